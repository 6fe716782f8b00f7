"""The study follows a change of the laser or of γ, whether that was typed or dragged."""

from collections.abc import Iterator
from dataclasses import replace

from finco_kernel import Atom, Laser, Study

from ..state import State
from ..worker import FOLLOWING, Job
from .base import Panel

Wanted = tuple[Laser | None, float]


class Following(Panel):
    """It shows nothing. Undo goes back to the study before the change."""

    name = "following"

    def jobs(self, state: State) -> Iterator[Job]:
        if state.wanted:
            origin = state.origin or state.timeless
            args = origin, self.controller.follows
            yield self.job(
                "Following", FOLLOWING, _follow, *args, show=self._adopt, time=state.wanted
            )

    def _adopt(self, found: tuple[Study, Wanted, Study]) -> None:
        (origin, wanted, study), state = found, self.state
        old, new, time = state.study.system.laser, study.system.laser, state.study.time
        if old and new and old != new:
            time = min(time / old.period, new.cycles) * new.period
            self.controller.look(probe=None, contour=None, spot=None)
        waiting = None if wanted == state.wanted else state.wanted
        self.controller.look(study=study.replace(time=time), origin=origin, wanted=waiting)


def _follow(origin: Study, carry: bool, wanted: Wanted) -> tuple[Study, Wanted, Study]:
    (laser, gamma), study = wanted, origin
    if laser and isinstance(origin.system, Atom):
        study = (
            origin.follow(laser)
            if carry
            else origin.replace(system=replace(origin.system, laser=laser))
        )
    return origin, wanted, study.replace(gamma=gamma)
