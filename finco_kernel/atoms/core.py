"""The core: the part of the wavefunction that stays bound."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from ..coulomb.starts import Level, Manifold
from ..definitions.laser import Laser
from ..returns.bursts import bursts
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .species import Species

STEPS_PER_PERIOD = 512  # of the table of c(t)


@dataclass(frozen=True)
class BoundState:
    """A `Core`: the state c(t) · shape(x, t).

    With no `field` it is the bare Ψ₀ e^(i Ip t). With one it is dressed: its shape follows the
    force, its phase is −∫E(f) dt, and |c|² falls by the norm of each packet that leaves.
    """

    species: Species
    field: Laser | None

    def amplitude(self, t: ArrayLike) -> Array:
        """Return c(t)."""
        t, level = np.asarray(t, float), self.species.level
        dressing = _between(t, *_log_dressing(level, self.field)) if self.field else 0.0
        return np.exp(1j * level.ip * t + dressing)

    def shape(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Return the real, normalised shape."""
        return self.species.shape(np.asarray(x, float), self._force(t))

    def slope(self, t: ArrayLike) -> Array:
        """Return the slope of the shape at the nucleus."""
        return self.species.slope(self._force(t))

    def gradient(self, t: ArrayLike) -> Array:
        """Return the core's part of ⟨1/x²⟩."""
        return abs(self.amplitude(t)) ** 2 * self.species.gradient(self._force(t))

    def _force(self, t: ArrayLike) -> Array:
        return self.field(t) if self.field else np.zeros(np.shape(t))


def _between(t: Array, step: float, values: Array) -> Array:
    """Interpolate a table that starts at 0."""
    return np.interp(t, step * np.arange(len(values)), values)


@remembered
def _log_dressing(level: Level, laser: Laser) -> tuple[float, Array]:
    """Return the step of a table of ln c(t) − i Ip t, and the table."""
    step = laser.period / STEPS_PER_PERIOD
    t = step * np.arange(math.ceil(STEPS_PER_PERIOD * laser.cycles) + 1)
    shift = np.polyval(level.energy[::-1], laser(t + step / 2)) + level.ip
    lost = np.zeros(len(t))
    for burst in bursts(Manifold(level, laser, dressed=True)):
        lost += burst.loss / 2 * erfc((burst.crest.time - t) / burst.crest.duration)
    return step, -1j * step * (np.cumsum(shift) - shift) - (lost - lost[0]) / 2
