"""Every call into Slycot."""

import numpy as np
from slycot import ab13dd
from slycot.exceptions import SlycotError

from .._common import Array

__all__ = ["peak_frequency"]


def peak_frequency(A: Array, B: Array, C: Array, D: Array,
                   discrete: bool) -> float | None:
    """Return where SLICOT's AB13DD finds the largest gain, if it converges.

    The frequency is in rad/s, or in rad/sample for discrete time, and may
    be infinite. The system needs at least one state. AB13DD tests no
    stability and can miss a peak, so callers prove its answer.
    """
    n, (p, m) = len(A), D.shape
    try:
        _, frequency = ab13dd("D" if discrete else "C", "I", "S", "D",
                              n, m, p, A, np.eye(n), B, C, D, 1e-10)
    except SlycotError:
        return None
    return float(frequency)
