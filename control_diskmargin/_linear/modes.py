"""The closed loop as a sum of modes, with bounds on the errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm

from .._common import EPS, TINY, Array, stacked
from .basis import Bases, Links, modal_bases
from .model import beyond_boundary
from .resolvent import Resolvent

__all__ = ["MARGINAL_ROUNDINGS", "FIRST_ORDER", "SLOWEST", "Modes", "modes_of"]

# A pole needs no closer look if moving every entry of the model by this many
# roundings leaves it stable: users' models have been through sums and
# products already.
MARGINAL_ROUNDINGS = 32.0

# A pole this much slower than the fastest is lost in the fastest's rounding.
SLOWEST = 4 * EPS

# Poles known to this share of their distance from the boundary leave no
# doubt that double precision is enough.
_PLAIN = 1e-7

# First-order error bounds hold while no pole is uncertain by more than this
# share of its distance from the boundary.
FIRST_ORDER = 0.1


class Modes(NamedTuple):
    """``S - D`` as a sum of one term for each pole.

    The term of a lone pole p is a residue over ``s - p``. Close poles form
    a cluster, in which each term has one factor ``room / (s - p)`` more than
    the one before: Newton's form, which stays accurate as poles merge.

    In the basis V that gives this form, the true state matrix differs by a
    term E, measured here by the residual. To first order that adds
    ``C[:, k] E[k, l] B[l] / ((s - p[k]) (s - p[l]))`` to the response.
    """

    #: The poles, and their distances from the stability boundary.
    poles: Array
    room: Array
    #: Marks the poles that the first-order bound shows to be stable.
    certain: Array
    #: How far each pole may be off, as a share of its room.
    doubt: Array
    #: Whether every pole is stable by more than the fastest one's rounding.
    clear: bool
    #: Whether the error bounds hold. If not, use only the poles.
    usable: bool
    #: Whether double precision has placed every pole, with ease.
    plain: bool
    #: B and the transpose of C in the basis; see `terms`.
    ports: Array
    #: For each of those, a bound on its size and one on its error.
    bounds: Array
    links: Links | None


def modes_of(resolvents: Sequence[Resolvent], reaches: Sequence[Array | None],
             discrete: bool) -> list[Modes]:
    """Find the modes of closed loops of one shape.

    All of them have a reach, or none: how far each entry of the state matrix
    may be from the truth.
    """
    n = resolvents[0].model.nstates
    G = stacked([one.model.matrix for one in resolvents])
    with np.errstate(all="ignore"):
        bases = modal_bases(resolvents, G[:, :n, :n], discrete)
        room = -beyond_boundary(bases.poles, discrete)
        least = room.min(axis=1)
        clear = least > SLOWEST * abs(bases.poles).max(axis=1)
        found = (least > 0) & (bases.W[:, 0, 0] == bases.W[:, 0, 0])
        if found.any():
            shift, rounding, ports, bounds = _bound_errors(
                resolvents, reaches, G, bases, room)
        else:
            shift = rounding = room
            ports, bounds = np.zeros((2, len(G), 2, 2, 1, 1))
        doubt = np.where(found[:, None], shift, 1) / room
        certain = found[:, None] & (shift / FIRST_ORDER + rounding < room)
        worst = doubt.max(axis=1)
        usable = found & (worst < FIRST_ORDER) & (
            bounds[:, :, 1].max(axis=(2, 3)).prod(axis=1) < 1 / TINY)
    return list(map(
        Modes, bases.poles, room, certain, doubt, clear.tolist(),
        usable.tolist(), (usable & clear & (worst < _PLAIN)).tolist(), ports,
        bounds, map(bases.links.get, range(len(G)))))


def _bound_errors(resolvents: Sequence[Resolvent],
                  reaches: Sequence[Array | None], G: Array, bases: Bases,
                  room: Array) -> tuple[Array, Array, Array, Array]:
    """Return each pole's error and reach, and the ports with their bounds."""
    poles, V, W, links = bases
    n = poles.shape[1]
    size = stacked([one.size.matrix for one in resolvents])
    carriers = {k: (np.asfortranarray(abs(one.N) / -room[k]),
                    np.asfortranarray(abs(one.N).T / -room[k]))
                for k, one in links.items()}

    def along(X: Array, backward: bool = False) -> Array:
        """Add what the links in a cluster can carry from row to row."""
        X = X.copy()
        for k, carrier in carriers.items():
            X[k] = dtrsm(1.0, carrier[backward], X[k], lower=backward, diag=1)
        return X

    abs_V, abs_W = abs(V), abs(W)
    # A real matrix takes half the work on the parts of a complex one.
    residual = (G[:, :n, :n] @ V.view(float)).view(complex)
    residual -= V * poles[:, None]
    for k, one in links.items():
        residual[k] -= V[k] @ one.N
    rounding = abs_W @ (size[:, :n, :n] @ abs_V)
    rounding *= EPS
    E = abs(W @ residual)
    E += rounding
    del residual
    errors = {k: one.error.in_basis(V[k], W[k]).entrywise()
              for k, one in enumerate(resolvents) if one.error is not None}
    for k, error in errors.items():
        E[k] += error[:n, :n]
    # The product of two modes is at most their sum over this gap.
    gap = np.maximum(abs(poles[:, None] - poles[..., None]),
                     room[:, None] + room[..., None])
    moved = along(E)
    shift = moved.diagonal(0, 1, 2) + (
        moved * moved.swapaxes(1, 2) / gap).sum(axis=2)
    rounding = (MARGINAL_ROUNDINGS * rounding if reaches[0] is None
                else abs_W @ (np.array(reaches) @ abs_V))

    E /= gap
    B, C = G[:, :n, n:], G[:, n:, :n]
    ports = np.empty((len(G), 2, *B.shape[1:]), complex)
    ports[:, 0] = modal_B = W @ B
    ports[:, 1] = (C @ V).swapaxes(1, 2)
    sizes = abs(ports)
    dB = abs_W @ (abs(V @ modal_B - B)
                  + EPS * (size[:, :n, n:] + abs_V @ sizes[:, 0]))
    dC = (2 * EPS) * (size[:, n:, :n] @ abs_V).swapaxes(1, 2)
    for k, error in errors.items():
        dB[k] += error[:n, n:]
        dC[k] += error[n:, :n].T
    bounds = np.empty((len(G), 2, 2, *B.shape[1:]))
    bounds[:, 0, 0] = big_B = along(sizes[:, 0])
    bounds[:, 1, 0] = big_C = along(sizes[:, 1], backward=True)
    bounds[:, 0, 1] = E @ big_B + along(dB)
    bounds[:, 1, 1] = E.swapaxes(1, 2) @ big_C + along(dC, backward=True)
    return shift, along(rounding).diagonal(0, 1, 2), ports, bounds
