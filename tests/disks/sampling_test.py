"""Random systems inside a disk."""

from math import inf

import control as ct
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from control_diskmargin import Disk


@given(st.floats(0.01, 6) | st.just(inf), st.floats(-3, 3) | st.just(-1),
       st.integers(0, 4), st.sampled_from([0, None, True, 0.01]),
       st.integers(0, 2**32))
def test_samples_are_stable_and_inside(alpha, skew, order, dt, seed):
    disk = Disk(alpha, skew)
    axis = 1j * np.append(0, np.geomspace(1e-4, 1e4, 60))
    for F in disk.sample(3, order=order, dt=dt, seed=seed):
        assert (F.nstates, F.dt) == (order, dt)
        assert np.all(abs(F.poles()) < 1 if dt else F.poles().real < 0)
        assert F((1 + axis) / (1 - axis) if dt else axis) in disk


def test_samples_reach_every_side_of_the_disk():
    disk = Disk(0.5, -1)
    changes = np.array([F(1j) - 1 for F in disk.sample(300, seed=0)])
    outer = changes[abs(changes) > 0.4]
    assert np.histogram(np.angle(outer), 6, (-np.pi, np.pi))[0].all()


def test_channels_are_independent_and_diagonal():
    F, = Disk(0.5).sample(channels=3, order=2, seed=0)
    response = F(1j)
    assert F.nstates == 6
    assert np.count_nonzero(response) == len(set(np.diag(response))) == 3
    assert np.diag(response) in Disk(0.5)


def test_static_channels():
    F, = Disk(0.5).sample(channels=2, order=0, seed=0)
    assert F.D.shape == (2, 2) and np.diag(F.D) in Disk(0.5)


def test_corners_lie_in_the_band():
    # At skew -1 the poles of the factor are those of delta.
    for F in Disk(0.5, -1).sample(9, order=2, omega_limits=(50, 90), seed=0):
        assert np.all((abs(F.poles()) > 50) & (abs(F.poles()) < 90))


def test_seed_repeats_the_draw():
    first, again, other = (
        Disk(1).sample(seed=seed)[0](1j)
        for seed in (5, np.random.default_rng(5), 6))
    assert first == again != other


@pytest.mark.parametrize("alpha, keywords, error, message", [
    (0, {}, ValueError, "size 0 is empty"),
    (1, dict(n=1.5), ct.ControlArgument, "n must be a whole number"),
    (1, dict(order=-1), ValueError, "order must be at least 0"),
    (1, dict(channels=0), ValueError, "channels must be at least 1"),
    (1, dict(dt=-1), ValueError, "dt must be 0 or more"),
    (1, dict(omega_limits=3), ct.ControlArgument, r"a range \(low, high\)"),
    (1, dict(omega_limits=(0, 1)), ValueError, "0 < low <= high")])
def test_bad_input(alpha, keywords, error, message):
    with pytest.raises(error, match=message):
        Disk(alpha).sample(**keywords)
