"""Newton's method for the diagonal scaling that makes a norm least.

The logarithm of the largest singular value is convex in log D, but has a
kink wherever two singular values meet. It is smoothed by the barrier

    min over g of  log(g) - width * sum(log(1 - (sigma / g)**2)),

and the minimiser is followed as the width shrinks.
"""

import numpy as np

from .._common import TINY, Array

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


def minimize_norm(M: Array, errors: Array, scaling: Array, tol: float,
                  floor: float | None, ties: Array | None
                  ) -> tuple[Array, Array]:
    """Return better scalings and their norms; see `tighten`."""
    count, m, _ = M.shape
    best, (gain, total) = scaling.copy(), np.full((2, count), np.inf)
    index = np.arange(count)
    diagonal = np.log(abs(np.einsum("nii->ni", M)).max(axis=1) + TINY)
    finest = max(0.3 * tol / m, _FINEST_WIDTH)
    width = np.exp(scaling[:, m]).clip(finest, _FIRST_WIDTH)
    here, step, old = scaling[:, :m], np.zeros((count, m)), None
    for steps_taken in range(_MAX_STEPS):
        trial = here + step
        d = np.exp(trial.clip(-MAX_LOG, MAX_LOG))
        stretch = d[:, :, None] / d[:, None, :]
        U, sigma, Vh = np.linalg.svd(M * stretch)
        error = (errors * stretch).max(axis=(1, 2))
        logs = np.log(sigma + TINY)
        top = logs[:, 0]
        if old is None:
            old = logs
            # A nearly unitary matrix has nothing to smooth at a large width.
            width = np.minimum(width, finest + 0.1 * (top - logs[:, -1]))
        value, weight = _barrier(np.array([logs, old]), width)
        length = abs(step).max(axis=1)
        accepted = (value[0] <= value[1]) | (length < 0.1 * width)
        lower = sigma[:, 0] + error < total[index]
        total[index[lower]] = (sigma[:, 0] + error)[lower]
        gain[index[lower]] = sigma[lower, 0]
        best[index[lower], :m] = trial[lower].clip(-MAX_LOG, MAX_LOG)
        best[index, m] = np.log(width)

        below = top[:, None] - logs
        centre, affine, decrease = _directions(U, Vh, below, weight[0], width,
                                               ties)
        # At a kink the decrement is a fair estimate only under the width.
        gap = np.minimum(top - diagonal, (weight[0] * below).sum(axis=1) + (
            decrease * (1 + 10 * (1 - weight[0, :, 0]) * decrease / width)))
        allowed: Array | float = tol
        if floor is not None:
            floor = max(floor, TINY, np.exp((top - 2 * gap).max()))
            allowed = np.maximum(tol, 0.25 * (np.log(floor) - top))
        # Stop too where a further step would only magnify the errors.
        going = (gap > allowed) & (gap * sigma[:, 0] > 2 * error)
        if not going.any():
            break

        wanted = np.clip(_FOLLOW * decrease, width * np.minimum(
            _SHRINK, 1 - weight[0, :, 0]), width).clip(min=finest)
        share = np.minimum(wanted / width, 1)[:, None]
        taken = accepted[:, None]
        here, old = np.where(taken, trial, here), np.where(taken, logs, old)
        step = np.where(taken, affine + share * (centre - affine), 0.3 * step)
        # A start that was not as near as its width implied needs a wider one.
        if steps_taken in (1, 2):
            width = np.clip(0.1 * (top - old[:, 0]), width, _FIRST_WIDTH)
        width = np.where(accepted, wanted, width)
        if steps_taken in (5, 15, 30):
            width = np.clip(0.03 * decrease, width, _FIRST_WIDTH)
        if not going.all():
            M, errors, index, diagonal, here, old, step, width = (
                array[going] for array in (M, errors, index, diagonal, here,
                                           old, step, width))
    return best, gain


def _barrier(logs: Array, width: Array) -> tuple[Array, Array]:
    """Return the barrier, and its derivative in each of `logs`."""
    twice = 2 * width[:, None]
    below = 2 * (logs[..., :1] - logs)
    # Twice the height of log(g) over the top, at which the weights sum to 1.
    height = np.log1p(twice)
    for _ in range(3):
        weight = twice / np.expm1(np.minimum(height + below, 200))
        total = weight.sum(axis=-1, keepdims=True)
        height = height + (total - 1) * total / (
            (weight * weight).sum(axis=-1, keepdims=True) / twice + total)
    room = -np.expm1(-height - below)
    weight = (1 - room) / room + TINY
    value = logs[..., 0] + height[..., 0] / 2 - width * np.log(room).sum(-1)
    return value, weight / weight.sum(axis=-1, keepdims=True)


def _directions(U: Array, Vh: Array, below: Array, weight: Array,
                width: Array, ties: Array | None
                ) -> tuple[Array, Array, Array]:
    """Return Newton's steps for this width and for none, and the decrement.

    With ``a = u_k* X u_l``, ``b = v_k* X v_l`` and ``t = tanh(log(s_k / s_l)
    / 2)``, the second derivative of ``log(s_k)`` along X is the sum over l
    of ``t |a + b|**2 + |a - b|**2 / t``.
    """
    count, m, _ = U.shape
    V = Vh.conj().swapaxes(1, 2)
    slopes = (U * U.conj() - V * V.conj()).real
    curvature = weight * (weight / width[:, None] + 2)
    mixes = np.empty((count, m, 2))
    mixes[:, :, 0] = weight
    mixes[:, :, 1] = curvature / curvature.sum(axis=1, keepdims=True)
    gradients = slopes @ mixes

    # Singular values that carry little weight add little curvature.
    k = min(m - 1, int((curvature.max(axis=0) > 0.02).sum()))
    apart = np.maximum(below[:, None, :] - below[:, :k, None], 1e-18)
    # The difference of two weights, written so that no digits cancel.
    share = (-np.expm1(-2 * apart) * weight[:, :k, None]
             * (1 + weight / (2 * width[:, None]))[:, None, :]
             * (np.arange(m) > np.arange(k)[:, None]))
    t = np.tanh(apart / 2)
    a = U[:, :, :k, None].conj() * U[:, :, None, :]
    b = V[:, :, :k, None].conj() * V[:, :, None, :]
    root = np.empty((count, m, 2 * k + 1, m), complex)
    root[:, :, :k] = (a + b) * np.sqrt(share * t)[:, None]
    root[:, :, k:-1] = (a - b) * np.sqrt(share / t)[:, None]
    root[:, :, -1] = (slopes - gradients[:, :, 1:]) * np.sqrt(
        curvature)[:, None]
    flat = root.reshape(count, m, -1).view(float)
    if ties is not None:
        flat, gradients = ties @ flat, ties @ gradients
    hessian = flat @ flat.swapaxes(1, 2)
    # Damping by the gradient keeps a step short, and fades at the optimum.
    diagonal = np.einsum("nii->ni", hessian)
    diagonal += (abs(gradients[:, :, 0]).max(axis=1) / 3
                 + 1e-14 * (1e-2 + diagonal.sum(axis=1)))[:, None]
    steps = np.linalg.solve(hessian, -gradients)
    steps -= steps.sum(axis=1, keepdims=True) / steps.shape[1]
    decrease = -(steps[:, :, 0] * gradients[:, :, 0]).sum(axis=1)
    if ties is not None:
        steps = ties.T @ steps
    return steps[:, :, 0], steps[:, :, 1].clip(-3, 3), decrease
