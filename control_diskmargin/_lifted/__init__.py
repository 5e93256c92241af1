"""Linear models with extra channels, for delays and uncertain elements.

This layer names the elements, and bounds the gain of a loop that is closed
through them.
"""

from .boxes import Boxes
from .delay_peak import DelayedSensitivity
from .delayed import DelayedLoop
from .elements import (
    DeadTime,
    Dynamics,
    Element,
    Factor,
    Real,
    restored,
    stored,
)

__all__ = [
    "Boxes",
    "DeadTime",
    "DelayedLoop",
    "DelayedSensitivity",
    "Dynamics",
    "Element",
    "Factor",
    "Real",
    "restored",
    "stored",
]
