"""The 'disk' and 'region' plots, which show the set itself."""

from dataclasses import dataclass
from typing import Any

import control as ct
import numpy as np
from matplotlib.axes import Axes

from .._disks import Disk, geometry
from . import shapes
from .canvas import Canvas, Style, add_to_legend, canvas, recall, remember
from .notes import (
    DEGREE_STEPS,
    GUIDE_COLOR,
    Units,
    clear_temporary,
    font_size,
    gain_text,
    notes_height,
    temporary,
    write_notes,
)
from .shapes import Extent
from .subjects import Subject

# A region with no end in gain is shown out to this many dB.
_OPEN_END_DB = 30.0
# Ends beyond this many dB count as open, and would squeeze the rest.
_WIDEST_DB = 60.0
# Gains of zero and infinity are drawn here, outside any view.
_FAR_DB = 200.0


@dataclass(frozen=True)
class _Value:
    """A figure written beside the rim, `offset` points away from it."""

    text: str
    x: float
    y: float
    offset: tuple[int, int]


def plot_disks(subjects: list[Subject], requirement: Disk | None,
               units: Units, style: Style) -> ct.ControlPlot:
    """Draw each set in the complex plane."""
    with canvas(style, 1, "disks in the complex plane") as plot:
        ax = plot.axes[0]
        clear_temporary(ax)
        shapes.draw_guides(ax, 1)
        for subject in subjects:
            disk = subject.disk
            rim = shapes.outline(disk)
            line = _draw(plot, subject, rim.real, rim.imag, (1, 0))
            remember(line, shapes.extent(disk, 1))
            if _is_filled(subject):
                shapes.shade(ax, disk, 1, facecolor=line.get_color(),
                             linewidth=0, alpha=shapes.FILL_OPACITY)
                _mark(line, _intercepts(disk, units))
        if requirement is not None:
            remember(shapes.shade_requirement(ax, requirement, 1),
                     shapes.extent(requirement, 1))
        shapes.frame_plane(ax)
        _write_values(ax)
        return plot.finish("Gain and phase factors", notes_height(ax))


def plot_regions(subjects: list[Subject], requirement: Disk | None,
                 units: Units, style: Style) -> ct.ControlPlot:
    """Draw each set against gain and phase."""
    gain_unit, _, phase_unit = units.names
    with canvas(style, 1, f"regions in {gain_unit} and {phase_unit}") as plot:
        ax = plot.axes[0]
        clear_temporary(ax)
        nominal = float(units.gain(0.0))
        if not recall(ax, Extent):
            ax.axhline(0, color=GUIDE_COLOR, linewidth=0.6, zorder=1)
            ax.axvline(nominal, color=GUIDE_COLOR, linewidth=0.6, zorder=1)
        for subject in subjects:
            disk = subject.disk
            decibels, degrees = _edge(disk)
            x, y = units.gain(decibels), units.phase(degrees)
            # A rim round the origin does not close on itself here.
            gap = [np.nan] * int(180 in degrees[-1:] or 180 in degrees[:1])
            line = _draw(plot, subject, np.concatenate([x, gap, x[::-1]]),
                         np.concatenate([y, gap, -y[::-1]]), (nominal, 0))
            remember(line, _region_extent(disk))
            if _is_filled(subject):
                _fill(ax, disk, units, facecolor=line.get_color(),
                      linewidth=0, alpha=shapes.FILL_OPACITY)
                _mark(line, _region_intercepts(disk, units))
        if requirement is not None:
            area = _fill(ax, requirement, units, **shapes.REQUIREMENT_STYLE)
            add_to_legend(area, "Requirement")
            remember(area, _region_extent(requirement))
        _frame_regions(ax, units)
        _write_values(ax)
        return plot.finish("Safe gain and phase changes", notes_height(ax))


def _is_filled(subject: Subject) -> bool:
    """Shade only what is safe in every channel at once."""
    return subject.disk.alpha > 0 and subject.channel is None


def _draw(plot: Canvas, subject: Subject, x: Any, y: Any,
          nominal: tuple[float, float]) -> Any:
    """Draw a rim, or a cross at the nominal point for an empty set."""
    forced = subject.loop_style
    if subject.disk.alpha == 0:
        x, y = nominal
        forced = dict(marker="X", markersize=10, linestyle="none", zorder=4)
    line = plot.trace(0, x, y, subject.flagged(subject.label),
                      name=subject.flagged(subject.name), **forced)
    if caveat := subject.caveat(line.get_color()):
        remember(line, caveat)
    return line


def _intercepts(disk: Disk, units: Units) -> list[_Value]:
    values = [_Value(gain_text(gain), gain, 0, (4 * side, -4))
              for gain, side in zip(disk.gain_margin, (-1, 1), strict=True)]
    if disk.phase_margin < 180:
        f = np.exp(1j * np.radians(disk.phase_margin))
        # Outward from the rim, which leans left of the disk's center.
        inward = (disk.center - f.real) * (
            -1 if disk.shape == "exterior" else 1)
        values.append(_Value(units.phase_text(disk.phase_margin), f.real,
                             f.imag, (-3 if inward > 0 else 3, 4)))
    return values


def _region_intercepts(disk: Disk, units: Units) -> list[_Value]:
    values = []
    # The hole of an exterior is too small to write in.
    hole = disk.shape == "exterior" and disk.center > 0
    sides = (1, -1) if hole else (-1, 1)
    for gain, side in zip(disk.gain_margin, sides, strict=True):
        if gain > 0:
            decibels = 20 * np.log10(gain)
            values.append(_Value(units.gain_text(decibels),
                                 units.gain(decibels), 0, (4 * side, -4)))
    phase = disk.phase_margin
    return [*values, _Value(
        "±" + units.phase_text(phase), units.gain(0.0), units.phase(phase),
        (3 if disk.skew <= 0 else -3, 4))]


def _mark(line: Any, values: list[_Value]) -> None:
    values = [value for value in values if np.isfinite(value.x + value.y)]
    dots, = line.axes.plot(
        [value.x for value in values], [value.y for value in values],
        "o", markersize=4, color=line.get_color(), zorder=3)
    for value in values:
        remember(dots, value)


def _write_values(ax: Axes) -> None:
    """Write the intercepts of a lone set; those of several would clash."""
    values = recall(ax, _Value)
    if len({dots for dots, _ in values}) != 1:
        return
    for _, value in values:
        right, up = (step > 0 for step in value.offset)
        temporary(ax.annotate(
            value.text, (value.x, value.y), xytext=value.offset,
            textcoords="offset points", ha="left" if right else "right",
            va="bottom" if up else "top", size=font_size()))


def _edge(disk: Disk) -> tuple[geometry.Reals, geometry.Reals]:
    """Return the upper rim in dB and degrees, by rising gain."""
    rim = shapes.upper_rim(disk)
    rim = rim[abs(rim) > 10 ** (-_FAR_DB / 20)]
    if rim.size and abs(rim[0]) > abs(rim[-1]):
        rim = rim[::-1]
    return 20 * np.log10(abs(rim)), abs(np.angle(rim, deg=True))


def _fill(ax: Axes, disk: Disk, units: Units, **properties: Any) -> Any:
    """Fill the gains and phases that the disk holds."""
    decibels, degrees = _edge(disk)
    if not decibels.size:
        # The rim has shrunk to the origin or to infinity.
        decibels, degrees = np.array([-_FAR_DB, _FAR_DB]), np.full(2, 180.0)
    A, B, C, _ = geometry.quadratic(disk.alpha, disk.skew)
    # Past either end of the rim, every phase is held or none is.
    small, large = 180.0 * (C < 0), 180.0 * (A < 0)
    x = units.gain(np.concatenate(
        [[-_FAR_DB], decibels[:1], decibels, decibels[-1:], [_FAR_DB]]))
    if B >= 0:
        top = np.concatenate([[small] * 2, degrees, [large] * 2])
        low, high = -top, top
    else:
        # The rim encloses positive gains that are left out, so the set
        # lies beyond it, at both signs of the phase.
        inner = np.concatenate([[180 - small] * 2, degrees, [180 - large] * 2])
        full = np.full(x.size, 180.0)
        x = np.concatenate([x, [np.nan], x])
        low = np.concatenate([inner, [0], -full])
        high = np.concatenate([full, [0], -inner])
    # Stretches of no height would show as a stray line.
    wide = np.convolve(high > low, np.ones(3), "same") > 0
    return ax.fill_between(np.minimum(x, shapes.FAR), units.phase(low),
                           units.phase(high), where=wide, **properties)


def _region_extent(disk: Disk) -> Extent:
    """Return the dB and degrees over which a region is best seen."""
    with np.errstate(divide="ignore"):
        ends = abs(20 * np.log10(np.maximum(disk.gain_margin, 0)))
    closed = ends < _WIDEST_DB
    left, right = np.where(
        closed, ends, max([_OPEN_END_DB, *ends[closed]]))
    if disk.shape == "exterior":
        # The set goes on beyond its hole.
        left, right = max(left, right), max(left, right)
    return Extent(-left, right, min(disk.max_phase, 180.0))


def _frame_regions(ax: Axes, units: Units) -> None:
    boxes = [box for _, box in recall(ax, Extent)]
    left, right = min(b.left for b in boxes), max(b.right for b in boxes)
    top = max(b.top for b in boxes)
    if top == 0:
        # Only empty sets: show the scale of a usual requirement.
        left, right, top = -6, 6, 45
    left, right = units.gain(np.array([left, right]))
    pad = 0.17 * (right - left)
    ax.set_xlim(left - pad if units.dB else max(left - pad, 0), right + pad)
    top = units.phase(min(1.25 * top, 195))
    ax.set_ylim(top - 2 * top / (1 - notes_height(ax)), top)
    if units.deg:
        ax.locator_params("y", steps=DEGREE_STEPS)
    gain_unit, _, phase_unit = units.names
    ax.set_xlabel(f"Gain change [{gain_unit}]")
    ax.set_ylabel(f"Phase change [{phase_unit}]")
    write_notes(ax)
