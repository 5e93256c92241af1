"""Models whose matrices or polynomials have uncertain entries."""

from typing import Any

import control as ct
import numpy as np

from .._common import as_number, is_number
from .._diagrams import LinearBlock, lift, ratios_lft, side_by_side, simplest
from .._lft import Lft
from .._linear import Ratio

__all__ = ["uncertain_ss", "uncertain_tf"]


def uncertain_ss(A: Any, B: Any, C: Any, D: Any, dt: Any = 0,
                 **names: Any) -> Any:
    """Build a state-space model with uncertain entries.

    Parameters
    ----------
    A, B, C, D : array_like
        As for `control.ss`. An entry may be an uncertain element or an
        expression, and so may a whole matrix, as in ``A0 + k * A1``.
        ``uncertain_ss([], [], [], D)`` is an uncertain matrix.
    dt : float or True, optional
        The timebase; continuous time by default.
    **names
        The result's ``name``, ``inputs`` and ``outputs``.

    Returns
    -------
    system
        A block that combines as the elements do, or a
        `~control.StateSpace` if no entry is uncertain.

    Examples
    --------
    >>> a = cdm.UncertainReal('a', 10, percent=10)
    >>> P = cdm.uncertain_ss([[0, a], [-a, 0]], np.eye(2),
    ...                      [[1, a], [-a, 1]], 0)
    >>> print(cdm.substitute(P, {'a': 11}).A)
    [[  0.  11.]
     [-11.   0.]]
    """
    no_feedthrough = is_number(D) and D == 0
    A, B, C, D = (_matrix(value, name) for value, name in
                  zip((A, B, C, D), "ABCD", strict=True))
    n = A.shape[0]
    if not n:
        B, C = (_matrix(np.zeros(shape), "")
                for shape in ((0, D.shape[1]), (D.shape[0], 0)))
    if B.shape == (1, n):
        B = B.transposed()
    p, m = C.shape[0], B.shape[1]
    if no_feedthrough:
        D = Lft(np.zeros((p, m)))
    for name, part, shape in [("A", A, (n, n)), ("B", B, (n, m)),
                              ("C", C, (p, n)), ("D", D, (p, m))]:
        if part.shape != shape:
            raise ct.ControlDimension(
                f"{name} has shape {part.shape}, but {n} states, {m} inputs "
                f"and {p} outputs need {shape}")
    whole = _placed([(A, 0, 0), (B, 0, n), (C, n, 0), (D, n, n)],
                    (n + p, n + m))
    whole = whole._replace(kinds=(*whole.kinds, *[None] * n))
    return simplest(whole, None if not n and dt == 0 else dt, **names)


def uncertain_tf(num: Any, den: Any, dt: Any = 0, **names: Any) -> Any:
    """Build a SISO transfer function with uncertain coefficients.

    Parameters
    ----------
    num, den : list
        The coefficients, highest power first. Each may be an uncertain
        element or an expression.
    dt : float or True, optional
        The timebase; continuous time by default.
    **names
        The result's ``name``, ``inputs`` and ``outputs``.

    Returns
    -------
    system
        A block that combines as the elements do, or a
        `~control.TransferFunction` if no coefficient is uncertain.

    Examples
    --------
    >>> k = cdm.UncertainReal('k', 10, percent=40)
    >>> G = cdm.uncertain_tf([18], [1, 1.8, k])
    >>> print(f"{cdm.substitute(G, {'k': 6}).dcgain():.1f}")
    3.0
    """
    rows = _matrix(num, "num"), _matrix(den, "den")
    if any(row.shape[0] != 1 for row in rows):
        raise ct.ControlDimension(
            "num and den must each be one list of coefficients; for several "
            "channels use uncertain_ss, or append SISO models")
    if not any(row.kinds for row in rows):
        return ct.tf(*(row.matrix[0] for row in rows), dt, **names)
    top, bottom = (LinearBlock(row) * _powers(row.shape[1], dt)
                   for row in rows)
    whole: Any = lift(top / bottom)
    return simplest(whole, dt, transfer=True, **names)


def _powers(count: int, dt: Any) -> LinearBlock:
    """Return the column of the powers of s or z, highest first."""
    return LinearBlock(ratios_lft(
        [[Ratio(np.eye(1, k)[0], np.ones(1))] for k in range(count, 0, -1)],
        dt, "polynomial"), dt)


def _matrix(value: Any, name: str) -> Lft:
    """Read a matrix of numbers and blocks; a flat list is one row."""
    if isinstance(value, ct.InputOutputSystem):
        return _block(value, name)
    if isinstance(value, np.ndarray) and not value.size and value.ndim == 2:
        return Lft(np.zeros(value.shape))
    rows = _listed(value)
    if not rows:
        return Lft(np.zeros((0, 0)))
    nested = any(isinstance(row, list | tuple | np.ndarray) for row in rows)
    rows = [_listed(row) for row in rows] if nested else [rows]
    if len({len(row) for row in rows}) > 1:
        raise ct.ControlDimension(f"the rows of {name} differ in length")
    numbers = np.zeros((len(rows), len(rows[0])))
    parts = [(Lft(numbers), 0, 0)]
    for i, j in np.ndindex(numbers.shape):
        entry, what = rows[i][j], f"entry ({i}, {j}) of {name}"
        if not isinstance(entry, ct.InputOutputSystem):
            numbers[i, j] = as_number(entry, what)
        elif entry.issiso():
            parts.append((_block(entry, what), i, j))
        else:
            raise ct.ControlDimension(
                f"{what} must be a scalar; got shape {entry.shape}")
    return _placed(parts, numbers.shape)


def _listed(value: Any) -> list:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    return list(value) if isinstance(value, list | tuple) else [value]


def _block(value: Any, what: str) -> Lft:
    lft = lift(value) if isinstance(value, ct.NonlinearIOSystem) else None
    if lft is None:
        raise ct.ControlArgument(
            f"{what} must be made of numbers and uncertain elements; got "
            f"{type(value).__name__}")
    return lft


def _placed(parts: list[tuple[Lft, int, int]], shape: tuple[int, ...]) -> Lft:
    """Add up models, each with its corner at a row and a column."""
    parts = [part for part in parts if all(part[0].shape)]
    if not parts:
        return Lft(np.zeros(shape))
    p, m = shape
    whole: Any = lift(side_by_side(
        [LinearBlock(lft) for lft, _, _ in parts],
        np.vstack([np.eye(lft.shape[1], m, j) for lft, _, j in parts]),
        np.hstack([np.eye(p, lft.shape[0], -i) for lft, i, _ in parts])))
    return whole
