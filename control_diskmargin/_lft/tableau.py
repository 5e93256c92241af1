"""Elimination in which terms that cancel leave an exact zero.

Whether a model is proper, and how often it needs a parameter, depend on
which entries are zero. So a matrix is held as a stack of layers: the values,
the sizes of the terms that went into them, and their errors if any.
"""

import numpy as np

from .._common import Array
from .lft import Lft

__all__ = ["layers", "plus", "substituted", "times", "unlayered"]

# A sum this small beside its terms is the rounding of a zero. It allows for
# a few hundred roundings, as from a change of a plant's coordinates.
_CANCELLED = 2e-13


def layers(lft: Lft) -> Array:
    """Stack the layers of a model's matrix."""
    errors = [] if lft.error is None else [lft.error]
    return np.array([lft.matrix, abs(lft.matrix), *errors])


def unlayered(X: Array, kinds: tuple) -> Lft:
    """Undo `layers`."""
    return Lft(X[0], kinds, X[2] if len(X) > 2 else None)


def times(X: Array, Y: Array) -> Array:
    """Return the matrix product."""
    Z, left, right = X @ Y, abs(X[0]), abs(Y[0])
    Z[1] = np.maximum(left @ Y[1], X[1] @ right)
    if len(Z) > 2:
        Z[2] += left @ Y[2] + X[2] @ right
    return _flushed(Z)


def plus(X: Array, Y: Array) -> Array:
    """Return the sum."""
    return _flushed(X + Y)


def substituted(X: Array, i: int, j: int) -> Array:
    """Solve "row i is 0" for variable j, and put that into every row."""
    pivot = X[:, i, j]
    row = X[:, i:i + 1] / abs(pivot[0])
    row[0] *= -np.sign(pivot[0])
    if len(X) > 2:
        row[2] += abs(row[0] / pivot[0]) * pivot[2]
    return plus(X, times(X[:, :, j:j + 1], row))


def _flushed(Z: Array) -> Array:
    Z[:2] *= abs(Z[0]) > _CANCELLED * Z[1]
    return Z
