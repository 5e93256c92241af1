"""An independent judge of margins, in 120-digit arithmetic."""

import control as ct
import mpmath
import numpy as np
from scipy.linalg import matrix_balance
from scipy.optimize import minimize, minimize_scalar
from slycot import ab13md

mp = mpmath.mp.clone()
mp.dps = 120


def scaled_mu(M, polish=False):
    """SLICOT's bound on mu of the balanced matrix, good to about 1e-7."""
    m = len(M)
    if m == 1:
        return abs(M[0, 0])
    if m == 2:
        off = np.sqrt(abs(M[0, 1])) * np.sqrt(abs(M[1, 0]))
        phases = np.exp(1j * np.angle(M))
        return np.linalg.norm(np.where(np.eye(2), M, off * phases), 2)
    t = matrix_balance(abs(M) * (1 - np.eye(m)), permute=False,
                       separate=True)[1][0]
    M = M * t / t[:, None]
    bound, d = ab13md(M, np.ones(m, int), np.full(m, 2))[:2]
    if not polish:
        return bound
    return min(bound, minimize(
        lambda x: np.linalg.norm(M * np.exp(x[:, None] - x), 2) / bound,
        np.log(d), method="Nelder-Mead",
        options={"fatol": 1e-13, "initial_simplex": np.log(d) + np.eye(
            m + 1, m)}).fun * bound)


def horner(coefficients, z):
    value = 0
    for c in coefficients:
        value = value * z + c
    return value


class ExactLoop:
    """The sensitivity of a loop, as a polynomial matrix over a polynomial."""

    def __init__(self, L):
        self.dt, self.m = L.dt, L.ninputs
        self.polish = False
        if isinstance(L, ct.TransferFunction):
            num, den = ([mp.mpf(float(c)) for c in p[0, 0]]
                        for p in (L.num_array, L.den_array))
            self.den = list(np.polyadd(num, den))
            self.num = [[den]]
            n = len(self.den) - 1
            A = mp.matrix(np.eye(n, k=-1).tolist())
            for j in range(n):
                A[0, j] = -self.den[j + 1] / self.den[0]
        else:
            A, B, C, D = (mp.matrix(X.tolist()) for X in ct.ssdata(L))
            E = mp.inverse(mp.eye(self.m) + D)
            A, B, C, n = A - B * E * C, B * E, -E * C, A.rows
            # Faddeev and LeVerrier's recursion.
            self.den, terms, R = [mp.mpf(1)], [E], mp.eye(n)
            for k in range(1, n + 1):
                AR = A * R
                self.den.append(-sum(AR[i, i] for i in range(n)) / k)
                terms.append(C * R * B + E * self.den[-1])
                R = AR + self.den[-1] * mp.eye(n)
            self.num = [[[T[i, j] for T in terms] for j in range(self.m)]
                        for i in range(self.m)]
        with mp.workdps(60):
            poles = mp.eig(A, right=False) if n > 1 else [A[0, 0]]
        if self.dt:
            poles = [(z - 1) / (z + 1) for z in poles]
        self.poles = np.array([complex(p) for p in poles])
        self.stable = bool((self.poles.real < 0).all())

    def mu(self, nu, skew):
        """Return mu at s = j nu, or at z = (1 + j nu) / (1 - j nu)."""
        z = mp.mpc(0, min(nu, 1e40))
        if self.dt:
            z = (1 + z) / (1 - z)
        den = horner(self.den, z)
        S = np.array([[complex(horner(p, z) / den) for p in row]
                      for row in self.num])
        return scaled_mu(S + (skew - 1) / 2 * np.eye(self.m), self.polish)

    def margin(self, skew, also=()):
        """Return the least margin on a refined grid, plus `also` in rad/s."""
        size, width = abs(self.poles), abs(self.poles.real)
        decades = np.log10(size.max() / size.min()) + 4
        upper = self.poles.imag > 0
        nu = np.unique(abs(np.concatenate([
            [0, 1e40], np.tan(np.array(also) * self.dt / 2) if self.dt
            else np.minimum(also, 1e40),
            np.geomspace(size.min() / 100, size.max() * 100, int(6 * decades)),
            (self.poles.imag[upper, None] + width[upper, None]
             * np.sinh(np.linspace(-3, 3, 15))).ravel()])))
        nu = nu[np.diff(nu, prepend=-1) > 1e-13 * nu]
        values = np.array([self.mu(x, skew) for x in nu])
        peak, inner = values.max(), np.arange(1, len(nu) - 2)
        tops = inner[(values[inner] >= values[inner - 1])
                     & (values[inner] >= values[inner + 1])
                     & (values[inner] > 0.8 * peak)]
        for k in tops[np.argsort(-values[tops])][:6]:
            low, span = nu[k - 1], nu[k + 1] - nu[k - 1]
            peak = max(peak, -minimize_scalar(
                lambda t, a=low, h=span: -self.mu(a + t * h, skew),
                bounds=(0, 1), options={"xatol": 1e-6}).fun)
        return 1 / peak
