"""The quadratic step, which rounding must not break."""

import numpy as np
from pytest import approx

from control_diskmargin._tuning.step import best_step, updated


def test_step_follows_a_corner():
    """The larger of x - y and -x - y falls fastest along y."""
    step = best_step(np.zeros(2), np.array([[1.0, -1], [-1, -1]]), np.ones(2),
                     2 * np.eye(2), -np.ones(2), np.ones(2))
    assert step.change == approx([0, 0.5], abs=0.01)
    assert step.multipliers == approx([0.5, 0.5], abs=0.01)


def test_curvature_stays_positive_under_wild_slopes():
    rng, curvature = np.random.default_rng(0), np.eye(3)
    for _ in range(300):
        change, turn = rng.normal(size=(2, 3)) * 10**rng.uniform(-6, 3, (2, 1))
        curvature = updated(curvature, change, turn)
        assert np.linalg.eigvalsh(curvature).min() > 0
