"""MATLAB's forms of `feedback` and `uss`."""

import control as ct
import numpy as np
import pytest
from pytest import approx

from control_diskmargin import Delay
from control_diskmargin.matlab import feedback, ureal, uss, usubs

Z = 0.3 + 0.7j
G = ct.tf(2, [1, 3])
K = ureal("k", 2)
P = ct.ss(-np.eye(2), [[1, 2, 3], [4, 5, 7]], [[1, 1], [0, 1]], 0)


def test_blocks_on_either_side():
    g = G(Z)
    assert feedback(G, K).NominalValue(Z) == approx(g / (1 + 2 * g))
    assert feedback(K, G, +1).NominalValue(Z) == approx(2 / (1 - 2 * g))
    assert feedback(1, G * Delay(1))(Z) == approx(1 / (1 + g * np.exp(-Z)))
    plain = feedback(sys1=G, sys2=G, sign=1)
    assert type(plain) is ct.TransferFunction
    assert plain(Z) == approx(g / (1 - g * g))


@pytest.mark.parametrize("back, value", [
    (G, G(Z)), (3, 3), (K, 2), (Delay(1), np.exp(-Z))])
@pytest.mark.parametrize("sign", [(), (1,)])
def test_some_channels(back, value, sign):
    H = np.zeros((3, 2), complex)
    H[2, 0] = value if sign else -value
    T = usubs(feedback(P, back, 3, [1], *sign), {"k": 2})
    assert T(Z) == approx(np.linalg.solve(np.eye(2) - P(Z) @ H, P(Z)))


def test_uss():
    assert uss(-K, 1, 1, 0, 0.5).dt == 0.5 and uss(K, 1, 1, 0, -1).dt is True
    assert uss([[K, 1], [0, K]]).NominalValue.tolist() == [[2, 1], [0, 2]]
    assert uss(G) is G
    assert uss(K * G, inputs="e").input_labels == ["e"]


@pytest.mark.parametrize("call, message", [
    (lambda: feedback(P, G, 0, 1), "from 1 to 3"),
    (lambda: feedback(P, G, [1, 2], 1), "sys2 has shape"),
    (lambda: feedback(G, G, "name"), "interconnect"),
    (lambda: feedback(G, G, 1, sign=1), "or a sign"),
    (lambda: uss(1, 2), "got 2 arguments")])
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
