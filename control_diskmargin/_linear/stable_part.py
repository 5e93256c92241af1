"""The stable part of a transfer function, fitted on the boundary.

A long denominator fixes the response on the stability boundary far better
than it fixes its own roots. So the roots only choose a basis: the states of
a chain of all-pass sections, which are orthonormal however the roots repeat.
The work is done in continuous time, through the map ``(z - 1) / (z + 1)``.
"""

import numpy as np

from .._common import TINY, Array
from .model import Model
from .slycot import balanced

__all__ = ["FEW_STATES", "boundary_points", "stable_part"]

# Up to this order, spare copies of stable poles cost little. Beyond it those
# go that add only rounding to the response.
FEW_STATES = 24

# No fit is asked to come nearer than this share of its largest terms.
_FINEST = 1e-11

# Directions of the basis that the points see this faintly are not used.
_UNSEEN = 1e-14

# Samples about a pole, in units of its distance from the boundary.
_OFFSETS = np.array([-4.0, -1.5, -0.5, 0.0, 0.5, 1.5, 4.0])


def _to_axis(points: Array, discrete: bool) -> Array:
    return points / (2 + points + TINY) if discrete else points


def boundary_points(poles: Array, degree: int, discrete: bool) -> Array:
    """Return enough points to fix a response of this degree."""
    poles = _to_axis(poles, discrete)
    size = abs(poles[poles != 0])
    size = np.append(size, 1.0) if discrete or not size.size else size
    size = size.clip(size.max() * _UNSEEN)
    low, high = size.min() / 10, size.max() * 10
    upper = poles[poles.imag > -poles.real]
    nu = [np.geomspace(low, high, degree + int(8 * np.log10(high / low))),
          (upper.imag[:, None] + upper.real[:, None] * _OFFSETS).ravel()]
    if discrete:  # a delay turns evenly round the circle
        nu.append(np.tan(np.linspace(0, np.pi / 2, 2 * degree + 2)[1:-1]))
    s = 1j * np.unique(abs(np.concatenate(nu)))
    return 2 * s / (1 - s) if discrete else s


def stable_part(groups: list[tuple[Array, Array, int]], points: Array,
                G: Array, noise: Array, discrete: bool) -> Model:
    """Fit a strictly proper model to the values `G`, points last.

    Each group gives its poles, the rows that have them, and their column.
    """
    p, m, _ = G.shape
    s, parts = _to_axis(points, discrete), []
    for poles, rows, column in groups:
        A, b, basis = _chain(_to_axis(poles, discrete), np.append(s, 1))
        basis = basis[:-1] - discrete * basis[-1]
        n = len(A)
        matrix = np.zeros((n + len(rows), n + 1))
        matrix[:n, :n], matrix[:n, n] = A, b
        for k, row in enumerate(rows if n else ()):
            matrix[n + k, :n] = _fit(basis, G[row, column], noise[row, column])
        parts.append((Model(matrix, n), rows, np.array([column])))
    A, B, C, D = Model.combine(parts, p, m).abcd()
    if len(A) > FEW_STATES:
        A, B, C = _truncated(A, B, C)
    if discrete:
        inverse = np.linalg.inv(np.eye(len(A)) - A)
        A, B, C = 2 * A @ inverse, inverse @ B, 2 * C @ inverse
    return Model.from_abcd(A, B, C, D, False)


def _chain(poles: Array, s: Array) -> tuple[Array, Array, Array]:
    """Return A and b of the chain, and its states' response at `s`."""
    n = len(poles)
    A, b = np.zeros((n, n)), np.zeros(n)
    basis, passed = np.empty((len(s), n), complex), np.ones(len(s), complex)
    k = 0
    for pole in sorted(poles[poles.imag >= 0], key=abs, reverse=True):
        if pole.imag:
            b[k], size = np.sqrt(-4 * pole.real), abs(pole)
            A[k, k + 1], A[k + 1, k] = -size, size
            scaled = b[k] * passed / ((s - pole) * (s - pole.conjugate()))
            basis[:, k], basis[:, k + 1] = s * scaled, size * scaled
        else:
            b[k] = np.sqrt(-2 * pole.real)
            basis[:, k] = b[k] * passed / (s - pole)
        passed = passed - b[k] * basis[:, k]
        k += 2 if pole.imag else 1
    return A - np.tril(np.outer(b, b), -1) - np.diag(b * b / 2), b, basis


def _fit(basis: Array, values: Array, noise: Array) -> Array:
    """Return real coefficients, trusting each value by its noise."""
    size = np.linalg.norm(basis, axis=1) + TINY
    noise = noise + TINY + _FINEST * size * (abs(values) / size).max()
    X = np.column_stack([basis, values]) / noise[:, None]
    X = np.vstack([X.real, X.imag])
    size = abs(X[:, :-1]).max(axis=0)
    return np.linalg.lstsq(X[:, :-1] / size, X[:, -1], _UNSEEN)[0] / size


def _truncated(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """Return the balanced form, less the states that are only rounding."""
    # The states are orthonormal, so these are the entries' sizes.
    size = abs(C) @ (abs(B) > 0) + TINY
    columns = (size / size.max(axis=1, keepdims=True)).max(axis=0)
    rows = (size / columns).max(axis=1)
    if (found := balanced(A, B / columns, C / rows[:, None])) is None:
        return A, B, C
    A, B, C = found
    return A, B * columns, C * rows[:, None]
