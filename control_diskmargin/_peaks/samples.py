"""Frequencies at which the scaled gain of M has been made small."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._common import Array, chunks
from .._mu import balance, frobenius, norm, ratios, tighten

__all__ = ["ROUNDING_SHARE", "Samples", "Sampler", "merged"]

# The share of a tolerance, or of the room under the peak, left to rounding.
ROUNDING_SHARE = 0.02

# The share of the tolerance by which a sample's scaling may miss the best.
_SCALING_SHARE = 0.05

# An entry under this share of its own peak does not steer a first scaling.
_FAINT = 1e-3


class Sampled(Protocol):
    """A matrix function of frequency; see `ShiftedSensitivity`."""

    size: int
    poles: Array

    def sample(self, nu: Array, too_rough: Callable[[Array, Array], Array]
               ) -> tuple[Array, Array]:
        """Return its values, and entrywise bounds on their errors."""


class Samples(NamedTuple):
    """Frequencies, each with a scaling, its gain, and that gain's error."""

    nu: Array
    scaling: Array
    gain: Array
    error: Array

    def take(self, index: Array | slice) -> "Samples":
        """Index every field alike."""
        return Samples(*(array[index] for array in self))


def joined(parts: list[Samples]) -> Samples:
    """Return the samples of all the parts, in the order given."""
    if len(parts) == 1:
        return parts[0]
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def merged(parts: list[Samples]) -> Samples:
    """Return the samples of all the parts, ascending and each once."""
    samples = joined(parts)
    return samples.take(np.unique(samples.nu, return_index=True)[1])


class Sampler:
    """Takes samples, and remembers them and the highest gain among them."""

    def __init__(self, M: Sampled, tol: float) -> None:
        self.M, self.tol = M, tol
        #: The largest scaled gain so far, less its rounding error.
        self.best = 0.0
        self.made: list[Samples] = []

    def first(self, nu: Array) -> Samples:
        """Sample at `nu`, starting from Osborne's balancing."""
        values, errors = self.M.sample(nu, lambda values, errors: (
            errors > _FAINT * abs(values).max(axis=0)).any(axis=(1, 2)))
        size = abs(values)
        self.best = float(np.einsum("nii->ni", size - errors).max(initial=0))
        return self.sample(
            nu, balance(size + errors + _FAINT * size.max(axis=0)))

    def sample(self, nu: Array, scaling: Array) -> Samples:
        """Sample at `nu`, with care only where the peak may be."""
        samples = self.tightened(nu, scaling, _SCALING_SHARE * self.tol,
                              self.best)
        self.best = max(self.best,
                        float((samples.gain - samples.error).max(initial=0)))
        self.made.append(samples)
        return samples

    def tightened(self, nu: Array, scaling: Array, tol: float,
                  floor: float | None = None) -> Samples:
        """Improve the scalings at `nu`; see `_mu.tighten`."""
        return joined([self._tightened(nu[part], scaling[part], tol, floor)
                       for part in chunks(len(nu), self.M.size**2)])

    def _tightened(self, nu: Array, scaling: Array, tol: float,
                   floor: float | None) -> Samples:
        stretch = ratios(scaling)

        def too_rough(values: Array, errors: Array) -> Array:
            error = frobenius(errors * stretch) / ROUNDING_SHARE
            rough = error > self.tol * self.best
            if rough.any():
                rough &= error > self.best - norm(values * stretch)
            return rough

        values, errors = self.M.sample(nu, too_rough)
        scaling, gain = tighten(values, scaling, tol, floor, errors)
        return Samples(nu, scaling, gain, frobenius(errors * ratios(scaling)))
