"""The parameters that give a controller its margin.

Slopes and samples steer the search. Only proved margins rank its designs.
"""

from .result import TuningResult
from .tune import tune

__all__ = [
    "TuningResult",
    "tune",
]
