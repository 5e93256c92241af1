"""The upper bound on mu: the least norm of D M inv(D), D diagonal.

Everything works on stacks of matrices. A *scaling* is a row of m + 1
numbers: the logarithms of D's diagonal, then the logarithm of the smoothing
that `tighten` had reached, so that one row restarts the search nearby.
"""

import numpy as np

from .._common import TINY, Array, greatest, parts
from .newton import MAX_LOG, minimize_norm

__all__ = [
    "balance", "frobenius", "interpolated", "largest_eigenvalue", "norm",
    "ratios", "tighten",
]

# A bound this far under the floor is low enough as it is.
_AMPLE = 0.85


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


def largest_eigenvalue(H: Array, ample: Array | float = 0.0) -> Array:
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


def norm(X: Array, ample: Array | float = 0.0) -> Array:
    """Bound the largest singular values; exact where above `ample`."""
    return np.sqrt(largest_eigenvalue(X.conj().mT @ X, ample * ample))


def balance(size: Array, sweeps: int = 3,
            groups: Array | None = None) -> Array:
    """Return Osborne's scaling, which lowers the Frobenius norm of `size`."""
    if groups is not None:
        ties = _ties(groups)
        return balance(np.sqrt(ties @ size**2 @ ties.T), sweeps)[
            :, np.append(groups, -1)]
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
                             -MAX_LOG, MAX_LOG)
    return scaling


def tighten(M: Array, scaling: Array, tol: float,
            floor: Array | float | None = None, errors: Array | None = None,
            groups: Array | None = None, owner: Array | None = None
            ) -> tuple[Array, Array]:
    """Improve the scalings; return them, and the norms that they give.

    Each norm is an upper bound on mu whatever happens, and normally within
    `tol` of the best such bound. With a `floor`, only the largest is
    wanted: matrices clearly under the floor, or under another matrix of the
    stack, are left early. A scaling is not pushed so far that it magnifies
    the `errors` in M by more than it gains. Channels with one number in
    `groups`, counted from 0, form a full block and share their scaling.

    With an `owner` for each matrix (see `_common.ragged`), each member has
    its own floor and its own largest.
    """
    m = M.shape[-1]
    if m == 1:
        return scaling, abs(M[:, 0, 0])
    if groups is not None and not groups.any():
        return scaling, norm(M)
    errors = np.zeros(M.shape) if errors is None else errors
    ties = None if groups is None else _ties(groups)
    if m == 2:
        scaling = _two_channels(abs(M) + 2 * errors, scaling, tol)
        return scaling, norm(M * ratios(scaling))
    scaling = scaling.copy()
    gain, todo = np.full(len(M), np.inf), np.arange(len(M))
    owner = np.zeros(len(M), int) if owner is None else owner
    floors = None if floor is None else np.maximum(np.atleast_1d(floor), TINY)
    if floors is not None:
        ample = _AMPLE * floors[owner]
        gain = norm(M * ratios(scaling), ample)
        todo = (gain > ample).nonzero()[0]
        todo = todo[np.lexsort((-gain[todo], owner[todo]))]
    for part in parts(owner[todo], 2 * m * m):
        index = todo[part]
        scaling[index], gain[index] = minimize_norm(
            M.take(index, 0), errors.take(index, 0), scaling.take(index, 0),
            tol, floors, owner[index], ties)
        if floors is not None and part.stop < len(todo):
            floors = greatest(floors, gain[index], owner[index])
    return scaling, gain


def _ties(groups: Array) -> Array:
    """Return the matrix that sums the channels of each group."""
    return (np.arange(groups.max() + 1)[:, None] == groups).astype(float)


def _two_channels(size: Array, scaling: Array, tol: float) -> Array:
    """Equalise the two off-diagonal entries, which is optimal.

    Entries too small to matter are left alone, to keep the scaling mild.
    """
    size = size * ratios(scaling)
    upper, lower = size[:, 0, 1], size[:, 1, 0]
    enough = np.maximum(np.sqrt(upper * lower), TINY**0.25 + 0.1 * tol
                        * np.maximum(size[:, 0, 0], size[:, 1, 1]))
    move = np.log(np.maximum(lower, enough) / np.maximum(upper, enough)) / 2
    return scaling + move[:, None] * np.array([1.0, -1.0, 0.0])
