"""Guaranteed disk margins for python-control.

A disk margin says how much simultaneous gain and phase change a feedback
loop survives. Start with `diskmargin`. Feedback is negative, frequencies are
in rad/s, and phases in degrees. MATLAB's spellings are in
`control_diskmargin.matlab`.
"""

from . import matlab
from ._analysis_point import AnalysisPoint
from ._batch import disk_margin_batch
from ._batch_result import DiskMarginBatch
from ._conversions import dm2gm, getDGM, getDPM, gm2dm
from ._diagram import analysis_points, io_transfer, loop_transfer
from ._disk import Disk
from ._drop_in import disk_margins
from ._insert import insert_perturbation
from ._margin import diskmargin
from ._matlab_diagram import getLoopTransfer
from ._plot import disk_margin_plot, diskmarginplot
from ._response import (
    DiskMarginResponse,
    DiskMarginResponseList,
    disk_margin_response,
)
from ._result import DiskMargin
from ._warnings import AccuracyWarning, DiskMarginWarning, UnstableLoopWarning

__all__ = [
    "AccuracyWarning",
    "AnalysisPoint",
    "Disk",
    "DiskMargin",
    "DiskMarginBatch",
    "DiskMarginResponse",
    "DiskMarginResponseList",
    "DiskMarginWarning",
    "UnstableLoopWarning",
    "analysis_points",
    "disk_margin_batch",
    "disk_margin_plot",
    "disk_margin_response",
    "disk_margins",
    "diskmargin",
    "diskmarginplot",
    "dm2gm",
    "getDGM",
    "getDPM",
    "getLoopTransfer",
    "gm2dm",
    "insert_perturbation",
    "io_transfer",
    "loop_transfer",
    "matlab",
]

__version__ = "0.1.0"
