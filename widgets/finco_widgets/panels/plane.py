"""A field that turns: the birth times to select from, the electron's path, and the polarisation."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from finco_kernel.pictures import plane
from finco_kernel.pictures.catalogue import Picture
from finco_kernel.pictures.sketch import Sketch

from ..film import Film
from ..markup import labelled, slider, tag
from ..plot import Stroke
from ..state import State
from ..worker import PROBE, Job
from .base import PlotPanel
from .lasso import LASSOS, LassoPanel
from .spectrum import SpectrumPanel

ABOUT = (
    "Each mark is the complex time at which an electron leaves that comes back to the nucleus. "
    "Each crest of the force has one curve of them. A click picks the probe."
)
LINEAR = "The laser is linear again. Its ellipticity is under Atom and laser."


class BirthsPanel(LassoPanel):
    """Its lasso changes the selected process, as the manifold's does."""

    name, title = "births", "Birth times"
    views, turning = ("Manifold",), True

    def follow(self, state: State) -> None:
        super().follow(state)
        self.turns_to(state.process and state.process.name)

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(plane.births, state.timeless, state.process, state.probe, priority=PROBE)

    def html(self, state: State) -> Markup:
        return self.frame(LASSOS[self._tool], [tag("p", ABOUT)], self.lassos(state), drag="lasso")

    def on_tap(self, stroke: Stroke) -> None:
        labels = self.plot.sketch.source if self.plot.sketch else []
        if len(labels):
            self.controller.look(probe=complex(labels[stroke.distances(labels).argmin()]))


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
        laser = state.latest and state.latest.laser
        assert laser
        if laser.samples_across:
            return self.frame("Press ▶")
        drag = slider(laser.ellipticity, -1, 1, self.on_ellipticity, aria_label="Ellipticity")
        reading = f"Ellipticity {laser.ellipticity:.3g}".replace("-", "−")
        return self.frame("Press ▶", footer=tag("footer", labelled(reading, drag)))

    def on_ellipticity(self, value: float) -> None:
        """A drag passes over 0, where the laser is linear and this plot would leave the hand."""
        atom = self.state.latest
        assert atom and atom.laser
        laser = replace(atom.laser, ellipticity=round(value, 2) + 0.0)
        if laser.planar or not self.controller.held:
            self.controller.follow(replace(atom, laser=laser), "" if laser.planar else LINEAR)


class PolarisationPanel(SpectrumPanel):
    """It opens on each harmonic's ellipticity."""

    name, first = "polarisation", "phase"
    views, turning = ("Manifold",), True
    turn = 1
