"""The peak of mu over frequency, proved over the whole axis.

The axis is cut into bands, with a good scaling at each cut. A band whose
bound (see `_band_bounds`) is within the tolerance of the best peak so far
is struck out; the others are split, until none is left.
"""

import numpy as np

from ._arrays import EPS, TINY, Array, chunks
from ._axis import TOP, between, mesh, vertex
from ._band_bounds import BandBounder, Bands
from ._destabilize import smallest_delta, smallest_real_delta
from ._peak import Peak
from ._scaling import balance, frobenius, interpolated, norm, ratios, tighten
from ._shifted import ShiftedSensitivity

__all__ = ["multi_peak"]

# Shares of the tolerance: for the bands, and for the scaling at a cut.
_BAND_SHARE = 0.7
_SCALING_SHARE = 0.05

# Limits on the work. Ordinary loops need 3 rounds and a few hundred bands.
_MAX_ROUNDS = 40
_MAX_BANDS = 30_000
_BANDS_PER_POLE = 400
_MAX_PIECES = 12

# The peak is polished to this relative accuracy in gain.
_POLISH = 1e-9
_POLISH_ROUNDS = 5


def multi_peak(M: ShiftedSensitivity, tol: float) -> Peak:
    """Bound the peak of mu, to a relative `tol` if the scaled bound is mu."""
    search = _Search(M, tol)
    if len(M.poles):
        proved = search.prove()
    else:
        proved = search.constant()
    nu, scaling = search.polish()
    nu, delta, error = search.perturbation(nu, scaling)
    return Peak(proved, nu, delta, error, search.best)


class _Search:
    def __init__(self, M: ShiftedSensitivity, tol: float) -> None:
        self.M, self.tol = M, tol
        #: The largest scaled gain so far, less its rounding error.
        self.best = 0.0
        self._cuts: list[tuple[Array, Array, Array]] = []

    def prove(self) -> float:
        """Return a bound on mu at all frequencies."""
        nu = mesh(self.M.poles)
        scaling, gain = self._cut(nu, self._first_scaling(nu))
        bands = _bands(nu, scaling, gain, np.arange(len(nu) - 1))
        bound_on, proved = BandBounder(self.M), 0.0
        budget = _MAX_BANDS + _BANDS_PER_POLE * len(self.M.poles)
        for rounds_left in range(_MAX_ROUNDS, -1, -1):
            level = max(self.best * (1 + _BAND_SHARE * self.tol), proved, TINY)
            cubic, remainder, rounding = bound_on(bands, level, self.tol)
            low, high = bands.nu.T
            # Splitting cannot bring a bound under its own ends or its noise.
            ends = bands.gain.max(axis=1)
            goal = np.maximum(level, ends * (1 + 0.1 * self.tol))
            noise = np.minimum(3 * rounding, 0.1 * goal + 3 * np.maximum(
                rounding - goal, 0))
            open_ = ((cubic + remainder + rounding > level)
                     & (cubic + remainder > goal + noise - rounding
                        * (rounding < 0.3 * (goal - ends)))
                     & (high - low > 16 * EPS * high)
                     & (rounds_left > 0 and budget > 0))
            proved = max(proved, (cubic + remainder + rounding)[~open_].max(
                initial=0.0))
            if not open_.any():
                break
            slack = (goal + noise - ends)[open_]
            # The cubic's excess falls with the square of the width, and the
            # remainder with its fourth power.
            pieces = np.maximum(
                1.5 * np.sqrt(np.maximum(cubic - ends, 0)[open_] / slack),
                1.5 * (remainder[open_] / slack)**0.25)
            pieces = np.ceil(pieces.clip(2, _MAX_PIECES))
            share = min(1.0, budget / pieces.sum())
            budget -= int(pieces.sum())
            bands = self._split(Bands(*(array[open_] for array in bands)),
                                np.ceil(pieces * share).astype(int))
        return float(proved)

    def constant(self) -> float:
        """Return a bound on mu for a loop without states."""
        nu = np.zeros(1)
        scaling, _ = self._cut(nu, self._first_scaling(nu))
        scaling, gain, error = self._tightened(nu, scaling, _POLISH, None)
        return float(gain[0] + error[0])

    def polish(self) -> tuple[float, Array]:
        """Return the frequency of the highest peak, and its scaling."""
        nu, scaling, gain = (np.concatenate(arrays)
                             for arrays in zip(*self._cuts, strict=True))
        nu, order = np.unique(nu, return_index=True)
        scaling, gain = scaling[order], gain[order]
        k = int(gain.argmax())
        near = np.unique(np.clip([0, k - 1, k, k + 1, len(nu)], 0, len(nu) - 1))
        near = near[(abs(near - k) <= 1)
                    | (gain[near] > gain[k] * (1 - self.tol))]
        nu, scaling, gain = nu[near], scaling[near], np.zeros(0)
        fresh, known = nu, (nu, scaling)
        nu, scaling = nu[:0], scaling[:0]
        fine = min(_POLISH, 0.01 * self.tol)
        top = known[0][np.searchsorted(near, k)]
        fresh = np.union1d(fresh, _stencil(fresh, np.searchsorted(near, k),
                                           top))
        for _ in range(_POLISH_ROUNDS):
            found, values, _ = self._tightened(
                fresh, interpolated(*known, fresh), fine, None)
            nu, order = np.unique(np.concatenate([nu, fresh]),
                                  return_index=True)
            scaling = np.concatenate([scaling, found])[order]
            gain = np.concatenate([gain, values])[order]
            known = nu, scaling
            k = int(gain.argmax())
            for end in (0, -1):
                if nu[end] in (0, TOP) and gain[end] >= gain[k] * (
                        1 - 3 * fine):
                    return float(nu[end]), scaling[end]
            top = nu[k]
            if not 0 < k < len(nu) - 1:
                break
            three = slice(k - 1, k + 2)
            top = vertex(nu[three], gain[three])
            if gain[k] - gain[three].min() < 1e3 * fine * gain[k] and (
                    nu[k + 1] - nu[k - 1] < 0.02 * top):
                break
            fresh = _stencil(nu, k, top)
        return float(top), interpolated(*known, np.array([top]))[0]

    def perturbation(self, nu: float,
                     scaling: Array) -> tuple[float, Array, float]:
        """Return a frequency at or beside `nu`, a delta, and M's error."""
        close = min(1e-7, 0.02 * self.tol)
        X, error = self._scaled_at(nu, scaling)
        if nu not in (0, TOP):
            return nu, smallest_delta(X, close), error
        real = smallest_real_delta(X.real)
        size = abs(real).max()
        if size * norm(X[None])[0] <= 1 + close:
            return nu, real, error
        needed = abs(smallest_delta(X, close)).max()
        if size <= needed * (1 + close):
            return nu, real, error
        # A real system has no phase at the ends of the axis, so a complex
        # delta has to act just inside them.
        corners = abs(self.M.poles)
        for step in (1e-3, 1e-5, 1e-7):
            inside = float(1.0 if not len(corners) else corners.max() / step
                           if nu else corners.min() * step)
            X, error = self._scaled_at(inside, scaling)
            delta = smallest_delta(X, close)
            if abs(delta).max() <= needed * (1 + close):
                break
        return inside, delta, error

    def _scaled_at(self, nu: float, scaling: Array) -> tuple[Array, float]:
        stretch = ratios(scaling)
        values, errors = self.M.sample(
            np.array([nu]), lambda _, errors: frobenius(errors * stretch)
            > min(1e-8, 0.01 * self.tol) * self.best)
        return values[0] * stretch, float(frobenius(errors[0] * stretch))

    def _first_scaling(self, nu: Array) -> Array:
        """Balance each frequency, drawn toward one scaling for all."""
        values, errors = self.M.sample(nu, lambda values, errors: (
            errors > 0.01 * abs(values).max(axis=0)).any(axis=(1, 2)))
        size = abs(values)
        self.best = float(np.einsum("nii->ni", size - errors).max(initial=0))
        size += 1e-3 * size.max(axis=0) + errors
        return balance(size)

    def _tightened(self, nu: Array, scaling: Array, tol: float,
                   floor: float | None) -> tuple[Array, Array, Array]:
        """Return better scalings at `nu`, their gains and their errors."""
        scaling = scaling.copy()
        gain, error = np.empty((2, len(nu)))
        for part in chunks(len(nu), self.M.size**2):
            scaling[part], gain[part], error[part] = self._tightened_part(
                nu[part], scaling[part], tol, floor)
        return scaling, gain, error

    def _tightened_part(self, nu: Array, scaling: Array, tol: float,
                        floor: float | None) -> tuple[Array, Array, Array]:
        stretch = ratios(scaling)

        def too_rough(values: Array, errors: Array) -> Array:
            error = frobenius(errors * stretch)
            rough = error > 0.02 * self.tol * self.best
            if rough.any():
                rough &= error > 0.02 * (self.best - norm(values * stretch))
            return rough

        values, errors = self.M.sample(nu, too_rough)
        scaling, gain = tighten(values, scaling, tol, floor)
        return scaling, gain, frobenius(errors * ratios(scaling))

    def _cut(self, nu: Array, scaling: Array) -> tuple[Array, Array]:
        """Cut the axis at `nu`; return the scalings and gains there."""
        scaling, gain, error = self._tightened(
            nu, scaling, _SCALING_SHARE * self.tol, self.best)
        self.best = max(self.best, float((gain - error).max(initial=0)))
        self._cuts.append((nu, scaling, gain - error))
        return scaling, gain

    def _split(self, bands: Bands, pieces: Array) -> Bands:
        owner = np.repeat(np.arange(len(pieces)), pieces + 1)
        first = np.cumsum(pieces + 1) - (pieces + 1)
        t = (np.arange(len(owner)) - first[owner]) / pieces[owner]
        nu = between(bands.nu[owner, 0], bands.nu[owner, 1], t)
        scaling = (bands.scaling[owner, 0] * (1 - t[:, None])
                   + bands.scaling[owner, 1] * t[:, None])
        gain = bands.gain[owner, (t == 1).astype(int)]
        new = (t > 0) & (t < 1)
        scaling[new], gain[new] = self._cut(nu[new], scaling[new])
        return _bands(nu, scaling, gain, np.flatnonzero(t < 1))


def _bands(nu: Array, scaling: Array, gain: Array, starts: Array) -> Bands:
    """Return the bands from each of `starts` to the next cut."""
    ends = starts[:, None] + np.arange(2)
    return Bands(nu[ends], scaling[ends], gain[ends])


def _stencil(nu: Array, k: int, top: float) -> Array:
    """Return points closely about `top`, which lies beside cut k."""
    low, high = nu[max(k - 1, 0)], nu[min(k + 1, len(nu) - 1)]
    if top in (0, TOP):
        return between(np.array(low), np.array(high),
                       np.array([0.1, 0.5, 0.9])) if high > low else nu[:0]
    width = min(high - low, top) / 24
    return top + width * np.array([-1.0, 0.0, 1.0])
