"""What the 'frequency' plot draws."""

import control as ct
import numpy as np
import pytest
from pytest import approx

import control_diskmargin as cdm
from control_diskmargin import Disk, disk_margin_plot

L = ct.tf(25, [1, 10, 10, 10], name="L")
SATELLITE = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0,
                  name="sat", inputs=["x", "y"])


def worst(ax):
    """Return the marker, its place and the note of the worst point."""
    dot, = (line for line in ax.lines if line.get_marker() in set("o<>"))
    note, = (text for text in ax.texts if "worst" in text.get_text())
    return dot.get_marker(), tuple(dot.get_xydata()[0]), note.get_text()


def test_curves_follow_equation_15():
    omega = np.geomspace(1.5, 5, 30)
    alpha = 1 / abs(1 / (1 + L(1j * omega)) - 0.5)
    cplt = disk_margin_plot(L, omega)
    (gain,), (phase,) = cplt.lines.flat
    assert gain.get_xdata() == approx(omega)
    assert gain.get_ydata() == approx(20 * np.log10((2 + alpha) / (2 - alpha)))
    assert phase.get_ydata() == approx(2 * np.degrees(np.arctan(alpha / 2)))
    assert [ax.get_ylabel() for ax in cplt.axes.flat] == [
        "Gain margin [dB]", "Phase margin [deg]"]
    assert cplt.axes[1, 0].get_xlabel() == "Frequency [rad/s]"


def test_worst_point_is_the_guaranteed_one_even_between_samples():
    top, bottom = disk_margin_plot(L, [0.1, 1, 10]).axes.flat
    assert worst(top) == ("o", approx((1.955, 4.0508), rel=1e-3),
                          "worst 4.05 dB at 1.96 rad/s")
    assert worst(bottom) == ("o", approx((1.955, 25.8017), rel=1e-3),
                             "worst 25.8° at 1.96 rad/s")


def test_other_units():
    cplt = disk_margin_plot(
        L, omega_limits=(0.1, 1), dB=False, Hz=True, deg=False)
    top, bottom = cplt.axes.flat
    assert cplt.lines[0, 0][0].get_xdata()[[0, -1]] == approx(
        np.array([0.1, 1]) / (2 * np.pi))
    assert worst(top)[1:] == (approx((0.15915, 1.5942), rel=1e-3),
                              "worst 1.594 at 0.311 Hz (outside this range)")
    assert worst(bottom)[2].startswith("worst 0.45 rad at 0.311 Hz")
    assert (top.get_ylabel(), bottom.get_ylabel(), bottom.get_xlabel()) == (
        "Gain margin [factor]", "Phase margin [rad]", "Frequency [Hz]")


@pytest.mark.parametrize("system, omega, marker, x, ending", [
    (L, [5, 50], "<", 5, "25.8° at 1.96 rad/s (outside this range)"),
    (L, [0.1, 1], ">", 1, "25.8° at 1.96 rad/s (outside this range)"),
    (ct.tf(-0.5, [1, 1]), [0, 1, 2], "<", 1, "at 0 rad/s"),
    (ct.tf([-0.5, 0], [1, 1]), [1, 2], ">", 2, "at ∞ rad/s"),
    (ct.tf(0.8, [1, -1], 0.1), None, "o", 10 * np.pi, "31.4 rad/s, Nyquist")])
def test_worst_point_at_or_past_an_edge(system, omega, marker, x, ending):
    found, place, note = worst(disk_margin_plot(system, omega).axes[1, 0])
    assert (found, place[0]) == (marker, approx(x))
    assert place[1] == approx(cdm.diskmargin(system).phase_margin)
    assert note.endswith(ending)


def test_values_are_rounded_down():
    # The phase margin is 36.87 degrees.
    assert "36.8°" in worst(
        disk_margin_plot(ct.tf(-0.5, [1, 1])).axes[1, 0])[2]


@pytest.mark.parametrize("system", [L, ct.tf(1, [1, 0]), ct.tf(0, 1)])
def test_infinite_margins_leave_the_axes_usable(system):
    cplt = disk_margin_plot(system)
    ax = cplt.axes[0, 0]
    assert np.isinf(cplt.lines[0, 0][0].get_ydata()).any()
    assert 10 < ax.get_ylim()[1] < 50
    assert "∞" in [text.get_text() for text in ax.texts]
    assert min(ax.get_yticks()) == 0


def test_finite_sample_between_infinite_ones_is_visible():
    omega = np.array([0.1, 3, 1e9])
    cplt = disk_margin_plot(L, omega)
    dots, = (line for line in cplt.axes[0, 0].lines
             if line.get_marker() == ".")
    assert np.array_equal(
        dots.get_xydata(), cplt.lines[0, 0][0].get_xydata()[1:2])


def test_listed_models_share_a_range_up_to_nyquist():
    slow, fast, sampled = (line.get_xdata() for line in disk_margin_plot(
        [ct.tf(0.01, [1, 0]), ct.tf(1e3, [1, 0]), ct.tf(0.8, [1, -1], 0.1)]
    ).lines[1, 0])
    assert slow[0] == fast[0] == sampled[0] < 0.01
    assert slow[-1] == fast[-1] > 1e3
    assert sampled[-1] == approx(10 * np.pi)


def test_loops_on_request():
    assert len(disk_margin_plot(SATELLITE, Hz=True).lines[1, 0]) == 1
    cplt = disk_margin_plot(SATELLITE, loops=True)
    whole, *alone = cplt.lines[1, 0]
    assert whole.get_ydata().min() == approx(5.71, abs=0.01)
    assert [line.get_label() for line in alone] == [
        "sat, x alone", "sat, y alone"]
    assert all(line.get_ydata() == approx(90) for line in alone)
    assert worst(cplt.axes[1, 0])[2].startswith("sat: worst 5.71°")


def test_margin_of_one_channel_is_named_as_such():
    cplt = disk_margin_plot(cdm.diskmargin(SATELLITE).loops)
    assert [text.get_text() for text in cplt.legend.texts] == [
        "sat, x alone", "sat, y alone"]


def test_controller_and_points_are_passed_on():
    cplt = disk_margin_plot(SATELLITE, controller=np.eye(2))
    assert worst(cplt.axes[1, 0])[2].startswith("worst 2.85°")
    diagram = ct.interconnect(
        [ct.tf(L, inputs="e", outputs="y"),
         ct.summing_junction(["r", "-y"], "e")], inputs="r", outputs="y")
    cplt = disk_margin_plot(diagram, points="e", dB=False)
    assert worst(cplt.axes[1, 0])[2] == "worst 25.8° at 1.96 rad/s"


@pytest.mark.parametrize("requirement, sizes", [
    (Disk(0.4), [0.4, 0.4]), (lambda omega: omega / 10, [0.1, 1]),
    (([10, 1], [0.5, 0.2]), [0.2, 0.5])])
def test_requirement_is_shaded_beneath(requirement, sizes):
    cplt = disk_margin_plot(L, [1, 3, 10], requirement=requirement)
    area, = cplt.axes[1, 0].collections
    x, y = area.get_paths()[0].vertices.T
    assert [y[x == 1].max(), y[x == 10].max()] == approx(
        [Disk(size).phase_margin for size in sizes])
    assert y.min() == 0
    assert cplt.legend.texts[-1].get_text() == "Requirement"


def test_system_takes_the_skew_of_its_requirement():
    cplt = disk_margin_plot(L, requirement=Disk(0.3, 1))
    assert cplt.legend.texts[0].get_text() == "L, skew 1"
    assert worst(cplt.axes[1, 0])[1][1] == approx(
        Disk(0.402146, 1).phase_margin, rel=1e-5)


@pytest.mark.parametrize("keywords, error, message", [
    (dict(requirement=Disk(1, 1), skew=0), ValueError, "one skew; got 0, 1"),
    (dict(requirement=6), TypeError, "must be a Disk, a function.*got int"),
    (dict(requirement=L), TypeError, "got TransferFunction"),
    (dict(requirement=([1, 2], [1])), ct.ControlDimension, "one size for"),
    (dict(requirement=lambda omega: -omega), ValueError, "0 or more"),
    (dict(omega=[0.0]), ValueError, "a positive, finite frequency")])
def test_bad_input(keywords, error, message):
    with pytest.raises(error, match=message):
        disk_margin_plot(L, **keywords)
