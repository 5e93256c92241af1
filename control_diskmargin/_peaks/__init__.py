"""The peak of mu over frequency, proved over the whole axis.

The axis is sampled, and the bands between samples are bounded and split.
Every search takes a stack of loops, of which one loop is the shortest.
"""

from .axis import TOP, vertex
from .critical import critical_points
from .one_channel import single_peaks
from .peak import TIE, TIGHT, Peak, highest
from .samples import Sampler
from .sensitivity import ShiftedSensitivity, stack_key
from .several_channels import multi_bounds, multi_peaks

__all__ = [
    "Peak",
    "Sampler",
    "ShiftedSensitivity",
    "TIE",
    "TIGHT",
    "TOP",
    "critical_points",
    "highest",
    "multi_bounds",
    "multi_peaks",
    "single_peaks",
    "stack_key",
    "vertex",
]
