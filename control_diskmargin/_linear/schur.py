"""The complex Schur form, and its decoupling into clusters of poles."""

import numpy as np
import scipy.linalg
from scipy.linalg.blas import ztrsv

from .._common import EPS, Array

__all__ = ["clusters", "complex_schur", "decouple"]

# Two poles stay coupled if they are closer than this share of their distance
# from the boundary, and parting them would take a factor over the limit.
# Observer-based designs are full of such double poles.
_CLOSE = 0.1
_FACTOR_LIMIT = 8.0

# A divisor so large that the quotient is nothing, yet can be multiplied back.
_HUGE = 2.0**300


def complex_schur(A: Array) -> tuple[Array, Array]:
    """Return triangular T and unitary Z with ``A = Z T Z*``.

    The real form is four times cheaper. Its 2 by 2 blocks do not overlap,
    so all are rotated at once.
    """
    real, vectors = scipy.linalg.schur(A, check_finite=False)
    T, Z = real.astype(complex), vectors.astype(complex)
    i = np.flatnonzero(real.diagonal(-1))
    j = i + 1
    above, below = real[i, j], real[j, i]
    imaginary = np.sqrt(abs(above)) * np.sqrt(abs(below))
    length = np.hypot(above, imaginary)
    cos, sin = above / length, 1j * imaginary / length
    for X, s in ((T, sin), (Z, sin), (T.T, -sin)):
        first, second = X[:, i], X[:, j]
        X[:, i], X[:, j] = first * cos + second * s, first * s + second * cos
    T[j, i] = 0
    T[i, i] = real[i, i] + 1j * imaginary
    T[j, j] = real[i, i] - 1j * imaginary
    return T, Z


def decouple(T: Array, room: Array) -> tuple[Array, Array]:
    """Return X and N with ``T X = X (diag(T) + N)``, both triangular.

    N is zero except between close poles, whose eigenvectors would be nearly
    parallel. `room` is each pole's distance from the stability boundary.
    """
    n, poles = len(T), T.diagonal()
    gaps = poles - poles[:, None]
    close = np.triu(abs(gaps) <= _CLOSE * np.minimum(room, room[:, None]), 1)
    any_close = np.count_nonzero(close, axis=1).tolist()
    divisors = np.where(close | (gaps == 0), _HUGE, gaps)
    X, N = np.eye(n, dtype=complex), np.zeros((n, n), complex)
    diagonal, coupled = N.reshape(-1)[::n + 1], False
    negligible = 4 * EPS * abs(poles)

    def solve(right: Array, divisor: Array) -> Array:
        if not coupled:
            return right / divisor
        diagonal[:] = divisor
        return ztrsv(N.T, right, lower=1)

    for i in range(n - 2, -1, -1):
        right, divisor = T[i, i + 1:] @ X[i + 1:], divisors[i]
        x = solve(right, divisor)
        if any_close[i]:
            kept = close[i]
            weak = kept & (abs(x) * _HUGE < _FACTOR_LIMIT * abs(gaps[i]))
            if weak.any():
                kept = kept & ~weak
                x = solve(right, np.where(weak, gaps[i], divisor))
            link = x * (kept * _HUGE)
            link[abs(link) <= negligible] = 0
            N[i], x[kept] = link, 0
            coupled = coupled or bool(link.any())
        X[i, i + 1:] = x[i + 1:]
    diagonal[:] = 0
    return X, N


def clusters(N: Array) -> Array:
    """Label each state with the first of those that N links it to."""
    labels = np.arange(len(N))
    rows, columns = np.nonzero(N)
    while (labels[rows] != labels[columns]).any():
        least = np.minimum(labels[rows], labels[columns])
        np.minimum.at(labels, rows, least)
        np.minimum.at(labels, columns, least)
    return labels
