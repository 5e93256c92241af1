"""What the zero pattern of a loop couples to what."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from .._common import Array

__all__ = ["coupled_blocks", "coupled_groups", "reached", "strong_components"]


def reached(links: Array, start: Array) -> Array:
    """Mark the nodes reached from `start`; ``links[i, j]`` is i to j."""
    found = frontier = start
    while frontier.any() and not found.all():
        frontier = links[frontier].any(axis=0) & ~found
        found = found | frontier
    return found


def strong_components(matrix: Array) -> Array:
    """Label the strongly connected parts of a matrix's zero pattern."""
    links, last = matrix != 0, np.arange(len(matrix)) == len(matrix) - 1
    # One part is the rule, and quicker to confirm than to find.
    if reached(links, last).all() and reached(links.T, last).all():
        return np.zeros(len(matrix), int)
    return connected_components(csr_matrix(links), connection="strong")[1]


def coupled_groups(labels: Array) -> list[Array]:
    """Return the positions of each label.

    Between such groups the loop is block triangular, and mu of a block
    triangular matrix is the largest mu of its diagonal blocks.
    """
    return [np.flatnonzero(labels == label)
            for label in dict.fromkeys(labels.tolist())]


def coupled_blocks(M: Array) -> list[Array]:
    """Group the channels of a stack of matrices by their zero pattern."""
    return coupled_groups(strong_components(np.count_nonzero(M, axis=0)))
