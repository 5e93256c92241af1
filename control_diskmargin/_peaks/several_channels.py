"""The peak of mu over frequency, proved over the whole axis.

The axis is split into bands, with a good scaling at each sample. A band whose
bound (see `band_bounds`) is within the tolerance of the best peak so far
is struck out; the others are split, until none is left.
"""

import numpy as np

from .._common import EPS, TINY, Array
from .axis import between, mesh
from .band_bounds import BandBounder
from .critical import critical_point
from .peak import Peak, highest
from .samples import Sampler, Samples
from .sensitivity import ShiftedSensitivity

__all__ = ["multi_peak"]

# The share of the tolerance that the bands may use up.
_BAND_SHARE = 0.7

# Limits on the work. Ordinary loops need 3 rounds and about 100 bands.
_MAX_ROUNDS = 40
_MAX_BANDS = 30_000
_BANDS_PER_POLE = 400
_MAX_PIECES = 12

# No band is asked to come nearer to its ends than this many of their errors.
_NOISE = 5.0


def multi_peak(M: ShiftedSensitivity, tol: float) -> Peak:
    """Bound the peak of mu, to a relative `tol` if the scaled bound is mu."""
    sampler = Sampler(M, tol)
    if len(M.poles):
        proved = _prove(M, sampler)
    else:
        samples = sampler.first(np.zeros(1))
        samples = sampler.tightened(samples.nu, samples.scaling, 1e-4 * tol)
        proved = float(samples.gain[0] + samples.error[0])
    return Peak(proved, *critical_point(sampler), sampler.best)


def _prove(M: ShiftedSensitivity, sampler: Sampler) -> float:
    """Return a bound on mu at all frequencies."""
    tol = sampler.tol
    samples = sampler.first(mesh(M.poles))
    bands = _bands(samples, np.arange(len(samples.nu) - 1))
    bound_on, proved = BandBounder(M), TINY
    budget = _MAX_BANDS + _BANDS_PER_POLE * len(M.poles)
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        level = max(sampler.best * (1 + _BAND_SHARE * tol), proved)
        cubic, rest = bound_on(bands, level, tol)
        bound, ends = cubic + rest, bands.gain.max(axis=1)
        goal = np.maximum(level, ends * (1 + 0.1 * tol)
                          + _NOISE * bands.error.max(axis=1))
        low, high = bands.nu.T
        open_ = (~(bound <= goal) & (high - low > 16 * EPS * high)
                 & (rounds_left > 0 and budget > 0))
        proved = highest(proved, bound[~open_])
        if not open_.any():
            break
        # The cubic's excess falls with the square of the width, and the rest
        # with its fourth power.
        slack = (goal - ends)[open_] + TINY
        pieces = np.ceil(np.fmin(_MAX_PIECES, 1.5 * np.maximum(
            np.sqrt(abs(cubic - ends)[open_] / slack),
            (rest[open_] / slack)**0.25)).clip(min=2))
        share = min(1.0, budget / pieces.sum())
        budget -= int(pieces.sum())
        bands = _split(sampler, bands.take(open_),
                       np.ceil(pieces * share).astype(int))
    return float(proved)


def _bands(samples: Samples, starts: Array) -> Samples:
    """Pair each of `starts` with the next sample, along a second axis."""
    return samples.take(starts[:, None] + np.arange(2))


def _split(sampler: Sampler, bands: Samples, pieces: Array) -> Samples:
    owner = np.repeat(np.arange(len(pieces)), pieces + 1)
    first = np.cumsum(pieces + 1) - (pieces + 1)
    t = (np.arange(len(owner)) - first[owner]) / pieces[owner]
    samples = Samples(*(array[owner, (t == 1).astype(int)] for array in bands))
    new = (t > 0) & (t < 1)
    if new.any():
        (low, high), part = bands.nu[owner[new]].T, t[new, None]
        start, end = bands.scaling[owner[new]].swapaxes(0, 1)
        made = sampler.sample(between(low, high, t[new]),
                          start + part * (end - start))
        for array, values in zip(samples, made, strict=True):
            array[new] = values
    return _bands(samples, np.flatnonzero(t < 1))
