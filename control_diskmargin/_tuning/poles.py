"""The closed loop's poles, to steer by. They decide nothing."""

import control as ct
import numpy as np
from scipy.linalg import block_diag
from scipy.signal import tf2ss

from .._common import Array
from .._loops import Loop

__all__ = ["steering_poles"]

# Pade's approximation of this order follows a delay for two turns of phase.
_ORDER = 8


def steering_poles(loop: Loop) -> Array:
    """Return the poles, as z - 1 in discrete time, or none if ill-posed."""
    if loop.lifted:
        return _with_pade(loop)
    if loop.model is None or not (
            loop.closed.posed and loop.closed.model.nstates):
        return np.zeros(0, complex)
    return loop.closed.modes.poles


def _with_pade(loop: Loop) -> Array:
    """Close the loop's own channels, and the rest through approximations."""
    assert loop.model is not None
    A, B, C, D = loop.model.abcd()
    a, b, c, d = tf2ss(*ct.pade(1, _ORDER))

    def gain(k: int) -> tuple[Array, ...]:
        return a[:0, :0], b[:0], c[:, :0], np.array([[k]])

    Ak, Bk, Ck, Dk = (block_diag(*parts) for parts in zip(
        *[gain(-1)] * len(loop.channels),
        *((a / time, b / time, c, d) if time else gain(1)
          for time in loop.delayed.times), strict=True))
    try:
        inputs = np.linalg.solve(np.eye(len(D)) - Dk @ D,
                                 np.hstack([Dk @ C, Ck]))
    except np.linalg.LinAlgError:
        return np.zeros(0, complex)
    closed = block_diag(A, Ak) + np.vstack([B, Bk @ D]) @ inputs
    closed[len(A):, :len(A)] += Bk @ C
    return np.linalg.eigvals(closed).astype(complex)
