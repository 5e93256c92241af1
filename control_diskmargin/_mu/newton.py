"""Newton's method for the diagonal scaling that makes a norm least.

The logarithm of the largest singular value is convex in log D, but has a
kink wherever two singular values meet. It is smoothed by the barrier

    min over g of  log(g) - width * sum(log(1 - (sigma / g)**2)),

and the minimiser is followed as the width shrinks. No matrix of a stack
changes the steps taken for another member's; see `_common.ragged`.
"""

from functools import cache

import numpy as np

from .._common import TINY, Array, greatest

__all__ = ["MAX_LOG", "minimize_norm"]

# Beyond e**115 = 1e50 a scaling gains nothing, and squares could overflow.
MAX_LOG = 115.0

# It takes about 4 steps, and 12 where singular values meet.
_MAX_STEPS = 60

_FIRST_WIDTH = 1e-2
_FINEST_WIDTH = 1e-14

# The width follows this multiple of the Newton decrement downward. At a kink
# it shrinks at most tenfold a step, or the next step would overshoot.
_FOLLOW = 3.0
_SHRINK = 0.1

# The eigenvalues of X* X come in half the time of the singular values of X,
# and give good left vectors unless they spread over more than this.
_SQUARABLE = 1e-10

# Past this size it pays to leave out the singular values of little weight.
_FEW_CHANNELS = 6


def minimize_norm(M: Array, errors: Array, scaling: Array, tol: float,
                  floor: Array | None, owner: Array, ties: Array | None
                  ) -> tuple[Array, Array]:
    """Return better scalings and their norms; see `tighten`."""
    count, m, _ = M.shape
    index = np.arange(count)
    diagonal = np.log(abs(M.diagonal(0, 1, 2)).max(axis=1) + TINY)
    finest = max(0.3 * tol / m, _FINEST_WIDTH)
    width = _within(np.exp(scaling[:, m]), finest, _FIRST_WIDTH)
    here = trial = _within(scaling[:, :m], -MAX_LOG, MAX_LOG)
    for steps_taken in range(_MAX_STEPS):
        d = np.exp(trial)
        stretch = d[:, :, None] / d[:, None, :]
        U, sigma, V = _singular(M * stretch)
        error = (errors * stretch).max(axis=(1, 2))
        logs = np.log(sigma + TINY)
        top, norm = logs[:, 0], sigma[:, 0]
        if not steps_taken:
            best, gain, total = scaling.copy(), norm.copy(), norm + error
            best[:, :m], old, refused = trial, logs, index[:0]
            # A nearly unitary matrix has nothing to smooth at a large width.
            width = np.minimum(width, finest + 0.1 * (top - logs[:, -1]))
            below, weight, _ = _barrier(logs, width)
        else:
            lower = (norm + error < total[index]).nonzero()[0]
            rows = index[lower]
            total[rows], gain[rows] = (norm + error)[lower], norm[lower]
            best[rows, :m] = trial.take(lower, 0)
            belows, weights, value = _barrier(np.array([logs, old]), width)
            below, weight = belows[0], weights[0]
            refused = (value[0] > value[1]).nonzero()[0]
            if refused.size:
                refused = refused[abs(trial - here)[refused].max(axis=1)
                                  >= 0.1 * width[refused]]
        best[index, m] = np.log(width)

        steps, decrease = _directions(U, V, below, weight, width, owner, ties)
        # At a kink the decrement is a fair estimate only under the width.
        shared = 1 - weight[:, 0]
        gap = np.minimum(top - diagonal, np.vecdot(weight, below) + (
            decrease * (1 + 10 * shared * decrease / width)))
        allowed: Array | float = tol
        if floor is not None:
            floor = greatest(floor, np.exp(top - 2 * gap), owner)
            allowed = np.maximum(tol, 0.25 * (np.log(floor)[owner] - top))
        # Stop too where a further step would only magnify the errors.
        going = ((gap > allowed) & (gap * norm > 2 * error)).nonzero()[0]
        if not going.size:
            break

        wanted = np.maximum(finest, _within(
            _FOLLOW * decrease, width * np.minimum(_SHRINK, shared), width))
        affine = _within(steps[:, :, 1], -3, 3)
        step = affine + np.minimum(wanted / width, 1)[:, None] * (
            steps[:, :, 0] - affine)
        if refused.size:
            # A start that was not as near as its width implied needs a wider
            # one.
            wanted[refused] = (width if steps_taken > 2 else _within(
                0.1 * (top - old[:, 0]), width, _FIRST_WIDTH))[refused]
            step[refused] = 0.3 * (trial - here)[refused]
            trial[refused], logs[refused] = here[refused], old[refused]
        here, old, width = trial, logs, wanted
        trial = _within(here + step, -MAX_LOG, MAX_LOG)
        if steps_taken in (5, 15, 30):
            width = _within(0.03 * decrease, width, _FIRST_WIDTH)
        if len(going) < len(M):
            M, errors, index, owner, diagonal, here, old, trial, width = [
                array.take(going, 0) for array in (
                    M, errors, index, owner, diagonal, here, old, trial,
                    width)]
    return best, gain


def _within(x: Array, low: Array | float, high: Array | float) -> Array:
    """Do as `numpy.clip`, in half the time."""
    return np.minimum(np.maximum(x, low), high)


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


def _barrier(logs: Array, width: Array) -> tuple[Array, Array, Array]:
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


def _directions(U: Array, V: Array, below: Array, weight: Array, width: Array,
                owner: Array, ties: Array | None) -> tuple[Array, Array]:
    """Return Newton's steps for this width and for none, and the decrement."""
    count, m, _ = U.shape
    slopes = (U * U.conj() - V * V.conj()).real
    relative = weight / width[:, None]
    curvature = weight * (relative + 2)
    mixes = np.empty((count, m, 2))
    mixes[:, :, 0] = weight
    mixes[:, :, 1] = curvature / curvature.sum(axis=1, keepdims=True)
    gradients = np.ascontiguousarray(slopes) @ mixes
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
    steps = np.linalg.solve(hessian, gradients)
    steps = steps.sum(axis=1, keepdims=True) / steps.shape[1] - steps
    decrease = -np.vecdot(steps[:, :, 0], gradients[:, :, 0])
    return steps if ties is None else ties.T @ steps, decrease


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
