"""The set D(alpha, skew) of gain and phase changes.

Its geometry, the smallest one that covers a requirement, and samples of it.
"""

from . import geometry
from .covering import gain_limits
from .disk import Disk
from .geometry import Complexes, Reals, factor, weights

__all__ = [
    "Complexes",
    "Disk",
    "Reals",
    "factor",
    "gain_limits",
    "geometry",
    "weights",
]
