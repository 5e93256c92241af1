"""`allmargin`, against closed forms and the package's own result."""

import pickle

import control as ct
import numpy as np
import pytest
from pytest import approx

import control_diskmargin as cdm
from control_diskmargin.matlab import allmargin

s = ct.tf("s")
L = ct.tf(25, [1, 10, 10, 10])


def test_fields():
    S = allmargin(L)
    for one in (S, S[0], *S, pickle.loads(pickle.dumps(S))):
        assert one.GainMargin == approx([3.6]) and one.Stable is True
        assert one.GMFrequency == approx([10**0.5])
        assert one.PMFrequency == approx(one.DMFrequency)
        assert L(1j * one.PMFrequency) == approx(
            -np.exp(1j * np.radians(one.PhaseMargin)))
        assert one.DelayMargin == approx([0.2847241])
    assert str(S) == str(cdm.classical_margins(L))
    assert S.plot().axes.shape == (2, 1)


def test_one_result_for_each_loop():
    S = allmargin(ct.append(ct.ss(L), ct.ss(2 / s)))
    assert len(S) == 2 and S[0].GainMargin == approx([3.6])
    assert S[1].PhaseMargin == approx([90]) and not S[1].GainMargin.size
    assert str(S).count("Classical margins") == 2


@pytest.mark.parametrize("dt", [0.1, True])
def test_a_sampled_delay_margin_is_in_samples(dt):
    # 1 / (z - 1) crosses at pi/3 rad/sample, with 60 degrees to spare.
    S = allmargin(ct.tf(1, [1, -1], dt))
    assert S.DelayMargin == approx([1])
    assert S.DMFrequency == approx([np.pi / 3 / dt])


@pytest.mark.parametrize("loop", [2 * (s + 0.1) / (s + 1), (s + 2) / (s + 1)])
def test_no_roll_off_leaves_no_delay_margin(loop):
    S = allmargin(loop)
    assert (S.DelayMargin[-1], S.DMFrequency[-1]) == (0, np.inf)


def test_an_unstable_loop_lists_its_crossings():
    with pytest.warns(cdm.UnstableLoopWarning):
        S = allmargin(10 * L)
    assert S.Stable is False and S.GainMargin == approx([0.36])


def test_gain_and_phase_data():
    w = np.geomspace(0.01, 100, 2000)
    response = L(1j * w, squeeze=False)
    data = abs(response), np.degrees(np.unwrap(np.angle(response))), w
    S = allmargin(*data)
    assert S.GainMargin == approx([3.6], rel=1e-4) and S.Stable is None
    assert allmargin(*data, unstable_poles=0).Stable is True


@pytest.mark.parametrize("args, message", [
    ((L, L), "their product"), (([1, 2], [0, 0], [1, 2, 3]), "shapes"),
    (([3, -3], [0, 0], [1, 2]), "not dB")])
def test_bad_input(args, message):
    with pytest.raises((TypeError, ValueError), match=message):
        allmargin(*args)
