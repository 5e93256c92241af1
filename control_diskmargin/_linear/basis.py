"""Bases in which state matrices are diagonal, but for close poles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._common import Array, picked, stacked
from .model import beyond_boundary
from .resolvent import Resolvent, schur_forms
from .schur import clusters, decouple_all

__all__ = ["Bases", "Links", "modal_bases"]

# For few states plain eigenvectors are quickest, if this well conditioned.
_FEW_STATES = 6
_WELL_CONDITIONED = 300.0


class Links(NamedTuple):
    """The clusters of one state matrix, whose poles are adjacent."""

    #: The triangular part of the matrix, which links the poles of a cluster.
    N: Array
    #: The number of each pole's cluster, and the first pole of each cluster.
    cluster: Array
    starts: Array


class Bases(NamedTuple):
    """A stack of bases, with ``A V = V (diag(poles) + N)``."""

    poles: Array
    V: Array
    #: The inverse of V; NaN if there is none, or if a pole is not stable.
    W: Array
    #: For the members that have clusters, by their place in the stack.
    links: dict[int, Links]


def modal_bases(resolvents: Sequence[Resolvent], A: Array,
                discrete: bool) -> Bases:
    """Find a basis for each of the resolvents' state matrices `A`."""
    if A.shape[1] > _FEW_STATES:
        return _from_schur(resolvents, discrete)
    poles, V = (X.astype(complex) for X in np.linalg.eig(A))
    W, links = _inverses(V), {}
    poor = (~(abs(W).max(axis=(1, 2)) < _WELL_CONDITIONED)).nonzero()[0]
    if poor.size:
        poles[poor], V[poor], W[poor], found = _from_schur(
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
        labels, member = clusters(N), int(stable[k])
        order = labels.argsort(kind="stable")
        poles[member], V[k] = poles[member, order], V[k].take(order, 1)
        first = labels[order] == order
        links[member] = Links(N.take(order, 0).take(order, 1),
                              first.cumsum() - 1, first.nonzero()[0])
    if len(V) == len(T):
        return Bases(poles, V, _inverses(V), links)
    every_V, every_W = np.full((2, *T.shape), np.nan, complex)
    every_V[stable], every_W[stable] = V, _inverses(V)
    return Bases(poles, every_V, every_W, links)


def _inverses(V: Array) -> Array:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        if len(V) == 1:
            return np.full(V.shape, np.nan, complex)
        return stacked([_inverses(one[None])[0] for one in V])
