"""Time `disk_margin_batch` on loops of 2 channels and 10 states.

Run ``python benchmarks/families.py [--count N]`` on an idle machine with at
least two cores. The ratios come from one run, in which the three ways of
computing take turns on parts of the family, so that a drift in the machine's
speed falls on all alike. The exit status is 1 if their numbers differ.
"""

import argparse
import multiprocessing
import os
import platform
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import control as ct
import numpy as np

import control_diskmargin as cdm

STATES, CHANNELS = 10, 2
PROCESSES = 2

# Models in each part: enough that filling and draining the pool is a small
# share of the time.
PART = 2000


def family(count):
    """Return seeded draws of +/-10% on each entry of one stable loop."""
    rng = np.random.default_rng(0)
    A = np.kron(np.diag(np.geomspace(0.5, 50, STATES // 2)),
                [[-0.3, 1], [-1, -0.3]])
    B = rng.normal(size=(STATES, CHANNELS))
    C = B.T + 0.5 * rng.normal(size=(CHANNELS, STATES))
    return [ct.ss(*(M * rng.uniform(0.9, 1.1, M.shape) for M in (A, B, C)), 0)
            for _ in range(count)]


def bare(models):
    return [cdm.diskmargin(L) for L in models]


def peak_megabytes(count):
    """Return the peak memory of this process, models and result included."""
    import resource

    cdm.disk_margin_batch(family(count), progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=10_000,
                        help="number of loops (default: 10000)")
    count = parser.parse_args().count
    if count < 1:
        parser.error(f"--count must be 1 or more; got {count}")
    warnings.simplefilter("ignore", cdm.DiskMarginWarning)
    print(f"{count} loops of {CHANNELS} channels and {STATES} states; "
          f"{os.cpu_count()} cores, {platform.machine()}, "
          f"Python {platform.python_version()}")
    # First, while nothing else has raised the peak.
    memory = None if sys.platform == "win32" else peak_megabytes(count)

    models = family(count)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(PROCESSES, mp_context=spawn) as pool:
        ways = {
            "bare calls": bare,
            "batch": lambda part: cdm.disk_margin_batch(part, progress=False),
            "two processes": lambda part: cdm.disk_margin_batch(
                part, executor=pool, progress=False),
        }
        start = time.perf_counter()
        ways["two processes"](models[:16])
        startup = time.perf_counter() - start

        seconds = dict.fromkeys(ways, 0.0)
        margins = {name: [] for name in ways}
        for first in range(0, count, PART):
            for name, way in ways.items():
                start = time.perf_counter()
                results = way(models[first:first + PART])
                seconds[name] += time.perf_counter() - start
                margins[name] += [result.disk_margin for result in results]
                del results

    for name, spent in seconds.items():
        print(f"{name:<28}{spent:8.2f} s  {1e3 * spent / count:.2f} ms a loop")
    print(f"{'starting the pool':<28}{startup:8.2f} s")
    serial, parallel = seconds["batch"], seconds["two processes"]
    same = (margins["bare calls"] == margins["batch"]
            == margins["two processes"])
    for name, value, target in [
        ("overhead over bare calls",
         f"{serial / seconds['bare calls'] - 1:+.1%}", "at most 10%"),
        ("peak memory, one process",
         f"{memory:.0f} MB" if memory else "unknown", "under 500 MB"),
        ("speed-up on two processes", f"{serial / parallel:.2f}",
         "at least 1.6"),
        ("  with the pool's start", f"{serial / (parallel + startup):.2f}",
         ""),
        ("identical margins", "yes" if same else "NO", ""),
        ("unstable loops", str(margins["batch"].count(0)), ""),
    ]:
        print(f"{name:<28}{value:>10}  {target}".rstrip())
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
