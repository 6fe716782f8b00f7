"""The harmonics on their way through the gas: the sum over all atoms.

With k = Ω/c, the field that leaves at z = L with the transverse wavenumber q is

    U(q, Ω) = (2πi / Ωc) ∫ dz N exp(i ∫_z^L k (n − 1) dz′ − i q² (L − z) / 2k) ∫ 2πρ dρ J₀(qρ) ã.

Here ã(ρ, z, Ω) is the Fourier transform of an atom's a(t), N the density, and n the refractive
index. `Experiment` gives the factors: `coupling` is the first, `propagator` the exponential, and
`slices` yields ã. `harmonics` adds them up.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..definitions.gas import Setup
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import checkpoint, part_of
from ..units import LIGHT_SPEED, MICROMETRE, MILLIMETRE
from .beam import Focus, Medium, keeping_shape, reshaped
from .grids import Grids, Survey
from .hankel import applied
from .ladder import LIKELY_LOWEST, Ionisation, Ladder, ionisation, rungs
from .optics import OPTICS, Optics
from .pulse import shape_of
from .response import Atoms
from .source import Source
from .table import Band, check_table_size, phasor

SPLINE_DEGREE = 5  # of the interpolation between the intensities of the ladder
NARROWEST_WAIST = 3.0  # wavelengths: a narrower beam is not paraxial
ATOMS_SHARE = 0.8  # of the time of a first run, for the bar of progress


@dataclass(frozen=True)
class Experiment:
    """A `laser` in a `setup`, whose `atoms` emit some `parts` of their a(t).

    `degree` is that of the splines between their intensities, and `fineness` multiplies the
    set-up's resolution.
    """

    laser: Laser
    setup: Setup
    atoms: Atoms
    parts: tuple[str, ...]
    degree: int = SPLINE_DEGREE
    fineness: float = 1.0

    def __post_init__(self) -> None:
        if not checks.instance("laser", self.laser, Laser).field:
            raise ValueError("the laser has no field, so the gas emits nothing")
        checks.store(self, laser=self.laser.upright("the far field"))
        least = NARROWEST_WAIST * self.laser.wavelength_nm / 1000
        if self.setup.waist_um < least:
            raise ValueError(
                f"waist_um must be at least {NARROWEST_WAIST:g} wavelengths, {least:.2g} µm, for "
                f"the beam to be paraxial; got {self.setup.waist_um:g}"
            )

    @cached_property
    def focus(self) -> Focus:
        """The beam in vacuum."""
        return Focus(shape_of(self.laser), self.laser.field, self.setup.waist_um * MICROMETRE)

    @cached_property
    def ladder(self) -> Ladder:
        """The intensities at which its atoms are computed."""
        return Ladder(self.atoms, self.focus.shape)

    @property
    def intensity(self) -> float:
        """The square of the highest field that the gas would feel in vacuum."""
        nearest = np.clip(0, *self.setup.gas.extent_mm) * MILLIMETRE
        return float(self.focus.intensity(nearest))

    @property
    def top(self) -> int:
        """The lowest level of the ladder that is not below `intensity`."""
        return self.ladder.top_for(self.intensity)

    @cached_property
    def band(self) -> Band:
        """The photon energies that are computed."""
        return Band.of(self.ladder, self.top)

    @property
    def exit(self) -> float:
        """L, where the gas ends, in bohr."""
        return self.setup.gas.extent_mm[1] * MILLIMETRE

    @cached_property
    def optics(self) -> Optics:
        """The gas's optical constants."""
        return replace(OPTICS[self.atoms.symbol], own_f1=self.setup.gas.f1)

    def medium(self) -> Medium:
        """Return the gas with its rate of ionisation, for which the atoms are computed."""
        rate = ionisation(self.ladder, self.top)
        return Medium(self.setup.gas, self.optics, self.atoms.ip, rate)

    def check_size(self) -> None:
        """Refuse what is too large even with no plasma, before any atom is computed."""
        check_table_size(self.ladder, self.band, self.top)
        no_rate = Ionisation.none(self.focus.shape)
        neutral = Medium(self.setup.gas, self.optics, self.atoms.ip, no_rate)
        dark = LIKELY_LOWEST * self.intensity
        survey = Survey(self.focus, neutral, self.band.photon, dark, self.setup.reshaping)
        survey.plan(self.fineness * self.setup.resolution)

    def grids(self) -> Grids:
        """Return the slices and the radii, for which the atoms are computed first."""
        lowest = rungs(self.ladder, self.ladder.plain, self.top).levels[0]
        dark = float(self.ladder.intensity(lowest))
        survey = Survey(self.focus, self.medium(), self.band.photon, dark, self.setup.reshaping)
        return survey.grids(self.fineness * self.setup.resolution)

    def slices(self, grids: Grids) -> Iterator[tuple[Array, Array]]:
        """Yield the laser's envelopes in each slice, and what its atoms emit, ã(ρ, Ω)."""
        gouy = -math.atan(self.setup.gas.position_mm * MILLIMETRE / self.focus.rayleigh[0])
        source = Source(self.ladder, self.intensity, gouy, self.parts, self.degree)
        if self.setup.reshaping:
            beam = reshaped(self.focus, self.medium(), grids.z, grids.source.rho, grids.laser)
        else:
            beam = keeping_shape(self.focus, self.medium(), grids.z, grids.source.rho)
        for index, envelopes in enumerate(beam):
            with part_of(index / len(grids.z), 1 / len(grids.z)):
                checkpoint()
                spectra = source.spectra(envelopes)
            yield envelopes, spectra

    @cached_property
    def coupling(self) -> Array:
        """2πi / Ωc, times any correction to the measured cross section."""
        photon = self.band.photon
        gain = self.atoms.gain(photon) if self.setup.measured else 1.0
        return 2j * math.pi * gain / (photon * LIGHT_SPEED)

    @cached_property
    def refraction(self) -> Array:
        """k (n − 1) / N against the laser's own, in whose time the harmonics are computed."""
        optics, photon = self.optics, self.band.photon
        of_fundamental = optics.polarisability(self.focus.shape.frequencies[0])
        excess = optics.xuv_polarisability(photon) - of_fundamental
        return 2 * math.pi * photon / LIGHT_SPEED * excess

    def propagator(self, q: Array, length: float, column: float) -> Array:
        """Return the factor on U(q, Ω) over a `length` that holds this `column` density."""
        diffraction = np.outer(q**2, -length * LIGHT_SPEED / (2 * self.band.photon))
        return phasor(diffraction) * np.exp(1j * self.refraction * column).astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The sum over all atoms, with what was recorded on the way through the gas.

    Attributes
    ----------
    grids : Grids
        The slices, the radii and the wavenumbers.
    field : ndarray, shape (wavenumbers, energies)
        U(q, Ω) at the exit.
    power : ndarray, shape (slices, energies)
        ∫ |U|² 2πq dq at each slice.
    axis : ndarray, shape (slices, energies)
        ã(Ω) at the innermost radius.
    intensity : ndarray, shape (slices, radii)
        The fundamental's highest |A|².
    emitted : ndarray, shape (slices, radii)
        Each ring's share in what would leave the gas if nothing interfered.
    """

    grids: Grids
    field: Array
    power: Array
    axis: Array
    intensity: Array
    emitted: Array


@remembered
def harmonics(experiment: Experiment) -> Harmonics:
    """Return the sum over all atoms."""
    experiment.check_size()
    _announce(experiment.ladder, experiment.top)
    with part_of(0, ATOMS_SHARE):
        grids = experiment.grids()
    with part_of(ATOMS_SHARE, 1 - ATOMS_SHARE):
        return _summed(experiment, grids)


@remembered
def _announce(ladder: Ladder, top: int) -> bool:
    """Let the atoms warn of slow work, once. It returns True, as None would not be remembered."""
    strongest = ladder.shape.laser_with(math.sqrt(ladder.intensity(top)), ladder.plain)
    ladder.atoms.announce(strongest, ladder.likely_count(top))
    return True


def _summed(experiment: Experiment, grids: Grids) -> Harmonics:
    """Carry U from each slice to the next, adding each slice's own light."""
    q = grids.far.q
    transform = grids.source.forward(q).astype(np.float32)
    q_areas = grids.far.q_areas.astype(np.float32)
    stops = np.r_[grids.z, experiment.exit]
    columns = experiment.setup.gas.column(stops)
    # Of the gas that each slice stands for, this much lies before the slice itself.
    upstream = columns[:-1] - (np.cumsum(grids.columns) - grids.columns)
    coupling = experiment.coupling.astype(np.complex64)
    above_threshold = experiment.band.photon > experiment.atoms.ip
    strength = np.where(above_threshold, abs(experiment.coupling) ** 2, 0)

    field = np.zeros((len(q), len(coupling)), np.complex64)
    power, axis, intensity, emitted = [], [], [], []
    for k, (envelopes, spectra) in enumerate(experiment.slices(grids)):
        own = applied(transform, spectra * coupling)
        field += np.float32(upstream[k]) * own
        power.append(q_areas @ abs(field) ** 2)
        field += np.float32(grids.columns[k] - upstream[k]) * own
        field *= experiment.propagator(q, stops[k + 1] - stops[k], columns[k + 1] - columns[k])

        escaping = np.exp(-2 * experiment.refraction.imag * (columns[-1] - columns[k]))
        brightness = abs(spectra) ** 2 @ (escaping * strength)
        emitted.append(brightness * grids.source.areas * grids.columns[k])
        axis.append(spectra[0].copy())
        intensity.append(np.max(abs(envelopes[0]) ** 2, axis=-1))
    shares = np.array(emitted) / (np.sum(emitted) or 1.0)
    return Harmonics(grids, field, np.array(power), np.array(axis), np.array(intensity), shares)
