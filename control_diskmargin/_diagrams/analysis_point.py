"""A named point in a block-diagram expression."""

import numbers
from collections.abc import Sequence
from typing import Any

import control as ct
import numpy as np

from .._linear import realize

__all__ = ["AnalysisPoint"]


def as_block(value: Any, size: int, role: str) -> ct.NonlinearIOSystem:
    """Make a block of a system, a matrix, or a multiple of eye(size)."""
    if isinstance(value, ct.NonlinearIOSystem):
        return value
    if isinstance(value, ct.TransferFunction):
        return ct.ss(
            *realize(value, "transfer function"), value.dt, name=value.name,
            inputs=value.input_labels, outputs=value.output_labels,
            remove_useless_states=False)
    # An LTI system can be indexed, so NumPy would try to unpack it.
    gain = np.asarray(None if isinstance(value, ct.LTI) else value)
    if gain.dtype.kind not in "iufc":
        raise ct.ControlArgument(
            f"{role} must be a state-space system, a transfer function, a "
            f"nonlinear system, an array or a number; got "
            f"{type(value).__name__}")
    if gain.ndim > 2:
        raise ct.ControlDimension(
            f"{role} must be a matrix; got an array of shape {gain.shape}")
    if gain.imag.any() or not np.isfinite(gain).all():
        raise ValueError(f"{role} must be real and finite; got {value}")
    D = gain.real * np.eye(size) if gain.ndim == 0 else gain.real
    return ct.ss([], [], [], np.atleast_2d(D), dt=None)


def wire(blocks: Sequence[ct.NonlinearIOSystem], connect_map: np.ndarray,
         input_map: np.ndarray, output_map: np.ndarray,
         kind: type = ct.InterconnectedSystem,
         **keywords: Any) -> ct.InterconnectedSystem:
    """Build a diagram of class `kind` from its three wiring matrices."""
    keywords = {"inputs": input_map.shape[1], "outputs": len(output_map),
                **keywords}
    diagram = kind(blocks, warn_duplicate=False, **keywords)
    diagram.set_connect_map(connect_map)
    diagram.set_input_map(input_map)
    diagram.set_output_map(output_map)
    return diagram


def _operand(value: Any, size: int) -> ct.NonlinearIOSystem:
    return as_block(value, size, "a block joined to an analysis point")


def _repeated(block: Any, size: int) -> ct.NonlinearIOSystem:
    """Put a SISO linear block in each channel, as python-control does."""
    if isinstance(block, ct.StateSpace) and block.issiso() and size > 1:
        return ct.append(*[block] * size)
    return block


def _misfit(verb: str, first: Any, second: Any) -> ct.ControlDimension:
    return ct.ControlDimension(
        f"cannot {verb}: the sizes (outputs, inputs) are {first.shape} and "
        f"{second.shape}; an AnalysisPoint needs the size of its signal")


def _product(left: Any, right: Any) -> "DiagramExpression":
    left, right = (_repeated(left, right.noutputs),
                   _repeated(right, left.ninputs))
    if left.ninputs != right.noutputs:
        raise _misfit("multiply these systems", left, right)
    m, k, p = right.ninputs, right.noutputs, left.noutputs
    connect = np.zeros((m + k, k + p))
    connect[m:, :k] = np.eye(k)
    return wire([right, left], connect, np.eye(m + k, m),
                np.eye(p, k + p, k), DiagramExpression)


def _sum(first: Any, second: Any, sign: int) -> "DiagramExpression":
    if first.shape != second.shape:
        raise _misfit("add these systems", first, second)
    p, m = first.shape
    return wire([first, second], np.zeros((2 * m, 2 * p)),
                np.vstack([np.eye(m), np.eye(m)]),
                np.hstack([np.eye(p), sign * np.eye(p)]), DiagramExpression)


class _Operators(ct.NonlinearIOSystem):
    """Block algebra that keeps its operands as blocks.

    The operators of `NonlinearIOSystem` do too, but they refuse a
    number beside a MIMO system, and any factor to the left of a system
    that is not square.
    """

    def _term(self, other: Any) -> ct.NonlinearIOSystem:
        # As for StateSpace, a number is added to every entry.
        if isinstance(other, numbers.Number):
            other = np.full(self.shape, other)
        return _operand(other, 1)

    def __mul__(self, other: Any) -> "DiagramExpression":
        return _product(self, _operand(other, self.ninputs))

    def __rmul__(self, other: Any) -> "DiagramExpression":
        return _product(_operand(other, self.noutputs), self)

    def __add__(self, other: Any) -> "DiagramExpression":
        return _sum(self, self._term(other), 1)

    def __radd__(self, other: Any) -> "DiagramExpression":
        return _sum(self._term(other), self, 1)

    def __sub__(self, other: Any) -> "DiagramExpression":
        return _sum(self, self._term(other), -1)

    def __rsub__(self, other: Any) -> "DiagramExpression":
        return _sum(self._term(other), self, -1)

    def __neg__(self) -> "DiagramExpression":
        return self.__rmul__(-1)

    def feedback(self, other: Any = 1, sign: float = -1,
                 params: dict | None = None) -> "DiagramExpression":
        """Close a loop around this system.

        Parameters
        ----------
        other : system, array_like or float, optional
            The feedback path. A number acts on each channel.
        sign : float, optional
            The sign of the feedback; negative by default.
        params : dict, optional
            Parameter values for nonlinear blocks.

        Returns
        -------
        InterconnectedSystem
            The closed loop, with its analysis points.

        See Also
        --------
        control.feedback : The same as a function.

        Examples
        --------
        >>> L = ct.tf(1, [1, 0]) * cdm.AnalysisPoint('u')
        >>> cdm.analysis_points(L.feedback())
        ['u']
        """
        p, m = self.shape
        back = _operand(other, p)
        if back.shape != (m, p):
            raise _misfit("close this loop", self, back)
        connect = np.zeros((m + p, p + m))
        connect[:m, p:] = sign * np.eye(m)
        connect[m:, :p] = np.eye(p)
        return wire([self, back], connect, np.eye(m + p, m),
                    np.eye(p, p + m), DiagramExpression, params=params)


class DiagramExpression(_Operators, ct.InterconnectedSystem):
    """A diagram made by operators, with an analysis point in it."""


def _pass_through(t: float, x: Any, u: Any, params: dict) -> Any:
    return u


class AnalysisPoint(_Operators):
    """A unit gain that names a signal, so it can be cut.

    Multiply it into an expression, or list it as a block in
    `control.interconnect`. The result is a diagram and no
    `~control.StateSpace`; `io_transfer` turns it into one.

    Parameters
    ----------
    name : str
        The name of the signal, and of the block. With several channels,
        they are ``name[0]``, ``name[1]`` and so on.
    size : int, optional
        The number of channels.
    inputs, outputs : str or list of str, optional
        Labels for the block's ports, for `control.interconnect` to
        connect by name. As for any block, the defaults are ``u[i]``
        and ``y[i]``.

    See Also
    --------
    loop_transfer : The loop seen at a point.
    io_transfer : The closed loop as a state-space system.

    Examples
    --------
    >>> P = ct.tf(3, [1, 5])
    >>> T = ct.feedback(P * cdm.AnalysisPoint('u'), 1)
    >>> print(cdm.loop_transfer(T, 'u').poles().real)
    [-5.]
    >>> print(cdm.io_transfer(T).poles().real)
    [-8.]
    """

    def __init__(self, name: str, size: int = 1, *,
                 inputs: str | Sequence[str] | None = None,
                 outputs: str | Sequence[str] | None = None) -> None:
        if not isinstance(name, str):
            raise ct.ControlArgument(
                f"name must be a string; got {type(name).__name__}")
        if not name or "." in name:
            raise ValueError(
                f"name must not be empty or hold a '.'; got {name!r}")
        if isinstance(size, bool) or not isinstance(size, numbers.Integral):
            raise ct.ControlArgument(
                f"size must be an integer; got {type(size).__name__}")
        if size < 1:
            raise ValueError(f"size must be at least 1; got {size}")

        def labels(given: str | Sequence[str] | None) -> int | list[str]:
            if given is None:
                return int(size)
            if isinstance(given, str):
                return [given] if size == 1 else [
                    f"{given}[{i}]" for i in range(size)]
            if len(given) != size:
                raise ct.ControlDimension(
                    f"a point of size {size} needs {size} labels on each "
                    f"side; got {list(given)}")
            return list(given)

        # Not a StateSpace: python-control would fold one into its
        # neighbours, and the point would be lost without a word.
        super().__init__(None, _pass_through, inputs=labels(inputs),
                         outputs=labels(outputs), name=name, dt=None)
