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
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..definitions.gas import Gas
from ..runtime.arrays import Array
from ..units import LIGHT_SPEED, MILLIMETRE
from .hankel import Disc, applied
from .ladder import Ionisation
from .optics import Optics
from .pulse import PulseShape

# Of a colour's own frequency. Outside this range there is no light, and ω is held at its ends so
# that 1/ω stays finite.
FREQUENCY_RANGE = 0.4, 1.6
RIM = 0.25  # the outer share of the disc, which absorbs what the plasma has scattered
RIM_ABSORPTION = 40.0  # per Rayleigh length, at the very edge


@dataclass(frozen=True)
class Focus:
    """A Gaussian beam in vacuum, with this `field` on the axis at z = 0 and this `waist` in bohr.

    Each colour has that waist. The frequencies within one colour share its Rayleigh length, as in
    the mode of a cavity, so the carrier-envelope phase follows Gouy's.
    """

    shape: PulseShape
    field: float
    waist: float

    @cached_property
    def rayleigh(self) -> Array:
        """z_R = ω w₀² / 2c of each colour."""
        return self.shape.frequencies * self.waist**2 / (2 * LIGHT_SPEED)

    def radius(self, z: Array | float) -> Array:
        """Return the fundamental's w(z)."""
        return self.waist * np.hypot(1, z / self.rayleigh[0])

    def intensity(self, z: Array | float) -> Array:
        """Return the square of the fundamental's field on the axis."""
        return (self.field * self.waist / self.radius(z)) ** 2

    @cached_property
    def omega(self) -> Array:
        """The frequency of each term of the envelopes, shaped (colours, 1, frequencies)."""
        # The sign is that of e^(−iωt), which is the opposite of the inverse FFT's.
        offsets = -2 * math.pi * fft.fftfreq(len(self.shape.t), self.shape.step)
        carriers = self.shape.frequencies[:, None, None]
        return carriers * np.clip(1 + offsets / carriers, *FREQUENCY_RANGE)

    def spectrum(self, rho: Array, z: float) -> Array:
        """Return the terms of the envelopes, shaped (colours, radii, frequencies).

        They are Ã₀ (z_R / ζ) exp(−ωρ² / 2cζ), with ζ = z_R + iz.
        """
        rayleigh = self.rayleigh[:, None, None]
        zeta = rayleigh + 1j * z
        across = np.exp(-self.omega * rho[:, None] ** 2 / (2 * LIGHT_SPEED * zeta))
        return self._at_focus * rayleigh / zeta * across

    @cached_property
    def _at_focus(self) -> Array:
        return self.field * fft.fft(self.shape.envelopes)[:, None]

    @property
    def energy(self) -> float:
        """The pulse's energy in hartree: the flux c |A|² / 8π, over the time and the area."""
        squares = np.sum(abs(self.shape.envelopes) ** 2 * self.shape.within) * self.shape.step
        return LIGHT_SPEED / (8 * math.pi) * self.field**2 * squares * math.pi * self.waist**2 / 2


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


def keeping_shape(focus: Focus, medium: Medium, stops: Array, rho: Array) -> Iterator[Array]:
    """Yield the envelopes at each position in `stops`, shaped (colours, radii, times).

    The beam is the vacuum's, with the phase that the gas and the plasma have added at each radius.
    """
    dispersion = medium.dispersion(focus)
    plasma_phase = medium.plasma_phase(focus.shape.frequencies)[:, None, None]
    electrons = np.zeros((len(rho), len(focus.shape.t)))  # ∫ N η dz, by the trapezoidal rule
    column = 0.0  # ∫ N dz
    envelopes = fft.ifft(focus.spectrum(rho, medium.entrance))
    ionised = 1 - medium.ionisation.survival_in(envelopes)
    for z, next_column in zip(stops, medium.gas.column(stops), strict=True):
        envelopes = fft.ifft(focus.spectrum(rho, z) * np.exp(1j * dispersion * next_column))
        so_far = envelopes * np.exp(1j * plasma_phase * electrons)
        next_ionised = 1 - medium.ionisation.survival_in(so_far)
        electrons += (next_column - column) * (ionised + next_ionised) / 2
        column, ionised = next_column, next_ionised
        yield envelopes * np.exp(1j * plasma_phase * electrons)


def reshaped(focus: Focus, medium: Medium, stops: Array, rho: Array, disc: Disc) -> Iterator[Array]:
    """Yield the envelopes as `keeping_shape` does, but from the whole equation, on a `disc`.

    This is the split-step method. Half a step of diffraction and dispersion is exact in q and ω.
    Between two such halves, the nonlinear terms take one step of the midpoint rule in ρ and t.
    """
    forward = disc.forward(disc.q)
    backward = disc.backward(disc.rho)
    to_rho = disc.backward(rho)
    diffraction = -LIGHT_SPEED * disc.q[:, None] ** 2 / (2 * focus.omega)
    dispersion = medium.dispersion(focus)
    depth = np.maximum(disc.rho[:, None] / disc.radius - (1 - RIM), 0) / RIM  # 0 to 1 in the rim
    rim = RIM_ABSORPTION / focus.rayleigh[0] * depth**2

    modes = applied(forward, focus.spectrum(disc.rho, medium.entrance))
    lengths = np.diff(stops, prepend=medium.entrance)
    columns = np.diff(medium.gas.column(stops), prepend=0)
    for length, column in zip(lengths, columns, strict=True):
        half_step = np.exp(0.5j * (diffraction * length + dispersion * column))
        terms = applied(backward, modes * half_step)
        midway = terms + column / 2 * _nonlinear_change(focus, medium, terms)
        terms += column * _nonlinear_change(focus, medium, midway)
        modes = applied(forward, terms * np.exp(-rim * length)) * half_step
        yield fft.ifft(applied(to_rho, modes))


def _nonlinear_change(focus: Focus, medium: Medium, terms: Array) -> Array:
    """Return the change of the envelopes' terms, per unit of column density."""
    envelopes = fft.ifft(terms)
    rate = medium.ionisation.rate(envelopes)
    neutral = medium.ionisation.survival(rate)
    ionised = 1 - neutral
    own = abs(envelopes) ** 2
    total = own.sum(axis=0) + np.finfo(float).tiny
    kerr = medium.optics.kerr / 8 * (2 * total - own)  # another colour counts twice
    alpha = medium.optics.polarisability(focus.shape.frequencies)[:, None, None]
    dipole = fft.fft((neutral * kerr - ionised * alpha) * envelopes)
    plasma = fft.fft(ionised * envelopes)
    loss = fft.fft(2 * medium.ip * rate * neutral / total * envelopes)
    return 2 * math.pi / LIGHT_SPEED * (1j * (focus.omega * dipole - plasma / focus.omega) - loss)
