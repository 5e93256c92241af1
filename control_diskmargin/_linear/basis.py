"""Bases in which state matrices are diagonal, but for close poles."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import ztrtri

from .._common import Array, picked, stacked
from .decoupling import (
    close_pairs,
    clusters,
    decouple_all,
    decouple_pairs,
    linked,
)
from .model import beyond_boundary
from .resolvent import Resolvent, schur_forms
from .schur import MANY_STATES, Schur

__all__ = ["Bases", "Links", "modal_bases"]

# For few states plain eigenvectors are quickest, if this well conditioned.
_FEW_STATES = 6
_WELL_CONDITIONED = 300.0


class Links(NamedTuple):
    """The clusters of one state matrix, whose poles are adjacent."""

    #: The triangular part of the matrix, which links the poles of a cluster.
    N: Any
    #: The number of each pole's cluster, and the first pole of each cluster.
    cluster: Array
    starts: Array


class Bases(NamedTuple):
    """A stack of bases, with ``A V = V (diag(poles) + N)``.

    A is real, so a large model's basis leaves out the conjugates of its
    first few columns. W then lacks the matching rows.
    """

    poles: Array
    V: Array
    #: The inverse of V; NaN if there is none, or if a pole is not stable.
    W: Array
    #: For the members that have clusters, by their place in the stack.
    links: dict[int, Links]
    #: How many columns stand for their conjugates as well.
    mirrored: int = 0


def modal_bases(resolvents: Sequence[Resolvent], A: Array,
                discrete: bool) -> Bases:
    """Find a basis for each of the resolvents' state matrices `A`.

    Models of many states must come one at a time.
    """
    if A.shape[1] >= MANY_STATES:
        resolvent, = resolvents
        return _half_basis(resolvent.schur, discrete)
    if A.shape[1] > _FEW_STATES:
        return _from_schur(resolvents, discrete)
    poles, V = (X.astype(complex) for X in np.linalg.eig(A))
    W, links = _inverses(V), {}
    poor = (~(abs(W).max(axis=(1, 2)) < _WELL_CONDITIONED)).nonzero()[0]
    if poor.size:
        poles[poor], V[poor], W[poor], found, _ = _from_schur(
            [resolvents[k] for k in poor], discrete)
        links = {int(poor[k]): value for k, value in found.items()}
    return Bases(poles, V, W, links)


def _from_schur(resolvents: Sequence[Resolvent], discrete: bool) -> Bases:
    T, Z = schur_forms(resolvents)
    poles = T.diagonal(0, 1, 2).copy()
    room = -beyond_boundary(poles, discrete)
    stable = (room.min(axis=1) > 0).nonzero()[0]
    links = {}
    X, coupled = decouple_all(picked(T, stable), room[stable])
    V = picked(Z, stable) @ X
    for k, N in coupled.items():
        member = int(stable[k])
        order, links[member] = _gathered(N)
        poles[member], V[k] = poles[member, order], V[k].take(order, 1)
    if len(V) == len(T):
        return Bases(poles, V, _inverses(V), links)
    every_V, every_W = np.full((2, *T.shape), np.nan, complex)
    every_V[stable], every_W[stable] = V, _inverses(V)
    return Bases(poles, every_V, every_W, links)


def _gathered(N: Array) -> tuple[Array, Links]:
    """Return the order that makes each cluster adjacent, and its links."""
    labels = clusters(len(N), *N.nonzero())
    order = labels.argsort(kind="stable")
    first = labels[order] == order
    return order, Links(N.take(order, 0).take(order, 1), first.cumsum() - 1,
                        first.nonzero()[0])


def _half_basis(schur: Schur, discrete: bool) -> Bases:
    """Return a basis that leaves out most of the lower half-plane."""
    poles = schur.T.diagonal().copy()
    room = -beyond_boundary(poles, discrete)
    if not room.min() > 0:
        nothing = np.full((1, 1, 1), np.nan)
        return Bases(poles[None], nothing, nothing, {})
    # Close poles that reach the real axis have no mirror image apart.
    pairs = close_pairs(poles, room)
    groups = clusters(len(poles), *pairs.T)
    upper = ~np.isin(groups, groups[poles.imag <= 0])
    lower = ~np.isin(groups, groups[poles.imag >= 0])
    kept = np.concatenate([upper.nonzero()[0], (upper == lower).nonzero()[0]])

    X, entries = decouple_pairs(schur.T, pairs)
    links = {}
    if entries and (N := linked(entries, kept)).any():
        order, links[0] = _gathered(N)
        kept = kept[order]
    V = X.take(kept, 1)
    # LAPACK reads the transpose, and can so invert X in place.
    X = ztrtri(X.T, lower=1, unitdiag=1, overwrite_c=1)[0].T.take(kept, 0)
    X = np.conjugate(X.T, order="C")
    V = schur.vectors_times(V)
    W = schur.vectors_times(X)
    return Bases(poles[kept][None], V[None], np.conjugate(W, out=W).T[None],
                 links, int(upper.sum()))


def _inverses(V: Array) -> Array:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        if len(V) == 1:
            return np.full(V.shape, np.nan, complex)
        return stacked([_inverses(one[None])[0] for one in V])
