"""Blocks and wires, and what is seen between named signals.

To *cut* a signal is to part it from all that it feeds.
"""

from .analysis_point import AnalysisPoint
from .flatten import flatten
from .insert import insert_perturbation
from .signal_names import Names, SignalNames, name_list
from .transfers import (
    Cut,
    analysis_points,
    cut_loop,
    io_transfer,
    is_closed_loop,
    loop_transfer,
    return_transfer,
)

__all__ = [
    "AnalysisPoint",
    "Cut",
    "Names",
    "SignalNames",
    "analysis_points",
    "cut_loop",
    "flatten",
    "insert_perturbation",
    "io_transfer",
    "is_closed_loop",
    "loop_transfer",
    "name_list",
    "return_transfer",
]
