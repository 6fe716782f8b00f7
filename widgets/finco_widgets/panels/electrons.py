"""The view "Electrons": the detector's picture, another method's beside it, and the spectrum."""

import math
from collections.abc import Iterator

from markupsafe import Markup

from finco_kernel import Study
from finco_kernel.explorer_api import ORBITS, Note, System, electrons_of, remembered
from finco_kernel.pictures import arrivals
from finco_kernel.pictures import electrons as pictures
from finco_kernel.pictures.scene import Scene
from finco_kernel.pictures.sketch import Sketch

from ..controller import ELECTRONS, Controller
from ..markup import button, checkbox, tabs, tag
from ..plot import Stroke
from ..solving import quantum_of, sfa_of, solve
from ..state import State
from ..wording import about
from ..worker import BACKGROUND, EXTRA, MAP, Job
from .base import ARROWS, PlotPanel, doubt_mark

BESIDE = {"Alone": "", "Quantum": "quantum", "No Coulomb": "SFA"}  # the methods, by their tabs
KEY_STEP = 0.01  # of the view


class ElectronPlot(PlotPanel):
    """A plot of the photoelectrons. All but the spectrum need a real atom."""

    views = (ELECTRONS,)
    needs_real_atom = True

    def shown(self, state: State) -> bool:
        atom = state.atom
        suited = atom is not None and atom.driven and (atom.axial or not self.needs_real_atom)
        return suited and super().shown(state)

    def follow(self, state: State) -> None:
        self.turns_to(state.study.system)

    def scene(self, state: State) -> Scene:
        """Return the study beside the method that is asked for."""
        return electron_scene(self.controller, state)


class DetectorPanel(ElectronPlot):
    """A click chooses a momentum, and its tick boxes the kinds of orbit."""

    name, title = "detector", "Photoelectrons"
    keys = "The arrow keys move the chosen momentum."
    turn = -1
    _notes: tuple[Note, ...] = ()

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(_detector, Scene(state.timeless), "trajectories", state.momentum)
        yield self.job("Checking the electrons", EXTRA, _notes, state.timeless, show=self._note)

    def _note(self, notes: tuple[Note, ...]) -> None:
        self._notes = notes

    def doubts(self) -> Markup:
        return doubt_mark(self._notes)

    def html(self, state: State) -> Markup:
        boxes = (
            tag(
                "label",
                checkbox(kind in state.study.orbits, self.on_kind, kind),
                tag("span", kind, style=f"border-bottom:2px solid {arrivals.KIND_COLOURS[kind]}"),
            )
            for kind in ORBITS
        )
        return self.frame("Click, and see who arrives there", footer=tag("footer", *boxes))

    def on_kind(self, kind: str, counts: bool) -> None:
        others = [other for other in self.state.study.orbits if other != kind]
        self.controller.edit(self.state.study.replace(orbits=[*others, kind] if counts else others))

    def on_tap(self, stroke: Stroke) -> None:
        self.controller.look(momentum=stroke.end)

    def on_key(self, stroke: Stroke, key: str) -> None:
        if (sketch := self.plot.sketch) and key in ARROWS:
            step = KEY_STEP * (stroke.box[1] - stroke.box[0]).real * ARROWS[key]
            self.controller.look(momentum=complex(sketch.layer("chosen").z[0]) + step)


class BesidePanel(ElectronPlot):
    """The solver's picture, or that with no Coulomb force, in the same colours."""

    name, title = "beside", "Beside it"
    turn = 1

    @property
    def heading(self) -> str:
        return pictures.TITLES.get(self.controller.beside, self.title)

    def shown(self, state: State) -> bool:
        return super().shown(state) and len(self.scene(state).methods) > 1

    def jobs(self, state: State) -> Iterator[Job]:
        args = self.scene(state), self.controller.beside, state.momentum
        yield self.drawing(_detector, *args, priority=MAP)

    def html(self, state: State) -> Markup:
        return self.frame("", footer=tag("footer"))

    def on_tap(self, stroke: Stroke) -> None:
        self.controller.look(momentum=stroke.end)


class EnergyPanel(ElectronPlot):
    """Its tabs choose the method to compare with. The solver runs only when it is asked."""

    name, title = "energies", "Energy spectrum"
    needs_real_atom = False
    _asked: System | None = None

    def _is_solving(self, state: State) -> bool:
        controller, system = self.controller, state.study.system
        wanted = self._asked == system and controller.consent.get(system, True)
        return wanted and controller.beside == "quantum" and _need(state) not in controller.solved

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.drawing(pictures.spectrum, self.scene(state))
        need = _need(state)

        def solved(_: None) -> None:
            self.controller.solved.add(need)
            self.controller.look()

        if self._is_solving(state):
            yield self.job("The quantum photoelectrons", BACKGROUND, solve, *need, show=solved)

    def html(self, state: State) -> Markup:
        beside = self.controller.beside
        chosen = next(name for name, method in BESIDE.items() if method == beside)
        seconds = _seconds(state.study.system, state.study.whole_atom) if beside == "quantum" else 0
        status: Markup | str = ""
        if seconds == math.inf:
            status = "Too large for the solver"
        elif self._is_solving(state):
            status = f"Solving: {about(seconds)}. Alone cancels it."
        elif beside == "quantum" and not self.scene(state).quantum:
            status = button(f"Solve: {about(seconds)}", self.on_beside, chosen, kind="link")
        return self.frame(
            "", controls=tabs(BESIDE, chosen, self.on_beside), footer=tag("footer", status)
        )

    def on_beside(self, name: str) -> None:
        controller, study = self.controller, self.state.study
        controller.beside, self._asked = BESIDE[name], None
        if controller.beside == "quantum" and _seconds(study.system, study.whole_atom) < math.inf:
            self._asked = study.system
            if not controller.consent.get(study.system, True):
                del controller.consent[study.system]


def _need(state: State) -> tuple[object, ...]:
    """Return what `solve` is given for the quantum photoelectrons."""
    return state.study.system, pictures.compared, state.study.whole_atom


def electron_scene(controller: Controller, state: State) -> Scene:
    """Return the study beside the method that is asked for, once that is at hand."""
    system = state.study.system
    solved = controller.beside == "quantum" and _need(state) in controller.solved
    sfa = sfa_of(system) if controller.beside == "SFA" else None
    return Scene(state.timeless, quantum_of(system) if solved else None, sfa)


def _detector(scene: Scene, method: str, momentum: complex | None) -> Sketch:
    mark = arrivals.usual_momentum(scene.study) if momentum is None else momentum
    return pictures.detector(scene, method, mark)


def _notes(study: Study) -> tuple[Note, ...]:
    return tuple(map(Note.of, study.run().photoelectrons().notes()))


@remembered
def _seconds(system: System, whole_atom: bool) -> float:
    """Return about how long the solver takes, or infinity if it cannot do them."""
    try:
        return electrons_of(quantum_of(system), whole_atom).seconds()
    except ValueError:
        return math.inf
