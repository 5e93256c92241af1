"""The result object: its parts, its report and its pickle."""

import pickle

import control as ct
import numpy as np
import pytest
from loops import EXAMPLE_1, EXAMPLE_5, SATELLITE

import control_diskmargin as cdm


def named(*labels):
    return ct.ss(ct.append(ct.ss(EXAMPLE_5), ct.ss(EXAMPLE_1)), name="rig",
                 inputs=list(labels))


def test_unpacks_as_in_matlab():
    result = cdm.diskmargin(SATELLITE)
    DM, MM = result
    assert MM is result and DM is result.loops and len(DM) == 2
    assert [loop.channels for loop in DM] == [("u[0]",), ("u[1]",)]


def test_loop_at_a_time_perturbation_is_full_size():
    F = cdm.diskmargin(named("a", "b")).loops[1].worst_perturbation
    assert (F.ninputs, F.nstates, F(1j)[0, 0]) == (2, 1, 1)


def test_is_immutable_and_independent_of_the_system():
    P = ct.ss(SATELLITE.A.copy(), SATELLITE.B, SATELLITE.C, 0)
    result = cdm.diskmargin(P)
    P.A[:] = 5
    assert result.loops[0].disk_margin == 2
    for field in ("lower_bound", "disk_margin", "loops", "other"):
        with pytest.raises(AttributeError, match="read-only"):
            setattr(result, field, 1)
    with pytest.raises(ValueError, match="read-only"):
        result.delta[0] = 0


def test_plant_fields_need_a_plant():
    with pytest.raises(AttributeError, match=r"diskmargin\(P, C\)"):
        _ = cdm.diskmargin(SATELLITE).at_inputs


def test_report():
    report = str(cdm.diskmargin(named("roll", "yaw")))
    for part in ("rig", "skew 0", "continuous time", "0.45809", "dB", "deg",
                 "1.955 rad/s", "weakest channel     yaw", "roll alone"):
        assert part in report
    assert "all outputs" in str(cdm.diskmargin(SATELLITE, np.eye(2)))


def test_report_rounds_toward_the_safe_side():
    # The margin is 2/3, with gains from 1/2 to 2 and 36.8699 degrees.
    report = str(cdm.diskmargin(ct.tf(2, [1, -1])))
    assert "0.66666 (a perturbation of size 0.66667" in report
    assert "+/-36.869 deg" in report


def test_html_escapes_names():
    html = cdm.diskmargin(named("<b>x</b>", "a&b"))._repr_html_()
    assert "&lt;b&gt;x" in html and "a&amp;b" in html and "<b>" not in html


@pytest.mark.parametrize("args", [
    (EXAMPLE_1,), (SATELLITE, np.eye(2), 0.5), (ct.c2d(SATELLITE, 1e-3),),
    (ct.frd(EXAMPLE_1, np.geomspace(0.1, 10, 500)),)])
def test_pickles_whole(args):
    result = cdm.diskmargin(*args)
    again = pickle.loads(pickle.dumps(result))
    assert str(again) == str(result)
    assert np.array_equal(again.worst_perturbation.A,
                          result.worst_perturbation.A)
    assert not again.delta.flags.writeable


def test_a_later_format_is_refused():
    state = cdm.diskmargin(EXAMPLE_1).__getstate__() | {"format": 99}
    with pytest.raises(ValueError, match="format 99.*upgrade"):
        object.__new__(cdm.DiskMargin).__setstate__(state)
