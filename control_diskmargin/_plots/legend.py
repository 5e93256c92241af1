"""The legend, which goes above the axes so as to cover nothing."""

import textwrap
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from .facts import literal, recall, remember

# A legend inside the axes starts another column after this many entries.
_ROWS_INSIDE = 8
# Above the axes, more rows than this are set in small type.
_ROWS_ABOVE = 3
# More lines than this are counted and not named; the colors repeat anyway.
_MAX_LINES = 20
# Characters of a label that fit across a figure of the usual size.
_LABEL_WIDTH = 64


@dataclass(frozen=True)
class _Entry:
    """Marks an artist as belonging in the legend."""


@dataclass(frozen=True)
class _Drawn:
    """Marks a legend, or the room kept for it, as made here."""


def add_to_legend(artist: Artist, label: str) -> None:
    """Give an artist a legend entry that shows `label` as it is."""
    artist.set_label(literal(label))
    remember(artist, _Entry())


def count_entries(ax: Axes) -> int:
    """Return how many lines drawn here belong in the legend."""
    return sum(isinstance(artist, Line2D) for artist, _ in recall(ax, _Entry))


def draw_legend(ax: Axes, loc: Any, show: bool | None,
                foot: float) -> Legend | None:
    """Draw the legend afresh; at `loc`, it keeps off the share `foot`."""
    for stale, _ in recall(ax, _Drawn):
        stale.remove()
    handles = _handles(ax)
    if show is None:
        show = loc is not None or len(handles) > 1
    if loc is False or not show:
        return None
    if loc is None:
        return _above(ax, handles)
    legend = _legend(ax, handles, loc=loc,
                     bbox_to_anchor=(0, foot, 1, 1 - foot),
                     ncols=1 + (len(handles) - 1) // _ROWS_INSIDE)
    legend.set_in_layout(False)
    return legend


def _handles(ax: Axes) -> list[Artist]:
    ours = [artist for artist, _ in recall(ax, _Entry)]
    theirs = [artist for artist in ax.get_legend_handles_labels()[0]
              if artist not in ours]
    lines = [*theirs, *(a for a in ours if isinstance(a, Line2D))]
    if len(lines) > _MAX_LINES:
        rest = len(lines) - _MAX_LINES + 1
        lines[-rest:] = [Line2D([], [], ls="none", label=f"and {rest} more")]
    # Every line has an entry, but shadings of one name share theirs.
    areas = {artist.get_label(): artist for artist in ours
             if not isinstance(artist, Line2D)}
    return [*lines, *areas.values()]


def _legend(ax: Axes, handles: list[Artist], **placing: Any) -> Legend:
    # Older matplotlib drops labels that begin with an underscore, so the
    # texts go in afterward.
    legend = ax.legend(handles, ["-"] * len(handles), **placing)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        label = str(handle.get_label())
        text.set_text(label if len(label) <= _LABEL_WIDTH
                      else textwrap.fill(label, _LABEL_WIDTH))
    remember(legend, _Drawn())
    return legend


def _above(ax: Axes, handles: list[Artist]) -> Legend:
    """Use the fewest rows that are no wider than the axes."""
    count = max(len(handles), 1)
    figure: Any = ax.figure
    room = ax.get_position(original=True).width * figure.bbox.width
    for size, most in ((None, _ROWS_ABOVE), ("x-small", count)):
        for columns in sorted({-(-count // rows) for rows in
                               range(1, most + 1)}, reverse=True):
            legend = _legend(
                ax, handles, loc="lower center", bbox_to_anchor=(0.5, 1),
                ncols=columns, fontsize=size, frameon=False, borderaxespad=0,
                columnspacing=1.2, handlelength=1.6, handletextpad=0.5,
                labelspacing=0.25)
            if columns == 1 or legend.get_window_extent().width <= room:
                _keep_title_above(ax, legend)
                return legend
    raise AssertionError("one column always fits")


@dataclass(frozen=True)
class _Behind:
    """Places axes where a legend is, for as long as it is shown."""

    ax: Axes
    legend: Legend

    def __call__(self, _: Any, renderer: Any) -> Any:
        figure: Any = self.ax.figure
        shown = self.ax.get_legend() is self.legend
        box = (self.legend if shown else self.ax).get_window_extent(renderer)
        return box.transformed(figure.transSubfigure.inverted())


def _keep_title_above(ax: Axes, legend: Legend) -> None:
    # Matplotlib lifts a title clear of inset axes, but not of a legend.
    room = ax.inset_axes((0, 1, 1, 0.1), navigate=False, in_layout=False,
                         visible=False)
    room.set_axes_locator(_Behind(ax, legend))
    remember(room, _Drawn())
