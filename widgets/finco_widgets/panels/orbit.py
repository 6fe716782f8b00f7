"""The probe's orbit in complex position."""

from collections.abc import Iterator

from markupsafe import Markup

from finco_kernel.pictures import orbit

from ..film import Film
from ..markup import tabs
from ..state import State
from ..worker import PROBE, Job
from .base import PlotPanel

ALL, CORE = "All", "Core"  # how much is shown


class OrbitPanel(PlotPanel):
    """It only shows."""

    name, title = "orbit", "Orbit"
    views = ("Surface",)
    turning = False
    _extent = ALL

    def follow(self, state: State) -> None:
        self.turns_to(state.system, self._extent)
        if state.blank:
            self.clear()

    def jobs(self, state: State) -> Iterator[Job]:
        if probe := state.traced:
            yield self.drawing(
                orbit.sketch, probe, self._extent == CORE, state.study.time, priority=PROBE
            )

    def film(self, state: State) -> Film | None:
        probe = state.traced
        args = probe, self._extent == CORE
        return Film(state.study.system, orbit.frame, args) if probe else None

    def html(self, state: State) -> Markup:
        extents = tabs((ALL, CORE), self._extent, self.on_extent) if state.system.laser else None
        return self.frame("The probe's position", [extents])

    def on_extent(self, extent: str) -> None:
        self._extent = extent
