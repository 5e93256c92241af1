"""Blocks and wires, and what is seen between named signals.

To *cut* a signal is to part it from all that it feeds. To *lift* a diagram
is to write it as one model of `_lft`.
"""

from .analysis_point import (
    AnalysisPoint,
    Labels,
    as_name,
    as_size,
    port_labels,
)
from .as_systems import measured_response, ratios_lft, state_space, through
from .behaviour import kinds_in
from .eliminate import lift
from .expression import (
    DiagramExpression,
    LinearBlock,
    Operators,
    as_block,
    rewired,
    side_by_side,
)
from .flatten import flatten
from .insert import insert_perturbation
from .reorder import leanest
from .results import finished, simplest
from .signal_names import Names, SignalNames, name_list
from .simulated import has_names, has_points
from .transfers import (
    Cut,
    analysis_points,
    cut_loop,
    io_transfer,
    is_closed_loop,
    lift_closed,
    loop_transfer,
    return_transfer,
)

__all__ = [
    "AnalysisPoint",
    "Cut",
    "DiagramExpression",
    "Labels",
    "LinearBlock",
    "Names",
    "Operators",
    "SignalNames",
    "analysis_points",
    "as_block",
    "as_name",
    "as_size",
    "cut_loop",
    "finished",
    "flatten",
    "has_names",
    "has_points",
    "insert_perturbation",
    "io_transfer",
    "is_closed_loop",
    "kinds_in",
    "leanest",
    "lift",
    "lift_closed",
    "loop_transfer",
    "measured_response",
    "name_list",
    "port_labels",
    "ratios_lft",
    "return_transfer",
    "rewired",
    "side_by_side",
    "simplest",
    "state_space",
    "through",
]
