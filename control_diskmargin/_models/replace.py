"""Numbers in place of uncertain elements, and states in place of delays."""

import difflib
from collections.abc import Callable, Mapping
from typing import Any

import control as ct
import numpy as np

from .._common import as_count, as_number, common_timebase
from .._diagrams import (
    LinearBlock,
    as_block,
    finished,
    has_names,
    kinds_in,
    lift,
    rewired,
    simplest,
)
from .._disks import weights
from .._lft import (
    Lft,
    Uncertain,
    closed,
    is_element,
    merged,
    named,
    sampled,
    tidied,
)
from .._lifted import DeadTime, Factor, Real
from .delay import ROUNDED_TIME

__all__ = ["approximate_delays", "as_blocks", "substitute"]

Change = Callable[[Lft, Any], Lft]

# Double precision holds no more of a delay than this order gives.
_HIGHEST_ORDER = 200


def substitute(G: Any, values: Mapping[str, Any] | None = None) -> Any:
    """Put values in place of a model's uncertain elements.

    Parameters
    ----------
    G : system, or tuple of systems
        The uncertain model, or several, such as ``(P, C)``.
    values : dict, optional
        A number for an `UncertainReal`; a system, matrix or number for an
        `UncertainDynamics`; the factor itself for an `UncertainFactor`.
        What is left out is nominal. Values may lie outside their ranges.

    Returns
    -------
    system, or tuple of systems
        A `~control.StateSpace`, or a transfer function if it is improper.
        Delays, analysis points, nonlinear blocks and the signals of a
        diagram are kept, in the kind of system that held them.

    Raises
    ------
    ValueError
        If `values` has a name that `G` lacks while one of its own is left
        out, which looks like a slip of spelling.

    Examples
    --------
    >>> k = cdm.UncertainReal('k', 2, limits=(1, 4))
    >>> L = k / ct.tf([1, 1], 1)
    >>> print(cdm.substitute(L).dcgain(), cdm.substitute(L, {'k': 4}).dcgain())
    2.0 4.0
    """
    blocks = as_blocks(G)
    elements = named(kind for block in blocks for kind in kinds_in(block))
    given = _checked(elements, {} if values is None else values)
    systems = [value for value in given.values()
               if isinstance(value, ct.InputOutputSystem)]

    def change(lft: Lft, dt: Any) -> Lft:
        for kind, span in list(lft.uses()):
            if isinstance(kind, DeadTime) and kind.parameter:
                lft = _retimed(lft, span, given)
            elif isinstance(kind, Uncertain):
                lft = _with_value(lft, span, kind, given.get(kind.name))
        return lft

    found = [_replaced(block, change, common_timebase([block, *systems]))
             for block in blocks]
    return tuple(found) if _is_several(G) else found[0]


def approximate_delays(G: Any, order: int) -> Any:
    """Put a Pade approximation in place of each delay.

    The result is for simulation. Its margins are those of another loop, and
    may be far from the true ones.

    Parameters
    ----------
    G : system
        A model or diagram with delays.
    order : int
        The number of states for each delay. Order 0 leaves the delays out,
        and keeps the states of `G`, as `control.find_operating_point`
        needs. In discrete time the result is exact, whatever the order.

    Returns
    -------
    StateSpace
        The model with rational delays. Nonlinear blocks, uncertain elements
        and the signals of a diagram are kept, as by `substitute`.

    Examples
    --------
    >>> G = cdm.approximate_delays(cdm.Delay(2), 1)
    >>> print(G.poles().real, G.zeros().real)
    [-1.] [1.]
    """
    order = as_count(order, "order", 0)
    if order > _HIGHEST_ORDER:
        raise ValueError(
            f"order must be at most {_HIGHEST_ORDER}; got {order}")

    def change(lft: Lft, dt: Any) -> Lft:
        lft = sampled(lft, dt) if order else lft
        for kind, span in list(lft.uses()):
            if isinstance(kind, DeadTime):
                if kind.parameter:
                    raise ValueError(
                        f"the delay varies with {kind.parameter.name!r}; "
                        "call substitute first, to give it a time")
                lft = closed(lft, span, _pade(kind.time, order))
        return lft

    block = as_block(G, 1, "G")
    return _replaced(block, change, block.dt, despite_points=True)


def as_blocks(G: Any) -> list[ct.NonlinearIOSystem]:
    """List one model, or those of a tuple, as blocks."""
    return [as_block(one, 1, "G") for one in (G if _is_several(G) else [G])]


def _is_several(G: Any) -> bool:
    return isinstance(G, tuple | list) and any(
        isinstance(item, ct.InputOutputSystem) for item in G)


def _replaced(sys: Any, change: Change, dt: Any,
              despite_points: bool = False) -> Any:
    """Apply a change to each largest part that has no named signals."""
    def whole(part: Any) -> Lft | None:
        lft = None if has_names(part) else lift(part)
        return lft and change(merged(lft), dt)

    def rebuilt(part: Any) -> Any:
        if not any(map(is_element, kinds_in(part))):
            return part
        if (lft := whole(part)) is None:
            return rewired(part, [rebuilt(child) for child in part.syslist])
        return LinearBlock(tidied(lft), dt, **names(part))

    def names(part: Any) -> dict[str, Any]:
        return {"name": part.name, "inputs": part.input_labels,
                "outputs": part.output_labels}

    if (lft := whole(sys)) is not None:
        return simplest(lft, dt, **names(sys))
    if not isinstance(sys, ct.InterconnectedSystem):
        return sys
    return finished(rewired(sys, [rebuilt(child) for child in sys.syslist]),
                    despite_points)


def _checked(elements: dict[str, Uncertain], values: Any) -> dict[str, Any]:
    """Return a number for each real parameter given, else a block."""
    if not isinstance(values, Mapping):
        raise ct.ControlArgument(
            f"values must be a dict of names; got {type(values).__name__}")
    missing = [name for name in elements if name not in values]
    for name in values:
        if name not in elements and missing:
            near = difflib.get_close_matches(str(name), missing, 1)
            raise ValueError(
                f"the model has no uncertain element {name!r}; "
                + (f"did you mean {near[0]!r}?" if near else
                   f"it has {', '.join(map(repr, elements))}"))
    given: dict[str, Any] = {}
    for name in elements.keys() & values.keys():
        element, what = elements[name], f"the value of {name!r}"
        if isinstance(element, Real):
            given[name] = as_number(values[name], what)
            continue
        shape = getattr(element, "shape", (element.size,) * 2)
        given[name] = block = as_block(values[name], shape[0], what)
        lft = lift(block)
        if lft is None or named(lft.kinds):
            raise ValueError(f"{what} must be linear, and not uncertain")
        if block.shape != shape:
            raise ct.ControlDimension(
                f"{what} has shape {block.shape}, but {shape} is needed")
    return given


def _with_value(lft: Lft, span: slice, element: Uncertain, value: Any) -> Lft:
    size = element.size
    if value is None:
        return closed(lft, span, Lft(np.zeros((size, size))))
    if isinstance(element, Real):
        return closed(lft, span, Lft(np.array([[value - element.nominal]])))
    change: Any = lift(-LinearBlock(Lft(np.eye(size))) + value
                       if isinstance(element, Factor) else value)
    # For a factor f, w = (f - 1) (z - b w).
    return closed(lft, span, change, weights(element.skew)[1]
                  if isinstance(element, Factor) else 0.0)


def _retimed(lft: Lft, span: slice, given: dict[str, Any]) -> Lft:
    delay: Any = lft.kinds[span.start]
    name, nominal = delay.parameter.name, delay.parameter.nominal
    time = delay.time + delay.slope * (given.get(name, nominal) - nominal)
    if time < -ROUNDED_TIME * delay.time:
        raise ValueError(f"the time of a delay cannot be negative, but the "
                         f"value of {name!r} takes it to {time:g}")
    if time <= ROUNDED_TIME * delay.time:
        return closed(lft, span, Lft(np.eye(1)))
    kinds = list(lft.kinds)
    kinds[span] = [DeadTime(time)]
    return lft._replace(kinds=tuple(kinds))


def _pade(time: float, order: int) -> Lft:
    """Realise the approximation from the continued fraction of tanh.

    Unlike a companion form, this is well scaled at any order.
    """
    if not order:
        return Lft(np.eye(1))
    links = (4 * np.arange(1, order)**2 - 1.0)**-0.5
    ladder = np.diag(links, 1) - np.diag(links, -1)
    ladder[0, 0] = -1
    A, rate = np.linalg.inv(ladder), 2 / time
    gain = (2 * rate)**0.5
    return Lft(np.block([[rate * A, gain * A[:, :1]],
                         [gain * A[:1], np.array([[(-1.0)**order]])]]),
               (None,) * order)
