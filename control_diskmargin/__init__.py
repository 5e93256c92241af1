"""Guaranteed disk margins for python-control.

A disk margin says how much simultaneous gain and phase change a feedback
loop survives. Start with `diskmargin`. Feedback is negative, frequencies are
in rad/s, and phases in degrees. MATLAB's spellings are in
`control_diskmargin.matlab`.
"""

from . import _common, _old_pickles, matlab
from ._common import AccuracyWarning, DiskMarginWarning, UnstableLoopWarning
from ._diagrams import (
    AnalysisPoint,
    analysis_points,
    insert_perturbation,
    io_transfer,
    loop_transfer,
)
from ._disks import Disk
from ._families import DiskMarginBatch, disk_margin_batch
from ._margins import (
    DiskMargin,
    DiskMarginResponse,
    DiskMarginResponseList,
    disk_margin_response,
    disk_margins,
    diskmargin,
)
from ._plots import disk_margin_plot, diskmarginplot
from ._tuning import TuningResult, tune
from .matlab import dm2gm, getDGM, getDPM, getLoopTransfer, gm2dm

__all__ = [
    "AccuracyWarning",
    "AnalysisPoint",
    "Disk",
    "DiskMargin",
    "DiskMarginBatch",
    "DiskMarginResponse",
    "DiskMarginResponseList",
    "DiskMarginWarning",
    "TuningResult",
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
    "tune",
]

__version__ = "0.1.0"

_common.publish(*(value for name in __all__
                  if isinstance(value := globals()[name], type)))
_old_pickles.register()
