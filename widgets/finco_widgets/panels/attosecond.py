"""The attosecond pulse that the brushed band of the spectrum makes."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from finco_kernel.pictures import signals
from finco_kernel.pictures.scene import spectrum_of, spectrum_options

from ..markup import button, tabs, tag
from ..state import State
from ..worker import Job
from .base import ComparingPanel

TRAIN, BURST = "Train", "Burst"  # how much is shown
MEASURES = "The duration, a FWHM, and the chirp are those of the brightest burst."


class AttosecondPanel(ComparingPanel):
    """It belongs to the view "Light". On a smaller page it is there while a band is chosen."""

    name, title = "attosecond", "Attosecond pulse"
    views = ("Light",)
    _extent = TRAIN

    def shown(self, state: State) -> bool:
        return super().shown(state) if "views" in self.company else state.study.band_ev is not None

    def follow(self, state: State) -> None:
        self.turns_to(state.study.system, state.band, self._extent)

    def jobs(self, state: State) -> Iterator[Job]:
        yield from (solving := self.solving(spectrum_of, *spectrum_options(state.study)))
        scene = self.scene(state.timeless, solving, self.controller.with_sfa)
        yield self.drawing(
            signals.attosecond, replace(scene, band_ev=state.study.band_ev), self._extent == BURST
        )

    def html(self, state: State) -> Markup:
        sketch = self.plot.sketch
        band = sketch.title.removeprefix(f"{self.title}, ") if sketch else ""
        options = tabs((TRAIN, BURST), self._extent, self.on_extent), tag("p", MEASURES)
        return self.frame(f"From {band}", [*options, button("Clear the band", self.on_close)])

    def on_extent(self, extent: str) -> None:
        self._extent = extent

    def on_close(self) -> None:
        self.controller.look(study=self.state.study.replace(band_ev=None))
