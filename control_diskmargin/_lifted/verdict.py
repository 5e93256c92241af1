"""Whether a lifted loop can be singular anywhere in a box."""

from typing import NamedTuple

import numpy as np
import scipy.optimize

from .._common import EPS, TINY, Array, chunks
from .._mu import balance, frobenius, norm, ratios, tighten
from .._peaks import TOP
from .boxes import Boxes
from .channels import WIDE, Channels
from .enclosure import Diagonal, Enclosure, enclose, norm_bound
from .reference import Expansion, Reference

__all__ = ["Judge", "Verdict"]

# A delay that swings further than this is not worth resolving by splitting
# until its worst phase has been tried.
_MANY_TURNS = 16.0

# The share of a tolerance by which a scaling may miss the best.
_SCALING_SHARE = 0.05

# Stands for an infinite bound, where inf would breed NaN.
_HUGE = 1e30


class Verdict(NamedTuple):
    """What is known of each box; it is safe where `bound` is under 1."""

    #: Bounds the gain of the open channels, each scaled by its radius.
    bound: Array
    #: That gain in the middle of the box, and its rounding error.
    gain: Array
    error: Array
    #: The largest swing of a delay's phase.
    swing: Array
    #: The coordinate that is most to blame, or -1 if none can be split.
    axis: Array
    scaling: Array


class Judge:
    """Bounds a `Reference` that is closed through its `Channels`.

    `shift` is added to the diagonal in the loop's own channels.
    """

    def __init__(self, reference: Reference, channels: Channels,
                 shift: float = 0.0, tol: float = 1e-3) -> None:
        self.reference, self.channels, self.tol = reference, channels, tol
        self.shift = np.zeros((reference.ports, reference.ports))
        for block in channels.blocks:
            if block.element is None:
                self.shift[block.ports, block.ports] = shift
        tied = len(set(channels.groups.tolist())) < len(channels.groups)
        self._groups = channels.groups if tied else None

    def __call__(self, boxes: Boxes, radii: Array) -> Verdict:
        """Judge boxes, given the radius of each open port."""
        size = self.reference.ports * (
            self.reference.ports + len(self.reference.poles))
        parts = [self._judge(boxes.take(part), radii)
                 for part in chunks(boxes.size, size)]
        return parts[0] if len(parts) == 1 else Verdict(
            *map(np.concatenate, zip(*parts, strict=True)))

    def enclosure(self, boxes: Boxes, free: bool = False) -> Enclosure:
        """Enclose the open channels; with `free`, wide delays among them."""
        return self._enclose(self._expansion(boxes),
                             *self.channels.over(boxes), free)

    def critical_radius(self, point: Boxes, fixed: Array, growing: Array,
                        most: float) -> float:
        """Find how far radii can grow, up to `most`, at one point.

        They are ``fixed + level * growing``. The scalings prove the loop
        nonsingular up to the level returned.
        """
        free = bool(point.high[0, 0] == TOP)
        N = self.enclosure(point, free).value
        more = N.shape[1] - len(fixed)

        def excess(level: float) -> float:
            X = N * np.append(fixed + level * growing, np.ones(more))[:, None]
            return float(self.scaled(X, np.zeros(X.shape))[1][0]) - 1

        if excess(most) <= 0:
            return most
        if not excess(0.0) < 0:
            return 0.0
        return scipy.optimize.brentq(excess, 0.0, most, xtol=TINY,
                                     rtol=1e-3 * self.tol, disp=False)

    def scaled(self, N: Array, errors: Array, scaling: Array | None = None,
               floor: float | None = None) -> tuple[Array, Array]:
        """Return scalings that suit the blocks, and the norms they give."""
        groups = self._groups
        if groups is not None:  # any further ports are delays, each alone
            groups = np.append(groups, groups.max() + 1 + np.arange(
                N.shape[1] - len(groups)))
        if scaling is None:
            scaling = balance(abs(N) + errors, groups=groups)
        return tighten(N, scaling, _SCALING_SHARE * self.tol, floor, errors,
                       groups)

    def _expansion(self, boxes: Boxes) -> Expansion:
        low, high = boxes.low[:, 0], boxes.high[:, 0]
        if self.channels.dimension == 1:
            G = self.reference.over(low, high)
        else:
            bands, index = np.unique(low + 1j * high, return_inverse=True)
            G = Expansion(*(array[index] for array in self.reference.over(
                bands.real, bands.imag)))
        return G._replace(value=G.value + self.shift)

    def _enclose(self, G: Expansion, delta: Diagonal, swings: Array,
                 free: bool) -> Enclosure:
        channels = self.channels
        m, d = len(channels.open), len(channels.delay_ports) * free
        ports = np.concatenate(
            [channels.open, channels.delay_ports[:d], channels.boxed])
        if free or not np.array_equal(ports, np.arange(self.reference.ports)):
            G = Expansion(*(array[:, ports[:, None], ports] for array in G))
        if free:
            kept = np.ones((len(swings), len(ports)))
            kept[:, m:m + d] = swings.sum(axis=2) >= WIDE
            G = Expansion(*(array * kept[:, None] * kept[:, :, None]
                            for array in G))
            delta = delta._replace(rest=delta.rest.copy())
            delta.rest[:, :d] *= 1 - kept[:, m:m + d]
        return enclose(G, delta, deflate=not m + d and channels.dimension > 1)

    def _judge(self, boxes: Boxes, radii: Array) -> Verdict:
        G, (delta, swings) = self._expansion(boxes), self.channels.over(boxes)
        swing = swings.sum(axis=2)
        # A wide delay is blamed on whatever makes it wide.
        slopes, d = abs(delta.slopes), swing.shape[1]
        steep = slopes.copy()
        steep[:, :d] = swings / np.maximum(swing, 1)[:, :, None]
        swing = swing.max(axis=1, initial=0)
        verdict = self._verdict(self._enclose(G, delta, swings, False), boxes,
                                radii, steep, swing)
        again = np.flatnonzero((verdict.bound >= 1) & (swing > _MANY_TURNS))
        if again.size:
            free = self._verdict(
                self._enclose(Expansion(*(array[again] for array in G)),
                              Diagonal(*(array[again] for array in delta)),
                              swings[again], True),
                boxes.take(again), np.append(radii, np.ones(d)), slopes[again],
                swing[again])
            verdict.bound[again[free.bound < 1]] = 1 - EPS
            verdict.gain[again] = free.gain
            hopeful = free.gain < 1
            verdict.axis[again[hopeful]] = free.axis[hopeful]
        return verdict

    def _verdict(self, found: Enclosure, boxes: Boxes, radii: Array,
                 slopes: Array, swing: Array) -> Verdict:
        scaling, weight = boxes.scaling, np.ones((boxes.size, 1))
        rest = np.minimum(found.rest, _HUGE)
        if not len(radii):
            gain, error = np.zeros((2, boxes.size))
            bound = (_reach(found.slopes[:, :, 0, 0], rest[:, 0, 0])
                     if rest.size else np.zeros(boxes.size))
        else:
            stretch = np.broadcast_to(radii[:, None], rest.shape)
            if len(radii) > 1:
                # An entry that the box may swamp must not be magnified.
                spread = abs(found.slopes).sum(axis=1)
                errors = spread * spread / (spread + abs(found.value) + TINY)
                known = scaling.shape[1] == len(radii) + 1
                scaling = self.scaled(
                    found.value * stretch, stretch * (
                        errors + np.minimum(rest, spread) + found.error),
                    scaling if known and scaling.any() else None,
                    1.0 if known else None)[0]
                stretch = stretch * ratios(scaling)
            value = found.value * stretch
            gain, error = norm(value), frobenius(found.error * stretch)
            bound = norm_bound(value, found.slopes * stretch[:, None],
                               rest * stretch)
            weight = radii / np.maximum(abs(1 - gain), self.tol)[:, None]
        bound[~found.converges | np.isnan(bound)] = np.inf
        divisible = boxes.divisible
        axis = np.zeros(boxes.size, int)
        if divisible.shape[1] > 1:
            axis = ((found.blame(slopes, weight) + TINY) * divisible).argmax(1)
        axis[~divisible.any(axis=1)] = -1
        return Verdict(bound, gain, error, swing, axis, scaling)


def _reach(slopes: Array, rest: Array) -> Array:
    """Tell how far towards 1 a polygon about 0 reaches, padded by `rest`.

    The polygon holds ``sum(t[i] slopes[i])``. It is measured along the real
    axis, and along the normal of each of its sides.
    """
    normals = np.ones((len(slopes), slopes.shape[1] + 1), complex)
    normals[:, 1:] = 1j * np.exp(-1j * np.angle(slopes))
    support = abs((normals[:, :, None] * slopes[:, None]).real).sum(axis=2)
    support += (rest + 8 * EPS * abs(slopes).sum(axis=1))[:, None]
    return (support / (abs(normals.real) + TINY)).min(axis=1)
