"""State-space realisation of transfer functions, without rank guesses.

Every coefficient goes into a companion matrix as it is. Only modes that
are not stable are ever removed: a hidden stable mode does no harm.
"""

from typing import Any

import numpy as np

from .._common import AccuracyWarning, Array, warn
from .companion import Ratio, companion, doubtful_poles
from .minimal import order, reduced
from .model import Model, describe_pole

__all__ = ["ratios", "ratios_model", "realize"]

# A numerator this small at a pole, against its terms, may cancel it.
_NEARLY_ZERO = 1e-5


def realize(sys: Any, role: str) -> tuple[Array, Array, Array, Array]:
    """Return A, B, C and D of a proper TransferFunction."""
    discrete = bool(sys.dt)
    A, B, C, D = ratios_model(ratios(sys, role), discrete, role).abcd()
    return A + discrete * np.eye(len(A)), B, C, D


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
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            if entry.excess > 0 and entry.num.any():
                raise ValueError(
                    f"entry ({i}, {j}) of the {role} is improper (numerator "
                    f"of degree {len(entry.num) - 1}, denominator of degree "
                    f"{len(entry.den) - 1}); a proper one is needed here, so "
                    "give the derivative a filter")
    if len(entries) == len(entries[0]) == 1 and entries[0][0].num.any():
        return _single(entries[0][0], discrete, f"the {role}")[0]

    for i, j in np.ndindex(len(entries), len(entries[0])):
        if entries[i][j].num.any():
            _, warned = _single(entries[i][j], discrete,
                                f"entry ({i}, {j}) of the {role}")
            if warned:  # one is enough, and a product of matrices earns many
                break
    columns = [list(column) for column in zip(*entries, strict=True)]
    by_rows = order(entries) < order(columns)
    found = reduced(entries if by_rows else columns, discrete)
    if found.doubtful:
        warn(f"the entries of the {role} share a pole that is not stable, "
             f"near {describe_pole(found.poles[-1], discrete)}, to few "
             "digits. It is counted once, which changes the response by "
             f"about {found.change:.0e} of itself; the bounds do not allow "
             "for that. A state-space model leaves no such doubt",
             AccuracyWarning)
    G, n, blur, _ = found.model
    if by_rows:
        return Model(G.T.copy(), n, None if blur is None else blur.T.copy())
    return found.model


def _single(entry: Ratio, discrete: bool, where: str) -> tuple[Model, bool]:
    """Realise one entry; warn, and say so, if an unstable pole cancels."""
    model = companion([entry], discrete)
    if len(entry.num) == 1 or not any(
            abs(np.polyval(entry.num, pole + discrete)) <= _NEARLY_ZERO
            * np.polyval(abs(entry.num), abs(pole + discrete))
            for pole in doubtful_poles(model, discrete)):
        return model, False
    found = reduced([[entry]], discrete, boldly=False)
    if found.poles:
        warn(f"a pole that is not stable, at "
             f"{describe_pole(found.poles[0], discrete)}, cancels against a "
             f"zero in {where}; the result is for the input-output "
             "behaviour, without it. If the mode is real, and no artefact of "
             "adding transfer functions, the loop is internally unstable; "
             "in state space every mode counts")
    return found.model, bool(found.poles)
