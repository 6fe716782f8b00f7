"""The Hankel transform 2π ∫ ρ dρ J₀(qρ), on the zeros of J₀.

That quadrature is exact for a field of limited radius and limited bandwidth
(M. Guizar-Sicairos and J. C. Gutiérrez-Vega, J. Opt. Soc. Am. A 21, 53 (2004)). It is one product
of matrices in single precision, which is several times as quick as the package pyhank.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import j0, j1, jn_zeros

from ..runtime.arrays import Array


@dataclass(frozen=True)
class Disc:
    """`count` radii within `radius`, in bohr, and as many transverse wavenumbers."""

    radius: float
    count: int

    @classmethod
    def resolving(cls, radius: float, wavenumber: float) -> "Disc":
        """Return the disc of this radius that holds transverse wavenumbers up to `wavenumber`."""
        return cls(radius, math.ceil(wavenumber * radius / math.pi))

    @property
    def bandwidth(self) -> float:
        """The largest transverse wavenumber that it holds."""
        return _zeros(self.count + 1)[-1] / self.radius

    @cached_property
    def rho(self) -> Array:
        """The radii."""
        return _zeros(self.count) / self.bandwidth

    @cached_property
    def q(self) -> Array:
        """The transverse wavenumbers."""
        return _zeros(self.count) / self.radius

    @cached_property
    def areas(self) -> Array:
        """The weights of ∫ 2πρ dρ."""
        return 4 * math.pi / (self.bandwidth * j1(_zeros(self.count))) ** 2

    @cached_property
    def q_areas(self) -> Array:
        """The weights of ∫ 2πq dq."""
        return self.areas * (self.bandwidth / self.radius) ** 2

    def forward(self, q: Array) -> Array:
        """Return the matrix from values at the radii to their transform at any `q`."""
        return j0(np.outer(q, self.rho)) * self.areas

    def backward(self, rho: Array) -> Array:
        """Return the matrix from the transform at the wavenumbers to values at any `rho`."""
        return j0(np.outer(rho, self.q)) * self.q_areas / (2 * math.pi) ** 2


def applied(matrix: Array, values: Array) -> Array:
    """Return a real matrix times complex values, in half the time that a complex one takes.

    Both must have the same precision, as the values' memory is read as pairs of the matrix's type.
    """
    floats = np.ascontiguousarray(values).view(matrix.dtype)
    return (matrix @ floats).view(values.dtype)


@lru_cache(maxsize=64)
def _zeros(count: int) -> Array:
    return jn_zeros(0, count)
