"""MATLAB's spellings, signs and indices."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

from control_diskmargin.matlab import (
    AnalysisPoint,
    getCompSensitivity,
    getIOTransfer,
    getLoopTransfer,
    getPoints,
    getSensitivity,
)

s = 0.5 + 2j


@pytest.fixture
def satellite():
    P = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0)
    return ct.feedback(AnalysisPoint("y", 2) * P * AnalysisPoint("u", 2))


def test_signs_are_those_of_matlabs_documentation():
    T = ct.feedback(ct.tf(3, [1, 5]) * AnalysisPoint("u"), 1)
    for sys, expected in [
            (getLoopTransfer(T, "u"), -3 / (s + 5)),
            (getLoopTransfer(T, "u(1)", -1), 3 / (s + 5)),
            (getSensitivity(T, "u"), (s + 5) / (s + 8)),
            (getCompSensitivity(T, "u"), -3 / (s + 8)),
            (getIOTransfer(T, "u", "u"), -3 / (s + 8))]:
        assert_allclose(sys(s), expected)
        assert sys.input_labels[0] == sys.output_labels[0] in ("u", "u[0]")


def test_indices_count_from_one(satellite):
    L = getLoopTransfer(satellite, ["u(2)", "y(1:2)", "u[0]"])
    assert L.input_labels == ["u[1]", "y[0]", "y[1]", "u[0]"]
    assert getPoints(satellite) == ["u[0]", "u[1]", "y[0]", "y[1]"]


def test_openings(satellite):
    P11 = (s - 100) / (s**2 + 100)
    assert_allclose(getLoopTransfer(satellite, "u(1)", -1, "u(2)")(s), P11)
    assert_allclose(getSensitivity(satellite, "u(1)", "y(2)")(s),
                    1 / (1 + P11))
    assert_allclose(getCompSensitivity(satellite, "u(1)", ["y(2)"])(s),
                    -P11 / (1 + P11))
    assert_allclose(getIOTransfer(satellite, "u(1)", "y(1)", "y")(s), P11)


@pytest.mark.parametrize("function", [getSensitivity, getCompSensitivity])
@pytest.mark.parametrize("loc, openings", [
    ("u", "u"), ("u", "u(2)"), ("u(2)", ["y(1)", "u[1]"])])
def test_an_opening_at_the_signal_itself_is_refused(
        satellite, function, loc, openings):
    with pytest.raises(ValueError, match="both in loc and in openings"):
        function(satellite, loc, openings)


def test_an_opening_at_a_cut_is_that_cut(satellite):
    assert_allclose(getLoopTransfer(satellite, "u(1)", -1, "u")(s),
                    (s - 100) / (s**2 + 100))


def test_mimo_sensitivity(satellite):
    L = getLoopTransfer(satellite, "u", -1)(s)
    assert_allclose(getSensitivity(satellite, "u")(s),
                    np.linalg.inv(np.eye(2) + L))


def test_label_with_round_brackets_is_taken_as_it_is():
    T = ct.feedback(ct.tf(3, [1, 5]) * AnalysisPoint("u(2)"))
    assert getLoopTransfer(T, "u(2)").input_labels == ["u(2)"]


@pytest.mark.parametrize("arguments, error, message", [
    (["u(0)"], ValueError, "start at 1"),
    (["u(3)"], ValueError, r"no channel 'u\[2\]'"),
    (["u", 2], ValueError, r"sign must be \+1 or -1; got 2"),
    (["u", "y"], TypeError, "Openings come after the sign"),
    ([1], TypeError, "loc must be a signal name")])
def test_bad_input(satellite, arguments, error, message):
    with pytest.raises(error, match=message):
        getLoopTransfer(satellite, *arguments)
