"""Fields that turn: the errors of the trajectories and of the solver, and their times."""

import argparse
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import finco_kernel as fk
from finco_kernel.runtime.memory import forget_all
from finco_kernel.runtime.work import watching

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import turning_cases as cases

SEED, COUNT, REPEATS = 3107, 12, 7


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def pair(errors):
    return "{:.3f} / {:.2f}".format(*errors)


def seconds(atom):
    """Return the least time from the laser to the spectrum, with the atom's own tables kept."""
    times = []
    for _ in range(REPEATS):
        forget_all()
        fk.Study.automatic(replace(atom, laser=replace(atom.laser, field=0.9 * atom.laser.field)))
        began = time.perf_counter()
        fk.Study.automatic(atom).run().spectrum()
        times.append(time.perf_counter() - began)
    return min(times)


def references():
    header("Reference", "Trajectories", "SFA", "Solver", "Time", "Over linear, a crest", "Solver's")
    for name, (species, laser) in cases.REFERENCES.items():
        atom, (t, exact) = fk.Atom(laser, atom=species), cases.reference(name)
        study, quantum = fk.Study.automatic(atom), fk.solve_quantum(atom, cache=False)
        began = time.perf_counter()
        quantum.spectrum()
        slow, ours = time.perf_counter() - began, seconds(atom)
        methods = study.run(), fk.solve_sfa(atom), quantum
        errors = (cases.plane_errors(atom, t, each.acceleration(t), exact) for each in methods)
        strongest = abs(laser.along(t)).max()
        linear = fk.Atom(fk.Laser(strongest, laser.omega, 4, "sin2"), atom=species)
        per_crest = seconds(linear) / len(fk.Study.automatic(linear).processes)
        ratio = ours / len(study.processes) / per_crest
        times = f"{1000 * ours:.0f} ms", f"{ratio:.1f}", f"{slow:.0f} s, {slow / ours:.0f}×"
        row(name, *map(pair, errors), *times)


def half_widths():
    largest = cases.ELLIPTICITIES[-1]
    header("Atom", "Half-width of the yield", "The solver's", f"Yield / exact at {largest}")
    for name in "H", "Ar":
        atoms = [cases.elliptical(name, each) for each in (0, *cases.ELLIPTICITIES)]
        ours = [cases.plateau_yield(fk.Study.automatic(atom).run()) for atom in atoms]
        exact = [cases.plateau_yield(fk.solve_quantum(a, accuracy="plateau")) for a in atoms]
        widths = (f"{cases.half_width(each):.3f}" for each in (ours, exact))
        too_high = ours[-1] / exact[-1]
        row(name, *widths, f"{too_high:.2f}")


def random_fields(seed):
    header("Atom", "Field", "Errors", "Ionised / exact", "Warned")
    every = []
    for k, atom in enumerate(cases.random_atoms(seed, COUNT)):
        ours, exact = fk.Study.automatic(atom).run(), fk.solve_quantum(atom, accuracy="plateau")
        t = np.linspace(0, atom.duration, round(256 * atom.laser.periods) + 1)
        every.append(cases.plane_errors(atom, t, ours.acceleration(t), exact.acceleration(t)))
        ionised = ours.ionised_fraction(t[-1]) / exact.ionised_fraction(t[-1])
        kind = ("elliptical", "crossed", "bicircular")[k % 3]
        warned = " ".join(note[:30] for note in ours.notes(0) if note.grave)
        row(atom.name, kind, pair(every[-1]), f"{ionised:.2f}", warned)
    print("Median:", pair(np.median(every, axis=0)), "Worst:", pair(np.max(every, axis=0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED, help="of the random fields")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fk.RangeWarning)
    with watching(lambda _: None):
        references()
        half_widths()
        random_fields(arguments.seed)
