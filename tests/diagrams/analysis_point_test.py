"""Analysis points in expressions and in interconnect."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import control_diskmargin as cdm

Z = 0.4 + 1.3j
SS = ct.ss([[-1, 2], [0, -3]], np.eye(2), [[1, 2], [3, 4]], [[0, 0.5], [0, 0]])
TF = ct.tf([[[1], [2]], [[1, 0], [3]]], [[[1, 1], [1, 2]], [[1, 4], [1, 1]]])
K = np.array([[0.1, 0.7], [-0.3, 1 / 3]])
SISO = ct.tf(3, [1, 5])
OPERANDS = {
    "ss": (SS, SS(Z)), "tf": (TF, TF(Z)), "array": (K, K),
    "list": (K.tolist(), K), "int": (2, 2 * np.eye(2)),
    "numpy float": (np.float64(0.3), 0.3 * np.eye(2)),
    "siso": (SISO, SISO(Z) * np.eye(2))}


def value(T):
    return cdm.io_transfer(T)(Z, squeeze=False)


@pytest.mark.parametrize("right", OPERANDS)
@pytest.mark.parametrize("left", OPERANDS)
def test_any_operand_on_either_side(left, right):
    (G, g), (H, h) = OPERANDS[left], OPERANDS[right]
    T = ct.feedback(G * cdm.AnalysisPoint("u", 2) * H, 1)
    assert cdm.analysis_points(T) == ["u[0]", "u[1]"]
    assert_allclose(cdm.loop_transfer(T, "u")(Z), h @ g, atol=1e-13)


@pytest.mark.parametrize("operand", OPERANDS)
def test_in_the_feedback_path(operand):
    H, h = OPERANDS[operand]
    T = ct.feedback(SS, H * cdm.AnalysisPoint("y", 2))
    assert_allclose(cdm.loop_transfer(T, "y")(Z), SS(Z) @ h)


def test_sums_and_signs():
    point, eye = cdm.AnalysisPoint("u", 2), np.eye(2)
    for T, expected in [
            (point + SS, eye + SS(Z)), (TF + point, TF(Z) + eye),
            (SS - point, SS(Z) - eye), (point - K, eye - K),
            (K - point, K - eye), (-point / 4, -eye / 4),
            (1 + point, 1 + eye), (ct.series(K, point, SS), SS(Z) @ K),
            (ct.parallel(SS, point), SS(Z) + eye),
            (ct.feedback(point, K, sign=1), np.linalg.inv(eye - K))]:
        assert_allclose(value(T), expected, atol=1e-14)
        assert cdm.analysis_points(T)[:2] == ["u[0]", "u[1]"]


def test_factors_that_are_not_square():
    row, column = np.array([[1.0, 2.0]]), SS[:, 0]
    T = ct.feedback(row * (column * cdm.AnalysisPoint("u")))
    assert_allclose(cdm.loop_transfer(T, "u")(Z), (row * column)(Z))


def test_gains_that_python_control_wraps_are_exact():
    integrators = ct.ss(np.zeros((2, 2)), np.eye(2), np.eye(2), 0)
    T = ct.feedback(integrators, cdm.AnalysisPoint("y", 2)) * K
    # Differences taken this far from the origin would lose digits.
    H = cdm.io_transfer(T, operating_point=([1e9, 1], [1e9, 1 / 7]))
    assert_array_equal(H.B, K)


def test_transfer_function_of_high_order():
    poles = -np.logspace(-2, 4, 16)
    G = ct.zpk([], poles, poles.prod())
    L = cdm.loop_transfer(ct.feedback(G * cdm.AnalysisPoint("u")), "u")
    assert_allclose(np.sort(L.poles().real), np.sort(poles), rtol=1e-6)


def test_discrete_time():
    G = ct.tf(0.5, [1, -1], 0.1)
    L = cdm.loop_transfer(ct.feedback(2 * cdm.AnalysisPoint("u") * G), "u")
    assert L.dt == 0.1
    assert_allclose(L(Z), 2 * G(Z))


def test_as_a_block_connected_by_label():
    P = ct.tf(SISO, inputs="v", outputs="y")
    point = cdm.AnalysisPoint("plant_input", inputs="e", outputs="v")
    T = ct.interconnect([P, point, ct.summing_junction(["r", "-y"], "e")],
                        inputs="r", outputs="y")
    assert cdm.analysis_points(T) == ["plant_input", "y", "v", "e"]
    for name in ["plant_input", "plant_input[0]", "v"]:
        assert_allclose(cdm.loop_transfer(T, name)(Z), SISO(Z))


def test_as_a_block_connected_by_hand():
    T = ct.interconnect([ct.ss(SS, name="P"), cdm.AnalysisPoint("X", 2)],
                        [["P.u", "X.y"], ["X.u", "-P.y"]],
                        inplist="X.u", outlist="P.y")
    assert_allclose(cdm.loop_transfer(T, "X")(Z), SS(Z))


def test_expression_simulates():
    T = ct.feedback(SISO * cdm.AnalysisPoint("u")) * 2
    response = ct.input_output_response(T, np.linspace(0, 3, 30), 1)
    assert_allclose(response.outputs[-1], 0.75, rtol=1e-2)


def test_point_in_a_long_expression():
    T = cdm.AnalysisPoint("u")
    for _ in range(100):
        T = T * 1.01
    assert_allclose(cdm.loop_transfer(ct.feedback(T), "u").D, 1.01**100)


@pytest.mark.parametrize("route", [
    lambda point: ct.feedback(SISO, point), ct.ss, ct.tf,
    lambda point: ct.append(SS, point), lambda point: SISO / point,
    lambda point: ct.frd(SISO, [1, 2]) * point,
    lambda point: point * "2"])
def test_impossible_route_is_an_error(route):
    with pytest.raises(TypeError):
        route(cdm.AnalysisPoint("u"))


def test_routes_that_the_manual_gives_instead():
    G, point = SS[:, 0], cdm.AnalysisPoint("y", 2)
    back = np.array([[1.0, 2.0]])
    closed = ct.feedback(G, back * point)
    assert_allclose(value(K * cdm.AnalysisPoint("z", 2) * closed),
                    K @ ct.feedback(G, back)(Z))
    assert_allclose(value(2 * np.eye(2) * ct.feedback(SS, point)),
                    2 * ct.feedback(SS, np.eye(2))(Z))


def test_two_points_of_one_name():
    point = cdm.AnalysisPoint("u")
    T = ct.feedback(SISO * point, point)
    with pytest.raises(ValueError, match="'u' in points is ambiguous"):
        cdm.loop_transfer(T, "u")
    names = cdm.analysis_points(T)
    assert cdm.loop_transfer(T, names).ninputs == len(names) == 2


def test_index_past_the_end_is_not_some_default_label():
    T = ct.feedback(SS * np.ones((2, 1)) * cdm.AnalysisPoint("u")
                    * np.ones((1, 2)))
    with pytest.raises(ValueError, match=r"no channel 'u\[1\]'; it has 'u'"):
        cdm.loop_transfer(T, "u[1]")


@pytest.mark.parametrize("make, error, message", [
    (lambda: cdm.AnalysisPoint(2), TypeError, "name must be a string"),
    (lambda: cdm.AnalysisPoint("a.b"), ValueError, "got 'a.b'"),
    (lambda: cdm.AnalysisPoint("u", 1.5), TypeError, "must be an integer"),
    (lambda: cdm.AnalysisPoint("u", 0), ValueError, "at least 1; got 0"),
    (lambda: cdm.AnalysisPoint("u", 2, inputs=["a"]), ct.ControlDimension,
     "needs 2 labels"),
    (lambda: SS * cdm.AnalysisPoint("u"), ct.ControlDimension,
     r"\(2, 2\) and \(1, 1\)"),
    (lambda: SS + cdm.AnalysisPoint("u"), ct.ControlDimension, "cannot add"),
    (lambda: ct.feedback(cdm.AnalysisPoint("u"), K), ct.ControlDimension,
     "cannot close"),
    (lambda: 1j * cdm.AnalysisPoint("u"), ValueError, "real and finite")])
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()
