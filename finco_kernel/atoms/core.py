"""The core: the part of the wavefunction that stays bound."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..orbits.starts import Level, Manifold
from ..pulses.laser import Laser
from ..returns.bursts import losses
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .electron import BoundElectron

STEPS_PER_PERIOD = 512  # of the table of c(t)


@dataclass(frozen=True)
class BoundState:
    """A `Core`: the state c(t) · shape(x, t).

    With no `field` it is the bare Ψ₀ e^(i Ip t). With one it is dressed: its shape follows the
    force f, and

        c(t) = exp(−i ∫₀^t E(f) dt − ΣΛ / 2),

    where E is the Stark-shifted energy, and ΣΛ sums the losses to the packets that have left.
    """

    electron: BoundElectron
    field: Laser | None

    @property
    def dressed(self) -> bool:
        """Whether it feels the field."""
        return self.field is not None

    def amplitude(self, t: ArrayLike) -> Array:
        """Return c(t)."""
        t = np.asarray(t, float)
        level = self.electron.level
        exponent = 1j * level.ip * t
        if self.field:
            step, table = _log_dressing(level, self.field)
            exponent = exponent + _interpolated(t, step, table)
        return np.exp(exponent)

    def shape(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Return the real, normalised shape."""
        return self.electron.shape(np.asarray(x, float), self.force(t))

    def force(self, t: ArrayLike) -> Array:
        """Return the force that its shape follows."""
        return self.field(t) if self.field else np.zeros(np.shape(t))


def _interpolated(t: Array, step: float, values: Array) -> Array:
    """Interpolate linearly in a table that starts at t = 0. Its last value is held."""
    k = np.clip(t / step, 0, len(values) - 2).astype(int)
    share = np.minimum(t / step - k, 1)
    return values[k] + (values[k + 1] - values[k]) * share


@remembered
def _log_dressing(level: Level, laser: Laser) -> tuple[float, Array]:
    """Return the step of a table of ln c(t) − i Ip t, and the table."""
    step = laser.period / STEPS_PER_PERIOD
    t = step * np.arange(math.ceil(STEPS_PER_PERIOD * laser.periods) + 1)
    stark_shift = np.polyval(level.energy[::-1], laser(t + step / 2)) + level.ip
    stark_phase = step * (np.cumsum(stark_shift) - stark_shift)  # by the midpoint rule
    lost = losses(Manifold(level, laser, dressed=True)).gradually(t)
    return step, -1j * stark_phase - (lost - lost[0]) / 2
