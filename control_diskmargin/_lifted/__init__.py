"""Linear models with extra channels, for delays and uncertain elements.

This layer names the elements, and bounds the gain of a loop that is closed
through them.
"""

from .boxes import Boxes
from .channels import WIDE, Channels
from .delay_peak import DelayedSensitivity
from .delayed import DelayedLoop, first_mesh, reference_of
from .elements import (
    DeadTime,
    Dynamics,
    Element,
    Factor,
    Real,
    restored,
    stored,
)
from .enclosure import inverse
from .verdict import Judge, Verdict

__all__ = [
    "Boxes",
    "Channels",
    "DeadTime",
    "DelayedLoop",
    "DelayedSensitivity",
    "Dynamics",
    "Element",
    "Factor",
    "Judge",
    "Real",
    "Verdict",
    "WIDE",
    "first_mesh",
    "inverse",
    "reference_of",
    "restored",
    "stored",
]
