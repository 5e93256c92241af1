"""From a diagram's equations to state space, by eliminating its ports."""

import numpy as np
from scipy import sparse

from .flatten import Diagram
from .linearize import Equations
from .signal_graph import opened, solve_ports

Matrices = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def eliminated(diagram: Diagram, M: sparse.csr_matrix, inputs: list[int],
               outputs: list[int], breaks: list[int]) -> Matrices:
    """Eliminate the ports from the equations `M`, opened at `breaks`."""
    nports, n = len(diagram.ports), diagram.nstates
    # An input acts on all that its port fed before the opening.
    R = sparse.hstack([M[:, nports:], M[:, inputs]]).toarray()
    G = opened(M, breaks)[:, :nports]
    with np.errstate(all="ignore"):
        S = solve_ports(G[:nports], R[:nports], diagram.ports)
        AB, CD = R[nports:] + G[nports:] @ S, S[outputs]
    if not (np.isfinite(AB).all() and np.isfinite(CD).all()):
        raise ValueError(
            "the product of the diagram's gains overflows; rescale its units")
    return AB[:, :n], AB[:, n:], CD[:, :n], CD[:, n:]


def eliminated_error(diagram: Diagram, equations: Equations, inputs: list[int],
                     outputs: list[int], breaks: list[int]
                     ) -> np.ndarray | None:
    """Carry the errors of the equations through `eliminated`."""
    M, E = equations
    if E is None or not E.count_nonzero():
        return None
    nports, n = len(diagram.ports), diagram.nstates
    G = opened(M, breaks)[:, :nports]
    doubtful = np.unique(E[:nports].nonzero()[0])
    unit = sparse.identity(nports + n, format="csc")
    given = sparse.hstack([unit[:, nports:], unit[:, inputs]])
    R = sparse.hstack([M @ given, unit[:, doubtful]]).toarray()
    S = solve_ports(G[:nports], R[:nports], diagram.ports)
    # How each variable depends on the states and inputs, as the blocks
    # see it, and on a slip in each doubtful equation.
    seen = np.pad(S, ((0, n), (0, 0)))
    seen[breaks] = 0
    values, spread = np.hsplit(seen, [given.shape[1]])
    size = abs(values + given.toarray())
    # The second pass takes in the product of two errors.
    slips = E @ (size + abs(spread) @ (E @ size)[doubtful])
    effect = np.vstack([G[nports:] @ S, S[outputs]])[:, given.shape[1]:]
    error = abs(effect) @ slips[doubtful]
    error[:n] += slips[nports:]
    return error
