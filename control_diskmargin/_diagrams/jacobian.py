"""Derivatives of a block whose units and smoothness are unknown."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .staircase import jumps_around, mean_slope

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
# A staircase is sought this many steps beyond the longest, which is out to
# 1600 times the variable (or 1), since its units may be counts.
_FURTHER = 8
# Treads under this share of the variable (or of 1) are only the rounding
# of single precision, which the user need not hear of.
_FINE = 1e-6
# Steps under this share of the values nearby may be the rounding of larger
# terms that cancel, as in 1 - cos(x).
_HIDDEN_TERMS = 1e-12
# An error is seen as a difference of estimates, which may understate it.
_SAFETY = 3


class Jacobian(NamedTuple):
    """A matrix of slopes, their errors, and the columns to remark on."""

    matrix: np.ndarray
    error: np.ndarray
    corners: list[int]  # the slopes on the two sides differ
    jumps: list[int]  # there is no finite slope
    narrow: list[int]  # the slope holds only very near the point
    stairs: list[int]  # the slope is the mean of a staircase

    @classmethod
    def exact(cls, matrix: np.ndarray) -> "Jacobian":
        """Give the slopes of a linear function."""
        return cls(matrix, np.zeros_like(matrix), [], [], [], [])


class _Column(NamedTuple):
    """The same for one variable, with an entry for each output."""

    slope: np.ndarray
    error: np.ndarray
    corner: np.ndarray
    jump: np.ndarray
    narrow: np.ndarray
    stair: np.ndarray


def jacobian(f: Function, point: np.ndarray) -> Jacobian:
    """Differentiate `f` by extrapolated central differences.

    No one step suits every model, so each entry takes the step at which
    its estimates agree best. An entry that does not depend on its
    variable is exactly zero, and has no error.
    """
    centre = f(point)
    result = Jacobian.exact(np.zeros((len(centre), len(point))))
    for column in range(len(point)):
        with np.errstate(all="ignore"):
            found = _column(f, point, column, centre)
        result.matrix[:, column], result.error[:, column] = found[:2]
        for marks, columns in zip(found[2:], result[2:], strict=True):
            if marks.any():
                columns.append(column)
    return result


def _column(f: Function, point: np.ndarray, column: int,
            centre: np.ndarray) -> _Column:
    at = point[column]
    scale = max(abs(at), 1)

    def moved(step: float) -> np.ndarray:
        trial = point.copy()
        trial[column] += step
        try:
            return f(trial)
        except Exception:
            # A long step may leave a table or a root's domain, and a block
            # may say so with any error.
            return np.full(len(centre), np.nan)

    longest = _LONGEST * scale
    shortest = _SHORTEST * max(abs(at), _SMALLEST_SCALE)
    steps = longest / _RATIO ** np.arange(
        -_FURTHER, np.log(longest / shortest) / np.log(_RATIO))
    sides = np.array([[moved(side * step) for step in steps]
                      for side in (1, -1)])
    above, below = sides[:, _FURTHER:]
    found = _tangents(at, steps[_FURTHER:], above, below, centre)
    # Outputs that never move need no second look.
    moves = (abs(sides - centre) > 0).any(axis=(0, 1))
    for row in np.flatnonzero(moves).tolist():
        _allow_for_stairs(found, row, moved, centre[row], at, steps[::-1],
                          sides[:, ::-1, row])
    return found


def _allow_for_stairs(found: _Column, row: int, moved: Callable,
                      centre: float, at: float, steps: np.ndarray,
                      sides: np.ndarray) -> None:
    """Put the mean slope in place of the tangent of a staircase."""
    slope, error = found.slope[row], found.error[row]
    if found.jump[row]:  # The point may be on a riser.
        slope = error = 0.0
        steps, sides = np.r_[0, steps], np.c_[[centre, centre], sides]

    def gap(step: float) -> float:
        return moved(step)[row] - centre - slope * step

    noise = error * steps + np.finfo(float).eps * (
        abs(centre) + abs(slope) * (abs(at) + steps))
    scale = max(abs(at), 1)
    nearby = abs(sides[:, steps <= scale]).min(axis=0)
    noise += _HIDDEN_TERMS * nearby[np.isfinite(nearby)].max(initial=0)
    jumps = jumps_around(
        gap, steps, sides - centre - slope * np.array([steps, -steps]), noise)
    if len(jumps) < 4:
        found.narrow[row] |= len(jumps) > 1 and slope == 0
        return
    tread = jumps[0].distance - jumps[1].distance
    extra, doubt = mean_slope(gap, tread, [jump.height for jump in jumps])
    # What wraps has jumps too: a turn apart, or far apart with no net climb.
    wraps = np.isclose(tread, [2 * np.pi, 360], rtol=_LOCAL).any() or (
        tread > _LONGEST * scale and abs(slope + extra) <= doubt)
    if slope and (wraps or abs(extra) <= doubt):
        return
    found.slope[row], found.error[row] = slope + extra, doubt
    found.corner[row] = found.jump[row] = found.narrow[row] = False
    found.stair[row] = tread > _FINE * scale or doubt > _SETTLED * abs(extra)


def _tangents(at: float, steps: np.ndarray, above: np.ndarray,
              below: np.ndarray, centre: np.ndarray) -> _Column:
    """Find the slopes from the values at falling steps to each side."""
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
    # Equal values to both sides leave nothing in doubt.
    level = (central[best, rows] == 0) & (estimate[best, rows] == 0)
    return _Column(slope, np.where(level, 0.0, _SAFETY * doubt), corner,
                   jump | np.isinf(doubt), narrow, np.zeros_like(narrow))
