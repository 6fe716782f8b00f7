"""|Ψ(x, t)|² over the whole run, under the real parts of the trajectories."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bokeh.models import Line, VSpan
from markupsafe import Markup

from finco_kernel import Process, Study
from finco_kernel.explorer_api import Array, Sketch, checkpoint, realspace

from .. import colours
from ..controller import Controller
from ..markup import join, key, tag
from ..plot import Picture, Stroke
from ..state import State, slider_times
from ..worker import EXTRA, PICTURE, Job
from .base import PlotPanel
from .picture import density, probe_flight

PASSES = 16, 4, 1  # each draws every so-manieth frame
MOST_FRAMES = 200
PATH = "#7fdcff"
Fan = list[tuple[realspace.Flight, float, int]]


class MapPanel(PlotPanel):
    """It fills in from coarse to fine. Its frames are the picture's, which then plays smoothly."""

    name, title = "map", "Space and time"
    views = ("Real space",)

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._fan: Fan = []
        self._image = Picture(
            self.plot, "density", "log₁₀ |Ψ|² = @image{0.0} at t = $x{0.0}, x = $y{0.0}"
        )
        self.plot.add("paths", Line(x="x", y="y", line_color=PATH, line_alpha=0.8), legend="Re q")
        probe = Line(x="x", y="y", line_color=colours.PROCESSES[0], line_width=3)
        self.plot.add("probe", probe, legend="probe")
        self.plot.add("now", VSpan(x="x", line_color="white", line_dash="dashed"), top=True)

    def shown(self, state: State) -> bool:
        return super().shown(state) and bool(state.atom and state.atom.driven)

    def follow(self, state: State) -> None:
        if self.turns_to(state.study.system):
            self.plot.clear()
        self.plot.draw("now", x=[state.study.time])

    def jobs(self, state: State) -> Iterator[Job]:
        first, *finer = PASSES
        coarse = self.job("The map", PICTURE, _map, state.coarse, first, show=self._show)
        yield coarse
        yield from (
            replace(coarse, args=(state.coarse, stride), priority=EXTRA) for stride in finer
        )
        probe = state.timeless, state.process, state.probe
        yield self.job("The probe's path", PICTURE, _path, *probe, show=self._mark)

    def _show(self, found: tuple[Sketch, Fan]) -> None:
        sketch, self._fan = found
        if image := sketch.image:
            self._image.draw(image.values, image.box, colours.palette(image.palette), image.limits)
        self.plot.draw("paths", sketch.layers[0].z)
        self.plot.label(*sketch.labels)
        self.plot.set_home(sketch.box)

    def _mark(self, line: Array) -> None:
        self.plot.draw("probe", line)

    def html(self, state: State) -> Markup:
        legend = join(
            tag("span.key", "log₁₀ |Ψ|²"),
            self._image.bar,
            key("solid", "#3fb4e0", "trajectories"),
            key("solid", colours.PROCESSES[0], "probe"),
        )
        return self.frame(
            Markup(), "Click a path to make it the probe, and go to that time.", legend
        )

    def on_tap(self, stroke: Stroke) -> None:
        study = self.state.study
        gaps = [stroke.distances(realspace.path_line(*path)).min() for path in self._fan]
        t = stroke.end.real
        if min(gaps, default=np.inf) < 25:
            way, delay, _ = self._fan[int(np.argmin(gaps))]
            self.controller.look(selected=way.process, probe=way.label, contour=None)
            t -= (
                delay % study.system.emitter().laser.period
            )  # a mirror image comes half a period late
        self.controller.edit(study.replace(time=min(max(t, 0.0), study.system.duration)))


def _map(study: Study, stride: int) -> tuple[Sketch, Fan]:
    stops = slider_times(study.system)
    times = stops[:: stride * (1 + len(stops) // MOST_FRAMES)]
    rows = []
    for k, t in enumerate(times):
        checkpoint(k / len(times))
        rows.append(density(study, t))
    fan = realspace.paths(study)
    return realspace.density_map(study.system, times, np.array(rows), fan), fan


def _path(study: Study, process: Process | None, probe: complex | None) -> Array:
    way = probe_flight(study, process, probe)
    return realspace.path_line(way, 0.0, 1) if way else np.empty(0, complex)
