"""How often det(I + L) winds about zero, from samples of L.

By Nyquist's theorem the closed loop has as many unstable poles as the open
loop, plus the clockwise turns over the whole axis. Samples leave three gaps
in that path: below the first, between any two, and above the last.
"""

import math
from typing import NamedTuple

import numpy as np

from .._common import Array
from .._mu import balance, ratios

__all__ = ["Unclear", "Winding", "winding"]

# A straight line between samples is trusted while it turns by less than
# this, and grows by less than this factor. Between frequencies in the
# ratio _CLOSE only a resonance grows faster, and its phase gives it away.
_TURN, _GROWTH, _CLOSE = math.pi / 2, 10, 1.3
# A step through a resonance is half a turn, give or take this much.
_HALF_TURN_SLACK = math.pi / 6
# The slope at an end is fitted over this ratio of frequencies, and at least
# this many samples, so that noise averages out.
_WINDOW, _FEWEST = 1.5, 3
# How far from a whole number the count may be, in either of two windows,
# and in the first, unless the two err on opposite sides, as noise makes them.
# One stable corner costs 0.05, and an unstable one 0.5.
_FURTHEST, _OFF_WHOLE = 0.4, 0.25
# Radians of phase per unit of log frequency. One corner gives 0.5 at most,
# and each channel may have its own.
_TURNING = 0.75
# A lead counts if it is this many radians, and this many times the noise.
_LEAD, _ABOVE_NOISE = 0.05, 30
# A small gain that climbs this steeply toward an end may pass 1 beyond it.
_CLIMBING = 0.5
# Sampled data that end this near the Nyquist frequency reach it.
_NEAR_NYQUIST = 0.02


class Unclear(Exception):
    """The samples do not fix the winding; the text says why."""


class Winding(NamedTuple):
    """What the samples say."""

    #: Clockwise turns: the closed loop's unstable poles less the open's.
    turns: int
    #: Open-loop poles that are taken to be stable or on the boundary, but
    #: that the samples could not tell from slightly unstable ones.
    unresolved: int


class _Line(NamedTuple):
    value: complex  # in the middle
    slope: complex
    scatter: float


def winding(omega: Array, L: Array, dt: float, unit: str) -> Winding:
    """Count the turns, or raise `Unclear`; `dt` is 0 in continuous time."""
    omega, first = np.unique(omega, return_index=True)
    top = math.pi / dt if dt else math.inf
    within = omega <= top * (1 + 1e-9)
    omega, L = omega[within], L[first[within]]
    if len(omega) < 2 * _FEWEST:
        raise Unclear(f"they are too short, with {len(omega)} frequencies")
    L = L * ratios(balance(abs(L).max(axis=0)[None], 10))
    difference = np.eye(L.shape[-1]) + L
    sign, size = np.linalg.slogdet(difference)
    if not sign.all():
        raise Unclear("they pass through the critical point at "
                      f"{omega[abs(sign).argmin()]:.6g} {unit}")
    steps, resonances = _steps(omega, difference, sign, size, unit)
    if omega[-1] > top * (1 - _NEAR_NYQUIST) and abs(sign[-1].imag) < 0.5:
        # The path closes on its own mirror image, across the real axis.
        end = math.atan(sign[-1].imag / sign[-1].real)
    else:
        end = _phase_above(omega, L, unit)
    phase = end - np.append(np.cumsum(steps[::-1])[::-1], 0)
    turns, slow = _turns_below(omega, size + 1j * phase, L.shape[-1], unit)
    # Between distant samples, the circle of a whole resonance may be lost.
    resonances += int((omega[1:] > _CLOSE * omega[:-1])[_FEWEST:].sum())
    return Winding(turns, slow + 2 * resonances)


def _steps(omega: Array, difference: Array, sign: Array, size: Array,
           unit: str) -> tuple[Array, int]:
    """Return each step in phase, and the number of resonances jumped."""
    m = difference.shape[-1]
    ratio = np.linalg.solve(difference[:-1], difference[1:])
    steps, resonances = np.angle(sign[1:] / sign[:-1]), 0
    # Along a straight line, each eigenvalue of the ratio adds its own angle.
    # Under this norm they add up to less than a quarter of a turn.
    large = np.linalg.norm(ratio - np.eye(m), axis=(1, 2)) > 0.8 / m**0.5
    padded = np.r_[np.inf, size, np.inf]
    for k in np.flatnonzero(large):
        change = np.log(np.linalg.eigvals(ratio[k]))
        angles = change.imag
        wide = abs(angles) > _TURN
        # The gain climbs into the gap from both sides: the open loop has a
        # pole there, which the path passes clockwise.
        if (wide.any() and size[k] > max(padded[k], 0)
                and size[k + 1] > max(padded[k + 3], 0)):
            angles[angles > math.pi - _HALF_TURN_SLACK] -= 2 * math.pi
            resonances += int((abs(angles) > math.pi - _HALF_TURN_SLACK).sum())
            wide = angles > _TURN
        if wide.any() or (omega[k + 1] > _CLOSE * omega[k]
                          and abs(change.real).max() > math.log(_GROWTH)):
            raise Unclear(f"they are too coarse between {omega[k]:.6g} and "
                          f"{omega[k + 1]:.6g} {unit}")
        steps[k] = angles.sum()
    return steps, resonances


def _phase_above(omega: Array, L: Array, unit: str) -> float:
    """Return the phase at the last sample, if the gain stays under 1."""
    octave = min(int(np.searchsorted(omega, omega[-1] / 2)), len(omega) - 2)
    loci = np.linalg.eigvals(L[[octave, -1]])
    before, last = abs(loci).max(axis=1)
    if last >= 1 or last**2 > before and last > 1 / _GROWTH:
        raise Unclear(
            f"they are too short: at their end, {omega[-1]:.6g} {unit}, the "
            f"gain is {'not under' if last >= 1 else 'rising toward'} 1")
    return float(np.angle(1 + loci[1]).sum())


def _turns_below(omega: Array, log: Array, channels: int,
                 unit: str) -> tuple[int, int]:
    """Return the turns, and how many apparent integrators may be none.

    `log` is that of the determinant. By Bode's relation, a slope of -k
    comes with a lag of k quarter turns, which the path's detour about the
    integrators takes back. What is left is a whole number of half turns.
    """
    if omega[0] == 0:
        return round(log[0].imag / math.pi), 0
    first = _window(omega, 0)
    second = _window(omega, min(first.stop - 1, len(omega) - _FEWEST))
    fits = [_line(omega[part], log[part]) for part in (first, second)]
    counts = np.array([fit.value.imag / math.pi - fit.slope.real / 2
                       for fit in fits])
    turns, slope = round(counts[0]), fits[0].slope
    with np.errstate(all="ignore"):
        gain, rise, _ = _line(omega[first], np.log(abs(np.expm1(log[first]))))
    start = f"they are too short: at their start, {omega[0]:.6g} {unit}, the "
    if -math.log(_GROWTH**2) < gain.real < 0 and rise.real < -_CLIMBING:
        raise Unclear(start + "gain is under 1 and already falling")
    off = counts - turns
    if (abs(off).max() > _FURTHEST or _unstable_below(*fits)
            or (abs(off[0]) > _OFF_WHOLE and off.prod() > 0)
            or abs(slope.imag) > _TURNING * channels**0.5):
        raise Unclear(start + "slope and phase have not settled")
    # Toward zero, the phase of true integrators settles. That of unstable
    # poles below the data drifts off to a greater lag.
    drifting = off[0] < min(off[1], 0)
    return turns, max(round(-slope.real), 0) if drifting else 0


def _unstable_below(first: _Line, second: _Line) -> bool:
    """Tell the trace of an unstable closed-loop pole just below the data.

    It adds a lead that grows toward zero, as a stable open-loop pole does;
    but it makes the slope steeper, where that one makes it flatter.
    """
    whole = round(first.slope.real)
    lead, later = (
        math.remainder(fit.value.imag - whole * math.pi / 2, math.pi)
        for fit in (first, second))
    return (lead > max(later, _LEAD, _ABOVE_NOISE * first.scatter)
            and first.slope.real < min(whole - lead**2 / 2, second.slope.real))


def _window(omega: Array, start: int) -> slice:
    stop = int(np.searchsorted(omega, _WINDOW * omega[start]))
    return slice(start, max(stop, start + _FEWEST))


def _line(omega: Array, values: Array) -> _Line:
    """Fit a line in log frequency."""
    x = np.log(omega) - np.log(omega).mean()
    slope = complex(x @ values / (x @ x))
    return _Line(complex(values.mean()), slope,
                 float(np.std(values - slope * x)))
