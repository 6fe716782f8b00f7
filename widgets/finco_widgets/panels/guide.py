"""One line that says what went wrong or what to do next, and the search for doubts."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

import finco_kernel as fk
from finco_kernel.explorer_api import (
    Array,
    Note,
    Ridge,
    System,
    bounding_box,
    covered,
    families,
    gas_in_focus,
    members,
    ranked_ridges,
)
from finco_kernel.pictures.units import Units

from ..controller import ELECTRONS, GAS, MEASURED, VIEWS, Controller
from ..document import Document
from ..markup import button, join, tag
from ..state import State
from ..wording import account
from ..worker import EXTRA, MAP, Job
from .base import RETURNING, Panel
from .bursts import brightest
from .views import QUESTIONS

ONE_ATOM = {"manifold", "time", "orbit", "wavefunction", "spectrum"}  # need its probe or its notes
LASSO = "with Add pressed, drag a loop round all of it"
IN_ONE_DIMENSION = (
    "The guide uses the paper's 1D atom, in your laser; Undo brings yours back. Drag a loop round "
    "the ridge, or first click the red circles until one shows."
)
IN_A_PLANE = "Drag the ellipticity, and watch the electron miss."
NO_RETURNS = "No electron comes back in this field, so it has no harmonics. Lower the ellipticity."
FIND_THEM = "There is no process. Press Automatic, under Find."
CUT_THE_RETURNS = {  # by the symbol of the labels
    "q₀": "The ridge's lower arm comes back and makes the harmonics. Press Cut, and draw round it.",
    "t₀": "The ridge's right half returns and makes the harmonics. Press Cut, and draw round it.",
}
FROM_PSI = "These come from Ψ as you have selected it. For the picture, choose a real atom."
THE_OFFSET = "Read the offset under the picture. Then press No Coulomb, and see it go."
NO_GAS = "The study has no far field yet."
HOLDS = 0.6  # of a ridge, that a step of the guide must select
FIRST_STEPS = {
    MEASURED: "Check each column's role and unit, give what is missing, and press Use this pulse.",
    "Manifold": "The bright ones make the wavefunction. Press Cut and draw round some: the blue "
    "curve answers.",
    "Real space": "Press ▶, and watch one electron tunnel, turn round and come back.",
    "Surface": "Click a red circle, and see the probe's path and its orbit change.",
    "Light": "Drag across some harmonics of the spectrum, and see the flashes that they make.",
    ELECTRONS: "Click the picture. Then switch off a kind of orbit, and watch its fringes go.",
    GAS: "Drag the gas through the focus, or turn its pressure, and watch the harmonics.",
}


class Guide(Panel):
    """It leads a newcomer from a blank process to a good spectrum, in their own laser."""

    name = "guide"
    turn = 2
    _is_dark = False  # whether no electron returns

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._tour: tuple[Document, System, Ridge] | None = None

    def _sought(self, state: State) -> Ridge | None:
        """Return the ridge that is to be found, while the guide's own study is on show."""
        on_tour = self._tour and self._tour[:2] == (state.document, state.study.system)
        return self._tour[2] if self._tour and on_tour else None

    def jobs(self, state: State) -> Iterator[Job]:
        on_show = {panel.name for panel in self.controller.panels if panel.shown(state)}
        if on_show & {"setup", "energies"} and not on_show & ONE_ATOM:
            return
        if state.probe is None and state.process and not state.study.system.geometry.turning:
            name = state.process.name if state.selected == state.process.name else None
            args = state.coarse, name, state.study.time
            yield self.job("Choosing a probe", MAP, _probe, *args, show=self._suggest)
        if state.process is None and state.study.system.geometry.turning:
            yield self.job(
                "Looking for returns", MAP, members, state.study.system, show=self._count
            )
        if self.company & {"wavefunction", "spectrum"}:
            study, t = state.timeless, state.study.time
            yield self.job("Checking the result", EXTRA, _notes, study, t, show=self._note)

    def _suggest(self, found: tuple[str, complex]) -> None:
        self.controller.look(selected=found[0], probe=found[1])

    def _count(self, bursts: tuple[object, ...]) -> None:
        self._is_dark = not bursts

    def _note(self, notes: tuple[str, ...]) -> None:
        self.controller.notes = tuple(map(Note.of, notes))

    def html(self, state: State) -> Markup:
        controller = self.controller
        status = tag("div.status", tag("span"), tag("i"), data_keep=True)
        has_news = bool(controller.error or controller.notice or state.drawing)
        links = []
        if controller.question:
            links = [
                button(answer, self.on_answer, answer) for answer in controller.question.answers
            ]
        elif controller.home:
            links = [button("Back to the gas", self.on_home, kind="main")]
        elif self._sought(state):
            links = [button("End the guide", self.on_end, kind="link")]
        elif {"views", "manifold", "time"} <= self.company and controller.view == VIEWS[0]:
            title = "From a blank process to a spectrum, in three steps"
            begin = "Build one from scratch", self.on_begin
            links = [button(*begin, kind="link", title=title, hidden=has_news)]
        return join(self._message(state), tag("span.links", *links), status)

    def _message(self, state: State) -> Markup:
        controller = self.controller
        if warning := controller.error or (controller.question and controller.question.text):
            return _line("", warning, "p.error", "alert")
        if controller.notice:
            return _line("", controller.notice)
        if state.drawing:
            refused = state.drawing.verdict.route is None
            return _line(
                "", account(state.drawing, controller.units), "p.error" if refused else "p"
            )
        if (ridge := self._sought(state)) and state.process:
            return _line(*_step(state, state.process, ridge, controller.units))
        view = controller.view if "views" in self.company else ""
        turning = state.study.system.geometry.turning
        if {"manifold", "time"} <= self.company and view in ("", VIEWS[0]):
            if state.process is None and turning:
                return _line("", NO_RETURNS if self._is_dark else FIND_THEM)
            if state.process is None:
                return _line("", "There is no process yet. Press New in Processes, or open Find.")
            if not state.process.regions and not turning:
                return _line(
                    "No region yet. ", f"Click red circles until a ridge shows; then, {LASSO}."
                )
        if view:
            return _line(f"{QUESTIONS[view]} ", _first_step(state, view))
        return _line("", "⋯ holds a plot's other choices. Click a plot, and the wheel zooms it.")

    def on_answer(self, answer: str) -> None:
        if self.controller.asked:
            self.controller.asked.answers[answer]()

    def on_home(self) -> None:
        self.controller.return_home()

    def on_begin(self) -> None:
        def begin(found: tuple[fk.Study, Ridge]) -> None:
            study, ridge = found
            real = self.state.study.system.geometry.in_nature
            self.controller.open(study, Document("guide", study, self.controller.folder))
            self.controller.notice = IN_ONE_DIMENSION if real else ""
            self.controller.look(probe=ridge.at(RETURNING), selected=None)
            self._tour = self.state.document, study.system, ridge

        laser = self.state.study.system.laser
        self.controller.command(
            "Preparing the guide", _blank, laser and laser.along, then=begin, any_study=True
        )

    def on_undo(self) -> None:
        """The keys come here, as every page has this panel."""
        self.controller.undo()

    def on_redo(self) -> None:
        self.controller.redo()

    def on_end(self) -> None:
        self._tour = None


def _line(lead: str, text: str, element: str = "p", role: str = "status") -> Markup:
    """Return a message. All have the same parts, so that only their text changes."""
    return tag(element, tag("b", lead or " "), text, role=role)


def _first_step(state: State, view: str) -> str:
    """Return what to try first in a view, for this kind of study."""
    system = state.study.system
    if view == VIEWS[0] and system.geometry.turning:
        return IN_A_PLANE
    if view == VIEWS[0] and state.atom and state.atom.driven:
        return CUT_THE_RETURNS[system.label_name]
    if view == ELECTRONS and not system.axial:
        return FROM_PSI
    if view == ELECTRONS and system.emitter().laser.turns:
        return THE_OFFSET
    return NO_GAS if view == GAS and not gas_in_focus(state.study) else FIRST_STEPS[view]


def _blank(laser: fk.Laser | None) -> tuple[fk.Study, Ridge]:
    """Return a study with one blank process, and the ridge that it should come to hold."""
    paper = fk.preset("paper-hhg")
    atom = fk.Atom(laser, "position" if laser.symmetric else "dressed") if laser else paper.system
    process = fk.Process("ionisation", repeat=laser is None or laser.periodic)
    study = paper.replace(system=atom, processes=[process], time=0.0)
    if not (ridges := ranked_ridges(study)):
        raise ValueError("This laser frees no packet. Raise its intensity, or open a preset.")
    return replace(study, time=ridges[0].time), ridges[0]


def _step(state: State, process: fk.Process, ridge: Ridge, units: Units) -> tuple[str, str]:
    """Return what to do next, from what the study holds."""
    loops = process.route.loops

    def is_selected(recollisions: int, labels: Array) -> bool:
        route = fk.Route(ridge.loops, recollisions)
        counted = (p for p in state.study.processes if p.enabled and p.route == route)
        return any(covered(p.regions, labels).mean() > HOLDS for p in counted)

    ionises = is_selected(0, ridge.labels)
    if not ionises and loops != ridge.loops:
        circle = "leftmost hollow" if loops < ridge.loops else "last filled"
        title, text = (
            "Step 1 of 3. ",
            (
                f"The electron must orbit until the field peaks: {ridge.loops} loops, not "
                f"{loops}. In Complex time, click the {circle} red circle."
            ),
        )
    elif not ionises:
        title = "Step 2 of 3. "
        # Past its end there may be a bright spur, which spoils the spectrum.
        quantity = "time" if process.route.loops == 0 else "length"
        end = units.amount(quantity, float((ridge.labels.real + ridge.margins).max()))
        text = f"The crescent through the blue probe ionises: {LASSO}, no further right than {end}."
    elif not is_selected(1, ridge.labels[ridge.places < 1]):
        title, text = (
            "Step 3 of 3. ",
            (
                "That is your ionised packet. The crescent's lower arm comes back: with the probe "
                "on it, press “+ recollision” above Complex time."
            ),
        )
    elif state.study.system.laser and state.study.system.laser.symmetric:
        title = "Done. "
        text = "An error under 0.2 decades is good. Find shows whether another ridge does better."
    else:
        title = "Done. "
        text = "That is one half cycle's light. Automatic, under Find, adds the others."
    return title, text


def _probe(study: fk.Study, name: str | None, t: float) -> tuple[str, complex]:
    """Return a process and its best trajectory. With no `name`, in a pulse, it is the strongest."""
    laser, result = study.system.laser, study.run()
    first = study.processes[0].name
    if name is None and families(study):
        name = brightest(study, t)
    if name is None and laser and not laser.periodic:
        weights = {p.name: result.packet(p.name, t).weights.max(initial=0) for p in study.active(1)}
        first = max(weights, key=weights.__getitem__, default=first)
    return name or first, _label(study, name or first, t)


def _label(study: fk.Study, name: str, t: float) -> complex:
    process, result = study.process(name), study.run()
    box = bounding_box(process.regions)
    if process.route.recollisions and study.system.laser:
        own = study.replace(
            processes=[replace(process, route=fk.Route(process.route.loops), enabled=True)]
        )
        found = own.run().returns()
        if process.route.recollisions == 1 and (first := found.kind != "later").any():
            return complex(found.label[first][found.energy[first].argmax()])
    heaviest = result.heaviest(name, t) if box and len(result.packet(name, t).labels) else None
    return sum(box or study.system.bounds) / 2 if heaviest is None else heaviest


def _notes(study: fk.Study, t: float) -> tuple[str, ...]:
    return study.run().notes(t)
