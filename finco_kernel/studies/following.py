"""A study for a new laser or atom. It keeps every other choice, or says what it could not keep.

On the dressed manifold each burst takes the choices of its counterpart (`families.py`). On the
paper's, each process finds its ridge again (`ridges.py`).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Generic, TypeVar

from ..atoms.atom import Atom
from ..atoms.automatic import is_automatic
from ..definitions.process import Process
from ..definitions.region import Region
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..pictures.spectrum import last_order
from ..results.notes import listed
from ..units import HARTREE_EV
from .families import Member, family_name, member_of, members, moved
from .ridges import carried

S = TypeVar("S", bound=Settings)

NARROWEST_BAND = 0.5  # orders

Heirs = list[tuple[Process | None, Process]]
"""Each new process, after the old one that it comes from, if any."""


@dataclass(frozen=True)
class Followed(Generic[S]):
    """The new `study`, the name of each old process's `heirs`, and a sentence for each loss."""

    study: S
    heirs: Mapping[str, list[str]]
    losses: tuple[str, ...]


def follow(study: S, atom: Atom, *, quick: bool = False, carry: bool = True) -> Followed[S]:
    """Return `study` for another `atom`, which holds the laser and the manifold.

    A `quick` answer is for a slider: on the paper's manifold it tries no other loop count than the
    likeliest, and leaves the processes that are off as they are. Without `carry` the regions stay
    where they are, as long as their labels keep their meaning.
    """
    old = study.system
    if not isinstance(old, Atom) or old.laser is None or atom.laser is None:
        raise ValueError("only a study of an atom in a laser can follow another laser")
    pairs = _heirs(study, old, atom, quick, carry)
    heirs: dict[str, list[str]] = {}
    processes, taken = [], set[str]()
    for parent, process in pairs:
        name = unused(process.name, taken)
        processes.append(replace(process, name=name))
        taken.add(name)
        heirs.setdefault(parent.name if parent else "", []).append(name)

    settings, losses = _settings(study, atom)
    losses += _lost_processes(study, old, atom, pairs)
    time = min(study.time / old.laser.period, atom.laser.periods) * atom.laser.period
    new = study.replace(system=atom, time=time, processes=processes, **settings)
    return Followed(new, heirs, tuple(losses))


def unused(name: str, taken: set[str]) -> str:
    """Return `name`, with a number after it if it is taken."""
    names = (f"{name} {k}" if k > 1 else name for k in count(1))
    return next(name for name in names if name not in taken)


def _settings(study: Settings, atom: Atom) -> tuple[dict[str, Any], list[str]]:
    """Return the settings that cannot stay as they are, and why."""
    changes: dict[str, Any] = {}
    losses = []
    laser, setup = atom.emitter().laser, study.setup
    if setup and atom.species is None:
        changes["setup"] = None
        losses.append("The gas is gone, as it needs a real atom.")
    elif setup and setup.gas.atom != atom.species:
        changes["setup"] = setup.replace(gas=setup.gas.replace(atom=atom.species, f1=()))
        losses += ["Your table of f₁ is gone, as it was the former atom's."] if setup.gas.f1 else []
    if setup and laser.turns and not study.system.emitter().laser.turns:
        losses.append("The gas is kept, but has no far field until the laser is linear again.")
    if study.whole_atom and atom.species is None:
        changes["whole_atom"] = False
        losses.append("The light is now one electron's, as only a real atom can be measured.")
    if study.dipole != "flux" and study.system.geometry.full_wave and not atom.geometry.full_wave:
        changes["dipole"] = "flux"
        losses.append("a(t) now comes from the returning flux, as for every real atom.")
    if study.band_ev and laser.omega != study.system.emitter().laser.omega:
        low, high = (edge / HARTREE_EV / laser.omega for edge in study.band_ev)
        if low > last_order(laser.cutoff_for(atom.ip)) or high - low < NARROWEST_BAND:
            changes["band_ev"] = None
            losses.append("The band is cleared, as it does not fit the new spectrum.")
    return changes, losses


def _heirs(study: Settings, old: Atom, new: Atom, quick: bool, carry: bool) -> Heirs:
    same_labels = old.manifold == new.manifold
    if new == old or (not carry and same_labels and old.geometry.turning == new.geometry.turning):
        return [(process, process) for process in study.processes]
    if not same_labels:
        return [(None, process) for process in _automatic(new)] if new.dressed else []
    if old.dressed:
        return _by_bursts(study, old, new)
    return [
        (
            process,
            carried(process, study, old, new, quick) if process.enabled or not quick else process,
        )
        for process in study.processes
    ]


def _automatic(atom: Atom) -> list[Process]:
    return [process for member in members(atom) for process in member.processes]


def _by_bursts(study: Settings, old: Atom, new: Atom) -> Heirs:
    """Return the automatic processes of `new`, each as its counterpart was edited, and the rest."""
    named = {process.name: process for process in study.processes}
    by_family: dict[str, list[tuple[Member, Process]]] = {}
    for member in members(old):
        for automatic in member.processes:
            by_family.setdefault(family_name(automatic), []).append((member, automatic))

    heirs: Heirs = []
    for target in members(new):
        for fresh in target.processes:
            if not (relatives := by_family.get(family_name(fresh))):
                heirs.append((None, fresh))
                continue
            source, automatic = min(relatives, key=lambda r: _apart(old, r[0], new, target))
            if (process := named.get(automatic.name)) and _suits(process, new):
                regions = _regions(process, automatic, fresh, source, target)
                repeat = fresh.repeat if process.repeat == automatic.repeat else process.repeat
                side = fresh.side * process.side * automatic.side
                changes: dict[str, Any] = {"regions": regions, "repeat": repeat, "side": side}
                heirs.append((process, replace(process, name=fresh.name, overrules=(), **changes)))

    automatic_names = {process.name for process in _automatic(old)}
    for process in study.processes:
        if process.name not in automatic_names and _suits(process, new):
            heirs += [(process, heir) for heir in _of_own(process, study, old, new)]
    return [(parent, heir) for parent, heir in heirs if _suits(heir, new, with_side=True)]


def _of_own(process: Process, study: Settings, old: Atom, new: Atom) -> Iterator[Process]:
    """Yield a process that the user has named, in each burst that takes after its own."""
    if not process.regions:
        yield replace(process, side=1) if new.geometry.turning else process
    elif source := member_of(old, process):
        for target in members(new):
            if source is min(members(old), key=lambda member: _apart(old, member, new, target)):
                regions = _regions(
                    process, source.processes[0], target.processes[0], source, target
                )
                yield replace(process, regions=regions, side=target.side, overrules=())
    elif not (old.geometry.turning or new.geometry.turning):  # on a half-line that has no bursts
        yield carried(process, study, old, new, quick=False)


def _suits(process: Process, atom: Atom, with_side: bool = False) -> bool:
    """Return whether an atom can have this process. A field that turns has no loops or sides."""
    is_plain = process.route == Route() and (process.side == 1 or not with_side)
    return is_plain or not atom.geometry.turning


def _regions(
    process: Process, automatic: Process, fresh: Process, source: Member, target: Member
) -> tuple[Region, ...]:
    """Return a process's regions in the `target` burst. The automatic polygons are drawn anew."""
    polygons = [region.vertices for region in automatic.regions]
    regions: list[Region] = []
    for region in process.regions:
        if region.vertices not in polygons:
            regions.append(moved(region, source, target))
        elif region.vertices == polygons[0]:
            regions += [replace(polygon, subtract=region.subtract) for polygon in fresh.regions]
    return tuple(regions)


def _apart(old: Atom, source: Member, new: Atom, target: Member) -> float:
    return abs(_place(old, source) - _place(new, target))


def _place(atom: Atom, member: Member) -> float:
    """Return a burst's time in periods: from a pulse's peak, or from a flat laser's first crest."""
    laser = atom.emitter().laser
    periods = member.centre.real / laser.period
    if not laser.periodic:
        return periods - laser.peak_time / laser.period
    return (periods + laser.start_phase / (2 * math.pi)) % 1 - 1 / 4


def _lost_processes(study: Settings, old: Atom, new: Atom, heirs: Heirs) -> Iterator[str]:
    """Yield what has become of the user's own choices among the processes."""
    if old.manifold != new.manifold:
        found = "The processes were found for you." if new.dressed else ""
        if study.processes or found:
            yield f"Regions do not carry over to labels {new.label_name}. {found}".strip()
        return
    survivors = {_choices(parent) for parent, _ in heirs if parent}
    untouched = set(_automatic(old)) if old.dressed else set()
    gone = [p for p in study.processes if _choices(p) not in survivors and p not in untouched]
    if gone:
        yield f"Nothing in the new field answers to {listed(gone)}."
    if any(parent and parent.overrules and not heir.overrules for parent, heir in heirs):
        yield "Your choices at caustics are gone, as the caustics have moved."


def _choices(process: Process) -> tuple[object, ...]:
    """Return what is the same for the bursts of a family that were edited together."""
    regions = tuple((region.subtract, is_automatic(region)) for region in process.regions)
    return family_name(process) or process.name, process.enabled, process.route, regions
