"""The one owner of the state: it keeps the history, runs the panels' jobs and reports errors."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from finco_kernel import Atom, Region, Study, preset
from finco_kernel.explorer_api import Note, Packer, Repeat, System, at_focus
from finco_kernel.pictures.units import ATOMIC, Units

from .document import UNTITLED, Autosave, Document
from .editing import edited
from .film import Reel
from .history import History, differ
from .plot import Stroke
from .solving import quantum_seconds, solve
from .state import State, Upload, Wish
from .wording import plain
from .worker import BACKGROUND, COMMAND, EXTRA, FILM, MAP, PICTURE, Job, Worker

if TYPE_CHECKING:
    from .panels.base import Panel

GAS, ELECTRONS = "Gas", "Electrons"
VIEWS = "Manifold", "Real space", "Surface", "Light", ELECTRONS, GAS
EXAMPLE_VIEWS = {"hydrogen-electrons": ELECTRONS, "helium-attoclock": ELECTRONS}  # they open there
MEASURED = "Measured pulse"  # a view that is there while a file is being opened
ASK_AFTER_S = 60.0
PATIENCE_S = 0.12  # with pictures that belong together, before the page is told what there is
MOST_PREPARED = 16  # studies that a click may lead to


class Question(NamedTuple):
    """It stands in the line of messages until the next gesture, with `answers` as buttons."""

    text: str
    answers: Mapping[str, Callable[[], None]]


class _Command(NamedTuple):
    """A `job` that a `gesture` asked for. It is dropped once the study it is `of` is edited."""

    job: Job
    gesture: object
    of: Study | None


class Controller:
    """Panels change the state inside `changing`; on leaving it, every panel follows.

    `changed()` is then called under the lock, as it is whenever a job has drawn something.
    """

    send_frames: Callable[[Panel, Reel, dict[str, Any], Packer], None]  # given by the explorer
    download: Callable[[str, bytes], None]  # the same

    def __init__(
        self, study: Study, changed: Callable[[], None], progress: Callable[[str, float], None]
    ) -> None:
        self.folder = Path.cwd()
        self.state = State(study, Document(UNTITLED, study, self.folder))
        self.panels: Sequence[Panel] = ()
        self.history = History()
        self.home: State | None = None  # the state that waits, during a visit to another study
        self.unsaved_work: list[Autosave] = []  # of documents that are not open
        self.together = True  # whether an edit acts on every burst of a family
        self.follows = True  # whether the regions are carried along to a new laser
        self.view = VIEWS[0]  # which panels are on show
        self.upload: Upload | None = None  # a measured pulse that is not yet taken
        self.chosen_units = ATOMIC
        self.notes: tuple[Note, ...] = ()  # the doubts about the result
        self.figure_kind, self.figure_columns = "pdf", 1  # of a plot that is exported
        self.with_sfa = False  # whether the strong-field approximation is drawn too
        self.beside = ""  # the method that the photoelectrons are compared with, if any
        self.consent: dict[System, bool] = {}  # the user's word on solving each system on a grid
        self.solved: set[object] = set()  # the parts of quantum solutions that are at hand
        self.prepared: deque[Study] = deque(maxlen=MOST_PREPARED)  # whose curves are at hand
        self.held = False  # whether the last gesture is a drag that goes on
        self.notice = ""  # an answer to the last gesture
        self.question: Question | None = None
        self.asked: Question | None = None  # the one that stood when the present gesture began
        self.lock = threading.RLock()
        self._changed = changed
        self._refusal = ""
        self._failures: dict[object, tuple[Job, str]] = {}
        self._commands: dict[object, _Command] = {}
        self._gesture: object = None
        self._left = self.history, self.view  # as they were before a visit
        self._closed = False
        self._next_step: tuple[Callable[[], None], object] | None = None
        self._telling: threading.Timer | None = None
        self._foreground = Worker(self.lock, self._finished, progress)
        self._background = Worker(self.lock, self._finished, progress, ahead=self._foreground)
        self._spare = Worker(self.lock, _take_quietly, _ignore, ahead=self._foreground)

    @contextmanager
    def changing(self, gesture: object = None, held: bool = False) -> Iterator[None]:
        """Lock the state and show any error. Edits with one `gesture` are one step to undo."""
        with self.lock:
            self._gesture, self._refusal, self.notice = gesture or object(), "", ""
            self.held, self.asked, self.question = held, self.question, None
            with self.reporting():
                yield
            self.refresh()
            if gesture is None and self._telling:  # the page does not know that it is out of date
                self._tell()

    def act(self, change: Callable[[], None], gesture: object, held: bool) -> None:
        """Make a `change` now or, for a step of a drag, once the step before has been drawn."""
        waiting, self._next_step = self._next_step, None
        if waiting and waiting[1] != gesture:
            self.act(*waiting, held=False)
        if held and self.held and self.drawing:
            self._next_step = change, gesture
            return
        with self.changing(gesture, held):
            change()

    @property
    def units(self) -> Units:
        """Those of the whole screen."""
        return self.chosen_units.for_system(self.state.study.system)

    @property
    def before(self) -> State:
        """The state as it was when the present gesture began."""
        return self.history.before(self.state, self._gesture)

    def unedited(self) -> Study:
        """Return the study with its processes as they were when the present gesture began."""
        return self.state.study.replace(processes=self.before.study.processes)

    def edit(self, study: Study | None = None, **changes: Any) -> None:
        """Change the study, and any other fields of the state, as a step of Undo."""
        self.become(replace(self.state, study=study or self.state.study, **changes))

    def become(self, state: State) -> None:
        """Go to another state, as a step of Undo if that takes an edit."""
        if differ(state, self.state):
            self.history.record(self.state, self._gesture)
        self._show(state)

    def look(self, **changes: Any) -> None:
        """Change fields of the state, with no step to undo."""
        self._show(replace(self.state, **changes))

    def _show(self, state: State) -> None:
        """Take a state, without whatever belonged to a probe or a route that it no longer has."""
        drawing, name = state.drawing, state.process and state.process.name
        if drawing and (drawing.process, drawing.probe) != (name, state.traced):
            state = replace(state, drawing=None)
        if state.probe != self.state.probe and state.repeat is self.state.repeat:
            state = replace(state, repeat=Repeat())
        self.state = state
        self.history.drop_empty_step(state)

    def go_to(self, t: float) -> None:
        """Move the time, which is no edit."""
        study = self.state.study
        self.look(study=study.replace(time=min(max(t, 0.0), study.system.duration)))

    def edit_process(self, **changes: Any) -> None:
        """Change fields of the selected process, and perhaps of its whole family."""
        self.become(edited(self.state, self.together, **changes))

    def lasso(self, stroke: Stroke, subtract: bool = False, alone: bool = False) -> None:
        """Add a lasso as far as it is drawn, in the place of what the last step of it added.

        One that is `alone` replaces the other regions.
        """
        state = replace(self.state, study=self.unedited())
        if stroke.encloses:
            kept = state.process.regions if state.process and not alone else ()
            region = Region(stroke.simplified(), subtract=subtract)
            state = edited(state, self.together, regions=(*kept, region))
        elif not self.held:
            self.notice = "That lasso has nothing inside it, so nothing has changed. Draw a loop."
        self.become(state)

    def follow(self, atom: Atom, remark: str = "") -> None:
        """Have the study follow a new laser or atom. Every control that changes them comes here."""
        atom = self._with_beam(atom)
        origin = self.state.origin
        is_unedited = origin and origin.followed == self.state.timeless
        if atom != self.state.latest:
            self.edit(wanted=Wish(atom, remark), origin=origin if is_unedited else None)

    def _with_beam(self, atom: Atom) -> Atom:
        """Return an atom with any beam's strength. A new strength changes the beam's energy."""
        setup, old = self.state.study.setup, self.state.latest
        laser, former = atom.laser, old and old.laser
        if not (setup and setup.beam and laser and former and atom.species) or laser.turns:
            return atom
        field = at_focus(laser.along, setup).field
        if laser.field == former.field:
            return replace(atom, laser=replace(laser, field=field))
        if not math.isclose(laser.field, field):
            beam = setup.beam.replace(energy_mj=setup.beam.energy_mj * (laser.field / field) ** 2)
            self.edit(self.state.study.replace(setup=setup.replace(beam=beam)))
        return atom

    def open(self, study: Study, document: Document) -> None:
        """Show another document. Undo brings back the present one, and its autosave stays."""
        self.return_home()
        probe = self.state.probe if study.system == self.state.study.system else None
        selected = self.state.selected if probe is not None else None
        if selected not in [process.name for process in study.processes]:
            selected = probe = None
        self.become(State(study, document, selected, probe))
        if document.example:
            self.view = EXAMPLE_VIEWS.get(document.name, self.view)

    def open_example(self, name: str) -> None:
        """Open one of the presets, once it is made."""

        def opened(study: Study) -> None:
            self.open(study, Document(name, study, self.folder, example=True))

        self.command("Opening the example", preset, name, then=opened, any_study=True)

    def visit(self, study: Study, name: str, view: str, **looks: Any) -> None:
        """Show another study for a while. The present one waits, with its history and its view."""
        self.return_home()
        self.home, self._left = self.state, (self.history, self.view)
        self.state = State(study, Document(name, study, self.folder), **looks)
        self.history, self.view = History(), view

    def return_home(self) -> None:
        """End any visit."""
        if self.home:
            self.state, self.home, (self.history, self.view) = self.home, None, self._left

    @property
    def open_documents(self) -> list[Document]:
        """The one on show, and any that waits."""
        return [state.document for state in (self.state, self.home) if state]

    def undo(self) -> None:
        """Go back one edit or, in a visit that has none, home."""
        if not self.history.past:
            return self.return_home()
        self.state = self.history.undo(self.state)

    def redo(self) -> None:
        """Repeat the edit that was undone."""
        self.state = self.history.redo(self.state)

    def command(
        self,
        activity: str,
        compute: Callable[..., Any],
        *args: Any,
        then: Callable[[Any], None],
        slow: bool = False,
        any_study: bool = False,
    ) -> None:
        """Call `then(compute(*args))` once, as a part of the present gesture.

        It runs ahead of all other work or, if `slow`, behind it. It is dropped if the study is
        edited first, unless it holds for `any_study`.
        """
        priority = BACKGROUND if slow else COMMAND
        job = Job(("command", activity), compute, args, then, priority, activity)
        of = None if any_study else self.state.timeless
        self._commands[job.slot] = _Command(job, self._gesture, of)

    def may_solve(self, system: System) -> bool:
        """Return whether the quantum solution is wanted. A slow one waits to be asked for."""
        return self.consent.get(system, quantum_seconds(system) <= ASK_AFTER_S)

    @property
    def solving(self) -> bool:
        """Whether a quantum solution is under way."""
        return any(job.compute is solve for job in self._background.pending())

    @property
    def error(self) -> str:
        """Why the last gesture was refused, or why a picture is missing."""
        return self._refusal or next((text for _, text in self._failures.values()), "")

    @property
    def busy(self) -> bool:
        """Whether anything is still to be drawn."""
        return bool(self._foreground.pending() or self._background.pending())

    @property
    def drawing(self) -> bool:
        """Whether a first picture is still to be drawn."""
        return any(job.priority <= PICTURE for job in self._foreground.pending())

    @property
    def stale(self) -> list[str]:
        """The panels that still show an earlier state, or could not show this one."""
        waiting = (job for job in self._foreground.pending() if job.priority <= MAP)
        failed = (job for job, _ in self._failures.values() if job.priority < EXTRA)
        return sorted({job.slot[0] for job in (*waiting, *failed)})

    def wait(self, timeout: float) -> bool:
        """Wait until nothing is left to draw, and return whether that happened in time."""
        deadline = time.monotonic() + timeout
        workers = (self._foreground, self._background)
        while all(worker.wait(deadline - time.monotonic()) for worker in workers):
            with self.lock:
                if not self.busy:
                    return True
        return False

    def close(self) -> None:
        """Cancel all work, for good."""
        with self.lock:
            self._closed = True
            self.state.document.flush()
            for worker in self._foreground, self._background, self._spare:
                worker.want([])

    def refresh(self) -> None:
        """Let every panel follow the state, and start the work that they ask for."""
        if self._closed:
            return
        commands = self._commands.items()
        self._commands = {slot: c for slot, c in commands if c.of in (None, self.state.timeless)}
        jobs = [command.job for command in self._commands.values()]
        for panel in sorted(self.panels, key=lambda panel: panel.turn):
            with self.reporting():
                jobs += panel.work(self.state)
        self._failures = {slot: f for slot, f in self._failures.items() if f[0] in jobs}
        self._foreground.want([j for j in jobs if j.priority < BACKGROUND], self.held)
        self._background.want(job for job in jobs if job.priority == BACKGROUND)
        self._spare.want(job for job in jobs if job.priority >= FILM)
        self._tell(at_once=not self.drawing)

    def _tell(self, at_once: bool = True) -> None:
        """Tell the page what has changed, now or else soon. Each message costs it a repaint."""
        if at_once and self._telling:
            self._telling.cancel()
            self._telling = None
        if at_once:
            self._changed()
        elif not self._telling:
            self._telling = threading.Timer(PATIENCE_S, self._tell_late)
            self._telling.daemon = True
            self._telling.start()

    def _tell_late(self) -> None:
        with self.lock:
            if not self._closed:
                self._tell()

    def _finished(self, job: Job, outcome: Any) -> None:
        before, commanded = self.state, self._commands.pop(job.slot, None)
        self._gesture = commanded.gesture if commanded else object()
        self._failures.pop(job.slot, None)
        if not isinstance(outcome, Exception):
            with self.reporting():
                job.show(outcome)
        elif commanded:
            self._refusal = plain(outcome)
        elif job.give_up:
            job.give_up()
            self._refusal = plain(outcome)
        else:
            self._failures[job.slot] = job, f"{job.activity} failed. {plain(outcome)}"
        if commanded or self.state is not before:
            self.refresh()
        else:
            alike = (other.priority <= job.priority for other in self._foreground.pending())
            self._tell(at_once=not any(alike))
        if self._next_step and not self.drawing:
            self.act(*self._next_step, held=True)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Keep an exception for the page. In a notebook it would otherwise be invisible."""
        try:
            yield
        except Exception as error:
            self._refusal = plain(error)


def _take_quietly(job: Job, outcome: Any) -> None:
    """Spare work shows nothing. If it fails, so will the job that needs it, and that is shown."""
    if not isinstance(outcome, Exception):
        job.show(outcome)


def _ignore(*_: object) -> None:
    """Nobody waits for spare work, so its progress is not told."""
