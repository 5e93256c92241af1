"""Fewer channels for an operator that a model uses more than once.

A scalar operator is linear. So if one use reads a combination of what the
others read, it gives that combination of what they give, and can go. The
same holds for the transpose, and for the operator with a constant gain fed
back around it, as in one over a parameter. No pole changes.
"""

from collections import defaultdict

import numpy as np

from .._common import Array
from .lft import FREE, Lft
from .tableau import layers, plus, substituted, times, unlayered

__all__ = ["dependent", "merged"]


def merged(lft: Lft) -> Lft:
    """Drop the uses of each scalar operator that its other uses cover."""
    while groups := _repeated(lft):
        for group, around in groups:
            if fewer := _merged_rows(lft, group, around):
                lft = fewer
                break
            if fewer := _merged_rows(lft.transposed(), group, around):
                lft = fewer.transposed()
                break
        else:
            break
    return lft


def _repeated(lft: Lft) -> list[tuple[list[int], float]]:
    """List the uses of each operator, with each gain around one of them."""
    groups = defaultdict(list)
    for i, kind in enumerate(lft.kinds):
        if kind not in (None, FREE) and getattr(kind, "size", 1) == 1:
            groups[kind].append(i)
    return [(group, around) for group in groups.values() if len(group) > 1
            for around in sorted({0.0, *lft.matrix[group, group]}, key=abs)]


def _merged_rows(lft: Lft, group: list[int], around: float) -> Lft | None:
    """Drop the channels of `group` whose rows depend on the others."""
    if lft.error is not None:
        group = [i for i in group if not lft.error[i].any()]
    rows = lft.matrix[group]
    rows[range(len(group)), group] -= around
    pattern = rows != 0
    # Rows that each have a column to themselves are independent.
    if pattern[:, pattern.sum(axis=0) == 1].any(axis=1).all():
        return None
    spare, weights = dependent(rows)
    if not spare:
        return None
    X = layers(lft)
    dropped = [group[i] for i in spare]
    W = layers(Lft(weights, (), None if lft.error is None else 0 * weights))
    X[:, :, group] = plus(X[:, :, group], times(X[:, :, dropped], W))
    return unlayered(X, lft.kinds).taken(
        [i for i in range(len(lft.kinds)) if i not in dropped])


def dependent(rows: Array) -> tuple[list[int], Array]:
    """List the rows that depend on others, and their weights on those."""
    count, width = rows.shape
    X = layers(Lft(np.hstack([rows, np.eye(count)])))
    spare = list(range(count))
    while spare and (rest := abs(X[0, spare, :width])).any():
        k, j = divmod(int(rest.argmax()), width)
        i = spare.pop(k)
        X = substituted(X, i, j)
    weights = -X[0, spare, width:]
    weights[:, spare] = 0
    return spare, weights
