"""The cost of exact delays, as ratios measured in one run.

    python benchmarks/delays.py

Each loop is timed beside the same loop with a sixth-order Pade approximation
for each delay. Building the loops is not timed.
"""

import time
import warnings

import control as ct
import numpy as np

import control_diskmargin as cdm

ORDER = 6
ROUNDS = 40

s = ct.tf("s")


def single_loops():
    """Return loops with one channel, by name."""
    G, F = 5.6 / (40.2 * s + 1), 1 / (20 * s + 1)
    P = G * cdm.Delay(93.9)
    smith = cdm.feedback(0.574 * (1 + 1 / (40.2 * s)), G - F * P) * F
    return {
        "lag": cdm.Delay(5) / (10 * s + 1),
        "integrator": 0.5 * cdm.Delay(1) / s,
        "unstable plant": 2 * cdm.Delay(0.3) / (s - 1),
        "second window": 0.4 * cdm.Delay(4.6) / (s**2 + 0.1 * s + 1),
        "ideal PID": (0.9 + 0.16 / s + 1.5 * s) * cdm.Delay(4) / (5 * s + 1),
        "far resonance": (0.02 / s + 0.2 * s / (s**2 + 0.25 * s + 2500))
        * cdm.Delay(20),
        "two paths": (0.2 + 0.1 / s) * (1.5 * cdm.Delay(1) / (s + 1)
                                        - 0.7 * cdm.Delay(3.7) / (2 * s + 1)),
        "Smith predictor": smith * P,
    }


def column():
    """Return Wood and Berry's column, and its two PI controllers."""
    P = ct.tf([[[12.8], [-18.9]], [[6.6], [-19.4]]],
              [[[16.7, 1], [21, 1]], [[10.9, 1], [14.4, 1]]])
    C = ct.append(0.375 * (1 + 1 / (8.29 * s)), -0.075 * (1 + 1 / (23.6 * s)))
    return cdm.with_delays(P, [[1, 3], [7, 3]]), C


def compare(name, model, *controller):
    """Print one row, and return its ratio of times."""
    models = model, cdm.approximate_delays(model, ORDER)
    seconds, margins = np.empty((ROUNDS, 2)), {}
    # Taking turns lets a change in the machine's load act on both alike.
    for place in np.ndindex(seconds.shape):
        start = time.process_time()
        margins[place[1]] = cdm.diskmargin(models[place[1]], *controller)
        seconds[place] = time.process_time() - start
    exact, pade = seconds.min(axis=0) * 1e3
    margin = margins[0]
    print(f"{name:<20}{exact:7.2f}{pade:7.2f}{exact / pade:7.1f}"
          f"{margin.upper_bound / margin.lower_bound - 1:9.0e}"
          f"{margins[1].disk_margin / margin.upper_bound - 1:+11.0e}",
          flush=True)
    return exact / pade


if __name__ == "__main__":
    warnings.simplefilter("error", cdm.DiskMarginWarning)
    print(f"{'':<20}{'ms':>7}{'Pade':>7}{'ratio':>7}{'gap':>9}"
          f"{'Pade errs':>11}")
    ratios = [compare(*item) for item in single_loops().items()]
    print(f"geometric mean {np.exp(np.log(ratios).mean()):.1f}")
    P, C = column()
    compare("column, inputs", C * P)
    compare("column, both sides", P, C)
