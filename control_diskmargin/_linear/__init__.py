"""Realise, close and evaluate a linear model.

Every value comes with an estimate of its error, and the closed loop with a
verdict on its stability.
"""

from .closed_loop import ClosedLoop
from .companion import Ratio
from .coupling import coupled_blocks, coupled_groups, strong_components
from .digits import modal_form
from .improper import proper_pair
from .model import Model, balancing, beyond_boundary, describe_pole
from .modes import MARGINAL_ROUNDINGS
from .schur import complex_schur, decouple
from .transfer_function import ratios, ratios_model, realize

__all__ = [
    "ClosedLoop",
    "MARGINAL_ROUNDINGS",
    "Model",
    "Ratio",
    "balancing",
    "beyond_boundary",
    "complex_schur",
    "coupled_blocks",
    "coupled_groups",
    "decouple",
    "describe_pole",
    "modal_form",
    "proper_pair",
    "ratios",
    "ratios_model",
    "realize",
    "strong_components",
]
