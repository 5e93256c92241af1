"""The margin of a stable model: its bounds, frequency and perturbation."""

import math
from typing import NamedTuple

import numpy as np

from .._common import TINY, AccuracyWarning, Array, warn
from .._lifted import DelayedSensitivity
from .._linear import coupled_groups
from .._loops import Loop
from .._peaks import (
    TIE,
    TIGHT,
    TOP,
    Peak,
    ShiftedSensitivity,
    multi_peak,
    single_peak,
)

__all__ = [
    "Finding", "half_plane", "model_margin", "sensitivities", "warn_if_wide",
]

# Under this, a tolerance would only chase rounding.
_FINEST_TOL = 1e-12

# A gain known this well, and that near a half-plane's, is a half-plane's.
_ROUNDING = 1e-9

# M is of order one, so a smaller gain is zero and the margin infinite.
_NO_GAIN = 1e-15


Sensitivity = ShiftedSensitivity | DelayedSensitivity


class Finding(NamedTuple):
    """The numbers behind a `DiskMargin`."""

    lower: float
    upper: float
    frequency: float
    delta: Array


def sensitivities(loop: Loop, channels: tuple[int, ...],
                  skew: float) -> list[tuple[Array, Sensitivity]]:
    """Split M into its coupled blocks, each with its place in `channels`."""
    chosen = np.array(channels)
    groups = [np.zeros(1, int)] if len(chosen) == 1 else coupled_groups(
        (loop.delayed if loop.lifted else loop.closed).components[chosen])
    return [(group, DelayedSensitivity(loop.delayed, chosen[group], skew)
             if loop.lifted
             else ShiftedSensitivity(loop.closed, chosen[group], skew))
            for group in groups]


def half_plane(gain: Array | float, error: Array | float,
               skew: float) -> Array:
    """Tell where a gain is, to rounding, that of a half-plane."""
    half = abs(1 + skew) / 2
    return abs(gain - half) <= np.clip(error, TIE * half, _ROUNDING * half)


def model_margin(loop: Loop, channels: tuple[int, ...], skew: float,
                 tol: float) -> Finding:
    """Bound the margin, and warn if the bounds are wider than `tol`."""
    found = [(group, _peak(M, skew, max(tol, _FINEST_TOL)))
             for group, M in sensitivities(loop, channels, skew)]
    proved = max(peak.proved for _, peak in found)
    seen = max(peak.seen for _, peak in found)
    group, peak = min(found, key=lambda item: _preference(item[1], skew))
    size = float(abs(peak.delta).max())

    # Widen for rounding, so that the true margin is under `upper` too.
    lower = 1 / max(proved, TINY)
    upper = size / max(1 - peak.error * size, TINY)
    half = abs(1 + skew) / 2
    if half and half_plane(1 / size, peak.error, skew) and (
            proved <= half * (1 + 2.5 * TIGHT)
            and seen <= half * (1 + TIGHT / 10)):
        lower = upper = 1 / half
    elif size * TINY > 0.5 and proved < _NO_GAIN and not (
            loop.lifted or len(loop.closed.axis_poles)):
        lower = upper = math.inf
    delta = np.zeros(len(channels), complex)
    if upper * _NO_GAIN > 1:
        upper = math.inf
        delta[group[peak.delta != 0]] = math.inf
    else:
        delta[group] = peak.delta / size * upper
    lower = min(lower, upper)

    warn_if_wide(lower, upper, tol, len(group) > 3
                 and (seen * size)**2 * lower > upper)
    nu = math.inf if peak.nu == TOP else peak.nu
    return Finding(float(lower), float(upper), float(loop.to_omega(nu)), delta)


def _peak(M: Sensitivity, skew: float, tol: float) -> Peak:
    if isinstance(M, DelayedSensitivity):
        return M.peak(tol)
    if M.size == 1:
        return single_peak(M, min(tol / 2, TIGHT))
    peak = multi_peak(M, tol)
    if tol > TIGHT and half_plane(1 / abs(peak.delta).max(), peak.error, skew):
        # Only a tight bound tells a half-plane from a large finite disk.
        again = multi_peak(M, TIGHT)
        return peak._replace(proved=min(peak.proved, again.proved),
                             seen=again.seen)
    return peak


def _preference(peak: Peak, skew: float) -> float:
    """Rank by size; among equals, put an infinite factor last."""
    infinite = abs(peak.delta * (1 + skew) / 2 - 1).min() < _ROUNDING
    return float(abs(peak.delta).max() * (1 + 10 * TIE * infinite))


def warn_if_wide(lower: float, upper: float, tol: float,
                 inherent: bool) -> None:
    """Warn if the bounds miss `tol`; `inherent` blames mu's own bounds."""
    if upper <= lower * (1 + tol):
        return
    cause = ("with more than three channels the bounds on mu need not meet"
             if inherent else "the digits of the model or of double "
             "precision, or the limit on work, allow no tighter bounds")
    warn(f"tol={tol:g} was not reached: the disk margin lies between "
         f"{lower:.9g} and {upper:.9g}, and the lower value is still "
         f"guaranteed; {cause}", AccuracyWarning)
