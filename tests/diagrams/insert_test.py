"""Perturbations put into diagrams."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import control_diskmargin as cdm

Z = 0.2 + 1.1j
P, C = ct.tf(3, [1, 5, 0]), ct.tf([2, 2], [1, 4])
F = ct.tf([0.6, 3], [1, 2])
TIMES = np.linspace(0, 3, 31)
TIGHT = {"rtol": 1e-9, "atol": 1e-11}


def loop(*extra, drive="u"):
    return ct.interconnect(
        [ct.ss(P, inputs=drive, outputs="y", name="P"),
         ct.ss(C, inputs="e", outputs="u", name="C"),
         ct.summing_junction(["r", "-y"], "e"), *extra],
        inputs="r", outputs="y")


def simulate(T, u=1, x0=0, **keywords):
    return ct.input_output_response(
        T, TIMES, u, x0, solve_ivp_kwargs=TIGHT, **keywords).outputs


def step(sys):
    return ct.step_response(sys, TIMES).outputs


@pytest.mark.parametrize("point", ["u", "y", "e", "P.u"])
def test_linear_diagram_stays_a_state_space(point):
    T = loop()
    result = cdm.insert_perturbation(T, point, F)
    expected = ct.feedback(P * F * C)
    assert_allclose(result(Z), expected(Z))
    assert_allclose(simulate(result), step(expected), atol=1e-7)
    assert result.state_labels[:-1] == T.state_labels
    assert (result.input_labels, result.output_labels) == (["r"], ["y"])
    assert_allclose(cdm.loop_transfer(result, "u")(Z), (P * F * C)(Z))


@pytest.mark.parametrize("factor", [
    [2, 1, 3], np.diag([2, 1, 3]), 6**(1 / 3),
    ct.ss([], [], [], np.diag([2, 1, 3]))])
def test_signal_passes_through_the_perturbation_several_times(factor):
    result = cdm.insert_perturbation(loop(), ["u", "e", "y"], factor)
    assert_allclose(result.poles().prod(),
                    ct.feedback(6 * P * C).poles().prod())
    assert_allclose(simulate(result), step(ct.ss(result)), atol=1e-7)


def test_algebraic_loop_simulates():
    T = ct.feedback(C * cdm.AnalysisPoint("u"))
    assert_allclose(simulate(cdm.insert_perturbation(T, "u", F)),
                    step(ct.feedback(C * F)), atol=1e-7)


def test_output_wired_straight_to_an_input():
    T = ct.interconnect([ct.ss(P, name="P")], [["P.u", "-P.y"]],
                        inplist="P.u", outlist=["P.y", "P.u"])
    result = cdm.insert_perturbation(T, "P.y", F)
    assert_allclose(result(Z)[1], 1 / (1 + P * F)(Z))


def test_saturation_is_intact():
    limit = ct.nlsys(None, lambda t, x, u, params: np.clip(u, -0.3, 0.3),
                     inputs="u", outputs="v")
    result = cdm.insert_perturbation(loop(limit, drive="v"), "u", F)
    by_hand = ct.feedback(ct.ss(P) * limit * ct.ss(F * C))
    assert_allclose(simulate(result), simulate(by_hand), atol=1e-6)
    assert abs(simulate(result) - step(ct.feedback(P * F * C))).max() > 0.01


def pendulum(dt=0):
    def update(t, x, u, params):
        rate = u - params["g"] * np.sin(x)
        return x + dt * rate if dt else rate

    arm = ct.nlsys(update, None, inputs="u", outputs="y", states=1, dt=dt,
                   params={"g": 1}, name="arm")
    inner = ct.interconnect([arm], inputs="u", outputs="y", params={"g": 2})
    return ct.interconnect([inner, ct.summing_junction(["r", "-y"], "u")],
                           inputs="r", outputs=["y", "u"])


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("params", [None, {"g": 3}])
def test_trim_holds(dt, params):
    T = pendulum(dt)
    factor = ct.append(*[ct.ss(F.sample(dt) if dt else F)] * 2)
    point = ct.find_operating_point(T, 0, 1.5, params=params,
                                    return_result=True)
    result = cdm.insert_perturbation(T, ["u", "y"], factor,
                                     operating_point=point, params=params)
    for sys in [result, result.copy()]:
        outputs = simulate(sys, 1.5, [point.states, 0, 0])
        assert_allclose(outputs - point.outputs[:, None], 0, atol=1e-8)
    L = cdm.loop_transfer(T, "u", operating_point=point, params=params)
    after = cdm.loop_transfer(result, "u",
                              operating_point=([point.states, 0, 0], 1.5))
    assert_allclose(after(Z), L(Z) * factor(Z)[0, 0]**2)


def test_params_given_at_simulation_reach_the_blocks():
    T = ct.feedback(ct.tf(1, [1, 0]) * cdm.AnalysisPoint("u") * ct.nlsys(
        None, lambda t, x, u, params: params["k"] * u, inputs=1, outputs=1,
        params={"k": 1}))
    outputs = simulate(cdm.insert_perturbation(T, "u", 2), params={"k": 3})
    assert_allclose(outputs, 1 - np.exp(-6 * TIMES), atol=1e-7)


def test_arguments_are_not_changed():
    T, factor = loop(), ct.ss(F, name="mine")
    cdm.insert_perturbation(T, "u", factor)
    assert (factor.name, factor.input_labels) == ("mine", ["u[0]"])
    assert_allclose(cdm.io_transfer(T)(Z), ct.feedback(P * C)(Z))


def test_twice():
    once = cdm.insert_perturbation(loop(), "u", F)
    twice = cdm.insert_perturbation(once, "u", F)
    assert_allclose(twice(Z), ct.feedback(P * F * F * C)(Z))
    assert len(twice.state_labels) == twice.nstates


def test_point_that_is_no_equilibrium():
    with pytest.warns(cdm.DiskMarginWarning, match="not an equilibrium"):
        cdm.insert_perturbation(pendulum(), "u", F, operating_point=(1, 0))


@pytest.mark.parametrize("factor, error, message", [
    (np.eye(2), ct.ControlDimension, "needs 1 of each for the signals u"),
    ([1 + 1j], ValueError, "use a margin's worst_perturbation"),
    (np.nan, ValueError, "real and finite"),
    (None, TypeError, "got NoneType"),
    (F.sample(0.1), ValueError, "dt=0.1, but the diagram has dt=0"),
    (-0.5, ValueError, "ill-posed")])
def test_bad_factor(factor, error, message):
    T = ct.feedback(C * cdm.AnalysisPoint("u"))
    with pytest.raises(error, match=message):
        cdm.insert_perturbation(T, "u", factor)
