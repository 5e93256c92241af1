"""A transfer function matrix in which each unstable pole counts once.

Whether entries share a pole is a matter of digits. So modes are removed at
a few tolerances in turn, and a removal stands only if the frequency
response confirms it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common import EPS, TINY, Array
from .companion import Ratio, companion, corners, doubtful_poles, noise_of
from .hidden_modes import remove_hidden_modes
from .model import Model

__all__ = ["Reduction", "order", "reduced"]

Columns = list[list[Ratio]]

# How closely coefficients must agree: relatively, and in roundings of the
# user's own. Conversions and products of transfer functions lose about four
# digits, and eight on a badly scaled model; the last tolerance is a guess.
_TOLERANCES = ((1e-11, 0.5), (1e-11, 4.0), (1e-8, 4.0))

# Conversion from state space leaves an integrator this far from zero,
# relative to the fastest pole; k of them, by the k-th root of this.
_INTEGRATOR = 100 * EPS

# A removal that changes the response by more than the first is in doubt, and
# one that changes it by more than the second is refused.
_HARMLESS = 2e-7
_HARMFUL = 1e-2


class Reduction(NamedTuple):
    """A realisation, and what was assumed to reach it."""

    model: Model
    #: The poles at which modes were removed.
    poles: list[complex]
    #: The removal rests on more than rounding.
    doubtful: bool = False
    #: The largest relative change that it makes to the response.
    change: float = 0.0


def order(columns: Columns) -> int:
    """Count the states before any is removed."""
    return sum(len(column[group[0]].den) - 1
               for column in columns for group in _by_denominator(column))


def reduced(columns: Columns, discrete: bool,
            boldly: bool = True) -> Reduction:
    """Realise proper entries, less their hidden modes that are not stable.

    Unless `boldly`, no removal rests on a guess.
    """
    full = _side_by_side(_blocks(columns, discrete), columns)
    best = Reduction(full, [])
    for model, poles, guess, sizes in _attempts(columns, discrete, boldly):
        if model.nstates < best.model.nstates and (
                change := _change(full, model, sizes)) <= _HARMFUL:
            best = Reduction(model, poles, guess or change > _HARMLESS, change)
    return best


def _attempts(columns: Columns, discrete: bool, boldly: bool
              ) -> Iterator[tuple[Model, list[complex], bool, Array]]:
    """Yield ever bolder removals.

    Each comes with its poles, whether it is a guess, and the frequencies
    among which to check it.
    """
    versions = []
    for version, guess in _versions(columns, discrete):
        blocks = _blocks(version, discrete)
        poles = [pole for block, _, _ in blocks
                 for pole in doubtful_poles(block, discrete)]
        if poles:
            versions.append((blocks, poles, guess, np.concatenate(
                [corners(block) for block, _, _ in blocks])))
    # In continuous time there is no blur, so the first two are the same.
    for relative, roundings in _TOLERANCES[not discrete:]:
        for blocks, poles, guess, sizes in versions:
            guess = guess or relative > _TOLERANCES[0][0]
            if guess and not boldly:
                continue
            noise = _side_by_side(
                [(Model(noise_of(block, relative, roundings), block.nstates),
                  outputs, inputs) for block, outputs, inputs in blocks],
                columns).matrix
            model, removed = remove_hidden_modes(
                _side_by_side(blocks, columns), noise,
                _distinct(poles, relative))
            yield model, removed or [0j], guess, sizes


def _versions(columns: Columns, discrete: bool) -> list[tuple[Columns, bool]]:
    """List the entries as given, then with integrators made exact.

    The flag marks a version that is a guess.
    """
    versions = [(columns, False)]
    if discrete or len(columns) == len(columns[0]) == 1:
        return versions
    for most in (1, 3):
        exact = [[_with_exact_integrators(entry, most) for entry in column]
                 for column in columns]
        if any(not np.array_equal(old.den, new.den)
               for old, new in zip(sum(versions[-1][0], []), sum(exact, []),
                                   strict=True)):
            versions.append((exact, most > 1))
    return versions


def _by_denominator(column: list[Ratio]) -> list[list[int]]:
    groups: dict[bytes, list[int]] = {}
    for i, entry in enumerate(column):
        if entry.num.any():
            groups.setdefault(entry.den.tobytes(), []).append(i)
    return list(groups.values())


def _blocks(columns: Columns,
            discrete: bool) -> list[tuple[Model, Array, Array]]:
    return [(companion([column[i] for i in group], discrete), np.array(group),
             np.array([j]))
            for j, column in enumerate(columns)
            for group in _by_denominator(column)]


def _side_by_side(blocks: list[tuple[Model, Array, Array]],
                  columns: Columns) -> Model:
    return Model.combine(blocks, len(columns[0]), len(columns))


def _distinct(poles: list[complex], relative: float) -> list[complex]:
    kept: list[complex] = []
    for pole in poles:
        if all(abs(pole - other) > 0.1 * relative * abs(pole)
               for other in kept):
            kept.append(pole)
    return kept


def _with_exact_integrators(entry: Ratio, most: int) -> Ratio:
    """Zero up to `most` last coefficients that may be rounding residue."""
    fastest = abs(np.roots(entry.den)).max(initial=0)

    def cleaned(poly: Array) -> Array:
        for k in range(min(most, len(poly) - 1), 0, -1):
            residue = _INTEGRATOR * fastest**np.arange(1, k + 1)
            if (abs(poly[-k:]) <= residue * abs(poly[-k - 1])).all():
                return np.concatenate([poly[:-k], np.zeros(k)])
        return poly

    den = cleaned(entry.den)
    return Ratio(cleaned(entry.num), den) if den[-1] == 0 else entry


def _change(full: Model, smaller: Model, sizes: Array) -> float:
    """Compare two responses, entry by entry, across the poles' range."""
    low, high = (sizes.min(), sizes.max()) if sizes.size else (1.0, 1.0)
    # A ray near the axis, on which no pole is likely to lie.
    points = np.geomspace(low / 2, high, 9) * np.exp(1.3j)
    before, after = (model.response(points) for model in (full, smaller))
    size = abs(before)
    # An entry that is small for its row and column, or has rolled off, has
    # no relative accuracy to lose.
    peers = (size.max(axis=2, keepdims=True) * size.max(axis=1, keepdims=True)
             / (size.max(axis=(1, 2), keepdims=True) + TINY))
    return float((abs(after - before) / (
        size + 1e-3 * peers + 1e-6 * size.max(axis=0) + TINY)).max())
