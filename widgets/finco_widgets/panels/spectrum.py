"""The emitted light: its spectrum, a(t), its time-frequency picture, and the returns behind it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np
from markupsafe import Markup

from finco_kernel.explorer_api import HARTREE_EV, RETURNS, WINDOWS, Box
from finco_kernel.pictures import returns
from finco_kernel.pictures.catalogue import emission_pictures
from finco_kernel.pictures.scene import Scene, spectrum_of, spectrum_options, whose
from finco_kernel.pictures.sketch import Sketch
from finco_kernel.pictures.spectrum import last_order

from ..controller import Controller
from ..markup import checkbox, labelled, select, tag
from ..plot import Stroke
from ..state import State
from ..worker import Job
from .base import ComparingPanel
from .harmonic import makers

PICK = "Click a mark to probe it"
# Each plot's title and hint, by its name in `emission_pictures` or among the returns' quantities.
PLOTS = {
    "spectrum": ("Spectrum", "Click a harmonic, or drag across some"),
    "phase": ("Phase of the harmonics", ""),
    "acceleration": ("Acceleration", "Click to go to that time"),
    "ionisation": ("Ionisation", "Click to go to that time"),
    "time-frequency": ("Time and frequency", PICK),
} | {name: (axis.label.capitalize(), PICK) for name, axis in returns.QUANTITIES.items()}
FORMS = {"gradient": "⟨∂V/∂x⟩, the paper's", "acceleration": "the true acceleration"}
WHOSE = {"electron": "one electron", "atom": "the whole atom, as measured"}
STRENGTHS = "spectrum", "acceleration", "ionisation"  # the plots in which that choice shows
AXES = {"order": "harmonic order", "energy": "photon energy"}
ABOUT = (
    "The returns shape the spectrum and Ψ by the nucleus, but not Ψ farther out. The error is the "
    "mean gap to the quantum harmonics on the plateau, in powers of ten. The grey part, below the "
    "ionisation energy Iₚ, is not reliable."
)
TIE_PX = 3  # of marks this much farther from a click than the nearest, the brightest wins


class SpectrumPanel(ComparingPanel):
    """It shows any of PLOTS. A system with no laser has none of them."""

    name, title = "spectrum", "Spectrum"
    first: ClassVar[str] = "spectrum"
    views: ClassVar[tuple[str, ...]] = "Manifold", "Real space", "Light"
    turn = -1  # it is quicker than the wavefunction

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._shown, self._axis = self.first, "order"

    @property
    def heading(self) -> str:
        title = self._titles[self._shown]
        return title + whose(self.state.study) if self._shown in STRENGTHS else title

    @property
    def _titles(self) -> dict[str, str]:
        titles = {name: title for name, (title, _) in PLOTS.items()}
        return titles | (
            {"phase": "Polarisation"} if self.state.study.system.geometry.turning else {}
        )

    def shown(self, state: State) -> bool:
        return super().shown(state) and state.study.system.laser is not None

    def follow(self, state: State) -> None:
        laser = state.study.system.laser
        self.turns_to(laser and laser.replace(ellipticity=0), self._shown)

    def jobs(self, state: State) -> Iterator[Job]:
        yield from (solving := self.solving(spectrum_of, *spectrum_options(state.study)))
        view = self.plot.zoom if PLOTS[self._shown][1] == PICK else None
        band = state.study.band_ev if self._shown == "spectrum" else None
        options = self._shown, self._axis == "energy", view
        fine, coarse = (
            replace(self.scene(study, solving, self.controller.with_sfa), band_ev=band)
            for study in (state.timeless, state.coarse)
        )
        job = self.drawing(_picture, fine, *options)
        yield from self.passes(job, (coarse, *options), state.sampling)

    def html(self, state: State) -> Markup:
        study = state.study
        emitter = "atom" if study.whole_atom else "electron"
        light = labelled("Light of", select(WHOSE, emitter, self.on_whose))
        windows = {name: name.capitalize() for name in WINDOWS}
        options = (
            labelled("Plot", select(self._titles, self._shown, self.on_shown)),
            light if study.system.geometry.in_nature else None,
            labelled("Axis", select(AXES, self._axis, self.on_axis)),
            labelled("Window", select(windows, study.window, self.on_choose, "window")),
            labelled("a(t) is", select(FORMS, study.form, self.on_choose, "form")),
            labelled("Strong-field approximation", checkbox(self.controller.with_sfa, self.on_sfa)),
            *(
                labelled(
                    f"{kind.capitalize()} returns",
                    checkbox(kind in study.returns, self.on_return, kind),
                )
                for kind in RETURNS
            ),
            tag("p", ABOUT),
        )
        drag = "brush" if self._shown in ("spectrum", "phase") else "pan"
        return self.frame(PLOTS[self._shown][1], options, drag=drag)

    def on_shown(self, shown: str) -> None:
        self._shown = shown

    def on_sfa(self, wanted: bool) -> None:
        self.controller.with_sfa = wanted

    def on_axis(self, axis: str) -> None:
        self._axis = axis

    def on_choose(self, field: str, value: str) -> None:
        self.controller.edit(self.state.study.replace(**{field: value}))

    def on_whose(self, emitter: str) -> None:
        self.controller.edit(self.state.study.replace(whole_atom=emitter == "atom"))

    def on_return(self, kind: str, counted: bool) -> None:
        study = self.state.study
        kinds = [k for k in RETURNS if (counted if k == kind else k in study.returns)]
        self.controller.edit(study.replace(returns=kinds))

    def on_stroke(self, stroke: Stroke) -> None:
        low, high = sorted(stroke.points.real[[0, -1]].tolist())
        self._set_band(max(low, 0.0), max(high, low + 0.5, 0.5))
        if "views" in self.company and self.controller.view != "Light":
            self.controller.notice = (
                "Red rings on the manifold mark what emits this band. The view “Light” shows its "
                "attosecond pulse. Click the band to clear it."
            )

    def _set_band(self, low: float, high: float) -> None:
        """Give the study the band between two orders. Like the time, that is no edit."""
        study, emitter = self.state.study, self.state.study.system.emitter()
        if low > last_order(emitter.laser.cutoff_for(emitter.ip)):
            raise ValueError("There is no light so far past the cutoff. Choose lower harmonics.")
        photon_ev = emitter.laser.omega * HARTREE_EV
        self.controller.look(study=study.replace(band_ev=(low * photon_ev, high * photon_ev)))

    def on_tap(self, stroke: Stroke) -> None:
        t, sketch = stroke.end.real, self.plot.sketch
        if self._shown in ("spectrum", "phase"):
            return self._pick_harmonic(stroke.end.real)
        if sketch and sketch.source:
            name, label, t, repeat = _picked(sketch.source, stroke)
            self.controller.look(selected=name, probe=label)
            when = self.controller.units.moment(t)
            notice = f"At {when} the new probe is back at the nucleus."
            also = " What you clicked repeats it, a whole number of half periods later."
            self.controller.notice = notice + also if repeat else notice
        self.controller.go_to(t)

    def _pick_harmonic(self, order: float) -> None:
        state = self.state
        if state.band and state.band[0] < order < state.band[1]:
            return self.controller.look(study=state.study.replace(band_ev=None))
        odd_only = state.study.system.emitter().laser.symmetric
        harmonic = max(2 * round((order - 1) / 2) + 1 if odd_only else round(order), 1)
        self._set_band(harmonic - 1.0, harmonic + 1.0)
        args = state.timeless, harmonic, self.controller.units
        self.controller.command("Finding the trajectories", makers, *args, then=self._tell)

    def _tell(self, found: tuple[str, dict[str, object]]) -> None:
        self.controller.notice, probe = found
        self.controller.look(**probe)


def _picture(scene: Scene, shown: str, as_energy: bool, view: Box | None) -> Sketch:
    pictures = emission_pictures(scene, as_energy, view)
    return pictures[shown]() if shown in pictures else returns.quantities(scene.study, shown, view)


def _picked(marks: returns.Marks, stroke: Stroke) -> tuple[str, complex, float, bool]:
    """Return the process, label and return time at a click, and whether that was a repeat.

    The time is that of the trajectory itself, of which later marks are copies.
    """
    table, gaps = marks.table, stroke.distances(marks.points)
    if not gaps.size:
        raise ValueError("No trajectory of the selected regions returns to the nucleus.")
    mark = np.argmax(np.where(gaps < gaps.min() + TIE_PX, abs(table.amplitude[marks.rows]), 0))
    name, label = table.process[marks.rows[mark]], table.label[marks.rows[mark]]
    time = table.time[(table.process == name) & (table.label == label)].min()
    return str(name), complex(label), float(time), bool(time < marks.points[mark].real)
