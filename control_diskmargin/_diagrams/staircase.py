"""Functions that rise in steps, as a quantiser or single precision does.

Between its steps such a function shows a slope, often zero, that no signal
larger than a step will meet. What a loop feels is the mean slope.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Scalar = Callable[[float], float]

# Over one rung of the ladder of distances, a term in the square or the cube
# of the distance grows by less than this.
_SUDDEN = 100
# A rise that keeps this share of its height while its interval is halved
# so many times is a jump. An interval starts with a few steps at most.
_KEPT, _HALVINGS = 1 / 16, 20
# Of two halves that rise about alike, the nearer one is followed.
_TIE = 0.3
# The next step is sought within this many times the distance to the first.
_NEXT = 3.3
# The mean is taken over these many treads to each side. They are not whole
# numbers, so that no two spans end alike on their treads.
_SPANS = np.exp(np.arange(1, 20))
# A bend can shift an estimate by this many times what the steps can, and
# still agree with the estimate before it.
_UNNOTICED = 7


class Jump(NamedTuple):
    """A jump, by a distance just past it and its height."""

    distance: float
    height: float


def jumps_around(gap: Scalar, distances: np.ndarray, gaps: np.ndarray,
                 noise: np.ndarray) -> list[Jump]:
    """Find the nearest two jumps on each side of a point, or fewer.

    `gap` is the function less its tangent, at a signed distance. `gaps`
    has its values at the rising `distances`, a row for the right side and
    one for the left, and `noise` is how far those may be off.
    """
    first = {}
    for side, values in zip((1, -1), gaps, strict=True):
        so_far = np.maximum.accumulate(abs(values) + noise)
        for k in np.flatnonzero(abs(values[1:]) > _SUDDEN * so_far[:-1]):
            if jump := _jump(gap, *side * distances[k:k + 2]):
                first[side] = jump
                break
    found = list(first.values())
    reach = _NEXT * sum(abs(jump.distance) for jump in found)
    for side, (distance, _) in first.items():
        if jump := _jump(gap, distance, distance + side * reach):
            found.append(jump)
    return found


def mean_slope(gap: Scalar, tread: float,
               risers: list[float]) -> tuple[float, float]:
    """Give the slope of `gap` over many steps, and its error.

    The span grows for as long as the steps alone explain how the
    estimates differ, and so stops short of a bend or a limit.
    """
    low, high, riser = -np.inf, np.inf, max(risers)
    best = 0.0, riser / tread
    for span in tread * _SPANS:
        slope = (gap(span) - gap(-span)) / (2 * span)
        radius = riser / span
        if not (slope - radius <= high and slope + radius >= low):
            break
        low, high = max(low, slope - radius), min(high, slope + radius)
        best = slope, _UNNOTICED * radius
    # An even staircase is better known by the steps next to the point.
    mean, error = best
    local = np.sign(mean) * (risers[0] + risers[1]) / (2 * tread)
    doubt = abs(local - mean) + error / _UNNOTICED
    return (float(local), float(doubt)) if doubt < error else best


def _jump(gap: Scalar, near: float, far: float) -> Jump | None:
    """Halve an interval down to a jump in it, if there is one."""
    start, end = gap(near), gap(far)
    least = _KEPT * abs(end - start)
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        value = gap(middle)
        if abs(value - start) > _TIE * abs(end - value):
            far, end = middle, value
        else:
            near, start = middle, value
        if not abs(end - start) > least:
            return None
    return Jump(far, abs(end - start))
