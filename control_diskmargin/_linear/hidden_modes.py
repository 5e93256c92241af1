"""Removal of the hidden modes at given poles.

A staircase reduction decides ranks by norms, and so drops real modes of a
badly scaled model. Here each entry carries its own noise level, and a mode
goes only if changing every entry by about its noise would hide it exactly.
"""

import numpy as np

from .._common import TINY, Array
from .model import Model

__all__ = ["remove_hidden_modes"]

# Elimination may magnify the noise this much before its result is refused.
_GROWTH = 100.0

# Rounding in a null vector, which must not pass for another direction.
_VECTOR_NOISE = 1e-12

# However doubtful a null vector, the entries it mixes keep this many digits.
_MOST_NOISE = 1e-8


def remove_hidden_modes(model: Model, noise: Array,
                        poles: list[complex]) -> tuple[Model, list[complex]]:
    """Drop the uncontrollable and unobservable modes at `poles`.

    Return the smaller model and the poles at which a mode went.
    """
    n = model.nstates
    rows, columns = (np.ones(size) for size in model.matrix.shape)
    rows[:n] = columns[:n] = model.state_scaling()
    noise = noise * columns / rows[:, None]
    G, _, blur, _ = model.rescaled(rows, columns)
    spread = np.array([noise, np.zeros_like(G) if blur is None else blur])
    removed = []
    for pole in poles:
        before = n
        for _ in ("uncontrollable", "unobservable"):
            G, spread = G.T, spread.transpose(0, 2, 1)
            while (hidden := _unobservable(G, spread[0], n, pole)).size:
                G, spread, n = _quotient(G, spread, *hidden)
        if n < before:
            removed.append(pole)
    if not removed:
        return model, []
    return Model(G, n, None if blur is None else spread[1]), removed


def _unobservable(G: Array, noise: Array, n: int, pole: complex) -> Array:
    """Return real rows that span the hidden eigenvectors, and their noise."""
    shift = (pole if pole.imag else pole.real) * np.eye(len(G), n)
    K, noise = G[:, :n] - shift, noise[:, :n]
    reduced, doubt, pivots = _echelon(K, noise)
    free = np.setdiff1d(np.arange(n), pivots)
    null = np.zeros((len(free), n), K.dtype)
    null[np.arange(len(free)), free] = 1
    null[:, pivots] = -reduced[:, free].T
    level = _VECTOR_NOISE * abs(null)
    level[:, pivots] += doubt[:, free].T * (reduced[:, free].T != 0)
    true = (abs(null @ K.T) <= _GROWTH * abs(null) @ noise.T).all(axis=1)
    null, level = null[true], level[true]
    if pole.imag:
        return np.array([[*null.real, *null.imag], [*level, *level]])
    return np.array([null, level])


def _quotient(G: Array, spread: Array, hidden: Array,
              level: Array) -> tuple[Array, Array, int]:
    """Eliminate one state for each independent row of `hidden`."""
    n = hidden.shape[1]
    basis, _, pivots = _echelon(hidden,
                                _VECTOR_NOISE * abs(hidden).max(axis=0))
    X = np.zeros((len(G), len(pivots)))
    X[:n] = basis.T
    relative = (level.sum(axis=0) / (abs(hidden).sum(axis=0) + TINY))[:, None]
    moved = abs(X) @ abs(G[pivots])
    G, spread = G - X @ G[pivots], spread + abs(X) @ spread[:, pivots]
    G[abs(G) < _VECTOR_NOISE * moved] = 0
    spread[0, :n] += np.minimum(relative, _MOST_NOISE) * moved[:n]
    G = np.delete(np.delete(G, pivots, 0), pivots, 1)
    spread = np.delete(np.delete(spread, pivots, 1), pivots, 2)
    return G, spread, n - len(pivots)


def _echelon(K: Array, noise: Array) -> tuple[Array, Array, Array]:
    """Reduce by Gauss-Jordan steps, with entries under their noise zero.

    Return the nonzero rows, their noise, and the columns of their pivots.
    """
    K = np.where(abs(K) > noise, K, 0)
    size = abs(K).max(axis=1, initial=0, keepdims=True)
    size[size == 0] = 1
    K, noise = K / size, noise / size
    choice = abs(K)
    rows: list[int] = []
    pivots: list[int] = []
    while choice.any():
        i, j = divmod(int(choice.argmax()), K.shape[1])
        noise[i] = (noise[i] + abs(K[i] / K[i, j]) * noise[i, j]) / abs(
            K[i, j])
        K[i] /= K[i, j]
        others = np.flatnonzero(K[:, j])
        others = others[others != i]
        factor = K[others, j, None]
        noise[others] += (abs(factor) * noise[i]
                          + noise[others, j, None] * abs(K[i]))
        updated = K[others] - factor * K[i]
        updated[abs(updated) <= noise[others]] = 0
        updated[:, j] = 0
        K[others], choice[others] = updated, abs(updated)
        rows.append(i)
        pivots.append(j)
        choice[rows] = 0
    return K[rows], noise[rows], np.array(pivots, int)
