"""Gain, phase and delay margins, one loop at a time, with every crossing."""

from .margins import classical_margins
from .result import ClassicalMargins

__all__ = ["ClassicalMargins", "classical_margins"]
