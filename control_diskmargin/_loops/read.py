"""From what the user passes to a `Loop`."""

from dataclasses import replace
from typing import Any

import control as ct

from .._common import (
    as_system,
    relaying,
    warn,
)
from .._diagrams import cut_loop, is_closed_loop
from .encirclements import as_pole_count, with_pole_count
from .from_diagram import diagram_loop
from .from_systems import pair_loop, square_loop
from .loop import Loop


def read_loop(sys: Any, controller: Any = None, points: Any = None,
              openings: Any = (), operating_point: Any = None,
              params: Any = None, unstable_poles: Any = None) -> Loop:
    """Check and copy a loop, a plant and controller, or a diagram."""
    check_form(controller, points, openings, operating_point, params,
               unstable_poles)
    with relaying() as notes:
        loop = _read(sys, controller, points, openings, operating_point,
                     params)
        loop = with_pole_count(loop, unstable_poles)
    return replace(loop, notes=tuple(notes)) if notes else loop


def check_form(controller: Any, points: Any, openings: Any,
               operating_point: Any, params: Any,
               unstable_poles: Any = None) -> None:
    """Refuse keywords that do not go together."""
    as_pole_count(unstable_poles)
    if points is not None and controller is not None:
        raise ct.ControlArgument(
            "got both a controller and points; put the controller in the "
            "diagram, or leave out points")
    given = [name for name, value in (
        ("openings", openings if openings is None or len(openings) else None),
        ("params", params), ("operating_point", operating_point))
        if value is not None]
    if points is None and given:
        raise ct.ControlArgument(
            f"got {given[0]}, which applies to diagrams; they need points= "
            "to name the signals to perturb")


def _read(sys: Any, controller: Any, points: Any, openings: Any,
          operating_point: Any, params: Any) -> Loop:
    if points is not None:
        return diagram_loop(cut_loop(
            sys, points, openings=openings, operating_point=operating_point,
            params=params))
    if controller is None:
        if isinstance(sys, ct.LinearICSystem) and is_closed_loop(sys):
            warn(f"{sys.name} feeds all its outputs back, so it looks like a "
                 "closed loop, but it is taken as the open loop L. Name the "
                 "signals to perturb with points=, or pass ss(T) if it is L")
        return square_loop(as_system(sys, "loop"))
    return pair_loop(as_system(sys, "plant"),
                     as_system(controller, "controller"))
