"""The worst case over uncertain elements, and over added delays.

One search (`search`) answers one question (`problem`) for all three public
functions. It proves with the boxes of `_lifted`, and finds its witnesses by
local search.
"""

from .bounds import DEFAULT_TOL, check_size
from .delay_margin import DelayMargin, delay_margin
from .margin import worst_case_margin
from .margin_result import WorstCaseMargin, worst_margin_of
from .robust import RobustStability, element_spans, robust_stability
from .sweep import sampled_members, worst_margins_at

__all__ = [
    "DEFAULT_TOL",
    "DelayMargin",
    "RobustStability",
    "WorstCaseMargin",
    "check_size",
    "delay_margin",
    "element_spans",
    "robust_stability",
    "sampled_members",
    "worst_case_margin",
    "worst_margin_of",
    "worst_margins_at",
]
