"""MATLAB's spellings, argument order and defaults."""

from ._analysis_point import AnalysisPoint
from ._conversions import dm2gm, getDGM, getDPM, gm2dm
from ._margin import diskmargin
from ._matlab_diagram import (
    getCompSensitivity,
    getIOTransfer,
    getLoopTransfer,
    getPoints,
    getSensitivity,
)
from ._plot import disk_margin_plot, diskmarginplot

__all__ = [
    "AnalysisPoint",
    "disk_margin_plot",
    "diskmargin",
    "diskmarginplot",
    "dm2gm",
    "getCompSensitivity",
    "getDGM",
    "getDPM",
    "getIOTransfer",
    "getLoopTransfer",
    "getPoints",
    "getSensitivity",
    "gm2dm",
]
