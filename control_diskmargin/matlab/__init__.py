"""MATLAB's spellings, argument order and defaults."""

from .._diagrams import AnalysisPoint
from .._margins import diskmargin
from .._plots import disk_margin_plot, diskmarginplot
from ._conversions import dm2gm, getDGM, getDPM, gm2dm
from ._diagram import (
    getCompSensitivity,
    getIOTransfer,
    getLoopTransfer,
    getPoints,
    getSensitivity,
)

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
