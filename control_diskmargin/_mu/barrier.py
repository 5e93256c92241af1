"""The smoothed norm of a scaled matrix, and its derivatives in log D.

The logarithm of the largest singular value is convex in log D, but has a
kink wherever two singular values meet. It is smoothed by the barrier

    min over g of  log(g) - width * sum(log(1 - (sigma / g)**2)).
"""

from functools import cache

import numpy as np

from .._common import TINY, Array, greatest

__all__ = ["barrier", "directions", "measured"]

# The eigenvalues of X* X come in half the time of the singular values of X,
# and give good left vectors unless they spread over more than this.
_SQUARABLE = 1e-10

# Past this size it pays to leave out the singular values of little weight.
_FEW_CHANNELS = 6


def measured(M: Array, errors: Array, logs: Array) -> tuple[Array, ...]:
    """Return U, V, log(sigma) and its slopes, the norm, and its error."""
    d = np.exp(logs)
    stretch = d[:, :, None] / d[:, None, :]
    U, sigma, V = _singular(M * stretch)
    return (U, V, np.log(sigma + TINY), abs(U)**2 - abs(V)**2,
            sigma[:, 0].copy(), (errors * stretch).max(axis=(1, 2)))


def _singular(X: Array) -> tuple[Array, Array, Array]:
    """Return U, the singular values, descending, and V."""
    squares, V = np.linalg.eigh(X.conj().mT @ -X)
    sigma = np.sqrt(abs(squares))
    U = X @ V * (1 / (sigma + TINY))[:, None]
    poor = (squares[:, -1] >= _SQUARABLE * squares[:, 0] - TINY).nonzero()[0]
    if poor.size:
        U[poor], sigma[poor], Vh = np.linalg.svd(X[poor])
        V[poor] = Vh.conj().mT
    return U, sigma, V


def barrier(logs: Array, width: Array) -> tuple[Array, Array, Array]:
    """Return the depths of `logs`, the barrier's slopes in them, and it."""
    twice = 2 * width[:, None]
    below = logs[..., :1] - logs
    lack = -np.expm1(-2 * below)
    scaled = twice * (1 - lack)
    # How far g**2 is over the top, when the weights sum to 1.
    height = twice
    for _ in range(2):
        room = height + lack
        weight = scaled / room
        total = weight.sum(axis=-1, keepdims=True)
        height = height + (total - 1) * total / (weight / room).sum(
            axis=-1, keepdims=True)
    room = height + lack
    weight = scaled / room + TINY
    value = logs[..., 0] + np.log1p(height[..., 0]) / 2 - width * np.log(
        room / (1 + height)).sum(axis=-1)
    return below, weight / weight.sum(axis=-1, keepdims=True), value


def directions(U: Array, V: Array, slopes: Array, below: Array, weight: Array,
               width: Array, owner: Array, ties: Array | None
               ) -> tuple[Array, Array, Array]:
    """Return Newton's steps for this width and for none.

    With them come the decrement, and the inverse of the Hessian.
    """
    count, m, _ = U.shape
    relative = weight / width[:, None]
    curvature = weight * (relative + 2)
    mixes = np.empty((count, m, 2))
    mixes[:, :, 0] = weight
    mixes[:, :, 1] = curvature / curvature.sum(axis=1, keepdims=True)
    gradients = slopes @ mixes
    slopes = slopes - gradients[:, :, 1:]
    hessian = slopes * curvature[:, None] @ slopes.mT

    arrays = U, V, below, weight, relative
    if m <= _FEW_CHANNELS:
        hessian += _between_pairs(m, *arrays)
    else:
        # Singular values that carry little weight add little curvature.
        heavy = greatest(np.zeros(owner[-1] + 1, int),
                         (curvature > 0.02).sum(axis=1), owner)[owner]
        for k in set(heavy.tolist()):
            rows = (heavy == k).nonzero()[0]
            hessian[rows] += _between_pairs(
                k, *(array.take(rows, 0) for array in arrays))
    if ties is not None:
        hessian, gradients = ties @ hessian @ ties.T, ties @ gradients
    # Damping by the gradient keeps a step short, and fades at the optimum.
    diagonal = hessian.reshape(count, -1)[:, ::hessian.shape[1] + 1]
    diagonal += (abs(gradients[:, :, 0]).max(axis=1) / 3
                 + 1e-14 * (1e-2 + diagonal.sum(axis=1)))[:, None]
    inverse = np.linalg.inv(hessian)
    steps = inverse @ gradients
    steps = steps.sum(axis=1, keepdims=True) / steps.shape[1] - steps
    decrease = -np.vecdot(steps[:, :, 0], gradients[:, :, 0])
    if ties is None:
        return steps, decrease, inverse
    return ties.T @ steps, decrease, ties.T @ inverse @ ties


def _between_pairs(heavy: int, U: Array, V: Array, below: Array,
                   weight: Array, relative: Array) -> Array:
    """Return the curvature that the first few singular values get from others.

    With ``a = u_k* X u_l``, ``b = v_k* X v_l`` and ``t = tanh(log(s_k / s_l)
    / 2)``, the second derivative of ``log(s_k)`` along X is the sum over l
    of ``t |a + b|**2 + |a - b|**2 / t``.
    """
    first, second = _pairs(heavy, U.shape[1])
    apart = np.maximum(below.take(second, 1) - below.take(first, 1), 1e-18)
    # The difference of two weights, written so that no digits cancel.
    share = (np.expm1(-2 * apart) * weight.take(first, 1)
             * (-1 - relative / 2).take(second, 1))
    t = np.tanh(apart / 2)
    a = U.conj().take(first, 2) * U.take(second, 2)
    b = V.conj().take(first, 2) * V.take(second, 2)
    flat = np.concatenate([a + b, a - b], axis=2).view(float)
    factors = np.concatenate([share * t, share / t], axis=1).repeat(2, axis=1)
    return flat * factors[:, None] @ flat.mT


@cache
def _pairs(heavy: int, m: int) -> tuple[Array, ...]:
    return np.triu_indices(heavy, 1, m)
