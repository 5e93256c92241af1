"""The frequency axis on which peaks are sought.

The variable is nu: the frequency itself in continuous time, and
``tan(omega dt / 2)`` in discrete time. Either way it runs from 0 to
infinity, and the closed loop is a rational function of ``1j * nu`` with its
poles in the left half-plane.
"""

import math

import numpy as np

from .._common import Array, chunks

__all__ = ["TOP", "allpass_phase", "between", "endpoints", "mesh", "vertex"]

# Stands for infinity, without the NaN that inf would breed.
TOP = 1e100

# Where a first mesh samples a pole, in units of its distance from the axis.
_OFFSETS = np.array([-2.0, -0.6, 0.0, 0.6, 2.0])


def mesh(poles: Array, per_decade: float = 3.0) -> Array:
    """Return frequencies from 0 to `TOP` that sample every pole's peak."""
    size = abs(poles)
    low, high = math.log10(size.min()) - 0.7, math.log10(size.max()) + 0.7
    count = int((high - low) * per_decade) + 1
    backbone = 10 ** (low + (high - low) / count * np.arange(count + 1))
    poles = poles[poles.imag > -poles.real]
    width = -poles.real[:, None]
    # Rounding to a share of the width merges the points of close poles.
    cell = 2 ** np.floor(np.log2(width * (2.0 / len(_OFFSETS))))
    near = np.rint((poles.imag[:, None] + width * _OFFSETS) / cell) * cell
    return np.unique(np.concatenate([[0.0, TOP], backbone, near[near > 0]]))


def endpoints(low: Array, high: Array) -> tuple[Array, Array, Array, Array]:
    """Write each band as ``nu = a(t) / b(t)``, a and b linear on [0, 1].

    Return a(0), a(1), b(0) and b(1). The middle, t = 1/2, is the geometric
    mean; a band from 0 is linear in nu, and one to `TOP` in 1/nu.
    """
    ratio = np.where((low > 0) | (high == TOP), low / high, 1.0)
    last = np.where(high == TOP, ratio, np.sqrt(ratio))
    return low, high * last, np.ones_like(low), last


def between(low: Array, high: Array, t: Array) -> Array:
    """Return the frequencies at fractions `t` of the bands."""
    a0, a1, b0, b1 = endpoints(low, high)
    inside = ((1 - t) * a0 + t * a1) / ((1 - t) * b0 + t * b1)
    return np.where(t == 1, high, inside)


def allpass_phase(poles: Array, nu: Array) -> Array:
    """Return half the phase lag of the all-pass with these poles.

    A rational function r with these poles can fall from its peak no faster
    than the cosine of this angle (M. Riesz's lemma, for rational functions):
    ``abs(r(nu)) >= max(abs(r)) * cos(phase(nu) - phase(peak))``.
    """
    phase = np.empty(len(nu))
    for part in chunks(len(nu), len(poles)):
        phase[part] = np.arctan(
            (poles.imag - nu[part, None]) / poles.real).sum(axis=1)
    return phase


def vertex(nu: Array, gain: Array) -> float:
    """Return the top of the parabola through three points.

    The middle point is returned if the top does not lie between the others.
    """
    (a, b, c), (ga, gb, gc) = nu.tolist(), gain.tolist()
    left, right = (b - a) * (gb - gc), (c - b) * (gb - ga)
    if c == TOP or left + right <= 0:
        return b
    top = b + ((c - b) * right - (b - a) * left) / (2 * (left + right))
    return top if a < top < c else b
