"""The upper bound on mu: the least norm of D M inv(D), D diagonal.

Everything works on stacks of matrices. A *scaling* is a row of m + 1
numbers: the logarithms of D's diagonal, then the logarithm of the power p
that `tighten` had reached, so that one row restarts the search nearby.
"""

import numpy as np

from ._arrays import TINY, Array, chunks

__all__ = [
    "balance", "frobenius", "interpolated", "largest_eigenvalue", "norm",
    "ratios", "tighten",
]

# Newton's method takes about 5 steps, and 20 where singular values meet.
_MAX_STEPS = 80

# The smoothing that a search starts from, and the factor that sharpens it.
_FIRST_POWER = 24.0
_SHARPEN = 6.0

# A bound this far under the floor is low enough as it is.
_AMPLE = 0.85

# Beyond e**115 = 1e50 a scaling gains nothing, and squares could overflow.
_MAX_LOG = 115.0


def ratios(scaling: Array) -> Array:
    """Return the factors by which the scaling multiplies each entry."""
    d = np.exp(scaling[..., :-1])
    return d[..., :, None] / d[..., None, :]


def interpolated(nu: Array, scaling: Array, wanted: Array) -> Array:
    """Interpolate the scalings known at ascending `nu`, linearly."""
    place = np.interp(wanted, nu, np.arange(len(nu)))
    below = place.astype(int)
    above, t = np.minimum(below + 1, len(nu) - 1), (place - below)[:, None]
    return scaling[below] * (1 - t) + scaling[above] * t


def frobenius(X: Array) -> Array:
    """Return the Frobenius norm of each real matrix."""
    return np.sqrt(np.einsum("...ij,...ij->...", X, X))


def largest_eigenvalue(H: Array, ample: float = 0.0) -> Array:
    """Bound the largest eigenvalue of Hermitian matrices from above.

    The bound is exact wherever it is above `ample`. It starts from the mean
    and variance of the eigenvalues (Wolkowicz and Styan), which is exact for
    two rows.
    """
    m = H.shape[-1]
    mean = np.einsum("...ii->...", H).real / m
    spread = (H - mean[..., None, None] * np.eye(m)).view(float)
    top = mean + np.sqrt((m - 1) / m) * frobenius(spread)
    if m > 2 and (high := top > ample).any():
        top[high] = np.linalg.eigvalsh(H[high])[:, -1]
    return top


def norm(X: Array, ample: float = 0.0) -> Array:
    """Bound the largest singular values; exact where above `ample`."""
    return np.sqrt(largest_eigenvalue(X.conj().swapaxes(-1, -2) @ X, ample**2))


def balance(size: Array, sweeps: int = 3) -> Array:
    """Return Osborne's scaling, which lowers the Frobenius norm of `size`."""
    m = size.shape[-1]
    square = size**2 * (1 - np.eye(m))
    weight = np.ones(size.shape[:-1])
    # Without a floor, a channel that feeds no other would run away.
    floor = TINY + 1e-30 * np.einsum("nii->n", size)**2
    for _ in range(sweeps if m > 2 else 1):
        for i in range(m):
            row = np.einsum("nj,nj->n", square[:, i], 1 / weight)
            column = np.einsum("nj,nj->n", square[:, :, i], weight)
            weight[:, i] = np.sqrt((column + floor) / (row + floor))
    scaling = np.zeros((len(size), m + 1))
    logs = np.log(weight) / 2
    scaling[:, :m] = np.clip(logs - logs.mean(axis=1, keepdims=True),
                             -_MAX_LOG, _MAX_LOG)
    return scaling


def tighten(M: Array, scaling: Array, tol: float,
            floor: float | None = None) -> tuple[Array, Array]:
    """Improve the scalings; return them, and the norms that they give.

    Each norm is an upper bound on mu whatever happens, and normally within
    `tol` of the best such bound. With a `floor`, only the largest is
    wanted: matrices clearly under the floor, or under another matrix of the
    stack, are left early.
    """
    m = M.shape[-1]
    if m == 1:
        return scaling, abs(M[:, 0, 0])
    if m == 2:
        scaling = _two_channels(M, scaling, tol)
        return scaling, norm(M * ratios(scaling))
    scaling = scaling.copy()
    gain, todo = np.full(len(M), np.inf), np.arange(len(M))
    if floor:
        gain = norm(M * ratios(scaling), _AMPLE * floor)
        todo = np.flatnonzero(gain > _AMPLE * floor)
        todo = todo[np.argsort(-gain[todo])]
    for part in chunks(len(todo), 2 * m * m):
        index = todo[part]
        scaling[index], gain[index] = _newton(
            M[index], scaling[index], tol, floor)
        if floor is not None:
            floor = max(floor, gain[index].max())
    return scaling, gain


def _two_channels(M: Array, scaling: Array, tol: float) -> Array:
    """Equalise the two off-diagonal entries, which is optimal.

    Entries too small to matter are left alone, to keep the scaling mild.
    """
    size = abs(M * ratios(scaling))
    upper, lower = size[:, 0, 1], size[:, 1, 0]
    enough = np.maximum(np.sqrt(upper * lower), TINY**0.25 + 0.1 * tol
                        * np.maximum(size[:, 0, 0], size[:, 1, 1]))
    move = np.log(np.maximum(lower, enough) / np.maximum(upper, enough)) / 2
    return scaling + move[:, None] * np.array([1.0, -1.0, 0.0])


def _newton(M: Array, scaling: Array, tol: float,
            floor: float | None) -> tuple[Array, Array]:
    """Minimise the Schatten p-norm by Newton's method, raising p.

    The logarithm of that norm is smooth and convex in log D, and tends to
    that of the largest singular value, which has a kink wherever two meet.
    """
    count, m, _ = M.shape
    best, gain = scaling.copy(), np.full(count, np.inf)
    index = np.arange(count)
    diagonal = np.log(abs(np.einsum("nii->ni", M)).max(axis=1) + TINY)
    here, step = scaling.copy(), np.zeros_like(scaling)
    power = next_power = np.maximum(np.exp(scaling[:, m]), _FIRST_POWER)
    value = np.full(count, np.inf)
    for _ in range(_MAX_STEPS):
        trial = np.clip(here + step, -_MAX_LOG, _MAX_LOG)
        U, sigma, Vh = np.linalg.svd(M * ratios(trial))
        logs = np.log(sigma + TINY)
        top, below = logs[:, 0], logs - logs[:, :1]
        accepted = top + np.log(np.exp(power[:, None] * below).sum(1)) / (
            power) <= value
        power = np.where(accepted, np.maximum(
            next_power, 2 / (tol - below[:, -1])), power)
        trial[:, m] = np.log(power)
        lower = sigma[:, 0] < gain[index]
        best[index[lower]], gain[index[lower]] = trial[lower], sigma[lower, 0]

        weight = np.exp(power[:, None] * below)
        total = weight.sum(axis=1)
        weight /= total[:, None]
        direction, decrease = _newton_step(U, Vh, below, weight, power)
        bias = -(weight * below).sum(axis=1)
        gap = np.minimum(np.where(accepted, bias + decrease, np.inf),
                         top - diagonal)
        allowed: Array | float = tol
        if floor is not None:
            floor = max(floor, TINY, np.exp((top - 2 * gap).max()))
            allowed = np.maximum(tol, 0.25 * (np.log(floor) - top))

        here = np.where(accepted[:, None], trial, here)
        value = np.where(accepted, top + np.log(total) / power, value)
        step *= 0.25
        step[accepted, :m] = direction[accepted]
        next_power = np.where(accepted & (decrease < bias), power * _SHARPEN,
                              power)
        next_power = np.where(decrease * power > 10, np.maximum(
            power / _SHARPEN, _FIRST_POWER), next_power)
        going = (gap > allowed) & (accepted | (abs(step).max(axis=1) > 1e-13))
        if not going.any():
            break
        if not going.all():
            M, index, diagonal, here, step, power, next_power, value = (
                array[going] for array in (M, index, diagonal, here, step,
                                           power, next_power, value))
    return best, gain


def _newton_step(U: Array, Vh: Array, below: Array, weight: Array,
                 power: Array) -> tuple[Array, Array]:
    """Return the Newton step in log D, and twice the decrease it promises.

    With ``a = u_k* X u_l``, ``b = v_k* X v_l`` and ``t = tanh(log(s_k / s_l)
    / 2)``, the second derivative of ``log(s_k)`` along X is the sum over l
    of ``t |a + b|**2 + |a - b|**2 / t``.
    """
    count, m, _ = U.shape
    V = Vh.conj().swapaxes(1, 2)
    slopes = abs(U)**2 - abs(V)**2
    gradient = slopes @ weight[:, :, None]

    # Singular values that carry no weight add no curvature.
    k = min(m - 1, int((weight.max(axis=0) * power.max() > 1e-3).sum()))
    apart = np.maximum(below[:, :k, None] - below[:, None, :], 1e-18)
    share = -np.expm1(-power[:, None, None] * apart) * weight[:, :k, None] * (
        np.arange(m) > np.arange(k)[:, None])
    t = np.tanh(apart / 2)
    a = U[:, :, :k, None].conj() * U[:, :, None, :]
    b = V[:, :, :k, None].conj() * V[:, :, None, :]
    root = np.concatenate([
        ((a + b) * np.sqrt(share * t)[:, None]).reshape(count, m, -1),
        ((a - b) * np.sqrt(share / t)[:, None]).reshape(count, m, -1),
        (slopes - gradient) * np.sqrt(power[:, None] * weight)[:, None],
    ], axis=2)
    root = np.ascontiguousarray(root).view(float)
    hessian = root @ root.swapaxes(1, 2)
    # Damping by the gradient keeps a step under 3, and fades at the optimum.
    damping = frobenius(gradient) / 3 + 1e-14 * (
        1e-2 + np.einsum("nii->n", hessian))
    step = -np.linalg.solve(hessian + damping[:, None, None] * np.eye(m),
                            gradient)[:, :, 0]
    return (step - step.mean(axis=1, keepdims=True),
            -(step * gradient[:, :, 0]).sum(axis=1))
