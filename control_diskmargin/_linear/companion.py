"""Companion matrices for polynomials, and how far to trust their entries."""

from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .._common import EPS, Array
from .model import Model

__all__ = ["Ratio", "companions"]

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


def companions(entries: list[list[Ratio]], discrete: bool) -> Model:
    """Realise proper entries with every coefficient as it stands.

    Entries with one denominator share their states, along the columns or
    along the rows, whichever needs fewer.
    """
    if len(entries) == len(entries[0]) == 1 and entries[0][0].num.any():
        return _companion(entries[0], discrete)
    columns = [list(column) for column in zip(*entries, strict=True)]
    by_rows = _order(entries) < _order(columns)
    lines = entries if by_rows else columns
    model = Model.combine(
        [(_companion([line[i] for i in group], discrete), np.array(group),
          np.array([j]))
         for j, line in enumerate(lines) for group in _by_denominator(line)],
        len(lines[0]), len(lines))
    return model.mapped(lambda layer: layer.T.copy()) if by_rows else model


def _order(lines: list[list[Ratio]]) -> int:
    return sum(len(line[group[0]].den) - 1
               for line in lines for group in _by_denominator(line))


def _by_denominator(line: list[Ratio]) -> list[list[int]]:
    groups: dict[bytes, list[int]] = {}
    for i, entry in enumerate(line):
        if entry.num.any():
            groups.setdefault(entry.den.tobytes(), []).append(i)
    return list(groups.values())


def _companion(entries: list[Ratio], discrete: bool) -> Model:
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
