"""The promise, and the invariances, on random loops."""

import control as ct
import numpy as np
import pytest
from exact import scaled_mu
from hypothesis import given
from hypothesis import strategies as st
from loops import assert_destabilises, gain, instability, point, random_loop

import control_diskmargin as cdm

seeds = st.integers(0, 2**32 - 1)
sizes = st.integers(1, 3)
skews = st.sampled_from([0.0, 0.0, -1.0, 1.0, 0.4, -2.5])
loops = st.builds(random_loop, seeds, sizes, st.integers(1, 7), st.booleans())
continuous = st.builds(random_loop, seeds, sizes, st.integers(1, 7))


def assert_same_margin(first, second, skew):
    a, b = cdm.diskmargin(first, skew), cdm.diskmargin(second, skew)
    assert a.lower_bound <= b.upper_bound * (1 + 1e-9)
    assert b.lower_bound <= a.upper_bound * (1 + 1e-9)
    assert a.disk_margin == pytest.approx(
        b.disk_margin, rel=1e-7 if first.issiso() else 1e-4)


@given(loops, skews, seeds)
def test_nothing_inside_the_disk_destabilises(L, skew, seed):
    result = cdm.diskmargin(L, skew)
    rng, m = np.random.default_rng(seed), L.ninputs
    directions = [result.delta / result.upper_bound,
                  *np.exp(2j * np.pi * rng.random((30, m)))]
    for direction in directions:
        delta = 0.99 * result.disk_margin * direction
        f = np.diag((2 + (1 - skew) * delta) / (2 - (1 + skew) * delta))
        poles = np.linalg.eigvals(
            L.A - L.B @ f @ np.linalg.solve(np.eye(m) + L.D @ f, L.C))
        assert abs(poles).max() < 1 if L.dt else poles.real.max() < 0


@given(loops, seeds)
def test_dynamic_factors_inside_the_disk_are_safe(L, seed):
    disk = cdm.Disk(0.99 * min(cdm.diskmargin(L).disk_margin, 2))
    factors = disk.sample(L.ninputs, dt=L.dt, seed=seed)
    assert instability(L * ct.append(*factors)) < 0


@given(loops, skews)
def test_the_reported_perturbation_destabilises(L, skew):
    result = cdm.diskmargin(L, skew)
    assert result.upper_bound <= result.lower_bound * (1 + 1e-4)
    for margin in (result, *result.loops):
        if np.isfinite(margin.perturbation).all():
            assert_destabilises(L, margin)
        assert margin.upper_bound >= result.lower_bound
        if margin.upper_bound * abs(1 + skew) < 2:
            poles = margin.worst_perturbation.poles()
            assert (abs(poles) < 1 if L.dt else poles.real < 0).all()


@pytest.mark.filterwarnings("ignore:tol=.*more than three channels")
@pytest.mark.parametrize("m", [4, 5, 8])
@pytest.mark.parametrize("discrete", [False, True])
def test_many_channels_against_slicot(m, discrete):
    L = random_loop(m, m, 9, discrete)
    result = cdm.diskmargin(L)
    assert_destabilises(L, result)
    eye = np.eye(m)
    mu = [scaled_mu(np.linalg.inv(eye + L(point(w, L.dt))) - eye / 2)
          for w in (result.frequency, *np.geomspace(0.01, 30, 25))]
    assert 1 - 2e-4 < max(mu) * result.disk_margin <= 1


@given(loops, skews, seeds)
def test_state_coordinates(L, skew, seed):
    rng, n = np.random.default_rng(seed), L.nstates
    Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    x = 10**rng.uniform(-4, 4, n)
    T, inverse = Q * x, Q.T / x[:, None]
    assert_same_margin(
        L, ct.ss(inverse @ L.A @ T, inverse @ L.B, L.C @ T, L.D, L.dt), skew)


@given(loops, skews, seeds)
def test_channel_order_and_units(L, skew, seed):
    rng, m = np.random.default_rng(seed), L.ninputs
    order, units = np.eye(m)[rng.permutation(m)], 10**rng.uniform(-5, 5, m)
    assert_same_margin(
        L, gain(order * units) * L * gain((order / units).T), skew)


@given(continuous, skews, st.floats(-5, 5))
def test_time_scale(L, skew, decades):
    k = 10**decades
    assert_same_margin(L, ct.ss(k * L.A, k * L.B, L.C, L.D), skew)


@given(continuous, skews, st.sampled_from([1e-4, 0.01, 0.1]))
def test_tustin_map(L, skew, dt):
    assert_same_margin(L, ct.c2d(L, dt, "tustin"), skew)


@given(st.builds(random_loop, seeds, sizes, st.integers(1, 4), st.booleans()),
       skews)
def test_transfer_function_form(L, skew):
    assert_same_margin(L, ct.tf(L), skew)


@pytest.mark.filterwarnings("ignore:tol=.*more than three channels")
@given(seeds, st.integers(1, 2), st.booleans())
def test_plant_and_controller(seed, m, discrete):
    L = random_loop(seed, m, 4, discrete)
    K = np.eye(m) + np.random.default_rng(seed).uniform(-0.4, 0.4, (m, m))
    P = L * gain(np.linalg.inv(K))
    result = cdm.diskmargin(P, K)
    for part, loop in ((result.at_inputs, gain(K) * P),
                       (result.at_outputs, L)):
        assert part.disk_margin == pytest.approx(
            cdm.diskmargin(loop).disk_margin, rel=1e-4)
        assert result.disk_margin <= part.upper_bound
    if np.isfinite(result.frequency):
        z = point(result.frequency, L.dt)
        changed = (result.output_perturbation * P * result.input_perturbation)
        assert abs(ct.feedback(changed, gain(K)).poles() - z).min() < 1e-6
