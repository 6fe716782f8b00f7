"""The complex time plane: the probe's contour and its singularity times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from finco_kernel import Contour, Route, Status
from finco_kernel.explorer_api import Box, Excursion, System, Verdict, judge
from finco_kernel.pictures import contour
from finco_kernel.pictures.probe import Probe
from finco_kernel.pictures.sketch import Sketch

from ..editing import NO_PROCESS, edited, toggled, unused_name
from ..film import Film
from ..markup import button, join, labelled, select, tag
from ..plot import Stroke
from ..state import Drawing, State
from ..worker import PROBE, REFINEMENT, Job
from .base import PlotPanel
from .drawing import contour_of, is_deliberate, view_of, with_drawing

PLANES = {"t": "t plane", "sheet": "t and Re p", "tau": "τ plane"}
TURNS = (1, 2, 3, -1, -2, -3)
FACTS = "The probe's time of birth, its tunnelling time, and the time and energy of its return"
ABOUT = (
    "The probe's path from t = 0 to the present. At each red circle it would hit a singularity of "
    "the potential, and looping that changes its future. Click one, or draw a path round some. "
    "While you draw, the circles are those of the sheet that you are on."
)
STRAY = "Nothing has changed. To draw a contour, circle a singularity or set out from the diamond."


class TimePanel(PlotPanel):
    """A click loops a singularity time, and a drag draws a free contour. The route follows both."""

    name, title = "time", "Complex time"
    views = "Manifold", "Surface"
    turning = False
    turn = -3  # it answers a click at once, before the curves do
    keys = "The keys → and ↑ loop the nearest and the farthest circle, and ← unloops the last."
    _plane = "t"
    _excursion: Excursion | None = None
    _pen: tuple[Contour, Box] | None = None  # a contour that is still being drawn, and its view

    @property
    def _circles(self) -> contour.Circles | None:
        """What is on show, unless that is of another probe or route than the present one."""
        shown = self.plot.sketch.source if self.plot.sketch else None
        return shown if shown and shown.probe == self.state.traced else None

    def follow(self, state: State) -> None:
        self.turns_to(state.system, self._plane, state.probe is None)
        if not self.controller.held:
            self._pen = None
        if state.blank:
            self.clear()

    def jobs(self, state: State) -> Iterator[Job]:
        if (probe := state.traced) is None:
            return
        t = state.study.time
        if self._pen:
            yield self.drawing(contour.under_the_pen, probe, *self._pen, t, priority=PROBE)
        else:
            args = probe, state.drawing, self._plane, self.plot.zoom, t
            yield self.drawing(_picture, *args, priority=PROBE)
        if state.system.laser:
            way = probe.system, probe.label, probe.route
            yield self.job("The probe's return", REFINEMENT, _excursion, *way, show=self._tell)

    def film(self, state: State) -> Film | None:
        if state.traced is None or self._pen or self._plane == "sheet":
            return None
        return Film(state.study.system, contour.frame, (state.traced, self._plane))

    def _tell(self, found: Excursion) -> None:
        self._excursion = found

    def html(self, state: State) -> Markup:
        path = state.process.route if state.process else Route()
        planes = {k: text for k, text in PLANES.items() if k != "tau" or state.atom}
        offered = dict.fromkeys((*TURNS, *([0] if path.detours else []), path.turns))
        turns = {n: f"{'↺' if n > 0 else '↻'} {abs(n)}×" if n else "pass by" for n in offered}
        loops = path.loops or path.recollisions or path.detours
        options = (
            tag("p", ABOUT),
            labelled(
                "Turns round the last", select(turns, path.turns, self.on_turns, disabled=not loops)
            ),
            labelled("Show", select(planes, self._plane, self.on_plane)),
            tag("button", "Run a marker along the path", data_run=True),
        )
        facts, may_recollide = self._facts(state)
        controls = join(
            button(
                "+ recollision",
                self.on_recollide,
                title="Add its recollision as a process",
                hidden=not may_recollide or bool(state.drawing),
            ),
            button("Done", self.on_done, title="Put the drawing away", hidden=not state.drawing),
        )
        shown = self.plot.sketch and self.plot.sketch.source
        hint = "Click or draw round a circle" if shown and len(shown.places) else "Drag to draw"
        drag = "pan" if self._plane == "tau" else "draw"
        return self.frame(
            "Drag a square" if state.drawing else hint, options, controls, facts, drag
        )

    def _facts(self, state: State) -> tuple[Markup, bool]:
        """Return the probe's birth and return, and whether its recollision could be added.

        All is there at all times, and some of it hidden.
        """
        shown, told, probe = (
            self.plot.sketch and self.plot.sketch.source,
            self._excursion,
            state.traced,
        )
        status = shown.trace.status if shown else Status.OK
        stops = status != Status.OK
        bounces = bool(probe and probe.route.recollisions)
        values = [np.nan] * 4
        if told and probe and state.system.laser and not stops:
            values = [told.birth.real, told.birth.imag, told.time, told.energy]
        names = "born", "tunnels", "bounces" if bounces else "back", "with"
        units = self.controller.units
        *times, energy = np.nan_to_num(values)
        amounts = *map(units.moment, times), units.amount("energy", energy)
        items = (
            tag("span.key", name, tag("b", amount), hidden=bool(np.isnan(value)))
            for name, amount, value in zip(names, amounts, values, strict=True)
        )
        born, returns = not np.isnan(values[0]), not np.isnan(values[2])
        remark = "does not return" if born and not returns else " "
        if stops:
            remark = f"The probe stops: {status.name.lower().replace('_', ' ')}. Pick another."
        offer = bool(returns and not bounces and state.process and not _has_recollision(state))
        last = tag("span.bad" if stops else "span.key", remark, hidden=remark == " ")
        return tag("footer", *items, last, title=FACTS), offer

    def on_key(self, stroke: Stroke, key: str) -> None:
        circles = self._circles.trace.singularities if self._circles else ()
        looped = [k for k, circle in enumerate(circles) if circle.looped]
        hollow = [k for k, circle in enumerate(circles) if not circle.looped]
        for k in {"ArrowRight": hollow[:1], "ArrowUp": hollow[-1:]}.get(key, looped[-1:]):
            self.controller.become(toggled(self.state, self.controller.together, circles, k))

    def on_tap(self, stroke: Stroke) -> None:
        if (shown := self._circles) and (hit := stroke.nearest(shown.places)) is not None:
            circles = shown.trace.singularities
            self.controller.become(toggled(self.state, self.controller.together, circles, hit))

    def on_stroke(self, stroke: Stroke) -> None:
        if not ((shown := self._circles) and len(shown.trace.t)):
            return
        drawn, branch = contour_of(stroke, shown.trace)
        if self.controller.held:
            self._pen = drawn, stroke.box
        elif is_deliberate(stroke, shown.trace):
            self._read(drawn, branch, shown.probe.route, stroke.box)
        else:
            self.controller.notice = STRAY

    def on_drag(self, stroke: Stroke, handle: int) -> None:
        if drawing := self.state.drawing:
            vertices = list(drawing.contour.vertices)
            vertices[drawing.branch + 1 + handle] = stroke.end
            self._read(Contour(tuple(vertices)), drawing.branch, drawing.former, stroke.box)

    def _read(self, drawn: Contour, branch: int, former: Route, view: Box) -> None:
        """Give the process the route that a contour amounts to, as one step with the drawing."""
        controller, probe, process = self.controller, self.state.traced, self.state.process
        if not (probe and process):
            raise ValueError(NO_PROCESS)

        def take(verdict: Verdict) -> None:
            if (self.state.traced, self.state.process) != (probe, process):
                return
            state = replace(self.state, study=controller.unedited(), selected=begun.name)
            state = edited(state, controller.together, route=verdict.route or begun.route)
            assert state.process and state.traced
            drawing = Drawing(state.process.name, state.traced, drawn, branch, former, verdict)
            controller.become(replace(state, drawing=drawing))
            self.plot.look(view_of(drawing, view))  # the view stays where the hand has drawn

        begun = controller.before.process or process
        args = probe.system, probe.label, drawn, former
        controller.command("Reading the contour", judge, *args, then=take)

    def on_turns(self, turns: str) -> None:
        if process := self.state.process:
            self.controller.edit_process(route=replace(process.route, turns=int(turns)))

    def on_done(self) -> None:
        self.controller.look(drawing=None)
        self.plot.look(None)

    def on_recollide(self) -> None:
        if process := self.state.process:
            study = self.state.study
            name = unused_name(study, "recollision")
            bounced = replace(process, name=name, route=Route(process.route.loops, 1), overrules=())
            self.controller.edit(
                study.replace(processes=[*study.processes, bounced]), selected=name
            )

    def on_plane(self, plane: str) -> None:
        self._plane = plane


def _excursion(system: System, label: complex, route: Route) -> Excursion:
    """Return the probe's way to the last recollision that it loops, or else to its first return."""
    leading = Route(route.loops, route.recollisions - 1) if route.recollisions else route
    return system.emitter().excursion(label, leading)


def _has_recollision(state: State) -> bool:
    """Return whether some process already follows the probe through its recollision."""
    route = Route(state.process.route.loops if state.process else 0, 1)
    probe, processes = np.array([state.probe]), state.study.processes
    return any(
        region.contains(probe)[0]
        for process in processes
        if (process.route, process.side) == (route, state.side)
        for region in process.regions
    )


def _picture(
    probe: Probe, drawing: Drawing | None, plane: str, view: Box | None, t: float
) -> Sketch:
    if plane == "sheet":
        sketch = contour.over_momentum(probe, view, t)
    else:
        sketch = contour.sketch(probe, plane, t, view)
    return with_drawing(sketch, drawing) if drawing and plane != "tau" else sketch
