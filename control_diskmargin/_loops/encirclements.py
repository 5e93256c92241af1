"""The user's count of the unstable poles behind frequency data."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import control as ct

from .loop import Loop

__all__ = ["as_pole_count", "with_pole_count"]


def as_pole_count(count: Any) -> int | None:
    """Check the argument `unstable_poles`."""
    if count is None:
        return None
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise TypeError(
            "unstable_poles must be a whole number, the count of the open "
            f"loop's unstable poles; got {count!r}")
    if int(count) < 0:
        raise ValueError(f"unstable_poles cannot be negative; got {count}")
    return int(count)


def with_pole_count(loop: Loop, count: Any) -> Loop:
    """Attach the user's count of unstable poles to frequency data."""
    if count is None:
        return loop
    if loop.data is None:
        raise ct.ControlArgument(
            f"got unstable_poles, which applies to frequency data, but "
            f"{loop.name} is a model, whose poles are known; leave it out")
    return replace(loop, unstable_poles=as_pole_count(count))
