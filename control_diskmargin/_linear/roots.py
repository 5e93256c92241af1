"""The roots of a polynomial whose coefficients span many decades."""

import numpy as np

from .._common import EPS, Array
from .digits import exact_roots

__all__ = ["polynomial_roots"]

# Roots will do if they are exact for coefficients this many roundings away,
# for each degree.
_ROUNDINGS = 16.0

# Up to this degree, exact roots take a few tenths of a second at most.
_EXACT_DEGREE = 100


def polynomial_roots(poly: Array) -> Array:
    """Find the roots, the slow ones free of the fast ones' rounding.

    LAPACK stops balancing a long companion matrix too soon, and may then
    put stable roots far into the right half-plane. So the variable is scaled
    first, and the roots are checked.
    """
    short = poly[:np.flatnonzero(poly)[-1] + 1]
    n, zeros = len(short) - 1, np.zeros(len(poly) - len(short), complex)
    if not n:
        return zeros
    power = round((np.log2(abs(short[-1])) - np.log2(abs(short[0]))) / n)
    scaled = np.ldexp(short, -power * np.arange(n + 1))
    roots = np.roots(scaled)
    if n <= _EXACT_DEGREE:
        with np.errstate(all="ignore"):
            powers: Array = np.vander(roots, n + 1)
            if not (abs(powers @ scaled) < _ROUNDINGS * n * EPS * (
                    abs(powers) @ abs(scaled))).all():
                roots = exact_roots(scaled)
    return np.concatenate([roots * 2.0**power, zeros])
