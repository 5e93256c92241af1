"""A SISO plant and controller of which one is improper, such as a PID."""

import numpy as np

from .companion import Ratio
from .model import Model
from .transfer_function import ratios_model

__all__ = ["proper_pair"]

# A Markov parameter this small against its terms is the rounding of a zero.
_CANCELLED = 1e-12


def proper_pair(first: Ratio, second: Ratio | Model,
                discrete: bool) -> tuple[Model, Model, bool]:
    """Return two proper models with the margins of the given pair.

    `first` is improper. A scalar filter commutes with the perturbations,
    so a stable factor can move from one side to the other. If the product
    is itself improper, both sides are inverted, and the flag says so.
    """
    role = "plant or controller"
    if isinstance(second, Ratio):
        if second.excess > 0:
            return (ratios_model([[first.inverse()]], discrete, role),
                    ratios_model([[second.inverse()]], discrete, role), True)
        second = ratios_model([[second]], discrete, role)

    # In discrete time the factor is z, which is one more than z - 1.
    corner = 1.0 if discrete else _corner(first, second)
    n = second.nstates
    while first.excess > 0 and second.matrix[n, n] == 0:
        factor = [1.0, 0.0] if discrete else [1 / corner, 1.0]
        first = Ratio(first.num, np.convolve(first.den, factor))
        matrix = second.matrix.copy()
        matrix[n] += matrix[n, :n] @ matrix[:n] / corner
        terms = abs(second.matrix[n, :n]) @ abs(matrix[:n, n]) / corner
        matrix[n, n] *= abs(matrix[n, n]) > _CANCELLED * terms
        second = second._replace(matrix=matrix, given=None)
    if first.excess <= 0:
        return ratios_model([[first]], discrete, role), second, False

    A, B, C, D = second.abcd()
    inverse = np.block([[A - B @ C / D, B / D], [-C / D, 1 / D]])
    return (ratios_model([[first.inverse()]], discrete, role),
            second._replace(matrix=inverse, given=None), True)


def _corner(first: Ratio, second: Model) -> float:
    """Choose a frequency among the pair's own, so no stiffness is added."""
    sizes = np.abs(np.concatenate(
        [np.roots(first.num), np.linalg.eigvals(second.abcd()[0])]))
    sizes = sizes[sizes > 1e-9 * sizes.max()]  # integrators set no scale
    return float(np.exp(np.log(sizes).mean())) if sizes.size else 1.0
