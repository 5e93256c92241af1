"""The complex Schur form of a real matrix.

The real form is four times cheaper. Its 2 by 2 blocks do not overlap, so
all are then rotated at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import ztrsm
from scipy.linalg.lapack import dgees, zrot

from .._common import Array

__all__ = ["MANY_STATES", "Schur", "complex_schur", "schur_form", "times"]

# From this order on, arithmetic costs more than the calls that save some.
MANY_STATES = 64

# A triangle this small is solved whole, if the points are fewer than halving
# it would take calls.
_SMALL_BLOCK = 48

# A rotation of two neighbours: the first one's index, a cosine, and an
# imaginary sine. Its matrix is symmetric.
Turn = tuple[int, float, complex]


class Schur(NamedTuple):
    """``A = U T U*``, with T triangular, and U unitary.

    U is Z times the `turns`. For many states these are kept apart, so that
    Z is real, which halves the work of each product.
    """

    T: Array
    Z: Array
    turns: Sequence[Turn] = ()

    def vectors_times(self, X: Array) -> Array:
        """Return ``U @ X``, for X as in `times`; X is overwritten."""
        return times(self.Z, _turned(X, self.turns))

    def transpose_times(self, X: Array) -> Array:
        """Return ``U.T @ X``, for X as in `times`."""
        return _turned(times(self.Z.T, X), self.turns)

    def solve(self, points: Array, right: Array, transposed: bool) -> Array:
        """Solve with ``s I - A``; `right` is [state, point, channel]."""
        X = (self.transpose_times(right) if transposed
             else self.transpose_times(right.conj()).conj())
        _substitute(self.T.T if transposed else self.T, points, X, transposed)
        return (self.vectors_times(X.conj()).conj() if transposed
                else self.vectors_times(X))

    def probe(self, points: Array) -> Array:
        """Estimate the norm of ``inv(s I - A)`` at each point."""
        # Phases in no pattern, so that no direction is missed.
        phases = np.exp(1j * np.arange(len(self.T))**2)[:, None, None]
        X = np.repeat(phases, len(points), axis=1)
        _substitute(self.T, points, X, False)
        return np.linalg.norm(X[:, :, 0], axis=0)


def schur_form(A: Array) -> Schur:
    """Factorise one matrix."""
    if len(A) < MANY_STATES:
        return Schur(*complex_schur(A))
    T, Z = _real_schur(A, _workspace(A))
    i = T.diagonal(-1).nonzero()[0]
    j = i + 1
    cos, sin, pole = _rotations(T[i, i], T[i, j], T[j, i])
    turns = list(zip(i.tolist(), cos.tolist(), sin.tolist(), strict=True))
    T = _turned(T.T.astype(complex), turns).T
    T = _turned(T, [(k, c, -s) for k, c, s in turns])
    T[j, i], T[i, i], T[j, j] = 0, pole, pole.conj()
    return Schur(T, Z, turns)


def complex_schur(A: Array) -> tuple[Array, Array]:
    """Return triangular T and unitary Z with ``A = Z T Z*``, or stacks."""
    n = A.shape[-1]
    stack = A.reshape(-1, n, n)
    T, Z = np.empty(stack.shape, complex), np.empty(stack.shape, complex)
    work = _workspace(stack[0])
    for member, matrix in enumerate(stack):
        T[member], Z[member] = _real_schur(matrix, work)
    real = T.real
    k, i = real.diagonal(-1, 1, 2).nonzero()
    j = i + 1
    cos, sin, pole = _rotations(real[k, i, i], real[k, i, j], real[k, j, i])
    cos, sin = cos[:, None], sin[:, None]
    for X, s in ((T, sin), (Z, sin), (T.swapaxes(1, 2), -sin)):
        first, second = X[k, :, i], X[k, :, j]
        X[k, :, i] = first * cos + second * s
        X[k, :, j] = first * s + second * cos
    T[k, j, i], T[k, i, i], T[k, j, j] = 0, pole, pole.conj()
    return T.reshape(A.shape), Z.reshape(A.shape)


def times(matrix: Array, X: Array) -> Array:
    """Multiply complex vectors, stacked in any shape, in one product."""
    flat = X.reshape(len(X), -1)
    if matrix.dtype != X.dtype:
        flat = np.ascontiguousarray(flat).view(float)
    return (matrix @ flat).view(X.dtype).reshape(-1, *X.shape[1:])


def _turned(X: Array, turns: Sequence[Turn]) -> Array:
    """Rotate pairs of rows, in place if X is contiguous."""
    X = np.ascontiguousarray(X)
    rows = X.reshape(len(X), -1)
    for i, cos, sin in turns:
        zrot(rows[i], rows[i + 1], cos, sin, overwrite_x=1, overwrite_y=1)
    return X


def _workspace(A: Array) -> int:
    return int(dgees(bool, A, lwork=-1)[-2][0])


def _real_schur(A: Array, work: int) -> tuple[Array, Array]:
    T, _, _, _, Z, _, info = dgees(bool, A, lwork=work)
    if info:
        raise np.linalg.LinAlgError("the Schur form was not found")
    return T, Z


def _rotations(middle: Array, above: Array,
               below: Array) -> tuple[Array, Array, Array]:
    """Return the entries that rotate each block, and its upper pole."""
    imaginary = np.sqrt(abs(above)) * np.sqrt(abs(below))
    length = np.hypot(above, imaginary)
    return above / length, 1j * imaginary / length, middle + 1j * imaginary


def _substitute(T: Array, points: Array, X: Array, lower: bool) -> None:
    """Overwrite X with ``inv(s I - T) X``, by halves for BLAS's sake."""
    half = len(T) // 2
    if not half:
        X[0] /= (points - T[0, 0])[:, None]
        return
    if 2 * len(points) < len(T) <= _SMALL_BLOCK:
        for k, point in enumerate(points):
            X[:, k] = ztrsm(1.0, point * np.eye(len(T)) - T, X[:, k],
                            lower=lower)
        return
    first, second = slice(half, None), slice(half)
    if lower:
        first, second = second, first
    _substitute(T[first, first], points, X[first], lower)
    X[second] += times(T[second, first], X[first])
    _substitute(T[second, second], points, X[second], lower)
