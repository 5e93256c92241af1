"""Closing the loop, and judging whether the result is stable."""

from functools import cached_property

import numpy as np

from .._common import EPS, Array
from .coupling import strong_components
from .model import Model, balancing, beyond_boundary, describe_pole
from .modes import BLUR_ROUNDINGS, MARGINAL_ROUNDINGS, Modes
from .resolvent import Resolvent

__all__ = ["ClosedLoop"]

# A pole this much slower than the fastest is lost in the fastest's rounding.
_SLOWEST = 4 * EPS

# Balanced models beyond this size, or its inverse, could overflow on the way.
_LARGEST = 1e40

# Errors are carried to first order. The higher orders add no more than that
# while this multiple of the error leaves the loop stable.
_HIGHER_ORDERS = 2.0

# A pole that moves less than this as the loop closes has not moved.
_UNMOVED = 1e-6


class ClosedLoop:
    """The sensitivity ``S = inv(I + L)``, balanced.

    The channels are rescaled too. That is a diagonal similarity, which
    changes no margin and no perturbation.

    Attributes
    ----------
    model : Model
        The realisation of S.
    size : Model
        The sum of the magnitudes that went into each entry; its rounding
        error is eps times that. The loop's own `error` is counted in.
    posed : bool
        Whether the loop is well-posed; if not, there is no realisation.
    fault : str or None
        Why the closed loop is not stable, if it is not.
    """

    def __init__(self, loop: Model, discrete: bool, inverted: bool) -> None:
        self.discrete, self._open = discrete, loop
        n = loop.nstates
        scale = balancing(loop.matrix)
        loop = loop.rescaled(scale, scale)
        _check_range(loop)
        G, eye = loop.matrix, np.eye(len(loop.matrix) - n)
        E = _return_inverse(loop, eye)
        self.posed = E is not None
        if E is None:
            self.fault: str | None = (
                "the loop is ill-posed: I + L is singular at infinite "
                "frequency (a pole at infinity)")
            return

        # With the ports written as [B; I] and [C, -I], one product closes it.
        left, right = G[:, n:].copy(), G[n:].copy()
        left[n:], right[:, n:] = eye, -eye
        matrix, size = np.zeros((2, *G.shape))
        matrix[:n, :n] = G[:n, :n]
        size[:n, :n] = abs(G[:n, :n])
        matrix -= left @ E @ right
        abs_E = abs(E)
        size += abs(left) @ (abs_E @ abs(eye + G[n:, n:]) @ abs_E) @ abs(right)
        if inverted:
            matrix[n:] *= -1
            matrix[n:, n:] += eye
            size[n:, n:] += eye

        scale = np.ones(len(G))
        scale[:n] = balancing(matrix[:n, :n])
        factor = scale / scale[:, None]
        self.model = Model(matrix * factor, n)
        size *= factor

        def carried(change: Array) -> Array:
            """Bound what a change in the open loop does to the closed one."""
            change = change.copy()
            ports, change[n:] = change[n:].copy(), 0
            change += abs(left @ E) @ ports
            ports, change[:, n:] = change[:, n:].copy(), 0
            return (change + ports @ abs(E @ right)) * factor

        # How far the state matrix may move, if by more than its rounding.
        self._reach = None
        if loop.blur is not None or loop.error is not None:
            self._reach = MARGINAL_ROUNDINGS * EPS * size[:n, :n]
            if loop.blur is not None:
                self._reach += BLUR_ROUNDINGS * carried(loop.blur)[:n, :n]
            if loop.error is not None:
                error = _HIGHER_ORDERS * carried(loop.error)
                self._reach += error[:n, :n]
                size += error / EPS
        self.size = Model(size, n)
        self.resolvent = Resolvent(self.model, self.size)
        self.fault = self._instability() if n else None

    @cached_property
    def modes(self) -> Modes:
        """The modal form of S."""
        return Modes(self.resolvent, self._reach, self.discrete)

    @cached_property
    def axis_poles(self) -> Array:
        """The poles in the plane of ``1j * nu``; see `_peaks.axis`."""
        poles = self.modes.poles if self.model.nstates else np.zeros(
            0, complex)
        return poles / (2 + poles) if self.discrete else poles

    @cached_property
    def components(self) -> Array:
        """A label for each channel, equal where channels share a loop."""
        return strong_components(self._open.pattern())[self._open.nstates:]

    def points(self, nu: Array) -> Array:
        """Return s, or z - 1, at frequencies on the axis of the search."""
        s = 1j * nu
        return 2 * s / (1 - s) if self.discrete else s

    def fault_is_hidden(self) -> bool:
        """Tell whether the pole at fault is one that feedback left alone."""
        if not self.posed:
            return False
        poles = np.linalg.eigvals(self._open.abcd()[0])
        return bool(abs(poles - self._worst_pole).min() <= _UNMOVED * (
            abs(self._worst_pole) + _UNMOVED * abs(self.modes.poles).max()))

    def _instability(self) -> str | None:
        poles, certain = self.modes.poles, self.modes.certain
        beyond = beyond_boundary(poles, self.discrete)
        floor = _SLOWEST * abs(poles).max()
        worst = beyond.argmax()
        if beyond[worst] < -floor:
            if certain.all():
                return None
            # Repeated poles defeat the first-order bound. Ask instead how
            # near the matrix is to one with a pole on the boundary.
            doubtful = np.flatnonzero(~certain)
            reach = np.linalg.norm(
                MARGINAL_ROUNDINGS * EPS * self.size.abcd()[0]
                if self._reach is None else self._reach)
            nearest = (np.expm1(1j * np.angle(1 + poles[doubtful]))
                       if self.discrete else 1j * poles[doubtful].imag)
            nearness = reach * self.resolvent.norm(nearest)
            if self._open.error is not None:
                # A few entries with large errors make the norm too coarse.
                A = self.model.abcd()[0]
                for k in np.flatnonzero(~(nearness < 1)):
                    nearness[k] = abs(np.linalg.eigvals(abs(np.linalg.inv(
                        nearest[k] * np.eye(len(A)) - A)) @ self._reach)).max()
            if (nearness < 1).all():
                return None
            doubtful = doubtful[~(nearness < 1)]
            worst = doubtful[beyond[doubtful].argmax()]
        self._worst_pole = poles[worst]
        pole = describe_pole(poles[worst], self.discrete)
        if beyond[worst] > MARGINAL_ROUNDINGS * (floor + self.discrete * EPS):
            return f"the closed loop is unstable, with a pole at {pole}"
        return (f"the closed loop is marginal or unstable: its pole at {pole} "
                "is on the stability boundary, or too near it for the "
                "model's digits to decide")


def _check_range(loop: Model) -> None:
    A, B, C, _ = loop.abcd()
    largest = abs(loop.matrix).max()
    if largest < _LARGEST and (not len(A) or 1 / _LARGEST < abs(A).max()
                               + abs(B).max() * abs(C).max()):
        return
    raise ValueError(
        "the loop's gains or frequencies lie beyond 1e40 or its inverse, even "
        "when balanced; rescale the model, or its unit of time")


def _return_inverse(loop: Model, eye: Array) -> Array | None:
    """Return inv(I + D), or None if it is singular to within its error."""
    n, D = loop.nstates, loop.abcd()[3]
    if not D.any() and loop.error is None:
        return eye
    try:
        E = np.linalg.inv(eye + D)
    except np.linalg.LinAlgError:
        return None
    # The spectral radius, unlike a norm, is the same in any units.
    growth = abs(E) @ (eye + abs(D))
    limit = 1 / (MARGINAL_ROUNDINGS * EPS)
    if loop.error is not None:
        growth += abs(E) @ loop.error[n:, n:] * (_HIGHER_ORDERS * limit)
    if growth.sum() < limit or (np.isfinite(growth).all() and abs(
            np.linalg.eigvals(growth)).max() < limit):
        return E
    return None
