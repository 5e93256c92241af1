"""A design before and after tuning."""

from typing import Any

import control as ct

from .._tuning import TuningResult
from .plot import disk_margin_plot

__all__ = ["plot_tuning"]


def plot_tuning(result: TuningResult, *fmt: Any, label: Any = None,
                **keywords: Any) -> ct.ControlPlot:
    """Draw the worst loop at the start and at the end."""
    if label is None or isinstance(label, str):
        label = [f"{label}, {when}" if label else when
                 for when in ("before", "after")]
    if "requirement" not in keywords:
        keywords.setdefault("required", result.required)
    if keywords.get("ax") is None:
        keywords.setdefault("title", "Disk margin before and after tuning"
                            + ", worst loop" * (result.worst is not None))
    # Of an uncertain loop, show the worst member.
    margins = [getattr(margin, "margin", margin)
               for margin in (result.start_margin, result.margin)]
    return disk_margin_plot(margins, None, *fmt, label=label, **keywords)
