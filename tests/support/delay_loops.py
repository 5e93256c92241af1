"""Random loops with delays, and their margins from a dense exact grid."""

import control as ct
import numpy as np

import control_diskmargin as cdm

s = ct.tf("s")


def random_path(rng):
    """Return a strictly proper transfer function and its unstable poles."""
    G, unstable = 10**rng.uniform(-0.8, 0.4) / (rng.uniform(0.3, 5) * s + 1), 0
    kind = rng.integers(5)
    if kind == 1:
        G = 0.4 * G * (1 + rng.uniform(0.05, 0.6) / s)
    elif kind == 2:
        w, damping = 10**rng.uniform(0, 1), 10**rng.uniform(-2, -0.5)
        G = G * (1 + 3 * damping * w * s / (s * s + 2 * damping * w * s
                                            + w * w))
    elif kind == 3:
        G, unstable = rng.uniform(0.3, 1.2) / (s - rng.uniform(0.05, 0.3)), 1
    elif kind == 4:
        G = -0.5 * G * (1 - s) / (1 + s)
    return G, unstable


def random_loop(rng, size):
    """Return a loop with a delay in each entry, and what `on_grid` needs."""
    entries, unstable = [], 0
    for i, j in np.ndindex(size, size):
        G, count = random_path(rng)
        if i != j:
            G, count = rng.uniform(-0.5, 0.5) / (rng.uniform(1, 4) * s + 1), 0
        entries.append((i, j, G, 10**rng.uniform(-1.3, 0.5)))
        unstable += count
    eye = np.eye(size)
    L = sum(eye[:, [i]] * (cdm.Delay(time) * G) * eye[[j]]
            for i, j, G, time in entries)
    return L, entries, unstable


def response(entries, points):
    size = entries[-1][0] + 1
    L = np.zeros((len(points), size, size), complex)
    for i, j, G, time in entries:
        L[:, i, j] = G(points) * np.exp(-points * time)
    return L


def on_grid(entries, unstable, skew):
    """Return the margin of one or two channels; 0 if the loop is unstable."""
    omega = np.geomspace(1e-6, 1e3, 60_000)
    # The contour passes to the right of any integrator.
    points = np.append(1e-6 * np.exp(0.5j * np.pi * np.linspace(0, 1, 30)),
                       1j * omega)
    L = response(entries, points)
    difference = np.eye(L.shape[1]) + L
    turn = np.unwrap(np.angle(np.linalg.det(difference)))
    if round(unstable - (turn[-1] - turn[0]) / np.pi):
        return 0.0
    M = np.linalg.inv(difference[30:]) + (skew - 1) / 2 * np.eye(L.shape[1])
    if L.shape[1] == 2:
        d = np.sqrt(abs(M[:, 1, 0] / M[:, 0, 1]))
        M[:, 0, 1] *= d
        M[:, 1, 0] /= d
    return 1 / max(np.linalg.norm(M, 2, axis=(1, 2)).max(), abs(1 + skew) / 2)
