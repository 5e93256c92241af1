"""Loops in a diagram's equations, and the solution of algebraic ones."""

from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._linear import balancing
from .flatten import Port

# An algebraic loop that a relative change this small in its gains could
# make singular is ill-posed: its solution would keep under four digits.
_ILL_POSED = 1e-12
# Up to this many ports, dense products cost less than sorting the graph.
_FEW_PORTS = 128


def components(M: sparse.csr_matrix) -> np.ndarray:
    """Number the variables, alike where each depends on the other."""
    return connected_components(M != 0, connection="strong")[1]


def in_loop(M: sparse.csr_matrix) -> np.ndarray:
    """Mark the variables that depend on themselves."""
    group = components(M)
    return (np.bincount(group)[group] > 1) | (M.diagonal() != 0)


def opened(M: sparse.csr_matrix, ports: list[int]) -> sparse.csr_matrix:
    """Disconnect `ports` from all that they feed."""
    M = M.copy()
    M.data[np.isin(M.indices, ports)] = 0
    M.eliminate_zeros()
    return M


def solve_ports(G: sparse.csr_matrix, R: np.ndarray,
                ports: list[Port]) -> np.ndarray:
    """Solve S = G S + R.

    By substitution in the order of flow, with a linear solve for each
    algebraic loop alone. So an entry that no path reaches is exactly
    zero, and units in one part do not disturb another.
    """
    group = components(G)
    members: dict[int, list[int]] = {}
    for port, number in enumerate(group.tolist()):
        members.setdefault(number, []).append(port)
    order: TopologicalSorter = TopologicalSorter(dict.fromkeys(members, ()))
    fed, read = (group[side].tolist() for side in G.nonzero())
    for after, before in zip(fed, read, strict=True):
        if after != before:
            order.add(after, before)

    S = np.zeros(R.shape)
    feeds_itself = G.diagonal() != 0
    for number in order.static_order():
        rows = members[number]
        if len(rows) > 1 or feeds_itself[rows[0]]:
            part = G[rows]
            S[rows] = _solve_loop(part[:, rows].toarray(), R[rows] + part @ S,
                                  [ports[row] for row in rows])
        else:
            span = slice(*G.indptr[rows[0]:rows[0] + 2])
            S[rows[0]] = R[rows[0]] + G.data[span] @ S[G.indices[span]]
    return S


def solve_dense(G: np.ndarray, R: np.ndarray, ports: list[Port]) -> np.ndarray:
    """Do as `solve_ports`, and faster for a few ports with no loop."""
    if len(G) <= _FEW_PORTS:
        S, power, paths = R, G, (G != 0).astype(float)
        # inv(I - G) = (I + G)(I + G**2)(I + G**4)..., until no path is left.
        for _ in range(len(G).bit_length()):
            S, paths = S + power @ S, np.sign(paths @ paths)
            if not paths.any():
                return S
            power = power @ power
    return solve_ports(sparse.csr_matrix(G), R, ports)


def _solve_loop(G: np.ndarray, R: np.ndarray, ports: list[Port]) -> np.ndarray:
    scale = balancing(G)
    G, R = G * scale / scale[:, None], R / scale[:, None]
    E = np.eye(len(G)) - G
    try:
        inverse = np.linalg.inv(E)
        # Unlike the usual condition number, this one ignores units.
        condition = abs(np.linalg.eigvals(abs(inverse) @ abs(G))).max()
    except np.linalg.LinAlgError:
        condition = np.inf
    if not condition * _ILL_POSED < 1:
        names = [".".join((*port.path, port.label))
                 for port in ports if port.is_output]
        raise ValueError(
            f"the algebraic loop through {', '.join(names[:8])}"
            f"{', ...' if len(names) > 8 else ''} is ill-posed: its direct "
            "feedthrough has a loop gain of 1, so these signals have no "
            "unique value. Add the dynamics that it leaves out")
    S = inverse @ R
    # Refinement makes the small entries as accurate as the large ones.
    for _ in range(2):
        S += inverse @ (R - E @ S)
    return scale[:, None] * S
