"""Loops and closed-loop responses of linear diagrams."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import control_diskmargin as cdm

s = ct.tf("s")
PROBES = np.array([0.3j, 1 + 2j, -0.4 + 7j])


def assert_same(sys, expected, rtol=1e-10):
    assert_allclose(sys(PROBES), expected(PROBES), rtol=rtol, atol=1e-13)


def block(sys, inputs, outputs, name=None):
    sys = ct.ss(sys) if isinstance(sys, ct.LTI) else ct.ss([], [], [], sys)
    return ct.ss(sys, inputs=inputs, outputs=outputs, name=name)


P1, P2, C1, C2 = 1 / (s + 1), 4 / (s + 3), 2 + 1 / s, (5 * s + 5) / (s + 9)


@pytest.fixture
def cascade():
    return ct.interconnect(
        [block(P1, "v", "y", "P1"), block(P2, "u", "v", "P2"),
         block(C1, "e", "w", "C1"), block(C2, "f", "u", "C2"),
         ct.summing_junction(["r", "-y"], "e"),
         ct.summing_junction(["w", "-v"], "f")], inputs="r", outputs="y")


@pytest.mark.parametrize("point, openings, expected", [
    ("u", (), C2 * P2 * (1 + C1 * P1)),
    ("u", "y", C2 * P2),
    ("u", ["w"], C2 * P2),
    ("u", ["u", "y"], C2 * P2),
    ("y", None, C1 * P1 * ct.feedback(C2 * P2)),
    ("v", (), C2 * P2 * (1 + C1 * P1)),  # v feeds two blocks
    ("P1.v", (), C1 * P1 * ct.feedback(C2 * P2)),  # one branch of it
])
def test_cascade_matches_hand_algebra(cascade, point, openings, expected):
    L = cdm.loop_transfer(cascade, point, openings=openings)
    assert_same(L, expected)
    assert L.state_labels == cascade.state_labels


def test_channels_come_in_the_order_given(cascade):
    L = cdm.loop_transfer(cascade, ["y", "u"])
    assert L.input_labels == L.output_labels == ["y", "u"]
    for row, entries in enumerate([[0 * s, -P1 * P2], [C2 * C1, C2 * P2]]):
        for column, entry in enumerate(entries):
            assert_same(L[row, column], entry)


def test_io_transfer(cascade):
    inner = ct.feedback(C2 * P2)
    S = 1 / (1 + C1 * P1 * inner)
    assert_same(cdm.io_transfer(cascade), 1 - S)
    assert_same(cdm.io_transfer(cascade, "r", "e"), S)
    assert_same(cdm.io_transfer(cascade, "w", "v", openings="y"), inner)
    assert_same(cdm.io_transfer(cascade, "r", "r"), 1 + 0 * s)
    H = cdm.io_transfer(cascade, ["r", "u"], ["v", "y"])
    assert (H.input_labels, H.output_labels) == (["r", "u"], ["v", "y"])


def test_output_is_read_before_the_opening_and_the_input(cascade):
    L = C1 * P1 * ct.feedback(C2 * P2)
    assert_same(cdm.io_transfer(cascade, openings="y"), L)
    assert_same(cdm.io_transfer(cascade, "y", "y", openings="y"), -L)
    assert_same(cdm.io_transfer(cascade, "y", "y"), -ct.feedback(L))


def test_sums_and_gains_in_connections():
    T = ct.interconnect(
        [ct.ss(P1, name="P"), ct.ss(P2, name="A"), ct.ss(C2, name="B")],
        connections=[["P.u", ("A", "y", 2.5), "-B.y"], ["A.u", "-P.y"],
                     ["B.u", "P.y"]],
        inplist=["P.u"], outlist=["P.y", "P.u"])
    L = P1 * (2.5 * P2 + C2)
    assert_same(cdm.loop_transfer(T, "P.u"), L)
    assert_same(cdm.loop_transfer(T, "A.y"), 2.5 * P2 * ct.feedback(P1, C2))
    assert_same(cdm.io_transfer(T)[1, 0], 1 / (1 + L))


def test_one_block_used_twice():
    with pytest.warns(UserWarning, match="duplicate object"):
        T = ct.interconnect(
            [G := ct.ss(P2, name="G"), G], [[(1, 0), (0, 0)],
                                            [(0, 0), (1, 0, -1)]],
            inplist=[(0, 0)], outlist=[(1, 0)])
    for name in ["G.y", "G$copy.y"]:
        assert_same(cdm.loop_transfer(T, name), P2 * P2)


def random_diagram(rng, dt, depth):
    """Give a diagram with feedthrough, and its response by plain algebra."""
    parts = []
    for i in range(3):
        if depth and i == 1:
            parts.append(random_diagram(rng, dt, depth - 1))
            continue
        n = rng.integers(1, 4)
        sys = ct.ss(*(rng.normal(size=shape) for shape in [
            (n, n), (n, 2), (2, n), (2, 2)]), dt, name=f"b{i}")
        parts.append((sys, sys))
    # python-control's interconnect refuses algebraic loops.
    T = ct.InterconnectedSystem([part[0] for part in parts], inputs=2,
                                outputs=2, name=f"level{depth}")
    K, into, out = (rng.normal(size=shape) / 2
                    for shape in [(6, 6), (6, 2), (2, 6)])
    T.set_connect_map(K)
    T.set_input_map(into)
    T.set_output_map(out)
    stacked = ct.append(*[part[1] for part in parts])
    return T, out * ct.feedback(stacked, K, sign=1) * into


@pytest.mark.parametrize("dt", [0, 0.1, True])
@pytest.mark.parametrize("seed", range(8))
def test_closing_the_loop_gives_back_the_poles(seed, dt):
    rng = np.random.default_rng(seed)
    T, closed = random_diagram(rng, dt, depth=seed % 3)
    assert_same(cdm.io_transfer(T), closed, rtol=1e-7)
    names = rng.choice(cdm.analysis_points(T), 1 + seed % 4, replace=False)
    L = cdm.loop_transfer(T, names)
    assert L.dt == dt and (L.dt is True) == (dt is True)
    poles = ct.feedback(L, np.eye(L.ninputs)).poles()
    assert len(poles) == closed.nstates
    distance = abs(poles[:, None] - closed.poles())
    assert max(distance.min(0).max(), distance.min(1).max()) < 1e-7


@pytest.mark.parametrize("seed", range(8))
def test_inserted_factor_multiplies_the_loop(seed):
    rng = np.random.default_rng(seed)
    T, _ = random_diagram(rng, 0, depth=seed % 3)
    names = rng.choice(cdm.analysis_points(T), 4, replace=False)
    F = ct.ss(*rng.normal(size=(4, 4, 4)))
    A = cdm.io_transfer(cdm.insert_perturbation(T, names, F)).A
    expected = ct.feedback(cdm.loop_transfer(T, names) * F, np.eye(4)).A
    # The product puts the states of F first.
    assert_allclose(np.roll(A, 4, axis=(0, 1)), expected, atol=1e-8)


def test_long_chain_is_exact():
    gains = np.random.default_rng(0).uniform(0.5, 2, 100)
    T = ct.InterconnectedSystem(
        [ct.ss([], [], [], k, name=f"k{i}") for i, k in enumerate(gains)],
        [[(i, 0), ((i - 1) % 100, 0)] for i in range(100)],
        inplist=[(0, 0)], outlist=[(0, 0)])
    assert_allclose(cdm.loop_transfer(T, "k7.y").D, -gains.prod(), rtol=1e-14)


def algebraic(K):
    """Wrap an integrator round the static loop v = u + K v."""
    n = len(K)
    inner = ct.feedback(cdm.AnalysisPoint("v", n), K, sign=1)
    return ct.feedback((1 / s) * inner * cdm.AnalysisPoint("u", n))


@pytest.mark.parametrize("decades", [0, 8, 30])
def test_units_do_not_upset_an_algebraic_loop(decades):
    K = np.random.default_rng(1).normal(size=(4, 4))
    units = np.logspace(-decades, decades, 4)
    ratio = units[:, None] / units
    L = cdm.loop_transfer(algebraic(K * ratio), "u")
    assert_allclose(L.C @ L.B / ratio, np.linalg.inv(np.eye(4) - K),
                    rtol=1e-12)


@pytest.mark.parametrize("K", [
    [[1.0]], [[0, 1e9], [1e-9, 0]], [[0.1, 0.3], [2.1, 0.3]]])
def test_ill_posed_loop(K):
    with pytest.raises(ValueError, match=r"through .*v\.y\[0\].* ill-posed"):
        cdm.loop_transfer(algebraic(np.array(K)), "u")


def test_ill_posed_loop_can_itself_be_cut():
    assert cdm.loop_transfer(algebraic(np.eye(1)), "v").D == -1


def test_states_outside_the_loop_are_kept_with_exact_zeros(cascade):
    L = cdm.loop_transfer(cascade, "u", openings=["w", "P1.v"])
    outer = [label[:2] in ("P1", "C1") for label in L.state_labels]
    assert sum(outer) == 2
    assert not L.B[outer].any() and not L.C[:, outer].any()


def test_arguments_are_not_changed(cascade):
    before = cascade.connect_map.copy()
    with pytest.warns(cdm.DiskMarginWarning, match="no block uses 'k'"):
        cdm.loop_transfer(cascade, "u", openings="y", params={"k": 1})
    assert_array_equal(cascade.connect_map, before)
    assert all(sys.params == {} for sys in cascade.syslist)


def test_signal_in_no_loop(cascade):
    with pytest.raises(ValueError, match="'r' is in no loop: nothing"):
        cdm.loop_transfer(cascade, ["u", "r"])
    with pytest.raises(ValueError, match="'y' is in no loop once the open"):
        cdm.loop_transfer(cascade, "y", openings="u")


def test_zero_gain_gives_a_zero_loop_and_a_warning():
    T = ct.feedback(P1 * cdm.AnalysisPoint("u") * 0)
    with pytest.warns(cdm.DiskMarginWarning, match="no loop through 'u'"):
        assert cdm.loop_transfer(T, "u")(1j) == 0


@pytest.mark.parametrize("lose", [ct.ss, ct.tf, lambda T: 2 * T, ct.feedback])
def test_plain_system_holds_no_diagram(cascade, lose):
    with pytest.raises(TypeError, match="holds no diagram.*interconnect"):
        cdm.loop_transfer(lose(cascade), "u")


def test_bad_values(cascade):
    with pytest.raises(TypeError, match="params must be a dict; got list"):
        cdm.loop_transfer(cascade, "u", params=[1])
    with pytest.raises(ValueError, match="there are no inputs"):
        cdm.io_transfer(cascade, [])
    with pytest.raises(ValueError, match="overflows"):
        cdm.io_transfer(1e200 * cdm.AnalysisPoint("u") * 1e200)
    cascade.syslist[0].A[0, 0] = np.nan
    with pytest.raises(ValueError, match="block 'P1' holds NaN"):
        cdm.loop_transfer(cascade, "u")
