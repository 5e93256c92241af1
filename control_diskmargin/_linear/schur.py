"""The complex Schur form, and its decoupling into clusters of poles."""

import numpy as np
from scipy.linalg.blas import ztrsv
from scipy.linalg.lapack import dgees

from .._common import EPS, Array, picked

__all__ = ["clusters", "complex_schur", "decouple", "decouple_all"]

# Two poles stay coupled if they are closer than this share of their distance
# from the boundary, and parting them would take a factor over the limit.
# Observer-based designs are full of such double poles.
_CLOSE = 0.1
_FACTOR_LIMIT = 8.0

# A divisor so large that the quotient is nothing, yet can be multiplied back.
_HUGE = 2.0**300


def complex_schur(A: Array) -> tuple[Array, Array]:
    """Return triangular T and unitary Z with ``A = Z T Z*``; A may be a stack.

    The real form is four times cheaper. Its 2 by 2 blocks do not overlap,
    so all are rotated at once.
    """
    n = A.shape[-1]
    stack = A.reshape(-1, n, n)
    T, Z = np.empty(stack.shape, complex), np.empty(stack.shape, complex)
    work = int(dgees(bool, stack[0], lwork=-1)[-2][0])
    for member, matrix in enumerate(stack):
        T[member], _, _, _, Z[member], _, info = dgees(bool, matrix,
                                                       lwork=work)
        if info:
            raise np.linalg.LinAlgError("the Schur form was not found")
    real = T.real
    k, i = real.diagonal(-1, 1, 2).nonzero()
    j = i + 1
    middle, above, below = real[k, i, i], real[k, i, j], real[k, j, i]
    imaginary = np.sqrt(abs(above)) * np.sqrt(abs(below))
    length = np.hypot(above, imaginary)
    cos, sin = (above / length)[:, None], (1j * imaginary / length)[:, None]
    for X, s in ((T, sin), (Z, sin), (T.swapaxes(1, 2), -sin)):
        first, second = X[k, :, i], X[k, :, j]
        X[k, :, i] = first * cos + second * s
        X[k, :, j] = first * s + second * cos
    T[k, j, i] = 0
    T[k, i, i] = pole = middle + 1j * imaginary
    T[k, j, j] = pole.conj()
    return T.reshape(A.shape), Z.reshape(A.shape)


def decouple(T: Array, room: Array) -> tuple[Array, Array]:
    """Return X and N with ``T X = X (diag(T) + N)``, both triangular.

    N is zero except between close poles, whose eigenvectors would be nearly
    parallel. `room` is each pole's distance from the stability boundary.
    """
    X, links = decouple_all(T[None], room[None])
    return X[0], links[0] if links else np.zeros_like(X[0])


def decouple_all(T: Array, room: Array) -> tuple[Array, dict[int, Array]]:
    """Decouple a stack; N is given for the members where it is not zero."""
    n, poles = T.shape[1], T.diagonal(0, 1, 2)
    gaps = poles[:, None] - poles[..., None]
    close = abs(gaps) <= _CLOSE * np.minimum(room[:, None], room[..., None])
    close &= np.arange(n) > np.arange(n)[:, None]
    divisors = np.where(close | (gaps == 0), _HUGE, gaps)
    X = np.zeros(T.shape, complex)
    X.reshape(-1, n * n)[:, ::n + 1] = 1
    crowded: Array = np.any(close, axis=(1, 2))
    apart = (~crowded).nonzero()[0]
    if apart.size:
        U, Y, divisor = (picked(Z, apart) for Z in (T, X, divisors))
        for i in range(n - 1, 0, -1):
            row = np.s_[:, i - 1:i, i:]
            np.divide(U[row] @ Y[:, i:, i:], divisor[row], out=Y[row])
        if Y is not X:
            X[apart] = Y
    links = {k: _substitute(T[k], X[k], divisors[k], close[k])
             for k in crowded.nonzero()[0].tolist()}
    return X, {k: N for k, N in links.items() if N is not None}


def _substitute(T: Array, X: Array, divisors: Array,
                close: Array) -> Array | None:
    """Fill in X from the last row up, and return N unless it is zero."""
    n, poles = len(T), T.diagonal().tolist()
    N = np.zeros((n, n), complex)
    diagonal, coupled = N.reshape(-1)[::n + 1], False
    neighbours: list[list[int]] = [[] for _ in poles]
    for i, j in np.argwhere(close).tolist():
        neighbours[i].append(j)

    def solve(right: Array, divisor: Array) -> Array:
        if not coupled:
            return right / divisor
        diagonal[:] = divisor
        return ztrsv(N.T, right, 1, 0, 1)

    for i in range(n - 2, -1, -1):
        right, divisor = T[i, i + 1:].dot(X[i + 1:]), divisors[i]
        x = solve(right, divisor)
        kept = []
        for j in neighbours[i]:
            gap = poles[j] - poles[i]
            if abs(x.item(j)) * _HUGE < _FACTOR_LIMIT * abs(gap):
                divisor[j] = gap
            else:
                kept.append(j)
        if len(kept) < len(neighbours[i]):
            x = solve(right, divisor)
        for j in kept:
            link, x[j] = x.item(j) * _HUGE, 0
            if not abs(link) <= 4 * EPS * abs(poles[j]):
                N[i, j], coupled = link, True
        X[i, i + 1:] = x[i + 1:]
    diagonal[:] = 0
    return N if coupled else None


def clusters(N: Array) -> Array:
    """Label each state with the first of those that N links it to."""
    labels = np.arange(len(N))
    rows, columns = np.nonzero(N)
    while (labels[rows] != labels[columns]).any():
        least = np.minimum(labels[rows], labels[columns])
        np.minimum.at(labels, rows, least)
        np.minimum.at(labels, columns, least)
    return labels
