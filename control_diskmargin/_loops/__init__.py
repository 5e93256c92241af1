"""Whatever the user gave, read as one `Loop`.

The layers that follow never see a python-control system.
"""

from .encirclements import with_pole_count
from .from_blocks import as_part
from .from_data import positions
from .loop import Loop, close_together
from .read import check_form, read_closed, read_loop

__all__ = [
    "Loop",
    "as_part",
    "check_form",
    "close_together",
    "positions",
    "read_closed",
    "read_loop",
    "with_pole_count",
]
