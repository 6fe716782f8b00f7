"""A study in words, for the pages and the films that are handed out."""

import math

from ..atoms.atom import Atom
from ..definitions.species import NAMES
from ..definitions.system import System
from ..pulses.laser import Laser

ATOMS = NAMES | {"1D": "the 1D atom"}
ENVELOPES = {
    "flat": "flat",
    "sin2": "sin²",
    "gaussian": "Gaussian",
    "sech2": "sech²",
    "trapezoid": "trapezoid",
}


def headline(system: System) -> str:
    """Return what a system is."""
    if not isinstance(system, Atom):
        return f"A packet in the potential {getattr(system, 'potential', '')}"
    name = ATOMS.get(symbol(system), system.name)
    return f"High harmonics of {name}" if system.driven else f"The ground state of {name}"


def symbol(atom: Atom) -> str:
    """Return an atom's key in ATOMS, if it has one. An older file's "Ar" is Tong and Lin's."""
    return atom.species.symbol if atom.species and atom.name in ATOMS else atom.name


def conditions(system: System) -> str:
    """Return all that defines its pulse, or else its initial state."""
    if system.laser:
        return _pulse(system.laser)
    return f"From the state {system.initial}" if hasattr(system, "initial") else "No laser"


def _pulse(laser: Laser) -> str:
    intensity = f"{laser.intensity_w_cm2:.3g}".replace("e+", "e")
    envelope = ENVELOPES.get(laser.envelope, "measured")
    parts = [f"{laser.wavelength_nm:.0f} nm", f"{intensity} W/cm²", f"{envelope} envelope"]
    parts.append(f"{laser.periods:.3g} cycles")
    if laser.periodic:
        parts.append(f"phase {math.remainder(laser.start_phase, 2 * math.pi):z.2f} rad at t = 0")
    else:
        parts += [f"FWHM {laser.fwhm_fs:.3g} fs", f"CEP {laser.carrier_envelope_phase:z.2f} rad"]
    if laser.envelope == "trapezoid":
        parts.append(f"ramps of {laser.ramp:g} cycles")
    if laser.gdd_fs2:
        parts.append(f"chirp {laser.gdd_fs2:g} fs²")
    if laser.second:
        parts.append(f"second harmonic {laser.second:g} F₀ at {laser.second_phase:.2f} rad")
    if laser.second and laser.second_delay_fs:
        parts.append(f"delayed by {laser.second_delay_fs:g} fs")
    if laser.samples_across:
        parts.append("two components")
    elif laser.planar:
        parts.append(f"ellipticity {laser.ellipticity:g} at {laser.angle:.2f} rad")
    if laser.planar and laser.second:
        parts.append(f"its second's {laser.second_ellipticity:g} at {laser.second_angle:.2f} rad")
    if laser.vector_potential:
        parts.append("shaped as a vector potential")
    return ", ".join(parts)
