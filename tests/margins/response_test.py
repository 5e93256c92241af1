"""Margins against frequency."""

import pickle
import subprocess
import sys

import control as ct
import numpy as np
import pytest
from exact import scaled_mu
from loops import (
    EXAMPLE_1,
    EXAMPLE_5,
    RESONANT,
    SATELLITE,
    gain,
    point,
    random_loop,
    s,
)

import control_diskmargin as cdm


@pytest.mark.parametrize("skew", [0, -1, 0.7])
def test_equation_15(skew):
    omega = np.geomspace(0.1, 100, 50)
    response = cdm.disk_margin_response(EXAMPLE_5, omega, skew=skew)
    alpha = 1 / abs(1 / (1 + EXAMPLE_5(1j * omega)) + (skew - 1) / 2)
    np.testing.assert_allclose(response.disk_margin, alpha, rtol=1e-7)
    disks = [cdm.Disk(a, skew) for a in response.disk_margin]
    for field in ("gain_margin", "gain_margin_db", "phase_margin"):
        np.testing.assert_allclose(
            getattr(response, field).T, [getattr(d, field) for d in disks])


@pytest.mark.filterwarnings("ignore:tol=.*more than three channels")
@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("m", [2, 3, 4, 7])
def test_sweep_matches_slicot_in_any_units(m, discrete):
    L, omega = random_loop(m, m, 8, discrete), np.geomspace(1e-3, 30, 60)
    units = np.diag(np.geomspace(1e-5, 1e5, m))
    response = cdm.disk_margin_response(
        gain(units) * L * gain(np.linalg.inv(units)), omega)
    M = [np.linalg.inv(np.eye(m) + L(point(w, L.dt))) - np.eye(m) / 2
         for w in omega]
    np.testing.assert_allclose(
        response.disk_margin, [1 / scaled_mu(X) for X in M], rtol=1e-4)
    for i, loop in enumerate(response.loops):
        np.testing.assert_allclose(loop.disk_margin,
                                   [1 / abs(X[i, i]) for X in M], rtol=1e-7)


@pytest.mark.parametrize("L", [
    EXAMPLE_1, RESONANT, SATELLITE, 2 / (s - 1), -0.5 * s / (s + 1),
    -0.99 * s / (s + 1) + 0.5 / (s + 2), ct.tf(0.75, [1, -0.5], 0.1),
    ct.c2d(ct.ss(RESONANT), 0.01, "tustin"), random_loop(1, 3, 6, True)])
def test_default_grid_shows_the_margin(L):
    response, margin = cdm.disk_margin_response(L), cdm.diskmargin(L)
    assert response.stable and (np.diff(response.omega) > 0).all()
    assert response.disk_margin.min() == pytest.approx(margin.disk_margin,
                                                       rel=1e-3)
    assert margin.frequency in (*response.omega, np.inf)
    if L.dt:
        assert response.omega[-1] == pytest.approx(np.pi / L.dt, rel=1e-14)


def test_default_grid_resolves_a_resonance():
    assert (abs(cdm.disk_margin_response(RESONANT).omega - 5.3) < 3e-3).sum(
        ) > 10


def test_limits_and_count():
    critical = cdm.diskmargin(EXAMPLE_1).frequency
    omega = cdm.disk_margin_response(EXAMPLE_1, omega_limits=(0.1, 10),
                                     omega_num=21).omega
    assert (len(omega), omega[0], omega[-1]) == (21, 0.1, 10)
    assert critical in omega
    omega = cdm.disk_margin_response(EXAMPLE_1, [1, 10]).omega
    assert (omega[0], omega[-1]) == (1, 10) and critical in omega
    hertz = cdm.disk_margin_response(EXAMPLE_1, Hz=True).omega / (2 * np.pi)
    assert np.log10(hertz[[0, -1]]) == pytest.approx([-2, 1])


def test_lists_controllers_and_margins():
    responses = cdm.disk_margin_response([EXAMPLE_1, SATELLITE], [3, 1, 2])
    assert [r.sysname for r in responses] == ["L", "satellite"]
    assert list(responses[0].omega) == [1, 2, 3]
    both = cdm.disk_margin_response(SATELLITE, controller=np.eye(2))
    assert both.disk_margin.min() == pytest.approx(0.0498446, rel=1e-4)
    assert len(both.loops) == 4
    assert cdm.disk_margin_response(cdm.diskmargin(EXAMPLE_1, 1)).skew == 1


def test_unstable_loop_gives_zeros():
    with pytest.warns(cdm.UnstableLoopWarning):
        response = cdm.disk_margin_response(4 * EXAMPLE_1)
    assert response.stable is False and "UNSTABLE" in repr(response)
    assert not (response.disk_margin.any() or response.phase_margin.any())


def test_response_pickles_and_is_read_only():
    response = pickle.loads(pickle.dumps(cdm.disk_margin_response(SATELLITE)))
    assert (response.loops[0].disk_margin == 2).all()
    with pytest.raises(ValueError, match="read-only"):
        response.disk_margin[0] = 1


@pytest.mark.parametrize("keywords, message", [
    ({"omega": [1, np.nan, 3]}, "finite frequencies"),
    ({"omega": [-1, 1, 2]}, "not negative"),
    ({"omega": []}, "at least one"),
    ({"omega_limits": (10, 1)}, "rising"),
    ({"omega_num": 1}, "omega_num")])
def test_bad_frequencies(keywords, message):
    with pytest.raises(ValueError, match=message):
        cdm.disk_margin_response(EXAMPLE_1, **keywords)


def test_frequencies_above_nyquist_warn():
    with pytest.warns(cdm.DiskMarginWarning, match="Nyquist"):
        cdm.disk_margin_response(ct.tf(0.1, [1, -1], 1), [1, 2, 4])
    with pytest.warns(cdm.DiskMarginWarning, match="Nyquist"):
        cdm.disk_margin_response(ct.tf(0.1, [1, -1], 1), omega_limits=[4, 5])


def test_number_of_samples_may_be_none(monkeypatch):
    monkeypatch.setitem(ct.config.defaults, "freqplot.number_of_samples", None)
    assert len(cdm.disk_margin_response(EXAMPLE_1).omega) >= 1000


def test_import_opens_no_figure():
    subprocess.run([sys.executable, "-c", (
        "import control_diskmargin, matplotlib.pyplot as plt;"
        "assert not plt.get_fignums()")], check=True)
