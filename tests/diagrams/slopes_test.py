"""Staircases, the errors of slopes, and blocks with habits."""

import control as ct
import numpy as np
import pytest
from pytest import approx

import control_diskmargin as cdm
from control_diskmargin._diagrams.jacobian import jacobian
from control_diskmargin._loops import read_loop

single = np.float32


def beside(f, **keywords):
    """Give 1/(s+1)^3 under u = -2 y - f(y), unstable past a slope of 6."""
    block = ct.nlsys(None, lambda t, x, u, params: f(u), inputs="y",
                     outputs="f", **keywords)
    return ct.interconnect(
        [ct.tf(1, [1, 3, 3, 1], inputs="u", outputs="y"), block,
         ct.tf(2, 1, inputs="y", outputs="g"),
         ct.summing_junction(["r", "-f", "-g"], "u")], inputs="r", outputs="y")


@pytest.mark.parametrize("f", [
    lambda u: 10 * np.round(u, 3), lambda u: np.round(10 * u),
    lambda u: np.floor(1000 * u) / 100, lambda u: 500 * np.round(u / 50),
    lambda u: u + 9 * np.round(u, 2), lambda u: (100 * u).astype(int) / 10,
    lambda u: 10 * np.clip(np.round(u, 3), -1, 1),
    lambda u: single(1e7 + 10 * u) - single(1e7)])
def test_a_staircase_has_its_mean_slope(f):
    with pytest.warns(cdm.AccuracyWarning, match="staircase in input 'y'"):
        L = cdm.loop_transfer(beside(f), "u")
    assert L.dcgain() == approx(12, rel=2e-3)


def test_a_relay_with_a_dead_zone_is_not_silently_flat():
    with pytest.warns(cdm.AccuracyWarning, match="dead zone"):
        cdm.loop_transfer(beside(lambda u: np.sign(u) * (abs(u) > 0.1)), "u")


@pytest.mark.parametrize("f, slope", [
    (lambda u: (u + 1) % 2 - 1, 1),
    (lambda u: (u + np.pi) % (2 * np.pi) - np.pi + 2 * u, 3),
    (lambda u: 1 - np.cos(u), 0), (lambda u: (100 + u**3) - 100, 0)])
def test_wrapping_and_rounding_are_no_staircase(f, slope):
    assert cdm.loop_transfer(beside(f), "u").dcgain() == approx(2 + slope)


def test_a_converter_of_eight_bits_costs_little_margin():
    T = beside(lambda u: np.clip(np.round(100 * u), -128, 127) / 100)
    with pytest.warns(cdm.AccuracyWarning):
        found = cdm.diskmargin(T, points="u").disk_margin
    exact = cdm.diskmargin(beside(lambda u: u), points="u").disk_margin
    assert 0.9 * exact < found <= exact


@pytest.mark.parametrize("rounded", [
    lambda y: y, single, lambda y: 0.7 * single(y + 100).astype(float) / 0.7,
    lambda y: np.round(y, 4)])
def test_the_error_covers_the_true_slope(rounded):
    rng = np.random.default_rng(0)
    for at, rate in rng.uniform(0.2, 1.2, (40, 2)):
        found = jacobian(lambda v, a=rate: np.array(
            rounded(np.sin(a * v)), float), np.array([at]))
        miss = abs(found.matrix.item() - rate * np.cos(rate * at))
        assert miss <= found.error.item() < 0.05


def test_the_error_reaches_the_model():
    T = beside(lambda u: single(1 + 3 * u) - single(1))
    model = read_loop(T, points="u").model
    exact = read_loop(beside(lambda u: 3 * u), points="u").model
    assert (abs(model.matrix - exact.matrix) <= model.error).all()
    assert np.count_nonzero(model.error) == 1
    assert exact.error.max() < 1e-12 < model.error.max() < 1e-2


def test_an_array_that_is_used_again():
    out = np.zeros(1)
    L = cdm.loop_transfer(beside(lambda u: np.tanh(u, out=out)), "u")
    assert L.dcgain() == approx(3)


def test_a_perturbation_keeps_its_own_parameter():
    F = ct.nlsys(None, lambda t, x, u, params: params["k"] * u, inputs=1,
                 outputs=1, params={"k": 1.5})
    T = cdm.insert_perturbation(beside(np.sin, params={"k": 2}), "u", F)
    assert cdm.loop_transfer(T, "y").dcgain() == approx(4.5)


def test_a_search_is_judged_by_its_residual():
    T = beside(np.sin)
    point = ct.find_operating_point(T, 0, 1, return_result=True)
    point.result.success = False
    expected = 2 + np.cos(point.outputs[0])
    for given in (point, tuple(point)):
        L = cdm.loop_transfer(T, "u", operating_point=given)
        assert L.dcgain() == approx(expected)
    point.result.fun = np.array([0.5])
    with pytest.warns(cdm.DiskMarginWarning, match="residual of 0.5"):
        cdm.loop_transfer(T, "u", operating_point=point)
