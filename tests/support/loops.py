"""Loops and checks that several test files share."""

import control as ct
import numpy as np

s = ct.tf("s")

# Equations 1, 2, 17 and 18 of Seiler, Packard and Gahinet (2020).
EXAMPLE_1 = ct.tf(25, [1, 10, 10, 10], name="L")
EQUATION_2 = ct.tf(
    [-47.252, -20.234, -135.4086, 61.6166, 804.6454, 600.0611, 59.1451, 1.888],
    [99.8696, 175.5045, 673.7378, 890.5109, 553.1742, -49.2268, 12.1448, 1])
EXAMPLE_5 = 6.25 * (s + 3) * (s + 5) / (
    s * (s + 1)**2 * (s**2 + 0.18 * s + 100))
SATELLITE = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0,
                  name="satellite")

# An integrator with a mode of damping 1e-4 that a grid steps over.
RESONANT = (1 + 0.025 / (s**2 + 1.06e-3 * s + 5.3**2)) / s


def gain(matrix, dt=None):
    return ct.ss([], [], [], np.atleast_2d(matrix), dt)


def random_loop(seed, m, n=5, discrete=False):
    """Return a loop that is stable when closed, though often not open."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(n, n))
    poles = np.linalg.eigvals(A)
    if discrete:
        A *= rng.uniform(0.3, 0.95) / abs(poles).max()
    else:
        A -= (poles.real.max() + rng.uniform(0.1, 1)) * np.eye(n)
    B, C = rng.normal(size=(n, m)) / 2, rng.normal(size=(m, n))
    D = rng.choice([0, 0.2]) * rng.uniform(-1, 1, (m, m)) / m
    A = A + B @ np.linalg.solve(np.eye(m) + D, C)
    return ct.ss(A, B, C, D, 0.1 if discrete else 0)


def closed_poles(L):
    L = ct.ss(L)
    return ct.feedback(L, gain(np.eye(L.ninputs))).poles()


def instability(L):
    """Return how far the worst closed-loop pole is beyond the boundary."""
    poles = closed_poles(L)
    return abs(poles).max() - 1 if L.dt else poles.real.max()


def point(omega, dt):
    return np.exp(1j * omega * dt) if dt else 1j * omega


def assert_destabilises(L, result):
    """Check that the worst perturbation is what it claims to be."""
    F = result.worst_perturbation
    assert F.dt == L.dt and F.nstates <= F.ninputs == L.ninputs
    assert np.isclose(abs(result.delta).max(), result.upper_bound, rtol=1e-12)
    if np.isinf(result.frequency):
        difference = np.eye(L.ninputs) + ct.ss(L).D @ F.D
        assert np.linalg.svd(difference)[1][-1] < 1e-7
        return
    z = point(result.frequency, L.dt)
    if len(result.delta) == L.ninputs:
        np.testing.assert_allclose(F(z, squeeze=False),
                                   np.diag(result.perturbation), rtol=1e-6,
                                   atol=1e-9)
    assert abs(closed_poles(ct.ss(L) * F) - z).min() < 1e-6 * (1 + abs(z))
