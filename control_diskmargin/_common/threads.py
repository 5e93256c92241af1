"""One BLAS thread for small problems.

NumPy, SciPy and Slycot each bring a BLAS with its own threads, which spin
and contend for longer than a small product takes.
"""

import threading
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from threadpoolctl import ThreadpoolController

__all__ = ["ONE_THREAD", "threads_for"]

# Under the first size BLAS starts no threads; over the second they pay.
_TOO_SMALL_TO_THREAD = 8
_WORTH_THREADS = 500


class _OneThread:
    """Limits the threads while any caller, on any thread, is inside."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._libraries: list[Any] | None = None
        self._before: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if self._libraries is None:
                self._libraries = ThreadpoolController().select(
                    user_api="blas").lib_controllers
            if not self._users:
                self._before = [
                    (library, count) for library in self._libraries
                    if (count := library.get_num_threads() or 1) > 1]
                for library, _ in self._before:
                    library.set_num_threads(1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                for library, count in self._before:
                    library.set_num_threads(count)


ONE_THREAD = _OneThread()


def threads_for(size: int) -> AbstractContextManager[None]:
    """Return the context for work on this many states and channels."""
    if _TOO_SMALL_TO_THREAD < size < _WORTH_THREADS:
        return ONE_THREAD
    return nullcontext()
