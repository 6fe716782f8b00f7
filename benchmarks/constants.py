"""Halve and double each constant that shapes Ψ or the spectrum, for docs/reference/constants.md."""

import sys
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from _atoms import exact
from loky import get_reusable_executor

import finco_kernel as fk
from finco_kernel.atoms import hydrogen, statics, tunnelling
from finco_kernel.emission.solution import wavefunction_error
from finco_kernel.runtime.memory import forget_all
from finco_kernel.runtime.work import thread_count, watching

PAGE = Path(__file__).parents[1] / "docs/reference/constants.md"
HEADING = "| Constant | Value | What it sets | Halved | Doubled |\n|---|---|---|---|---|\n"
NO_DISK = SimpleNamespace(recall=lambda key: None, keep=lambda key, value: None)
REAL_ATOMS = [
    fk.Atom(fk.Laser.from_lab(800, intensity, cycles=cycles, envelope="sin2"), atom=name)
    for name, intensity, cycles in (("H", 1e14, 6), ("Ar", 1.5e14, 12))
]
MEANINGS = {
    "definitions.smoothing": {
        "FADE": (
            "The time over which a return is switched on or off. A shorter one "
            "radiates past the cutoff"
        ),
        "KAISER": "The shape parameter of the Kaiser window that smooths each such switch",
        "FREE": "A return of the 1D atom, or of a ring, with less energy is part of the core",
        "BLUR": "The range of energy over which `FREE` takes effect",
    },
    "returns.curves": {
        "NODES_PER_PERIOD": (
            "The trajectories in a period through which a return curve is interpolated"
        ),
        "REACH": "The periods for which a packet of the 1D atom is followed",
        "AXIAL_REACH": "The periods for which a real atom's packet is followed",
        "WILD": "A curve is spurious if its wave is this many times what its burst could give",
        "BOUNCED_REACH": (
            "The periods for which a packet is followed after a bounce: one whole return"
        ),
        "BOUND": "The energy of return at which a curve of the 1D atom starts",
        "AXIAL_BOUND": "The same for a real atom, in Ip",
        "YOUNGEST": "The time of flight at which a real atom's curve starts at the earliest",
        "AXIAL_EMERGING": "The energy at which a real atom's curve comes in, in Ip",
        "FOCUS": (
            "After a bounce, a curve starts where its prefactor is this many times its usual size"
        ),
        "OFF_AXIS": "The largest imaginary part of a true return's energy",
        "BRIGHT": "A first trajectory whose wave is larger than this diverges, and starts no curve",
        "TILE_SEEDS": "The labels along each side of a tile, in the search on the paper's manifold",
    },
    "returns.bursts": {
        "FAINTEST": (
            "A crest is left out if it has less than this share of the strongest one's yield"
        ),
        "CORE_EDGE": "The distance in bohr beyond which a packet's norm is counted",
        "RIDGE_STEPS": "The trajectories between the nucleus and the middle of a ridge",
        "SPURIOUS": "A ridge with this many times Keldysh's norm comes from a kink in the pulse",
        "RIDGE_DEPTH": "A ridge ends where the logarithm of its amplitude has fallen by this much",
    },
    "atoms.automatic": {
        "MARGINS": "The room between each process's ridge and its polygon, in tunnelling times",
        "FAINTEST_BOUNCE": "A recollision with less of the strongest burst's flux gets no process",
    },
    "atoms.hydrogen": {
        "GAIN": "The coefficient χ of the correction to the 1D atom's starting amplitude",
        "DELAY": "The delay δ with which that correction takes the force",
    },
    "atoms.tunnelling": {
        "DELAY": "The delay δ of a real atom, times κ²",
        "SECOND_DELAY": "The delay δ₂ of the correction's curvature, times κ²",
        "MIDDLE": "The force round which that curvature is taken, over κ³",
        "FORCES": "The static forces in which a real atom's χ is found, over κ³",
        "BEYOND": "The distance at which the static waves are compared for χ, in tunnel lengths",
    },
    "atoms.real": {
        "CORE_PHOTONS": "The photon energies over which a wave ceases to be the core's, in Ip",
        "SOFTNESS": "The range of energy over which a slow return is held above zero",
        "BRIEFEST": (
            "The shortest time for which a packet may be focused. Less would fall between steps"
        ),
        "MEMORY": "The time by which a wave is padded, so that M(k) does not wrap its light round",
    },
    "atoms.scattering": {
        "SLOW": "What is added to k² in dM/df, whose expansion fails for slow returns",
    },
    "returns.glory": {
        "FAINT": "The shares of the strongest burst's yield between which a glory is faded in",
        "SLOW": "The energies of return between which a glory is faded in",
        "EDGE": "The range of energy over which a glory is faded out as it becomes bound",
        "JOINED": "How far below zero a ring's θ² is followed, over its value at the first orbit",
        "JOINING": "The range of θ², or of ζ, over which a ring gives way to the axis",
        "LONGEST_TIME": "The longest time between a ring's orbits",
        "HOLDING": "The Up below which the first guess of a later ring is moved",
        "SLOWEST_GUESS": "The speed of a guess below which no ring is sought",
    },
    "returns.depletion": {
        "PREFACTOR_SLOPE": "How a real atom's rate of ionisation grows in a changing force",
        "BARRIER_SLOPE": "How the effect of a low barrier on that rate grows there",
    },
    "returns.edge": {
        "EDGE": "The depth in τ below a collision at which its divergence is cut off",
        "EDGE_WIDTH": "The width of that cut",
        "FAST": "The momentum above which that cut moves nearer to the collision",
        "NEAR": "The distance in bohr within which that cut stands in for the Stokes sectors",
        "BEHIND": (
            "A Gaussian centred farther behind the nucleus belongs to the recolliding process"
        ),
    },
    "returns.passage": {
        "KNOTS_PER_PERIOD": "The times in a period at which the near wave is computed",
        "NODE_SPACING": "The spacing of the near wave's nodes in ξ, over √γ",
        "WIDEST": "The largest spacing of those nodes in τ",
        "ROWS": "The rows of those nodes on each side of the real axis",
        "INNER_TAU": "The least distance of those nodes from the collision, in τ",
        "OUTER_Q": "The distance in bohr out to which those nodes reach, to cover the core",
        "FOLD": "How near those nodes may come to a fold of their coordinates, which lies at 1",
    },
    "emission.near": {
        "JOIN": "The distances in bohr between which the near wave gives way to the mesh",
    },
    "atoms.nucleus": {
        "FAINTEST": "A trajectory with less of the largest overlap K is dropped",
        "SPREAD": "How far the top of a ridge lies below the root of its packet's norm, in ln K",
        "POLE": "The distance in bohr within which the mesh leaves the collision to the near wave",
        "YOUNG": "The age in periods below which a caustic lies at the barrier, and has no sector",
    },
    "reconstruction.sampler": {
        "CELL_WIDTH": "The largest width of a cell's image in ξ, over √γ",
        "DIVERGING": "A label diverges if its ln K is this far above the top of a true ridge",
        "OVERSHOOT": "How far a true ln K may pass the logarithm of the norm, as K is approximate",
    },
    "reconstruction.sampling": {
        "SMOOTH": "A cell is interpolated once the last terms of its polynomial are below this",
        "STEEPEST": "No ridge lies beside a label where ln K has a steeper slope",
        "UNSEEN": "The factor by which a cell may be wider if its Gaussians are out of sight",
        "ROUGH_DEPTH": "A cell that no polynomial fits is split again if ln K is this near the top",
    },
    "reconstruction.packet": {
        "UNRESOLVED": (
            "A node is dropped if its cell is this many times too wide, as it lies by a pole"
        ),
    },
    "reconstruction.stokes": {
        "DISTORTED": "How far from cubic a caustic may have become where its sector ends",
    },
    "reconstruction.divergence": {
        "LEAST_NORM": (
            "A model's island of labels is spurious if it has less of the largest one's norm"
        ),
    },
}


def errors():
    """Return the plateau errors, the cutoff drops and the errors of Ψ."""
    flat, pulse = fk.preset("automatic-800nm"), fk.preset("automatic-pulse")
    spectra = [
        (study.run().spectrum(), fk.solve_quantum(study.system).spectrum())
        for study in (fk.preset("paper-hhg"), flat, pulse)
    ]
    real = [(fk.Study.automatic(atom).run().spectrum(), exact(atom)[0]) for atom in REAL_ATOMS]
    spectra += real
    waveform = [ours.waveform_error(truth) for ours, truth in real]
    waves = []
    for study in (flat, *map(fk.preset, ("paper-wavefunction", "paper-ground-state", "quartic"))):
        system = study.system
        x = np.linspace(5 if system.laser else system.x_range[0], system.x_range[1], 800)
        pair = (solution.psi(x, study.time) for solution in (study.run(), fk.solve_quantum(system)))
        waves.append(wavefunction_error(*pair)[bool(system.laser) and not system.dressed])
    plateau = [ours.plateau_error(truth) for ours, truth in spectra]
    drops = [ours.cutoff_drop() for ours, _ in spectra]
    return [np.array(measure) for measure in (plateau, drops, waveform, waves)]


def scaled(module, name, factor):
    """Return the errors with one constant scaled, in its own module and wherever it is imported."""
    warnings.simplefilter("ignore")
    value = getattr(import_module(f"finco_kernel.{module}"), name)
    if isinstance(value, tuple):
        new = tuple(factor * v for v in value)
    else:
        new = int(factor * value) if isinstance(value, int) else factor * value
    ours = [m for key, m in sys.modules.items() if key.startswith("finco_kernel")]
    holders = [m for m in ours if vars(m).get(name) is value]
    try:
        for holder in holders:
            setattr(holder, name, new)
        forget_all()
        level = replace(hydrogen.LEVEL, gain=hydrogen.GAIN, delay=hydrogen.DELAY)
        with (
            watching(lambda _: None),
            patch.object(hydrogen.Hydrogen1D, "level", level),
            patch.object(statics, "disk", NO_DISK),
            patch.object(tunnelling, "disk", NO_DISK),
        ):
            return errors()
    finally:
        for holder in holders:
            setattr(holder, name, value)


def cell(before, after):
    """Return the largest change of each kind that is worth a mention."""
    parts = []
    for name, least, old, new in zip(
        ("plateau", "drop", "waveform", "Ψ"), (0.005, 0.1, 0.005, 0.005), before, after, strict=True
    ):
        if not abs(change := (new - old)[abs(new - old).argmax()]) < least:
            parts.append(f"{name} {change:+.2f}".replace("-", "−"))
    return ", ".join(parts) or "none"


def main():
    names = [(module, name) for module, own in MEANINGS.items() for name in own]
    usual = scaled(*names[0], 1)
    pool = get_reusable_executor(thread_count(), env={"FINCO_THREADS": "1", "OMP_NUM_THREADS": "1"})
    runs = {key: [pool.submit(scaled, *key, factor) for factor in (0.5, 2)] for key in names}
    table = HEADING
    for (module, name), pair in runs.items():
        value = np.atleast_1d(getattr(import_module(f"finco_kernel.{module}"), name))
        shown = ", ".join(f"{v:g}" for v in value).replace("-", "−").replace("j", "i")
        effects = " | ".join(cell(usual, run.result()) for run in pair)
        table += f"| `{module}.{name}` | {shown} | {MEANINGS[module][name]} | {effects} |\n"
    print(table)
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEADING)[0] + table, "utf-8")


if __name__ == "__main__":
    main()
