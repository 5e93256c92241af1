"""The lower bound on mu: a small diagonal delta with I - M delta singular."""

import numpy as np
import scipy.linalg
import scipy.optimize

from .._common import TINY, Array

__all__ = ["smallest_delta", "smallest_deltas", "smallest_real_delta"]

# Starts and steps of the power iteration, when the first guess falls short.
_STARTS = 32
_STEPS = 30

# One channel alone is preferred when it does as well to about rounding.
_ALONE = 1e-10


def smallest_delta(M: Array, tol: float) -> Array:
    """Search for the smallest delta; M is scaled so that its norm is least.

    Whatever is returned makes ``I - M diag(delta)`` singular. The search
    ends early once it is within `tol` of the norm, which bounds mu.
    """
    return smallest_deltas(M[None], tol)[0]


def smallest_deltas(M: Array, tol: float) -> Array:
    """Do as `smallest_delta` for a stack of matrices."""
    U, sigma, Vh = np.linalg.svd(M)
    # If the largest singular value is simple, its vectors give the answer.
    phases = _unit((Vh[:, 0] * U[:, :, 0]).conj())
    deltas = _along(M, phases)
    sizes = abs(deltas).max(axis=1)
    diagonal = abs(M.diagonal(0, 1, 2)).max(axis=1)
    alone = diagonal >= sigma[:, 0] * (1 - _ALONE)
    for k in (~alone & (sizes * sigma[:, 0] > 1 + tol)).nonzero()[0]:
        phases = _power_iteration(M[k], sigma[k], Vh[k].conj().T)
        delta = min(deltas[k], _along(M[k], phases), key=_size)
        if _size(delta) * sigma[k, 0] > 1 + tol:
            delta = min(delta, _along(M[k], _ascend(M[k], phases)), key=_size)
        deltas[k], sizes[k] = delta, _size(delta)
    for k in (alone | (np.maximum(diagonal, TINY) * sizes >= 1)).nonzero()[0]:
        deltas[k] = _one_channel(M[k])
    return deltas


def smallest_real_delta(M: Array) -> Array:
    """Search for a small real delta for a real, scaled matrix."""
    U, _, Vh = np.linalg.svd(M)
    candidates = [_one_channel(M) / (1 + _ALONE)]
    for pattern in (*(U[:, :2] * Vh[:2].T).T, np.ones(len(M))):
        signs = np.where(pattern < 0, -1.0, 1.0)
        values = np.linalg.eigvals(M * signs)
        candidates += [signs / value.real + 0j for value in values
                       if value.imag == 0 and abs(value) > TINY]
    best = min(candidates, key=_size)
    return _one_channel(M) if best is candidates[0] else best


def _size(delta: Array) -> float:
    return float(abs(delta).max())


def _unit(z: Array) -> Array:
    return np.exp(1j * np.angle(z))


def _one_channel(M: Array) -> Array:
    i = abs(M.diagonal()).argmax()
    delta = np.zeros(len(M), complex)
    delta[i] = 1 / M[i, i] if abs(M[i, i]) > TINY else 1 / TINY
    return delta


def _along(M: Array, phases: Array) -> Array:
    """Return the smallest multiple of `phases` that is destabilising."""
    values = np.linalg.eigvals(M * phases[..., None, :])
    value = np.take_along_axis(values, abs(values).argmax(-1)[..., None], -1)
    return phases / np.where(abs(value) > TINY, value, TINY)


def _power_iteration(M: Array, sigma: Array, V: Array) -> Array:
    """Run Packard, Fan and Doyle's iteration from many starts at once."""
    rng = np.random.default_rng(0)
    mix = rng.standard_normal((len(M), 2 * _STARTS)).view(complex)
    # The answer lies near the span of the leading singular vectors.
    b = w = V @ (mix * (sigma[:, None] / sigma[0])**50)
    for _ in range(_STEPS):
        a = M @ b / sigma[0]
        w = M.conj().T @ (a * (abs(w) / (abs(a) + TINY))) / sigma[0]
        b = w * (abs(a) / (abs(w) + TINY))
    phases = _unit(b * a.conj()).T
    radius = abs(np.linalg.eigvals(M * phases[:, None, :])).max(axis=1)
    return phases[radius.argmax()]


def _ascend(M: Array, phases: Array) -> Array:
    """Climb to a local maximum of the spectral radius over the phases."""
    def cost(angles: Array) -> tuple[float, Array]:
        values, left, right = scipy.linalg.eig(M * np.exp(1j * angles),
                                               left=True)
        k = abs(values).argmax()
        share = left[:, k].conj() * right[:, k]
        return (-np.log(abs(values[k]) + TINY),
                (share / (share.sum() + TINY)).imag)

    found = scipy.optimize.minimize(
        cost, np.angle(phases), jac=True, method="BFGS",
        options={"gtol": 1e-8, "maxiter": 100})
    return np.exp(1j * found.x)
