"""The critical frequency of several channels, and the perturbation there."""

import numpy as np

from .._common import Array
from .._mu import (
    frobenius,
    interpolated,
    norm,
    ratios,
    smallest_delta,
    smallest_real_delta,
)
from .axis import TOP, between, vertex
from .samples import ROUNDING_SHARE, Sampler, merged

__all__ = ["critical_point"]

# The scalings about the peak, and the perturbation, aim at this accuracy.
_FINE = 1e-7

# An end of the axis is preferred to a peak that is only this much higher.
_END_TIE = 1e-9

# A parabola through three points finds the top to about 1e-9 once they
# differ this little in gain, and lie this close together.
_LEVEL = 1e-4
_CLOSE = 0.02
_MAX_ROUNDS = 5

_OTHER_FREQUENCIES = 6

# How far inside an end of the axis, from the nearest pole, to try in turn.
_INSIDE = (1e-3, 1e-5, 1e-7)


def critical_point(sampler: Sampler) -> tuple[float, Array, float]:
    """Return the critical frequency, a delta there, and M's error."""
    found = _perturbation(sampler, *_highest_peak(sampler))
    size = abs(found[1]).max()
    if sampler.M.size <= 3 or size * sampler.best <= 1 + sampler.tol / 4:
        return found
    # Here mu is under its bound, and may itself peak at another frequency.
    samples = merged(sampler.made)
    higher = np.flatnonzero(samples.gain * size > 1)
    for k in higher[::len(higher) // _OTHER_FREQUENCIES + 1]:
        if samples.gain[k] * abs(found[1]).max() > 1:
            other = _perturbation(sampler, float(samples.nu[k]),
                                  samples.scaling[k])
            found = min(found, other, key=lambda case: abs(case[1]).max())
    return found


def _highest_peak(sampler: Sampler) -> tuple[float, Array]:
    """Return the frequency of the highest peak, and its scaling."""
    rough = merged(sampler.made)
    height = rough.gain - rough.error
    k = int(height.argmax())
    top = _top(rough.nu, height, k)
    keep = abs(np.arange(len(height)) - k) <= 1
    keep[[0, -1]] |= height[[0, -1]] > height[k] * (1 - sampler.tol)
    fresh = np.concatenate([rough.nu[keep], _stencil(rough.nu, k, top)])
    known, found = rough, []
    for _ in range(_MAX_ROUNDS):
        found.append(sampler.tightened(
            fresh, interpolated(known.nu, known.scaling, fresh),
            _fine(sampler)))
        known = merged(found)
        nu, gain = known.nu, known.gain
        k = int(gain.argmax())
        for end in (0, -1):
            if nu[end] in (0, TOP) and gain[end] >= gain[k] * (1 - _END_TIE):
                return float(nu[end]), known.scaling[end]
        top = _top(nu, gain, k)
        if not 0 < k < len(nu) - 1 or (
                gain[k - 1:k + 2].min() > gain[k] * (1 - _LEVEL)
                and nu[k + 1] - nu[k - 1] < _CLOSE * top):
            break
        fresh = _stencil(nu, k, top)
    return top, interpolated(known.nu, known.scaling, np.array([top]))[0]


def _perturbation(sampler: Sampler, nu: float,
                  scaling: Array) -> tuple[float, Array, float]:
    """Return a frequency at or beside `nu`, a delta, and M's error there."""
    M, fine, stretch = sampler.M, _fine(sampler), ratios(scaling)
    enough = ROUNDING_SHARE * sampler.tol

    def scaled_at(nu: float) -> tuple[Array, Array]:
        values, errors = M.sample(
            np.array([nu]), lambda _, errors: frobenius(errors * stretch)
            > fine * sampler.best)
        return values[0] * stretch, errors[0] * stretch

    X, errors = scaled_at(nu)
    if nu not in (0, TOP):
        return nu, *_surest(X, errors, smallest_delta(X, enough))
    real = smallest_real_delta(X.real)
    size = abs(real).max()
    if size * norm(X[None])[0] <= 1 + enough:
        return nu, *_surest(X.real, errors, real)
    needed = abs(smallest_delta(X, enough)).max() * (1 + enough)
    if size <= needed:
        return nu, *_surest(X.real, errors, real)
    # A real system has no phase at the ends of the axis, so a complex delta
    # has to act just inside them.
    corners = abs(M.poles)
    for step in _INSIDE:
        inside = float(1.0 if not len(corners) else corners.max() / step
                       if nu else corners.min() * step)
        X, errors = scaled_at(inside)
        delta = smallest_delta(X, enough)
        if abs(delta).max() <= needed:
            break
    return inside, *_surest(X, errors, delta)


def _surest(X: Array, errors: Array, delta: Array) -> tuple[Array, float]:
    """Return `delta` and its error, unless one channel alone is surer."""
    error = float(frobenius(errors))
    alone = abs(X.diagonal()) - errors.diagonal()
    if alone.max() <= max(1 / abs(delta).max() - error, 0):
        return delta, error
    i = alone.argmax()
    return (np.arange(len(X)) == i) / complex(X[i, i]), float(errors[i, i])


def _fine(sampler: Sampler) -> float:
    return min(_FINE, ROUNDING_SHARE * sampler.tol)


def _top(nu: Array, gain: Array, k: int) -> float:
    if 0 < k < len(nu) - 1:
        return vertex(nu[k - 1:k + 2], gain[k - 1:k + 2])
    return float(nu[k])


def _stencil(nu: Array, k: int, top: float) -> Array:
    """Return points closely about `top`, which lies beside sample k."""
    low, high = nu[max(k - 1, 0)], nu[min(k + 1, len(nu) - 1)]
    if low == high:
        return nu[:0]
    if top in (0, TOP):
        return between(low, high, np.array([0.1, 0.5, 0.9]))
    step = min((high - low) / 40, 0.45 * _CLOSE * top)
    return top + step * np.arange(-2.0, 3.0)
