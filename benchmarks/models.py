"""Seeded loops for the benchmarks, and how to time a call."""

import time

import control as ct
import numpy as np
from scipy.linalg import block_diag


def structure_loop(states, channels, seed=0):
    """Return a flexible structure under observer-based control.

    Half of the states are the plant's: modes over three decades, damped by
    0.5% to 20%. The loop is broken at the plant's inputs.
    """
    rng = np.random.default_rng(seed)
    omega = 10**rng.uniform(-1, 2, max(states // 4, 1))
    damping = 10**rng.uniform(-2.3, -0.7, len(omega))
    A = block_diag(*(w * np.array([[-z, 1], [-1, -z]])
                     for w, z in zip(omega, damping, strict=True)))
    size = np.sqrt(np.repeat(omega, 2) / len(omega))
    B = size[:, None] * rng.normal(size=(len(A), channels))
    C = size * rng.normal(size=(channels, len(A)))
    # Collocated gains are stabilising, and need no Riccati equation.
    K, F = B.T / channels**0.5, C.T / channels**0.5
    return ct.ss(A - B @ K - F @ C, F, K, 0) * ct.ss(A, B, C, 0)


def shifted_sensitivity(L):
    """Return S - I/2."""
    eye = np.eye(L.ninputs)
    return ct.feedback(ct.ss([], [], [], eye), L) - eye / 2


def timed(call, *args, **keywords):
    """Return the best of a few timings, in seconds, and the result."""
    times = []
    while len(times) < 200 and sum(times) < 0.3:
        start = time.perf_counter()
        result = call(*args, **keywords)
        times.append(time.perf_counter() - start)
    return min(times), result
