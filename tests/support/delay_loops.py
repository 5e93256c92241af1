"""Random loops with delays, and a reference that uses none of the package.

Each loop is built twice: as a model, and as a function of s. Its roots are
counted, and its margin found, on a dense grid of that function.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import control as ct
import numpy as np

import control_diskmargin as cdm

s = ct.tf("s")


class Path(NamedTuple):
    """A gain with zeros, poles and a delay."""

    gain: float
    zeros: list
    poles: list
    time: float = 0.0

    def __call__(self, x):
        return self.gain * np.exp(-x * self.time) * np.prod(
            x[:, None] - self.zeros, 1) / np.prod(x[:, None] - self.poles, 1)

    def sized(self, size, omega):
        """Return the path with this gain at this frequency."""
        return self._replace(
            gain=self.gain * size / abs(self(np.array([1j * omega]))[0]))

    def rational(self, unit):
        """Return the transfer function, with time counted in `unit`."""
        return ct.zpk(np.divide(self.zeros, unit), np.divide(self.poles, unit),
                      self.gain * unit**(len(self.zeros) - len(self.poles)))

    def model(self, unit):
        return cdm.Delay(self.time * unit) * self.rational(unit)


class Case:
    """A model, its exact response, and what makes that free of poles."""

    def __init__(self, model, response: Callable, poles, time, unit,
                 inner: Callable = np.ones_like):
        self.model, self.unit, self._time = model, unit, time
        self._response, self._inner = response, inner
        self._poles = np.array(poles, complex)

    def __call__(self, omega):
        return self._response(1j * np.atleast_1d(omega) * self.unit)

    def _characteristic(self, nu):
        x = 1j * nu
        L = self._response(x)
        return np.linalg.det(np.eye(L.shape[1]) + L) * self._inner(x) * (
            (x[:, None] - self._poles) / (x[:, None] + 1)).prod(axis=1)

    @cached_property
    def omega(self):
        """Frequencies between which the characteristic function is smooth."""
        light = self._poles[self._poles.imag > 0, None]
        nu = np.unique(abs(np.concatenate([
            np.geomspace(1e-7, 1e4, 3000),
            np.arange(1e-3, 120, 0.2 / self._time),
            (light.imag + (light.real - 1e-9)
             * np.sinh(np.linspace(-9, 9, 200))).ravel()])))
        for _ in range(12):
            values = self._characteristic(nu)
            rough = (abs(values[1:] / values[:-1] - 1) > 0.05) & (nu[1:] < 120)
            if not rough.any():
                break
            nu = np.union1d(nu, np.linspace(nu[:-1][rough], nu[1:][rough], 5))
        return nu / self.unit

    @cached_property
    def stable(self):
        """Count by the argument principle; the gain ends up under 1."""
        nu = self.omega * self.unit
        angles = np.angle(self._characteristic(nu))
        k = nu.searchsorted(120) - 1
        # From there on, no eigenvalue of I + L leaves the right half-plane.
        ripple = np.angle(1 + np.linalg.eigvals(self(self.omega[k:]))).sum(1)
        turn = np.diff(np.unwrap(angles[:k + 1])).sum() - ripple[0] + np.diff(
            np.unwrap(angles[k:] - ripple)).sum()
        return round(turn / np.pi) == 0

    def sensitivity(self, omega):
        L = self(omega)
        return np.linalg.inv(np.eye(L.shape[1]) + L)

    def margin(self, skew):
        """Bound the margin from above; closely, for one or two channels."""
        M = self.sensitivity(self.omega)
        M += (skew - 1) / 2 * np.eye(M.shape[1])
        if M.shape[1] != 2:
            return 1 / abs(np.linalg.eigvals(M)).max()
        M[:, 0, 1] = M[:, 1, 0] = np.sqrt(M[:, 0, 1] * M[:, 1, 0])
        return 1 / np.linalg.norm(M, 2, axis=(1, 2)).max()


def between(rng, low, high):
    return low * (high / low)**rng.uniform()


def pair(omega, damping):
    root = omega * (1j * np.sqrt(1 - damping**2) - damping)
    return [root, root.conjugate()]


def lag(rng, size):
    """Return a stable path with this gain at zero frequency."""
    poles = [-between(rng, 0.2, 5) for _ in range(rng.integers(1, 3))]
    return Path(1, [], poles, between(rng, 0.05, 5)).sized(size, 0)


def process(rng):
    """Return a path that crosses over near 1 rad/s, and is often stable."""
    slow, fast = between(rng, 0.03, 0.5), between(rng, 2, 30)
    zeros, poles = [
        ([], [-slow]), ([], [0]), ([], [slow]), ([-slow], [0, 0]),
        ([-slow], [0, slow / 3]), ([fast], [0, -fast]),
        ([-slow, -slow], [0, 0, 0]), ([-slow], pair(0.3, -0.1)),
        ([-slow], pair(0.3, 0.0)), ([-slow, -fast], [0, -0.3]),
    ][rng.integers(10)]
    if len(zeros) < len(poles) and rng.uniform() < 0.5:
        poles = [*poles, -between(rng, 3, 1e3)]
    for _ in range(rng.integers(3) * (len(zeros) < len(poles))):
        omega, damping = between(rng, 2, 30), between(rng, 1e-4, 0.1)
        zeros = zeros + pair(omega * (1 + damping * rng.normal() * 2), damping)
        poles = poles + pair(omega, damping)
    path = Path(1, zeros, poles, between(rng, 0.02, 1.5)).sized(1, 1)
    return path._replace(gain=path.gain * np.sign(
        np.prod([-zero for zero in zeros if zero.real > 0]).real))


def of_paths(paths, unit):
    return Case(sum(path.model(unit) for path in paths),
                lambda x: sum(path(x) for path in paths)[:, None, None],
                [pole for path in paths for pole in path.poles],
                max(path.time for path in paths), unit)


def single(rng, unit):
    return of_paths([process(rng)], unit)


def windows(rng, unit):
    """An oscillator, which is stable in windows of delay."""
    return of_paths([Path(rng.choice([-1, 1]) * between(rng, 0.02, 0.5), [],
                          pair(1, between(rng, 1e-4, 0.1)),
                          rng.uniform(0.1, 30))], unit)


def neutral(rng, unit):
    """Several paths, whose gains do not fall off."""
    shares = rng.dirichlet(np.ones(rng.integers(1, 4))) * rng.uniform(0.1, 0.9)
    paths = [Path(share * rng.choice([-1, 1, 1]), [-between(rng, 0.1, 3)],
                  [-between(rng, 0.3, 3)], between(rng, 0.1, 3))
             for share in shares]
    return of_paths([*paths, Path(between(rng, 0.02, 0.5), [], [0], 1)], unit)


def predictor(rng, unit):
    """A Smith predictor, whose model is somewhat wrong."""
    P = lag(rng, 1)
    G = Path(1, [], [pole * rng.uniform(0.8, 1.2) for pole in P.poles]
             ).sized(rng.uniform(0.8, 1.2), 0)
    late = G._replace(time=P.time * rng.uniform(0.7, 1.3))
    C = Path(between(rng, 0.5, 5), [max(G.poles)], [0])

    def inner(x):
        return 1 + C(x) * (G(x) - late(x))

    K = cdm.feedback(C.rational(unit),
                     G.rational(unit) * (1 - cdm.Delay(late.time * unit)))
    return Case(K * P.model(unit),
                lambda x: (C(x) * P(x) / inner(x))[:, None, None],
                [0, *G.poles, *P.poles], 1.3 * P.time, unit, inner)


def entries(rng, unit, diagonal=process):
    """A delay in each entry, and channels in units far apart."""
    m = rng.choice([2, 2, 3])
    paths = [[diagonal(rng) if i == j else lag(rng, rng.uniform(-0.7, 0.7))
              for j in range(m)] for i in range(m)]
    scale = 10**rng.uniform(-3, 3, m)
    L = cdm.with_delays(
        ct.combine_tf([[path.rational(unit) * (scale[i] / scale[j])
                        for j, path in enumerate(row)]
                       for i, row in enumerate(paths)]),
        [[path.time * unit for path in row] for row in paths])
    return Case(L, lambda x: np.array(
        [[path(x) for path in row] for row in paths]).transpose(2, 0, 1)
        * (scale[:, None] / scale),
        [pole for row in paths for path in row for pole in path.poles],
        sum(max(path.time for path in row) for row in paths), unit)


def ideal(rng, unit):
    """Several loops under ideal PIDs, whose gains do not fall off."""
    return entries(rng, unit, lambda rng: Path(
        rng.uniform(0.1, 0.8), [-between(rng, 0.1, 1), -between(rng, 0.3, 3)],
        [0, -between(rng, 0.5, 3)], between(rng, 0.1, 1)))


def internal(rng, unit):
    """State space, with delays from some outputs back to some inputs."""
    n, m, k = rng.integers(2, 7), rng.integers(1, 3), rng.integers(1, 4)
    A = rng.normal(size=(n, n))
    A -= (np.linalg.eigvals(A).real.max() + rng.uniform(0, 1.5)) * np.eye(n)
    B, C = rng.normal(size=(2, n, m + k)) * rng.uniform(0.2, 0.7)
    D = rng.uniform(-0.7, 0.7, (m + k, m + k)) / (m + k) * rng.integers(2)
    times = np.array([between(rng, 0.05, 4) for _ in range(k)])

    def blocks(x):
        G = C.T @ np.linalg.solve(x[:, None, None] * np.eye(n) - A, B[None])
        G += D
        G[:, :, m:] *= np.exp(-x[:, None, None] * times)
        return G, np.eye(k) - G[:, m:, m:]

    def response(x):
        G, difference = blocks(x)
        return G[:, :m, :m] + G[:, :m, m:] @ np.linalg.solve(
            difference, G[:, m:, :m])

    scale, back = 10**rng.uniform(-4, 4, (n, 1)), np.eye(m + k)[m:]
    G = ct.ss(A * scale / scale.T / unit, B * scale / unit, (C / scale).T, D)
    L = cdm.feedback(G, back.T * cdm.Delay(times * unit) * back, 1)[:m, :m]
    return Case(L, response, np.linalg.eigvals(A), times.sum(), unit,
                lambda x: np.linalg.det(blocks(x)[1]))


FAMILIES = single, windows, neutral, predictor, entries, ideal, internal


def random_case(family, seed):
    """Return one loop of a family; every other one is badly scaled in time."""
    rng = np.random.default_rng(seed)
    return family(rng, between(rng, 1e-5, 1e5) if seed % 2 else 1.0)
