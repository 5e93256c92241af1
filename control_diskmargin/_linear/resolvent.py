"""Frequency response by backward-stable solves, with an error bound.

Slower than summing modes, but unharmed by repeated or defective poles.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .._common import EPS, Array, chunks, stacked
from .deviation import Deviation
from .model import Model
from .schur import complex_schur

__all__ = ["Resolvent", "schur_forms"]

# Refinement gains several digits a step, or else never converges.
_REFINEMENTS = 3

# One LU for each frequency is cheaper than the Schur form for this few
# states, or this few frequencies.
_FEW_STATES = 12
_FEW_POINTS = 6

# Vectors are stacked as [state, frequency, channel].
Solver = Callable[[Array, bool], Array]


class Resolvent:
    """Evaluates ``D + C inv(s I - A) B`` at many points s.

    The entries are off by eps times their `size`, and by the `error`.
    """

    def __init__(self, model: Model, size: Model,
                 error: Deviation | None = None) -> None:
        self.model, self.size, self.error = model, size, error

    @cached_property
    def schur(self) -> tuple[Array, Array]:
        """The complex Schur form T and its vectors Z."""
        return complex_schur(self.model.abcd()[0])

    def norm(self, points: Array) -> Array:
        """Estimate the norm of the resolvent at each point."""
        T = self.schur[0]
        # Phases in no pattern, so that no direction is missed.
        probe = np.exp(1j * np.arange(len(T))**2)[:, None, None]
        norms = np.empty(len(points))
        with np.errstate(all="ignore"):
            for part in chunks(len(points), len(T)):
                X = np.repeat(probe, len(points[part]), axis=1)
                _back_substitute(T, points[part], X)
                norms[part] = np.linalg.norm(X[:, :, 0], axis=0)
        return norms

    def response(self, points: Array, channels: Array) -> tuple[Array, Array]:
        """Return the response in some channels, and entrywise errors."""
        n, m = self.model.nstates, len(channels)
        direct = n <= _FEW_STATES or len(points) <= _FEW_POINTS
        solver = self._lu_solver if direct else self._schur_solver
        values = np.empty((len(points), m, m), complex)
        errors = np.empty(values.shape)
        for part in chunks(len(points), min(n, 200) * m):
            values[part], errors[part] = self._refined(
                points[part], channels, solver(points[part]))
        return values, errors

    def _refined(self, points: Array, channels: Array,
                 solve: Solver) -> tuple[Array, Array]:
        """Solve, and correct with the residual in the original coordinates.

        The result is then as good as the entries themselves allow, however
        stiff the model.
        """
        A, B, C, D = self.model.abcd()
        size_A, size_B, size_C, size_D = self.size.abcd()
        block = channels[:, None], channels
        s, stack = points[:, None], np.ones((len(points), 1), complex)
        B, C = B[:, None, channels], C[channels]
        X, Y = solve(B * stack, False), solve(C.T[:, None] * stack, True)
        abs_X = abs(X)
        slack = _times(size_A, abs_X) + abs(s) * abs_X
        slack += size_B[:, None, channels]
        rounding = EPS * (_inner(abs(Y), slack) + size_D[block]
                          + _times(size_C[channels], abs_X).transpose(1, 0, 2))
        for step in range(_REFINEMENTS):
            residual = B - s * X + _times(A, X)
            correction = _inner(Y, residual)
            if (step == _REFINEMENTS - 1
                    or (abs(correction) <= 4 * rounding).all()):
                break
            X += solve(residual, False)
        values = D[block] + _times(C, X).transpose(1, 0, 2) + correction
        if self.error is not None:
            (left, size, right), n = self.error, len(A)
            Y = _times(left[:n].T, Y) + left[n + channels].T[:, None]
            X = _times(right[:, :n], X) + right[:, None, n + channels]
            rounding += _inner(abs(Y), _times(size, abs(X)))
        return values, rounding + abs(correction)

    def _lu_solver(self, points: Array) -> Solver:
        A = self.model.abcd()[0]
        K = points[:, None, None] * np.eye(len(A)) - A

        def solve(right: Array, transposed: bool) -> Array:
            X = np.linalg.solve(K.transpose(0, 2, 1) if transposed else K,
                                right.transpose(1, 0, 2))
            return np.ascontiguousarray(X.transpose(1, 0, 2))
        return solve

    def _schur_solver(self, points: Array) -> Solver:
        T, Z = self.schur

        def solve(right: Array, transposed: bool) -> Array:
            # Reversing the states makes the transpose upper triangular too.
            U, Q = (T.T[::-1, ::-1].copy(), Z.conj()[:, ::-1].copy()) if (
                transposed) else (T, Z)
            X = _times(Q.conj().T, right)
            _back_substitute(U, points, X)
            return _times(Q, X)
        return solve


def schur_forms(resolvents: Sequence[Resolvent]) -> tuple[Array, Array]:
    """Return the Schur forms as stacks; each resolvent keeps its own."""
    if len(resolvents) == 1:
        T, Z = resolvents[0].schur
        return T[None], Z[None]
    T, Z = complex_schur(stacked([one.model.abcd()[0] for one in resolvents]))
    for one, *form in zip(resolvents, T, Z, strict=True):
        one.schur = form[0], form[1]
    return T, Z


def _times(matrix: Array, X: Array) -> Array:
    """Multiply every stacked vector by a matrix, in one product."""
    flat = X.reshape(len(X), -1)
    if matrix.dtype != X.dtype:
        flat = np.ascontiguousarray(flat).view(float)
    return (matrix @ flat).view(X.dtype).reshape(-1, *X.shape[1:])


def _inner(Y: Array, X: Array) -> Array:
    """Return ``Y.T @ X`` at each frequency."""
    return (np.ascontiguousarray(Y.transpose(1, 2, 0))
            @ X.transpose(1, 0, 2))


def _back_substitute(T: Array, points: Array, X: Array) -> None:
    """Overwrite X with ``inv(s I - T) X``, by halves for BLAS's sake."""
    half = len(T) // 2
    if not half:
        X[0] /= (points - T[0, 0])[:, None]
        return
    _back_substitute(T[half:, half:], points, X[half:])
    X[:half] += _times(T[:half, half:], X[half:])
    _back_substitute(T[:half, :half], points, X[:half])
