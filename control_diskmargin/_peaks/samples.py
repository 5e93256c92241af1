"""Frequencies at which the scaled gain of M has been made small."""

from typing import NamedTuple

import numpy as np

from .._common import Array, chunks
from .._mu import balance, frobenius, norm, ratios, tighten
from .sensitivity import ShiftedSensitivity

__all__ = ["ROUNDING_SHARE", "Cuts", "Cutter", "merged"]

# The share of a tolerance, or of the room under the peak, left to rounding.
ROUNDING_SHARE = 0.02

# The share of the tolerance by which a cut's scaling may miss the best.
_SCALING_SHARE = 0.05

# An entry under this share of its own peak does not steer a first scaling.
_FAINT = 1e-3


class Cuts(NamedTuple):
    """Frequencies, each with a scaling, its gain, and that gain's error."""

    nu: Array
    scaling: Array
    gain: Array
    error: Array

    def take(self, index: Array | slice) -> "Cuts":
        """Index every field alike."""
        return Cuts(*(array[index] for array in self))


def joined(parts: list[Cuts]) -> Cuts:
    """Return the cuts of all the parts, in the order given."""
    if len(parts) == 1:
        return parts[0]
    return Cuts(*map(np.concatenate, zip(*parts, strict=True)))


def merged(parts: list[Cuts]) -> Cuts:
    """Return the cuts of all the parts, ascending and each once."""
    cuts = joined(parts)
    return cuts.take(np.unique(cuts.nu, return_index=True)[1])


class Cutter:
    """Makes cuts, and remembers them and the highest gain among them."""

    def __init__(self, M: ShiftedSensitivity, tol: float) -> None:
        self.M, self.tol = M, tol
        #: The largest scaled gain so far, less its rounding error.
        self.best = 0.0
        self.made: list[Cuts] = []

    def first(self, nu: Array) -> Cuts:
        """Cut at `nu`, starting from Osborne's balancing."""
        values, errors = self.M.sample(nu, lambda values, errors: (
            errors > _FAINT * abs(values).max(axis=0)).any(axis=(1, 2)))
        size = abs(values)
        self.best = float(np.einsum("nii->ni", size - errors).max(initial=0))
        return self.cut(nu, balance(size + errors + _FAINT * size.max(axis=0)))

    def cut(self, nu: Array, scaling: Array) -> Cuts:
        """Cut at `nu`, with care only where the peak may be."""
        cuts = self.tightened(nu, scaling, _SCALING_SHARE * self.tol,
                              self.best)
        self.best = max(self.best,
                        float((cuts.gain - cuts.error).max(initial=0)))
        self.made.append(cuts)
        return cuts

    def tightened(self, nu: Array, scaling: Array, tol: float,
                  floor: float | None = None) -> Cuts:
        """Improve the scalings at `nu`; see `_scaling.tighten`."""
        return joined([self._tightened(nu[part], scaling[part], tol, floor)
                       for part in chunks(len(nu), self.M.size**2)])

    def _tightened(self, nu: Array, scaling: Array, tol: float,
                   floor: float | None) -> Cuts:
        stretch = ratios(scaling)

        def too_rough(values: Array, errors: Array) -> Array:
            error = frobenius(errors * stretch) / ROUNDING_SHARE
            rough = error > self.tol * self.best
            if rough.any():
                rough &= error > self.best - norm(values * stretch)
            return rough

        values, errors = self.M.sample(nu, too_rough)
        scaling, gain = tighten(values, scaling, tol, floor, errors)
        return Cuts(nu, scaling, gain, frobenius(errors * ratios(scaling)))
