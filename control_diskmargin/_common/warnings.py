"""The package's warning categories, and how they are raised."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = ["AccuracyWarning", "DiskMarginWarning", "UnstableLoopWarning"]


class DiskMarginWarning(UserWarning):
    """Base class of every warning that this package gives."""


class UnstableLoopWarning(DiskMarginWarning):
    """The closed loop is unstable, marginal or ill-posed."""


class AccuracyWarning(DiskMarginWarning):
    """Rounding or coarse data limit what a result can say."""


_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_HELPERS = ("contextlib", "functools")
_collected: ContextVar[list[DiskMarginWarning] | None] = ContextVar(
    "collected", default=None)


def warn(message: str,
         category: type[DiskMarginWarning] = DiskMarginWarning) -> None:
    """Give a warning that points at the caller's own line."""
    collected = _collected.get()
    if collected is not None:
        collected.append(category(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame and (frame.f_code.co_filename.startswith(_PACKAGE)
                     or frame.f_globals.get("__name__") in _HELPERS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[DiskMarginWarning]]:
    """Gather this package's warnings in a list instead of giving them.

    Unlike `warnings.catch_warnings`, this is safe among threads.
    """
    found: list[DiskMarginWarning] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


@contextmanager
def relaying() -> Iterator[list[str]]:
    """Give this package's warnings on leaving, and list their texts."""
    texts: list[str] = []
    with collecting() as found:
        yield texts
    for warning in found:
        texts.append(str(warning))
        warn(str(warning), type(warning))
