"""How a name finds a signal."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import control_diskmargin as cdm


def lag(pole, inputs, outputs, name):
    return ct.ss(-pole, 1, 1, 0, inputs=inputs, outputs=outputs, name=name)


def servo(name, inputs, outputs, pole):
    """Give a block with a loop of its own, and the inner signal 'e'."""
    return ct.interconnect(
        [lag(pole, "e", outputs, "motor"),
         ct.summing_junction([inputs, f"-{outputs}"], "e", name="sum")],
        inputs=inputs, outputs=outputs, name=name)


@pytest.fixture
def nested():
    plant = ct.interconnect(
        [servo("left", "u", "a", 2), servo("right", "a", "y", 4)],
        inputs="u", outputs="y", name="plant")
    return ct.interconnect(
        [plant, ct.summing_junction(["r", "-y"], "u", name="error")],
        inputs="r", outputs="y")


@pytest.fixture
def vector():
    labels = [f"u[{i}]" for i in range(11)]
    P = ct.ss(-np.diag(np.arange(1.0, 12)), np.eye(11), np.eye(11), 0,
              inputs=labels, name="P")
    # The elements come from separate blocks, in another order.
    gains = [ct.ss([], [], [], -1, inputs=f"y[{i}]", outputs=labels[i])
             for i in reversed(range(11))]
    return ct.interconnect([P, *gains], inplist=["P.u[0]"], inputs="d",
                           outlist=["P.y[0]"], outputs="z")


def gain(T, name):
    return cdm.loop_transfer(T, name).dcgain()


def test_vectors_elements_and_slices(vector):
    assert_allclose(gain(vector, "u"), np.diag(1 / np.arange(1, 12)))
    assert_allclose(gain(vector, "u[10]"), 1 / 11)
    L = cdm.loop_transfer(vector, ["u[9:]", "P.y[:2]"])
    assert L.input_labels == ["u[9]", "u[10]", "y[0]", "y[1]"]


def test_diagram_output_stands_for_the_signal_it_shows(vector):
    assert_allclose(gain(vector, "z"), gain(vector, "y[0]"))


@pytest.mark.parametrize("name", [
    "plant.left.sum.e", "plant.left.e", "left.e", "left.sum.e",
    "left.motor.e", "a", "plant.a"])
def test_signal_deep_inside(nested, name):
    assert_allclose(gain(nested, name), (1 + 1 / 5) / 2)


def test_label_covers_inner_uses_but_a_port_does_not(nested):
    assert_allclose(gain(nested, "y"), (1 + 1 / 3) / 4)
    assert_allclose(gain(nested, "plant.y"), 1 / 15)


def test_outer_label_hides_an_inner_one():
    T = ct.interconnect(
        [servo("servo", "u", "y", 2), lag(1, "e", "u", "C"),
         ct.summing_junction(["r", "-y"], "e")], inputs="r", outputs="y")
    assert_allclose(gain(T, "e"), 1 / 3)
    assert_allclose(gain(T, "servo.e"), 1)


def test_diagram_without_inputs_or_outputs():
    back = ct.nlsys(None, lambda t, x, u, params: -u, inputs="y", outputs="u")
    assert_allclose(gain(ct.interconnect([lag(2, "u", "y", "P"), back]), "u"),
                    1 / 2)


def test_every_listed_name_is_a_different_cut(nested):
    names = cdm.analysis_points(nested)
    assert {"u", "y", "a", "plant.y"} <= set(names) and "r" not in names
    L = cdm.loop_transfer(nested, names)
    assert len(set(L.input_labels)) == len(names)


def test_repeated_labels_keep_their_paths(nested):
    L = cdm.loop_transfer(nested, ["left.e", "right.e", "plant.y"])
    assert L.input_labels == ["left_e", "right_e", "y"]


@pytest.mark.parametrize("name", ["e", "plant.e", "sum.e"])
def test_ambiguous_name_lists_candidates(nested, name):
    with pytest.raises(ValueError, match=(
            "ambiguous.*'plant.left.sum.e', 'plant.right.sum.e'")):
        cdm.loop_transfer(nested, name)


def test_outputs_that_share_a_label():
    T = ct.interconnect(
        [lag(1, "u", "y", "P"), lag(2, "e", "u", "A"), lag(4, "e", "u", "B"),
         ct.summing_junction(["r", "-y"], "e")], inputs="r", outputs="y")
    with pytest.raises(ValueError, match="one of 'A.u', 'B.u', 'P.u'"):
        cdm.loop_transfer(T, "u")
    assert_allclose(gain(T, "P.u"), 1 / 2 + 1 / 4)


@pytest.mark.parametrize("name, advice", [
    ("U", "did you mean 'u'"),
    ("plant.lefft.e", "did you mean .*'plant.left.sum.e'"),
    ("plant", "did you mean .*'plant.y'"),
    ("zzz", "the diagram has .*'u'"),
    ("", "the diagram has"),
    ("u(1)", "only the MATLAB spellings")])
def test_unknown_name_lists_near_matches(nested, name, advice):
    with pytest.raises(ValueError, match=f"no signal is named .*{advice}"):
        cdm.loop_transfer(nested, name)


def test_unknown_opening_says_where(nested):
    with pytest.raises(ValueError, match=r"'b' \(in openings\)"):
        cdm.loop_transfer(nested, "u", openings="b")


@pytest.mark.parametrize("points, error, message", [
    ([], ValueError, "points is empty"),
    (["u", "u[3]"], ValueError, "twice"),
    (0, TypeError, "signal name or a list of names; got 0"),
    (None, TypeError, "got None"),
    (["u", 1], TypeError, "list of names"),
    ({"u", "y"}, TypeError, "list of names")])
def test_bad_points(vector, points, error, message):
    with pytest.raises(error, match=message):
        cdm.loop_transfer(vector, points)
