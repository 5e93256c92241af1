"""Transfer functions: shared poles, cancellation, and hard coefficients."""

import warnings

import control as ct
import numpy as np
import pytest
from loops import SATELLITE, gain, random_loop, s

import control_diskmargin as cdm

z = ct.tf([1, 0], 1, 0.1)


def assert_like(L, reference):
    result = cdm.diskmargin(L)
    assert result.stable
    assert result.disk_margin == pytest.approx(
        cdm.diskmargin(reference).disk_margin, rel=2e-4)


def test_satellite_poles_count_once():
    L = ct.combine_tf([[(s - 100) / (s**2 + 100), 10 * (s + 1) / (s**2 + 100)],
                       [-10 * (s + 1) / (s**2 + 100),
                        (s - 100) / (s**2 + 100)]])
    assert_like(L, SATELLITE)


@pytest.mark.parametrize("units", [1, 1e5])
@pytest.mark.parametrize("shared", [
    0.3 / s, (s + 0.1) / s**2 * 0.3, (s + 0.05)**2 / s**3 * 0.5,
    2 * (s + 0.2) / (s - 0.1)**2 / 2, (s + 0.1) / (s**2 + 0.01) * 0.5,
    0.03 / (z - 1), 0.05 * (z - 0.99) / (z - 1)**2])
def test_poles_shared_along_rows_or_columns(shared, units):
    lag = (lambda k: k / (z + k - 1) * z) if shared.dt else (
        lambda k: 10 * k / (s + 10 * k))
    entries = [[lag(0.9), 0.3 * units * lag(0.5)],
               [-0.2 / units * lag(0.7), lag(0.8)]]
    plant = ct.ss(ct.combine_tf([[lag(0.9), 0.3 * lag(0.5)],
                                 [-0.2 * lag(0.7), lag(0.8)]]))
    L = ct.combine_tf([[shared * entry for entry in row] for row in entries])
    assert_like(L, plant * ct.append(ct.ss(shared), ct.ss(shared)))


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_conversion_from_state_space_with_integrators(seed, discrete):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 4), 5
    poles = np.array([0, 0 if seed % 2 else 0.3, -1, -2.5, -7])
    B = rng.normal(size=(n, m))
    C = ct.lqr(np.diag(poles), B, np.eye(n), np.eye(m))[0]
    L = ct.similarity_transform(ct.ss(np.diag(poles), B, C, 0),
                                np.linalg.qr(rng.normal(size=(n, n)))[0])
    L = ct.c2d(L, 0.1, "tustin") if discrete else L
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a pole that is not stable")
        assert_like(ct.tf(L), L)


def test_rank_one_integrator_counts_once_and_full_rank_twice():
    assert cdm.diskmargin(ct.combine_tf([[1 / s, 2 / s],
                                         [1 / s, 2 / s]])).stable
    with pytest.warns(cdm.UnstableLoopWarning, match="s = 3.33"):
        cdm.diskmargin(ct.combine_tf([[1 / s, 2 / s],
                                      [1 / s, (2 - 1e-6) / s]]))
    with pytest.warns(cdm.AccuracyWarning, match="s = 0, to few digits"):
        cdm.diskmargin(ct.combine_tf([[1 / s, 2 / s],
                                      [1 / s, (2 - 2e-9) / s]]))


@pytest.mark.parametrize("factor, pole", [
    (s - 1, "s = 1"), (s, "s = 0"), (s**2 + 4, r"\+/- 2j"),
    ((s - 3)**2, "s = 3"), (z - 1, "z = 1"), (z + 1.3, "z = -1.3")])
def test_cancellation_within_an_entry_warns(factor, pole):
    L = 0.2 / (z - 0.9) / z if factor.dt else 3 / (s + 1)**3
    with pytest.warns(cdm.DiskMarginWarning, match=pole + ", cancels") as w:
        assert_like(L * factor / factor, L)
    assert len(w) == 1
    with pytest.warns(cdm.DiskMarginWarning, match=r"in entry \(1, 1\)"):
        assert_like(ct.append(L, L * factor / factor), L)


def test_a_near_cancellation_is_unstable():
    with pytest.warns(cdm.UnstableLoopWarning, match="s = 1"):
        cdm.diskmargin((s - 1 - 1e-8) / (s - 1) / (s + 2))


def test_fast_sampling_loses_no_digits():
    L = 0.5 / (s * (s + 1) * (s + 2))
    dt, w = 2.0**-13, ct.tf([1, -1], [1, 1], 2.0**-13)
    w = w * (2 / dt)
    sampled = 0.5 / (w * (w + 1) * (w + 2))
    assert cdm.diskmargin(sampled).disk_margin == pytest.approx(
        cdm.diskmargin(L).disk_margin, rel=1e-7)


def test_a_long_delay():
    L = 0.02 / (z - 1) / z**40
    omega = np.linspace(1e-3, np.pi, 400_001)
    peak = abs(1 / (1 + L(np.exp(1j * omega))) - 0.5).max()
    assert cdm.diskmargin(L).disk_margin == pytest.approx(1 / peak, rel=1e-6)


def test_plant_and_controller_as_mimo_transfer_functions():
    P, K = random_loop(3, 2, 3), np.array([[1.0, 0.0], [0.0, 1.0]])
    assert cdm.diskmargin(ct.tf(P), ct.tf(gain(K))).disk_margin == (
        pytest.approx(cdm.diskmargin(P, K).disk_margin, rel=2e-4))


def test_slow_unstable_poles_are_not_taken_for_integrators():
    g = (5e-7 + 1e-3 * s) / ((s**2 - 1e-6) * (s / 1e4 + 1))
    with pytest.warns(cdm.UnstableLoopWarning, match="s = 0.000366"):
        cdm.diskmargin(ct.append(g, g))


@pytest.mark.parametrize("h", [0.001, 0.003, 0.01, 0.1])
def test_sampled_pi_loop_is_right_or_says_that_it_may_not_be(h):
    plant = [[1 / (2 * s + 1), 0.2 / ((20 * s + 1) * (8 * s + 1) * (s + 1))],
             [-0.5 / (3 * s + 1), 1 / ((8 * s + 1) * (5 * s + 1))]]
    pi = ct.c2d(0.5 + 0.25 / s, h)
    L = ct.combine_tf([[ct.c2d(g, h) * pi for g in row] for row in plant])
    true = cdm.diskmargin(ct.c2d(ct.ss(ct.combine_tf(plant)), h)
                          * ct.append(ct.ss(pi), ct.ss(pi)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cdm.DiskMarginWarning)
        result = cdm.diskmargin(L)
    assert result.disk_margin <= true.upper_bound * (1 + 1e-3 * bool(caught))
    assert result.stable or h < 0.01


@pytest.mark.parametrize("delay", [50, 80, 200])
@pytest.mark.parametrize("k, pole", [(0.3, 0.5), (0.5, 1)])
def test_a_ring_of_poles(delay, k, pole):
    L = ct.tf(k, [1, *[0] * (delay - 1), -pole], 1)
    z_n = np.exp(1j * np.linspace(1e-9, np.pi, 1001))
    peak = abs(1 / (1 + k / (z_n - pole)) - 0.5).max()
    assert cdm.diskmargin(L).disk_margin == pytest.approx(1 / peak, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_doubly_improper_controller_in_any_coordinates(seed):
    P, C = 1 / (s + 1)**3, (s + 1.2)**2 * (s + 0.5) / s
    T = np.random.default_rng(seed).normal(size=(3, 3))
    result = cdm.diskmargin(ct.similarity_transform(ct.ss(P), T), C)
    assert result.disk_margin == pytest.approx(
        cdm.diskmargin(P, C).disk_margin, rel=2e-4)
