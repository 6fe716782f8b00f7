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
HEADING = "| Constant | Value | Reason | Halved | Doubled |\n|---|---|---|---|---|\n"
NO_DISK = SimpleNamespace(recall=lambda key: None, keep=lambda key, value: None)
REAL_ATOMS = [
    fk.Atom(fk.Laser.from_lab(800, intensity, cycles=cycles, envelope="sin2"), species=name)
    for name, intensity, cycles in (("H", 1e14, 6), ("Ar", 1.5e14, 12))
]
REASONS = {
    "definitions.smoothing": {
        "FADE": "A sharper switch along a return curve leaks past the cutoff",
        "KAISER": "The shape of that switch",
        "FREE": "Below this energy a return is still the core",
        "BLUR": "The width of that limit",
    },
    "returns.curves": {
        "NODES_PER_PERIOD": "Trajectories through which a return curve is interpolated",
        "REACH": "Periods for which a packet is followed",
        "AXIAL_REACH": "The same for a real atom",
        "WILD": "A brighter curve is spurious",
        "BOUNCED_REACH": "The same after a bounce, which must hold one whole return",
        "BOUND": "The energy at which a curve starts",
        "FOCUS": "A bounced curve starts clear of the caustic that follows the bounce",
        "OFF_AXIS": "A true return has a nearly real energy",
        "BRIGHT": "A seed with a larger amplitude diverges",
        "TILE_SEEDS": "Labels per tile, in the search for curves on the q₀ manifold",
    },
    "returns.bursts": {
        "FAINTEST": "A crest with less of the strongest one's yield is left out",
        "CORE_EDGE": "A packet's norm is counted beyond the core",
        "RIDGE_STEPS": "Trajectories through which a ridge is interpolated",
        "SPURIOUS": "A brighter ridge comes from a kink in the pulse",
        "RIDGE_DEPTH": "Where a ridge ends",
    },
    "atoms.automatic": {
        "MARGINS": "Room between a ridge and its polygon",
        "FAINTEST_BOUNCE": "A fainter recollision gets no process",
    },
    "atoms.hydrogen": {
        "GAIN": "The 1D start's correction, per unit of force",
        "DELAY": "The time at which that takes the force",
    },
    "atoms.tunnelling": {
        "DELAY": "The same for a real atom, over κ²",
        "FORCES": "The static forces in which its correction is found, over κ³",
        "BEYOND": "Where the static waves are compared, in tunnel lengths",
    },
    "atoms.real": {
        "SOFTNESS": "A slow return's energy is held above zero",
        "BRIEFEST": "A sharper focus would fall between the steps in time",
        "MEMORY": "Padding, so that M(k) does not wrap the light round in time",
    },
    "atoms.scattering": {"SLOW": "The expansion of M in the force fails for slow returns"},
    "returns.glory": {
        "FAINT": "A faint burst's glory is not worth its time",
        "SLOW": "A slow glory emits below the plateau",
        "EDGE": "A glory ends as it becomes bound",
        "JOINING": "It ends as it joins the axis",
        "SECOND_RETURN": "Where its first orbit is sought",
        "SENSITIVE": "Above this Up its orbits need a tighter tolerance",
        "LONGEST_STEP": "Between its orbits, in periods",
    },
    "returns.edge": {
        "EDGE": "Where the divergence below a collision is cut",
        "EDGE_WIDTH": "How softly",
        "FAST": "For faster electrons that edge moves in",
        "NEAR": "Within this distance the edge stands in for Stokes sectors",
        "BEHIND": "Gaussians farther behind the nucleus belong to the other process",
    },
    "returns.passage": {
        "KNOTS_PER_PERIOD": "Times at which the near wave is computed",
        "NODE_SPACING": "Its nodes' spacing in ξ",
        "WIDEST": "The same, in τ",
        "ROWS": "Its rows of nodes off the real axis",
        "INNER_TAU": "Its nodes stop short of the pole",
        "OUTER_Q": "They must cover the core",
        "FOLD": "They end before their coordinates fold",
    },
    "emission.near": {"JOIN": "Where the near wave gives way to the mesh, in bohr"},
    "atoms.nucleus": {
        "FAINTEST": "Fainter trajectories are dropped",
        "SPREAD": "How far a ridge's top lies below the packet's norm",
        "POLE": "The mesh leaves the collision to the near wave",
        "YOUNG": "A younger caustic lies at the barrier, and nothing diverges beside it",
    },
    "reconstruction.sampler": {
        "CELL_WIDTH": "A cell's image must resolve a Gaussian",
        "DIVERGING": "A label this far above the ceiling diverges",
        "OVERSHOOT": "K is approximate, so a true summit may pass the norm",
    },
    "reconstruction.sampling": {
        "SMOOTH": "When a patch is trusted",
        "STEEPEST": "No ridge lies beside a steeper slope",
        "UNSEEN": "Cells out of sight may be coarser",
        "ROUGH_DEPTH": "Bright cells on a branch cut are split further",
    },
    "reconstruction.packet": {"UNRESOLVED": "A node beside a pole would be a spike"},
    "reconstruction.stokes": {"DISTORTED": "A sector ends where the fold stops being cubic"},
    "reconstruction.divergence": {"LEAST_NORM": "Smaller islands of a model are spurious"},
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
    names = [(module, name) for module, own in REASONS.items() for name in own]
    usual = scaled(*names[0], 1)
    pool = get_reusable_executor(thread_count(), env={"FINCO_THREADS": "1", "OMP_NUM_THREADS": "1"})
    runs = {key: [pool.submit(scaled, *key, factor) for factor in (0.5, 2)] for key in names}
    table = HEADING
    for (module, name), pair in runs.items():
        value = np.atleast_1d(getattr(import_module(f"finco_kernel.{module}"), name))
        shown = ", ".join(f"{v:g}" for v in value).replace("-", "−").replace("j", "i")
        effects = " | ".join(cell(usual, run.result()) for run in pair)
        table += f"| `{module}.{name}` | {shown} | {REASONS[module][name]} | {effects} |\n"
    print(table)
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEADING)[0] + table, "utf-8")


if __name__ == "__main__":
    main()
