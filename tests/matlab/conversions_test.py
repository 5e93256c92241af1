"""MATLAB's conversions, against the figures in its documentation."""

from math import inf

import control as ct
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from control_diskmargin import dm2gm, getDGM, getDPM, gm2dm, matlab


def printed(*values):
    return approx(values, abs=5e-5)


def test_dm2gm_gives_scalars_without_a_skew():
    assert dm2gm(0.5) == printed(1.6667, 28.0725)
    assert all(type(value) is float for value in dm2gm(0.5))
    assert dm2gm(2) == (inf, 90)


def test_dm2gm_gives_ranges_with_a_skew():
    gain, phase = dm2gm(0.6, 0.75)
    assert gain == printed(0.6066, 2.2632)
    assert phase == printed(-34.2267, 34.2267)
    assert dm2gm(0.5, 0)[0] == printed(0.6, 1.6667)


def test_gm2dm():
    assert gm2dm(10 ** (6 / 20)) == printed(0.6646, 0)
    assert gm2dm(inf) == (2, 0)


@given(st.floats(1.0001, 1e6))
def test_scalar_gain_is_exactly_balanced(gain):
    assert gm2dm(gain)[1] == gm2dm(1 / gain)[1] == 0


def test_getDGM():
    assert getDGM(10 ** (6 / 20), 40, "tight") == printed(0.4299, 1.9953)
    assert getDGM(10 ** (5 / 20), 30, "balanced") == printed(0.5623, 1.7783)


@pytest.mark.parametrize("nothing", [None, []])
def test_getDGM_with_one_margin(nothing):
    assert getDGM([0.8, 1.5], nothing) == approx([0.8, 1.5])
    assert getDPM(getDGM(nothing, 15, "balanced")) == approx([-15, 15])


def test_getDPM():
    assert getDPM([0.3, 2]) == printed(-45.9208, 45.9208)
    assert getDPM(2) == approx(getDPM([0.5, 2]))


@given(st.floats(0.01, 0.9), st.floats(-3, 1))
def test_round_trip_of_arrays(alpha, skew):
    sizes = alpha * np.array([0.5, 0.7, 1])
    gains, phases = dm2gm(sizes, skew)
    assert gains.shape == phases.shape == (3, 2)
    assert gm2dm(gains)[0] == approx(sizes)
    assert gm2dm(gains)[1] == approx(skew, abs=1e-9)
    assert getDPM(gains) == approx(phases)


@pytest.mark.parametrize("mode", ["tight", "balanced"])
@pytest.mark.parametrize("gain, phase, rows", [
    ([[2], [3]], [[30], [50]], [(2, 30), (3, 50)]),
    ([[2], [3]], 45, [(2, 45), (3, 45)]),
    ([0.8, 2], [[-9, 20], [-40, 5]], [([0.8, 2], 20), ([0.8, 2], 40)]),
    ([[0.5, 1.2], [0.9, 3]], [], [([0.5, 1.2], None), ([0.9, 3], None)]),
    (None, [[30]], [(None, 30)])])
def test_getDGM_by_rows(gain, phase, rows, mode):
    assert getDGM(gain, phase, mode) == approx(
        np.array([getDGM(*row, mode) for row in rows]))


@pytest.mark.parametrize("alpha", [0.6, [0.5, 2, 3], [[0.5], [2], [3]]])
def test_dm2gm_with_a_vector_of_skews(alpha):
    skews = [-0.75, 0, 0.75]
    each = np.array([*map(dm2gm, np.ravel(alpha) * np.ones(3), skews)])
    gain, phase = dm2gm(alpha, skews)
    assert (gain, phase) == (approx(each[:, 0]), approx(each[:, 1]))


def test_a_column_holds_balanced_gains():
    assert getDPM([[2], [3]]) == approx(getDPM([[1 / 2, 2], [1 / 3, 3]]))


def test_matlab_module_has_them():
    assert (matlab.dm2gm, matlab.gm2dm, matlab.getDGM, matlab.getDPM) == (
        dm2gm, gm2dm, getDGM, getDPM)


@pytest.mark.parametrize("call, error, message", [
    (lambda: dm2gm([1, -2]), ValueError, "0 or more; got -2"),
    (lambda: dm2gm([1, 2, 3], [0, 1]), ct.ControlDimension, "one length"),
    (lambda: dm2gm(1, [0, inf]), ValueError, "skew must be finite"),
    (lambda: getDGM([[2], [3]], [[9]] * 3), ct.ControlDimension, "2 and 3"),
    (lambda: getDGM([[2, 3, 4]], 30), ct.ControlDimension, "N x 1 or N x 2"),
    (lambda: gm2dm([2, 3]), ValueError, "gmin < 1 < gmax"),
    (lambda: gm2dm(0), ValueError, "positive factor"),
    (lambda: getDPM([0.5, 2, 3]), ct.ControlDimension, r"shape \(3,\)"),
    (lambda: getDGM(2, 30, "loose"), ValueError, "'tight' or 'balanced'"),
    (lambda: getDGM(2, 120, "balanced"), ValueError, "exterior of a circle")])
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
