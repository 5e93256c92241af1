"""Diagrams with nonlinear blocks."""

import math
import warnings

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import control_diskmargin as cdm


def static(f, inputs="v", outputs="w", **keywords):
    return ct.nlsys(None, lambda t, x, u, params: f(u[0]), inputs=inputs,
                    outputs=outputs, dt=None, name="f", **keywords)


def slope(f, at):
    T = ct.interconnect([static(f)], inputs="v", outputs="w")
    return cdm.io_transfer(T, operating_point=([], at)).D.item()


def tank(dt=0):
    """Give a tank under PI control, with a square-law valve."""
    def level(t, x, u, params):
        rate = u - params["k"] * np.sqrt(x)
        return x + dt * rate if dt else rate

    plant = ct.interconnect(
        [static(np.square, "u", "flow"),
         ct.nlsys(level, None, inputs="flow", outputs="h", states=1, dt=dt,
                  params={"k": 1.0}, name="tank")],
        inputs="u", outputs="h", name="plant")
    C = ct.ss(1 if dt else 0, dt or 1, 1, 2, dt, inputs="e", outputs="u")
    return ct.interconnect([plant, C, ct.summing_junction(["r", "-h"], "e")],
                           inputs="r", outputs="h", params={"k": 2.0})


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("params, k", [(None, 2), ({"k": 8}, 8)])
def test_each_block_is_linearised_at_its_own_trim(dt, params, k):
    T = tank(dt)
    point = ct.find_operating_point(T, [3, 2], 4, params=params,
                                    return_result=True)
    z = 0.3 + 0.8j
    s = (z - 1) / dt if dt else z
    expected = 2 * np.sqrt(2 * k) / (s + k / 4) * (2 + 1 / s)
    for given in [point, (point.states, 4), [[4, [np.sqrt(2 * k)]], [4]]]:
        L = cdm.loop_transfer(T, "flow", operating_point=given, params=params)
        assert_allclose(L(z), expected, rtol=1e-8)


def test_openings_do_not_move_the_trim():
    H = cdm.io_transfer(tank(), "u", "flow", openings="u",
                        operating_point=([4, 2], 4))
    assert_allclose(H.D, 4)


def test_params_are_not_left_on_the_blocks():
    gain = ct.nlsys(None, lambda t, x, u, params: params["k"] * u, inputs=1,
                    outputs=1, params={"k": 2})
    T = ct.feedback(ct.tf(1, [1, 1]) * cdm.AnalysisPoint("u") * gain)
    assert_allclose(cdm.loop_transfer(T, "u", params={"k": 5}).dcgain(), 5)
    assert gain(1) == 2


@pytest.mark.parametrize("dt, unit", [(0, "unit time"), (0.1, "step")])
def test_point_that_is_no_equilibrium(dt, unit):
    with pytest.warns(cdm.DiskMarginWarning, match=(
            f"not an equilibrium: .* of block 'plant.tank' .* per {unit}")):
        cdm.loop_transfer(tank(dt), "u", operating_point=([4, 2.001], 4))


def test_origin_is_the_default():
    lag = ct.tf(1, [1, 1]) * cdm.AnalysisPoint("u")
    L = cdm.loop_transfer(ct.feedback(lag * static(np.sin)), "u")
    assert_allclose(L.dcgain(), 1)
    with pytest.warns(cdm.DiskMarginWarning, match="no operating_point was"):
        cdm.loop_transfer(ct.feedback(lag * static(np.exp)), "u")


@pytest.mark.parametrize("f, at, expected", [
    (np.exp, 1, np.e),
    (lambda v: np.exp(v) - 1, 0, 1),
    (np.log, 1e9, 1e-9),
    (math.sqrt, 1e-6, 500),
    (lambda v: np.tanh(v / 1e-7), 0, 1e7),
    (lambda v: np.sin(300 * v), 50, 300 * np.cos(15000)),
    (lambda v: 1e3 + v, 0, 1),
    (lambda v: (v + 1e3) * 0.7 - 700, 0, 0.7),
    (lambda v: np.clip(v, -1, 1), 0.9999, 1),
    (lambda v: np.clip(v, -1e-6, 1e-6), 0, 1),
    (lambda v: np.clip(v, -1, 1), 1.0001, 0),
    (lambda v: v - np.clip(v, -1e-3, 1e-3), 0, 0),
    (lambda v: v * abs(v), 0, 0),
    (lambda v: v**3, 0, 0),
    (np.cos, 0, 0)])
def test_slopes_are_accurate_in_any_units(f, at, expected):
    assert_allclose(slope(f, at), expected, rtol=1e-9)


def test_block_in_single_precision():
    assert_allclose(slope(lambda v: np.sin(np.float32(v)), 1), np.cos(1),
                    rtol=1e-4)


def test_corner_is_reported():
    with pytest.warns(cdm.AccuracyWarning, match="'f' has a corner in input"):
        assert_allclose(slope(lambda v: min(v, 1), 1), 0.5)


@pytest.mark.parametrize("f", [np.sign, np.sqrt, np.cbrt, lambda v: v > 0,
                               lambda v: v + 1e-6 * np.sign(v)])
def test_no_slope_is_an_error(f):
    with pytest.raises(ValueError, match="no finite slope in input 'v'"):
        slope(f, 0)


def test_saturated_block_breaks_the_loop():
    T = ct.feedback(ct.tf(1, [1, 1]) * cdm.AnalysisPoint("u")
                    * static(lambda v: min(v, 1)))
    point = ct.find_operating_point(T, 0, 5, return_result=True)
    with pytest.warns(cdm.DiskMarginWarning, match="zero gain at the oper"):
        assert cdm.loop_transfer(T, "u", operating_point=point)(1j) == 0


def test_nonlinear_algebraic_loop():
    # w = (r - w)**3 has the solution w = 8 at r = 10.
    T = ct.feedback(static(lambda v: v**3) * cdm.AnalysisPoint("e"))
    assert_allclose(cdm.loop_transfer(T, "e", operating_point=([], 10)).D, 12)


def test_nonlinear_algebraic_loop_without_a_solution():
    T = ct.feedback(static(np.exp) * cdm.AnalysisPoint("e"), sign=1)
    with pytest.raises(ValueError, match="no solution of the algebraic loop"):
        cdm.loop_transfer(T, "e")


@pytest.mark.parametrize("f, error, message", [
    (lambda v: 1 / v, ValueError, "'f' gives NaN or infinite"),
    (lambda v: [v, v], ct.ControlDimension, "declares 1 outputs.*returned 2"),
    (lambda v: 1j * v, ValueError, "complex outputs")])
def test_block_that_misbehaves(f, error, message):
    with pytest.raises(error, match=message):
        slope(f, 0)


@pytest.mark.parametrize("point, error, message", [
    (np.array([4, 2]), TypeError, r"pair \(state, input\)"),
    ([4, 2], ct.ControlDimension, "state .* length 1, but the diagram needs"),
    (([4, 2], [1, 2]), ct.ControlDimension, "input .* length 2"),
    (([4, np.nan], 4), ValueError, "real and finite"),
    ((None, None), ValueError, "return_result=True"),
    (ct.OperatingPoint(None, None), ValueError, "found no solution")])
def test_bad_operating_point(point, error, message):
    with pytest.raises(error, match=message):
        cdm.loop_transfer(tank(), "u", operating_point=point)


@pytest.mark.parametrize("f, expected", [
    (lambda e: 5 * e if abs(e) < 1e-4 else e, 5),
    (lambda e: 0 if abs(e) < 1e-4 else e, 0),
    (lambda e: e - np.clip(e, -1e-6, 1e-6), 0),
    (lambda e: e + 4 * np.clip(e, -1e-8, 1e-8), 5)])
def test_a_narrow_zone_gives_its_own_slope(f, expected):
    with warnings.catch_warnings():
        # It comes only if long steps settle better than short ones.
        warnings.filterwarnings("ignore", ".*only very near the operating")
        assert slope(f, 0) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("read", [
    lambda params: params.get("k", 1), lambda params: params["k"],
    lambda params: params.setdefault("k", 1),
    lambda params: (lambda k, **_: k)(**params)])
def test_only_params_that_no_block_uses_warn(read):
    block = ct.nlsys(None, lambda t, x, u, params: read(params) * u,
                     inputs="v", outputs="w", params={"spare": 0})
    T = ct.interconnect([block], inputs="v", outputs="w")
    G = cdm.io_transfer(T, params={"k": 3, "spare": 1})
    assert G.D == pytest.approx(3)
    with pytest.warns(cdm.DiskMarginWarning, match="no block uses 'kk'"):
        cdm.io_transfer(ct.interconnect([static(np.sin)], inputs="v",
                                        outputs="w"), params={"kk": 3})
