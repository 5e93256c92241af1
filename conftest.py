"""Settings shared by the tests and the doctests."""

import control as ct
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import control_diskmargin as cdm

matplotlib.use("Agg")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None,
    max_examples=40, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def usual_names_and_no_figures_left(doctest_namespace):
    doctest_namespace.update(cdm=cdm, ct=ct, np=np)
    yield
    plt.close("all")
