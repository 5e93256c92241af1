"""Linear models with extra channels, for delays and uncertain elements.

This layer names the elements, and bounds the gain of a loop that is closed
through them.
"""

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
    "DeadTime",
    "Dynamics",
    "Element",
    "Factor",
    "Real",
    "restored",
    "stored",
]
