"""Removal of the hidden modes at given poles.

A staircase reduction decides ranks by norms, and so drops real modes of a
badly scaled model. Here each entry carries its own noise level, and a mode
goes only if changing every entry by about its noise would hide it exactly.
"""

import numpy as np

from ._arrays import Array
from ._model import Model

__all__ = ["remove_hidden_modes"]

# Elimination may magnify the noise this much before its result is refused.
_GROWTH = 100.0

# Rounding in a null vector, which must not pass for another direction.
_VECTOR_NOISE = 1e-12


def remove_hidden_modes(model: Model, noise: Array,
                        poles: list[complex]) -> tuple[Model, list[complex]]:
    """Drop the uncontrollable and unobservable modes at `poles`.

    Return the smaller model and the poles at which a mode went.
    """
    n = model.nstates
    rows, columns = (np.ones(size) for size in model.matrix.shape)
    rows[:n] = columns[:n] = model.state_scaling()
    noise = noise * columns / rows[:, None]
    G, _, blur = model.rescaled(rows, columns)
    spread = np.array([noise, np.zeros_like(G) if blur is None else blur])
    removed = []
    for pole in poles:
        before = n
        for _ in ("uncontrollable", "unobservable"):
            G, spread = G.T, spread.transpose(0, 2, 1)
            while (hidden := _unobservable(G, spread[0], n, pole)).size:
                G, spread, n = _quotient(G, spread, hidden)
        if n < before:
            removed.append(pole)
    if not removed:
        return model, []
    return Model(G, n, None if blur is None else spread[1]), removed


def _unobservable(G: Array, noise: Array, n: int, pole: complex) -> Array:
    """Return real rows that span the unobservable eigenvectors at `pole`."""
    shift = (pole if pole.imag else pole.real) * np.eye(len(G), n)
    K, noise = G[:, :n] - shift, noise[:, :n]
    reduced, pivots = _echelon(K, noise)
    free = np.setdiff1d(np.arange(n), pivots)
    null = np.zeros((len(free), n), K.dtype)
    null[np.arange(len(free)), free] = 1
    null[:, pivots] = -reduced[:, free].T
    null = null[(abs(null @ K.T) <= _GROWTH * abs(null) @ noise.T).all(1)]
    return np.vstack([null.real, null.imag]) if pole.imag else null


def _quotient(G: Array, spread: Array,
              hidden: Array) -> tuple[Array, Array, int]:
    """Eliminate one state for each independent row of `hidden`."""
    n = hidden.shape[1]
    level = _VECTOR_NOISE * abs(hidden).max(axis=0) * np.ones_like(hidden)
    basis, pivots = _echelon(hidden, level)
    X = np.zeros((len(G), len(pivots)))
    X[:n] = basis.T
    G, spread = G - X @ G[pivots], spread + abs(X) @ spread[:, pivots]
    G[abs(G) < spread[0]] = 0
    G = np.delete(np.delete(G, pivots, 0), pivots, 1)
    spread = np.delete(np.delete(spread, pivots, 1), pivots, 2)
    return G, spread, n - len(pivots)


def _echelon(K: Array, noise: Array) -> tuple[Array, Array]:
    """Reduce by Gauss-Jordan steps, with entries under their noise zero.

    Return the nonzero rows and the column of each one's unit pivot.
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
    return K[rows], np.array(pivots, int)
