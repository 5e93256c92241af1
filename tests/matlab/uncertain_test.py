"""MATLAB's uncertain elements, and members of models made of them."""

import pickle

import control as ct
import numpy as np
import pytest
from pytest import approx

import control_diskmargin as cdm
from control_diskmargin.matlab import (
    NominalValue,
    getDGM,
    ultidyn,
    umargin,
    ureal,
    usample,
    usubs,
)

s = ct.tf("s")
Z = 0.3 + 0.7j
A, B = ureal("a", 2), ureal("b", 5, "Percentage", 20)
D = ultidyn("d", [1, 1], "Bound", 0.5)
G = A / (s + B) * (1 + D)


@pytest.mark.parametrize("pairs, keywords, ends", [
    ((), {}, [-5, -3]), (("Range", [-6, 0]), {}, [-6, 0]),
    (("PlusMinus", 2), {}, [-6, -2]), (("plusminus", [-1, 3]), {}, [-5, -1]),
    (("Percentage", 25), {}, [-5, -3]), (("perc", [-50, 25]), {}, [-6, -3]),
    ((), {"Range": np.array([[-6, 0]])}, [-6, 0]),
    (("Mode", "Range", "AutoSimplify", "full"), {"percent": 50}, [-6, -2])])
def test_ranges(pairs, keywords, ends):
    p = ureal("p", -4, *pairs, **keywords)
    assert (p.Name, p.NominalValue, p.Range.tolist()) == ("p", -4, ends)
    assert p.PlusMinus == approx(np.add(ends, 4))
    assert p.Percentage == approx(25 * p.PlusMinus)


def test_dynamics_and_factors():
    assert (D.Bound, D.NominalValue(Z)) == (0.5, 0)
    assert ultidyn("d", "Bound", 2).Bound == ultidyn("d", 2, Bound=2).Bound
    DGM = getDGM(1.5, 30, "tight")
    F = umargin("F", DGM)
    assert F.GainChange == approx(DGM) and F.NominalValue(Z) == 1
    assert F.PhaseChange == approx([-30, 30])
    assert (F.DiskMargin, F.Skew) == approx(cdm.gm2dm(DGM))
    # An element read back from a model is the same quantity.
    assert list((F * (2 * F).Uncertainty.F).Uncertainty) == ["F"]


def test_attributes_of_an_expression():
    assert G.NominalValue(Z) == G.Nominal(Z) == approx(2 / (Z + 5))
    assert G.Uncertainty.b.Range.tolist() == [4, 6]
    assert list(G.Uncertainty) == ["a", "b", "d"]
    assert NominalValue([[A, 1 / B]]) == approx(np.array([[2, 0.2]]))


@pytest.mark.parametrize("owner, name", [
    (A, "Range"), (A, "NominalValue"), (D, "Bound"), (D, "Type"),
    (G.Uncertainty.b, "Percentage"), (G, "Uncertainty")])
def test_an_assignment_is_not_silently_lost(owner, name):
    with pytest.raises(AttributeError, match="usubs"):
        setattr(owner, name, 1)


def test_pickles():
    for element in (A, D, umargin("F", 2)):
        other = pickle.loads(pickle.dumps(element))
        assert type(other) is type(element) and repr(other) == repr(element)


def test_usubs_leaves_the_rest_uncertain():
    part = usubs(G, "a", 3)
    assert list(part.Uncertainty) == ["b", "d"]
    for whole in (usubs(part, "b", 4, "d", 1 / (s + 2)),
                  usubs(part, {"d": 1 / (s + 2), "other": 1}, b=4)):
        assert whole(Z) == approx(3 / (Z + 4) * (Z + 3) / (Z + 2))
    assert list(usubs(G, {"other": 1}).Uncertainty) == ["a", "b", "d"]


def test_usubs_with_words_lists_and_elements():
    assert usubs(A * B, "a", "NominalValue", "b", [4, 6]) == [8, 12]
    assert usubs(A * B, [{"a": 1, "b": 4}, {"a": 3, "b": 6}]) == [4, 18]
    assert 1 <= usubs(A, "a", "Random") <= 3
    assert [one(Z) for one in usubs(D, "d", [1 / s, 2 / s])] == approx(
        [1 / Z, 2 / Z])
    assert usubs(ultidyn("d", 2), "d", [[1, 2], [3, 4]]).D[1, 0] == 3
    wider = usubs(G, "a", ureal("a", 2, "Range", [0, 9]))
    assert wider.Uncertainty.a.Range.tolist() == [0, 9]
    assert usubs(wider, "a", 7).NominalValue(Z) == approx(7 / (Z + 5))


def test_usample():
    assert type(usample(G)) is ct.StateSpace and 1 <= usample(A) <= 3
    members = usample(G, 4, 10.0, seed=1)
    for member, again, values in zip(members, usubs(G, members.values),
                                     members.values, strict=True):
        assert member(Z) == approx(again(Z))
        assert member(Z) == approx(values.a / (Z + values.b)
                                   * (1 + values.d(Z)))
        assert abs(values.d.poles()).max(initial=0) <= 10
    grid = usample(G, "a", 2, ["b"], 3)
    assert len(grid) == 6 and len({one.a for one in grid.values}) == 2
    assert list(grid[0].Uncertainty) == ["d"]


def test_numpys_seed_stands_for_rng():
    state, draws = np.random.get_state(), []  # noqa: NPY002
    for _ in range(2):
        np.random.set_state(state)  # noqa: NPY002
        draws.append(usample(A, 3))
    assert draws[0] == draws[1] != usample(A, 3)


@pytest.mark.parametrize("call, message", [
    (lambda: ureal("p", 1, "Range", [2, 3]), "'p' .* leave out"),
    (lambda: ureal("p", 1, "Range"), "in pairs"),
    (lambda: ureal("p", 1, "P", 3), "not one property of 'p'"),
    (lambda: ureal("p", 1, "Range", [0, 2], PlusMinus=1), "give one"),
    (lambda: ureal("p", 1, "Range", [0, 2], range=[0, 3]), "twice"),
    (lambda: ultidyn("d", 1, "Type", "PositiveReal"), "Type of 'd'"),
    (lambda: umargin("F", [1.1, 2]), "'F'"),
    (lambda: umargin("F", [[2], [3]]), "one gain range"),
    (lambda: usubs(G, "aa", 1), "did you mean 'a'"),
    (lambda: usubs(G, "a"), "each with its value"),
    (lambda: usubs(G, "a", "worst"), "value of 'a'"),
    (lambda: usubs(G, "a", [1, 2], "b", [4, 5, 6]), "one length"),
    (lambda: usample(G, "c", 2), "no uncertain element 'c'"),
    (lambda: usample(G, "a"), "count")])
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
