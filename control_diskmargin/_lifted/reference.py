"""A lifted loop closed through constants, and its response over bands.

With its delays open, a loop has its integrators on the axis. So each extra
channel is first closed through a constant, and an element then enters by its
difference from that constant.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._common import EPS, TINY, Array
from .._linear import Model, balancing, complex_schur, decouple
from .._peaks import TOP

__all__ = ["Expansion", "Reference"]

# Roundings that an entry suffers on its way, at a generous count.
_ROUNDINGS = 4 * EPS

# A pole within this many of its errors of the axis may be on either side.
_DOUBT = 8.0


class Expansion(NamedTuple):
    """``value + t slope`` for t in [-1, 1], entrywise to within `rest`."""

    value: Array
    slope: Array
    rest: Array
    #: The part of `rest` that no narrower band would remove.
    error: Array


class Reference:
    """The sensitivity S in the first `m` channels, and the lifted channels.

    The variable is that of `_peaks.axis`, so a sampled loop looks like a
    continuous one. Raises `numpy.linalg.LinAlgError` if the loop is
    ill-posed.

    Attributes
    ----------
    constants : ndarray
        The gains through which the lifted channels are closed.
    poles : ndarray
        The poles of the loop so closed.
    doubtful : ndarray of bool
        Which of them may lie on the axis.
    """

    def __init__(self, model: Model, m: int, constants: Array,
                 inverted: bool, discrete: bool) -> None:
        self.constants = constants
        n = model.nstates
        G, error = _closed(model, np.append(-np.ones(m), constants),
                           0 if inverted else m)
        if discrete:
            G, error = _bilinear(G, error, n)
        scale = np.ones(len(G))
        scale[:n] = balancing(abs(G[:n, :n]))
        factor = scale / scale[:, None]
        G, self._error = _triangular(G * factor, error * factor, n)
        self.poles = G.diagonal()[:n].copy()
        self._links = np.triu(G[:n, :n], 1)
        self._B, self._C, self.D = G[:n, n:], G[n:, :n], G[n:, n:]
        self._depth, reach = 0, self._links != 0
        while reach.any():
            self._depth, reach = self._depth + 1, reach @ (self._links != 0)
        self.doubtful = abs(self.poles.real) <= _DOUBT * (
            self._error.diagonal()[:n])

    @property
    def ports(self) -> int:
        """The number of channels, lifted ones included."""
        return len(self.D)

    def at(self, s: Array) -> tuple[Array, Array]:
        """Return the response at complex points, and bounds on its error."""
        inverse = 1 / (s[:, None] - self.poles)
        right = self._solve(inverse, self._links, self._B)
        left = self._solve(inverse, self._links.T, self._C.T).swapaxes(1, 2)
        return self.D + self._C @ right, self._doubt(abs(left), abs(right))

    def over(self, low: Array, high: Array) -> Expansion:
        """Expand the response about the middle of each band.

        A band that ends at `TOP` is expanded in 1/nu about infinity.
        """
        B, C, links = self._B, self._C, self._links
        top = high == TOP
        half = np.where(top, 0.0, (high - low) / 2)[:, None, None]
        inverse = 1 / (0.5j * (low + high)[:, None] - self.poles)
        right = self._solve(inverse, links, B)
        left = self._solve(inverse, links.T, C.T).swapaxes(1, 2)
        value = self.D + C @ right
        slope = -1j * half * (left @ right)

        # The resolvent of a triangular matrix is bounded, entry by entry,
        # by that of its comparison matrix.
        nearest = np.minimum(np.maximum(self.poles.imag, low[:, None]),
                             high[:, None])
        most, links = 1 / (abs(1j * nearest - self.poles) + TINY), abs(links)
        rest = half**2 * (abs(left) @ self._solve(most, links, abs(right)))
        right = self._solve(most, links, abs(B))
        left = self._solve(most, links.T, abs(C.T)).swapaxes(1, 2)
        if top.any():
            start = low[top, None, None]
            slope[top] = C @ B / (1j * start)
            rest[top] = abs(C * self.poles + C @ self._links) @ (
                right[top] / start)
        error = self._doubt(left, right)
        return Expansion(value, slope, rest + error, error)

    def _doubt(self, left: Array, right: Array) -> Array:
        """Carry the entries' errors to the response, in first order."""
        n = len(self.poles)
        error = left @ self._error[:n] + self._error[n:]
        return error[:, :, :n] @ right + error[:, :, n:]

    def _solve(self, inverse: Array, links: Array, right: Array) -> Array:
        """Apply the resolvent, given the inverse of its diagonal."""
        inverse = inverse[:, :, None]
        x = inverse * right
        for _ in range(self._depth):
            x = inverse * (right + links @ x)
        return x


def _closed(model: Model, gains: Array, errors: int) -> tuple[Array, Array]:
    """Feed each output back through a gain; return a matrix and its error.

    The first `errors` outputs become the signals that enter the model.
    """
    n, G = model.nstates, model.matrix
    eye = np.eye(len(G), dtype=gains.dtype)
    # The rows are evened for the sake of pivoting.
    difference = eye[n:, n:] - gains[:, None] * G[n:, n:]
    scale = balancing(abs(difference))
    factor = scale / scale[:, None]
    inverse = np.linalg.inv(difference * factor) / factor
    left, right = eye.copy(), eye.copy()
    left[:, n:] += G[:, n:] @ (inverse * gains)
    right[n:, :n], right[n:, n:] = (inverse * gains) @ G[n:, :n], inverse
    closed = G @ right
    rows = slice(n, n + errors)
    closed[rows], left[rows, n:] = right[rows], (inverse * gains)[:errors]
    doubt = _ROUNDINGS * abs(G)
    for more in (model.error, model.blur):
        if more is not None:
            doubt = doubt + more
    return closed, abs(left) @ doubt @ abs(right) + EPS * abs(closed)


def _bilinear(G: Array, error: Array, n: int) -> tuple[Array, Array]:
    """Change the variable from z - 1 to (z - 1)/(z + 1)."""
    A, B, C = G[:n, :n], G[:n, n:], G[n:, :n]
    J = np.linalg.inv(2 * np.eye(n) + A)
    left, right = np.eye(len(G)), np.eye(len(G))
    left[:n, :n], left[n:, :n] = J, -C @ J
    right[:n, :n], right[:n, n:] = 2 * J, -J @ B
    moved = np.block([[J @ A, J @ B], [2 * C @ J, G[n:, n:] - C @ J @ B]])
    return moved, abs(left) @ error @ abs(right) + _ROUNDINGS * abs(moved)


def _triangular(G: Array, error: Array, n: int) -> tuple[Array, Array]:
    """Make A diagonal, but for links between close poles."""
    if not n:
        return G.astype(complex), error
    T, Z = (complex_schur(G[:n, :n]) if np.isrealobj(G)
            else scipy.linalg.schur(G[:n, :n], "complex"))
    X, links = decouple(T, abs(T.diagonal().real))
    basis = np.eye(len(G), dtype=complex)
    basis[:n, :n] = Z @ X
    inverse = np.linalg.inv(basis)
    turned = G @ basis
    new = inverse @ turned
    new[:n, :n] = links + np.diag(T.diagonal())
    residual = abs(turned - basis @ new) + EPS * abs(basis) @ abs(new)
    return new, abs(inverse) @ (residual + error @ abs(basis))
