"""The laser on its way through the gas.

Time moves with the phase velocity of the neutral gas at the fundamental. In the paraxial
approximation, each frequency ω of a colour's envelope obeys

    ∂A/∂z = −i (c q² / 2ω) A + (2πiN ω / c) [(α(ω) − α(ω₀)) A + P − η A / ω²] − loss,

Here q is the transverse wavenumber, N the density, α the polarisability and η(t) the ionised
fraction. The dipole of the Kerr effect and of the atoms that are gone is

    P = ((1 − η) γ |A|² / 8 − η α) A,

with the second hyperpolarisability γ. Each ion takes the energy Ip, so at the rate of ionisation W

    loss = (4πN / c) Ip W (1 − η) A / |A|².
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..definitions.gas import Gas
from ..runtime.arrays import Array
from ..units import LIGHT_SPEED, MILLIMETRE
from .focus import Focus
from .hankel import Disc, applied
from .ladder import Ionisation
from .optics import Optics

RIM = 0.25  # the outer share of the disc, which absorbs what the plasma has scattered
RIM_ABSORPTION = 40.0  # at the very edge, over the length in which the beam widens by √2
STEP_PHASE = 0.1  # rad, the most that the plasma and the Kerr effect add in a step
FEWEST_STEPS, MOST_STEPS = 12, 20_000  # through the gas
STEPS_PER_RADIUS = 8  # in the length over which the beam's cone widens by its own radius


@dataclass(frozen=True)
class Medium:
    """A `gas` as the laser sees it: its `optics`, its `ip` in hartree, and its `ionisation`."""

    gas: Gas
    optics: Optics
    ip: float
    ionisation: Ionisation

    @property
    def entrance(self) -> float:
        """Where the gas begins, in bohr."""
        return self.gas.extent_mm[0] * MILLIMETRE

    @property
    def exit(self) -> float:
        """Where it ends."""
        return self.gas.extent_mm[1] * MILLIMETRE

    def dispersion(self, focus: Focus) -> Array:
        """Return the neutral atoms' phase at each frequency, per unit of column density."""
        of_fundamental = self.optics.polarisability(focus.shape.frequencies[0])
        excess = self.optics.polarisability(focus.omega) - of_fundamental
        return 2 * math.pi * focus.omega / LIGHT_SPEED * excess

    def plasma_phase(self, omega: Array | float) -> Array:
        """Return the phase that ionising all atoms adds, per unit of column density.

        Each atom loses its polarisability α, and its free electron has the polarisability −1/ω².
        """
        return -2 * math.pi * omega / LIGHT_SPEED * (self.optics.polarisability(omega) + omega**-2)


class Propagation(ABC):
    """The laser at the plane `z`, which moves on through the gas. It is seen at the radii `rho`."""

    def __init__(self, focus: Focus, medium: Medium, rho: Array) -> None:
        self.focus, self.medium, self.rho, self.z = focus, medium, rho, medium.entrance
        self._phase_rate = 0.0  # the largest nonlinear phase, per unit of column density
        self._steps = 0

    @abstractmethod
    def envelopes(self) -> Array:
        """Return them, shaped (colours, radii, times)."""

    @abstractmethod
    def _move(self, length: float, column: float) -> None:
        """Take one step, over a `length` that holds this `column` density."""

    def at(self, z: float) -> Array:
        """Go on to a plane, and return the envelopes there."""
        while self.z < z:
            self._step_towards(z)
        return self.envelopes()

    def fundamentals(self) -> Iterator[tuple[float, Array]]:
        """Yield each plane from here to the exit, with the fundamental's envelope."""
        yield self.z, self.envelopes()[0]
        while self.z < self.medium.exit:
            self._step_towards(self.medium.exit)
            yield self.z, self.envelopes()[0]

    def _step_towards(self, goal: float) -> None:
        medium, focus = self.medium, self.focus
        widening = float(focus.radius(self.z)) / focus.divergence / STEPS_PER_RADIUS
        end = min(goal, self.z + min((medium.exit - medium.entrance) / FEWEST_STEPS, widening))
        if (phase := self._phase_rate * self._column(end)) > STEP_PHASE:
            end = self.z + (end - self.z) * STEP_PHASE / phase
        self._steps += end < goal
        if self._steps > MOST_STEPS:
            raise ValueError(
                f"the laser needs over {MOST_STEPS:,} steps through this gas: make it shorter or "
                "thinner, or lower the intensity"
            )
        self._move(end - self.z, self._column(end))
        self.z = end

    def _column(self, end: float) -> float:
        return float(np.diff(self.medium.gas.column([self.z, end]))[0])


class KeepingShape(Propagation):
    """The vacuum's beam, with the phase that the gas and the plasma have added at each radius."""

    def __init__(self, focus: Focus, medium: Medium, rho: Array) -> None:
        super().__init__(focus, medium, rho)
        self._dispersion = medium.dispersion(focus)
        self._plasma_phase = medium.plasma_phase(focus.shape.frequencies)[:, None, None]
        self._neutral = fft.ifft(focus.spectrum(rho, self.z))  # the envelopes without the plasma
        self._electrons = np.zeros(self._neutral.shape[1:])  # ∫ N η dz, by the trapezoidal rule
        self._ionised = self._ionise()

    def envelopes(self) -> Array:
        return self._neutral * np.exp(1j * self._plasma_phase * self._electrons)

    def _ionise(self) -> Array:
        ionised = 1 - self.medium.ionisation.survival_in(self.envelopes())
        self._phase_rate = abs(self._plasma_phase).max() * ionised.max()
        return ionised

    def _move(self, length: float, column: float) -> None:
        z = self.z + length
        dispersed = np.exp(1j * self._dispersion * self.medium.gas.column(z))
        self._neutral = fft.ifft(self.focus.spectrum(self.rho, z) * dispersed)
        before, self._ionised = self._ionised, self._ionise()
        self._electrons += column * (before + self._ionised) / 2


class Reshaped(Propagation):
    """The whole equation on a `disc`, by the split-step method.

    Half a step of diffraction and dispersion is exact in q and ω. Between two such halves, the
    nonlinear terms take one step of the midpoint rule in ρ and t.
    """

    def __init__(self, focus: Focus, medium: Medium, rho: Array, disc: Disc) -> None:
        super().__init__(focus, medium, rho)
        self._forward, self._backward = disc.forward(disc.q), disc.backward(disc.rho)
        self._to_rho = disc.backward(rho)
        self._diffraction = -LIGHT_SPEED * disc.q[:, None] ** 2 / (2 * focus.omega)
        self._dispersion = medium.dispersion(focus)
        depth = np.maximum(disc.rho[:, None] / disc.radius - (1 - RIM), 0) / RIM  # from 0 to 1
        self._rim = RIM_ABSORPTION * focus.divergence / focus.spot * depth**2
        # The rings of an iris reach the rim, where they must not end in a step.
        terms = focus.spectrum(disc.rho, self.z) * np.cos(math.pi / 2 * depth) ** 2
        self._modes = applied(self._forward, terms)
        self._change(terms)

    def envelopes(self) -> Array:
        return fft.ifft(applied(self._to_rho, self._modes))

    def _move(self, length: float, column: float) -> None:
        half_step = np.exp(0.5j * (self._diffraction * length + self._dispersion * column))
        terms = applied(self._backward, self._modes * half_step)
        terms += column * self._change(terms + column / 2 * self._change(terms))
        self._modes = applied(self._forward, terms * np.exp(-self._rim * length)) * half_step

    def _change(self, terms: Array) -> Array:
        """Return the change of the envelopes' terms, per unit of column density."""
        medium, omega, carriers = self.medium, self.focus.omega, self.focus.shape.frequencies
        envelopes = fft.ifft(terms)
        rate = medium.ionisation.rate(envelopes)
        neutral = medium.ionisation.survival(rate)
        ionised = 1 - neutral
        own = abs(envelopes) ** 2
        total = own.sum(axis=0) + np.finfo(float).tiny
        kerr = medium.optics.kerr / 8 * (2 * total - own)  # another colour counts twice
        alpha = medium.optics.polarisability(carriers)[:, None, None]
        dipole = fft.fft((neutral * kerr - ionised * alpha) * envelopes)
        plasma = fft.fft(ionised * envelopes)
        loss = fft.fft(2 * medium.ip * rate * neutral / total * envelopes)
        self._phase_rate = (
            -medium.plasma_phase(carriers[0]) * ionised.max()
            + 2 * math.pi / LIGHT_SPEED * carriers[-1] * kerr.max()
        )
        return 2 * math.pi / LIGHT_SPEED * (1j * (omega * dipole - plasma / omega) - loss)
