"""Guaranteed disk margins for python-control."""

from ._analysis_point import *
from ._batch import *
from ._conversions import *
from ._diagram import *
from ._disk import *
from ._insert import *
from ._plot import *
from ._warnings import *

__version__ = "0.1.0"
