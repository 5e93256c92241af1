"""One BLAS thread for small problems.

NumPy, SciPy and Slycot each bring a BLAS with its own threads, which spin
and contend for longer than a small product takes.

The count belongs to the process in some builds, and to each Python thread
in others. From threadpoolctl 3.8, the first thread to set a count of the
process also owns it, and other threads' requests are silently ignored. So
the thread that lowers a count is the one that restores it, and it never
keeps the ownership.
"""

import functools
import threading
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from threadpoolctl import ThreadpoolController

__all__ = ["ONE_THREAD", "threads_for"]

# Under the first size BLAS starts no threads; over the second they pay.
_TOO_SMALL_TO_THREAD = 8
_WORTH_THREADS = 500

_LOCK = threading.Lock()


@functools.cache
def _controllers() -> tuple[list[Any], ThreadpoolController]:
    """Return the BLAS libraries, and a controller of no library at all."""
    found = ThreadpoolController()
    return found.select(user_api="blas").lib_controllers, found.select(
        user_api=[])


def _set_counts(counts: list[tuple[Any, int]]) -> None:
    # Leaving a limit, even one on nothing, gives up the ownership unless
    # the user's own limit is still open in this thread.
    with _controllers()[1].limit():
        for library, count in counts:
            library.set_num_threads(count)


class _OneThread(threading.local):
    """Limits the threads, unless another thread has set a limit."""

    def __init__(self) -> None:
        # For each open use in this thread, the counts that it lowered.
        self._lowered: list[list[tuple[Any, int]]] = []

    def __enter__(self) -> None:
        with _LOCK:
            before = [(library, count) for library in _controllers()[0]
                      if (count := library.get_num_threads() or 1) > 1]
            if before:
                _set_counts([(library, 1) for library, _ in before])
            self._lowered.append(_at_one(before))

    def __exit__(self, *_: object) -> None:
        with _LOCK:
            # Any other count is one that the user has set since.
            if before := _at_one(self._lowered.pop()):
                _set_counts(before)


def _at_one(counts: list[tuple[Any, int]]) -> list[tuple[Any, int]]:
    return [pair for pair in counts if pair[0].get_num_threads() == 1]


ONE_THREAD = _OneThread()


def threads_for(size: int) -> AbstractContextManager[None]:
    """Return the context for work on this many states and channels."""
    if _TOO_SMALL_TO_THREAD < size < _WORTH_THREADS:
        return ONE_THREAD
    return nullcontext()
