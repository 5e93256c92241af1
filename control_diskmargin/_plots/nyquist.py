"""The 'nyquist' plot: the loop and the regions that it stays out of."""

import itertools
from typing import Any

import control as ct
import numpy as np

from .._disks import Complexes, Disk
from . import shapes
from .canvas import Canvas, Style, add_to_legend, canvas, remember
from .notes import (
    Note,
    Units,
    clear_temporary,
    font_size,
    notes_height,
    number,
)
from .shapes import Extent
from .subjects import Subject

# Longest step of the curve, as a chord of the Riemann sphere of unit
# diameter: shorter than this, it looks smooth near the critical point.
_STEP = 0.005
# Bounds on the halving of steps, which a pole on the axis never ends.
_HALVINGS = 12
_MAX_POINTS = 20000
# A sign change between gains above this is a passage through infinity.
_POLE_GAIN = 10.0


def plot_nyquist(subjects: list[Subject], requirement: Disk | None,
                 units: Units, style: Style, refine: bool) -> ct.ControlPlot:
    """Draw each loop once, with an exclusion region for each skew.

    With `refine`, a model's curve is whole and smooth, and not limited
    to the frequencies of its response.
    """
    with canvas(style, 1, "Nyquist curves") as plot:
        ax = plot.axes[0]
        clear_temporary(ax)
        shapes.draw_guides(ax, -1)
        for _, group in itertools.groupby(subjects, lambda s: s.source):
            skewed = list(group)
            loops = [subject.loops() or [subject] for subject in skewed]
            lines = [_draw(plot, list(channel), units, refine)
                     for channel in zip(*loops, strict=True)]
            _note_whole(lines, skewed)
        if requirement is not None:
            excluded = _reciprocal(requirement)
            remember(shapes.shade_requirement(ax, excluded, -1),
                     shapes.extent(excluded, -1))
        shapes.frame_plane(ax)
        return plot.finish("Nyquist exclusion regions", notes_height(ax))


def _reciprocal(disk: Disk) -> Disk:
    """Return the set of 1/f; the loop must stay out of its negative."""
    return Disk(disk.alpha, -disk.skew)


def _note_whole(lines: list[Any], skewed: list[Subject]) -> None:
    """Say what the curves alone would hide."""
    line = lines[0]
    if caveat := skewed[0].caveat(line.get_color()):
        remember(line, caveat)
    if len(lines) == 1 or skewed[0].unstable:
        return
    for subject in skewed:
        text = f"α = {number(subject.disk.alpha)} in all channels at once"
        remember(line, Note(
            subject.label, text, line.axes.xaxis.label.get_color(), rank=0))


def _draw(plot: Canvas, skewed: list[Subject], units: Units,
          refine: bool) -> Any:
    """Draw one channel's curve and its regions; return the curve."""
    ax, subject = plot.axes[0], skewed[0]
    L = _curve(skewed, refine and not subject.measured)
    label = subject.label if len(skewed) == 1 else subject.loop_name
    line = plot.trace(
        0, L.real, L.imag, subject.flagged(label),
        name=subject.flagged(subject.name),
        **({"linestyle": ":"} if subject.unstable else {}))
    color = line.get_color()
    ax.plot(L.real, -L.imag, color=color, linewidth=0.7, alpha=0.6,
            linestyle=":" if subject.unstable else "--")
    remember(line, Extent(-1.5, 0.1, 0.75))
    _arrow(line, L)
    if subject.unstable:
        ax.plot(-1, 0, "X", markersize=10, color=color, zorder=4)
        return line
    for subject in skewed:
        assert subject.margin is not None
        excluded = _reciprocal(subject.disk)
        rim = -shapes.outline(excluded)
        if len(skewed) > 1:
            color = plot.next_color()
        edge, = ax.plot(rim.real, rim.imag, color=color, linewidth=0.9)
        if len(skewed) > 1:
            add_to_legend(edge, subject.label)
        shapes.shade(ax, excluded, -1, facecolor=color, linewidth=0,
                     alpha=shapes.FILL_OPACITY)
        at = subject.margin.frequency
        contact = subject.margin._loop_response(np.array([at]))
        contact = contact[np.isfinite(contact)]
        dot, = ax.plot(contact.real, contact.imag, "o", markersize=5,
                       color=color, zorder=4)
        remember(dot, shapes.extent(excluded, -1))
        remember(dot, Note(
            subject.label,
            f"α = {number(subject.disk.alpha)} at {units.frequency_text(at)}",
            color, subject.disk.alpha))
    return line


def _curve(skewed: list[Subject], refine: bool) -> Complexes:
    """Return the loop's response, with NaN where it leaves the plane."""
    margin = skewed[0].margin
    assert margin is not None
    omega = np.unique(np.concatenate(
        [s.response.omega for s in skewed if s.response is not None]))
    if margin.stable is False:
        omega = omega[omega > 0]
    elif refine:
        omega = np.union1d(omega, [0, np.pi / margin.dt if margin.dt
                                   else np.inf])
    L = _bounded(margin._loop_response(omega))
    for _ in range(_HALVINGS if refine else 0):
        lift = np.hypot(1, abs(L))
        long = np.flatnonzero(abs(np.diff(L)) > _STEP * lift[:-1] * lift[1:])
        if not 0 < long.size <= _MAX_POINTS - omega.size:
            break
        low, high = omega[long], omega[long + 1]
        middle = np.where(np.isinf(high), 2 * low + 1, (low + high) / 2)
        omega = np.insert(omega, long + 1, middle)
        L = np.insert(L, long + 1, _bounded(margin._loop_response(middle)))
    jumps = (((L[:-1] * L[1:].conj()).real < 0)
             & (np.minimum(abs(L[:-1]), abs(L[1:])) > _POLE_GAIN))
    return np.insert(L, np.flatnonzero(jumps) + 1, complex(np.nan, np.nan))


def _bounded(L: Complexes) -> Complexes:
    return np.where(np.isfinite(L), L, complex(np.nan, np.nan))


def _arrow(line: Any, L: Complexes) -> None:
    """Point toward rising frequency, on a part that is always in view."""
    seen = (abs(L.real + 0.7) < 0.9) & (abs(L.imag) < 0.75)
    lengths = np.cumsum(np.where(seen[:-1] & seen[1:], abs(np.diff(L)), 0))
    if lengths.size and lengths[-1] > 0.1:
        k = np.searchsorted(lengths, 0.7 * lengths[-1])
        line.axes.annotate(
            "", (L[k + 1].real, L[k + 1].imag), (L[k].real, L[k].imag),
            arrowprops=dict(
                arrowstyle="-|>", color=line.get_color(), shrinkA=0,
                shrinkB=0, mutation_scale=1.8 * font_size()),
        ).set_in_layout(False)
