"""Formulas for the set D(alpha, skew), on arrays and without checks.

With a = (1 - skew)/2 and b = (1 + skew)/2, the set holds the factors
f = (1 + a delta)/(1 - b delta) with abs(delta) < alpha.  Every formula
is written in p and q, where alpha = q/p, so that alpha = 0 and
alpha = inf need no special case.  Equation numbers are those of Seiler,
Packard and Gahinet, "An Introduction to Disk Margins" (2020).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# A sum this small against its terms is zero.  It absorbs the few ulps
# lost in forming 2/(1 + skew), so that a half-plane is seen as one.
ROUNDING = 8 * float(np.finfo(float).eps)


def weights(skew: float) -> tuple[float, float]:
    """Return a and b."""
    return (1 - skew) / 2, (1 + skew) / 2


def _ratio(alpha: ArrayLike) -> tuple[Reals, Reals]:
    """Return p and q, neither above 1, with alpha = q/p."""
    size = np.asarray(alpha, dtype=float)
    return 1 / np.maximum(size, 1.0), np.minimum(size, 1.0)


def _minus(x: NDArray, y: NDArray) -> NDArray:
    """Return x - y, exactly zero where the two agree to rounding."""
    difference = x - y
    return np.where(abs(difference) <= ROUNDING * abs(x), 0.0, difference)


def gain_range(alpha: ArrayLike, skew: float) -> tuple[Reals, Reals]:
    """Return the ends of the real interval around 1 (equation 5)."""
    p, q = _ratio(alpha)
    a, b = weights(skew)
    below, above = _minus(p, -b * q), _minus(p, b * q)
    with np.errstate(all="ignore"):
        gmin = np.where(below <= 0, -np.inf, _minus(p, a * q) / below)
        gmax = np.where(above <= 0, np.inf, (p + a * q) / above)
    return gmin[()], gmax[()]


def gain_margin_db(alpha: ArrayLike, skew: float) -> Reals:
    """Return the weaker side of the gain range, in dB."""
    gmin, gmax = gain_range(alpha, skew)
    with np.errstate(divide="ignore"):
        down = abs(np.log10(np.maximum(gmin, 0.0)))
    return 20 * np.minimum(down, abs(np.log10(gmax)))


def phase_margin(alpha: ArrayLike, skew: float) -> Reals:
    """Return the phase held at unit gain, in degrees (equation 11)."""
    return phase_at_gain(alpha, skew, 1.0)


def phase_at_gain(alpha: ArrayLike, skew: float, gain: ArrayLike) -> Reals:
    """Return the phase held at a positive gain, in degrees.

    This is equation 12 solved for tan(phase/2), which stays accurate
    for small disks and holds on a half-plane.  The result is NaN where
    the gain itself is outside, and inf where every phase is inside.
    """
    p, q = _ratio(alpha)
    a, b = weights(skew)
    g = np.asarray(gain, dtype=float)
    # The set holds f when p |f - 1| < q |1 + b (f - 1)|: compare the two
    # sides at f = g and at f = -g.
    near, near_limit = p * abs(g - 1), q * abs(1 + b * (g - 1))
    far, far_limit = p * (g + 1), q * abs(b * (g - 1) + skew)
    room, gap = near_limit - near, _minus(far, far_limit)
    # An end of the gain range is only known to rounding.
    slack = ROUNDING * (p + abs(b) * q) * np.maximum(g, 1.0)
    rise = np.sqrt(np.maximum(room, 0.0)) * np.sqrt(near_limit + near)
    run = np.sqrt(np.maximum(gap, 0.0)) * np.sqrt(far + far_limit)
    # A right angle to rounding is exactly 90 degrees.
    run = np.where(_minus(rise, run) == 0, rise, run)
    phase = np.where((gap <= 0) & (far_limit > 0),
                     np.where(room > slack, np.inf, 0.0),
                     2 * np.degrees(np.arctan2(rise, run)))
    return np.where(room < -slack, np.nan, phase)[()]


def factor(delta: ArrayLike, skew: float) -> Complexes:
    """Return the factor f of a delta (equation 4); inf at its pole."""
    d = np.asarray(delta, dtype=complex)
    a, b = weights(skew)
    infinite = np.isinf(d)
    p, q = np.where(infinite, 0.0, 1.0), np.where(infinite, 1.0, d)
    denominator = _minus(p, b * q)
    with np.errstate(all="ignore"):
        return np.where(
            denominator == 0, np.inf, (p + a * q) / denominator)[()]


def size_of(f: ArrayLike, skew: float) -> Reals:
    """Return abs(delta) for a factor: the alpha whose rim it is on."""
    z = np.asarray(f, dtype=complex)
    infinite = np.isinf(z)
    change = np.where(infinite, 1.0, z - 1)
    _, b = weights(skew)
    with np.errstate(divide="ignore", over="ignore"):
        return (abs(change)
                / abs(np.where(infinite, 0.0, 1.0) + b * change))[()]


def quadratic(alpha: float, skew: float) -> tuple[float, float, float, float]:
    """Return A, B, C and R = sqrt(B**2 - A C) of equation 12.

    The set is A |f|**2 - 2 B Re(f) + C < 0: an interior if A > 0, a
    half-plane if A = 0 and an exterior if A < 0.  It holds the origin
    if C < 0.
    """
    p, q = _ratio(alpha)
    a, b = weights(skew)
    A, C = (float(_minus(p, abs(k) * q) * (p + abs(k) * q)) for k in (b, a))
    return A, float(p * p + a * b * q * q), C, float(p * q)


def gain_at_phase(alpha: float, skew: float,
                  degrees: ArrayLike) -> tuple[Reals, Reals]:
    """Return the gains held at a phase: the roots of equation 12.

    An exterior holds two rays; the one nearer to unit gain is returned.
    Both ends are NaN where no positive gain is held.
    """
    A, B, C, R = quadratic(alpha, skew)
    turn = np.asarray(degrees, dtype=float) % 360
    # Exact zeros, so that a line along a half-plane's edge stays on it.
    cos = np.where(turn % 180 == 90, 0.0, np.cos(np.radians(turn)))
    sin = np.where(turn == 180, 0.0, np.sin(np.radians(turn)))
    half, reach = B * cos, abs(B * sin)
    with np.errstate(all="ignore"):
        if A == 0:
            end = C / (2 * half)
            low = np.where(half > 0, end, -np.inf)
            high = np.where(half < 0, end, np.inf)
            high = np.where((half == 0) & (C >= 0), np.nan, high)
        else:
            root = np.sqrt(_minus(np.asarray(R), reach) * (R + reach))
            large = half + np.copysign(root, half)
            one, other = large / A, np.where(large == 0, 0.0, C / large)
            low, high = np.minimum(one, other), np.maximum(one, other)
        if A < 0:
            missed = np.isnan(low)
            left = (low > 0) & (low * high > 1)
            low, high = (np.where(missed | left, -np.inf, high),
                         np.where(left, low, np.inf))
    held = high > 0
    return (np.where(held, low + 0.0, np.nan)[()],
            np.where(held, high, np.nan)[()])


def from_gain_range(gmin: float, gmax: float) -> tuple[float, float]:
    """Return alpha and skew of the disk with these real intercepts."""
    down, up = 1 / (1 - gmin), 1 / (gmax - 1)
    if down + up == 0:
        return np.inf, -1.0
    skew = down - up - 1
    # Rounding must not turn a range (1/g, g) into a skewed disk.
    if np.isfinite(gmax) and abs(gmin * gmax - 1) <= ROUNDING:
        skew = 0.0
    return 2 / (down + up), skew
