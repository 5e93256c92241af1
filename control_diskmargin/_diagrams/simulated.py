"""Diagrams that simulate whatever direct feedthrough they hold.

python-control makes one pass over a diagram's signals for each block,
and then reports an algebraic loop. That is too few for a signal that
goes through one perturbation several times, and it never solves a true
algebraic loop. There is no public way to change this, so this module
uses two private methods, `_compute_static_io` and `_out`.
"""

import control as ct
import numpy as np

from .flatten import Block, flatten
from .linearize import PortSolver


class SimulatedDiagram(ct.InterconnectedSystem):
    """A diagram whose signals are found by `PortSolver`."""

    def prepare(self) -> None:
        """Solve the linear part, once the wiring is in place."""
        diagram = flatten(self)
        self._solver = PortSolver(diagram)
        own = np.array([len(port.path) == 1 for port in diagram.ports])
        is_output = np.array([port.is_output for port in diagram.ports])
        self._fed, self._read = own & ~is_output, own & is_output
        # The blocks themselves, on which python-control sets the params.
        leaves = _leaves(self)
        self._live = {block.path: sys for block, sys in zip(
            diagram.blocks, leaves, strict=True)}

    def _compute_static_io(self, t: float, x: np.ndarray, u: np.ndarray
                           ) -> tuple[np.ndarray, np.ndarray]:
        def output(block: Block, x: np.ndarray, u: np.ndarray) -> np.ndarray:
            return self._live[block.path]._out(t, x, u)

        ports = self._solver(x, u, output)
        inputs = ports[self._fed]
        return inputs, np.concatenate([ports[self._read], inputs])


class SimulatedLinearDiagram(SimulatedDiagram, ct.LinearICSystem):
    """Such a diagram together with its state-space matrices."""

    def __init__(self, diagram: SimulatedDiagram,
                 matrices: ct.StateSpace) -> None:
        ct.LinearICSystem.__init__(self, diagram, matrices)
        self.prepare()


def _leaves(sys: ct.NonlinearIOSystem) -> list[ct.NonlinearIOSystem]:
    if isinstance(sys, ct.InterconnectedSystem):
        return [leaf for child in sys.syslist for leaf in _leaves(child)]
    return [sys]
