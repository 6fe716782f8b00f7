"""One line that says what went wrong, why a selection gives nothing, or what to do next."""

import math
from collections.abc import Iterator

from markupsafe import Markup

import finco_kernel as fk
from finco_kernel.explorer_api import bounding_box

from ..controller import Controller
from ..markup import button, join, tag
from ..state import State
from ..worker import COMMAND, EXTRA, Job
from .base import Panel

FIRST = "my first packet"
LAST_STEP = (
    "The blue curve in the Wavefunction panel is your ionised packet. Press ▶ to see it leave and "
    "return. Next, press Copy, pick a probe near the crescent's lower tip, and loop its late "
    "singularity: that is the recollision."
)
LOOP_TIME = 2 * math.pi  # about as long as one loop of the bound motion takes


class Guide(Panel):
    """It leads a newcomer from a blank process to the ionised packet."""

    name = "guide"
    turn = 2

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._notes: tuple[str, ...] = ()

    def jobs(self, state: State) -> Iterator[Job]:
        if state.probe is None and state.process:
            args = state.coarse, state.process.name, state.study.time
            yield self.job("Choosing a probe", COMMAND, _probe, *args, show=self._suggest)
        if self.company & {"manifold", "wavefunction", "spectrum"}:
            study, t = state.timeless, state.study.time
            yield self.job("Checking the selection", EXTRA, _notes, study, show=self._note, time=t)

    def _suggest(self, probe: complex) -> None:
        self.controller.look(probe=probe)

    def _note(self, notes: tuple[str, ...]) -> None:
        self._notes = notes

    def html(self, state: State) -> Markup:
        status = tag("div.status", tag("span"), tag("i"), data_keep=True)
        begin = "presets" in self.company and button(
            "New here? Build an ionised packet", self.on_begin, kind="link"
        )
        return join(self._message(state), begin, status)

    def _message(self, state: State) -> Markup:
        if error := self.controller.error:
            return tag("p.error", error, role="alert")
        if self.controller.notice:
            return tag("p", self.controller.notice, role="status")
        if {"manifold", "time"} <= self.company and (step := _next_step(state)):
            return tag("p", step)
        process = state.process
        if process and process.name.startswith(FIRST) and not process.route.recollisions:
            return tag("p", tag("b", "Step 3 of 3. "), LAST_STEP)
        if self._notes:
            return tag("p.warning", " ".join(self._notes))
        if "presets" not in self.company:
            return tag("p", "The wheel zooms a plot, and a drag with Shift pans it.")
        return tag("p", "A process is a region of the manifold, with a route through complex time.")

    def on_begin(self) -> None:
        def begin(paper: fk.Study) -> None:
            half_period = paper.system.laser.period / 2 if paper.system.laser else 0.0
            self.controller.open(paper.replace(processes=[fk.Process(FIRST)], time=half_period))
            self.controller.look(probe=None, contour=None)

        self.controller.command("Opening the preset", fk.preset, "paper-hhg", then=begin)


def _next_step(state: State) -> Markup | None:
    """Return what to do with a process that has no region yet."""
    process, atom = state.process, state.atom
    if state.searching or (process and process.regions):
        return None
    if process is None:
        return join("There is no process yet. Press New in the Processes panel, or Automatic.")
    lasso = "with Add pressed, drag a loop round it; or press Ridge and click on it."
    laser = state.study.system.laser
    if not atom or atom.dressed or not (laser and laser.symmetric):
        return join(
            "This process has no region yet. Loop singularities until the manifold shows a bright "
            f"patch; then {lasso}"
        )
    loops = max(1, int(laser.period / 4 / LOOP_TIME))
    if process.route.loops < loops:
        return join(
            tag("b", "Step 1 of 3. "),
            "The electron must orbit the nucleus until the field first peaks, which takes "
            f"{loops} loops; it has {process.route.loops}. "
            "In the Complex time panel, click the leftmost hollow red circle.",
        )
    return join(
        tag("b", "Step 2 of 3. "),
        f"The trajectories that ionise now form a green crescent on the Manifold: {lasso}",
    )


def _probe(study: fk.Study, name: str, t: float) -> complex:
    """Return the trajectory that best stands for a process."""
    box = bounding_box(study.process(name).regions)
    result = study.run()
    heaviest = result.heaviest(name, t) if box and len(result.packet(name, t).labels) else None
    return sum(box or study.system.bounds) / 2 if heaviest is None else heaviest


def _notes(study: fk.Study, t: float) -> tuple[str, ...]:
    return study.run().notes(t)
