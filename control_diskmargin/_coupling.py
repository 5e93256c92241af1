"""Which channels of a loop are coupled to each other."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ._arrays import Array

__all__ = ["coupled_blocks", "coupled_groups", "strong_components"]


def strong_components(matrix: Array) -> Array:
    """Label the strongly connected parts of a matrix's zero pattern."""
    return connected_components(csr_matrix(matrix != 0),
                                connection="strong")[1]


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
