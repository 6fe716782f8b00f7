"""The orbits that arrive at the chosen momentum, and the births that one may select."""

from collections.abc import Iterator

from markupsafe import Markup

from finco_kernel import Region
from finco_kernel.explorer_api import Arrival, without_births
from finco_kernel.pictures import arrivals as pictures

from ..markup import button, tag
from ..plot import Stroke
from ..state import State
from ..worker import MAP, Job
from .electrons import ElectronPlot

ABOUT = (
    "Each mark is a complex time at which electrons leave the nucleus. A contour runs from there "
    "down to real time, and between the two branch points of each pass. A cut is a region of the "
    "processes that it meets, so it takes their light away too."
)
NO_PROCESS = (
    "No electron comes back here, so no crest has a process. Draw round some births instead."
)


class PathsPanel(ElectronPlot):
    """Under it stand the brightest orbit's birth, exit and tunnelling time."""

    name, title = "paths", "Paths"

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(pictures.paths, state.timeless, state.momentum, priority=MAP)

    def html(self, state: State) -> Markup:
        orbits = (self.plot.sketch and self.plot.sketch.source) or []
        told = [self._story(orbit) for orbit in orbits]
        listed = (
            tag("p", f"{orbit.kind}: {story}") for orbit, story in zip(orbits, told, strict=True)
        )
        return self.frame("", listed, footer=tag("footer", *told[:1]))

    def _story(self, orbit: Arrival) -> str:
        units = self.controller.units
        return (
            f"born at {units.moment(orbit.birth.real)}, tunnels for "
            f"{units.amount('flash', orbit.birth.imag)}, "
            f"exit {units.amount('length', orbit.exit, 2)}"
        )


class ArrowsPanel(ElectronPlot):
    """The amplitudes, head to tail."""

    name, title = "arrows", "Amplitudes"

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(pictures.arrows, state.timeless, state.momentum, priority=MAP)

    def html(self, state: State) -> Markup:
        return self.frame("")


class ContoursPanel(ElectronPlot):
    """A lasso cuts births out, and a click switches their crest's process."""

    name, title = "contours", "Births and contours"

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(pictures.births, state.timeless, state.momentum, priority=MAP)

    def html(self, state: State) -> Markup:
        is_cut = any(r.subtract for process in state.study.processes for r in process.regions)
        is_off = not all(process.enabled for process in state.study.processes)
        title = "Take back every cut, and switch on every process"
        restore = button("All", self.on_all, title=title, hidden=not (is_cut or is_off))
        hint = "Click a crest, or draw round births"
        return self.frame(hint, [tag("p", ABOUT)], restore, drag="lasso")

    def on_stroke(self, stroke: Stroke) -> None:
        study = self.controller.unedited()
        if stroke.encloses:
            study = study.replace(
                processes=without_births(study, Region(stroke.simplified(), subtract=True))
            )
        self.controller.edit(study)

    def on_tap(self, stroke: Stroke) -> None:
        study = self.state.study
        points = self.plot.sketch.source if self.plot.sketch else None
        if points is None or not len(points):
            return
        name = pictures.process_at(study, complex(points[stroke.distances(points).argmin()]))
        if name is None:
            raise ValueError(NO_PROCESS)
        self.controller.edit(study.edit(name, enabled=not study.process(name).enabled))

    def on_all(self) -> None:
        study = self.state.study
        for process in study.processes:
            kept = [region for region in process.regions if not region.subtract]
            study = study.edit(process.name, regions=kept, enabled=True)
        self.controller.edit(study)
