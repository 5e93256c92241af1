"""Margins at named signals, against published figures.

The examples are those of Seiler, Packard and Gahinet, "An Introduction to
Disk Margins", IEEE Control Systems Magazine, 2020.
"""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import control_diskmargin as cdm
from control_diskmargin import AnalysisPoint, diskmargin
from control_diskmargin.matlab import getLoopTransfer

SATELLITE = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0)
PREFILTER = np.array([[1, -10], [10, 1]]) / 101
# The default tolerance of a margin, plus the rounding of the figures.
RTOL = 2e-4


@pytest.fixture(params=["operators", "interconnect"])
def satellite(request):
    if request.param == "operators":
        P = AnalysisPoint("y", 2) * SATELLITE
        return ct.feedback(P * AnalysisPoint("u", 2), np.eye(2)) * PREFILTER
    return ct.interconnect(
        [SATELLITE,
         ct.ss([], [], [], PREFILTER, input_prefix="r", output_prefix="f"),
         ct.summing_junction(["f", "-y"], "u", dimension=2)],
        inputs="r", outputs="y")


@pytest.mark.parametrize("channel", ["u(1)", "u(2)"])
def test_example_6_each_loop_is_an_integrator(satellite, channel):
    L = getLoopTransfer(satellite, channel, -1)
    assert_allclose(L([0.1j, 3j]), [1 / 0.1j, 1 / 3j])
    margin = diskmargin(L)
    assert_allclose([margin.disk_margin, margin.phase_margin], [2, 90])


def test_example_6_small_gain_changes_destabilise(satellite):
    changed = cdm.insert_perturbation(satellite, "u", [0.9, 1.1])
    assert_allclose(cdm.io_transfer(changed).poles().real.max(), 0.0050,
                    atol=5e-5)


def test_example_7(satellite):
    DM, MM = diskmargin(getLoopTransfer(satellite, "u", -1))
    assert_allclose([loop.disk_margin for loop in DM], 2)
    assert_allclose(MM.disk_margin, 0.0997512, rtol=RTOL)
    assert_allclose(MM.gain_margin, (0.905, 1.105), atol=5e-4)
    both = diskmargin(satellite, points=["u", "y"])
    assert_allclose(both.disk_margin, 0.0498446, rtol=RTOL)
    assert both.channels == ("u[0]", "u[1]", "y[0]", "y[1]")


# Example 8's model is not public. This is a reconstruction: the plant is
# from published aerodynamic data, and the controller was identified from
# classical margins in MathWorks' documentation.
TS = 0.01


def airframe(dt):
    aero = ct.ss([], [], [], [[-0.915326, 0, -170.9387],
                              [0.0300804, -28.43186, -195.2177]],
                 inputs=["w", "q", "fin"], outputs=["az", "Mn"], name="aero")
    body = ct.ss([[0, 984], [0, 0]], np.eye(2), np.eye(2), 0,
                 inputs=["az", "Mn"], outputs=["w", "q"])
    return ct.interconnect([aero, body.sample(dt) if dt else body],
                           inputs="fin", outputs=["az", "q"], name="airframe")


def autopilot(plant):
    z, b = ct.tf([1, 0], 1, TS), 114.896
    outer = 7.57435e-4 * TS / (z - 1) * ((b + 1) * z - b) / (z - 0.565975)
    return ct.interconnect(
        [plant, ct.tf(outer, inputs="e", outputs="q_ref"),
         ct.tf(0.835174 * TS / (z - 1), inputs="eq", outputs="fin"),
         ct.summing_junction(["az_ref", "-az"], "e"),
         ct.summing_junction(["q", "q_ref"], "eq")],
        inputs="az_ref", outputs="az")


def test_example_8_at_the_plant():
    T = autopilot(airframe(0).sample(TS))
    margin = diskmargin(T, points="fin")
    assert_allclose([margin.disk_margin, margin.phase_margin],
                    [0.77406, 42.316], rtol=RTOL)
    assert_allclose(diskmargin(T, points=["az", "q"]).disk_margin, 0.46414,
                    rtol=RTOL)


@pytest.mark.parametrize("points", [
    ["fin", "az", "Mn"], ["airframe.fin", "airframe.aero.az", "airframe.Mn"]])
def test_example_8_inside_the_airframe(points):
    T = autopilot(airframe(TS))
    margin = diskmargin(T, points=points)
    assert_allclose(margin.disk_margin, 0.42815, rtol=RTOL)
    assert_allclose([loop.disk_margin for loop in margin.loops],
                    [0.79442, 0.85823, 1.41534], rtol=RTOL)
    worst = cdm.insert_perturbation(T, points, margin.worst_perturbation)
    critical = np.exp(1j * margin.frequency * TS)
    assert abs(worst.poles() - critical).min() < 1e-6


@pytest.mark.parametrize("pole", [0, 1])
def test_outer_mode_left_by_an_opening(pole):
    inner = ct.tf(4, [1, 3])
    T = ct.feedback(ct.feedback(inner * AnalysisPoint("u"))
                    * AnalysisPoint("w") * ct.tf([2, 1], [1, -pole]))
    with pytest.warns(cdm.DiskMarginWarning):
        margin = diskmargin(T, points="u", openings="w")
    expected = diskmargin(inner).disk_margin if pole == 0 else 0
    assert_allclose(margin.disk_margin, expected)


def test_integrator_outside_every_loop_gives_no_margin():
    T = ct.feedback(ct.tf(4, [1, 3]) * AnalysisPoint("u")) * ct.tf(1, [1, 0])
    with pytest.warns(cdm.UnstableLoopWarning):
        assert diskmargin(T, points="u").disk_margin == 0
