"""Random stable systems whose responses stay in a disk."""

import math
from typing import Any

import control as ct
import numpy as np
from scipy.linalg import block_diag

from .._common import as_count, as_limits, as_number
from . import geometry
from .geometry import Reals

# The largest sample, as a share of alpha.  The rim itself may
# destabilize a loop, and on a half-plane it holds an infinite gain.
_FILL = 0.999
# The disk of size inf and skew -1 is the whole plane, with no size to
# draw from; this one reaches past a change of sign.
_WHOLE_PLANE_SIZE = 2.0

_Matrices = tuple[Reals, Reals, Reals, Reals]


def sample(alpha: float, skew: float, n: Any, order: Any, channels: Any,
           omega_limits: Any, dt: Any, seed: Any) -> list[ct.StateSpace]:
    """Return the systems of `Disk.sample`."""
    n = as_count(n, "n", 0)
    order = as_count(order, "order", 0)
    channels = as_count(channels, "channels", 1)
    period = _period(dt)
    low, high = np.log(_corner_limits(omega_limits, period))
    if alpha == 0:
        raise ValueError("a disk of size 0 is empty, so it has no samples")
    _, b = geometry.weights(skew)
    # Past the half-plane, 1/(1 - b delta) need not be stable.
    size = min(alpha, 1 / abs(b)) if b else alpha
    if math.isinf(size):
        size = _WHOLE_PLANE_SIZE
    rng = np.random.default_rng(seed)

    def draw() -> _Matrices:
        corners = np.exp(rng.uniform(low, high, order))
        # The root spreads the samples evenly over the area of the disk.
        peak = _FILL * size * math.sqrt(rng.uniform())
        # The cube keeps most offsets small, so that the whole response
        # stays near its peak and tests the loop at every frequency.
        offset = peak * rng.uniform(-1, 1) ** 3 if order else 0.0
        swing = (peak - abs(offset)) * rng.choice([-1, 1])
        A, B, C, D = _all_pass(corners, period)
        return _factor((A, B, swing * C, swing * D + offset), skew)

    systems = []
    for _ in range(n):
        parts = zip(*(draw() for _ in range(channels)), strict=True)
        systems.append(ct.ss(*(block_diag(*part) for part in parts), dt))
    return systems


def _period(dt: Any) -> float:
    """Return the sampling time: 0 if continuous, 1 if unspecified."""
    if dt is None or isinstance(dt, bool):
        return float(bool(dt))
    period = as_number(dt, "dt")
    if period < 0:
        raise ValueError(f"dt must be 0 or more, or True; got {period:g}")
    return period


def _corner_limits(omega_limits: Any, period: float) -> Reals:
    if omega_limits is None:
        return (np.array([1e-3, 1.0]) * np.pi / period if period
                else np.array([0.1, 10.0]))
    return as_limits(omega_limits)


def _all_pass(corners: Reals, period: float) -> _Matrices:
    """Return a chain of first-order all-pass sections."""
    n = len(corners)
    A, B = np.zeros((n, n)), np.zeros((n, 1))
    C, D = np.zeros((1, n)), np.ones((1, 1))
    for k, corner in enumerate(corners):
        if period:
            pole = math.exp(-corner * period)
            link, through = math.sqrt(1 - pole * pole), -pole
        else:
            pole, link, through = -corner, math.sqrt(2 * corner), -1.0
        A[k], B[k] = link * C[0], link * D[0]
        C, D = through * C, through * D
        A[k, k], C[0, k] = pole, link
    return A, B, C, D


def _factor(delta: _Matrices, skew: float) -> _Matrices:
    """Return f = 1 + delta/(1 - b delta) for a system delta."""
    A, B, C, D = delta
    _, b = geometry.weights(skew)
    k = 1 / (1 - b * D.item())
    return A + b * k * B @ C, k * B, k * C, 1 + k * D
