"""The shifted sensitivity M, whose peak is one over the margin."""

from collections.abc import Callable

import numpy as np

from .._common import EPS, Array, chunks
from .._linear import ClosedLoop, Terms

__all__ = ["ShiftedSensitivity"]


class ShiftedSensitivity:
    """``M = S + (skew - 1)/2 I`` in some channels, the other loops closed.

    Attributes
    ----------
    poles : ndarray
        The poles in the plane of ``1j * nu``.
    modes : Terms or None
        The modal form, if it can be trusted.
    terms, doubts : ndarray
        Its coefficients in these channels; see `Terms`.
    """

    def __init__(self, closed: ClosedLoop, channels: Array,
                 skew: float) -> None:
        self.closed, self.channels = closed, channels
        self.size = m = len(channels)
        self.poles = closed.axis_poles
        #: The value of M where the loop gain is zero.
        self.open_value = (1 + skew) / 2
        self._shift = (skew - 1) / 2 * np.eye(m)
        n = closed.model.nstates
        block = n + channels[:, None], n + channels
        self.feedthrough = closed.model.matrix[block] + self._shift
        self._floor = EPS * (closed.size.matrix[block] + abs(self._shift))
        self._modal_floor = self._floor
        if (error := closed.resolvent.error) is not None:
            self._modal_floor = self._floor + error.entrywise()[block]
        self.modes = None
        if n and closed.modes.usable:
            self.modes = Terms([closed.modes], channels)
            self.terms = self.modes.coefficients[0]
            self.doubts = self.modes.doubts[0]
            poles = self.modes.poles[0]
            self.poles = poles / (2 + poles) if closed.discrete else poles

    def sample(self, nu: Array, too_rough: Callable[[Array, Array], Array]
               ) -> tuple[Array, Array]:
        """Return M at these frequencies, and entrywise bounds on its error.

        The modes are summed first. The frequencies that
        ``too_rough(values, errors)`` marks are then solved for carefully.
        """
        shape = len(nu), self.size, self.size
        if not len(self.poles):
            return (np.full(shape, self.feedthrough, complex),
                    np.full(shape, self._modal_floor))
        points = self.closed.points(nu)
        if self.modes is None:
            return self._solved(points)

        values = np.empty((len(nu), self.size**2), complex)
        errors = np.empty(values.shape)
        for part in chunks(len(nu), min(len(self.poles), 1000)):
            factors = np.reciprocal(points[part, None] - self.modes.poles)
            np.matmul(abs(factors), self.doubts, out=errors[part])
            self.modes.chain(factors, self.modes.room)
            np.matmul(factors, self.terms, out=values[part])
        values = values.reshape(shape) + self.feedthrough
        errors = errors.reshape(shape) + self._modal_floor
        rough = too_rough(values, errors)
        if rough.any():
            solved, bounds = self._solved(points[rough])
            better = bounds < errors[rough]
            values[rough] = np.where(better, solved, values[rough])
            errors[rough] = np.where(better, bounds, errors[rough])
        return values, errors

    def _solved(self, points: Array) -> tuple[Array, Array]:
        values, errors = self.closed.resolvent.response(points, self.channels)
        return values + self._shift, errors + self._floor
