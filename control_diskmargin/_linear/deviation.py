"""How a change in the open loop's entries reaches the closed loop."""

from typing import NamedTuple

import numpy as np

from .._common import Array

__all__ = ["Deviation"]


class Deviation(NamedTuple):
    """The changes ``left @ change @ right`` to a system matrix.

    Each entry of the change is at most that of `size`. With a high gain the
    products with `left` and `right` cancel, so they come before any `abs`.
    """

    left: Array
    size: Array
    right: Array

    def entrywise(self) -> Array:
        """Bound the change in each entry of the system matrix."""
        return abs(self.left) @ self.size @ abs(self.right)

    def between(self, left: Array, right: Array) -> "Deviation":
        """Return the same changes, multiplied on each side."""
        return Deviation(left @ self.left, self.size, self.right @ right)

    def in_basis(self, V: Array, W: Array) -> "Deviation":
        """Return the same changes, for states that are W times these."""
        (left, size, right), n = self, len(V)
        return Deviation(np.vstack([W @ left[:n], left[n:]]), size,
                         np.hstack([right[:, :n] @ V, right[:, n:]]))
