"""The smallest disk that holds given gain and phase changes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from control import FrequencyResponseData
from control.exception import ControlArgument, ControlDimension

from .._common import as_array, as_number
from . import geometry
from .geometry import Complexes

# Relative error allowed for in a factor and in alpha.  The disk is open,
# so it must pass this far beyond the points for them to test as inside.
_PADDING = 2 * float(np.finfo(float).eps)
# Nearer than this to the rim, relative to the radius, f = 1 is on it.
_ON_RIM = 1e-12
# Room then left round f = 1, relative to the radius: with none, the
# skew would be infinite.
_NOMINAL_ROOM = 1e-3
# Halvings that shrink any practical bracket to neighbouring floats.
_BISECTIONS = 100


@dataclass(frozen=True)
class _Changes:
    """What a disk must hold; `phase` is in degrees."""

    gmin: float
    gmax: float
    phase: float
    together: bool
    factors: Complexes

    def turned(self, gains: Any) -> Complexes:
        """Return the factors with these gains and the extreme phase."""
        gains = np.asarray(gains, dtype=float)
        return gains[np.isfinite(gains)] * np.exp(
            1j * math.radians(self.phase))

    def extremes(self) -> Complexes:
        """Return points that a convex disk holds only if it holds all.

        Along an arc round the origin, abs(delta) is monotonic in the
        phase, so the ends of each arc stand for the whole of it.
        """
        ends = [self.gmin, self.gmax]
        return np.concatenate([
            ends, self.turned(ends if self.together else [1.0]),
            self.factors])


def covering(gain: Any, phase: Any, gain_db: Any, factors: Any, skew: Any,
             together: bool) -> tuple[float, float]:
    """Return alpha and skew for `Disk.covering`."""
    if all(given is None for given in (gain, phase, gain_db, factors)):
        raise ControlArgument(
            "nothing to cover: give gain, gain_db, phase or factors")
    if gain_db is not None:
        if gain is not None:
            raise ControlArgument("give gain or gain_db, not both")
        with np.errstate(over="ignore"):
            gain = 10 ** (_range(gain_db, "gain_db") / 20)
    gmin, gmax = (1.0, 1.0) if gain is None else gain_limits(gain, "gain")
    if together and gmin < 0:
        raise ValueError("gains held together with a phase must be 0 or "
                         f"more; got {gmin:g}")
    degrees = 0.0 if phase is None else abs(_range(phase, "phase")).max()
    changes = _Changes(
        gmin, gmax, min(degrees, 180.0), together, _factors(factors))

    if isinstance(skew, str):
        if skew != "best":
            raise ValueError(f"skew must be a number or 'best'; got {skew!r}")
        skew = _best_skew(changes)
    skew = as_number(skew, "skew")
    return _smallest_alpha(changes, skew), skew


def gain_limits(gain: Any, name: str) -> tuple[float, float]:
    """Read a range of gains, or a scalar g that stands for (1/g, g)."""
    if as_array(gain, name).ndim:
        gmin, gmax = _range(gain, name)
        return float(gmin), float(gmax)
    g = float(gain)
    if g <= 0:
        raise ValueError(f"{name} must be a positive factor (not dB) or a "
                         f"range (gmin, gmax); got {g:g}")
    return min(g, 1 / g), max(g, 1 / g)


def _range(value: Any, name: str) -> geometry.Reals:
    """Read a range, or a scalar x that stands for (-x, x)."""
    ends = as_array(value, name)
    if ends.ndim == 0:
        return abs(ends) * np.array([-1.0, 1.0])
    if ends.shape != (2,):
        raise ControlDimension(f"{name} must be a number or a range (low, "
                               f"high); got shape {ends.shape}")
    if ends[0] > ends[1]:
        raise ValueError(f"{name} must be a range (low, high); got "
                         f"({ends[0]:g}, {ends[1]:g})")
    return ends


def _factors(factors: Any) -> Complexes:
    if factors is None:
        return np.empty(0, dtype=complex)
    parts = factors if isinstance(factors, (list, tuple)) else [factors]
    if any(isinstance(part, FrequencyResponseData) for part in parts):
        factors = np.concatenate([_responses(part) for part in parts])
    points = as_array(factors, "factors", complex).ravel()
    if points.size == 0:
        raise ValueError("factors is empty; at least one is needed")
    if np.isinf(points).any():
        raise ValueError("factors must be finite; got inf")
    return points


def _responses(data: Any) -> Complexes:
    if not isinstance(data, FrequencyResponseData):
        return as_array(data, "factors", complex).ravel()
    if not data.issiso():
        raise ControlDimension(
            "factors must be SISO frequency data, one for each channel; got "
            f"{data.noutputs} outputs and {data.ninputs} inputs")
    return data.frdata.ravel()


def _smallest_alpha(changes: _Changes, skew: float) -> float:
    """Return the largest abs(delta) over the changes, rounded up."""
    a, b = geometry.weights(skew)
    points = changes.extremes()
    if changes.together:
        # An exterior is not convex: its hole can cross an edge of the
        # sector between the corners, where abs(delta) is stationary.
        c = math.cos(math.radians(changes.phase))
        gains = np.roots([b * c, a - b, -a * c]).real
        points = np.append(points, changes.turned(
            np.clip(gains, changes.gmin, changes.gmax)))
    sizes = geometry.size_of(points, skew)

    if b != 0:
        pole = -a / b
        low, high = ((changes.gmin, changes.gmax) if changes.together
                     else (1.0, 1.0))
        if (changes.gmin <= pole <= changes.gmax or np.isinf(sizes).any()
                or changes.phase == 180 and low <= -pole <= high):
            raise ValueError(
                f"no disk with skew {skew:g} holds the factor {pole + 0:g}; "
                "use another skew, or skew='best'")
    elif np.isinf(sizes).any():
        return math.inf

    # Padding must not bend a half-plane into an exterior.
    if abs(sizes.max() * abs(b) - 1) <= _PADDING:
        return (1 + 3 * _PADDING) / abs(b)
    finite = np.isfinite(points)
    f = points[finite]
    spread = abs(1 + b * (f - 1))
    sizes[finite] += _PADDING * (1 + abs(f)) / spread / spread
    return float(sizes.max() * (1 + _PADDING))


def _best_skew(changes: _Changes) -> float:
    """Return the skew of the cover with the smallest radius."""
    points = changes.extremes()
    # Measured from f = 1, which every disk holds.
    z = np.append(points[np.isfinite(points)] - 1, 0)
    if np.isinf(points).any():
        if changes.together and changes.phase > 90:
            raise ValueError(
                "no interior or half-plane holds unlimited gain together "
                f"with {changes.phase:g} degrees; give a number for skew")
        left = -np.inf if changes.gmin == -np.inf else z.real.min()
        right = np.inf if changes.gmax == np.inf else z.real.max()
        scale = 1.0
    else:
        center = _best_center(z)
        radius = abs(z - center).max()
        left, right, scale = center - radius, center + radius, min(radius, 1)
    if scale < _ON_RIM:
        return 0.0
    on_rim = max(_ON_RIM * scale, geometry.ROUNDING)
    room = max(_NOMINAL_ROOM * scale, on_rim)
    return geometry.from_gain_range(
        1 + (left if left < -on_rim else -room),
        1 + (right if right > on_rim else room))[1]


def _best_center(z: Complexes) -> float:
    """Return the real center of the smallest circle round the points."""
    low, high = z.real.min(), z.real.max()
    for _ in range(_BISECTIONS):
        center = (low + high) / 2
        if center in (low, high):
            break
        # The radius is convex in the center, and falls on the way toward
        # the farthest point.
        if z[abs(z - center).argmax()].real > center:
            low = center
        else:
            high = center
    return float(center)
