"""|Ψ(x, t)|² through the run, under the real parts of the trajectories."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from finco_kernel.explorer_api import Repeat
from finco_kernel.pictures import spacetime
from finco_kernel.pictures.sketch import Layer, Sketch

from ..film import Film
from ..plot import Stroke
from ..state import State
from ..worker import EXTRA, MAP, PROBE, Job
from .base import PlotPanel

COLUMNS = 9, 33, spacetime.COLUMNS  # of each pass
REACH_PX = 25


class MapPanel(PlotPanel):
    """It fills in from coarse to fine."""

    name, title = "map", "Space and time"
    views = ("Real space",)
    turning = False
    turn = 1
    _map: Sketch | None = None
    _probe: tuple[Layer, ...] = ()
    _drawn: object = None

    def shown(self, state: State) -> bool:
        return super().shown(state) and bool(state.atom and state.atom.driven)

    def follow(self, state: State) -> None:
        self.turns_to(state.study.system, _span(state))
        t = state.study.time
        if self._map and self._drawn != (drawn := (self._map, self._probe, t)):
            self._drawn, now = drawn, spacetime.now(state.study.system, _span(state), t)
            rough = self._map.images[0].values.shape[1] <= COLUMNS[-2]
            self.show(replace(self._map.under([*self._probe, *now.layers]), time=t), rough)

    def jobs(self, state: State) -> Iterator[Job]:
        for columns in COLUMNS:
            priority = MAP if columns == COLUMNS[0] else EXTRA
            args = state.timeless, _span(state), columns
            yield self.job("The map", priority, spacetime.sketch, *args, show=self._fill)
        if state.process and state.probe is not None:
            probe = state.study.system, state.process, state.probe, state.repeat
            yield self.job("The probe's path", PROBE, spacetime.probe, *probe, show=self._mark)

    def film(self, state: State) -> Film:
        return Film(state.study.system, spacetime.now, (state.study.system, _span(state)))

    def _fill(self, sketch: Sketch) -> None:
        self._map = sketch
        self.follow(self.state)

    def _mark(self, path: Layer) -> None:
        self._probe = (path,)
        self.follow(self.state)

    def html(self, state: State) -> Markup:
        return self.frame("Click a path to follow that electron")

    def on_tap(self, stroke: Stroke) -> None:
        fan = self._map.source if self._map else []
        gaps = [stroke.distances(spacetime.path_line(*path)).min() for path in fan]
        if min(gaps, default=np.inf) < REACH_PX:
            way, delay, sign = fan[int(np.argmin(gaps))]
            self.controller.look(selected=way.process, probe=way.label, repeat=Repeat(delay, sign))
        self.controller.go_to(stroke.end.real)


def _span(state: State) -> tuple[float, float]:
    return spacetime.span(state.study.system, state.study.time)
