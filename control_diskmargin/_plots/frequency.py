"""The 'frequency' plot: gain and phase margins at each frequency."""

from dataclasses import dataclass
from typing import Any

import control as ct
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._common import as_array
from .._disks import Disk, Reals, geometry
from .canvas import Canvas, Style, add_to_legend, canvas, recall, remember
from .notes import (
    DEGREE_STEPS,
    GUIDE_COLOR,
    Note,
    Units,
    clear_temporary,
    font_size,
    notes_height,
    temporary,
    write_notes,
)
from .shapes import FAR, REQUIREMENT_STYLE
from .subjects import Subject

# The gain axis reaches this far, or further for a loop whose worst
# margin is large; margins run to infinity, and must not set the scale.
_GAIN_TOP_DB = 30.0
_GAIN_TOP_FACTOR = 10.0
# A gain margin above this is a half-plane but for rounding.
_INFINITE_DB = 200.0
# Height of the line that stands for infinity, as a share of the axes.
_INFINITY_LEVEL = 0.965
# Frequencies this close, relatively, are the same one.
_SAME_FREQUENCY = 1e-9
_DECIMAL_STEPS = [1.0, 2.0, 5.0, 10.0]


@dataclass(frozen=True)
class _Reach:
    """The frequencies that a curve spans and the height that it needs."""

    left: float
    right: float
    top: float


class _TicksFrom(MaxNLocator):
    """Ticks that leave the strip of notes, below `floor`, blank."""

    def __init__(self, floor: float, steps: list[float]) -> None:
        super().__init__(nbins=6, steps=steps)
        self._floor = floor

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = np.asarray(super().tick_values(max(vmin, self._floor), vmax))
        return ticks[ticks >= self._floor]


def plot_frequency(subjects: list[Subject], requirement: Any, units: Units,
                   style: Style) -> ct.ControlPlot:
    """Draw the gain margin above the phase margin."""
    omegas = [_plotted(subject)[0] for subject in subjects]
    needed = None if requirement is None else _required(
        requirement, np.unique(np.concatenate(omegas)),
        {subject.disk.skew for subject in subjects})
    signature = "margins in {}, {} and {}".format(*units.names)
    with canvas(style, 2, signature) as plot:
        for ax in plot.axes:
            clear_temporary(ax)
            ax.set_xscale("log")
        for subject in subjects:
            _draw(plot, subject, units)
        if needed is not None:
            _shade(plot, *needed, units)
        gain_unit, frequency_unit, phase_unit = units.names
        _frame(plot.axes[0], units.gain(0.0), units.gain(6.0), _DECIMAL_STEPS)
        _frame(plot.axes[1], 0.0, units.phase(45.0),
               DEGREE_STEPS if units.deg else _DECIMAL_STEPS)
        plot.axes[0].set_ylabel(f"Gain margin [{gain_unit}]")
        plot.axes[1].set_ylabel(f"Phase margin [{phase_unit}]")
        plot.axes[1].set_xlabel(f"Frequency [{frequency_unit}]")
        return plot.finish("Disk margins", notes_height(plot.axes[0]))


def _plotted(subject: Subject) -> tuple[Reals, Reals]:
    """Return the frequencies that a log axis can show, and alpha there."""
    assert subject.response is not None
    omega = subject.response.omega
    shown = (omega > 0) & np.isfinite(omega)
    if not shown.any():
        raise ValueError("the plot needs a positive, finite frequency; got "
                         f"omega = {omega}")
    return omega[shown], subject.response.disk_margin[shown]


def _heights(alpha: Any, skew: float, units: Units) -> tuple[Any, Any]:
    """Return the gain and phase margins in the plot's units."""
    decibels = geometry.gain_margin_db(alpha, skew)
    return (units.gain(np.where(decibels > _INFINITE_DB, np.inf, decibels)),
            units.phase(geometry.phase_margin(alpha, skew)))


def _tops(heights: tuple[Any, Any], units: Units) -> list[float]:
    """Return how high each axis must reach to show these margins."""
    usual = (_GAIN_TOP_DB if units.dB else _GAIN_TOP_FACTOR, units.phase(180))
    tops = []
    for y, limit in zip(heights, usual, strict=True):
        finite = np.asarray(y)[np.isfinite(y)]
        tops.append(limit if finite.size == 0 else
                    min(finite.max(), max(limit, 2 * finite.min())))
    return tops


def _draw(plot: Canvas, subject: Subject, units: Units) -> None:
    omega, alpha = _plotted(subject)
    x, heights = units.frequency(omega), _heights(
        alpha, subject.disk.skew, units)
    forced = subject.loop_style | ({"marker": "."} if x.size == 1 else {})
    if subject.unstable:
        forced.update(linestyle=":", marker="x", markevery=0.06)
    color, lines = plot.next_color(), []
    for row, top in enumerate(_tops(heights, units)):
        line = plot.trace(row, x, heights[row], subject.flagged(subject.label),
                          name=subject.flagged(subject.name), color=color,
                          **forced)
        remember(line, _Reach(x[0], x[-1], top))
        _show_infinity(line)
        lines.append(line)
    if caveat := subject.caveat(lines[0].get_color()):
        remember(lines[0], caveat)
    if subject.channel is None and not subject.unstable:
        _mark_worst(lines, subject, omega, units)


def _show_infinity(line: Any) -> None:
    """Continue a curve along the top edge wherever it is infinite."""
    infinite = np.isinf(line.get_ydata())
    if not infinite.any():
        return
    ax = line.axes
    ax.plot(line.get_xdata(), np.where(infinite, _INFINITY_LEVEL, np.nan),
            transform=ax.get_xaxis_transform(), color=line.get_color(),
            linestyle=":", linewidth=line.get_linewidth())
    # A finite sample between infinite ones has no segment to show it.
    beside = np.pad(infinite, 1, constant_values=True)
    lone = ~infinite & beside[:-2] & beside[2:]
    ax.plot(*line.get_xydata()[lone].T, ".", color=line.get_color())
    if not any(text.get_text() == "∞" for text in ax.texts):
        ax.text(1.006, _INFINITY_LEVEL, "∞", transform=ax.transAxes,
                va="center", size=1.4 * font_size())


def _mark_worst(lines: list[Any], subject: Subject, omega: Reals,
                units: Units) -> None:
    """Mark the margin over all frequencies, even those not plotted."""
    margin, disk = subject.margin, subject.disk
    assert margin is not None
    at = margin.frequency
    marker = ("<" if at < omega[0] * (1 - _SAME_FREQUENCY) else
              ">" if at > omega[-1] * (1 + _SAME_FREQUENCY) else "o")
    where = f"at {units.frequency_text(at)}"
    if margin.dt and abs(at * margin.dt / np.pi - 1) < _SAME_FREQUENCY:
        where += ", Nyquist"
    if marker != "o" and 0 < at < np.inf:
        where += " (outside this range)"
    x = units.frequency(float(np.clip(at, omega[0], omega[-1])))
    heights = _heights(disk.alpha, disk.skew, units)
    texts = (units.gain_text(disk.gain_margin_db),
             units.phase_text(disk.phase_margin))
    for line, y, text in zip(lines, heights, texts, strict=True):
        ax, finite = line.axes, np.isfinite(y)
        dot, = ax.plot(
            x, y if finite else _INFINITY_LEVEL, marker=marker, zorder=5,
            transform=ax.transData if finite else ax.get_xaxis_transform(),
            color=line.get_color(), linestyle="none",
            markeredgecolor=ax.get_facecolor(), markeredgewidth=0.6,
            markersize=6 if marker == "o" else 8)
        note = f"worst {text} {where}" if finite else "unlimited throughout"
        remember(dot, Note(
            subject.label, note, line.get_color(), disk.alpha, x=x))
        if finite:
            remember(dot, _Reach(x, x, float(y)))


def _required(requirement: Any, omega: Reals,
              skews: set[float]) -> tuple[Reals, Reals, float]:
    """Return the frequencies, sizes and skew of a requirement."""
    if isinstance(requirement, Disk):
        skews = skews | {requirement.skew}
        alpha = np.full(omega.shape, requirement.alpha)
    elif callable(requirement) and not isinstance(
            requirement, ct.InputOutputSystem):
        alpha = as_array(requirement(omega.copy()), "requirement")
    elif isinstance(requirement, (list, tuple)) and len(requirement) == 2:
        omega, alpha = (as_array(part, "requirement")
                        for part in requirement)
    else:
        raise ct.ControlArgument(
            "requirement must be a Disk, a function of omega, or a pair of "
            f"arrays (omega, alpha); got {type(requirement).__name__}")
    if omega.ndim != 1 or alpha.shape not in ((), omega.shape):
        raise ct.ControlDimension(
            "requirement needs one size for each frequency; got shape "
            f"{alpha.shape} for frequencies of shape {omega.shape}")
    if np.any(alpha < 0) or not np.all((omega > 0) & (omega < np.inf)):
        raise ValueError("requirement needs sizes of 0 or more, at positive "
                         "and finite frequencies")
    if len(skews) > 1:
        # Clearing both curves would not imply holding the whole disk.
        raise ValueError(
            "a requirement and its margins must have one skew; got "
            f"{', '.join(f'{skew:g}' for skew in sorted(skews))}. Pass the "
            "requirement's as skew=, or use kind='region'")
    order = np.argsort(omega, kind="stable")
    return (omega[order], np.broadcast_to(alpha, omega.shape)[order],
            skews.pop())


def _shade(plot: Canvas, omega: Reals, alpha: Reals, skew: float,
           units: Units) -> None:
    heights = _heights(alpha, skew, units)
    for ax, y, floor, top in zip(plot.axes, heights, (units.gain(0.0), 0.0),
                                 _tops(heights, units), strict=True):
        area = ax.fill_between(
            units.frequency(omega), floor,
            np.minimum(y, FAR), **REQUIREMENT_STYLE)
        add_to_legend(area, "Requirement")
        remember(area, _Reach(np.inf, 0, top))


def _frame(ax: Axes, floor: float, usual: float,
           steps: list[float]) -> None:
    """Set the limits, with a strip for the notes below zero margin.

    The axis runs up to a `usual` margin if no curve leaves the `floor`.
    """
    reaches = [reach for _, reach in recall(ax, _Reach)]
    left, right = min(r.left for r in reaches), max(r.right for r in reaches)
    # Enough for a marker on the first or last frequency to show whole.
    pad = (right / left) ** 0.012 if left < right else 2
    ax.set_xlim(left / pad, right * pad)
    span = 1.15 * (max(r.top for r in reaches) - floor or usual - floor)
    foot = max(notes_height(ax), 0.05)
    ax.set_ylim(floor - span * foot / (1 - foot), floor + span)
    ax.yaxis.set_major_locator(_TicksFrom(floor, steps))
    # The strip hides the grid, so that the notes read cleanly.
    temporary(ax.axhspan(ax.get_ylim()[0], floor, zorder=1.8, linewidth=0,
                         facecolor=ax.get_facecolor()))
    temporary(ax.axhline(floor, color=GUIDE_COLOR, linewidth=0.8, zorder=1.9))
    write_notes(ax)
