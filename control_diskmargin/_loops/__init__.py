"""Whatever the user gave, read as one `Loop`.

The layers that follow never see a python-control system.
"""

from .from_data import positions
from .from_systems import read_loop
from .loop import Loop

__all__ = [
    "Loop",
    "positions",
    "read_loop",
]
