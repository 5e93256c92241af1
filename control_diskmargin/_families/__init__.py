"""The margins of many loops, in this process or on an executor."""

from .batch import disk_margin_batch
from .errors import Attempt, describe
from .report import counted, key_text, status, warn_once
from .result import DiskMarginBatch
from .run import lean

__all__ = [
    "Attempt",
    "DiskMarginBatch",
    "counted",
    "describe",
    "disk_margin_batch",
    "key_text",
    "lean",
    "status",
    "warn_once",
]
