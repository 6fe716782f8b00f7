"""Halve and double each constant that shapes Ψ or the spectrum, for docs/constants.md."""

import sys
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
from loky import get_reusable_executor

import finco_kernel as fk
from finco_kernel.emission.solution import wavefunction_error
from finco_kernel.runtime.memory import forget_all
from finco_kernel.runtime.work import thread_count, watching

PAGE = Path(__file__).parents[1] / "docs/constants.md"
HEADING = "| Constant | Value | Reason | Halved | Doubled |\n|---|---|---|---|---|\n"
REASONS = {
    "definitions.smoothing": {
        "FADE": "A sharper switch along a return curve leaks past the cutoff",
        "KAISER": "The shape of that switch",
        "FREE": "Below this energy a return is still the core",
    },
    "returns.curves": {
        "NODES_PER_PERIOD": "Trajectories through which a return curve is interpolated",
        "REACH": "Periods for which a packet is followed",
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
        "RIDGE_DEPTH": "Where a ridge ends",
    },
    "atoms.automatic": {
        "MARGINS": "Room between a ridge and its polygon",
        "FAINTEST_BOUNCE": "A fainter recollision gets no process",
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
    waves = []
    for study in (flat, *map(fk.preset, ("paper-wavefunction", "paper-ground-state", "quartic"))):
        system = study.system
        x = np.linspace(5 if system.laser else system.x_range[0], system.x_range[1], 800)
        pair = (solution.psi(x, study.time) for solution in (study.run(), fk.solve_quantum(system)))
        waves.append(wavefunction_error(*pair)[bool(system.laser) and not system.dressed])
    plateau = [ours.plateau_error(exact) for ours, exact in spectra]
    return np.array(plateau), np.array([ours.cutoff_drop() for ours, _ in spectra]), np.array(waves)


def scaled(module, name, factor):
    """Return the errors with one constant scaled, in its own module and wherever it is imported."""
    warnings.simplefilter("ignore")
    value = getattr(import_module(f"finco_kernel.{module}"), name)
    new = tuple(factor * v for v in value) if type(value) is tuple else type(value)(factor * value)
    ours = [m for key, m in sys.modules.items() if key.startswith("finco_kernel")]
    holders = [m for m in ours if vars(m).get(name) is value]
    try:
        for holder in holders:
            setattr(holder, name, new)
        forget_all()
        with watching(lambda _: None):
            return errors()
    finally:
        for holder in holders:
            setattr(holder, name, value)


def cell(before, after):
    """Return the largest change of each kind that is worth a mention."""
    parts = []
    for name, least, old, new in zip(
        ("plateau", "drop", "Ψ"), (0.005, 0.1, 0.005), before, after, strict=True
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
        shown = ", ".join(f"{v:g}" for v in value).replace("-", "−")
        effects = " | ".join(cell(usual, run.result()) for run in pair)
        table += f"| `{module}.{name}` | {shown} | {REASONS[module][name]} | {effects} |\n"
    print(table)
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEADING)[0] + table, "utf-8")


if __name__ == "__main__":
    main()
