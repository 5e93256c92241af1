"""Companion matrices for polynomials, and how far to trust their entries."""

from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .._common import EPS, Array
from .model import Model, beyond_boundary

__all__ = ["Ratio", "companion", "corners", "doubtful_poles", "noise_of"]

# A root of multiplicity k scatters by eps**(1/k): 1% for k = 8.
_CLUSTER = 0.02

# A pole with less damping than this may be meant to lie on the boundary.
_UNDAMPED = 1e-10

# Coefficients that sum to under this share of their sizes have a root near
# z = 1, which powers of z - 1 describe better than powers of z.
_CANCELLING = 0.05


class Ratio(NamedTuple):
    """One entry of a transfer function, highest power first."""

    num: Array
    den: Array

    @property
    def excess(self) -> int:
        """Degree of the numerator above that of the denominator."""
        return len(self.num) - len(self.den)

    def inverse(self) -> "Ratio":
        """Return one over this entry."""
        return Ratio(self.den, self.num)


def companion(entries: list[Ratio], discrete: bool) -> Model:
    """Realise a column of proper entries that share their denominator."""
    den = entries[0].den
    n = len(den) - 1
    rows = np.zeros((1 + len(entries), n + 1))
    rows[0] = den[::-1]
    for row, entry in zip(rows[1:], entries, strict=True):
        row[:len(entry.num)] = entry.num[::-1]

    matrix, blur = np.eye(n + len(entries), n + 1, 1), None
    if discrete and n:
        slow = _roots_near_one(den)
        size = _shifted(abs(rows / den[0]), slow)
        rows = _shifted(rows, slow)
        blur = np.zeros_like(matrix)
        blur[n - 1:, :n] = EPS * size[:, :n]
        blur[n:, :n] += EPS * np.outer(size[1:, n], size[0, :n])
    rows /= den[0]
    if n:
        matrix[n - 1, :n] = -rows[0, :n]
    matrix[n:] = rows[1:]
    matrix[n:, :n] -= rows[1:, n:] * rows[0, :n]
    if blur is not None:
        fast = np.arange(slow, n)
        matrix[fast, fast] -= 1
    return Model(matrix, n, blur)


def _roots_near_one(poly: Array) -> int:
    """Count the divisions by z - 1 until the quotient no longer cancels.

    More would do harm: a ring of roots has many near 1, and powers of z - 1
    describe it badly near -1.
    """
    count = 0
    while abs(poly.sum()) < _CANCELLING * abs(poly).sum():
        poly, count = np.cumsum(poly)[:-1], count + 1
    return count


def _shifted(rows: Array, count: int) -> Array:
    """Rewrite polynomials, lowest power first, in a basis good near z = 1.

    The basis is 1, (z-1), ..., (z-1)**count, (z-1)**count z, and so on.
    The sums cancel heavily, so they are done exactly.
    """
    result = rows.copy()
    for row in result:
        rest = [Fraction(c) for c in row[::-1].tolist()]
        for i in range(count):
            *rest, remainder = accumulate(rest)
            row[i] = float(remainder)
        row[count:] = [float(c) for c in rest[::-1]]
    return result


def noise_of(block: Model, relative: float, roundings: float) -> Array:
    """Return how far each entry of a companion block is in doubt."""
    n = block.nstates
    noise = relative * abs(block.matrix)
    if n:
        noise[n:, :n] += abs(block.matrix[n:, n:]) * noise[n - 1, :n]
    return noise if block.blur is None else noise + roundings * block.blur


def corners(block: Model) -> Array:
    """Return the sizes of the poles that are no integrators."""
    sizes = np.sort(abs(np.linalg.eigvals(block.abcd()[0])))
    return sizes[_integrators(block):]


def _integrators(block: Model) -> int:
    """Count them; discrete ones are only as exact as the coefficients."""
    n = block.nstates
    zero = abs(block.matrix[n - 1, :n]) <= (
        0 if block.blur is None else 4 * block.blur[n - 1, :n])
    # In a discrete block, only the states that integrate can count.
    zero[:-1] &= block.matrix.diagonal()[:max(n - 1, 0)] == 0
    return int(np.cumprod(zero).sum())


def doubtful_poles(block: Model, discrete: bool) -> list[complex]:
    """List the poles that are not stable, multiple ones by their mean."""
    n = block.nstates
    if not n:
        return []
    roots = np.linalg.eigvals(block.matrix[:n, :n]).astype(complex)
    found = [0j] if _integrators(block) else []
    for root in roots[beyond_boundary(roots, discrete)
                      >= -_UNDAMPED * abs(roots)]:
        distance = abs(roots - root)
        near = roots[np.argsort(distance)][
            :(distance <= _CLUSTER * abs(root)).sum()]
        means = (np.cumsum(near) / np.arange(1, len(near) + 1))[::-1]
        means.imag[abs(means.imag) <= _UNDAMPED * abs(means)] = 0
        found += [complex(mean.real, abs(mean.imag)) for mean in means
                  if beyond_boundary(mean, discrete) >= -_UNDAMPED * abs(mean)]
    return found
