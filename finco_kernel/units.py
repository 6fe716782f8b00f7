"""Atomic units, in those of the laboratory."""

import math

from scipy.constants import alpha, c, epsilon_0, physical_constants

# A name that ends in a unit is one atomic unit in that unit: energy_ev = energy * HARTREE_EV.
HARTREE_EV = physical_constants["Hartree energy in eV"][0]
HARTREE_J = physical_constants["Hartree energy"][0]
TIME_FS = physical_constants["atomic unit of time"][0] * 1e15
BOHR_NM = physical_constants["Bohr radius"][0] * 1e9
FIELD_V_M = physical_constants["atomic unit of electric field"][0]
# The wavelength 2πc/ω of a photon of one hartree: wavelength_nm = HARTREE_NM / omega.
HARTREE_NM = 2 * math.pi * c * TIME_FS * 1e-6  # 1 m/s is 1e-6 nm/fs
# The intensity ε₀cF²/2 of a field F of one atomic unit: intensity = F² · INTENSITY_W_CM2.
INTENSITY_W_CM2 = epsilon_0 * c * FIELD_V_M**2 / 2 / 1e4  # 1 m² is 1e4 cm²

# These are in atomic units.
RYDBERG = 0.5  # hydrogen's ionisation potential
LIGHT_SPEED = 1 / alpha
MICROMETRE = 1e3 / BOHR_NM
MILLIMETRE = 1e6 / BOHR_NM
