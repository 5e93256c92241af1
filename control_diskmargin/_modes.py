"""The closed loop's eigenvalues and residues, with their errors."""

from typing import NamedTuple

import numpy as np

from ._arrays import EPS, TINY, Array
from ._model import Model, beyond_boundary

__all__ = ["Modes", "decompose"]

# A pole counts as on the boundary if moving every entry of the model by
# this many roundings could put it there: users' models have been through
# sums and products already.
MARGINAL_ROUNDINGS = 32.0
BLUR_ROUNDINGS = 8.0

# First-order error bounds hold while no pole is uncertain by more than this
# share of its distance from the boundary.
_FIRST_ORDER = 0.1


class Modes(NamedTuple):
    """``S = D + C diag(1 / (s - poles)) B``, with bounds on its errors.

    Mode k is off by at most ``|C| dB + dC |B|`` (outer products of column
    and row k) over the distance to its pole. That covers the error of the
    pole too.
    """

    poles: Array
    #: The poles that are stable beyond doubt, by the first-order bound.
    certain: Array
    #: Whether the bounds hold. If not, only `poles` may be used.
    usable: bool
    B: Array
    C: Array
    dB: Array
    dC: Array


def decompose(closed: Model, size: Model, blur: Array | None,
              discrete: bool) -> Modes:
    """Diagonalise `closed`; `size` bounds the terms summed in each entry.

    With eigenvectors V and W = inv(V), the true matrix is diagonal but for
    a term E, measured here by the residual. To first order that adds
    ``C[:, k] E[k, l] B[l] / ((s - p[k]) (s - p[l]))`` to the response.
    """
    A, B, C, _ = closed.abcd()
    size_A, size_B, size_C, _ = size.abcd()
    poles, V = np.linalg.eig(A)
    poles = poles.astype(complex)
    room = -beyond_boundary(poles, discrete)
    with np.errstate(all="ignore"):
        try:
            W = np.linalg.inv(V)
        except np.linalg.LinAlgError:
            W = np.full_like(V, np.nan)
        abs_V, abs_W = abs(V), abs(W)
        rounding = abs_W @ (size_A @ abs_V)
        rounding *= EPS
        E = abs(W @ (A @ V - V * poles))
        E += rounding
        coupling = E / np.maximum(abs(poles - poles[:, None]),
                                  abs(room + room[:, None]) + TINY)
        shift = E.diagonal() + (coupling * E.T).sum(axis=1)
        doubt = shift / _FIRST_ORDER + MARGINAL_ROUNDINGS * rounding.diagonal()
        if blur is not None:
            doubt += BLUR_ROUNDINGS * ((abs_W @ blur) * abs_V.T).sum(axis=1)

        modal_B, modal_C = W @ B, C @ V
        abs_B = abs(modal_B)
        dB = coupling @ abs_B + abs_W @ (
            abs(V @ modal_B - B) + EPS * (size_B + abs_V @ abs_B))
        dC = abs(modal_C) @ coupling + (2 * EPS) * (size_C @ abs_V)
        usable = bool((shift < _FIRST_ORDER * room).all()
                      and dB.max() * dC.max() < 1 / TINY)
    return Modes(poles, doubt < room, usable, modal_B, modal_C, dB, dC)
