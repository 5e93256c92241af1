"""MATLAB's spellings, argument order and defaults."""

from ._analysis_point import *
from ._conversions import *
from ._margin import diskmargin as diskmargin
from ._matlab_diagram import *
from ._plot import *
