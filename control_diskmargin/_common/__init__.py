"""What every layer needs: argument checks, warnings, storage and threads.

Nothing here knows what a margin is.
"""

from .arguments import (
    Timebase,
    as_frequencies,
    as_skew,
    as_system,
    as_tol,
    check_limits,
    is_number,
    shared_timebase,
)
from .arrays import EPS, TINY, Array, chunks, frozen
from .numbers import as_array, as_count, as_number, plain
from .stored import Stored
from .threads import ONE_THREAD, threads_for
from .warnings import (
    AccuracyWarning,
    DiskMarginWarning,
    UnstableLoopWarning,
    collecting,
    relaying,
    warn,
)

__all__ = [
    "AccuracyWarning",
    "Array",
    "DiskMarginWarning",
    "EPS",
    "ONE_THREAD",
    "Stored",
    "TINY",
    "Timebase",
    "UnstableLoopWarning",
    "as_array",
    "as_count",
    "as_frequencies",
    "as_number",
    "as_skew",
    "as_system",
    "as_tol",
    "check_limits",
    "chunks",
    "collecting",
    "frozen",
    "is_number",
    "plain",
    "relaying",
    "shared_timebase",
    "threads_for",
    "warn",
]
