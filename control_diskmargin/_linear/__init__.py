"""Realise, close and evaluate a linear model.

Every value comes with an estimate of its error, and the closed loop with a
verdict on its stability.
"""

from .closed_loop import ClosedLoop
from .companion import Ratio
from .coupling import coupled_blocks, coupled_groups
from .improper import proper_pair
from .model import Model, balancing, beyond_boundary, describe_pole
from .modes import MARGINAL_ROUNDINGS
from .transfer_function import ratios, ratios_model, realize

__all__ = [
    "ClosedLoop",
    "MARGINAL_ROUNDINGS",
    "Model",
    "Ratio",
    "balancing",
    "beyond_boundary",
    "coupled_blocks",
    "coupled_groups",
    "describe_pole",
    "proper_pair",
    "ratios",
    "ratios_model",
    "realize",
]
