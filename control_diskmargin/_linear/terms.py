"""The terms of a stack of modal sums, in some of their channels."""

from collections.abc import Sequence

import numpy as np

from .._common import Array, rows_of, stacked
from .basis import Links
from .modes import Modes

__all__ = ["Terms", "cluster_sizes"]


def cluster_sizes(modes: Modes) -> tuple[int, ...]:
    """Count the clusters of at least two poles, of three, and so on."""
    if modes.links is None:
        return ()
    _, cluster, starts = modes.links
    return tuple(np.bincount(np.arange(len(cluster))
                             - starts[cluster])[1:].tolist())


class Terms:
    """The modes of closed loops that have the same `cluster_sizes`.

    The first pole of every cluster comes first, longest cluster foremost;
    then the second poles, and so on.

    Attributes
    ----------
    poles, room : ndarray
        The poles, and their distances from the stability boundary.
    coefficients, doubts : ndarray
        For each member and term, a matrix as one row. The sum of the terms
        is off by at most that of ``doubt / |s - p|``.
    levels : list of (slice, slice)
        The poles that are second in their cluster, then third, and so on,
        each time with the poles before them.
    """

    def __init__(self, modes: Sequence[Modes], channels: Array) -> None:
        self.poles = np.array([one.poles for one in modes])
        self.room = np.array([one.room for one in modes])
        shape = *self.poles.shape, -1
        ports = stacked([one.ports for one in modes]).take(channels, -1)
        bounds = stacked([one.bounds for one in modes]).take(channels, -1)
        size_B, dB = bounds[:, 0, 0, :, None], bounds[:, 0, 1, :, None]
        size_C, dC = bounds[:, 1, 0, ..., None], bounds[:, 1, 1, ..., None]
        self.doubts = (size_C * dB + dC * (size_B + dB)).reshape(shape)
        self.coefficients = (ports[:, 1, ..., None]
                             * ports[:, 0, :, None]).reshape(shape)

        widths = cluster_sizes(modes[0])
        self.levels = []
        before, start = 0, shape[1] - sum(widths)
        for width in widths:
            self.levels.append((slice(start, start + width),
                                slice(before, before + width)))
            before, start = start, start + width
        for k, one in enumerate(modes):
            if one.links is not None:
                self._newton_form(k, one.links, *ports[k])

    def _newton_form(self, k: int, links: Links, B: Array, C: Array) -> None:
        """Rewrite and reorder the terms of one member."""
        N, cluster, starts = links
        poles, room, n = self.poles[k], self.room[k], len(cluster)
        sizes, first = np.bincount(cluster), starts[cluster]
        longest = (-sizes).argsort(kind="stable")
        order = [starts[longest]]
        terms = [np.add.reduceat(self.coefficients[k], starts)[longest]]
        for depth, (level, _) in enumerate(self.levels):
            node = np.minimum(first + depth, n - 2)
            B = N @ B + (poles - poles[node])[:, None] * B
            B /= room[node + 1, None]
            B[sizes[cluster] <= depth + 1] = 0
            longest = longest[:level.stop - level.start]
            order.append(starts[longest] + (depth + 1))
            terms.append(np.add.reduceat(
                (C[..., None] * B[:, None]).reshape(n, -1), starts)[longest])
        self.coefficients[k], index = map(np.concatenate, (terms, order))
        for array in (self.poles, self.room, self.doubts):
            array[k] = array[k].take(index, 0)

    def chain(self, factors: Array, owner: Array) -> None:
        """Turn each pole's factor ``1 / (s - p)`` into its term's, in place.

        Each row holds the poles of its `owner`.
        """
        for level, before in self.levels:
            factors[:, level] *= factors[:, before] * rows_of(
                self.room[:, level], owner)
