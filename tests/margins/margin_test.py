"""Published values: the paper's examples and MATLAB's documentation.

Where the paper rounds or misprints, the digits are those of a separate
dense-grid calculation with SLICOT's AB13DD and AB13MD.
"""

import control as ct
import numpy as np
import pytest
from loops import (
    EQUATION_2,
    EXAMPLE_1,
    EXAMPLE_5,
    SATELLITE,
    assert_destabilises,
    closed_poles,
    gain,
    s,
)

import control_diskmargin as cdm


def digits(text):
    """Match a number to all the digits written."""
    return pytest.approx(float(text),
                         abs=0.5 * 10.0**-len(text.partition(".")[2]))


def test_example_1_classical_margins_exceed_the_disk():
    gm, pm, at_gain, at_phase = ct.margin(EXAMPLE_1)
    assert (gm, at_gain) == (digits("3.6"), digits("3.16"))
    assert (pm, at_phase) == (digits("29.1"), digits("1.78"))
    result = cdm.diskmargin(EXAMPLE_1)
    assert result.gain_margin[1] < gm and result.phase_margin < pm


def test_equation_2_has_a_tiny_disk_margin():
    result = cdm.diskmargin(EQUATION_2)
    assert ct.margin(EQUATION_2)[1] == digits("44.86")
    assert result.disk_margin == digits("0.12657")
    assert result.frequency == digits("2.3441")


@pytest.mark.parametrize("convert", [ct.tf, ct.ss])
def test_examples_2_and_3(convert):
    result = cdm.diskmargin(convert(EXAMPLE_1))
    assert result.stable is True
    assert result.disk_margin == result.lower_bound == digits("0.458093")
    assert 0 <= result.upper_bound / result.lower_bound - 1 < 1e-7
    assert result.frequency == digits("1.95503")
    assert result.gain_margin == (digits("0.627278"), digits("1.594189"))
    assert result.gain_margin_db == digits("4.05")
    assert result.phase_margin == digits("25.8017")
    (delta,), (f,) = result.delta, result.perturbation
    assert (delta.real, delta.imag) == (digits("0.21308"), digits("-0.40552"))
    assert (f.real, f.imag) == (digits("1.12885"), digits("-0.48312"))
    assert result.disk == cdm.Disk(result.disk_margin, 0)


@pytest.mark.parametrize("skew, alpha, omega", [
    (-1, "0.486367", "1.87562"), (1, "0.402146", "2.01145")])
def test_example_4(skew, alpha, omega):
    result = cdm.diskmargin(EXAMPLE_1, skew)
    assert (result.disk_margin, result.frequency, result.skew) == (
        digits(alpha), digits(omega), skew)
    assert_destabilises(EXAMPLE_1, result)


def test_example_5():
    result = cdm.diskmargin(EXAMPLE_5)
    assert result.disk_margin == digits("0.717878")
    assert result.frequency == digits("0.79151")


def test_example_6():
    DM, _ = cdm.diskmargin(SATELLITE)
    for loop in DM:
        assert (loop.disk_margin, loop.gain_margin, loop.phase_margin) == (
            2, (0, np.inf), 90)
        assert_destabilises(SATELLITE, loop)
    poles = closed_poles(SATELLITE * np.diag([0.9, 1.1]))
    assert poles.real.max() == digits("0.0050")


def test_example_7():
    result = cdm.diskmargin(SATELLITE)
    assert result.disk_margin == digits("0.09975")
    assert result.upper_bound == digits("0.0997512")
    assert result.frequency == digits("0.04988")
    assert result.gain_margin == (digits("0.905"), digits("1.105"))
    assert_destabilises(SATELLITE, result)
    assert cdm.diskmargin(SATELLITE, tol=1e-8).disk_margin == digits(
        "0.0997512")


def test_example_7_at_inputs_and_outputs():
    result = cdm.diskmargin(SATELLITE, np.eye(2), tol=1e-7)
    assert result.disk_margin == digits("0.0498446")
    assert result.gain_margin == (digits("0.951"), digits("1.051"))
    assert result.channels == ("u[0]", "u[1]", "y[0]", "y[1]")
    assert result.at_inputs.disk_margin == digits("0.0997512")
    assert result.at_outputs.disk_margin == digits("0.0997512")
    poles = closed_poles(result.output_perturbation * SATELLITE
                         * result.input_perturbation)
    assert abs(poles - 1j * result.frequency).min() < 1e-7


def test_example_9():
    F = ct.tf(cdm.diskmargin(EXAMPLE_1).worst_perturbation)
    assert list(F.num_array[0, 0]) == [digits("0.62728"), digits("3.2358")]
    assert list(F.den_array[0, 0]) == [1, digits("2.0297")]


@pytest.mark.parametrize("skew, low, high", [
    (-2, "0.4013", "1.3745"), (2, "0.7717", "1.7247")])
def test_matlab_skews(skew, low, high):
    assert cdm.diskmargin(EXAMPLE_1, skew=skew).gain_margin == (
        digits(low), digits(high))


def test_matlab_satellite_with_a_controller():
    C = gain([[1, -2], [0, 1]])
    for L in (SATELLITE * C, C * SATELLITE):
        assert cdm.diskmargin(L).upper_bound == digits("0.376152")
        assert cdm.diskmargin(L).disk_margin > 0.3754
    assert cdm.diskmargin(SATELLITE, C).upper_bound == digits("0.226177")


@pytest.mark.parametrize("L", [
    1 / s, ct.ss(0, 3, 1, 0), 1 / (s + 1), s / (s**2 + 1),
    ct.ss(np.zeros((2, 2)), [[2, 1], [1, 2]], np.eye(2), 0)])
def test_half_plane_is_exact(L):
    result = cdm.diskmargin(L)
    assert (result.disk_margin, result.gain_margin, result.phase_margin) == (
        2, (0, np.inf), 90)


@pytest.mark.parametrize("loss", [0, 0.1])
def test_a_passive_loop_is_a_half_plane(loss):
    rng = np.random.default_rng(0)
    X, B = rng.normal(size=(8, 8)), rng.normal(size=(8, 3))
    L = ct.ss(X - X.T - loss * np.eye(8), B, B.T, 0)
    assert cdm.diskmargin(L).gain_margin == (0, np.inf)
