"""The cost of a proved worst case beside sampling, as ratios in one run.

    python benchmarks/worst_case.py [--aircraft]

The samples are plain `diskmargin` calls; building their models is not timed.
With --aircraft, a model with 14 parameters is set beside its 16,384 corners,
which takes some minutes.
"""

import itertools
import sys
import time

import control as ct
import numpy as np

import control_diskmargin as cdm

SAMPLES = 1000

s = ct.tf("s")


def real(name, low, high):
    return cdm.UncertainReal(name, (low + high) / 2, limits=(low, high))


def loops():
    """Return loops with up to four parameters, by name."""
    m, c, k = real("m", 2, 4), real("c", 0.8, 1.2), real("k", 1.5, 2.5)
    w, a, lag = real("w", 1, 30), real("a", 9, 11), real("lag", 0.02, 0.08)
    m1, m2, spring = (real(name, 0.8, 1.2) for name in ("m1", "m2", "k"))
    pid = 6 + 4 / s + 3 * s / (0.05 * s + 1)
    return {
        "gain": real("k", 20, 30) / (s**3 + 10 * s**2 + 10 * s + 10),
        "moving resonance": (1 / s + 0.03 * w * s / (
            s**2 + 0.04 * w * s + w**2)) * ((4 - s) / (4 + s))**2,
        "satellite": cdm.uncertain_ss([[0, a], [-a, 0]], np.eye(2),
                                      [[1, a], [-a, 1]], 0),
        "two masses": 100 * ((s + 1) / (0.001 * s + 1))**3 * spring / (
            s**2 * (m1 * m2 * s**2 + spring * (m1 + m2))),
        "dead time": (0.5 + 0.05 / s) * k * cdm.Delay(real("T", 2, 3)) / (
            real("lag", 8, 12) * s + 1),
        "mass with a lag": 1 / ((m * s**2 + c * s + k) * (lag * s + 1)) * pid,
    }


def aircraft():
    """Return the lateral loop of a transport aircraft, and its parameters.

    The figures are those of G. Ferreres, "A Practical Approach to Robustness
    Analysis with Aeronautical Applications", 1999. Each derivative of the
    side force and the two moments is known to 10%.
    """
    derivatives = np.array([[-0.082, 0.010827, 0.060268, 0.002, 0.0118],
                            [-0.84, -0.76, 0.74, 0.095, 0.06],
                            [0.092, -0.23, -0.114, 0, -0.151]]).astype(object)
    ranges = {}
    for place in zip(*np.nonzero(derivatives), strict=True):
        name, value = "d{}{}".format(*place), derivatives[place]
        derivatives[place] = cdm.UncertainReal(name, value, percent=10)
        ranges[name] = 0.9 * value, 1.1 * value
    gravity, attack = 0.146418, np.radians(8)
    A, B, C, D = (np.array(matrix, object) for matrix in (
        [[0, np.sin(attack), -np.cos(attack), gravity], [0] * 4, [0] * 4,
         [0, 1, 0.14, 0]], np.zeros((4, 2)), np.eye(4), np.zeros((4, 2))))
    A[:3, :3] += derivatives[:, :3]
    B[:3] = derivatives[:, 3:]
    side = derivatives[0] * (-np.radians(1) / gravity)
    C[0, :3], D[0] = side[:3], side[3:]
    servos = ct.ss(ct.append(
        ct.tf([-1.77, 399], [1, 48.2, 399]),
        ct.tf([2.6, -1185, 27350], [1, 77.7, 3331, 27350])))
    K = np.array([[-629.8858, 11.5254, 3.3110, 9.4278],
                  [285.9496, 0.3693, -2.6301, -0.5489]])
    return K * (cdm.uncertain_ss(A, B, C, D) * servos), ranges


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def sampled(members):
    """Return the least margin of some models, and the time taken."""
    margins, seconds = zip(*(timed(cdm.diskmargin, member)
                             for member in members), strict=True)
    return min(margin.disk_margin for margin in margins), sum(seconds)


def row(name, result, seconds, least, reference):
    print(f"{name:<20}{seconds:8.2f}{reference:9.2f}{seconds / reference:7.2f}"
          f"{result.lower_bound:10.5g}{result.upper_bound:10.5g}{least:10.5g}",
          flush=True)


if __name__ == "__main__":
    print(f"{'':<20}{'proof s':>8}{'samples':>9}{'ratio':>7}{'lower':>10}"
          f"{'upper':>10}{'sampled':>10}")
    for name, L in loops().items():
        row(name, *timed(cdm.worst_case_margin, L),
            *sampled(cdm.sample_members(L, SAMPLES, seed=0)))
    if "--aircraft" in sys.argv:
        L, ranges = aircraft()
        least, seconds = sampled(
            cdm.substitute(L, dict(zip(ranges, corner, strict=True)))
            for corner in itertools.product(*ranges.values()))
        row("aircraft, margin", *timed(cdm.worst_case_margin, L), least,
            seconds)
        row("aircraft, stability", *timed(
            cdm.robust_stability, cdm.feedback(L, np.eye(2))), np.nan, seconds)
