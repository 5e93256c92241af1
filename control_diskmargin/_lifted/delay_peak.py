"""The peak of mu over frequency, for a loop with delays.

At high frequency the phases of the delays are taken as independent. If the
delays are exactly commensurate they are not, but then the least change of a
delay makes them so.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._common import EPS, TINY, Array
from .._mu import balance, tighten
from .._peaks import TOP, Peak, Sampler, critical_point, highest
from .boxes import Boxes
from .delayed import DelayedLoop
from .enclosure import inverse
from .verdict import Judge, Verdict
from .winding import pieces_for

__all__ = ["DelayedSensitivity"]

# The share of the tolerance that the bands may use up.
_BAND_SHARE = 0.7

# No band is asked to come nearer to its middle than this many of its errors.
_NOISE = 5.0

# All the signs of up to so many delays are tried at infinite frequency.
_SIGN_BITS = 10

# A ripple is searched at this many points, if only its crest is known.
_CREST_POINTS = 512
_CREST_TURNS = 8

# This far past the last corner, a loop has settled to its ripple.
_SETTLED = 1e6

# Past the limit on work, so many bands may still be split to get any bound.
_LAST_BANDS = 2000


class DelayedSensitivity:
    """``M = S + (skew - 1)/2 I`` in some channels, the other loops closed."""

    def __init__(self, loop: DelayedLoop, channels: Array,
                 skew: float) -> None:
        self.loop, self.size, self.poles = loop, len(channels), -loop.corners
        self.channels, self._shift = channels, (skew - 1) / 2 * np.eye(
            self.size)
        self.judge = loop.judge(channels.tolist(), (skew - 1) / 2, 1.0)

    def sample(self, nu: Array, too_rough: Callable[[Array, Array], Array]
               ) -> tuple[Array, Array]:
        """Return M at these frequencies, and entrywise bounds on its error."""
        values, errors = self.loop.sensitivity(nu, self.channels)
        values += self._shift
        if (top := nu == TOP).any():
            values[top] = self._at_infinity
        return values, errors

    def peak(self, tol: float) -> Peak:
        """Bound the peak of mu, to a relative `tol` if work allows."""
        self.judge.tol = tol
        search = _Search(self)
        proved = search.prove()
        sampler = Sampler(self, tol)
        sampler.first(search.around)
        return Peak(proved, *critical_point(sampler), search.best)

    @cached_property
    def _at_infinity(self) -> Array:
        """M at infinite frequency, each delay at 1 or -1, at its worst."""
        channels, m = self.judge.channels, self.size
        ports = np.append(channels.open, channels.delay_ports)
        D = self.judge.reference.D[ports[:, None], ports]
        k = len(ports) - m
        if not (D[m:].any() and D[:, m:].any()):
            return D[:m, :m]
        bits = (np.arange(2**k)[:, None] >> np.arange(k) & 1 if k <= _SIGN_BITS
                else np.random.default_rng(0).integers(2, size=(
                    2**_SIGN_BITS, k)))
        signs = 1 - 2 * bits * (channels.times(np.zeros(0)) > 0)
        P = D[:, m:] * (signs - channels.constants)[:, None]
        M = D[:m, :m] + P[:, :m] @ inverse(np.eye(k) - P[:, m:]) @ D[m:, :m]
        return M[tighten(M + 0j, balance(abs(M)), 1e-9, 0.0)[1].argmax()]


class _Search:
    """Splits the axis until each band is near or under the best gain seen."""

    def __init__(self, M: DelayedSensitivity) -> None:
        self.M, self.tol = M, M.judge.tol
        self.judge: Judge = M.judge
        #: The largest gain seen, and frequencies about the largest attained.
        self.best, self._attained = TINY, -1.0
        self.around = np.zeros(1)

    def prove(self) -> float:
        """Return a bound on mu at all frequencies."""
        M, nothing = self.M, np.zeros(0)
        mesh, budget, proved = M.loop.mesh, M.loop.budget, TINY
        self._visit(mesh)
        self._visit_infinity()
        boxes = Boxes.along(mesh, nothing, nothing, M.size)
        level = self.best * (1 + _BAND_SHARE * self.tol)
        while boxes.size:
            verdict = self.judge(boxes, np.full(M.size, 1 / level))
            self._learn(boxes, verdict, level)
            bound, gain = verdict.bound * level, verdict.gain * level
            noise = _NOISE * verdict.error * level
            level = max(self.best * (1 + _BAND_SHARE * self.tol), proved)
            goal = np.maximum(level, np.minimum(gain, level) + noise)
            open_ = ~(bound <= goal) & (verdict.axis >= 0)
            # The excess falls with the square of the width, once under way.
            excess = abs(bound - gain) / np.maximum(goal - gain,
                                                    goal * self.tol / 2)
            pieces = pieces_for(2 * np.sqrt(excess), verdict.swing)[open_]
            proved = highest(proved, bound[~open_])
            budget -= int(pieces.sum())
            boxes = boxes._replace(scaling=verdict.scaling).take(open_)
            if budget < 0:
                return self._give_up(boxes, max(proved, level), bound[open_])
            boxes = boxes.split(0, pieces)
        return proved

    def _visit(self, nu: Array) -> None:
        """Sample at ascending frequencies, and remember the highest."""
        values, errors = self.M.sample(nu, lambda values, errors: values)
        gain = self.judge.scaled(values, errors, None, self._attained)[1]
        k = int(gain.argmax())
        if gain[k] > self._attained:
            self._attained = float(gain[k])
            self.around = nu[max(k - 1, 0):k + 2]
            self.best = max(self.best, self._attained)

    def _visit_infinity(self) -> None:
        """Raise `best` to the crest of a ripple that never dies out."""
        D, ports = self.judge.reference.D, self.judge.channels.delay_ports
        if not (D[ports].any() and D[:, ports].any()):
            return
        top, ones = np.full((1, 1), TOP), np.ones(self.M.size)
        radius = self.judge.critical_radius(Boxes(top, top, top), 0 * ones,
                                            ones, 1 / self.best)
        self.best = 1 / max(radius, TINY)
        if self.best > self._attained * (1 + self.tol / 4):
            self._visit_crest(_SETTLED * self.M.loop.corners.max())

    def _visit_crest(self, nu: float) -> None:
        times = self.M.loop.times
        span = _CREST_TURNS * np.pi / times[times > 0].min()
        for _ in range(2):
            self._visit(np.linspace(max(nu - span, 0), nu + span,
                                    _CREST_POINTS))
            nu, span = self.around[len(self.around) // 2], span / 100

    def _learn(self, boxes: Boxes, verdict: Verdict, level: float) -> None:
        """Visit the band whose middle is highest, if it beats the best."""
        finite = boxes.high[:, 0] < TOP
        k = int((verdict.gain * finite).argmax())
        if verdict.gain[k] * finite[k] * level <= self.best * (1 + 16 * EPS):
            return
        low, high = boxes.low[k, 0], boxes.high[k, 0]
        if verdict.swing[k] > _CREST_TURNS * np.pi:
            if verdict.gain[k] > 1:
                self._visit_crest((low + high) / 2)
            return
        self._visit(np.linspace(max(1.5 * low - 0.5 * high, 0),
                                1.5 * high - 0.5 * low, 17))

    def _give_up(self, boxes: Boxes, level: float, bound: Array) -> float:
        """Raise the level until the bands that are left lie under it."""
        growth = 4 * self.tol
        # No level covers a band that has no bound yet.
        while 0 < (lost := np.isinf(bound)).sum() < _LAST_BANDS and (
                boxes.divisible[lost].all()):
            boxes = boxes.split(0, 1 + 3 * lost)
            bound = level * self.judge(
                boxes, np.full(self.M.size, 1 / level)).bound
        while boxes.size and level < 1 / TINY:
            level, growth = level * (1 + growth), 4 * growth
            boxes, bound = boxes.take(bound > level), bound[bound > level]
            if boxes.size:
                bound = np.minimum(bound, level * self.judge(
                    boxes, np.full(self.M.size, 1 / level)).bound)
                boxes, bound = boxes.take(bound > level), bound[bound > level]
        return np.inf if boxes.size else level
