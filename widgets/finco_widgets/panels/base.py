"""What the explorer asks of a panel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, ClassVar

from markupsafe import Markup

from finco_kernel.explorer_api import Sketch, Surface

from ..controller import Controller
from ..markup import button, join, tag
from ..plot import Plot, Stroke
from ..sketches import as_sketch
from ..state import State
from ..worker import REFINEMENT, Job, Priority

RETURNING = 0.8  # the place on a ridge of a trajectory that returns near the cutoff


class Panel:
    """One part of the page. It knows the controller, and no other panel.

    The browser calls its methods named `on_...`, which change the state or the panel's own
    options. The controller then calls `follow`, `jobs` and `html`, and none of them may be slow.
    """

    name: ClassVar[str]
    live: ClassVar[bool] = False  # whether its HTML is renewed for every frame of a drag
    turn: ClassVar[int] = 0  # of jobs with equal priority, those with a higher turn run later
    views: ClassVar[tuple[str, ...]] = ()  # those that it belongs to, if the page has a choice

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.visible = False
        self._sampled: object = None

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
        return not self.views or "views" not in self.company or self.controller.view in self.views

    def follow(self, state: State) -> None:
        """Draw what needs no computing."""

    def jobs(self, state: State) -> Iterable[Job]:
        """Return all the work that this state needs. What is already on show is not done again."""
        return ()

    def html(self, state: State) -> Markup:
        """Return the panel's part of the page. An empty one takes no room."""
        return Markup()

    def job(
        self,
        activity: str,
        priority: Priority,
        compute: Callable[..., Any],
        *args: Any,
        show: Callable[[Any], None],
        **timing: Any,
    ) -> Job:
        """Return a job. Those with the same `show` are passes from coarse to fine."""
        return Job(
            f"{self.name} {show.__name__}", compute, args, show, priority, activity, **timing
        )

    def passes(self, coarse: Job, *fine_args: Any, sampling: object) -> list[Job]:
        """Return the `coarse` job, and the same again with `fine_args`.

        If the fine pass was last drawn with this `sampling`, its trajectories are at hand. A coarse
        picture would then only flicker, and is left out.
        """

        def show(outcome: Any) -> None:
            self._sampled = sampling
            coarse.show(outcome)

        if sampling == self._sampled:
            return [replace(coarse, args=fine_args)]
        self._sampled = None
        return [coarse, replace(coarse, args=fine_args, show=show, priority=REFINEMENT)]


class Printable(Panel, ABC):
    """A panel that can be drawn for print."""

    title: ClassVar[str]

    @abstractmethod
    def sketch(self) -> Sketch | Surface:
        """Return what is on show."""


class PlotPanel(Printable):
    """A panel round one plot, which the wheel zooms and a drag pans."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.plot = Plot(self.name)
        self._subject: object = None

    def turns_to(self, *subject: object) -> bool:
        """Return whether the plot has a new subject. If so, forget the user's zoom."""
        new, self._subject = subject != self._subject, subject
        if new:
            self.plot.show(self.plot.home)
        return new

    def frame(self, controls: Markup, hint: str, legend: Markup, drag: str = "pan") -> Markup:
        """Return the page's usual arrangement. `drag` is "pan", "lasso", "draw" or "brush"."""
        fit = button("⌂", self.on_fit, kind="icon", title="Fit the view")
        enlarge = tag("button.icon", "⤢", data_enlarge=True, title="Enlarge this panel, or go back")
        return join(
            tag("header", tag("h3", self.title, title=hint), controls, fit, enlarge),
            tag("p.hint", hint, title=hint),
            tag("div.plot", data_plot=self.name, data_drag=drag, data_keep=True),
            tag("footer", legend),
        )

    def sketch(self) -> Sketch | Surface:
        return as_sketch(self.plot, self.title)

    def on_view(self, left: float, bottom: float, right: float, top: float) -> None:
        self.plot.show((complex(left, bottom), complex(right, top)), seen=True)

    def on_fit(self) -> None:
        self.plot.show(self.plot.home)

    def on_tap(self, stroke: Stroke) -> None:
        """A click means nothing unless the panel says so."""
