"""Array types and small helpers that the numerical modules share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["EPS", "TINY", "Array", "chunks", "frozen"]

Array = NDArray[Any]

EPS = float(np.finfo(float).eps)

# Stands for zero in a quotient or a logarithm; its square is still normal.
TINY = 1e-150

# Entries in one work array: a few megabytes, so that long sweeps need
# little memory and stay near the cache.
_CHUNK_ENTRIES = 1 << 17


def chunks(count: int, entries_each: int) -> Iterator[slice]:
    """Split ``range(count)`` into slices whose work arrays stay small."""
    step = max(_CHUNK_ENTRIES // max(entries_each, 1), 16)
    return (slice(start, start + step) for start in range(0, count, step))


def frozen(array: Array) -> Array:
    """Return a read-only copy."""
    array = np.array(array)
    array.flags.writeable = False
    return array
