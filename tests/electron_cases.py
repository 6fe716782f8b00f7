"""Photoelectrons: references, random cases, and their measures. The benchmark uses them too."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

import finco_kernel as fk

SLOWEST = 0.2  # the k from which electrons count in a measure
HARTREE_NM = 45.563
ELECTRON_PRESETS = "hydrogen-electrons", "helium-attoclock"


def _atom(species, omega, cycles, field, across=0.0, phase=0.0):
    shape = {"vector_potential": True, "ellipticity": across / field}
    laser = fk.Laser(np.hypot(field, across), omega, cycles, "sin2", phase + np.pi / 2, **shape)
    return fk.Atom(laser, atom=species)


REFERENCES = {
    "H_linear": _atom("H", 0.05695, 3, 0.0534),
    "Ar_linear": _atom("Ar", 0.05695, 3, 0.06, phase=0.8),
    "H_long": _atom("H", 0.0759, 8, 0.06, phase=0.4),
    "H_circular": _atom("H", 0.0759, 2, 0.05, across=0.05),
    "He_elliptical": _atom("He", 0.1, 2, 0.1, across=0.08),
}


class Errors(NamedTuple):
    """`plateau` is NaN in a field that turns, and `angle` in a linear one."""

    map: float
    spectrum: float
    plateau: float
    angle: float
    share: float  # of the exact yield


def reference(name):
    """Return momenta, angles, and the dP/d³k of another program at them."""
    with np.load(Path(__file__).parent / "data/electrons.npz") as data:
        return data[f"{name}_k"], data[f"{name}_angle"], 10.0 ** (data[name] / 1000)


def errors(electrons, k, angle, exact):
    """Return how far some photoelectrons are from an `exact` density. Nothing is rescaled.

    The map's error is Σ|P − P_exact| / Σ P_exact. The other two are mean errors in decades, of
    bands one photon wide: those over 1% of the strongest, and those from 4 to 9 Up.
    """
    laser = electrons.system.laser
    volume = k[:, None] if laser.turns else np.outer(k**2, np.sin(angle))
    ours, exact = np.array([electrons.density(k, angle), exact]) * volume * (k[:, None] >= SLOWEST)
    band = (k**2 / 2 / laser.omega).astype(int)
    got, wanted = (np.bincount(band, cells.sum(axis=1)) for cells in (ours, exact))
    energy = (np.arange(len(got)) + 0.5) * laser.omega / laser.ponderomotive

    def decades(bands):
        return abs(np.log10(got[bands] / wanted[bands])).mean() if bands.any() else np.nan

    bright = wanted > 0.01 * wanted.max()
    plateau = (energy > 4) & (energy < 9) & (wanted > 1e-6 * wanted.max()) & (not laser.turns)
    hands = [cells.sum(axis=0) @ np.exp(1j * angle) for cells in (ours, exact)]
    turn = np.degrees(np.angle(hands[0] / hands[1])) if laser.turns else np.nan
    whole = exact.sum()
    return Errors(
        abs(ours - exact).sum() / whole, decades(bright), decades(plateau), turn, ours.sum() / whole
    )


def random_atoms(seed, count):
    """Yield each of the six atoms in short pulses: linear, elliptical and of two colours."""
    rng = np.random.default_rng(seed)
    names = rng.permutation(np.resize(["H", "He", "Ne", "Ar", "Kr", "Xe"], count))
    for number, name in enumerate(names):
        kappa = np.sqrt(2 * fk.Atom(fk.Laser(0, 1), atom=str(name)).ip)
        tightly_bound = kappa > 1.2
        nm = rng.uniform(450, 650) if tightly_bound else rng.uniform(650, 950)
        field = rng.uniform(0.042, 0.06) * kappa**3 * (0.85 if tightly_bound else 1)
        cycles, shape = int(rng.integers(2, 6)), {}
        if number % 3 == 2:
            cycles, shape = 2, {"ellipticity": rng.choice([-1, 1]) * rng.uniform(0.3, 1)}
            field *= np.hypot(1, shape["ellipticity"])
        elif number % 6 == 1:
            shape = {"second": rng.uniform(0.1, 0.3), "second_phase": rng.uniform(0, 2 * np.pi)}
        phase = rng.uniform(0, 2 * np.pi)
        laser = fk.Laser(
            field, HARTREE_NM / nm, cycles, "sin2", phase, vector_potential=True, **shape
        )
        yield fk.Atom(laser, atom=str(name))
