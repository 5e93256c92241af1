"""MATLAB's forms of diskmarginplot draw what the keywords would."""

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from control_diskmargin import Disk, disk_margin_plot, diskmargin
from control_diskmargin.matlab import diskmarginplot

L = ct.tf(25, [1, 10, 10, 10], name="L")
K = ct.tf(2, [1, 1, 0], name="K")
w = np.geomspace(0.1, 10, 30)
RANGES = [Disk.from_gain_range(0.5, 2), Disk.from_gain_range(0.7, 1.6)]


def assert_same_lines(ours, theirs):
    assert ours.lines.shape == theirs.lines.shape
    for one, other in zip(ours.lines[-1, 0], theirs.lines[-1, 0], strict=True):
        assert_allclose(one.get_xydata(), other.get_xydata(), atol=1e-12)


@pytest.mark.parametrize("args, data, keywords", [
    ((L, K), [L, K], {}),
    (([L, K], diskmargin(L / 2)), [L, K, L / 2], {}),
    ((L, 1), L, dict(skew=1)),
    ((L, K, w), [L, K], dict(omega=w)),
    ((L, "r", K, -1, w[:, None]), [L, K], dict(skew=-1, omega=w)),
    ((L, 0.5, {10, 0.1}), L, dict(skew=0.5, omega_limits=(0.1, 10))),
    ((L, K, 1, "nyquist"), [L, K], dict(skew=1, kind="nyquist")),
    ((2,), RANGES[0], {}),
    (([0.7, 1.6], "disk"), RANGES[1], dict(kind="disk")),
    (([[0.5, 2], [0.7, 1.6]],), RANGES, {}),
    ((np.array([[0.5, 2], [0.7, 1.6]]), "nyquist"), RANGES,
     dict(kind="nyquist")),
    (([[2], [3]],), [Disk(2 / 3), Disk(1)], {}),
    ((0.5, [-1, 1], "Disk"), [Disk(0.5, -1), Disk(0.5, 1)], dict(kind="disk")),
    (([0.5, 2], 0), [Disk(0.5), Disk(2)], {}),
    (([0.2, 0.4], [1, 2]), [Disk(0.2, 1), Disk(0.4, 2)], {})])
def test_forms(args, data, keywords):
    ours = diskmarginplot(*args)
    plt.figure()
    assert_same_lines(ours, disk_margin_plot(data, **keywords))


@pytest.mark.parametrize("args, keywords", [
    ((L, [1, 5]), {}), ((L, None, "r--"), {}), (([L, K], w, "r"), {}),
    ((L,), dict(omega=w, skew=1)), ((), dict(data=L)), ((Disk(1), "r"), {}),
    ((np.eye(2),), {}), (([[2]], w), {}), ((2,), dict(controller=K)),
    ((diskmargin(L).loops,), dict(kind="region"))])
def test_python_controls_forms_mean_the_same(args, keywords):
    ours = diskmarginplot(*args, **keywords)
    plt.figure()
    assert_same_lines(ours, disk_margin_plot(*args, **keywords))


def test_a_style_belongs_to_the_loop_before_it():
    lines = diskmarginplot(L, "r--", K, L / 2, "g:", 0, w).lines[1, 0]
    assert [line.get_linestyle() for line in lines] == ["--", "-", ":"]
    assert [line.get_color() for line in lines[::2]] == ["r", "g"]


def test_axes_come_first():
    figure, axes = plt.subplots(2, 2)
    assert diskmarginplot(axes[0, 0], 2, "disk").axes[0, 0] is axes[0, 0]
    assert list(diskmarginplot(axes[:, 1], L).axes.flat) == list(axes[:, 1])
    assert len(figure.axes) == 4


def test_one_axes_is_divided_once():
    figure, ax = plt.subplots()
    diskmarginplot(ax, L)
    cplt = diskmarginplot(ax, K)
    assert list(cplt.axes.flat) == figure.axes and figure.axes[0] is ax
    assert ax.get_position().y0 > figure.axes[1].get_position().y1
    assert [text.get_text() for text in cplt.legend.texts] == ["L", "K"]


@pytest.mark.parametrize("args, error, message", [
    ((), TypeError, "needs a loop, a gain range"),
    (([[0.5, 2], [1.2, 1.6]],), ValueError, "gmin < 1 < gmax"),
    (([0.5, 1, 2],), ct.ControlDimension, r"DGM must be.*\(3,\)"),
    (([0.5, 1, 2], [0, 1]), ct.ControlDimension, "vectors of one length"),
    ((0.5, 0, 1), TypeError, "3 numeric arguments"),
    (([0.5, 2], L), TypeError, "both gains and loops"),
    ((L, 0, 1), TypeError, "got skew twice"),
    ((L, 0, K), TypeError, "all the loops come first"),
    ((L, {1, 2, 3}), ValueError, "wmin, wmax")])
def test_bad_input(args, error, message):
    with pytest.raises(error, match=message):
        diskmarginplot(*args)
    assert not plt.get_fignums()
