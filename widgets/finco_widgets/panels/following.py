"""The study follows a new laser or atom, whoever asks: a slider, a menu or a measured pulse."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from finco_kernel import Atom, Laser, Study
from finco_kernel.explorer_api import follow, unused

from ..document import work_in
from ..editing import recounted
from ..state import Origin, State
from ..worker import COMMAND, REFINEMENT, Job
from .base import Panel


class Found(NamedTuple):
    """A followed `study`, where it came from, what was lost, and whether it is the `last` pass."""

    study: Study
    origin: Origin
    losses: tuple[str, ...]
    last: bool


class Following(Panel):
    """It shows nothing. A quick pass keeps up with a slider, and a careful one comes at rest.

    Undo goes back to the study before the change.
    """

    name = "following"
    turn = 1  # the careful pass is slow, and seldom changes the curves that are refined before it

    def jobs(self, state: State) -> Iterator[Job]:
        if not state.wanted:
            return
        origin = start.study if (start := _origin(state)) else state.timeless
        atom, carry = state.wanted.atom, self.controller.follows
        # Only the paper's manifold has loop counts, for a careful pass to choose among.
        passes = [(COMMAND, False), (REFINEMENT, True)]
        for priority, last in [(COMMAND, True)] if atom.dressed else passes:
            args = origin.replace(band_ev=state.study.band_ev), atom, carry, last
            job = self.job("Following the laser", priority, _follow, *args, show=self._adopt)
            yield replace(job, give_up=lambda: self.controller.look(wanted=None))

    def _adopt(self, found: Found) -> None:
        state, study = self.state, found.study
        assert state.wanted
        is_refinement = state.study.system == study.system
        if is_refinement and state.origin and state.timeless != state.origin.followed:
            study = _finished(state.study, found)
        study = study.replace(time=_time_in(study, state.study))

        name = state.process.name if state.process else ""
        parent = start.parents.get(name, name) if (start := _origin(state)) else name
        heirs = [heir for heir, own in found.origin.parents.items() if own == parent]
        selected = name if name in heirs else next(iter(heirs), None)
        if _is_another_pulse(study, state.study):
            selected = None  # the brightest burst is chosen
        moved = not is_refinement or replace(state, study=study).process != state.process
        self.controller.look(
            study=study,
            selected=selected,
            wanted=None if found.last else state.wanted,
            origin=None if found.last and found.losses else found.origin,
            **{"probe": None, "spot": None} if moved else {},
        )
        if not is_refinement:
            self.controller.notice = " ".join([state.wanted.remark, *found.losses]).strip()


def _origin(state: State) -> Origin | None:
    """Return where the study is followed from, unless it has been edited before the first pass."""
    origin, is_followed = state.origin, state.latest == state.study.system
    return origin if origin and (is_followed or origin.followed == state.timeless) else None


def _follow(origin: Study, atom: Atom, carry: bool, last: bool) -> Found:
    """Return the followed study, in which each name has the right count of loops."""
    followed = follow(origin, atom, quick=not last, carry=carry)
    parents = {heir: name for name, heirs in followed.heirs.items() for heir in heirs if name}
    study = followed.study
    for process in followed.study.processes:
        if parent := parents.get(process.name):
            name = recounted(process.name, origin.process(parent).route, process.route)
            if name != process.name:
                name = unused(name, {other.name for other in study.processes})
                study = study.edit(process.name, name=name)
                parents[name] = parents.pop(process.name)

    return Found(study, Origin(work_in(origin), parents, work_in(study)), followed.losses, last)


def _finished(edited: Study, found: Found) -> Study:
    """Return a study that was edited after the quick pass, with what that had left carried too."""
    left = {p.name for p in edited.processes if p in found.origin.study.processes}
    heirs = {parent: heir for heir, parent in found.origin.parents.items() if parent in left}
    for parent, heir in heirs.items():
        process = found.study.process(heir)
        name = heir if heir == parent else unused(heir, {p.name for p in edited.processes})
        edited = edited.edit(parent, name=name, route=process.route, regions=process.regions)
    return edited


def _is_another_pulse(new: Study, old: Study) -> bool:
    """Return whether the old time, and the old selection, would have no meaning."""
    lasers = [study.system.emitter().laser for study in (new, old)]
    other_space = new.system.geometry.full_wave != old.system.geometry.full_wave
    return other_space or (not lasers[0].periodic and _shape(lasers[0]) != _shape(lasers[1]))


def _time_in(new: Study, old: Study) -> float:
    """Return the old study's time in periods or, in another pulse, the automatic study's time."""
    if new.system == old.system:
        return old.time
    if _is_another_pulse(new, old):
        return new.system.automatic_settings()["time"]
    laser, former = (study.system.emitter().laser for study in (new, old))
    return min(old.time / former.period, laser.periods) * laser.period


def _shape(laser: Laser) -> tuple[object, ...]:
    return laser.envelope, laser.cycles, laser.gdd_fs2, laser.second_delay_fs
