"""A click on a singularity can only add or drop a loop, so those curves are made at rest."""

from collections.abc import Iterator
from dataclasses import replace

from finco_kernel import Study
from finco_kernel.pictures.scene import Scene, psi_of

from ..editing import toggled
from ..state import State
from ..worker import FILM, SPARE, Job
from .base import Panel

MOST_CLICKS = 6  # that are prepared
BEFORE_FILMS = 2  # of those


class Ahead(Panel):
    """It shows nothing. The likeliest clicks come before the films, and all come after them.

    That second round finds its work done, unless a film has pushed it out of the kernel's memory.
    """

    name = "ahead"
    views = "Manifold", "Surface"
    turning = False
    turn = -8

    def jobs(self, state: State) -> Iterator[Job]:
        if not (self.visible and state.process and state.traced) or state.wanted:
            return
        case = replace(state, drawing=None, spot=None, ray=None), self.controller.together
        early = 0 if state.system.axial else BEFORE_FILMS  # a real atom's each take seconds
        for priority, count in (FILM, early), (SPARE, MOST_CLICKS):
            for rank in range(count):
                slot = self.name, f"{priority.name} {rank}"
                yield Job(slot, _prepare, (*case, rank), self._note, priority, "Looking ahead")

    def _note(self, study: Study | None) -> None:
        if study:
            self.controller.prepared.append(study)


def _prepare(state: State, together: bool, rank: int) -> Study | None:
    """Compute Ψ and the spectrum for the click of this `rank`, and return its study."""
    assert state.traced
    circles = state.traced.trace(state.study.time).singularities
    last_loop = max((k for k, circle in enumerate(circles) if circle.looped), default=-1)
    likeliest = sorted(range(len(circles)), key=lambda k: abs(k - last_loop - 0.4))
    if rank >= len(likeliest):
        return None
    after = toggled(state, together, circles, likeliest[rank])
    psi_of(after.timeless, after.side, after.study.time)
    if after.study.system.laser:
        Scene(after.timeless).spectra()
    return after.study
