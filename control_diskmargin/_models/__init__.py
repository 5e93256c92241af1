"""The blocks that users build with, beyond python-control's own.

Delays, uncertain elements, and diagrams that keep their blocks as given.
"""

from .coefficients import uncertain_ss, uncertain_tf
from .connect import feedback, interconnect
from .delay import Delay
from .entry_delays import with_delays
from .members import draw_values, sample_members
from .replace import approximate_delays, substitute
from .uncertain import UncertainDynamics, UncertainFactor, UncertainReal

__all__ = [
    "Delay",
    "UncertainDynamics",
    "UncertainFactor",
    "UncertainReal",
    "approximate_delays",
    "draw_values",
    "feedback",
    "interconnect",
    "sample_members",
    "substitute",
    "uncertain_ss",
    "uncertain_tf",
    "with_delays",
]
