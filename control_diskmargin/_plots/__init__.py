"""Every figure.

Results reach this layer through `_common.draw`, and in no other way.
"""

from .dispatch import plot_result
from .plot import KINDS, disk_margin_plot, diskmarginplot

__all__ = [
    "KINDS",
    "disk_margin_plot",
    "diskmarginplot",
    "plot_result",
]
