"""The closed loop as a sum of modes, with bounds on the errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.sparse import block_diag, csr_array

from .._common import EPS, TINY, Array, stacked
from .basis import Bases, Links, modal_bases
from .model import beyond_boundary
from .resolvent import Resolvent
from .schur import MANY_STATES, times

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
    if n >= MANY_STATES and len(resolvents) > 1:
        return [modes_of([one], [reach], discrete)[0]
                for one, reach in zip(resolvents, reaches, strict=True)]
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
    modes = list(map(
        Modes, bases.poles, room, certain, doubt, clear.tolist(),
        usable.tolist(), (usable & clear & (worst < _PLAIN)).tolist(), ports,
        bounds, map(bases.links.get, range(len(G)))))
    return [_unfolded(modes[0], bases.mirrored)] if bases.mirrored else modes


def _unfolded(modes: Modes, count: int) -> Modes:
    """Append the conjugates of the first few modes."""
    def whole(X: Array, axis: int = 0) -> Array:
        return np.concatenate([X, X.take(np.arange(count), axis).conj()], axis)

    if links := modes.links:
        N, cluster, starts = csr_array(links.N), links.cluster, links.starts
        links = Links(
            block_diag([N, N[:count, :count].conj()], "csr"),
            np.append(cluster, cluster[:count] + len(starts)),
            np.append(starts, starts[starts < count] + len(cluster)))
    return modes._replace(
        poles=whole(modes.poles), room=whole(modes.room),
        certain=np.append(modes.certain, modes.certain[:count]),
        doubt=whole(modes.doubt), ports=whole(modes.ports, -2),
        bounds=whole(modes.bounds, -2), links=links)


def _bound_errors(resolvents: Sequence[Resolvent],
                  reaches: Sequence[Array | None], G: Array, bases: Bases,
                  room: Array) -> tuple[Array, Array, Array, Array]:
    """Return each pole's error and reach, and the ports with their bounds."""
    poles, V, W, links, mirrored = bases
    n, kept = V.shape[1:]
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

    # A real matrix takes half the work on the parts of a complex one.
    residual = (G[:, :n, :n] @ V.view(float)).view(complex)
    residual -= V * poles[:, None]
    for k, one in links.items():
        residual[k] -= V[k] @ one.N
    couplings = _couplings(W, residual, mirrored)
    del residual
    abs_V, abs_W = abs(V), abs(W)
    rounding = abs_W @ (size[:, :n, :n] @ abs_V)
    rounding *= EPS
    errors = {k: one.error.in_basis(V[k], W[k]).entrywise()
              for k, one in enumerate(resolvents) if one.error is not None}

    B, C = G[:, :n, n:], G[:, n:, :n]
    ports = np.empty((len(G), 2, kept, B.shape[2]), complex)
    ports[:, 0] = modal_B = W @ B
    ports[:, 1] = (C @ V).swapaxes(1, 2)
    sizes = abs(ports)
    restored, terms = V @ modal_B, abs_V @ sizes[:, 0]
    if mirrored:
        restored += (V[..., :mirrored] @ modal_B[:, :mirrored]).conj()
        terms += abs_V[..., :mirrored] @ sizes[:, 0, :mirrored]
    dB = abs_W @ (abs(restored - B) + EPS * (size[:, :n, n:] + terms))
    dC = (2 * EPS) * (size[:, n:, :n] @ abs_V).swapaxes(1, 2)
    for k, error in errors.items():
        dB[k] += error[:kept, kept:]
        dC[k] += error[kept:, :kept].T
    bounds = np.empty((len(G), 2, 2, *ports.shape[2:]))
    bounds[:, 0, 0] = big_B = along(sizes[:, 0])
    bounds[:, 1, 0] = big_C = along(sizes[:, 1], backward=True)
    bounds[:, 0, 1], bounds[:, 1, 1] = along(dB), along(dC, backward=True)

    # Each mode is coupled to the others, and to the conjugates left out.
    shift = None
    for E, others in zip(couplings, (poles, poles[:, :mirrored].conj()),
                         strict=False):
        E += rounding
        for k, error in errors.items():
            E[k] += error[:kept, :kept]
        some = slice(others.shape[1])
        # The product of two modes is at most their sum over this gap.
        gap = np.maximum(abs(others[:, None] - poles[..., None]),
                         room[:, None, some] + room[..., None])
        moved = along(E)
        shift = (moved.diagonal(0, 1, 2) if shift is None else shift) + (
            moved[..., some] * moved[:, some].swapaxes(1, 2) / gap).sum(axis=2)
        bounds[:, 0, 1] += (E[..., some] / gap) @ big_B[:, some]
        bounds[:, 1, 1] += (E[:, some].swapaxes(1, 2) / gap) @ big_C[:, some]
    assert shift is not None
    rounding = (MARGINAL_ROUNDINGS * rounding if reaches[0] is None
                else abs_W @ (np.array(reaches) @ abs_V))
    return shift, along(rounding).diagonal(0, 1, 2), ports, bounds


def _couplings(W: Array, residual: Array, mirrored: int) -> list[Array]:
    """Return ``abs(W @ residual)``, and if need be that of W's conjugate."""
    if not mirrored:
        return [abs(W @ residual)]
    real, imag = (times(part.copy("K"), residual[0])[None]
                  for part in (W[0].real, W[0].imag))
    imag *= 1j
    return [abs(real + imag), abs(real - imag)]
