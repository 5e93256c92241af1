"""The peak gain of one channel, proved over the whole axis.

Between two samples the gain cannot rise further than the poles allow (see
`axis.allpass_phase`). Bands that might hold a higher peak are split until
none is left.
"""

import math

import numpy as np

from .._common import EPS, TINY, Array
from .axis import TOP, allpass_phase, between, mesh, vertex
from .peak import TIE, Peak, highest
from .sensitivity import ShiftedSensitivity
from .several_channels import multi_peak
from .slycot import peak_frequency

__all__ = ["single_peak"]

# Up to this order AB13DD finds the peak sooner than splitting does.
_AB13DD_STATES = 12

# Samples about AB13DD's peak, in steps that normally prove it at once.
_LADDER = np.cumsum(1.22 ** np.maximum(np.arange(40) - 3, 0))
_LADDER = np.concatenate([-_LADDER[::-1], [0], _LADDER])

# The peak is within half a band of a sample; the rest allows for poles that
# are known only to a tenth of their distance from the axis.
_HALF_BAND = 0.6

_SPLIT = np.arange(13) / 12

# Each round narrows a band twelvefold, so this is never reached.
_MAX_ROUNDS = 40

# More open bands than this, and four a pole, mean that the gain is flat.
_FLAT = 600


def single_peak(M: ShiftedSensitivity, tol: float) -> Peak:
    """Bound the peak of ``abs(M)`` to a relative `tol`."""
    if not len(M.poles):
        return _peak_at(M, np.zeros(1), 0.0)
    best = proved = 0.0

    def too_rough(values: Array, errors: Array) -> Array:
        gain, error = abs(values.ravel()), errors.ravel()
        level = max(best, (gain - error).max())
        return error > np.maximum(0.25 * tol * level, 0.05 * (level - gain))

    nu = _first_samples(M, tol)[None]
    seen: list[tuple[Array, Array, Array]] = []
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        values, errors = M.sample(nu.ravel(), too_rough)
        gain, error = abs(values).reshape(nu.shape), errors.reshape(nu.shape)
        seen.append((nu.ravel(), values.ravel(), error.ravel()))
        best = max(best, (gain - error).max())
        phase = allpass_phase(M.poles, nu.ravel()).reshape(nu.shape)
        cosine = np.cos(np.minimum(
            _HALF_BAND * (phase[:, 1:] - phase[:, :-1]), np.pi / 2))
        ends = gain + error
        ends = np.maximum(ends[:, 1:], ends[:, :-1])
        bound = ends / cosine
        # Splitting helps only while the cosine costs more than rounding.
        goal = np.maximum(max(best * (1 + tol), proved),
                          ends * (1 + tol / 4) + error[:, 1:] / 4)
        low, high = nu[:, :-1], nu[:, 1:]
        open_ = (~(bound <= goal) & (high - low > 8 * EPS * high)
                 & (rounds_left > 0))
        proved = highest(proved, bound[~open_])
        count = np.count_nonzero(open_)
        if not count:
            break
        if count > _FLAT + 4 * len(M.poles):
            flat = multi_peak(M, tol)
            nu = np.array([flat.nu])
            values, errors = M.sample(nu, too_rough)
            seen.append((nu, values.ravel(), errors.ravel()))
            proved = flat.proved
            break
        nu = between(low[open_, None], high[open_, None], _SPLIT)
    return _peak_at(M, _contenders(M, *(
        seen[0] if len(seen) == 1 else _merged(seen))), proved)


def _first_samples(M: ShiftedSensitivity, tol: float) -> Array:
    if len(M.poles) > _AB13DD_STATES:
        return mesh(M.poles)
    nu = mesh(M.poles, 6.0)
    A, B, C, _ = M.closed.model.abcd()
    discrete = M.closed.discrete
    peak = peak_frequency(A + np.eye(len(A)) if discrete else A,
                          B[:, M.channels], C[M.channels], M.feedthrough,
                          discrete)
    if peak is None or not math.isfinite(peak):
        return nu
    peak = abs(math.tan(peak / 2)) if discrete else peak
    rate = (-M.poles.real / abs(1j * peak - M.poles)**2).sum()
    ladder = peak + _LADDER * (math.sqrt(tol) / rate)
    return np.union1d(nu, ladder[(ladder > 0) & (ladder < nu[-2])])


def _merged(seen: list[tuple[Array, Array, Array]]) -> list[Array]:
    nu, values, errors = (np.concatenate(arrays)
                          for arrays in zip(*seen[::-1], strict=True))
    nu, index = np.unique(nu, return_index=True)
    return [nu, values[index], errors[index]]


def _contenders(M: ShiftedSensitivity, nu: Array, values: Array,
                errors: Array) -> Array:
    """Choose the critical frequency, or two that might be it.

    Among equal gains an end of the axis is simplest, unless the loop gain
    is zero there, where only an infinite factor would destabilise.
    """
    gain = abs(values)
    k = int((gain - errors).argmax())
    tied = gain + np.minimum(errors, 1e3 * TIE * gain) >= gain[k] * (1 - TIE)
    if not (tied[0] or tied[-1]):
        if 0 < k < len(nu) - 1:
            near = slice(k - 1, k + 2)
            return np.array([vertex(nu[near], gain[near]), nu[k]])
        return nu[[k]]
    loop_gain = abs(values - M.open_value) * tied
    for end in (0, -1):
        if loop_gain[end] > 1e3 * TIE:
            return nu[[end]]
    if loop_gain.max() > 1e-3:  # a true tie, not the approach to an end
        return nu[[loop_gain.argmax()]]
    return np.array([0.0 if tied[0] else TOP])


def _peak_at(M: ShiftedSensitivity, nu: Array, proved: float) -> Peak:
    values, errors = M.sample(
        nu, lambda values, errors: (errors > 1e-10 * abs(values)).ravel())
    gain = abs(values.ravel())
    k = 0 if gain[0] >= gain[-1] * (1 - TIE) else -1
    value, error = complex(values[k, 0, 0]), float(errors[k, 0, 0])
    if nu[k] in (0, TOP):
        value = complex(value.real)
    return Peak(max(proved, abs(value) + error), float(nu[k]),
                np.array([1 / (value or TINY)], complex), error, abs(value))
