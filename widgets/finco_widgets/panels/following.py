"""The study follows a change of the laser, whether that was typed or dragged."""

from collections.abc import Iterator
from dataclasses import replace

from finco_kernel import Atom, Laser, Process, Study
from finco_kernel.explorer_api import follow

from ..state import State
from ..worker import COMMAND, REFINEMENT, Job
from .base import Panel


class Following(Panel):
    """It shows nothing. A quick pass keeps up with a slider, and a careful one comes at rest.

    Undo goes back to the study before the change.
    """

    name = "following"
    turn = 1  # the careful pass is slow, and seldom changes the curves that are refined before it

    def jobs(self, state: State) -> Iterator[Job]:
        if state.wanted:
            args = state.origin or state.timeless, state.wanted, self.controller.follows
            for priority, quick in (COMMAND, True), (REFINEMENT, False):
                job = self.job(
                    "Following the laser", priority, _follow, *args, quick, show=self._adopt
                )
                yield replace(job, give_up=lambda: self.controller.look(wanted=None))

    def _adopt(self, found: tuple[Study, Study, bool]) -> None:
        """Take the followed study. It has a time of its own only if the pulse has another shape."""
        (origin, study, quick), state = found, self.state
        old, new, time = state.study.system.laser, study.system.laser, state.study.time
        if old and new and old != new:
            time = min(time / old.period, new.periods) * new.period
            if study.time and _shape(old) != _shape(new):  # the old time may lie before the pulse
                time = study.time
                self.controller.look(selected=None)
        if study.system.geometry.turning and state.study.system.geometry.turning and state.process:
            self.controller.look(selected=_born_nearest(study, state.process))
        if (old, state.process) != (new, replace(state, study=study).process):
            self.controller.look(probe=None, contour=None, spot=None)
        waiting = state.wanted if quick else None
        self.controller.look(study=study.replace(time=time), origin=origin, wanted=waiting)


def _follow(origin: Study, laser: Laser, carry: bool, quick: bool) -> tuple[Study, Study, bool]:
    assert isinstance(origin.system, Atom)
    system = replace(origin.system, laser=laser)
    study = follow(origin, laser, quick=quick) if carry else origin.replace(system=system, time=0.0)
    if not laser.periodic and origin.system.laser and _shape(origin.system.laser) != _shape(laser):
        study = study.replace(time=system.automatic_settings()["time"])
    return origin, study, quick


def _born_nearest(study: Study, process: Process) -> str | None:
    """Return the name of the process that now holds the same crest, whatever its number."""

    def birth(each: Process) -> float:
        times = [vertex.real for region in each.regions for vertex in region.vertices]
        return sum(times) / len(times) if times else 0.0

    if process in study.processes:
        return process.name
    nearest = min(study.processes, key=lambda p: abs(birth(p) - birth(process)), default=None)
    return nearest.name if nearest else None


def _shape(laser: Laser) -> tuple[object, ...]:
    return laser.envelope, laser.cycles, laser.gdd_fs2
