"""A disk drawn in the complex plane, whatever its shape."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._disks import Complexes, Disk, geometry
from .canvas import add_to_legend, recall
from .notes import (
    GUIDE_COLOR,
    REQUIREMENT_COLOR,
    notes_height,
    size_in_points,
    write_caption,
)

FILL_OPACITY = 0.15
REQUIREMENT_STYLE: dict[str, Any] = dict(
    facecolor="none", edgecolor=REQUIREMENT_COLOR, hatch="///",
    linewidth=0.8, alpha=0.6, zorder=1.5)
# Unbounded sets are clipped here, far outside any view.
FAR = 1e4
# A circle that reaches beyond this is shown in part, so that the
# neighborhood of the nominal point stays legible.
_NEAR = 12.0


@dataclass(frozen=True)
class Extent:
    """A box that the view must include; symmetric about the real axis."""

    left: float
    right: float
    top: float


def upper_rim(disk: Disk) -> Complexes:
    """Return the finite boundary points from gmax round to gmin.

    They crowd toward the real axis, where a large disk stretches most.
    """
    if np.isinf(disk.alpha):
        rim = disk.boundary(2)
    else:
        turns = np.exp(2j * np.arctan(np.geomspace(1e-6, 1e6, 1201)))
        rim = geometry.factor(
            disk.alpha * np.concatenate([[1], turns, [-1]]), disk.skew)
    return rim[np.isfinite(rim)]


def outline(disk: Disk) -> Complexes:
    """Return the whole boundary, clipped at `FAR`."""
    rim = upper_rim(disk)
    if disk.shape == "half-plane" and disk.skew < -1:
        rim = rim[::-1]
    rim = np.clip(rim.real, -FAR, FAR) + 1j * np.clip(rim.imag, 0, FAR)
    return np.concatenate([rim, rim[::-1].conj()])


def shade(ax: Axes, disk: Disk, sign: int, **properties: Any) -> PathPatch:
    """Fill the set ``sign * disk``."""
    rim = outline(disk)
    box = 2 * FAR * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    if disk.shape == "half-plane":
        beyond = np.sign(disk.center) * FAR
        loops = [np.append(rim, beyond + 1j * rim.imag[[-1, 0]])]
    elif disk.shape == "exterior":
        # The rim of an exterior runs clockwise, which makes it a hole.
        loops = [box, rim]
    else:
        loops = [rim if rim.size else box]
    patch = PathPatch(Path.make_compound_path(*(
        Path(sign * np.column_stack([z.real, z.imag]), closed=True)
        for z in (np.append(loop, loop[0]) for loop in loops))), **properties)
    ax.add_artist(patch)
    patch.set_in_layout(False)
    return patch


def shade_requirement(ax: Axes, disk: Disk, sign: int) -> PathPatch:
    """Hatch the set ``sign * disk`` and list it in the legend."""
    patch = shade(ax, disk, sign, **REQUIREMENT_STYLE)
    add_to_legend(patch, "Requirement")
    return patch


def extent(disk: Disk, sign: int) -> Extent:
    """Return the part of the plane where ``sign * disk`` is best seen."""
    rim = upper_rim(disk)
    if rim.size and abs(rim).max() <= _NEAR:
        points = np.append(rim, 1)
    else:
        points = np.append(rim[abs(rim - 1) <= 2], [2.5 + 1.5j, -0.5])
    size = abs(points - 1).max()
    # The origin would dwarf a small disk.
    if size > 0.25 or size == 0:
        points = np.append(points, [0, 1.25 + 0.25j])
    x = sign * points.real
    return Extent(x.min(), x.max(), points.imag.max())


def frame_plane(ax: Axes) -> None:
    """Set equal scales that show every `Extent`, and write the notes."""
    boxes = [box for _, box in recall(ax, Extent)]
    left, right = min(b.left for b in boxes), max(b.right for b in boxes)
    # The padding leaves room for the values written beside the rim.
    width, height = 1.4 * (right - left), 2.6 * max(b.top for b in boxes)
    across, up = size_in_points(ax)
    shape = up / across
    foot = notes_height(ax)
    height = max(height / (1 - foot), width * shape)
    middle, top = (left + right) / 2, height * (1 - foot) / 2
    ax.set_xlim(middle - height / shape / 2, middle + height / shape / 2)
    ax.set_ylim(top - height, top)
    ax.set_aspect("equal", adjustable="box")
    ax.set_xlabel("Real axis")
    ax.set_ylabel("Imaginary axis")
    write_caption(ax)


def draw_guides(ax: Axes, nominal: float) -> None:
    """Draw the axes, the unit circle and the nominal point, once."""
    if recall(ax, Extent):
        return
    thin: dict[str, Any] = dict(color=GUIDE_COLOR, linewidth=0.6, zorder=1)
    angles = np.linspace(0, 2 * np.pi, 721)
    ax.axhline(0, **thin)
    ax.axvline(0, **thin)
    ax.plot(np.cos(angles), np.sin(angles), linestyle="--", **thin)
    ax.plot(nominal, 0, marker="+", color=ax.xaxis.label.get_color(), zorder=3)
