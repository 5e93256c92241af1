"""A loop, or a plant and its controller, as a `Loop`."""

import re
from typing import Any

import control as ct
import numpy as np

from .._common import (
    EPS,
    Array,
    check_limits,
    shared_timebase,
    warn,
)
from .._linear import (
    MARGINAL_ROUNDINGS,
    Model,
    Ratio,
    balancing,
    beyond_boundary,
    describe_pole,
    proper_pair,
    ratios,
    ratios_model,
)
from .from_data import loop_data, pair_data
from .loop import Loop

__all__ = ["checked_model", "pair_loop", "square_loop", "unstable_pole"]

# Poles this near the boundary, relative to the matrix, are on it: rounding
# moves a simple one by about eps, and a double one by the root of that.
_SIMPLE_POLE = MARGINAL_ROUNDINGS * EPS
_DOUBLE_POLE = 4 * EPS**0.5


def square_loop(L: Any) -> Loop:
    """Read a square system."""
    if L.ninputs != L.noutputs:
        raise ct.ControlDimension(
            f"the loop has {L.ninputs} inputs and {L.noutputs} outputs, but "
            "must be square; for a plant, pass the controller too")
    check_limits(_order(L), L.ninputs)
    labels = L.input_labels
    if _unnamed(labels, "u") and not _unnamed(L.output_labels, "y"):
        labels = L.output_labels
    about = _name(L), tuple(labels), L.dt
    if isinstance(L, ct.FrequencyResponseData):
        return Loop(*about, data=loop_data(L, "loop"))

    part, inverted = _part(L, bool(L.dt), "loop"), False
    if isinstance(part, Ratio):
        # A large feedthrough would cost digits; its inverse does not.
        inverted = part.excess > 0 or (
            part.excess == 0 and abs(part.num[0]) > abs(part.den[0]))
        part = _proper(part.inverse() if inverted else part, bool(L.dt),
                       "loop")
    return Loop(*about, model=part, inverted=bool(inverted))


def pair_loop(P: Any, C: Any) -> Loop:
    """Read a plant and controller, perturbed on both sides."""
    m, p = P.ninputs, P.noutputs
    if (C.ninputs, C.noutputs) != (p, m):
        raise ct.ControlDimension(
            f"the plant has {m} inputs and {p} outputs, so the controller "
            f"needs {p} inputs and {m} outputs; it has {C.ninputs} inputs "
            f"and {C.noutputs} outputs")
    check_limits(_order(P) + _order(C), m + p)
    dt = shared_timebase(P, C)
    about = (f"{_name(P)} with {_name(C)}",
             (*P.input_labels, *P.output_labels), dt, m)
    if any(isinstance(sys, ct.FrequencyResponseData) for sys in (P, C)):
        return Loop(*about, data=pair_data(P, C, dt))

    discrete, inverted = bool(dt), False
    plant, law = _part(P, discrete, "plant"), _part(C, discrete, "controller")
    if isinstance(law, Ratio) and law.excess > 0:
        law, plant, inverted = proper_pair(law, plant, discrete)
    elif isinstance(plant, Ratio) and plant.excess > 0:
        plant, law, inverted = proper_pair(plant, law, discrete)
    plant = _proper(plant, discrete, "plant").negated()
    law = _proper(law, discrete, "controller")
    # The loop is [[0, C], [-P, 0]], and its inverse [[0, -1/P], [1/C, 0]].
    u, y = np.arange(m), m + np.arange(p)
    if inverted:
        u, y = y, u
    model = Model.combine([(plant, y, u), (law, u, y)], m + p, m + p)
    return Loop(*about, model=model, inverted=inverted)


def _part(sys: Any, discrete: bool, role: str) -> Model | Ratio:
    """Realise a system, unless it is a SISO transfer function."""
    if isinstance(sys, ct.TransferFunction):
        entries = ratios(sys, role)
        if sys.ninputs == sys.noutputs == 1:
            return entries[0][0]
        return ratios_model(entries, discrete, role)
    model = checked_model(sys, discrete, role)
    kept = model.connected_states()
    if kept.all():
        return model
    pole, _ = unstable_pole(model, ~kept, discrete)
    if pole:
        warn(f"the {role} has a pole that is not stable, at {pole}, in "
             "states that are cut off from the loop; they do not count "
             "against the margin")
    return model.with_states(kept)


def _proper(part: Model | Ratio, discrete: bool, role: str) -> Model:
    if isinstance(part, Ratio):
        return ratios_model([[part]], discrete, role)
    return part


def checked_model(sys: Any, discrete: bool, role: str) -> Model:
    """Copy the matrices of a system, which must be finite."""
    for name in "ABCD":
        matrix = getattr(sys, name)
        if not np.isfinite(matrix).all():
            i, j = np.argwhere(~np.isfinite(matrix))[0]
            raise ValueError(
                f"the {role} has NaN or inf in its matrix {name}: "
                f"{name}[{i}, {j}] = {matrix[i, j]}; finite numbers are "
                "needed")
    return Model.from_abcd(sys.A, sys.B, sys.C, sys.D, discrete, given=True)


def unstable_pole(model: Model, states: Array,
                  discrete: bool) -> tuple[str | None, bool]:
    """Name the worst pole of some states if it is not stable.

    The flag tells whether it lies clearly beyond the boundary.
    """
    if not states.any():
        return None, False
    A = model.abcd()[0][np.ix_(states, states)]
    scale = balancing(A)
    size = abs(A * scale / scale[:, None]).sum(axis=1).max() + discrete
    poles = np.linalg.eigvals(A)
    beyond = beyond_boundary(poles, discrete)
    if beyond.max() < -_SIMPLE_POLE * size:
        return None, False
    return (describe_pole(poles[beyond.argmax()], discrete),
            bool(beyond.max() > _DOUBLE_POLE * size))


def _order(sys: Any) -> int:
    """Count the states that a realisation will start from."""
    if not isinstance(sys, ct.TransferFunction):
        return sys.nstates or 0
    if sys.ninputs == sys.noutputs == 1:
        return max(len(sys.num_array[0, 0]), len(sys.den_array[0, 0])) - 1
    return min(sum(len(den) - 1 for line in lines
                   for den in {tuple(den) for den in line})
               for lines in (sys.den_array, sys.den_array.T))


def _name(sys: Any) -> str:
    """Return the name, less the mark that sampling to data adds."""
    return re.sub(r"\$sampled$", "", getattr(sys, "sysname", None) or sys.name)


def _unnamed(labels: list[str], prefix: str) -> bool:
    return labels == [f"{prefix}[{i}]" for i in range(len(labels))]
