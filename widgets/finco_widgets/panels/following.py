"""The study follows a change of the laser or of γ, whether that was typed or dragged."""

from collections.abc import Iterator
from dataclasses import replace

from finco_kernel import Atom, Laser, Study
from finco_kernel.explorer_api import follow

from ..state import State
from ..worker import FOLLOWING, REFINEMENT, Job
from .base import Panel

Wanted = tuple[Laser | None, float]


class Following(Panel):
    """It shows nothing. A quick pass keeps up with a slider, and a careful one comes at rest.

    Undo goes back to the study before the change.
    """

    name = "following"

    def jobs(self, state: State) -> Iterator[Job]:
        if wanted := state.wanted:
            args = state.origin or state.timeless, self.controller.follows
            for priority, quick in (FOLLOWING, True), (REFINEMENT, False):
                yield self.job(
                    "Following", priority, _follow, *args, quick, show=self._adopt, time=wanted
                )

    def _adopt(self, found: tuple[Study, Study, bool]) -> None:
        (origin, study, quick), state = found, self.state
        old, new, time = state.study.system.laser, study.system.laser, state.study.time
        if old and new and old != new:
            time = min(time / old.period, new.periods) * new.period
        if (old, state.study.processes) != (new, study.processes):
            self.controller.look(probe=None, contour=None, spot=None)
        waiting = state.wanted if quick else None
        self.controller.look(study=study.replace(time=time), origin=origin, wanted=waiting)


def _follow(origin: Study, carry: bool, quick: bool, wanted: Wanted) -> tuple[Study, Study, bool]:
    (laser, gamma), study = wanted, origin
    if laser and isinstance(origin.system, Atom):
        study = (
            follow(origin, laser, quick=quick)
            if carry
            else origin.replace(system=replace(origin.system, laser=laser))
        )
    return origin, study.replace(gamma=gamma), quick
