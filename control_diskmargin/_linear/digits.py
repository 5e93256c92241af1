"""A closed loop formed with more digits, and rounded once it is safe to.

An optimal H-infinity controller has poles near 1e9 beside poles near 1.
Forming and factorising ``A - B C`` in doubles then loses the slow poles,
though the loop is well defined. Here both steps are done in several hundred
bits. What comes back is block diagonal, and that form doubles can hold.
"""

import threading
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpq_poly

from .._common import EPS, Array
from .coupling import coupled_groups, strong_components
from .model import Model, beyond_boundary

__all__ = ["ModalForm", "exact_roots", "modal_form"]

# About 115 digits: room for the two shares below, and for a loop that loses
# all of a double's digits twice over.
_BITS = 384

# Enough for a result that is rounded to a double at once.
_DOUBLE = 64

# A nudge of this share parts repeated poles, so that each has an eigenvector.
# It only chooses the basis; the loop itself is transformed as it stands.
_NUDGE = 1e-40

# An imaginary part under this share of the fastest pole is rounding.
_REAL = 1e-60

# Poles closer than this share of their distance from the boundary share a
# block, since their separate terms would be large and cancel.
_CLOSE = 0.3

# FLINT has one precision for the whole process.
_PRECISION = threading.Lock()


class ModalForm(NamedTuple):
    """A realisation whose states are W times those of the loop."""

    model: Model
    #: Each entry is off by at most eps times this.
    size: Array
    V: Array
    W: Array


def modal_form(loop: Model, discrete: bool) -> ModalForm | None:
    """Realise ``inv(I + L)``, or return None if that fails."""
    n = loop.nstates
    with _PRECISION, ctx.workprec(_BITS):
        A, B, C, D = (arb_mat(X.tolist()) for X in loop.abcd())
        eye = arb_mat(np.eye(D.nrows()).tolist())
        E = (eye + D).solve(eye, algorithm="approx")
        A, B, C = (A - B * E * C).mid(), B * E, -E * C
        try:
            V, block = _basis(A, discrete)
            W = V.solve(arb_mat(np.eye(n).tolist()), algorithm="approx")
        except (ValueError, ZeroDivisionError):
            return None
        matrix = np.block([[_rounded(W * A * V), _rounded(W * B)],
                           [_rounded(C * V), _rounded(E)]])
        V, W = _rounded(V), _rounded(W)
    size = abs(matrix)
    size[:n, :n][~block] /= EPS
    matrix[:n, :n][~block] = 0
    if not np.isfinite(size).all():
        return None
    model = Model(matrix, n)
    scale = np.ones(len(matrix))
    scale[:n] = model.state_scaling()
    return ModalForm(model.rescaled(scale, scale),
                     size * scale / scale[:, None], V * scale[:n],
                     W / scale[:n, None])


def exact_roots(poly: Array) -> Array:
    """Return the roots of these very coefficients, highest power first."""
    exact: Any = fmpq_poly([fmpq(*c.as_integer_ratio())
                            for c in poly[::-1].tolist()])
    with _PRECISION, ctx.workprec(_DOUBLE):
        return np.array([complex(root) for root, count
                         in exact.complex_roots() for _ in range(count)])


def _basis(A: Any, discrete: bool) -> tuple[Any, Array]:
    """Return a real basis, and where A is not zero in that basis.

    Each group of close poles gets an orthonormal basis, in which its block
    is triangular but for the conjugate pairs.
    """
    n, norm = A.nrows(), abs(_rounded(A)).max() or 1.0
    nudge = np.sin(np.arange(1, n * n + 1)**2).reshape(n, n) * _NUDGE * norm
    values, vectors = acb_mat(A + arb_mat(nudge.tolist())).eig(
        right=True, algorithm="approx")
    poles = np.array([complex(value) for value in values])
    poles.imag[abs(poles.imag) < _REAL * norm] = 0
    upper = np.flatnonzero(poles.imag >= 0)
    poles = poles[upper]
    room = abs(beyond_boundary(poles, discrete)) + EPS**2 * norm
    close = abs(poles - poles[:, None]) <= _CLOSE * np.minimum(
        room, room[:, None])

    columns: list[Any] = []
    block = np.zeros((n, n), bool)
    for group in coupled_groups(strong_components(close)):
        first = len(columns)
        for k in group:
            v = acb_mat([[vectors[i, int(upper[k])]] for i in range(n)])
            for q in map(acb_mat, columns[first:]):
                v = (v - q * _dot(q, v)).mid()
            # In this phase, the real and imaginary parts are orthogonal.
            v *= acb(0, -_dot(v, v).mid().arg() / 2).exp()
            start = len(columns)
            for part in (v.real, v.imag)[:1 + bool(poles[k].imag)]:
                columns.append((part / arb(_dot(part, part)).sqrt()).mid())
            block[first:len(columns), start:len(columns)] = True
    if len(columns) != n:
        raise ValueError("the poles do not come in conjugate pairs")
    return arb_mat([q.entries() for q in columns]).transpose(), block


def _dot(x: Any, y: Any) -> Any:
    return (x.transpose() * y)[0, 0]


def _rounded(X: Any) -> Array:
    return np.array([float(x) for x in X.entries()]).reshape(X.nrows(), -1)
