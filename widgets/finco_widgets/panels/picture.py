"""The physical picture: the well tilts, the cloud leaks out, and one electron goes and returns."""

from collections.abc import Iterator

from markupsafe import Markup

from finco_kernel import Atom, Laser, Process, Study
from finco_kernel.explorer_api import Array, Sketch, realspace, remembered

from ..controller import Controller
from ..markup import join, key
from ..sketches import add_layers, draw_layers
from ..state import State
from ..worker import COMMAND, FRAME, Job
from .base import PlotPanel

BLANK = realspace.picture(Atom(Laser(0.05, 0.05)), 0.0, None, None, False)  # for its layers' looks
MARKS = {"line": "solid", "area": "■", "points": "●"}


class PicturePanel(PlotPanel):
    """The electron is the probe. When the panel first appears, it chooses one that returns."""

    name, title = "picture", "The atom"
    views = ("Real space",)

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        add_layers(self.plot, BLANK)
        self._chosen_for: object = None

    def shown(self, state: State) -> bool:
        return super().shown(state) and bool(state.atom and state.atom.driven)

    def follow(self, state: State) -> None:
        if self.turns_to(state.study.system):
            self.plot.clear()

    def jobs(self, state: State) -> Iterator[Job]:
        if self._chosen_for != state.study.system:
            args = state.timeless, state.process, state.probe
            yield self.job("Choosing an electron", COMMAND, _returning, *args, show=self._choose)
        else:
            args = state.coarse, state.process, state.probe
            yield self.job(
                "The picture", FRAME, _picture, *args, show=self._show, time=state.study.time
            )

    def _choose(self, found: tuple[str, complex] | None) -> None:
        self._chosen_for = self.state.study.system
        self.controller.look(
            **{"selected": found[0], "probe": found[1], "contour": None} if found else {}
        )

    def _show(self, sketch: Sketch) -> None:
        draw_layers(self.plot, sketch)

    def html(self, state: State) -> Markup:
        named = (layer for layer in BLANK.layers if layer.label and layer.kind in MARKS)
        keys = (key(layer.style or MARKS[layer.kind], layer.colour, layer.label) for layer in named)
        hint = "Press ▶. The electron's height is its energy. Click a path on the map for another."
        return self.frame(
            Markup(), hint if "map" in self.company else hint.split(" Click")[0], join(*keys)
        )


@remembered
def density(study: Study, t: float) -> Array:
    """Return log₁₀ |Ψ|² on both sides of the nucleus, for the picture and for the map."""
    return realspace.density(study.run(), t)


def probe_flight(
    study: Study, process: Process | None, probe: complex | None
) -> realspace.Flight | None:
    """Return the probe's way through real time, if it has one."""
    return (
        None if process is None or probe is None else realspace.flight(study.system, process, probe)
    )


def _returning(
    study: Study, process: Process | None, probe: complex | None
) -> tuple[str, complex] | None:
    way = probe_flight(study, process, probe)
    return (
        None if way and way.photon > study.system.emitter().ip else realspace.returning_probe(study)
    )


def _picture(study: Study, process: Process | None, probe: complex | None, t: float) -> Sketch:
    way, repeat = probe_flight(study, process, probe), bool(process and process.repeat)
    return realspace.picture(study.system, t, density(study, t), way, repeat)
