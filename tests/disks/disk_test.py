"""The geometry of a disk.

Published figures are from Seiler, Packard and Gahinet (2020) and from
MATLAB's documentation of diskmargin.
"""

import dataclasses
import pickle
from math import inf, nan

import control as ct
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from control_diskmargin import Disk

disks = st.builds(Disk, st.floats(0.01, 6), st.floats(-4, 4))
# Far above rounding, and far below any difference that matters.
STEP = 1e-6


def turned(gain, degrees):
    return gain * np.exp(1j * np.radians(degrees))


def delta_size(f, skew):
    return abs(2 * (f - 1) / (1 - skew + (1 + skew) * f))


def test_example_3():
    disk = Disk(0.4580925)
    assert disk.gain_margin == approx((0.627278, 1.594189), abs=1e-6)
    assert disk.phase_margin == approx(25.8017, abs=5e-5)
    assert disk.gain_margin_db == approx(4.05, abs=5e-3)
    assert disk.max_phase == approx(disk.phase_margin)


@pytest.mark.parametrize("alpha, gains", [
    (0.0997512, (0.905, 1.105)), (0.0498446, (0.951, 1.051))])
def test_example_7(alpha, gains):
    assert Disk(alpha).gain_margin == approx(gains, abs=5e-4)


def test_example_8():
    assert Disk(0.77406).phase_margin == approx(42.316, abs=5e-4)


@pytest.mark.parametrize(
    "alpha, skew, shape, gains, db, phase, max_phase, center, radius", [
        (0, 0, "interior", (1, 1), 0, 0, 0, 1, 0),
        (2/3, 0, "interior", (0.5, 2), 6.0206, 36.8699, 36.8699, 1.25, 0.75),
        (0.5, -1, "interior", (0.5, 1.5), 3.52183, 28.955, 30, 1, 0.5),
        (1, -1, "interior", (0, 2), 6.0206, 60, 90, 1, 1),
        (3, -1, "interior", (-2, 4), 12.0412, inf, inf, 1, 3),
        (inf, -1, "interior", (-inf, inf), inf, inf, inf, 1, inf),
        (2, 0, "half-plane", (0, inf), inf, 90, 90, inf, inf),
        (1, 1, "half-plane", (0.5, inf), 6.0206, 60, 90, inf, inf),
        (1, -3, "half-plane", (-inf, 1.5), 3.52183, inf, inf, -inf, inf),
        (3, 0, "exterior", (-0.2, inf), inf, 112.6199, inf, -2.6, 2.4),
        (2, 1, "exterior", (1/3, inf), 9.54243, inf, inf, -1/3, 2/3),
        (2, -3, "exterior", (-inf, 5/3), 4.43697, inf, inf, 7/3, 2/3),
        (inf, 0, "exterior", (-1, inf), inf, 180, inf, -1, 0)])
def test_closed_forms(
        alpha, skew, shape, gains, db, phase, max_phase, center, radius):
    disk = Disk(alpha, skew)
    found = (*disk.gain_margin, disk.gain_margin_db, disk.phase_margin,
             disk.max_phase, disk.center, disk.radius)
    assert disk.shape == shape
    assert found == approx(
        (*gains, db, phase, max_phase, center, radius), rel=2e-6)
    assert all(type(value) is float for value in found)
    assert disk.gain_at_phase(0) == approx(gains)


@pytest.mark.parametrize("ulps", [-2, 0, 1])
def test_half_plane_to_rounding_is_exact(ulps):
    disk = Disk(2 * (1 + ulps * np.finfo(float).eps))
    assert (disk.gain_margin, disk.phase_margin) == ((0, inf), 90)


@given(st.floats(-0.9, 9))
def test_half_plane_of_any_skew(skew):
    assert Disk(2 / (1 + skew), skew).shape == "half-plane"
    assert Disk(2 / (1 + skew) * (1 - 1e-12), skew).gain_margin[1] < inf


def test_tiny_disk_keeps_its_digits():
    disk = Disk(1e-12, 0.5)
    assert np.radians([disk.phase_margin, disk.max_phase]) == approx(
        [1e-12, 1e-12], rel=1e-9, abs=0)


@given(disks)
def test_boundary_is_the_rim_of_delta_and_a_circle(disk):
    points = disk.boundary(40)
    assert points.shape == (40,)
    assert delta_size(points, disk.skew) == approx(disk.alpha)
    if disk.shape != "half-plane":
        assert points[0] == points[-1]
        assert abs(points - disk.center) == approx(disk.radius)


@pytest.mark.parametrize("disk, edge", [(Disk(2), 0), (Disk(1, -3), 1.5)])
def test_boundary_of_half_plane_runs_along_its_edge(disk, edge):
    points = disk.boundary(9)
    assert points.real == approx(edge)
    assert abs(np.sign(np.diff(points.imag)).sum()) == 8


@given(disks, st.floats(0.05, 20))
def test_phase_at_gain_is_where_the_arc_leaves(disk, gain):
    assume(abs(delta_size(gain + 1e-9j, disk.skew) / disk.alpha - 1) > 1e-3)
    phase = disk.phase_at_gain(gain)
    if np.isnan(phase):
        assert gain not in disk
        return
    assert turned(gain, np.linspace(-1, 1) * min(phase, 180) * (1 - STEP)) \
        in disk
    if phase < 179:
        assert turned(gain, phase * (1 + STEP)) not in disk


@given(disks, st.floats(-400, 400))
def test_gain_at_phase_is_where_the_ray_leaves(disk, phase):
    gmin, gmax = disk.gain_at_phase(phase)
    gains = np.geomspace(1e-3, 1e3, 300)
    if np.isnan(gmin):
        assert np.all(delta_size(turned(gains, phase), disk.skew)
                      > disk.alpha * (1 - STEP))
        return
    between = gains[(gains > gmin + STEP) & (gains < gmax - STEP)]
    assert turned(between, phase) in disk
    ends = np.array([end for end in (gmin, gmax) if np.isfinite(end)])
    assert delta_size(turned(ends, phase), disk.skew) == approx(disk.alpha)
    if abs(phase) < disk.phase_margin * (1 - STEP):
        assert gmin < 1 < gmax


@given(disks)
def test_no_phase_is_left_at_the_ends_of_the_gain_range(disk):
    ends = [end for end in disk.gain_margin if 0 < end < 1e6]
    assert disk.phase_at_gain(ends) == approx(np.zeros(len(ends)), abs=1e-3)


@given(disks)
def test_max_phase_is_the_tangent_from_the_origin(disk):
    assume(disk.max_phase < 89)
    assert np.degrees(np.angle(disk.boundary(20001))).max() == approx(
        disk.max_phase, rel=1e-3)
    assert np.isnan(disk.gain_at_phase(disk.max_phase * (1 + STEP))).all()


def test_edge_of_half_plane_is_not_held():
    assert Disk(2).gain_at_phase(89) == (0, inf)
    assert np.isnan(Disk(2).gain_at_phase([90, 135, 180])).all()


def test_set_is_open():
    assert Disk(0.5, -1).contains([[1.5, 1.49], [0.5, 1]]).tolist() == [
        [False, True], [False, True]]
    assert Disk(0).contains(1) is False
    assert [inf in Disk(alpha) for alpha in (1, 2, 3)] == [False, False, True]


@given(disks, disks)
def test_disk_inside_disk(outer, inner):
    # The point that `outer` always leaves out may lie in `inner`.
    hole = Disk(inf, outer.skew).boundary(2)[0]
    rim = inner.boundary(101)
    assume(np.isfinite(rim).all())
    reach = delta_size(rim + 1e-14j, outer.skew).max() / outer.alpha
    assume(abs(reach - 1) > 0.05)
    assert outer.contains(inner) == (reach < 1 and hole not in inner)


def test_disk_contains_itself_and_the_empty_disk():
    assert Disk(0.3, 2) in Disk(0.3, 2)
    assert Disk(0, 1) in Disk(0.1)
    assert Disk(0.1) not in Disk(0, 1)


@given(st.floats(-5, 0.99), st.floats(1.01, 50))
def test_from_gain_range_round_trip(gmin, gmax):
    assert Disk.from_gain_range(gmin, gmax).gain_margin == approx((gmin, gmax))


@pytest.mark.parametrize("gains, disk", [
    ((0, inf), Disk(2)), ((0.5, inf), Disk(1, 1)), ((-inf, 1.5), Disk(1, -3)),
    ((-inf, inf), Disk(inf, -1)), ((1, 1), Disk(0))])
def test_from_gain_range_at_the_extremes(gains, disk):
    assert Disk.from_gain_range(*gains) == disk


def test_disk_is_a_value():
    disk = Disk(np.float32(0.5), np.array(1))
    assert repr(disk) == "Disk(alpha=0.5, skew=1.0)"
    assert {disk, Disk(0.5, 1), pickle.loads(pickle.dumps(disk))} == {disk}
    with pytest.raises(dataclasses.FrozenInstanceError):
        disk.alpha = 1


@pytest.mark.parametrize("call, error, message", [
    (lambda: Disk(-1), ValueError, "alpha must be 0 or more; got -1"),
    (lambda: Disk(nan), ValueError, "alpha must not be NaN"),
    (lambda: Disk(1, inf), ValueError, "skew must be finite"),
    (lambda: Disk("1"), ct.ControlArgument, "alpha must be real.*got '1'"),
    (lambda: Disk(1j), ct.ControlArgument, "got complex"),
    (lambda: Disk(ct.tf(1, [1, 1])), ct.ControlArgument, "TransferFunction"),
    (lambda: Disk([1, 2]), ct.ControlDimension, r"one number.*\(2,\)"),
    (lambda: Disk(1).phase_at_gain(-6), ValueError, r"\(not dB\); got -6"),
    (lambda: Disk(1).gain_at_phase(inf), ValueError, "phase must be finite"),
    (lambda: Disk(1).contains(nan), ValueError, "f must not be NaN"),
    (lambda: Disk(1).boundary(1), ValueError, "n must be at least 2"),
    (lambda: Disk(1).boundary(2.5), ct.ControlArgument, "whole number"),
    (lambda: Disk.from_gain_range(1, 2), ValueError, "gmin < 1 < gmax")])
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
