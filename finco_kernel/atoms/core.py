"""The core: the part of the wavefunction that stays bound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..orbits.starts import Manifold
from ..pulses.laser import Laser
from ..returns.depletion import dressing
from ..runtime.arrays import Array
from .electron import BoundElectron


@dataclass(frozen=True)
class BoundState:
    """A `Core`: the state c(t) · shape(x, t).

    With no `field` it is the bare Ψ₀ e^(i Ip t). With one it is dressed: its shape follows the
    force f, and with the Stark-shifted energy E and the rate of ionisation W,

        c(t) = exp(−∫₀^t (iE + W/2) dt).

    For a p shell in a field that turns, 1 − |c|² is what has left its two orbitals in the plane.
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
            exponent = exponent + dressing(Manifold(level, self.field, dressed=True)).exponent(t)
        return np.exp(exponent)

    def shape(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Return the real, normalised shape."""
        force = self.field.upright("the wavefunction")(t) if self.field else self.force(t)
        return self.electron.shape(np.asarray(x, float), force)

    def force(self, t: ArrayLike) -> Array:
        """Return the force that its shape follows."""
        return self.field(t) if self.field else np.zeros(np.shape(t))
