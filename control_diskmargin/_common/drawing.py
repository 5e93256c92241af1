"""The one arrow that points back: from a result to the plots."""

from typing import Any

import control as ct


def draw(result: object, *fmt: Any, **keywords: Any) -> ct.ControlPlot:
    """Plot a result; this is all that any ``plot()`` method does."""
    from .._plots import plot_result
    return plot_result(result, *fmt, **keywords)
