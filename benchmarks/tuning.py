"""Compare `tune` with SciPy's `differential_evolution`.

Run ``python benchmarks/tuning.py [CASE ...]``; all of them take some minutes.
Both judge a design by `diskmargin`, within the same bounds. Differential
evolution has SciPy's default settings, without the final polish, and a design
that it asks for twice counts once. The exit status is 1 if `tune` falls more
than 0.5% short of it, or makes more than a fifth of its calls to ``build``.
"""

import argparse
import functools
import sys
import warnings

import control as ct
import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

import control_diskmargin as cdm

SHORTFALL, SHARE = 0.005, 0.2

s = ct.tf("s")
LAG = 1 / (s + 1)**3


def pi_case(plants, disk, **changes):
    """Return the search for the most integral action that keeps a disk."""
    return dict(
        build=lambda kp, ki: [(kp + ki / s) * P for P in plants],
        start={"kp": 0.05, "ki": 0.005},
        bounds={"kp": (0, 3), "ki": (1e-3, 2)}, required=disk,
        minimize=lambda kp, ki: -ki) | changes


def load_response(kp, ki):
    return (s + 1) / (5 * s + 0.05) * ct.feedback(LAG, kp + ki / s)


PENDULUM = 1 / ((s**2 - 9.81) * (0.02 * s + 1))
SATELLITE = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0)

CASES = {
    "pi": lambda: pi_case([LAG], cdm.Disk(1 / 1.4, 1)),
    "delay": lambda: pi_case([LAG * cdm.Delay(15)], cdm.Disk(1 / 1.4, 1)),
    "family": lambda: pi_case(
        [LAG, 1.4 / ((s + 1)**2 * (0.3 * s + 1)), 0.8 * (1 - 0.5 * s) * LAG],
        cdm.Disk(0.8)),
    "unstable": lambda: dict(
        build=lambda k, z, p: [PENDULUM * k * (s + z) / (s + p)],
        start={"k": 1, "z": 1, "p": 10},
        bounds={"k": (1, 2000), "z": (0.1, 20), "p": (1, 100)}),
    "satellite": lambda: dict(
        build=lambda a, b: [(SATELLITE, np.array([[a, b], [-b, a]]))],
        start={"a": 1, "b": 0}, bounds={"a": (-2, 2), "b": (-2, 2)}),
    "norm": lambda: pi_case([LAG], cdm.Disk(0.6), minimize=load_response,
                            start={"kp": 0.5, "ki": 0.1}),
    "out-of-reach": lambda: dict(
        build=lambda k: [k * LAG], start={"k": 5}, bounds={"k": (4, 7)},
        required=cdm.Disk(1.5)),
}


def evolve(build, start, bounds, required=None, minimize=None):
    """Return differential evolution's best value, and its calls to build."""
    @functools.cache
    def margin(*x):
        return min(
            cdm.diskmargin(*(L if isinstance(L, tuple) else [L]),
                           skew=required and required.skew).disk_margin
            for L in build(*x))

    def cost(x):
        if minimize is None:
            return -margin(*x)
        value = minimize(*x)
        return value if np.isscalar(value) else ct.linfnorm(ct.ss(value))[0]

    constraints = () if minimize is None else NonlinearConstraint(
        lambda x: margin(*x), required.alpha, np.inf)
    found = differential_evolution(
        cost, [bounds[name] for name in start], constraints=constraints,
        seed=0, polish=False)
    return found.fun, margin.cache_info().misses


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE",
                        help=f"any of {', '.join(CASES)}; by default all")
    warnings.simplefilter("ignore", cdm.DiskMarginWarning)
    print("The value is the cost, or minus the margin: lower is better.")
    print(f"{'':<13}{'tune':>18}{'evolution':>18}\n{'case':<13}"
          + f"{'value':>11}{'calls':>7}" * 2 + f"{'short by':>10}{'calls':>7}")
    missed = False
    for name in parser.parse_args().cases or CASES:
        case = CASES[name]()
        result = cdm.tune(**case, progress=False)
        value = (-result.margin.disk_margin if result.cost is None
                 else result.cost)
        other, calls = evolve(**case)
        short, share = (value - other) / abs(other), result.evaluations / calls
        missed |= short > SHORTFALL or share > SHARE
        print(f"{name:<13}{value:11.6f}{result.evaluations:7}{other:11.6f}"
              f"{calls:7}{short:10.2%}{share:7.2f}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
