"""The core: the part of the wavefunction that stays bound."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array
from .laser import Laser

STARK_ENERGY = Polynomial([-1 / 2, -3 / 2, -3 / 2, -27 / 4, -795 / 16])


@dataclass(frozen=True)
class Core:
    """The state c(t) · shape(x, t) on x > 0."""

    laser: Laser | None
    kind: str

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, ("bare", "dressed"))

    def _force(self, t: ArrayLike) -> Array:
        t = np.asarray(t, float)
        return self.laser(t) if self.laser and self.kind == "dressed" else np.zeros(t.shape)

    def amplitude(self, t: ArrayLike) -> Array:
        """Return c(t)."""
        t = np.asarray(t, float)
        if not self.laser or self.kind == "bare":
            return np.exp(0.5j * t)
        grid = np.linspace(0, self.laser.duration, int(1024 * self.laser.cycles) + 2)
        steps = STARK_ENERGY(self.laser((grid[1:] + grid[:-1]) / 2)) * grid[1]
        return np.exp(-1j * np.interp(t, grid, np.r_[0, np.cumsum(steps)]))

    def shape(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Return the real, normalised shape."""
        x, f = np.asarray(x, float), self._force(t)
        return 2 * x * np.exp(-x) * (1 + f * (x**2 - 3) / 2) / np.sqrt(1 + 27 / 8 * f**2)

    def gradient(self, t: ArrayLike) -> Array:
        """Return the core's ⟨1/x²⟩."""
        return self.wall(t) + abs(self.amplitude(t)) ** 2 * self._force(t)

    def wall(self, t: ArrayLike) -> Array:
        """Return the core's |Ψ′(0)|²/2."""
        f = self._force(t)
        return abs(self.amplitude(t)) ** 2 * 2 * (1 - 1.5 * f) ** 2 / (1 + 27 / 8 * f**2)
