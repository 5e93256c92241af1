"""Newton's method for the diagonal scaling that makes a norm least.

The minimiser of the `barrier` is followed as its width shrinks. No matrix of
a stack changes the steps taken for another member's; see `_common.ragged`.
"""

from collections.abc import Sequence

import numpy as np

from .._common import TINY, Array, greatest
from .barrier import barrier, directions, measured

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

# The largest singular value is smooth while the others share less weight than
# this, and the barrier adds little to its curvature. The last Hessian then
# tells what a step has left to gain, by a decrement that is this far off at
# worst.
_SMOOTH = 0.03
_OWN_CURVATURE = 6.0
_STALE = 10.0


def minimize_norm(M: Array, errors: Array, scaling: Array, tol: float,
                  floor: Array | None, owner: Array, ties: Array | None
                  ) -> tuple[Array, Array]:
    """Return better scalings and their norms; see `tighten`."""
    count, m, _ = M.shape
    index = np.arange(count)
    diagonal = np.log(abs(M.diagonal(0, 1, 2)).max(axis=1) + TINY)
    finest = max(0.3 * tol / m, _FINEST_WIDTH)
    here = trial = _within(scaling[:, :m], -MAX_LOG, MAX_LOG)
    U, V, logs, slopes, gain, error = measured(M, errors, trial)
    best, total, old, refused = scaling.copy(), gain + error, logs, index[:0]
    best[:, :m] = trial
    # A nearly unitary matrix has nothing to smooth at a large width.
    width = np.minimum(_within(np.exp(scaling[:, m]), finest, _FIRST_WIDTH),
                       finest + 0.1 * (logs[:, 0] - logs[:, -1]))
    best[:, m] = np.log(width)
    below, weight, _ = barrier(logs, width)
    noise = 2 * error / (gain + TINY)

    def unfinished(gap: Array) -> Array:
        """List the rows that may gain more than is allowed, or than noise."""
        nonlocal floor
        top, allowed = logs[:, 0], np.maximum(tol, noise)
        gap = np.minimum(gap, top - diagonal)
        if floor is not None:
            floor = greatest(floor, np.exp(top - 2 * gap), owner)
            allowed = np.maximum(allowed, (np.log(floor)[owner] - top) / 4)
        return (gap > allowed).nonzero()[0]

    for steps_taken in range(_MAX_STEPS):
        steps, decrease, inverse = directions(U, V, slopes, below, weight,
                                              width, owner, ties)
        # At a kink the decrement is a fair estimate only under the width.
        shared = 1 - weight[:, 0]
        going = unfinished(np.vecdot(weight, below) + decrease * (
            1 + 10 * shared * decrease / width))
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
                0.1 * (logs[:, 0] - old[:, 0]), width, _FIRST_WIDTH))[refused]
            step[refused] = 0.3 * (trial - here)[refused]
            trial[refused], logs[refused] = here[refused], old[refused]
            shared[refused] = 1
        here, old, width = trial, logs, wanted
        if steps_taken in (5, 15, 30):
            width = _within(0.03 * decrease, width, _FIRST_WIDTH)
        (M, errors, index, owner, diagonal, here, old, step, width, inverse,
         shared) = _kept(going, M, errors, index, owner, diagonal, here, old,
                         step, width, inverse, shared)

        trial = _within(here + step, -MAX_LOG, MAX_LOG)
        U, V, logs, slopes, norm, error = measured(M, errors, trial)
        noise = 2 * error / (norm + TINY)
        lower = norm + error < total[index]
        rows = index[lower]
        total[rows], gain[rows] = (norm + error)[lower], norm[lower]
        best[rows, :m], best[index, m] = trial[lower], np.log(width)
        step = (inverse @ slopes[:, :, :1])[..., 0]
        left = np.vecdot(step, slopes[:, :, 0])
        smooth = lower & (shared < _SMOOTH) & (
            _OWN_CURVATURE * shared * np.vecdot(step, step) < left)
        left *= _STALE
        going = unfinished(np.where(smooth & (left < logs[:, 0] - logs[:, 1]),
                                    left, np.inf))
        if not going.size:
            break

        (M, errors, index, owner, diagonal, here, old, trial, width, U, V,
         logs, slopes, noise) = _kept(
            going, M, errors, index, owner, diagonal, here, old, trial, width,
            U, V, logs, slopes, noise)
        belows, weights, value = barrier(np.array([logs, old]), width)
        below, weight = belows[0], weights[0]
        refused = (value[0] > value[1]).nonzero()[0]
        if refused.size:
            refused = refused[abs(trial - here)[refused].max(axis=1)
                              >= 0.1 * width[refused]]
    return best, gain


def _kept(rows: Array, *arrays: Array) -> Sequence[Array]:
    if len(rows) == len(arrays[0]):
        return arrays
    return [array.take(rows, 0) for array in arrays]


def _within(x: Array, low: Array | float, high: Array | float) -> Array:
    """Do as `numpy.clip`, in half the time."""
    return np.minimum(np.maximum(x, low), high)
