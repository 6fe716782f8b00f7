"""How a study's file of version 1 is brought up to the current version."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..atoms.atom import Atom
from ..atoms.automatic import is_automatic
from ..definitions.process import Process
from ..definitions.settings import Settings
from ..definitions.species import Species
from ..orbits.starts import Level, Manifold
from ..pulses.colours import peak_phase
from ..returns.relabelling import STARK_SHIFT, relabelled
from ..runtime.arrays import Array

# Trajectories left with h = −Ip − c f/κ². In 1D c was STARK_SHIFT. For a real atom it was these,
# below and above the frequency HIGH_FREQUENCY · κ³.
SHIFT_LOW, SHIFT_HIGH = 2.5, 1.15
HIGH_FREQUENCY = 0.07
LEAST_VERTICES = 48  # of a region that is moved, as the move bends its edges

S = TypeVar("S", bound=Settings)


def upgrade_tree(tree: dict[str, Any]) -> None:
    """Name the argon that a bare symbol stood for."""
    system = tree.get("system")
    species = system.get("species") if isinstance(system, dict) else None
    if isinstance(system, dict) and isinstance(species, str) and Species.of(species).name == "Ar":
        system["species"] = "Ar-Tong-Lin"


def upgrade_study(study: S) -> S:
    """Return a study with the same field, whose regions hold the same electrons."""
    atom = study.system
    if not isinstance(atom, Atom) or not atom.laser:
        return study
    laser = atom.laser
    if laser.samples and laser.second:  # its phase counted from the start of the table
        laser = replace(laser, second_phase=laser.second_phase - peak_phase(laser.samples))
        atom = replace(atom, laser=laser)
    processes = study.processes
    if atom.dressed:
        processes = _upgraded_processes(atom, processes)
    return replace(study, system=atom, processes=processes)


def _upgraded_processes(atom: Atom, processes: tuple[Process, ...]) -> tuple[Process, ...]:
    """Return the processes with their regions moved or, if they were automatic, drawn afresh."""
    moved = [_moved(p, atom.on_side(p.side).trajectories) for p in processes]
    unedited = [len(p.regions) == 1 and is_automatic(p.regions[0]) for p in processes]
    drawn = atom.automatic_settings()["processes"] if any(unedited) else []
    middles = np.array([np.mean(process.regions[0].vertices) for process in drawn])
    return tuple(
        _redrawn(process, drawn, middles) if automatic else process
        for process, automatic in zip(moved, unedited, strict=True)
    )


def _moved(process: Process, manifold: Manifold) -> Process:
    """Return a process whose labels move as the nearest trajectories' labels have moved."""
    before = replace(manifold, level=_old_level(manifold))

    def move(labels: Array) -> list[complex]:
        return list(relabelled(labels, before, manifold).round(3))

    regions = [replace(r, vertices=tuple(move(_divided(r.vertices)))) for r in process.regions]
    overrules = [replace(o, label=move(np.array([o.label]))[0]) for o in process.overrules]
    return replace(process, regions=tuple(regions), overrules=tuple(overrules))


def _redrawn(moved: Process, drawn: list[Process], middles: Array) -> Process:
    """Return a process with the polygon of its counterpart among the automatic ones, `drawn`.

    That has the same side and route, and its middle lies in the process's own region.
    """
    for k in np.flatnonzero(moved.regions[0].contains(middles)):
        if (drawn[k].side, drawn[k].route) == (moved.side, moved.route):
            return replace(moved, regions=drawn[k].regions)
    return moved


def _divided(vertices: tuple[complex, ...]) -> Array:
    """Return the same polygon, with each edge in so many parts as to have about LEAST_VERTICES."""
    count = len(vertices)
    parts = max(LEAST_VERTICES // count, 1)
    places = np.arange(count * parts) / parts
    return np.asarray(np.interp(places, np.arange(count), vertices, period=count))


def _old_level(manifold: Manifold) -> Level:
    """Return the level with the Stark shift that version 1 gave it."""
    level = manifold.level
    kappa = np.sqrt(2 * level.ip)
    shift = STARK_SHIFT
    if level.axial:
        shift = SHIFT_HIGH if manifold.laser.omega >= HIGH_FREQUENCY * kappa**3 else SHIFT_LOW
    return level.with_shift(shift)
