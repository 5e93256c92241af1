"""State-space realisation of transfer functions, without rank guesses.

Every coefficient goes into a companion matrix as it is. Only modes that
are not stable are ever removed: a hidden stable mode does no harm.
"""

from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ._arrays import EPS, Array
from ._hidden_modes import remove_hidden_modes
from ._model import Model, beyond_boundary, describe_pole
from ._warnings import AccuracyWarning, warn

__all__ = ["Realization", "Ratio", "ratios", "ratios_model", "realize"]

# Coefficients that agree this closely describe the same pole. Conversions
# and products of transfer functions lose about four digits, and eight on a
# badly scaled model; between the two a shared pole earns a warning.
_SAME = 1e-11
_NEARLY_SAME = 1e-8

# A root of multiplicity k scatters by eps**(1/k): 1% for k = 8.
_CLUSTER = 0.02

# A pole with less damping than this may be meant to lie on the boundary.
_UNDAMPED = 1e-10

# Conversion from state space leaves an integrator this far from zero,
# relative to the fastest pole.
_INTEGRATOR = 100 * EPS

# Discrete poles this near z = 1 are expanded in powers of z - 1.
_NEAR_ONE = 0.5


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


class Realization(NamedTuple):
    """The usual four matrices."""

    A: Array
    B: Array
    C: Array
    D: Array


def realize(sys: Any, role: str = "system") -> Realization:
    """Return the matrices of a StateSpace or a proper TransferFunction."""
    if hasattr(sys, "A"):
        return Realization(sys.A, sys.B, sys.C, sys.D)
    discrete = bool(sys.dt)
    A, B, C, D = ratios_model(ratios(sys, role), discrete, role).abcd()
    return Realization(A + discrete * np.eye(len(A)), B, C, D)


def ratios(sys: Any, role: str) -> list[list[Ratio]]:
    """Return the checked entries of a TransferFunction."""
    def coefficients(poly: Array, part: str, i: int, j: int) -> Array:
        if np.iscomplexobj(poly) or not np.isfinite(poly).all():
            raise ValueError(
                f"the {part} of entry ({i}, {j}) of the {role} has NaN, inf "
                "or complex coefficients; finite real ones are needed")
        if poly[0] == 0:
            poly = poly[np.argmax(poly != 0):] if poly.any() else poly[:1]
        return poly.astype(float)

    return [[Ratio(coefficients(sys.num_array[i, j], "numerator", i, j),
                   coefficients(sys.den_array[i, j], "denominator", i, j))
             for j in range(sys.ninputs)] for i in range(sys.noutputs)]


def ratios_model(entries: list[list[Ratio]], discrete: bool,
                 role: str) -> Model:
    """Realise a matrix of proper entries; unstable poles count once."""
    p, m = len(entries), len(entries[0])
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            if entry.excess > 0 and entry.num.any():
                raise ValueError(
                    f"entry ({i}, {j}) of the {role} is improper (numerator "
                    f"of degree {len(entry.num) - 1}, denominator of degree "
                    f"{len(entry.den) - 1}); a proper one is needed here, so "
                    "give the derivative a filter")
    if p * m == 1 and entries[0][0].num.any():
        return _single(entries[0][0], discrete, role)

    if not discrete:
        entries = [[_with_exact_integrators(entry) for entry in row]
                   for row in entries]
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            if entry.num.any():
                _single(entry, discrete, f"entry ({i}, {j}) of the {role}")
    columns = [list(column) for column in zip(*entries, strict=True)]
    if _order(columns) <= _order(entries):
        return _by_columns(columns, discrete, role)
    G, n, blur = _by_columns(entries, discrete, role)
    return Model(G.T.copy(), n, None if blur is None else blur.T.copy())


def _by_denominator(line: list[Ratio]) -> list[list[int]]:
    """Group the nonzero entries of a row or column."""
    groups: dict[bytes, list[int]] = {}
    for i, entry in enumerate(line):
        if entry.num.any():
            groups.setdefault(entry.den.tobytes(), []).append(i)
    return list(groups.values())


def _order(lines: list[list[Ratio]]) -> int:
    return sum(len(line[group[0]].den) - 1
               for line in lines for group in _by_denominator(line))


def _by_columns(columns: list[list[Ratio]], discrete: bool,
                role: str) -> Model:
    """Realise each column's denominators once, then drop what is hidden."""
    parts, poles = [], []
    for j, column in enumerate(columns):
        for group in _by_denominator(column):
            block = _companion([column[i] for i in group], discrete)
            parts.append((block, np.array(group), np.array([j])))
            poles += _doubtful_poles(block, discrete)
    shape = len(columns[0]), len(columns)
    model = Model.combine(parts, *shape)
    if not poles:
        return model

    def reduced(same: float) -> tuple[Model, list[complex]]:
        noise = Model.combine(
            [(Model(_noise(block, same), block.nstates), outputs, inputs)
             for block, outputs, inputs in parts], *shape).matrix
        return remove_hidden_modes(model, noise, _distinct(poles, same))

    (strict, _), (loose, removed) = reduced(_SAME), reduced(_NEARLY_SAME)
    if loose.nstates >= strict.nstates:
        return strict
    warn(f"the entries of the {role} share a pole that is not stable, near "
         f"{describe_pole(removed[-1], discrete)}, to only about 8 digits; it "
         "is counted once, as if they shared it exactly. A state-space model "
         "leaves no such doubt", AccuracyWarning)
    return loose


def _single(entry: Ratio, discrete: bool, role: str) -> Model:
    """Realise one entry, and warn if an unstable pole cancels in it."""
    model = _companion([entry], discrete)
    if len(entry.num) == 1:
        return model
    poles = [pole for pole in _distinct(_doubtful_poles(model, discrete))
             if _nearly_root(entry.num, pole + discrete)]
    if not poles:
        return model
    model, removed = remove_hidden_modes(model, _noise(model), poles)
    if removed:
        where = role if role.startswith("entry") else f"the {role}"
        warn(f"a pole that is not stable, at "
             f"{describe_pole(removed[0], discrete)}, cancels against a zero "
             f"in {where}; the result is for the input-output behaviour, "
             "without it. If the mode is real the loop is internally "
             "unstable: pass plant and controller separately")
    return model


def _nearly_root(poly: Array, point: complex) -> bool:
    """Screen cheaply, and generously, for a cancellation."""
    return bool(abs(np.polyval(poly, point))
                <= _SAME**0.5 * np.polyval(abs(poly), abs(point)))


def _companion(entries: list[Ratio], discrete: bool) -> Model:
    """Realise a column of entries that share their denominator."""
    den = entries[0].den
    n = len(den) - 1
    rows = np.zeros((1 + len(entries), n + 1))
    rows[0] = den[::-1]
    for row, entry in zip(rows[1:], entries, strict=True):
        row[:len(entry.num)] = entry.num[::-1]

    matrix, blur = np.eye(n + len(entries), n + 1, 1), None
    if discrete and n:
        slow = int((abs(np.roots(den) - 1) < _NEAR_ONE).sum())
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


def _noise(block: Model, same: float = _SAME) -> Array:
    """Return how far each entry of a companion block is in doubt."""
    n = block.nstates
    noise = same * abs(block.matrix)
    if n:
        noise[n:, :n] += abs(block.matrix[n:, n:]) * noise[n - 1, :n]
    return noise if block.blur is None else noise + 4 * block.blur


def _doubtful_poles(block: Model, discrete: bool) -> list[complex]:
    """List the poles that are not stable, multiple ones by their mean."""
    n = block.nstates
    if not n:
        return []
    roots = np.linalg.eigvals(block.matrix[:n, :n]).astype(complex)
    # A discrete integrator is only as exact as the coefficients.
    found = [0j] if (block.blur is not None and abs(block.matrix[n - 1, 0])
                     <= 4 * block.blur[n - 1, 0]) else []
    for root in roots[beyond_boundary(roots, discrete)
                      >= -_UNDAMPED * abs(roots)]:
        distance = abs(roots - root)
        near = roots[np.argsort(distance)][
            :(distance <= _CLUSTER * abs(root)).sum()]
        means = (np.cumsum(near) / np.arange(1, len(near) + 1))[::-1]
        means.imag[abs(means.imag) <= _SAME * abs(means)] = 0
        found += [complex(mean.real, abs(mean.imag)) for mean in means
                  if beyond_boundary(mean, discrete) >= -_UNDAMPED * abs(mean)]
    return found


def _distinct(poles: list[complex], same: float = _SAME) -> list[complex]:
    kept: list[complex] = []
    for pole in poles:
        if all(abs(pole - other) > 0.1 * same * abs(pole) for other in kept):
            kept.append(pole)
    return kept


def _with_exact_integrators(entry: Ratio) -> Ratio:
    """Zero the last coefficients where they are only rounding residue."""
    fastest = abs(np.roots(entry.den)).max(initial=0)

    def cleaned(poly: Array) -> Array:
        for k in range(min(3, len(poly) - 1), 0, -1):
            residue = _INTEGRATOR * fastest**np.arange(1, k + 1)
            if (abs(poly[-k:]) <= residue * abs(poly[-k - 1])).all():
                return np.concatenate([poly[:-k], np.zeros(k)])
        return poly

    den = cleaned(entry.den)
    return Ratio(cleaned(entry.num), den) if den[-1] == 0 else entry
