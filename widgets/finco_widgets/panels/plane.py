"""A field that turns: the birth times to select from, the electron's path, and the polarisation."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from finco_kernel.pictures import plane
from finco_kernel.pictures.catalogue import Picture
from finco_kernel.pictures.sketch import Sketch

from ..film import Film
from ..markup import labelled, slider, tabs, tag
from ..plot import Stroke
from ..state import State
from ..worker import PROBE, Job
from .base import PlotPanel
from .spectrum import SpectrumPanel

ADD, CUT = "Add", "Cut"  # the tools, by their tabs
TOOLS = {ADD: "Drag round some returns", CUT: "Drag round what must go"}
ABOUT = (
    "Each mark is the complex time at which an electron leaves that comes back to the nucleus. "
    "Each crest of the force has one curve of them. A click picks the probe."
)
LEAST_ELLIPTICITY = 1e-3  # of the slider: with none at all, the laser would leave this view


class BirthsPanel(PlotPanel):
    """Its lasso changes the selected process, as the manifold's does."""

    name, title = "births", "Birth times"
    views, turning = ("Manifold",), True
    _tool = ADD

    def follow(self, state: State) -> None:
        self.turns_to(state.process and state.process.name)

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(plane.births, state.timeless, state.process, state.probe, priority=PROBE)

    def html(self, state: State) -> Markup:
        controls = tabs(TOOLS, self._tool, self.on_tool)
        return self.frame(TOOLS[self._tool], [tag("p", ABOUT)], controls, drag="lasso")

    def on_tool(self, tool: str) -> None:
        self._tool = tool

    def on_tap(self, stroke: Stroke) -> None:
        labels = self.plot.sketch.source if self.plot.sketch else []
        if len(labels):
            self.controller.look(probe=complex(labels[stroke.distances(labels).argmin()]))

    def on_stroke(self, stroke: Stroke) -> None:
        self.controller.lasso(stroke, subtract=self._tool == CUT)


class PlanePanel(PlotPanel):
    """The electron is the probe. Without one, it chooses a fast return."""

    name, title = "plane", "In the plane"
    views, turning = ("Manifold",), True

    def jobs(self, state: State) -> Iterator[Job]:
        if state.probe is None:
            args = state.timeless, state.selected
            yield self.job(
                "Choosing an electron", PROBE, plane.usual_probe, *args, show=self._choose
            )
        yield self.drawing(plane.paths, *self._arguments(state), state.study.time)

    def _arguments(self, state: State) -> tuple[object, ...]:
        return state.timeless, state.probe, self.controller.units

    def _choose(self, found: tuple[str, complex] | None) -> None:
        if found:
            self.controller.look(selected=found[0], probe=found[1])

    def film(self, state: State) -> Film:
        return Film(state.study.system, plane.paths, self._arguments(state), leads=True)

    def show(self, picture: Picture, coarse: bool = False) -> None:
        self.span = picture.source if isinstance(picture, Sketch) else None
        super().show(picture, coarse)

    def html(self, state: State) -> Markup:
        laser = state.wanted or state.study.system.laser
        assert laser
        if laser.samples_across:
            return self.frame("Press ▶")
        drag = slider(laser.ellipticity, -1, 1, self.on_ellipticity, aria_label="Ellipticity")
        return self.frame("", controls=labelled(f"Ellipticity {laser.ellipticity:.2f}", drag))

    def on_ellipticity(self, value: float) -> None:
        laser = self.state.wanted or self.state.study.system.laser
        assert laser
        self.controller.edit(
            wanted=replace(laser, ellipticity=round(value, 2) or LEAST_ELLIPTICITY)
        )


class PolarisationPanel(SpectrumPanel):
    """It opens on each harmonic's ellipticity."""

    name, first = "polarisation", "phase"
    views, turning = ("Manifold",), True
    turn = 1
