"""The best step for a quadratic model of the pieces."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from .._common import TINY, Array

__all__ = ["Step", "best_step", "updated"]

# Curvature given to the level itself, beside slopes of 1, so that the
# programme is strictly convex. It lengthens no step, and shortens few.
_LEVEL_CURVATURE = 1e-2

# Curvature is kept within this ratio, so that it can be factorised.
_CONDITION = 1e-8

# Powell's rule: one step may lower the curvature along it to this share.
_DAMPING = 0.2


class Step(NamedTuple):
    """A change of the coordinates."""

    change: Array
    #: How far the level should fall.
    gain: float
    #: The Lagrange multiplier of each piece.
    multipliers: Array


def best_step(heights: Array, slopes: Array, weights: Array, curvature: Array,
              low: Array, high: Array) -> Step:
    """Minimise ``t + d' curvature d / 2`` over d from `low` to `high`.

    Each piece must keep ``height + slope d <= weight t``. The programme is
    turned into one of least distance, and that into non-negative least
    squares (Lawson and Hanson, Solving Least Squares Problems, chapter 23).
    """
    n, m = len(low), len(heights)
    # Work in units where the box, and the fall across it, are about 1.
    size = max(high.max(), -low.min())
    fall = max(abs(slopes[np.where(weights == 1, heights, -np.inf).argmax()]
                   ).max() * size, TINY**0.25)
    eye = np.eye(n, n + 1)
    G = np.vstack([np.column_stack([slopes * size, -weights * fall]),
                   eye, -eye])
    h = np.concatenate([-heights, high / size, -low / size])
    H = np.diag(np.full(n + 1, _LEVEL_CURVATURE))
    H[:n, :n] = curvature * (size**2 / fall)
    # Rounding in the updates can leave the curvature a little indefinite.
    H -= min(np.linalg.eigvalsh(H)[0], 0) * np.eye(n + 1)
    H += _CONDITION * H.trace() * np.eye(n + 1)
    root = np.linalg.cholesky(H)
    # With z = root' [d; t] + shift, the aim is the shortest z: G z <= h.
    shift = np.append(np.zeros(n), 1 / root[n, n])
    G = solve_triangular(root, G.T, lower=True).T
    h = h + G @ shift
    length = np.maximum(np.hypot(np.linalg.norm(G, axis=1), h), TINY)
    E, target = -np.vstack([G.T, h]) / length, np.eye(n + 2)[-1]
    try:
        u = nnls(E, target, maxiter=20 * len(h))[0]
    except (RuntimeError, np.linalg.LinAlgError):
        u = np.zeros(len(h))
    residual = E @ u - target
    if not (u.any() and residual[-1] < 0):
        return Step(np.zeros(n), 0.0, np.zeros(m))
    d = np.clip(size * solve_triangular(
        root.T, -residual[:-1] / residual[-1] - shift)[:n], low, high)
    level = (heights + slopes @ d)[weights == 1].max()
    return Step(d, float(-level - d @ curvature @ d / 2),
                (u / length)[:m] * fall / -residual[-1])


def updated(curvature: Array, change: Array, turn: Array) -> Array:
    """Apply the damped BFGS update, for a `turn` of the slopes."""
    push = curvature @ change
    expected, seen = change @ push, change @ turn
    if not expected > 0:
        return curvature
    if seen < _DAMPING * expected:
        share = (1 - _DAMPING) * expected / (expected - seen)
        turn = share * turn + (1 - share) * push
    with np.errstate(all="ignore"):
        found = (curvature - np.outer(push, push) / expected
                 + np.outer(turn, turn) / (change @ turn))
    if not np.isfinite(found).all():
        return curvature
    # Rounding can leave it indefinite.
    sizes, axes = np.linalg.eigh(found)
    return axes * np.maximum(sizes, _CONDITION * abs(sizes).max()) @ axes.T
