"""Tuning an uncertain loop for its worst case."""

import pickle

import control as ct
import pytest
from pytest import approx

import control_diskmargin as cdm

s = ct.tf("s")
GAIN = cdm.UncertainReal("g", 1, limits=(0.5, 2))
NEED = cdm.Disk(0.6)


def most_integral_action(plants):
    return cdm.tune(
        lambda kp, ki: [P * (kp + ki / s) for P in plants],
        {"kp": 1, "ki": 1}, required=NEED, minimize=lambda kp, ki: -ki)


def test_worst_gain_sets_the_design():
    result = most_integral_action([GAIN / (s + 1)**3])
    assert result.met and result.margin.disk_margin >= NEED.alpha
    assert result.margin.values == approx({"g": 2}, rel=1e-2)
    assert result.start_margin.disk_margin == 0 and result.worst == 0
    assert result.cost == approx(
        most_integral_action([2 / (s + 1)**3]).cost, rel=5e-3)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert result.plot().axes.shape == (2, 1)


def test_optimum_between_two_members():
    P = 1 / ((s - 1) * (0.02 * s + 1)**2)
    result = cdm.tune(lambda k: k * GAIN * P, {"k": 1})
    ends = cdm.tune(lambda k: [0.5 * k * P, 2 * k * P], {"k": 1})
    assert result.margin.disk_margin == approx(ends.margin.disk_margin,
                                               rel=3e-3)


def test_nominal_margin_is_not_enough():
    with pytest.warns(cdm.DiskMarginWarning, match="not met"):
        result = cdm.tune(lambda k: k * GAIN / (s + 1)**3, {"k": 2},
                          bounds={"k": (1.5, 3)}, required=NEED)
    assert not result.met and result.margin.nominal.disk_margin > NEED.alpha
