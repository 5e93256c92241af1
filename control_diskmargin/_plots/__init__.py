"""Every figure.

Results reach this layer through `_common.draw`, and in no other way.
"""

from .dispatch import plot_result
from .plot import disk_margin_plot, diskmarginplot

__all__ = [
    "disk_margin_plot",
    "diskmarginplot",
    "plot_result",
]
