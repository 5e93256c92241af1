"""The plots of worst cases."""

import control as ct
import numpy as np
import pytest
from pytest import approx

import control_diskmargin as cdm

s = ct.tf("s")
LAG = 1 / (s + 1)**3


def texts(cplt):
    return " ".join(text.get_text() for ax in cplt.axes.flat for text in [
        *ax.texts, *ax.get_yticklabels()]) + cplt.axes[0, 0].get_xlabel()


def test_the_worst_curve_is_just_under_every_member():
    L = cdm.UncertainReal("k", 2, limits=(1, 3)) * LAG
    cplt = cdm.worst_case_margin(L).plot(members=5, label="$L$")
    worst, nominal = cplt.lines[1, 0]
    omega, phase = worst.get_data()
    least = np.min([cdm.disk_margin_response(k * LAG, omega).phase_margin
                    for k in np.linspace(1, 3, 41)], axis=0)
    assert (phase <= least).all() and phase == approx(least, rel=0.05)
    assert nominal.get_ydata().min() == approx(
        cdm.diskmargin(2 * LAG).phase_margin, rel=1e-6)
    assert [text.get_text() for text in cplt.legend.get_texts()] == [
        r"\$L\$, worst case", r"\$L\$, nominal", "5 random members"]


def test_a_requirement_judges_the_worst_case():
    result = cdm.worst_case_margin(cdm.UncertainReal("k", 2, percent=50) * LAG)
    need = cdm.Disk((result.disk_margin + result.nominal.disk_margin) / 2)
    assert "worst case: falls short" in texts(result.plot(required=need))


@pytest.mark.parametrize("nominal", [6, 9])
def test_an_unstable_member_is_never_drawn_as_a_margin(nominal):
    with pytest.warns(cdm.UnstableLoopWarning):
        result = cdm.worst_case_margin(
            cdm.UncertainReal("k", nominal, limits=(2, 14)) * LAG)
    cplt = result.plot()
    assert "UNSTABLE" in texts(cplt) and "are unstable" in texts(cplt)
    assert not cplt.lines[1, 0][0].get_ydata().any()


def test_a_bad_count_of_members():
    with pytest.raises(ValueError, match="members"):
        cdm.worst_case_margin(LAG).plot(members=-1)


def test_robust_stability_shows_the_safe_ranges():
    k = cdm.UncertainReal("$k", 4, limits=(4, 6))
    result = cdm.robust_stability(cdm.feedback(k * LAG))
    cplt = result.plot()
    assert cplt.lines[0, 0][0].get_xdata()[:2] == approx(
        [0, result.lower_bound])
    assert r"\$k" in texts(cplt) and "factor of 1.99" in texts(cplt)


def test_the_delay_margin_stands_beside_its_loops():
    result = cdm.delay_margin(ct.append(1 / s, 0.5 / (s + 1)))
    cplt = result.plot()
    assert cplt.lines[0, 0][0].get_xdata()[[1, 7]] == approx(
        np.pi / 2, rel=2e-3)
    assert "∞" in texts(cplt) and "all at once" in texts(cplt)
