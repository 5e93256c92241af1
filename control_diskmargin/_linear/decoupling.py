"""Decoupling a triangular matrix into clusters of close poles."""

import numpy as np
from scipy.linalg.blas import ztbsv
from scipy.spatial import KDTree

from .._common import EPS, Array, picked
from .schur import MANY_STATES

__all__ = ["close_pairs", "clusters", "decouple", "decouple_all",
           "decouple_pairs", "linked"]

# Two poles stay coupled if they are closer than this share of their distance
# from the boundary, and parting them would take a factor over the limit.
# Observer-based designs are full of such double poles.
_CLOSE = 0.1
_FACTOR_LIMIT = 8.0

# A divisor so large that the quotient is nothing, yet can be multiplied back.
_HUGE = 2.0**300

# Rows that share one product with all the rows under them.
_BLOCK = 48

# The entries of N that are not zero, by row and column.
Entries = dict[tuple[int, int], complex]


def decouple(T: Array, room: Array) -> tuple[Array, Array]:
    """Return X and N with ``T X = X (diag(T) + N)``, both triangular.

    N is zero except between close poles, whose eigenvectors would be nearly
    parallel. `room` is each pole's distance from the stability boundary.
    """
    if len(T) < MANY_STATES:
        X, found = decouple_all(T[None], room[None])
        return X[0], found[0] if found else np.zeros_like(X[0])
    X, links = decouple_pairs(T, close_pairs(T.diagonal(), room))
    return X, linked(links, np.arange(len(T)))


def linked(links: Entries, states: Array) -> Array:
    """Return N between some states, which make up whole clusters."""
    place = {state: k for k, state in enumerate(states.tolist())}
    N = np.zeros((len(states), len(states)), complex)
    for (i, j), link in links.items():
        if i in place:
            N[place[i], place[j]] = link
    return N


def close_pairs(poles: Array, room: Array) -> Array:
    """List the pairs of close poles, a row each, the earlier pole first."""
    plane = np.column_stack([poles.real, poles.imag])
    near = KDTree(plane).query_ball_point(plane, _CLOSE * room,
                                          return_sorted=True)
    i = np.repeat(np.arange(len(poles)), list(map(len, near)))
    j = np.concatenate(near).astype(int)
    return np.column_stack([i, j])[
        (i < j) & (abs(poles[i] - poles[j]) <= _CLOSE * room[j])]


def decouple_all(T: Array, room: Array) -> tuple[Array, dict[int, Array]]:
    """Decouple a stack; N is given for the members where it is not zero."""
    n, poles = T.shape[1], T.diagonal(0, 1, 2)
    gaps = poles[:, None] - poles[..., None]
    close = abs(gaps) <= _CLOSE * np.minimum(room[:, None], room[..., None])
    close &= np.arange(n) > np.arange(n)[:, None]
    divisors = np.where(close | (gaps == 0), _HUGE, gaps)
    X = np.zeros(T.shape, complex)
    X.reshape(-1, n * n)[:, ::n + 1] = 1
    crowded: Array = np.any(close, axis=(1, 2))
    apart = (~crowded).nonzero()[0]
    if apart.size:
        U, Y, divisor = (picked(Z, apart) for Z in (T, X, divisors))
        for i in range(n - 1, 0, -1):
            row = np.s_[:, i - 1:i, i:]
            np.divide(U[row] @ Y[:, i:, i:], divisor[row], out=Y[row])
        if Y is not X:
            X[apart] = Y
    found = {}
    for k in crowded.nonzero()[0].tolist():
        X[k], links = decouple_pairs(T[k], np.argwhere(close[k]))
        if links:
            found[k] = linked(links, np.arange(n))
    return X, found


def decouple_pairs(T: Array, pairs: Array) -> tuple[Array, Entries]:
    """Find X from the last row up, and N, given the close pairs."""
    n, diagonal = len(T), T.diagonal()
    X = np.eye(n, dtype=complex)
    poles = diagonal.tolist()
    neighbours: list[list[int]] = [[] for _ in poles]
    for i, j in pairs.tolist():
        neighbours[i].append(j)
    # With close poles side by side, N is a narrow band.
    order = clusters(n, *pairs.T).argsort(kind="stable")
    place = order.argsort()
    width = int(np.diff(place[pairs]).max(initial=0))
    band = np.zeros((width + 1, n), complex, order="F")
    links: Entries = {}

    def solve(right: Array, divisor: Array) -> Array:
        if not links:
            return right / divisor
        band[0] = divisor[order]
        return ztbsv(width, band, right[order], 1, 0, 1)[place]

    for stop in range(n, 0, -_BLOCK):
        start = max(stop - _BLOCK, 0)
        divisors = diagonal - diagonal[start:stop, None]
        divisors[divisors == 0] = _HUGE
        under = _under(T[start:stop], X, stop)
        for i in range(stop - 1, start - 1, -1):
            right, divisor = under[i - start], divisors[i - start]
            right += T[i, i + 1:stop].dot(X[i + 1:stop])
            for j in neighbours[i]:
                divisor[j] = _HUGE
            x, kept = solve(right, divisor), []
            for j in neighbours[i]:
                gap = poles[j] - poles[i]
                if abs(x.item(j)) * _HUGE < _FACTOR_LIMIT * abs(gap):
                    divisor[j] = gap
                else:
                    kept.append(j)
            if len(kept) < len(neighbours[i]):
                x = solve(right, divisor)
            for j in kept:
                link, x[j] = x.item(j) * _HUGE, 0
                if not abs(link) <= 4 * EPS * abs(poles[j]):
                    links[i, j] = band[place[j] - place[i], place[i]] = link
            X[i, i + 1:] = x[i + 1:]
    return X, links


def _under(rows: Array, X: Array, first: int) -> Array:
    """Return ``rows[:, first:] @ X[first:]``, skipping most of X's zeros."""
    product = np.zeros(rows.shape, complex)
    for start in range(first, len(X), 4 * _BLOCK):
        stop = start + 4 * _BLOCK
        np.matmul(rows[:, first:stop], X[first:stop, start:stop],
                  out=product[:, start:stop])
    return product


def clusters(n: int, rows: Array, columns: Array) -> Array:
    """Label each of n states with the first of those it is linked to."""
    labels = np.arange(n)
    while (labels[rows] != labels[columns]).any():
        least = np.minimum(labels[rows], labels[columns])
        np.minimum.at(labels, rows, least)
        np.minimum.at(labels, columns, least)
    return labels
