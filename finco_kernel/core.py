"""The core: the part of the wavefunction that stays bound."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from . import checks
from .arrays import Array
from .coulomb.birth import STARK
from .coulomb.bursts import bursts
from .laser import IONISATION_POTENTIAL, Laser
from .runtime.memory import remembered

STEPS_PER_PERIOD = 512  # of the table of c(t)
RESPONSE = 8 / 3  # 1 / (E₂ − E₁): the time that the core needs to follow a field's sudden start
LOSS_DELAY = 3.0  # half an orbit: a packet leaves a little after its crest
LOSS_WIDTH = 0.75  # radians of the field's phase, over which it does


@dataclass(frozen=True)
class Core:
    """The state c(t) · shape(x, t) on x > 0.

    The "bare" core is Ψ₀ e^(it/2). The "dressed" one is Ψ₀ (1 + f (x² − 3)/2), normalised. Its
    phase is −∫E(f) dt, and |c|² falls by the norm of each packet that the trajectories carry off.
    """

    laser: Laser | None
    kind: str

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, ("bare", "dressed"))

    def amplitude(self, t: ArrayLike) -> Array:
        """Return c(t)."""
        t = np.asarray(t, float)
        dressing = _between(t, *_log_dressing(self._field)) if self._field else 0.0
        return np.exp(1j * IONISATION_POTENTIAL * t + dressing)

    def shape(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Return the real, normalised shape."""
        x, f = np.asarray(x, float), self._force(t)
        return 2 * x * np.exp(-x) * (1 + f * (x**2 - 3) / 2) / _norm(f)

    def slope(self, t: ArrayLike) -> Array:
        """Return the slope of the shape at the nucleus."""
        f = self._force(t)
        return (2 - 3 * f) / _norm(f)

    def wall(self, t: ArrayLike) -> Array:
        """Return the core's |Ψ′(0)|²/2."""
        return abs(self.amplitude(t) * self.slope(t)) ** 2 / 2

    def gradient(self, t: ArrayLike) -> Array:
        """Return the core's ⟨1/x²⟩, which balances the wall's push and the field's."""
        return abs(self.amplitude(t)) ** 2 * (self.slope(t) ** 2 / 2 + self._force(t))

    @property
    def _field(self) -> Laser | None:
        return self.laser if self.kind == "dressed" else None

    def _force(self, t: ArrayLike) -> Array:
        if self._field is None:
            return np.zeros(np.shape(t))
        return self._field(t) * -np.expm1(-np.square(np.divide(t, RESPONSE)))


def _norm(f: Array) -> Array:
    return np.sqrt(1 + 27 / 8 * f**2)


def _between(t: Array, step: float, values: Array) -> Array:
    """Interpolate a table that starts at 0."""
    return np.interp(t, step * np.arange(len(values)), values)


@remembered
def _log_dressing(laser: Laser) -> tuple[float, Array]:
    """Return the step of a table of ln c(t) − it/2, and the table."""
    step = laser.period / STEPS_PER_PERIOD
    t = step * np.arange(math.ceil(STEPS_PER_PERIOD * laser.cycles) + 1)
    shift = np.polyval(STARK[::-1], laser(t + step / 2)) + IONISATION_POTENTIAL
    lost = np.zeros(len(t))
    for burst in bursts(laser):
        crest = burst.crest
        lost += burst.loss / 2 * erfc((crest.time + LOSS_DELAY - t) * crest.omega / LOSS_WIDTH)
    return step, -1j * step * (np.cumsum(shift) - shift) - (lost - lost[0]) / 2
