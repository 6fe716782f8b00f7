"""The check values of the far field, and random set-ups. The benchmark uses them too."""

from dataclasses import replace

import numpy as np

import finco_kernel as fk

LASER = fk.Laser.from_lab(800, 1.4e14, cycles=16, envelope="sin2")
WAIST_UM, APERTURE_MRAD = 50, 7.6
ORDERS = [13, 17, 21, 25, 29]
# From a separate program, with the solver's atoms. For each pressure in mbar and position in mm:
# the photons, and their root-mean-square angles in mrad.
CHECK_VALUES = {
    (5, 3): ([7.2e6, 1.3e6, 2.0e5, 2.6e4, 1.9e3], [1.8, 2.5, 2.2, 1.8, 1.4]),
    (5, -3): ([1.2e7, 1.5e6, 1.1e5, 4.0e3, 1.2e2], [4.3, 3.7, 3.1, 1.8, 2.2]),
    (40, 3): ([3.5e7, 8.6e6, 2.3e6, 9.1e5, 2.0e5], [2.3, 2.2, 1.8, 1.6, 1.4]),
}
# Argon's f₁ below 29 eV as C. T. Chantler computed it for NIST, which those values seem to use.
NIST_F1 = [(16, 0), (18, 7.7), (20, 11.3), (22, 12.2), (24, 11.9), (26, 11.2), (29.2, 10.1)]
# The efficiency of argon's harmonic 23, by HarP 1.0.0 (HarmonicPropagation/HarP-BO, by the HarP-BO
# authors, MIT licence). For each length in mm, pressure in mbar, intensity in W/cm² and FWHM in fs.
HARP = {
    (0.279, 1.61, 2.5e14, 22): 1.103e-9,
    (0.279, 150.0, 2.5e14, 22): 2.986e-6,
    (4.609, 16.99, 2.5e14, 22): 1.693e-6,
    (12.045, 159.2, 2.5e14, 22): 3.461e-8,
    (23.405, 98.92, 2.5e14, 22): 1.455e-8,
    (26.742, 47.39, 2.5e14, 22): 2.457e-8,
}
HARP_RAYLEIGH_MM = 18.6
INTENSITIES = {"Ar": (1.0e14, 2.0e14), "Kr": (0.7e14, 1.3e14), "Ne": (2.5e14, 4e14)}
WAVELENGTHS = {"Ar": (700, 900), "Kr": (700, 900), "Ne": (550, 650)}  # the solver limits neon's


def check_case(pressure_mbar, position_mm, method="trajectories", f1=NIST_F1):
    gas = fk.Gas("Ar-Tong-Lin", pressure_mbar, 2, position_mm, f1=f1)
    return fk.far_field(LASER, gas, WAIST_UM, cross_section="model", reshaping=False, method=method)


def ratios(light):
    """Return the photons and the angles of a check case, over the check values."""
    photons, angles = CHECK_VALUES[light.setup.gas.pressure_mbar, light.setup.gas.position_mm]
    own = light.photons(ORDERS, APERTURE_MRAD), light.divergence_mrad(ORDERS, APERTURE_MRAD)
    return own[0] / photons, own[1] / angles


def random_cases(seed, count):
    """Yield lasers, gases and waists. The gas lies within 0.6 Rayleigh lengths of the focus."""
    rng = np.random.default_rng(seed)
    for k in range(count):
        atom = list(INTENSITIES)[k % len(INTENSITIES)]
        wavelength, intensity = rng.uniform(*WAVELENGTHS[atom]), rng.uniform(*INTENSITIES[atom])
        cycles = int(rng.integers(10, 17))
        laser = fk.Laser.from_lab(wavelength, intensity, cycles=cycles, envelope="sin2")
        yield laser, *random_gas(rng, atom, laser)


def plateau_orders(light):
    """Return the odd orders from Ip + 0.1 hartree to the cutoff of the gas's strongest atoms."""
    laser, ip = light.laser, light.experiment.atoms.ip
    cutoff = ip + 3.17 * laser.ponderomotive * light.experiment.intensity / laser.field**2
    energy = light.harmonics * laser.omega
    return light.harmonics[(energy > ip + 0.1) & (energy < cutoff + 2 * laser.omega)]


def random_gas(rng, atom, laser, reach=0.6):
    """Return a cell or a jet within `reach` Rayleigh lengths of the focus, and the waist."""
    waist = rng.uniform(30, 80)
    rayleigh = np.pi * waist**2 / laser.wavelength_nm
    length, position = rayleigh * rng.uniform(0.05, 0.3), rayleigh * rng.uniform(-reach, reach)
    pressure, profile = 10 ** rng.uniform(0.7, 1.8), ["cell", "jet"][rng.integers(2)]
    return fk.Gas(atom, pressure, length, position, profile=profile), waist


def long_cases(seed):
    """Yield five set-ups at 1030 nm. They share two pulses, as the solver's tables are slow."""
    rng = np.random.default_rng(seed)
    pulses = {"Ar": (31, 1.0e14, 1.3e14), "H": (38, 0.6e14, 0.85e14)}
    for atom in "Ar", "H", "Ar", "H", "Ar":
        fwhm_fs, *intensities = pulses[atom]
        laser = fk.Laser.from_lab(1030, rng.uniform(*intensities), fwhm_fs=fwhm_fs, envelope="sin2")
        yield laser, *random_gas(rng, atom, laser)


def fit_cases(seed, count):
    """Yield set-ups of argon in 18 cycles of 800 nm, which share the solver's table."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        laser = fk.Laser.from_lab(800, rng.uniform(1.2e14, 1.9e14), cycles=18, envelope="sin2")
        yield laser, *random_gas(rng, "Ar", laser)


def recorded(light, rng, peak_counts=2e4):
    """Return the wavelengths and the noisy counts of a detector of 1024 pixels behind a light."""
    nm = np.linspace(light.wavelength_nm[-1], light.wavelength_nm[0], 1024)
    per_nm = np.interp(nm, light.wavelength_nm[::-1], light.spectrum(per="nm")[::-1])
    return nm, rng.poisson(peak_counts * per_nm / per_nm.max()) + rng.normal(100, 3, len(nm))


def fitted(laser, gas, waist, rng, method="quantum"):
    """Return the fit to a set-up's noisy spectrum, from a guess that is well off."""
    aperture = rng.uniform(0.3, 0.8) * laser.wavelength_nm / (np.pi * waist)
    instrument = fk.Instrument(filters={"Al": 200}, aperture_mrad=aperture, resolution_nm=0.2)
    truth = fk.far_field(laser, gas, waist, instrument=instrument, method=method)
    data = fk.MeasuredSpectrum.from_counts(*recorded(truth, rng), "nm")
    guess = replace(laser, field=laser.field * np.sqrt(rng.uniform(0.8, 1.25)))
    moved = gas.replace(position_mm=gas.position_mm + truth.rayleigh_mm * rng.uniform(-0.4, 0.4))
    return fk.far_field(guess, moved, waist, instrument=instrument).fit(data)


def harp_cell(length_mm, pressure_mbar, intensity_w_cm2, fwhm_fs):
    """Return the laser, the gas and the waist of one of HarP's cells."""
    laser = fk.Laser.from_lab(810, intensity_w_cm2, fwhm_fs=fwhm_fs, envelope="gaussian")
    return laser, fk.Gas("Ar", pressure_mbar, length_mm), np.sqrt(HARP_RAYLEIGH_MM * 810 / np.pi)
