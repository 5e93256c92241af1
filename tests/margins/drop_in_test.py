"""`disk_margins` beside `control.disk_margins`."""

import control as ct
import numpy as np
import pytest
from control.tests import margin_test as upstream
from loops import EXAMPLE_1, RESONANT, SATELLITE, random_loop

import control_diskmargin as cdm

OMEGA = np.geomspace(0.01, 10, 201)


@pytest.mark.parametrize(
    "name", [name for name in dir(upstream)
             if name.startswith("test") and "disk_margin" in name])
def test_upstream_tests_pass(name, monkeypatch):
    marks = getattr(getattr(upstream, name), "pytestmark", [])
    if any(mark.name == "noslycot" for mark in marks):
        pytest.skip("upstream runs this test only without Slycot")
    monkeypatch.setattr(upstream, "disk_margins", cdm.disk_margins)
    getattr(upstream, name)()


@pytest.mark.parametrize("returnall", [False, True])
@pytest.mark.parametrize("L, skew", [
    (EXAMPLE_1, 0), (SATELLITE, 0), (SATELLITE, 0.5),
    (random_loop(2, 3), 0),
    (ct.c2d(EXAMPLE_1, 0.05), 0)])
def test_same_as_upstream(L, skew, returnall):
    ours = cdm.disk_margins(L, list(OMEGA), skew, returnall)
    theirs = ct.disk_margins(L, OMEGA, skew, returnall)
    assert np.shape(ours) == np.shape(theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


def test_gain_margin_is_finite_while_one_side_is():
    # Upstream gives inf here, though a gain of 1 / (1 + DM) destabilises.
    DM, DGM, _ = cdm.disk_margins(EXAMPLE_1, [0.0], skew=1)
    assert (DM, DGM) == pytest.approx((3.5, 20 * np.log10(4.5)))


def test_without_omega_the_answer_is_guaranteed():
    result = cdm.diskmargin(RESONANT)
    assert cdm.disk_margins(RESONANT) == (
        result.disk_margin, result.gain_margin_db, result.phase_margin)
    assert cdm.disk_margins(RESONANT, returnall=True)[0].min() == (
        pytest.approx(result.disk_margin))


def test_a_grid_that_misses_the_margin_warns():
    with pytest.warns(cdm.AccuracyWarning, match="misses one of .* at 5.3"):
        assert cdm.disk_margins(RESONANT, OMEGA)[0] > 1.9


def test_unstable_loop_gives_zeros():
    with pytest.warns(cdm.UnstableLoopWarning):
        assert cdm.disk_margins(10 * EXAMPLE_1, OMEGA) == (0, 0, 0)
    with pytest.warns(cdm.UnstableLoopWarning):
        assert np.array_equal(cdm.disk_margins(10 * EXAMPLE_1, OMEGA, 0, True),
                              np.zeros((3, len(OMEGA))))


def test_values_follow_the_order_of_omega():
    forward = cdm.disk_margins(EXAMPLE_1, OMEGA, returnall=True)[0]
    backward = cdm.disk_margins(EXAMPLE_1, OMEGA[::-1], returnall=True)[0]
    assert np.array_equal(forward, backward[::-1])


def test_frequency_data():
    assert cdm.disk_margins(ct.frd(EXAMPLE_1, OMEGA), OMEGA) == pytest.approx(
        cdm.disk_margins(EXAMPLE_1, OMEGA))


@pytest.mark.parametrize("L", ["L", ct.ss(-1, [[1, 1]], 1, [[0, 0]])])
def test_errors_are_value_errors_as_upstream(L):
    with pytest.raises(ValueError, match="the loop"):
        cdm.disk_margins(L, OMEGA)
