"""MATLAB's spellings, argument order and defaults.

Each module wraps one part of the package, and computes nothing itself.
"""

from .._common import publish
from .._diagrams import AnalysisPoint
from .._plots import disk_margin_plot
from ._conversions import dm2gm, getDGM, getDPM, gm2dm
from ._diagram import (
    getCompSensitivity,
    getIOTransfer,
    getLoopTransfer,
    getPoints,
    getSensitivity,
)
from ._plot import diskmarginplot
from ._results import DiskMargin, diskmargin

__all__ = [
    "AnalysisPoint",
    "DiskMargin",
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

publish(DiskMargin, module=__name__)
