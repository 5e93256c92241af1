"""The peak of mu over frequency, proved over the whole axis.

The axis is sampled, and the bands between samples are bounded and split.
"""

from .axis import TOP, vertex
from .critical import critical_point
from .one_channel import single_peak
from .peak import TIE, TIGHT, Peak, highest
from .samples import Sampler
from .sensitivity import ShiftedSensitivity
from .several_channels import multi_peak
from .slycot import peak_frequency

__all__ = [
    "Peak",
    "Sampler",
    "ShiftedSensitivity",
    "TIE",
    "TIGHT",
    "TOP",
    "critical_point",
    "highest",
    "multi_peak",
    "peak_frequency",
    "single_peak",
    "vertex",
]
