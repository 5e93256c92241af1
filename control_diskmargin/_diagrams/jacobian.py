"""Derivatives of a block whose units and smoothness are unknown."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]

# The steps run from 1% of a variable (or of 1, if that is more) down to
# 1e-10 of it (or of 1e-3), which covers variables in very small units.
_LONGEST, _SHORTEST, _SMALLEST_SCALE = 1e-2, 1e-10, 1e-3
# Irrational, so that rounding cannot make successive estimates agree.
_RATIO = np.exp(1.5)
# Estimates that agree this well have settled on a nonzero slope. It is
# loose so that a block in single precision, which looks flat to the
# shortest steps, is not taken for flat.
_SETTLED = 1e-2
# Short steps that agree this well have settled too.
_LOCAL = 1e-4
# A variable in single precision does not notice a relative step under this.
_SINGLE = 2e-7
# One-sided slopes that differ by this fraction mark a corner.
_CORNER = 1e-3
# A quotient that grows over this many of the last steps has no limit.
_GROWING = 8
# A difference this many times the rounding error is not due to rounding.
_ABOVE_ROUNDING = 1e3


class Jacobian(NamedTuple):
    """A matrix of slopes, and the columns that cannot be trusted."""

    matrix: np.ndarray
    corners: list[int]  # the slopes on the two sides differ
    jumps: list[int]  # there is no finite slope
    narrow: list[int]  # the slope holds only very near the point


def jacobian(f: Function, point: np.ndarray) -> Jacobian:
    """Differentiate `f` by extrapolated central differences.

    No one step suits every model, so each entry takes the step at which
    its estimates agree best. An entry that does not depend on its
    variable is exactly zero.
    """
    centre = f(point)
    result = Jacobian(np.zeros((len(centre), len(point))), [], [], [])
    for column in range(len(point)):
        with np.errstate(all="ignore"):
            slope, corner, jump, narrow = _slopes(f, point, column, centre)
        result.matrix[:, column] = slope
        if jump:
            result.jumps.append(column)
        elif corner:
            result.corners.append(column)
        elif narrow:
            result.narrow.append(column)
    return result


def _slopes(f: Function, point: np.ndarray, column: int,
            centre: np.ndarray) -> tuple[np.ndarray, bool, bool, bool]:
    def moved(value: float) -> np.ndarray:
        trial = point.copy()
        trial[column] = value
        try:
            return f(trial)
        except (ValueError, ArithmeticError):
            # A long step may leave a table or a root's domain.
            return np.full(len(centre), np.nan)

    at = point[column]
    longest = _LONGEST * max(abs(at), 1)
    shortest = _SHORTEST * max(abs(at), _SMALLEST_SCALE)
    steps = longest / _RATIO ** np.arange(
        np.log(longest / shortest) / np.log(_RATIO))
    above = np.array([moved(value) for value in at + steps])
    below = np.array([moved(value) for value in at - steps])
    width = ((at + steps) - (at - steps))[:, None]
    central = (above - below) / width
    rounding = np.finfo(float).eps * (abs(above) + abs(below)) / width

    # Richardson's step removes the error in width**2.
    refined = central[1:] + np.diff(central, axis=0) / (_RATIO**2 - 1)
    change = abs(np.diff(refined, axis=0))
    estimate = refined[:-2]
    error = np.maximum(change[:-1], change[1:]) + rounding[1:-2]
    error[~np.isfinite(error)] = np.inf
    relative = np.where(abs(estimate) > 0, error / abs(estimate), np.inf)
    best = np.where(relative.min(axis=0) < _SETTLED,
                    relative.argmin(axis=0), error.argmin(axis=0))
    rows = np.arange(len(centre))
    # Shorter steps may settle on another slope, which is then the true one,
    # unless they are only under the resolution of a single-precision block.
    size = abs(estimate[best, rows])
    single = (above.astype(np.float32) == above).all(axis=0)
    other = ((error < _LOCAL * np.maximum(size, abs(estimate)))
             & (abs(estimate - estimate[best, rows]) > _SETTLED * size
                + 10 * (error + error[best, rows]))
             & (np.arange(len(error))[:, None] > best)
             & ((estimate != 0)
                | ~single & (steps[:len(error), None] > _SINGLE * abs(at))))
    narrow = other.any(axis=0)
    best = np.where(narrow, np.where(other, error, np.inf).argmin(axis=0),
                    best)
    slope, doubt = estimate[best, rows], error[best, rows]
    # An estimate that is still falling to zero, as for v*abs(v), is zero.
    slope = np.where(abs(slope) > 2 * doubt, slope, 0.0)

    # The gap between one-sided slopes shrinks with the step, except at
    # a corner.
    gaps = 2 * abs(above - 2 * centre + below) / width
    gap, later = gaps[best + 1, rows], gaps[best + 3, rows]
    corner = ((gap > _CORNER * abs(slope)) & (abs(later - gap) < gap / 10)
              & (gap > _ABOVE_ROUNDING * rounding[best + 1, rows]))
    last = abs(central[-_GROWING:])
    jump = ((last[1:] > 1.2 * last[:-1]).all(axis=0)
            & (last[-1] > _ABOVE_ROUNDING * rounding[-1]))
    return slope, corner.any(), (jump | np.isinf(doubt)).any(), narrow.any()
