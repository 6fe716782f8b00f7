"""Photoelectrons: the errors of the orbits, the SFA and the solver, and their times."""

import argparse
import resource
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from turning import header, row

import finco_kernel as fk
from finco_kernel.runtime.memory import forget_all
from finco_kernel.runtime.work import watching

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import electron_cases as cases

SEED, COUNT, REPEATS = 3201, 12, 3
MEASURES = "Map", "Spectrum", "Plateau", "Angle", "Yield"


def cells(errors):
    layouts = "{:.2f}", "{:.2f}", "{:.2f}", "{:+.2f}°", "{:.2f}"
    return [
        text.format(e) if np.isfinite(e) else "" for text, e in zip(layouts, errors, strict=True)
    ]


def orbits(atom):
    return fk.Study.automatic(atom).run().photoelectrons()


def seconds(atom, k, angle):
    """Return the least time from the laser to the whole map, with the atom's own tables kept."""
    times = []
    for _ in range(REPEATS):
        forget_all()
        orbits(replace(atom, laser=replace(atom.laser, field=0.9 * atom.laser.field))).shares()
        began = time.perf_counter()
        orbits(atom).density(k, angle)
        times.append(time.perf_counter() - began)
    return min(times)


def references():
    header("Reference", *MEASURES, "SFA: map, spectrum, angle", "Solver's map", "Time", "Solver's")
    for name, atom in cases.REFERENCES.items():
        exact = cases.reference(name)
        ours, began = seconds(atom, *exact[:2]), time.perf_counter()
        solver = cases.errors(fk.solve_quantum(atom, cache=False).photoelectrons(), *exact)
        slow = time.perf_counter() - began
        sfa = cells(cases.errors(fk.solve_sfa(atom).photoelectrons(), *exact))
        others = ", ".join(filter(None, [*sfa[:2], sfa[3]])), f"{solver.map:.3f}"
        times = f"{ours:.2f} s", f"{slow:.0f} s, {slow / ours:.0f}×"
        row(name, *cells(cases.errors(orbits(atom), *exact)), *others, *times)


def random_cases(seed):
    header("Atom", "nm", "Cycles", "Ellipticity", *MEASURES, "SFA's map", "Faster", "Note")
    every = []
    for atom in cases.random_atoms(seed, COUNT):
        began, laser = time.perf_counter(), atom.laser
        solver = fk.solve_quantum(atom, cache=False).photoelectrons()
        exact = solver.k, solver.angle, solver.map
        faster = (time.perf_counter() - began) / seconds(atom, *exact[:2])
        every.append(cases.errors(ours := orbits(atom), *exact))
        sfa = cases.errors(fk.solve_sfa(atom).photoelectrons(), *exact)
        pulse = f"{laser.wavelength_nm:.0f}", f"{laser.cycles:g}", f"{laser.ellipticity:.2f}"
        notes = " ".join(note[:24] for note in ours.notes())
        row(atom.name, *pulse, *cells(every[-1]), f"{sfa.map:.2f}", f"{faster:.0f}×", notes)
    print("Medians:", *cells(np.nanmedian(abs(np.array(every)), axis=0)))


def long_pulses():
    """This comes first, as the memory is the most that the process has held."""
    header("Argon at 800 nm and 1.3e14", "Time", "Memory")
    orbits(cases.REFERENCES["Ar_linear"]).shares()
    for cycles in 9, 18, 36:
        laser = fk.Laser.from_lab(800, 1.3e14, cycles=cycles, envelope="sin2")
        forget_all()
        began = time.perf_counter()
        orbits(fk.Atom(laser, atom="Ar")).spectrum()
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        row(
            f"{laser.fwhm_fs:.0f} fs", f"{time.perf_counter() - began:.1f} s", f"{megabytes:.0f} MB"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED, help="of the random cases")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fk.RangeWarning)
    with watching(lambda _: None):
        long_pulses()
        references()
        random_cases(arguments.seed)
