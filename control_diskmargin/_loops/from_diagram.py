"""The loop at the points of a diagram."""

import numpy as np

from .._common import (
    check_limits,
    warn,
)
from .._diagrams import Cut
from .from_systems import checked_model, unstable_pole
from .loop import Loop


def diagram_loop(cut: Cut) -> Loop:
    """Return the loop; a mode outside it counts only against stability."""
    check_limits(len(cut.A), len(cut.channels))
    discrete = bool(cut.dt)
    model = checked_model(cut, discrete, "diagram")
    kept = model.connected_states()
    fault = None
    for released in (False, True):
        states = ~kept & (cut.released == released)
        pole, clearly = unstable_pole(model, states, discrete)
        if pole and released and not clearly:
            warn(f"the openings leave a pole at {pole} outside every loop; "
                 "it is not stable, and does not count against the margin")
        elif pole:
            fault = (f"the diagram is not stable: it has a pole at {pole}, "
                     "outside the loop through these points")
    if cut.error is not None:
        # A slope that is zero only within its error may still be a path.
        kept = model._replace(
            matrix=abs(model.matrix) + cut.error).connected_states()
    model = model.with_states(kept)
    if cut.error is not None:
        place = np.r_[kept, np.ones(len(cut.channels), bool)]
        model = model._replace(error=cut.error[np.ix_(place, place)])
    return Loop(cut.name, tuple(cut.channels), cut.dt,
                model=model, fault=fault, diagram=True)
