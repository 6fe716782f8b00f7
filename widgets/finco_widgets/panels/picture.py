"""The physical picture: the well tilts, the cloud leaks out, and one electron goes and returns."""

from collections.abc import Iterator

from markupsafe import Markup

from finco_kernel import Process, Study
from finco_kernel.explorer_api import flight, returning_probe
from finco_kernel.pictures import atom
from finco_kernel.pictures.catalogue import Picture
from finco_kernel.pictures.scene import filmed
from finco_kernel.pictures.sketch import Sketch

from ..film import Film
from ..state import State
from ..worker import COMMAND, Job
from .base import PlotPanel


class PicturePanel(PlotPanel):
    """The electron is the probe. When the panel first appears, it chooses one that returns."""

    name, title = "picture", "The atom"
    views = ("Real space",)
    turning = False
    _chosen_for: object = None

    def shown(self, state: State) -> bool:
        return super().shown(state) and bool(state.atom and state.atom.driven)

    def follow(self, state: State) -> None:
        self.turns_to(state.study.system)

    def jobs(self, state: State) -> Iterator[Job]:
        electron, t = (state.process, state.probe), state.study.time
        if self._chosen_for != state.study.system:
            yield self.job(
                "Choosing an electron",
                COMMAND,
                _returning,
                state.timeless,
                *electron,
                show=self._choose,
            )
            return
        job = self.drawing(atom.sketch, state.timeless, *electron, state.repeat, t)
        yield from self.passes(job, (state.coarse, *electron, state.repeat, t), (state.sampling, t))

    def film(self, state: State) -> Film:
        args = filmed(state.timeless), state.process, state.probe, state.repeat
        return Film(state.study.system, atom.sketch, args, leads=True)

    def _choose(self, found: tuple[str, complex] | None) -> None:
        self._chosen_for = self.state.study.system
        self.controller.look(**{"selected": found[0], "probe": found[1]} if found else {})

    def html(self, state: State) -> Markup:
        return self.frame("Press ▶. The electron's height is its energy")

    def show(self, picture: Picture, coarse: bool = False) -> None:
        self.span = picture.source if isinstance(picture, Sketch) else None
        super().show(picture, coarse)


def _returning(
    study: Study, process: Process | None, probe: complex | None
) -> tuple[str, complex] | None:
    """Return a process and a label that return, unless the probe does."""
    way = flight(study.system, process, probe) if process and probe is not None else None
    return None if way and way.photon > study.system.emitter().ip else returning_probe(study)
