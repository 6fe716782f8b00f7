"""The laser's focus in vacuum: a Gaussian beam, or what a lens makes of a `Beam`.

Each colour has a mode u(x, z) that is 1 at the focus. Its frequencies ω share the mode at
x = (ρ / w₀) √(ω / ω_c), as those of a cavity do. So the carrier-envelope phase follows Gouy's.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.constants import milli
from scipy.special import j0, roots_legendre

from ..definitions.beam import GAUSSIAN_REACH, Beam
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..units import HARTREE_J, LIGHT_SPEED, MILLIMETRE
from .pulse import PulseShape

# Of a colour's own frequency. Outside this range there is no light, and ω is held at its ends so
# that 1/ω stays finite.
FREQUENCY_RANGE = 0.4, 1.6
APERTURE, RINGED_APERTURE = 4.0, 8.0  # an edge makes rings, which fall off slowly
FEWEST_NODES = 128  # across the lens. There is one more for every two radians of phase
POINTS_PER_RADIAN = 2.0  # of the cubic spline through a mode


@dataclass(frozen=True)
class Focus:
    """A Gaussian beam, with this `field` on the axis at z = 0. Each colour has the `waist`.

    Lengths are in bohr.
    """

    shape: PulseShape
    field: float
    waist: float

    @cached_property
    def waists(self) -> Array:
        """w₀ of each colour's mode."""
        return np.full(len(self.shape.frequencies), self.waist)

    @cached_property
    def rayleigh(self) -> Array:
        """z_R = ω w₀² / 2c of each colour."""
        return self.shape.frequencies * self.waists**2 / (2 * LIGHT_SPEED)

    @property
    def spot(self) -> float:
        """The waist of the Gaussian beam that has the fundamental's power and focal intensity."""
        return self.waist

    @property
    def divergence(self) -> float:
        """√2 times the fundamental's root-mean-square angle."""
        return self.waist / self.rayleigh[0]

    @property
    def bandwidth(self) -> float:
        """The largest transverse wavenumber."""
        return 2 * GAUSSIAN_REACH / self.waists.min()

    @property
    def aperture(self) -> float:
        """The radius that holds all that matters of it, over w."""
        return APERTURE

    def mode(self, colour: int, x: Array, z: float) -> Array:
        """Return u = exp(−x² / ζ) / ζ, with ζ = 1 + iz / z_R."""
        zeta = 1 + 1j * z / self.rayleigh[colour]
        return np.exp(-(x**2) / zeta) / zeta

    def radius(self, z: Array | float) -> Array:
        """Return the fundamental's w(z), or about that if it is no Gaussian."""
        return np.hypot(self.spot, self.divergence * z)

    def fundamental(self, rho: Array, z: float) -> Array:
        """Return the field of the fundamental's carrier."""
        return self.field * self.mode(0, rho / self.waist, z)

    def highest_intensity(self, first: float, last: float) -> float:
        """Return the largest square of the fundamental's field between two planes."""
        return float(self.field * self.waist / self.radius(np.clip(0, first, last))) ** 2

    @cached_property
    def omega(self) -> Array:
        """The frequency of each term of the envelopes, shaped (colours, 1, frequencies)."""
        # The sign is that of e^(−iωt), which is the opposite of the inverse FFT's.
        offsets = -2 * math.pi * fft.fftfreq(len(self.shape.t), self.shape.step)
        carriers = self.shape.frequencies[:, None, None]
        return carriers * np.clip(1 + offsets / carriers, *FREQUENCY_RANGE)

    def spectrum(self, rho: Array, z: float) -> Array:
        """Return the terms of the envelopes, shaped (colours, radii, frequencies)."""
        scales = np.sqrt(self.omega / self.shape.frequencies[:, None, None])
        places = scales * rho[:, None] / self.waists[:, None, None]
        return self._at_focus * [self.mode(colour, x, z) for colour, x in enumerate(places)]

    @cached_property
    def _at_focus(self) -> Array:
        return self.field * fft.fft(self.shape.envelopes)[:, None]

    @property
    def energy(self) -> float:
        """The pulse's energy in hartree: the flux c |A|² / 8π, over the time and the area."""
        squares = abs(self.shape.envelopes) ** 2 @ self.shape.within * self.shape.step
        areas = math.pi * (self.waists * self.spot / self.waist) ** 2 / 2
        return float(LIGHT_SPEED / (8 * math.pi) * self.field**2 * squares @ areas)


@dataclass(frozen=True)
class LensFocus(Focus):
    """What a lens makes of a `beam`, whose radius is w. Make one with `focused`.

    `waist` is λf / πw, which a whole Gaussian would have. All colours fill the lens alike.
    """

    beam: Beam

    @cached_property
    def waists(self) -> Array:
        return self.waist * self.shape.frequencies[0] / self.shape.frequencies

    @cached_property
    def spot(self) -> float:
        r, weights = _pupil(self.beam, FEWEST_NODES)
        return self.waist * math.sqrt(2 * weights @ self.beam.amplitude(r)) / weights.sum()

    @cached_property
    def divergence(self) -> float:
        r, weights = _pupil(self.beam, FEWEST_NODES)
        mean_square = np.average(r**2, weights=weights * self.beam.amplitude(r))
        return self.waist / self.rayleigh[0] * math.sqrt(2 * mean_square)

    @property
    def bandwidth(self) -> float:
        return 2 * self.beam.open_radii[1] / self.waists.min()

    @property
    def aperture(self) -> float:
        return RINGED_APERTURE

    def mode(self, colour: int, x: Array, z: float) -> Array:
        """Return Fresnel's integral over the field g(r) at the lens, whose radius r is over w.

        With the magnification m = 1 + z/f, and the value 1 at the focus,

            u = exp(i x² z_R / mf) / m · ∫ 2r dr g J₀(2rx / m) exp(−i r² z / m z_R).
        """
        from scipy.interpolate import CubicSpline

        rayleigh, focal_length = self.rayleigh[colour], self.beam.focal_length_mm * MILLIMETRE
        m, (_, edge) = 1 + z / focal_length, self.beam.open_radii
        widest = max(x.max(), 1.0)
        across, along = 2 * edge * widest / m, edge**2 * abs(z) / (m * rayleigh)
        r, weights = _pupil(
            self.beam, FEWEST_NODES * math.ceil(1 + (across + along) / 2 // FEWEST_NODES)
        )
        knots = np.linspace(0, widest, math.ceil(POINTS_PER_RADIAN * across) + 4)
        waves = weights / weights.sum() * np.exp(-1j * r**2 * z / (m * rayleigh))
        integral = CubicSpline(knots, j0(2 / m * np.outer(knots, r)) @ waves)(x)
        return np.exp(1j * x**2 * rayleigh / (m * focal_length)) / m * integral

    def highest_intensity(self, first: float, last: float) -> float:
        return _highest_intensity(self, first, last)


@remembered
def _highest_intensity(focus: Focus, first: float, last: float) -> float:
    """The brightest place may lie before the focus, or on a ring."""
    planes = np.r_[np.linspace(first, last, 17), np.clip(0, first, last)]
    shares = np.linspace(0, 1.5, 31)
    return float(
        max(abs(focus.fundamental(shares * focus.radius(z), z)).max() for z in planes) ** 2
    )


@remembered
def _pupil(beam: Beam, count: int) -> tuple[Array, Array]:
    """Return the nodes r and the weights of Gauss's rule for ∫ 2r dr g(r), over what is open."""
    (inner, outer), (nodes, weights) = beam.open_radii, roots_legendre(count)
    r = inner + (outer - inner) * (1 + nodes) / 2
    return r, weights * (outer - inner) * r * beam.amplitude(r)


def focused(shape: PulseShape, beam: Beam) -> LensFocus:
    """Return the focus of a beam. Its field is the one that gives it the energy that passes."""
    half_angle = beam.diameter_mm / 2 / beam.focal_length_mm
    unit = LensFocus(shape, 1.0, 2 * LIGHT_SPEED / (shape.frequencies[0] * half_angle), beam)
    return replace(unit, field=math.sqrt(beam.passed_mj * milli / HARTREE_J / unit.energy))
