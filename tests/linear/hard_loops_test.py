"""A quick slice of the stress run, judged in high precision."""

import control as ct
import numpy as np
import pytest
from hard_loops import hard_loop, judge, mode

import control_diskmargin as cdm


@pytest.mark.parametrize("seed", range(66))
def test_hard_loop(seed):
    kind, L, skew = hard_loop(seed)
    # The judge has checked the bounds; only the brink may leave them wide.
    assert judge(L, skew)[0] == "tight" or kind == "brink"


@pytest.mark.parametrize("seed", [1517, 1759, 2232, 2441, 4641])
def test_the_rounding_of_a_minus_one_counts(seed):
    # Sampled loops that take more digits, with entries of A far from 1.
    assert judge(*hard_loop(seed)[1:])[1] <= 0


def test_bounds_widen_where_rounding_decides():
    A = mode(1.0, 1e-13)
    B, C = np.array([[0], [1e-12]]), np.array([[0, 1.0]])
    L = ct.similarity_transform(ct.ss(A - B @ C, B, -C, 0),
                                np.array([[1, 0.3], [-0.2, 0.9]]))
    assert judge(L, 0.0)[0] == "widened"
    with pytest.warns(cdm.AccuracyWarning, match="double precision"):
        cdm.diskmargin(L)
