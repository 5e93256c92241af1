"""Upper bounds on the scaled gain that hold across a whole band.

On a band, M is a cubic P(t) plus a remainder that its poles bound. With
``Q(t) = D(t)**2`` linear in t, the scaled gain of the cubic is at most g
wherever ``P* Q P <= g**2 Q``. Both sides are polynomials, so that holds on
the whole band if it holds for each of their Bernstein coefficients.
"""

from functools import cached_property
from math import comb

import numpy as np

from .._common import EPS, TINY, Array, chunks
from .._mu import frobenius, largest_eigenvalue, ratios
from .axis import TOP, allpass_phase, between, endpoints, mesh
from .samples import ROUNDING_SHARE, Samples
from .sensitivity import ShiftedSensitivity

__all__ = ["BandBounder"]

# The cubic interpolates at these fractions of the band. For them, the nodal
# polynomial is at most 1/81, and the Lebesgue constant is under 1.64.
_NODES = np.arange(4) / 3
_NODAL = 1 / 81
_LEBESGUE = 1.64

# P* Q P has degree 7, so its values at 8 points give its coefficients.
_POINTS = (1 - np.cos(np.pi * np.arange(8) / 7)) / 2
_TO_POINTS = np.vander(_POINTS, 4) @ np.linalg.inv(np.vander(_NODES))
_TO_POINTS[[0, -1]] = np.eye(4)[[0, -1]]
_TO_BERNSTEIN = np.linalg.inv(
    [[comb(7, k) * t**k * (1 - t)**(7 - k) for k in range(8)]
     for t in _POINTS])
_TO_BERNSTEIN[[0, -1]] = np.eye(8)[[0, -1]]
_FRACTIONS = np.arange(8) / 7

# Rounding in that change of basis, whose rows sum to at most 86 in size.
_BASIS_ROUNDING = 200 * EPS

# Modes that cancel by more than this make the bound from residues too slack.
_CANCELLATION = 300.0

# Stands for "no bound yet"; sums of its square stay finite.
_UNBOUNDED = 1e80


class BandBounder:
    """Bounds mu of one shifted sensitivity on bands of frequency."""

    def __init__(self, M: ShiftedSensitivity) -> None:
        self.M = M

    def __call__(self, bands: Samples, level: float, tol: float) -> Array:
        """Return two rows whose sum bounds mu throughout each band.

        The first bounds the cubic, tightly wherever that is near `level`.
        The second covers the remainder and rounding.
        """
        entries = max(len(self.M.poles), 8 * self.M.size**2)
        # An overflow leaves inf or NaN, and the band open.
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate(
                [self._bound(bands.take(part), level, tol)
                 for part in chunks(len(bands.nu), entries)], axis=1)

    def _bound(self, bands: Samples, level: float, tol: float) -> Array:
        count, m = len(bands.nu), self.M.size
        low, high = bands.nu[:, :1], bands.nu[:, 1:]
        # The ratio of two linear functions is largest at an end.
        stretch = ratios(bands.scaling).max(axis=1)
        allowed = ROUNDING_SHARE * np.maximum(level - bands.gain.max(axis=1),
                                              tol * level)

        def too_rough(_: Array, errors: Array) -> Array:
            return (frobenius(errors.reshape(count, 4, m, m)
                              * stretch[:, None]) > allowed[:, None]).ravel()

        values, errors = self.M.sample(
            between(low, high, _NODES).ravel(), too_rough)
        errors = errors.reshape(count, 4, m, m).max(axis=1)
        cubic = _cubic_bound(values.reshape(count, 4, m, m), bands.scaling,
                             level)
        rest = self._remainder(low, high, stretch, level) + _LEBESGUE * errors
        return np.array([cubic,
                         frobenius(rest * stretch) + _BASIS_ROUNDING * cubic])

    def _remainder(self, low: Array, high: Array, stretch: Array,
                   level: float) -> Array:
        """Bound each entry of M less its cubic, on each band."""
        M, poles = self.M, self.M.poles
        a0, a1, b0, b1 = endpoints(low, high)
        slope = 1j * (a1 - a0) - poles * (b1 - b0)
        slope[slope == 0] = TINY  # a band too narrow to have two ends
        place = (poles * b0 - 1j * a0) / slope  # the poles, in the plane of t
        if M.modes is None:
            return self._remainder_from_poles(place)

        # In t, the factor 1/(s - p) is a constant plus a simple pole, which
        # reaches at most `height` on the band.
        outside = np.maximum(abs(place.real - 0.5) - 0.5, 0)
        square = np.minimum(outside**2 + place.imag**2, 1 / TINY) + TINY
        inverse_slope = 1 / abs(slope)
        height = abs(a1 * b0 - a0 * b1) * inverse_slope**2 / np.sqrt(square)
        constant = abs(b1 - b0) * inverse_slope
        if M.closed.discrete:
            scale = 1 / abs(2 + M.modes.poles)
            height *= 2 * scale**2
            constant = constant * (2 * scale**2) + scale
        # A pole near the band is bounded by its own height instead.
        share = _NODAL / square**2
        weight = height * np.minimum(share, 1 + _LEBESGUE)
        bound = weight @ M.doubts

        # A product of k factors has (k + 3 choose 4) terms in its fourth
        # divided difference.
        product = height + constant
        M.modes.chain(product, M.modes.room)
        for k, (members, before) in enumerate(M.modes.levels, start=2):
            share[:, members] = np.maximum(share[:, members],
                                           share[:, before])
            weight[:, members] = product[:, members] * np.minimum(
                comb(k + 3, 4) * share[:, members], 1 + _LEBESGUE)
        bound = (bound + weight @ self._sizes).reshape(stretch.shape)

        # Where large modes cancel each other, the poles alone say more.
        slack = (square.min(axis=1) > 0.1) & (
            frobenius(bound * stretch)
            > _CANCELLATION * level * np.minimum(share.max(axis=1), 1))
        if slack.any():
            bound[slack] = np.fmin(
                bound[slack], self._remainder_from_poles(place[slack]))
        return np.fmin(bound, _UNBOUNDED)

    @cached_property
    def _sizes(self) -> Array:
        return abs(self.M.terms)

    def _remainder_from_poles(self, place: Array) -> Array:
        """Bound the remainder by Hermite's integral over a circle.

        Off the axis, an entry exceeds its peak on the axis by no more than
        the gain of the all-pass with the same poles. No residue is needed.
        """
        distance, depth = abs(place - 0.5) + TINY, abs(place.imag)
        radius = np.minimum(0.6 * distance.min(axis=1),
                            1 / ((depth / distance**2).sum(axis=1) + 1e-6))
        r = radius[:, None]
        growth = np.exp(np.log1p(4 * depth * r / (distance - r)**2).sum(1) / 2)
        fits = radius > 0.6
        radius[~fits] = 1
        factor = _NODAL * growth * radius / (
            (radius**2 - 1 / 4) * (radius**2 - 1 / 36) * (radius - 1 / 2))
        return np.where(fits[:, None, None],
                        factor[:, None, None] * self._entry_peaks, _UNBOUNDED)

    @cached_property
    def _entry_peaks(self) -> Array:
        """Bounds on each entry of M less its last value, at any frequency."""
        nu = mesh(self.M.poles)
        for _ in range(64):  # halving more often than this changes nothing
            turn = np.diff(allpass_phase(self.M.poles, nu))
            wide = np.flatnonzero(turn > 1.5)
            if not wide.size:
                break
            nu = np.union1d(nu, between(nu[wide], nu[wide + 1],
                                        np.array(0.5)))
        else:
            return np.full((self.M.size,) * 2, _UNBOUNDED)

        def too_rough(values: Array, errors: Array) -> Array:
            return (errors > 0.1 * abs(values).max(axis=0)).any(axis=(1, 2))

        last = self.M.sample(np.array([TOP]), too_rough)[0]
        peaks = np.zeros((self.M.size,) * 2)
        for part in chunks(len(nu), self.M.size**2):
            values, errors = self.M.sample(nu[part], too_rough)
            peaks = np.maximum(peaks, (abs(values - last) + errors).max(0))
        return peaks / np.cos(0.6 * turn.max())


def _cubic_bound(values: Array, scaling: Array, level: float) -> Array:
    """Bound the scaled gain of the cubic through `values`."""
    count, _, m, _ = values.shape
    P = (_TO_POINTS @ values.reshape(count, 4, -1).view(float)).view(
        complex).reshape(count, 8, m, m)
    ends = np.exp(2 * scaling[:, :, :-1])

    def root_of_Q(t: Array) -> Array:
        return np.sqrt(np.array([1 - t, t]).T @ ends)

    P *= root_of_Q(_POINTS)[..., None]
    H = (P.conj().swapaxes(2, 3) @ P).reshape(count, 8, -1)
    H = (_TO_BERNSTEIN @ H.view(float)).view(complex).reshape(P.shape)
    inverse = 1 / root_of_Q(_FRACTIONS)
    H *= inverse[..., :, None] * inverse[..., None, :]
    return np.sqrt(largest_eigenvalue(H, (0.97 * level)**2).max(axis=1))
