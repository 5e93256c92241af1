"""The margins of one loop, and the results that hold them."""

from .drop_in import disk_margins
from .fields import DiskFields, LoopResult
from .grid import Grid
from .margin import DEFAULT_TOL, controller_and_skew, diskmargin
from .of_model import Peaks, search_together
from .perturbation import realize_perturbation
from .report import headline, margin_cells, margin_columns
from .response import (
    DiskMarginResponse,
    DiskMarginResponseList,
    disk_margin_response,
)
from .result import DiskMargin, margin_of
from .sweep import loop_response, margins_at

__all__ = [
    "DEFAULT_TOL",
    "DiskFields",
    "DiskMargin",
    "DiskMarginResponse",
    "DiskMarginResponseList",
    "Grid",
    "Peaks",
    "LoopResult",
    "controller_and_skew",
    "disk_margin_response",
    "disk_margins",
    "diskmargin",
    "headline",
    "loop_response",
    "margin_cells",
    "margin_columns",
    "margin_of",
    "margins_at",
    "search_together",
    "realize_perturbation",
]
