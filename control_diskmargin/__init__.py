"""Guaranteed disk margins for python-control."""

from ._analysis_point import *
from ._batch import *
from ._conversions import *
from ._diagram import *
from ._disk import *
from ._drop_in import disk_margins as disk_margins
from ._insert import *
from ._margin import diskmargin as diskmargin
from ._matlab_diagram import getLoopTransfer as getLoopTransfer
from ._plot import *
from ._response import *
from ._result import DiskMargin as DiskMargin
from ._warnings import *

__version__ = "0.1.0"
