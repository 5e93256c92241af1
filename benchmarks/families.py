"""Time `disk_margin_batch` on loops of 2 channels and 10 states.

Run ``python benchmarks/families.py [--count N]`` on an idle machine with at
least two cores. The ratios come from one run. Each way of computing gets the
whole family, since an executor's stacks grow with it. The exit status is 1 if
their numbers differ by more than rounding.
"""

import argparse
import multiprocessing
import os
import platform
import sys
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor

import control as ct
import numpy as np

import control_diskmargin as cdm

STATES, CHANNELS = 10, 2
PROCESSES = 2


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


def batch(models, executor=None):
    return cdm.disk_margin_batch(models, executor=executor, progress=False)


def cost(models):
    """Return a batch's seconds, and its bytes for a result and at peak."""
    start = time.perf_counter()
    batch(models)
    seconds = time.perf_counter() - start
    # Apart from the timing, which tracing would slow.
    tracemalloc.start()
    result = batch(models)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, kept / len(result), peak


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=10_000,
                        help="number of loops (default: 10000)")
    count = parser.parse_args().count
    if count < 10:
        parser.error(f"--count must be 10 or more; got {count}")
    warnings.simplefilter("ignore", cdm.DiskMarginWarning)
    print(f"{count} loops of {CHANNELS} channels and {STATES} states; "
          f"{os.cpu_count()} cores, {platform.machine()}, "
          f"Python {platform.python_version()}")

    models = family(count)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(PROCESSES, mp_context=spawn) as pool:
        ways = {
            "bare calls": bare,
            "batch": batch,
            "two processes": lambda part: batch(part, pool),
        }
        start = time.perf_counter()
        ways["two processes"](models[:16])
        startup = time.perf_counter() - start

        seconds, margins = {}, {}
        for name, way in ways.items():
            start = time.perf_counter()
            results = way(models)
            seconds[name] = time.perf_counter() - start
            margins[name] = [result.disk_margin for result in results]
            del results

    for name, spent in seconds.items():
        print(f"{name:<28}{spent:8.2f} s  {1e3 * spent / count:.2f} ms a loop")
    print(f"{'starting the pool':<28}{startup:8.2f} s")
    serial, parallel = seconds["batch"], seconds["two processes"]
    same = all(np.allclose(margins["bare calls"], other, rtol=1e-12, atol=0)
               for other in margins.values())
    (short, _, small), (long, each, large) = (
        cost(models[:count // 10]), cost(models))
    for name, value in [
        ("batch over bare calls", f"{seconds['bare calls'] / serial:.1f}x"),
        ("two processes over one", f"{serial / parallel:.2f}x"),
        ("  with the pool's start", f"{serial / (parallel + startup):.2f}x"),
        ("time, all over a tenth", f"{long / short:.1f}x"),
        ("memory, all over a tenth", f"{large / small:.1f}x"),
        ("peak memory of the batch", f"{large / 1e6:.0f} MB"),
        ("size of one result", f"{each / 1e3:.1f} kB"),
        ("same margins", "yes" if same else "NO"),
        ("unstable loops", str(margins["batch"].count(0))),
    ]:
        print(f"{name:<28}{value:>10}")
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
