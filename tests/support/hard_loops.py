"""Seeded loops that are hard on floating point, and their judge.

For a long run: ``python tests/support/hard_loops.py COUNT [FIRST_SEED]``.
"""

import collections
import sys
import warnings

import control as ct
import numpy as np
from exact import ExactLoop
from scipy.linalg import block_diag

import control_diskmargin as cdm


def mode(omega, damping):
    return omega * np.array([[-damping, 1], [-1, -damping]])


def plain(rng):
    return block_diag(mode(rng.uniform(0.3, 3), rng.uniform(0.05, 1)),
                      np.diag(-rng.uniform(0.1, 5, rng.integers(1, 3))))


def lightly_damped(rng):
    return block_diag(*(mode(10**rng.uniform(-1, 1), 10**rng.uniform(-7, -2))
                        for _ in range(rng.integers(1, 4))))


def stiff(rng):
    return block_diag(np.diag(-10**rng.uniform(-5, 5, 3)),
                      mode(10**rng.uniform(-4, 4), 10**rng.uniform(-3, 0)))


def defective(rng):
    damping, k = 10**rng.uniform(-4, 0), rng.integers(2, 4)
    if rng.random() < 0.5:
        return np.kron(np.eye(k), mode(1, damping)) + damping * np.eye(
            2 * k, k=2) * rng.choice([0, 1, 3])
    return np.eye(2 * k, k=1) - np.eye(2 * k)


def brink(rng):
    """All at once, up to and past what double precision can decide."""
    slow = mode(10**rng.uniform(-5, 0), 10**rng.uniform(-9, -3))
    if rng.random() < 0.2:
        slow = -slow
    k = rng.integers(1, 3)
    return block_diag(np.kron(np.eye(k), slow)
                      + slow[0, 0] * np.eye(2 * k, k=2),
                      -10**rng.uniform(0, 5))


def closed_loop(rng, A, m, dense=True):
    """Give each mode of A a peak of about the same height."""
    n = len(A)
    root = np.sqrt(abs(np.diag(A)))
    B = root[:, None] * rng.normal(size=(n, m))
    C = root * rng.normal(size=(m, n))
    D = np.eye(m) + rng.choice([0, 0, 0.3]) * rng.normal(size=(m, m))
    if dense and rng.random() < 0.5:
        Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
        A, B, C = Q @ A @ Q.T, Q @ B, C @ Q.T
    return A, B, C, D


def equal_peaks(rng, m):
    """Resonances whose heights differ by parts in 1e5 to 1e3."""
    damping = 10**rng.uniform(-7, -4)
    omegas = 10**rng.uniform(-1, 1, 3)
    b, c = rng.normal(size=(2, 2, m))
    return (block_diag(*(mode(w, damping) for w in omegas)),
            np.vstack([b * w * damping for w in omegas]),
            np.hstack([3 * c.T * (1 + 10**rng.uniform(-5, -3))
                       for _ in omegas]), np.eye(m))


def flat(rng, m):
    """A lossless loop, whose margin is nearly 2 at every frequency."""
    X, B = rng.normal(size=(4, 4)), rng.normal(size=(4, m))
    C = B.T + rng.choice([0, 1e-9, 1e-6, 1e-3]) * rng.normal(size=(m, 4))
    return X - X.T - B @ C, B, -C, np.eye(m)


def triangular(rng, m):
    """A chain of like loops, in coordinates that may hide the zeros."""
    A = np.diag(-rng.choice([1, 1.5], m)) + np.triu(rng.normal(size=(m, m)), 1)
    Q = np.linalg.qr(rng.normal(size=(m, m)))[0]
    return Q @ A @ Q.T, Q * rng.uniform(0.5, 3), -Q.T, np.eye(m)


def tustin(A, B, C, D, dt):
    G = np.linalg.inv(np.eye(len(A)) - A * dt / 2)
    return (G + G @ A * dt / 2, G @ B * dt, C @ G, D + C @ G @ B * dt / 2)


def open_loop(rng, S, dt):
    """Return L for the sensitivity S, in wild units."""
    A, B, C, D = S
    n, m = B.shape
    E = np.linalg.inv(D)
    A, B, C, D = A - B @ E @ C, B @ E, -E @ C, E - np.eye(m)
    x, u = 10**rng.uniform(-4, 4, n), 10**rng.uniform(-5, 5, m)
    speed = 10**rng.uniform(-5, 5)
    k = 1 if dt else speed
    return ct.ss(k * A * x / x[:, None], k * B * u / x[:, None],
                 C * x / u[:, None], D * u / u[:, None], dt * speed)


def polynomial(rng, order, decades):
    pairs = rng.integers(0, order // 2 + 1)
    size = 10**rng.uniform(-decades, decades, order - pairs)
    upper = size[:pairs] * (1j - 10**rng.uniform(-3, 0, pairs))
    return np.poly([*upper, *upper.conj(), *-size[pairs:]]).real


def high_order(rng):
    """Order 20, with coefficients over 30 decades and more."""
    closed = polynomial(rng, 20, rng.uniform(1, 4))
    den = closed * (1 + 10**rng.uniform(-4, -1) * rng.normal(size=21))
    den[-1] *= rng.integers(2)
    speed = 10**(rng.uniform(-2, 2) * np.arange(21))
    return ct.tf((closed - den) * speed, den * speed)


def sampled_ratio(rng):
    """A transfer function sampled fast, with some delay."""
    dt, order = 10**rng.uniform(-4, -1), rng.integers(1, 4)
    den = np.poly([1, *np.exp(-dt * rng.uniform(1, 5, order - 1)),
                   *np.zeros(rng.integers(0, 8))])
    return ct.tf(rng.uniform(0.2, 2) * dt**order, den, dt)


def deadbeat(rng, m):
    """Closed-loop poles at z = 0, and one near z = -1."""
    near = 10**rng.uniform(-7, -2)
    A = block_diag(np.eye(4, k=1), near - 1)
    B, C = rng.normal(size=(5, m)), rng.normal(size=(m, 5))
    B[-1] *= near * rng.choice([0.1, 10])
    return A, B, C, np.eye(m)


KINDS = ["plain", "lightly_damped", "stiff", "defective", "equal_peaks",
         "flat", "triangular", "high_order", "sampled_ratio", "deadbeat",
         "brink"]


def hard_loop(seed):
    """Return the kind of loop, the loop and a skew."""
    rng = np.random.default_rng(seed)
    kind, m = KINDS[seed % len(KINDS)], rng.choice([1, 1, 2, 2, 2, 3])
    make = globals()[kind]
    skew = rng.choice([0, 0, 0, 1, -1, rng.uniform(-3, 3), 50, -1000])
    if kind in ("high_order", "sampled_ratio"):
        return kind, make(rng), skew
    if kind == "deadbeat":
        return kind, open_loop(rng, make(rng, m), 1), skew
    S = (make(rng, m) if kind in ("equal_peaks", "flat", "triangular")
         else closed_loop(rng, make(rng), m))
    dt = rng.choice([0, 0, 0, 1e-4, 0.3, 1e3])
    return kind, open_loop(rng, tustin(*S, dt) if dt else S, dt), skew


def judge(L, skew):
    """Return how the result came out, and by what share it overstates.

    Raise if either bound is on the wrong side of the true margin.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", cdm.DiskMarginWarning)
        result = cdm.diskmargin(L, skew)
    exact = ExactLoop(L)
    if not result.stable:
        assert caught and result.disk_margin == 0
        return "undecided" if exact.stable else "unstable", 0.0
    assert exact.stable, "an unstable loop was given a margin"
    true = exact.margin(skew, [result.frequency])
    if result.lower_bound > true and L.ninputs > 2:
        exact.polish = True  # AB13MD may have stopped short
        true = exact.margin(skew, [result.frequency])
    # The judge finds a peak to about 1e-9; a half-plane is proved to 1e-7.
    slack = 1e-7 if result.lower_bound == result.upper_bound else 1e-9
    assert result.lower_bound <= true * (1 + slack), (result.lower_bound, true)
    assert result.upper_bound >= true * (1 - 1e-6), (result.upper_bound, true)
    assert caught or result.upper_bound <= result.lower_bound * (1 + 1e-4)
    return "widened" if caught else "tight", result.lower_bound / true - 1


def main(count, first=0):
    tally, worst = collections.defaultdict(collections.Counter), -np.inf
    for seed in range(first, first + count):
        kind, L, skew = hard_loop(seed)
        try:
            outcome, excess = judge(L, skew)
            worst = max(worst, excess)
        except Exception as error:
            outcome = "WRONG"
            print(f"seed {seed} ({kind}): {error!r}", flush=True)
        tally[kind][outcome] += 1
    for kind, counts in tally.items():
        print(f"{kind:15}", dict(sorted(counts.items())))
    print(f"largest overstatement: {worst:.1e}")
    return any("WRONG" in counts for counts in tally.values())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
