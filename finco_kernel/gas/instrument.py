"""What an `Instrument` does to the light."""

import math

import numpy as np

from ..definitions.gas import Gas
from ..definitions.instrument import EV_NM, Instrument, material
from ..definitions.species import Species
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..units import BOHR_NM, HARTREE_EV, LIGHT_SPEED, MILLIMETRE
from .optics import OPTICS, solid_polarisability

CUBIC_CENTIMETRE = (10 * MILLIMETRE) ** 3
FWHM_SIGMAS = math.sqrt(8 * math.log(2))
BLUR_POINTS = 8  # in a standard deviation, of the grid on which lines are blurred
BLUR_REACH = 5.0  # standard deviations
MOST_BLUR_POINTS = 2_000_000


def transmission(instrument: Instrument, photon: Array) -> Array:
    """Return the complex factor of the filters and the gases on the field, exp[iΩ (n − 1) d / c].

    The reflections at a foil's faces are left out.
    """
    path = np.zeros(len(photon), complex)  # Σ (n − 1) d
    for name, thickness_nm in instrument.filters:
        permittivity = 1 + 4 * math.pi * sum(
            density * solid_polarisability(symbol, photon) for symbol, density in _atoms_of(name)
        )
        path += (np.sqrt(permittivity) - 1) * thickness_nm / BOHR_NM
    for symbol, pressure_mbar, length_mm in instrument.gases:
        column = pressure_mbar * Gas(Species.of(symbol), 1, 1).peak_density * length_mm * MILLIMETRE
        path += 2 * math.pi * column * OPTICS[symbol].any_polarisability(photon)
    return np.exp(1j * photon * path / LIGHT_SPEED)


@remembered
def _atoms_of(name: str) -> list[tuple[str, float]]:
    """Return each element of a material, with its atoms per bohr³."""
    formula = material(name)
    molecules = formula.density / formula.molecular_mass / CUBIC_CENTIMETRE
    return [(atom.symbol, count * molecules) for atom, count in formula.atoms.items()]


def counts_per_photon(instrument: Instrument, photon: Array) -> Array:
    """Return the share of the photons that passes the filters and the gases, times the response."""
    passed = abs(transmission(instrument, photon)) ** 2
    if not instrument.response:
        return passed
    return passed * np.interp(photon * HARTREE_EV, *np.transpose(instrument.response))


def slit_share(instrument: Instrument, mrad: Array) -> Array:
    """Return the share of a ring at some angle from the axis that passes any slit."""
    if instrument.slit_mrad is None:
        return np.ones(1)
    return 2 / math.pi * np.arcsin(instrument.slit_mrad / np.maximum(mrad, instrument.slit_mrad))


def blurred(instrument: Instrument, energy_ev: Array, values: Array) -> Array:
    """Return spectra on even energies, in their last axis, with each line given its width.

    In the variable s = ∫ dE / σ(E) all lines are equally wide. Counts are kept, as it is their
    running sum that is smoothed.
    """
    from scipy.ndimage import gaussian_filter1d

    if not (instrument.resolution_ev or instrument.resolution_nm):
        return values
    width = np.hypot(instrument.resolution_ev, instrument.resolution_nm * energy_ev**2 / EV_NM)
    steps = np.minimum((energy_ev[1] - energy_ev[0]) * FWHM_SIGMAS / width, 10 * BLUR_REACH)
    edges = np.r_[0, np.cumsum(steps)]
    count = int(np.clip(BLUR_POINTS * edges[-1], 4 * len(edges), MOST_BLUR_POINTS))
    even, step = np.linspace(0, edges[-1], count, retstep=True)

    def of_one(row: Array) -> Array:
        # Summed from the top, where the light is faint and rounding would else drown it.
        above = np.interp(even, edges, np.r_[np.cumsum(row[::-1])[::-1], 0])
        smooth = gaussian_filter1d(above, 1 / step, mode="nearest", truncate=BLUR_REACH)
        return np.maximum(-np.diff(np.interp(edges, even, smooth)), 0)

    return np.apply_along_axis(of_one, -1, values)
