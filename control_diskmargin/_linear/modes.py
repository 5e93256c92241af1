"""The closed loop as a sum of modes, with bounds on the errors."""

from functools import cached_property

import numpy as np
from scipy.linalg.blas import dtrsm

from .._common import EPS, TINY, Array
from .model import beyond_boundary
from .resolvent import Resolvent
from .schur import clusters, decouple

__all__ = ["MARGINAL_ROUNDINGS", "FIRST_ORDER", "SLOWEST", "Modes"]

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

# For few states plain eigenvectors are quickest, if this well conditioned.
_FEW_STATES = 6
_WELL_CONDITIONED = 300.0


class Modes:
    """``S - D`` as a sum of one term for each pole.

    The term of a lone pole p is a residue over ``s - p``. Close poles form
    a cluster, in which each term has one factor ``room / (s - p)`` more than
    the one before: Newton's form, which stays accurate as poles merge.

    In the basis V that gives this form, the true state matrix differs by a
    term E, measured here by the residual. To first order that adds
    ``C[:, k] E[k, l] B[l] / ((s - p[k]) (s - p[l]))`` to the response.

    Attributes
    ----------
    poles, room : ndarray
        The poles, and their distances from the stability boundary.
    levels : list of ndarray
        The poles that are second in their cluster, then third, and so on.
    certain : ndarray
        Marks the poles that the first-order bound shows to be stable.
    doubt : ndarray
        How far each pole may be off, as a share of its room.
    clear : bool
        Whether every pole is stable by more than the fastest one's rounding.
    usable : bool
        Whether the error bounds hold. If not, use only the poles.
    """

    def __init__(self, resolvent: Resolvent, reach: Array | None,
                 discrete: bool) -> None:
        self._discrete = discrete
        self.levels: list[Array] = []
        self._N: Array | None = None
        with np.errstate(all="ignore"):
            V, W = self._basis(resolvent)
            self.room = -beyond_boundary(self.poles, discrete)
            self.clear = self.room.min() > SLOWEST * abs(self.poles).max()
            if W is None or self.room.min() <= 0:
                self.doubt = 1 / self.room
                self.usable, self.certain = False, np.zeros(len(V), bool)
            else:
                self._bound_errors(resolvent, reach, V, W)

    @property
    def plain(self) -> bool:
        """Whether double precision has placed every pole, with ease."""
        return bool(self.usable and self.clear and self.doubt.max() < _PLAIN)

    def terms(self, channels: Array) -> tuple[Array, Array]:
        """Return the terms' coefficients and doubts, a matrix to a row.

        The sum of the terms is off by at most that of ``doubt / |s - p|``.
        """
        n = len(self.poles)
        B, size_B, dB = (X[:, None, channels] for X in self._inputs)
        C, size_C, dC = (X[:, channels, None] for X in self._outputs)
        doubts = (size_C * dB + dC * (size_B + dB)).reshape(n, -1)
        if self._N is None:
            return (C * B).reshape(n, -1), doubts
        terms = np.empty(doubts.shape, complex)
        for members, B in self._newton_inputs:
            sums = np.add.reduceat((C * B[:, None, channels]).reshape(n, -1),
                                   self._starts)
            terms[members] = sums[self._cluster[members]]
        return terms, doubts

    def chain(self, factors: Array) -> None:
        """Turn each pole's factor ``1 / (s - p)`` into its term's, in place.

        The poles run along the last axis.
        """
        for members in self.levels:
            factors[:, members] *= factors[:, members - 1] * self.room[members]

    @cached_property
    def _newton_inputs(self) -> list[tuple[Array, Array]]:
        """For each place in a cluster: who has it, and the matching B."""
        assert self._N is not None
        B, first = self._inputs[0], self._starts[self._cluster]
        sizes = np.bincount(self._cluster)[self._cluster]
        found = [(self._starts, B)]
        for depth, members in enumerate(self.levels):
            node = np.minimum(first + depth, len(first) - 2)
            B = self._N @ B + (self.poles - self.poles[node])[:, None] * B
            B /= self.room[node + 1, None]
            B[sizes <= depth + 1] = 0
            found.append((members, B))
        return found

    def _basis(self, resolvent: Resolvent) -> tuple[Array, Array | None]:
        """Find the poles and clusters; return V and, if stable, inv(V)."""
        A = resolvent.model.abcd()[0]
        if len(A) <= _FEW_STATES:
            poles, V = np.linalg.eig(A)
            W = _inverse(V)
            if W is not None and abs(W).max() < _WELL_CONDITIONED:
                self.poles = poles.astype(complex)
                return V, W
        T, Z = resolvent.schur
        self.poles = T.diagonal().copy()
        room = -beyond_boundary(self.poles, self._discrete)
        if room.min() <= 0:
            return Z, None
        X, N = decouple(T, room)
        V = Z @ X
        if N.any():
            labels = clusters(N)
            order = np.argsort(labels, kind="stable")
            self.poles, V = self.poles[order], V[:, order]
            self._N = N[order][:, order]
            _, self._starts, self._cluster = np.unique(
                labels[order], return_index=True, return_inverse=True)
            depth = np.arange(len(T)) - self._starts[self._cluster]
            self.levels = [np.flatnonzero(depth == d)
                           for d in range(1, depth.max() + 1)]
        return V, _inverse(V)

    def _bound_errors(self, resolvent: Resolvent, reach: Array | None,
                      V: Array, W: Array) -> None:
        A, B, C, _ = resolvent.model.abcd()
        size_A, size_B, size_C, _ = resolvent.size.abcd()
        poles, room = self.poles, self.room
        abs_V, abs_W = abs(V), abs(W)
        residual = A @ V - V * poles
        if self._N is not None:
            residual -= V @ self._N
        rounding = abs_W @ (size_A @ abs_V)
        rounding *= EPS
        E = abs(W @ residual)
        E += rounding
        del residual
        n, error = len(A), None
        if resolvent.error is not None:
            error = resolvent.error.in_basis(V, W).entrywise()
            E += error[:n, :n]
        # The product of two modes is at most their sum over this gap.
        gap = np.maximum(abs(poles - poles[:, None]), room + room[:, None])
        moved = self._along(E)
        shift = moved.diagonal() + (moved * moved.T / gap).sum(axis=1)
        self.doubt = shift / room
        rounding = (MARGINAL_ROUNDINGS * rounding if reach is None
                    else abs_W @ (reach @ abs_V))
        self.certain = (shift / FIRST_ORDER
                        + self._along(rounding).diagonal() < room)

        E /= gap
        modal_B, modal_C = W @ B, C @ V
        big_B = self._along(abs(modal_B))
        big_C = self._along(abs(modal_C).T, backward=True)
        dB = E @ big_B + self._along(abs_W @ (
            abs(V @ modal_B - B) + EPS * (size_B + abs_V @ abs(modal_B))))
        dC = E.T @ big_C + self._along((2 * EPS) * (size_C @ abs_V).T,
                                       backward=True)
        if error is not None:
            dB += self._along(error[:n, n:])
            dC += self._along(error[n:, :n].T, backward=True)
        self._inputs = modal_B, big_B, dB
        self._outputs = modal_C.T, big_C, dC
        self.usable = bool((shift < FIRST_ORDER * room).all()
                           and dB.max() * dC.max() < 1 / TINY)

    def _along(self, X: Array, backward: bool = False) -> Array:
        """Add what the links in a cluster can carry from row to row."""
        if self._N is None:
            return X
        links = abs(self._N.T if backward else self._N) / -self.room
        return dtrsm(1.0, links, X, lower=backward, diag=1)


def _inverse(V: Array) -> Array | None:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return None
