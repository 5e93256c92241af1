"""Noticing parameters that are given to a diagram and never used.

Blocks need not declare their parameters, so only running them can tell a
misspelt name, which would otherwise yield the nominal margin in silence.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from .._common import warn

__all__ = ["Watched", "warn_of_unused"]


class Watched(dict):
    """Parameters that strike each name off `unused` as it is read."""

    def __init__(self, values: Mapping, unused: set) -> None:
        super().__init__(dict.items(values) if isinstance(values, dict)
                         else values)
        self.unused = unused

    def copy(self) -> "Watched":
        return Watched(self, self.unused)

    def __getitem__(self, name: Any) -> Any:
        self.unused.discard(name)
        return super().__getitem__(name)

    def get(self, name: Any, default: Any = None) -> Any:
        self.unused.discard(name)
        return super().get(name, default)

    # A block that takes them all at once may use any.

    def __iter__(self) -> Iterator[Any]:
        self.unused.clear()
        return super().__iter__()

    def keys(self) -> Any:
        self.unused.clear()
        return super().keys()

    def items(self) -> Any:
        self.unused.clear()
        return super().items()


def warn_of_unused(unused: set) -> None:
    """Warn, once the blocks have run, of names that none of them read."""
    if unused:
        warn(f"no block uses {', '.join(sorted(map(repr, unused)))} in "
             "params, so that has no effect on the result; check the spelling")
