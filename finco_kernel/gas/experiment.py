"""A laser in a set-up: its focus, its atoms and its grids."""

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
from ..units import INTENSITY_W_CM2, MICROMETRE, MILLIMETRE
from .focus import Focus, focused
from .grids import Grids, check_grids, grids_for, laser_disc, slices_for
from .hankel import Disc
from .ladder import LIKELY_LOWEST, Ladder, check_levels, ionisation, rungs
from .optics import OPTICS, Optics
from .propagation import KeepingShape, Medium, Propagation, Reshaped
from .pulse import shape_of
from .response import Atoms
from .source import Source
from .survey import Survey, surveyed
from .table import Band, check_tables, table_bytes

SPLINE_DEGREE = 5  # of the interpolation between the intensities of the ladder
NARROWEST_WAIST = 3.0  # wavelengths: a narrower beam is not paraxial
WEAKEST_W_CM2 = 1e6  # below it, a power of ten has been left out
STRONGEST_W_CM2 = 1e16
SURVEYED = 2.0  # times the largest w
ROUNDING = 1e-4  # of an intensity: a survey that finds so much more needs no further level


@dataclass(frozen=True)
class Experiment:
    """A `laser` in a `setup`, whose `atoms` emit some `parts` of their a(t).

    `degree` is that of the splines between their intensities, and `fineness` multiplies the
    set-up's resolution. A set-up's beam gives the laser its strength.
    """

    laser: Laser
    setup: Setup
    atoms: Atoms
    parts: tuple[str, ...]
    degree: int = SPLINE_DEGREE
    fineness: float = 1.0

    def __post_init__(self) -> None:
        laser = checks.instance("laser", self.laser, Laser).upright("the far field")
        checks.store(self, laser=at_focus(laser, checks.instance("setup", self.setup, Setup)))
        if not self.laser.field:
            raise ValueError("the laser has no field, so the gas emits nothing")
        if self.laser.intensity_w_cm2 < WEAKEST_W_CM2:
            raise ValueError(
                f"the intensity is only {self.laser.intensity_w_cm2:.2g} W/cm², and harmonics need "
                "about 1e14. Is a power of ten missing?"
            )
        least, spot = NARROWEST_WAIST * laser.wavelength_nm / 1000, self.focus.spot / MICROMETRE
        if spot < least:
            raise ValueError(
                f"the waist must be at least {NARROWEST_WAIST:g} wavelengths, {least:.2g} µm, for "
                f"the beam to be paraxial; got {spot:.2g}"
            )

    @cached_property
    def focus(self) -> Focus:
        """The beam in vacuum."""
        shape, setup = shape_of(self.laser), self.setup
        if setup.beam:
            return focused(shape, setup.beam)
        assert setup.waist_um
        return Focus(shape, self.laser.field, setup.waist_um * MICROMETRE)

    @cached_property
    def ladder(self) -> Ladder:
        """The intensities at which its atoms are computed."""
        return Ladder(self.atoms, self.focus.shape)

    @cached_property
    def intensity(self) -> float:
        """The square of the highest field that the gas would feel in vacuum."""
        return self.focus.highest_intensity(self.entrance, self.exit)

    @property
    def top(self) -> int:
        """The lowest level of the ladder that is not below `intensity`."""
        return self.ladder.top_for(self.intensity)

    @cached_property
    def band(self) -> Band:
        """The photon energies of its light."""
        return Band.of(self.ladder, self.top)

    @property
    def dark(self) -> float:
        """The intensity below which atoms emit nothing. They are computed for it."""
        return float(
            self.ladder.intensity(rungs(self.ladder, self.ladder.plain, self.top).levels[0])
        )

    @cached_property
    def lit_band(self) -> Band:
        """The fewer energies that are summed, as only a part of the pulse emits."""
        return self.band.lit(self.dark / float(self.ladder.intensity(self.top)))

    @property
    def entrance(self) -> float:
        """Where the gas begins, in bohr."""
        return self.setup.gas.extent_mm[0] * MILLIMETRE

    @property
    def exit(self) -> float:
        """L, where the gas ends, in bohr."""
        return self.setup.gas.extent_mm[1] * MILLIMETRE

    @cached_property
    def optics(self) -> Optics:
        """The gas's optical constants."""
        return replace(OPTICS[self.atoms.symbol], own_f1=self.setup.gas.f1)

    @property
    def resolution(self) -> float:
        """The density of its grids."""
        return self.fineness * self.setup.resolution

    @property
    def likely_tables(self) -> int:
        """About how many variants of the pulse need atoms, from Gouy's phase over the gas."""
        shape, rayleigh = self.focus.shape, self.focus.spot / self.focus.divergence
        slip = math.atan(self.exit / rayleigh) - math.atan(self.entrance / rayleigh)
        return min(1 + round(slip / shape.cep_step), shape.cep_count)

    def check_size(self) -> None:
        """Refuse what is too large even with no plasma, before any atom is computed."""
        levels, band = self.ladder.likely_count(self.top), self.band.lit(LIKELY_LOWEST)
        check_levels(levels)
        check_tables(self.likely_tables * table_bytes(self.ladder, band, levels))
        phase = abs(self.refraction(band)).max() * self.setup.gas.column(self.exit)
        laser = laser_disc(self.focus, self.setup.gas, self.resolution)
        check_grids(slices_for(phase, self.resolution), 1, laser.count, len(band.photon))

    def propagation(self, rho: Array, disc: Disc) -> Propagation:
        """Return the laser at the entrance, seen at some radii. The atoms are computed for it."""
        rate = ionisation(self.ladder, self.top)
        medium = Medium(self.setup.gas, self.optics, self.atoms.ip, rate)
        if self.setup.reshaping:
            return Reshaped(self.focus, medium, rho, disc)
        return KeepingShape(self.focus, medium, rho)

    def survey(self) -> Survey:
        """Return what the laser alone does. All kinds of return and all grids share it."""
        setup = self.setup.replace(resolution=1.0, cross_section="measured")
        return _survey(Experiment(self.laser, setup, self.atoms, ()))

    def grids(self) -> Grids:
        """Return the slices and the radii."""
        energies = len(self.lit_band.photon)
        return grids_for(self.survey(), self.focus, self.setup.gas, self.resolution, energies)

    def source(self) -> Source:
        """Return its atoms. A reshaped beam can be stronger than the vacuum's."""
        centre = self.setup.gas.position_mm * MILLIMETRE
        gouy = float(np.angle(self.focus.fundamental(np.zeros(1), centre)[0]))
        top = max(self.ladder.top_for(self.survey().intensity * (1 - ROUNDING)), self.top)
        return Source(
            self.ladder, self.intensity, top, self.lit_band, gouy, self.parts, self.degree
        )

    def slices(self, grids: Grids) -> Iterator[tuple[Array, Array]]:
        """Yield the laser's envelopes in each slice, and what its atoms emit, ã(ρ, Ω)."""
        source, laser = self.source(), self.propagation(grids.source.rho, grids.laser)
        for index, z in enumerate(grids.z):
            with part_of(index / len(grids.z), 1 / len(grids.z)):
                checkpoint()
                envelopes = laser.at(z)
                spectra = source.spectra(envelopes)
            yield envelopes, spectra

    def gain(self, band: Band) -> Array:
        """Return any correction of the amplitudes to the measured cross section."""
        is_measured = self.setup.cross_section == "measured"
        return self.atoms.gain(band.photon) if is_measured else np.ones(1)

    def refraction(self, band: Band) -> Array:
        """Return k (n − 1) / N against the laser's own, in whose time the harmonics are found."""
        return self.optics.refraction(band.photon, self.focus.shape.frequencies[0])


def at_focus(laser: Laser, setup: Setup) -> Laser:
    """Return a linear laser as it is at the focus in vacuum: with the strength of any beam."""
    if not setup.beam:
        return laser
    if setup.gas.extent_mm[0] < -setup.beam.focal_length_mm / 2:
        raise ValueError("the gas must begin over half of the focal length behind the lens")
    field = focused(shape_of(laser), setup.beam).field
    if (intensity := field**2 * INTENSITY_W_CM2) > STRONGEST_W_CM2:
        raise ValueError(
            f"this beam has {intensity:.2g} W/cm² at its focus, and the limit is "
            f"{STRONGEST_W_CM2:g}. Lower the energy, close the iris or take a longer focal length"
        )
    return replace(laser, field=field)


@remembered
def _survey(experiment: Experiment) -> Survey:
    disc = laser_disc(experiment.focus, experiment.setup.gas, resolution=1.0)
    share = SURVEYED / experiment.focus.aperture
    rho = np.linspace(0, share * disc.radius, math.ceil(2 * share * disc.count))
    return surveyed(experiment.propagation(rho, disc), experiment.band.photon, experiment.dark)
