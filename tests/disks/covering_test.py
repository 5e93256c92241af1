"""The smallest disk round given changes."""

from math import inf, nan

import control as ct
import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from pytest import approx

from control_diskmargin import Disk

gain_ranges = st.tuples(st.floats(0.05, 1), st.floats(1, 10))
phases = st.floats(0.5, 170)


def changes(gain, phase, together):
    """Return a fine grid over everything that was asked for."""
    gains = np.linspace(*gain, 801)
    turns = np.exp(1j * np.deg2rad(np.linspace(-phase, phase, 41)))
    return np.outer(gains, turns) if together else np.append(gains, turns)


@given(gain_ranges, phases, st.floats(-1, 1), st.booleans())
@example((0.05, 10), 150, 0.3, True)
def test_cover_holds_all_and_no_smaller_one_does(gain, phase, skew, together):
    disk = Disk.covering(gain, phase, skew=skew, together=together)
    points = changes(gain, phase, together)
    assert disk.skew == skew
    assert points in disk
    assert points not in Disk(disk.alpha * 0.995, skew)
    assert disk.gain_margin[0] <= gain[0] and disk.gain_margin[1] >= gain[1]
    assert disk.phase_margin >= phase


@given(gain_ranges, phases, st.booleans())
def test_best_skew_has_the_least_radius(gain, phase, together):
    disk = Disk.covering(gain, phase, skew="best", together=together)
    points = changes(gain, phase, together)
    assert points in disk and disk.shape == "interior"
    centers = disk.center + disk.radius * np.linspace(-1, 1, 41)
    least = min(abs(points - center).max() for center in centers)
    assert disk.radius <= least * 1.001


@given(st.integers(0, 2**32), st.floats(1e-6, 3),
       st.floats(-3, 3) | st.just("best"))
def test_factors_are_held_tightly(seed, spread, skew):
    noise = np.random.default_rng(seed).normal(size=(2, 4, 5))
    factors = 1 + spread * (noise[0] + 1j * noise[1])
    disk = Disk.covering(factors=factors, skew=skew)
    assume(disk.alpha < 1e3)
    assert factors in disk
    assert factors not in Disk(disk.alpha * (1 - 1e-7), disk.skew)


def test_factors_may_be_frequency_data():
    short, long = ct.frd([1, 1 - 0.3j], [1, 9]), ct.frd([1, 1, 2], [1, 2, 3])
    assert Disk.covering(factors=short) == Disk.covering(factors=1 - 0.3j)
    assert Disk.covering(factors=[short, long]) == Disk.covering(factors=2)


def test_spellings_of_one_range():
    for disk in (Disk.covering(2), Disk.covering(0.5), Disk.covering([0.5, 2]),
                 Disk.covering(gain_db=20 * np.log10(2)),
                 Disk.covering(gain_db=(-20 * np.log10(2), 1)),
                 Disk.covering(2, skew="best")):
        assert (disk.alpha, disk.skew) == approx((2 / 3, 0))
    assert Disk.covering(phase=(-45, 10)) == Disk.covering(phase=45)


def test_ranges_and_factors_add_up():
    assert Disk.covering(2, factors=[1.1]) == Disk.covering(2)
    assert Disk.covering(2, factors=[3]).gain_margin[1] == approx(3)


def test_best_cover_of_a_phase_has_its_chord_for_diameter():
    disk = Disk.covering(phase=30, skew="best")
    assert (disk.center, disk.radius) == approx((np.sqrt(3) / 2, 0.5))


def test_best_cover_of_a_one_sided_range_keeps_the_nominal_inside():
    disk = Disk.covering((1, 2), skew="best")
    assert [1, 2] in disk
    assert disk.gain_margin == approx((0.9995, 2))


@pytest.mark.parametrize("skew", [0, "best"])
def test_no_change_needs_no_size(skew):
    disk = Disk.covering(1, 0, skew=skew)
    assert 1 in disk and disk.alpha == approx(0)


@pytest.mark.parametrize("keywords, gains", [
    (dict(gain=inf), (0, inf)),
    (dict(phase=90), (0, inf)),
    (dict(gain=(0.5, inf), skew="best"), (0.5, inf)),
    (dict(gain=(0.9, inf), phase=60, skew="best"), (0.5, inf)),
    (dict(gain=(1/2, inf), phase=60, skew="best", together=True), (1/4, inf)),
    (dict(gain=(-inf, 2), skew="best"), (-inf, 2))])
def test_half_planes(keywords, gains):
    disk = Disk.covering(**keywords)
    assert disk.shape == "half-plane"
    assert disk.gain_margin == approx(gains)


def test_any_phase():
    assert Disk.covering(phase=inf, skew=1).phase_margin == inf


@pytest.mark.parametrize("keywords, error, message", [
    ({}, ct.ControlArgument, "nothing to cover"),
    (dict(gain=2, gain_db=6), ct.ControlArgument, "not both"),
    (dict(gain=-6), ValueError, "positive factor"),
    (dict(gain=(2, 0.5)), ValueError, r"\(low, high\); got \(2, 0.5\)"),
    (dict(gain=[1, 2, 3]), ct.ControlDimension, r"shape \(3,\)"),
    (dict(gain=(-1, 2), together=True), ValueError, "0 or more; got -1"),
    (dict(phase=nan), ValueError, "phase must not be NaN"),
    (dict(factors=[]), ValueError, "factors is empty"),
    (dict(factors=[1, inf]), ValueError, "factors must be finite"),
    (dict(gain=[ct.frd([1, 2], [1, 2])]), ct.ControlArgument,
     "got FrequencyResponseData"),
    (dict(factors=ct.frd(np.ones((2, 2, 3)), [1, 2, 3])), ct.ControlDimension,
     "SISO frequency data"),
    (dict(gain=2, skew="tight"), ValueError, "a number or 'best'"),
    (dict(phase=180), ValueError, "skew 0 holds the factor -1"),
    (dict(factors=-1), ValueError, "skew 0 holds the factor -1"),
    (dict(gain=(0.1, 2), skew=3), ValueError, "skew 3 holds the factor 0.5"),
    (dict(gain=inf, phase=100, together=True, skew="best"), ValueError,
     "give a number for skew")])
def test_bad_input(keywords, error, message):
    with pytest.raises(error, match=message):
        Disk.covering(**keywords)
