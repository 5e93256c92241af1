"""A `DiskMargin` as text and as HTML.

Margins are rounded toward the safe side, so that a pasted report promises
no more than the result does.
"""

import math
import textwrap
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from html import escape
from typing import TYPE_CHECKING

from .._common import collecting

if TYPE_CHECKING:
    from .result import DiskMargin

__all__ = [
    "MARGIN_COLUMNS", "headline", "html", "html_page", "html_table",
    "margin_cells", "rounded_down", "text", "text_table",
]

MARGIN_COLUMNS = ("disk margin", "gain", "gain [dB]", "phase [deg]",
                  "at [rad/s]")

_DIGITS = 5

# One channel's bounds are this far apart: a margin of 1 prints as 1.
_SLACK = 1e-7


def rounded_down(value: float) -> str:
    """Write a number, rounding toward minus infinity."""
    return _rounded(value + _SLACK * abs(value), ROUND_FLOOR, value)


def _rounded_up(value: float) -> str:
    return _rounded(value - _SLACK * abs(value), ROUND_CEILING, value)


def _rounded(nudged: float, rounding: str, value: float) -> str:
    if math.isfinite(value):
        value = float(Context(_DIGITS, rounding).create_decimal(nudged))
    return f"{value:.{_DIGITS}g}"


def _gain_range(margin: "DiskMargin") -> str:
    gmin, gmax = margin.gain_margin
    return f"{_rounded_up(gmin)} to {rounded_down(gmax)}"


def margin_cells(margin: "DiskMargin") -> list[str]:
    """Return the cells of a table row, under `MARGIN_COLUMNS`."""
    return [rounded_down(margin.disk_margin), _gain_range(margin),
            rounded_down(margin.gain_margin_db),
            rounded_down(margin.phase_margin),
            "unstable" if margin.stable is False
            else f"{margin.frequency:.{_DIGITS}g}"]


def headline(margin: "DiskMargin") -> str:
    """Return the margins on one line."""
    if margin.stable is False:
        return "0, UNSTABLE"
    alpha, gain, _, phase, frequency = margin_cells(margin)
    return (f"{alpha}, gain {gain}, phase {phase} deg, at {frequency} rad/s"
            + (f", skew {margin.skew:g}" if margin.skew else "")
            + ("" if margin.stable else ", frequency data"))


def _title(margin: "DiskMargin") -> tuple[str, str]:
    loop, count = margin._loop, len(margin.channels)
    if count == 1:
        where = f"at {margin.channels[0]}"
        if len(loop.channels) > 1:
            where += ", the other loops closed"
    elif loop.plant_inputs and count == len(loop.channels):
        where = "at the plant's inputs and outputs at once"
    else:
        where = f"{count} channels at once"
    timebase = ("continuous time" if not loop.dt else "discrete time"
                if loop.dt is True else f"dt = {loop.dt:g} s")
    return (f"Disk margin of {margin.sysname}, {where}",
            f"({timebase}, skew {margin.skew:g})")


def _facts(margin: "DiskMargin") -> list[tuple[str, str]]:
    alpha, gain, decibels, phase, frequency = margin_cells(margin)
    if margin.stable is False:
        return [("closed loop", "UNSTABLE"), ("disk margin", "0"),
                ("gain margin", "none (0 dB)"),
                ("phase margin", "none (0 deg)")]
    data = margin._loop.data
    facts = [("closed loop", "stable")] if data is None else [
        ("closed loop", "stability not checked: taken on trust"),
        ("frequency data", f"covers only {len(data[0])} frequencies, "
         f"{data[0][0]:.5g} to {data[0][-1]:.5g} rad/s")]
    facts += [
        ("disk margin", f"{alpha} (a perturbation of size "
         f"{_rounded_up(margin.upper_bound)} destabilises)"),
        ("gain margin", f"{gain} (+/-{decibels} dB)"),
        ("phase margin", f"+/-{phase} deg"),
        ("critical frequency", frequency + (
            " rad/sample" if margin.dt is True else " rad/s"))]
    if len(margin.channels) > 1:
        weakest = min(margin.loops, key=lambda loop: loop.disk_margin)
        facts.append(("weakest channel", f"{weakest.channels[0]} (disk margin "
                      f"{rounded_down(weakest.disk_margin)} alone)"))
    return facts


def _contents(margin: "DiskMargin") -> tuple[
        list[tuple[str, str]], list[list[str]], list[str]]:
    """Return the facts, the table's rows and the notes."""
    parts: list[tuple[str, DiskMargin]] = []
    # Looking at a result should not warn; the report carries the notes.
    with collecting():
        if len(margin.channels) > 1 and margin.stable is not False:
            parts = [(f"{loop.channels[0]} alone", loop)
                     for loop in margin.loops]
            if hasattr(margin, "at_inputs") and len(parts) > 2:
                parts += [("all inputs", margin.at_inputs),
                          ("all outputs", margin.at_outputs)]
            parts.append(("all at once", margin))
        facts = _facts(margin)
    notes = list(margin._notes)
    notes += [f"{name}: {note}" for name, part in parts
              for note in part._notes if note not in margin._notes]
    return facts, [[name, *margin_cells(part)] for name, part in parts], notes


def text_table(header: list[str], rows: list[list[str]]) -> list[str]:
    """Return aligned lines: names to the left, numbers to the right."""
    widths = [max(map(len, column))
              for column in zip(header, *rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *(
        cell.rjust(width) for cell, width in zip(row[1:], widths[1:],
                                                 strict=True))])
            for row in (header, *rows)]


def html_table(header: list[str], rows: list[list[str]]) -> str:
    """Return a table whose first column names the rows; all is escaped."""
    left = ' style="text-align: left"'
    head = "".join(f"<th{left * (not i)}>{escape(cell)}</th>"
                   for i, cell in enumerate(header))
    body = "".join(
        f"<tr><th{left}>{escape(row[0])}</th>" + "".join(
            f"<td{left * (not header)}>{escape(cell)}</td>"
            for cell in row[1:]) + "</tr>" for row in rows)
    head = f"<thead><tr>{head}</tr></thead>" if header else ""
    return f"<table>{head}<tbody>{body}</tbody></table>"


def html_page(title: str, tables: list[str], notes: list[str]) -> str:
    """Set HTML tables between a title and notes, which are escaped."""
    # The classes keep MathJax off names that hold dollar signs.
    return "".join([
        '<div class="tex2jax_ignore mathjax_ignore">',
        f"<p><strong>{escape(title)}</strong></p>", *tables,
        *(f"<p>{escape(note)}</p>" for note in notes), "</div>"])


def text(margin: "DiskMargin") -> str:
    """Return the report as plain text."""
    facts, rows, notes = _contents(margin)
    lines = [f"{name:<20}{value}" for name, value in facts]
    if rows:
        lines += ["", *text_table(["perturbed", *MARGIN_COLUMNS], rows)]
    for note in notes:
        lines += ["", *textwrap.wrap(f"Note: {note}.", 76)]
    subject, setting = _title(margin)
    title = ("\n" if len(subject + setting) > 78 else " ").join(
        [subject, setting])
    return "\n".join([title,
                      *(f"  {line}".rstrip() for line in lines)])


def html(margin: "DiskMargin") -> str:
    """Return the report as HTML."""
    facts, rows, notes = _contents(margin)
    tables = [html_table([], [list(fact) for fact in facts])]
    if rows:
        tables.append(html_table(["perturbed", *MARGIN_COLUMNS], rows))
    return html_page(" ".join(_title(margin)), tables,
                     [f"Note: {note}." for note in notes])
