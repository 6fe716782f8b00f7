"""Real atoms: the error and the time of all three methods, and how long pulses scale."""

import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from _atoms import ATOMS, exact, rescaled_error

import finco_kernel as fk
from finco_kernel.atoms import statics
from finco_kernel.emission.solution import CORE_RADIUS, wavefunction_error
from finco_kernel.emission.spectrum import windowed_spectrum
from finco_kernel.quantum.elements import elements_on_axis
from finco_kernel.runtime.memory import forget_all

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import score

PRESETS = "hydrogen-3d", "argon-cooper-minimum", "helium-plateau", "neon-attosecond"


def seconds(atom, compute, repeats=7):
    """Return the median time from the laser on. The atom's static tables are at hand."""
    times = []
    for _ in range(repeats):
        forget_all()
        _ = elements_on_axis(atom.species), atom.electron.level
        statics.element_rows(atom.species, np.ones(1))
        began = time.perf_counter()
        compute(atom)
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def trajectories(atom, **settings):
    return fk.Study.automatic(atom).replace(**settings).run()


def quantum(atom, accuracy="full"):
    return fk.solve_quantum(atom, accuracy=accuracy, cache=False)


def references():
    print("| Reference | Method | Plateau | Rescaled | Waveform | Drop | Ionised / exact | Time |")
    for name in score.ATOMS:
        ref = score.reference(name)
        atom = fk.Atom(fk.Laser(**score.laser_arguments(ref)), atom=score.atom_of(ref))
        signal = ref["acceleration"][:-1]
        truth = windowed_spectrum(atom.laser, atom.ip, signal, "acceleration", "hann")
        for solve in trajectories, fk.solve_sfa, quantum:
            method = solve(atom)
            plateau, waveform = score.atom_errors(ref, method.acceleration(score.atom_times(ref)))
            share = method.ionised_fraction(atom.duration) / (1 - ref["survival"])
            took = seconds(atom, lambda a, s=solve: s(a).spectrum(), 1 if solve is quantum else 7)
            drop = method.spectrum().cutoff_drop()
            rescaled = rescaled_error(method.spectrum(), truth)
            print(
                f"| {name} | {solve.__name__} | {plateau:.3f} | {rescaled:.3f} | {waveform:.2f} | "
                f"{drop:.1f} | {share:.2f} | {took:.3g} s |"
            )


def against_the_sfa():
    atom = fk.Atom(fk.Laser.from_lab(800, 1.5e14, cycles=16, envelope="sin2"), atom="Ar")
    methods = fk.solve_sfa, partial(trajectories, longest_flight=2), trajectories
    runs = [[seconds(atom, lambda a, m=m: m(a).spectrum(), 1) for m in methods] for _ in range(31)]
    sfa, two, five = np.transpose(runs)
    print(
        f"Argon, 16 cycles, to 2 periods: {np.median(two):.3f} s, or {np.median(two / sfa):.1f} "
        f"times the SFA's time. To 5 periods: {np.median(five / two):.1f} times that"
    )


def static_correction():
    """Print how much the exact static wave changes the bare trajectories' ionisation."""
    for name in ATOMS:
        level = fk.Atom(fk.Laser(0, 1), atom=name).electron.level
        force = 0.05 * (2 * level.ip) ** 1.5
        print(
            f"{name}: at F = 0.05 κ³ the yield is {np.exp(2 * level.gain.real * force):.2f} times"
        )


def against_the_solver():
    for nm in 800, 1600:
        atom = fk.Atom(fk.Laser.from_lab(nm, 1e14, envelope="sin2"), atom="H")
        ours, solution = (
            seconds(atom, lambda a: trajectories(a).spectrum()),
            quantum(atom, "plateau"),
        )
        theirs = seconds(atom, lambda _, s=solution: s.spectrum(), 1)
        error = solution.spectrum().plateau_error(exact(atom)[0])
        print(
            f"{nm} nm: {ours:.3f} s; the solver {theirs:.1f} s, to "
            f"{error:.3f}; {theirs / ours:.0f}×"
        )
    atom = fk.Atom(fk.Laser.from_lab(4000, 1e14, envelope="sin2"), atom="Ar")
    print(f"4000 nm: {seconds(atom, lambda a: trajectories(a).spectrum()):.2f} s")


def wavefunctions():
    """Print the error of Ψ on the axis, at each preset's own time and whole periods later."""
    for name in PRESETS:
        study = fk.preset(name)
        system, z = study.system, np.linspace(CORE_RADIUS, study.system.x_range[1], 800)
        side = 1 if system.laser(study.time - system.laser.period / 8) > 0 else -1
        methods = study.run(), fk.solve_quantum(system)
        times = np.minimum(study.time + system.laser.period * np.arange(3), system.duration)
        errors = [wavefunction_error(*(m.psi(z, t, side=side) for m in methods))[0] for t in times]
        print(f"Ψ of {name}, 0, 1 and 2 periods after its time:", np.round(errors, 2))


def long_pulses():
    for cycles in 20, 200, 2000:
        atom = fk.Atom(fk.Laser.from_lab(800, 8e13, cycles=cycles, envelope="gaussian"), atom="Ar")
        took = seconds(atom, lambda a: trajectories(a).spectrum(), 1)
        print(f"{cycles} cycles: {took:.2f} s, or {1e3 * took / cycles:.1f} ms a cycle")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fk.RangeWarning)
    references()
    static_correction()
    against_the_sfa()
    against_the_solver()
    long_pulses()
    wavefunctions()
