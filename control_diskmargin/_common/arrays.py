"""Array types and small helpers that the numerical modules share."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["EPS", "TINY", "Array", "chunks", "frozen", "picked", "stacked"]

Array = NDArray[Any]

EPS = float(np.finfo(float).eps)

# Stands for zero in a quotient or a logarithm; its square is still normal.
TINY = 1e-150

# Entries in one work array: a few megabytes, so that long sweeps need
# little memory and stay near the cache.
_CHUNK_ENTRIES = 1 << 17


def chunk_size(entries_each: int) -> int:
    """Return how many rows of so many entries make a small work array."""
    return max(_CHUNK_ENTRIES // max(entries_each, 1), 16)


def chunks(count: int, entries_each: int) -> Iterator[slice]:
    """Split ``range(count)`` into slices whose work arrays stay small."""
    step = chunk_size(entries_each)
    return (slice(start, start + step) for start in range(0, count, step))


def frozen(array: Array) -> Array:
    """Return a read-only copy."""
    array = np.array(array)
    array.flags.writeable = False
    return array


def stacked(arrays: Sequence[Array]) -> Array:
    """Stack arrays for reading; one alone, which may be huge, is not copied.

    The layout is the same for any number, since it can change the rounding.
    """
    if len(arrays) == 1:
        return np.ascontiguousarray(arrays[0])[None]
    return np.array(arrays, order="C")


def picked(stack: Array, members: Array) -> Array:
    """Take ascending members of a stack for reading; all are not copied."""
    return stack if len(members) == len(stack) else stack.take(members, 0)
