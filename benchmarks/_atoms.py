"""What the benchmarks and figures of real atoms share."""

import hashlib
import os
import sys
from pathlib import Path

import numpy as np

import finco_kernel as fk
from finco_kernel.definitions.emitter import PLATEAU_END, PLATEAU_START
from finco_kernel.emission.spectrum import frame_times, windowed_spectrum
from finco_kernel.quantum.solver import quantum_solution
from finco_kernel.runtime.disk import cache_folder

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from turning_cases import INTENSITIES

ATOMS = "H", "He", "Ne", "Ar", "Kr", "Xe"
SIN2_FWHM = 0.364  # of the intensity, over the whole pulse
LIGHT_NM_FS = 299.79
KEPT = Path(os.environ.get("FINCO_KEPT", cache_folder() / "benchmarks"))


def exact(atom):
    """Return the quantum spectrum and the final ionised fraction.

    They take up to minutes, so unlike the solver's own cache these files outlive a change of the
    code. Delete them after a change of the solver.
    """
    laser, name = atom.laser, f"{atom.species.coefficients} {atom.laser}"
    path = KEPT / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.npy"
    if not path.exists():
        quantum = fk.solve_quantum(atom, cache=False)
        signal = quantum.acceleration(frame_times(laser, atom.ip))
        KEPT.mkdir(parents=True, exist_ok=True)
        np.save(path, np.r_[signal, quantum.ionised_fraction(laser.duration)])
    kept = np.load(path)
    return windowed_spectrum(laser, atom.ip, kept[:-1], "acceleration", "hann"), kept[-1]


def rescaled_error(spectrum, truth):
    """Return the plateau error that is left after the best overall factor."""
    odd, power = spectrum.bands()
    above = odd * spectrum.laser.omega > spectrum.ip + PLATEAU_START
    ratios = np.log10(power / truth.bands()[1])[above & (odd < spectrum.cutoff_order + PLATEAU_END)]
    return abs(ratios - np.median(ratios)).mean()


def trust_grid():
    """Return hydrogen and argon in four-cycle pulses, the cheapest to solve first."""
    atoms = [
        fk.Atom(fk.Laser.from_lab(nm, scale * intensity, envelope="sin2"), atom=name)
        for name, scale in (("H", 1.0), ("Ar", 1.5))
        for nm in (400, 500, 600, 700, 800, 900, 1000, 1200, 1400, 1600, 2000)
        for intensity in (2.5e13, 4e13, 6e13, 9e13, 1.3e14, 1.8e14, 2.4e14, 3.2e14)
    ]
    return sorted(atoms, key=lambda atom: quantum_solution(atom).seconds())


def unseen_long(count=12, seed=3105):
    """Return random atoms in the sin² pulses of a laboratory: 20 to 40 fs, from 750 to 1050 nm."""
    rng, atoms = np.random.default_rng(seed), []
    for k in range(count):
        name = ("Ar", "H", "Kr", "Xe", "Ar", "Ne")[k % 6]
        nm, fs = rng.uniform(750, 1050), rng.uniform(20, 40)
        intensity = rng.uniform(*INTENSITIES[name]) * min(1, 800 / nm)
        cycles = round(fs / SIN2_FWHM / (nm / LIGHT_NM_FS))
        shape = {"cycles": cycles, "envelope": "sin2", "cep": rng.uniform(0, 6)}
        atoms.append(fk.Atom(fk.Laser.from_lab(nm, intensity, **shape), atom=name))
    return atoms


def unseen(count=42, seed=3106):
    """Return random atoms and pulses from 600 to 1200 nm, on which nothing was tuned."""
    rng, atoms = np.random.default_rng(seed), []
    for k in range(count):
        species = fk.Species.of(ATOMS[k % len(ATOMS)])
        ip = fk.Atom(fk.Laser(0, 1), atom=species).ip
        nm = rng.uniform(600, 1000 if ip > 0.7 else 1200)
        field = rng.uniform(0.035, 0.05 if ip > 0.7 else 0.07) * (2 * ip) ** 1.5
        envelope, cycles = (("sin2", 4), ("sin2", 6), ("gaussian", 7))[k // len(ATOMS) % 3]
        omega = fk.Laser.from_lab(nm, 0).omega
        laser = fk.Laser(
            round(field, 4), round(omega, 4), cycles, envelope, round(rng.uniform(0, 6), 2)
        )
        atoms.append(fk.Atom(laser, atom=species))
    return atoms
