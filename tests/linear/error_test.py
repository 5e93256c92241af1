"""A model's own error counts in the verdict and in the bounds."""

import numpy as np
import pytest

import control_diskmargin as cdm
from control_diskmargin._linear import Model
from control_diskmargin._loops import Loop
from control_diskmargin._margins import margin_of


def lags(gain, error=0.0):
    """Return gain / (s + 1)**3, which is stable for gains under 8."""
    matrix = np.eye(4, k=1) - np.diag([1.0, 1, 1, 0])
    matrix[3, 0] = gain
    errors = np.zeros((4, 4))
    errors[3, 0] = error
    return Model(matrix, 3, None, errors)


def margin(model):
    return margin_of(Loop("L", ("u",), 0, model=model), 0.0, 1e-4)


@pytest.mark.parametrize("error", [1e-3, 0.03, 0.3])
def test_the_bounds_hold_every_model_within_the_error(error):
    with pytest.warns(cdm.AccuracyWarning):
        result = margin(lags(4, error))
    assert 0 < result.lower_bound <= margin(lags(4 + error)).lower_bound
    assert result.upper_bound >= margin(lags(4 - error)).upper_bound
    assert result.upper_bound < result.lower_bound * (1 + 10 * error)


def test_an_error_that_reaches_instability_gives_no_margin():
    with pytest.warns(cdm.UnstableLoopWarning):
        assert margin(lags(7.9, 0.2)).disk_margin == 0


def test_the_error_follows_its_entry():
    one = np.array([0])
    model = Model.combine([(lags(1), one, one), (lags(0, 0.5), one + 1,
                                                 one + 1)], 2, 2)
    assert model.connected_states().all()
    model = model.with_states(np.arange(6) > 2).negated().rescaled(
        np.ones(5), np.full(5, 2.0))
    assert model.error[4, 0] == model.error.sum() == 1
