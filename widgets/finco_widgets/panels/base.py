"""What the explorer asks of a panel."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from markupsafe import Markup

from finco_kernel import Study
from finco_kernel.explorer_api import Note, Settings, printing, provenance
from finco_kernel.pictures.catalogue import Picture
from finco_kernel.pictures.scene import Scene
from finco_kernel.pictures.sketch import Sketch

from ..controller import Controller
from ..film import Args, Film, Reel
from ..markup import button, join, menu, tag
from ..plot import Plot, Stroke
from ..solving import quantum_of, sfa_of, solve
from ..state import State
from ..worker import BACKGROUND, FILM, PICTURE, REFINEMENT, Job, Priority

RETURNING = 0.8  # the place on a ridge of a trajectory that returns near the cutoff
ARROWS = {"ArrowLeft": -1, "ArrowRight": 1, "ArrowDown": -1j, "ArrowUp": 1j}
ZOOMING = "Click the plot, and the wheel zooms it. A drag with Shift pans it."


class Panel:
    """One part of the page. It knows the controller, and no other panel.

    The browser calls its methods named `on_...`, which change the state or the panel's own
    options. The controller then calls `follow`, `jobs` and `html`, and none of them may be slow.
    """

    name: ClassVar[str]
    turn: ClassVar[int] = 0  # of jobs with equal priority, those with a higher turn run later
    views: ClassVar[tuple[str, ...]] = ()  # those that it belongs to, if the page has a choice
    turning: ClassVar[bool | None] = None  # whether it is for fields that turn; None is for all
    _last_html = ""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.visible = False

    @property
    def state(self) -> State:
        """The state as it is now."""
        return self.controller.state

    def set_pages(self, pages: set[str]) -> None:
        """Hear on which of the browser's pages the explorer now is."""
        self.visible = bool(pages)

    @property
    def company(self) -> set[str]:
        """The names of the panels on this page."""
        return {panel.name for panel in self.controller.panels}

    def shown(self, state: State) -> bool:
        """Return whether it has its place on the page just now. If not, it does no work."""
        everywhere = not self.views or "views" not in self.company
        return self.suits(state) and (everywhere or self.controller.view in self.views)

    def suits(self, state: State) -> bool:
        """Return whether it has anything to say about this kind of field."""
        return self.turning in (None, state.study.system.geometry.turning)

    def work(self, state: State) -> list[Job]:
        """Follow the state, and return the jobs that it needs."""
        if not self.shown(state):
            return []
        self.follow(state)
        return list(self.jobs(state))

    def follow(self, state: State) -> None:
        """Draw what needs no computing."""

    def jobs(self, state: State) -> Iterable[Job]:
        """Return all the work that this state needs. What is already on show is not done again."""
        return ()

    def html(self, state: State) -> Markup:
        """Return the panel's part of the page. An empty one takes no room."""
        return Markup()

    def part_of_page(self, state: State) -> str:
        """Return its `html`. Until it suits again, that stays as it was, to keep the plot."""
        if self.suits(state):
            self._last_html = str(self.html(state))
        return self._last_html

    def job(
        self,
        activity: str,
        priority: Priority,
        compute: Callable[..., Any],
        *args: Any,
        show: Callable[[Any], None],
    ) -> Job:
        """Return a job. Those with the same `show` are passes from coarse to fine."""
        return Job((self.name, show.__name__), compute, args, show, priority, activity)


class PlotPanel(Panel):
    """A panel round one picture, which the wheel zooms and a drag pans."""

    title: ClassVar[str]
    keys: ClassVar[str] = ""  # what the keyboard does on the plot
    is_curve: ClassVar[bool] = False  # whether it needs only Ψ or the spectrum
    span: tuple[float, float] | None = None  # the times that Play repeats, if not all

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.plot = Plot()
        self.reel: Reel | None = None
        self._subject: object = None
        self._sampled: object = None

    def set_pages(self, pages: set[str]) -> None:
        super().set_pages(pages)
        self.reel = None  # a new view has none of the frames

    def film(self, state: State) -> Film | None:
        """Return what the browser plays while the time slider moves."""
        return None

    def work(self, state: State) -> list[Job]:
        self.plot.units = self.controller.units
        wanted = self.visible and "timeline" in self.company and self.shown(state)
        film = self.film(state) if wanted else None
        if film != (self.reel and self.reel.film):
            self.reel = Reel(film, partial(self.controller.send_frames, self)) if film else None
        jobs = super().work(state)
        if film and self.reel:
            fill, t = self.reel.fill, state.study.time
            passes = film.passes or (film.args,)
            jobs += [self.job("Filming", FILM, fill, args, t, show=self._filmed) for args in passes]
        return jobs

    def _filmed(self, args: Args) -> None:
        """The frames of the pass with these `args` have been sent already."""

    def drawing(
        self, draw: Callable[..., Picture], *args: Any, priority: Priority = PICTURE
    ) -> Job:
        """Return the job that shows the picture `draw(*args)`."""
        return self.job(self.title, priority, draw, *args, show=self.show)

    def show(self, picture: Picture, coarse: bool = False) -> None:
        """Put a picture in the place of the old one."""
        self.plot.picture, self.plot.coarse = picture, coarse

    def passes(self, job: Job, coarse_args: Args, sampling: object) -> list[Job]:
        """Return a `drawing` job, after a first pass with `coarse_args`.

        If the job was last done with this `sampling`, its trajectories are at hand. A coarse
        picture would then only flicker, and is left out. So it is where the browser has a frame.
        """

        def show(picture: Picture) -> None:
            self._sampled = sampling
            self.show(picture)

        study = self.state.study
        is_prepared = self.is_curve and study in self.controller.prepared
        if is_prepared or (self.reel and self.reel.holds(study.time)):
            self._sampled = sampling
        if sampling == self._sampled:
            return [job]
        self._sampled = None
        coarse = replace(job, args=coarse_args, show=lambda picture: self.show(picture, True))
        return [coarse, replace(job, show=show, priority=REFINEMENT)]

    def turns_to(self, *subject: object) -> bool:
        """Return whether the plot has a new subject or document. If so, forget the user's zoom."""
        subject = self.state.document, *subject
        new, self._subject = subject != self._subject, subject
        if new:
            self.plot.start_anew()
        return new

    def clear(self) -> None:
        """Leave only the axes."""
        if (old := self.plot.sketch) and (old.layers or old.images):
            self.show(Sketch(old.title, old.axes, old.box))

    @property
    def heading(self) -> str:
        """Its title, or that of the picture which it now shows."""
        return self.title

    def frame(
        self,
        hint: str,
        options: Iterable[Markup | None] = (),
        controls: Markup | None = None,
        footer: Markup | None = None,
        drag: str = "pan",
    ) -> Markup:
        """Return the usual arrangement. `drag` is "pan", "lasso", "draw", "brush" or "carry"."""
        name = f"{self.heading}. {hint} {self.keys}".strip()
        plot = {"data_drag": drag, "tabindex": 0, "role": "application", "aria_label": name}
        return join(
            self.header(hint, options, controls),
            tag("div.plot", data_plot=self.name, data_keep=True, **plot),
            tag("div.legend", data_keep=True),
            footer,
        )

    def header(
        self, hint: str, options: Iterable[Markup | None], controls: Markup | None = None
    ) -> Markup:
        """Return the title, the hint, any doubts, a few `controls`, and a drawer for the rest."""
        flat, back = self.plot.sketch is not None, "Back to the whole view"
        drawer = menu(
            "⋯",
            self.heading,
            *options,
            tag("hr"),
            button("Fit the view", self.on_fit, hidden=not flat),
            tag("button.closes", "Enlarge, or go back", data_enlarge=True),
            button("Save as a figure", self.on_print),
            tag("p", ZOOMING, " ", self.keys, hidden=not flat),
            aria_label=f"More for {self.heading}",
            title="More",
        )
        fit = button(
            "⌂", self.on_fit, kind="icon", title=back, aria_label=back, hidden=not self.plot.zoom
        )
        return tag(
            "header",
            tag("h3", self.heading),
            tag("span.hint", hint, title=hint),
            self.doubts(),
            fit,
            controls,
            drawer,
        )

    def doubts(self) -> Markup | None:
        """Return the mark for any doubts about its curves."""
        return None

    def on_print(self) -> None:
        controller, picture = self.controller, self.plot.as_seen()
        if picture is None:
            raise ValueError(f"{self.heading} shows nothing yet.")
        name = f"{self.state.document.name}-{self.name}.{controller.figure_kind}"
        args = picture, self.state.study, controller.figure_kind, controller.figure_columns
        send = partial(controller.download, name)
        controller.command(f"Exporting {name}", _printed, *args, then=send, any_study=True)

    def on_key(self, stroke: Stroke, key: str) -> None:
        """An arrow key means nothing unless the panel says so."""

    def on_view(self, left: float, bottom: float, right: float, top: float) -> None:
        self.plot.zoom = complex(left, bottom), complex(right, top)

    def on_fit(self) -> None:
        """Go back to the picture's own view or, from there, to any wider one that it has."""
        sketch = self.plot.sketch
        self.plot.look(sketch.whole if sketch and not self.plot.zoom else None)

    def on_tap(self, stroke: Stroke) -> None:
        """A click means nothing unless the panel says so."""


class ComparingPanel(PlotPanel):
    """Its curves stand beside the quantum ones, which are solved in the background."""

    about: ClassVar[str] = "spectrum"  # the curve whose notes it carries
    is_curve = True
    _awaited = False

    def doubts(self) -> Markup:
        return doubt_mark([note for note in self.controller.notes if self.about in note.about])

    def solving(self, compute: Callable[..., Any], *args: Any) -> list[Job]:
        """Return the job of `compute(quantum, *args)`, or none if that is at hand or not wanted."""
        controller, need = self.controller, (self.state.study.system, compute, *args)

        def solved(_: None) -> None:
            controller.solved.add(need)
            controller.look()

        if need in controller.solved or not controller.may_solve(self.state.study.system):
            return []
        return [self.job("The quantum solution", BACKGROUND, solve, *need, show=solved)]

    def scene(self, study: Settings, solving: list[Job], with_sfa: bool = False) -> Scene:
        """Return a study beside its comparisons. The quantum one is left out while `solving`."""
        system = study.system
        at_hand = not solving and self.controller.may_solve(system)
        return Scene(
            study,
            quantum_of(system) if at_hand else None,
            sfa_of(system) if with_sfa else None,
            units=self.controller.units,
        )

    def work(self, state: State) -> list[Job]:
        jobs = super().work(state)
        self._awaited = any(job.compute is solve for job in jobs)
        old, cancelled = self.plot.sketch, not self.controller.may_solve(state.study.system)
        if cancelled and old and any(layer.stale for layer in old.layers):
            self.plot.picture = replace(old, layers=[a for a in old.layers if not a.stale])
        return jobs

    def show(self, picture: Picture, coarse: bool = False) -> None:
        """Keep the old quantum curves, dimmed, while the new ones are on their way."""
        old = self.plot.sketch
        if self._awaited and old and isinstance(picture, Sketch) and old.axes == picture.axes:
            kept = (layer for layer in old.layers if layer.name.startswith("quantum"))
            picture = picture.under(replace(layer, stale=True) for layer in kept)
        super().show(picture, coarse)


def doubt_mark(notes: Sequence[Note]) -> Markup:
    """Return the mark in a plot's header that opens its notes."""
    grave = any(note.grave for note in notes)
    return menu(
        "⚠ doubtful" if grave else "note",
        "How far to trust it",
        tag("p.note", "\n\n".join(notes) or " "),
        kind="doubt.grave" if grave else "doubt",
        hidden=not notes,
    )


def _printed(picture: Picture, study: Study, kind: str, columns: int) -> bytes:
    figure, file = printing.figure_of([picture], columns=columns), io.BytesIO()
    printing.save(figure, file, kind, about=provenance(study))
    return file.getvalue()
