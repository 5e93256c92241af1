"""The peak of mu over frequency, proved over the whole axis.

The axis is sampled, and the bands between samples are bounded and split.
"""

from .axis import TOP
from .one_channel import single_peak
from .peak import TIE, TIGHT, Peak
from .sensitivity import ShiftedSensitivity
from .several_channels import multi_peak

__all__ = [
    "Peak",
    "ShiftedSensitivity",
    "TIE",
    "TIGHT",
    "TOP",
    "multi_peak",
    "single_peak",
]
