"""The complex time plane: the probe's contour and its singularity times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bokeh.models import HSpan, Scatter, Text
from bokeh.models.glyphs import Patches
from markupsafe import Markup

from finco_kernel import Contour, Route, Status
from finco_kernel.explorer_api import (
    SHEETS,
    Array,
    Box,
    Excursion,
    Stage,
    System,
    Trace,
    box_round,
    route_of,
    sheet_borders,
)

from .. import colours
from ..controller import Controller
from ..markup import button, join, key, number, select, tag
from ..plot import Picture, Stroke
from ..state import State, unused_name
from ..worker import FRAME, PICTURE, REFINEMENT, Job
from .base import PlotPanel
from .probe import LAG_S, add_path, draw_path, stage_keys, traced

PLANES = {"t": "t plane", "sheet": "t and Re p", "tau": "τ plane"}
TURNS = (1, 2, 3, -1, -2, -3)
SHEET_SHAPE = (90, 140)
SHEET_RADIUS = 3.1  # in τ: half way to the next collision
SAME_TIME = 0.01
FAR = 2.5  # the final time stays in view until it is this many times the singularities' reach


class TimePanel(PlotPanel):
    """A click loops a singularity time, and a drag draws a free contour."""

    name, title = "time", "Complex time"
    views = "Manifold", "Surface"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._plane = "t"
        self._trace: Trace | None = None
        self._excursion: Excursion | None = None
        self._whole = self.plot.home
        self._marks: Array = np.empty(0, complex)
        self._sheet = Picture(self.plot, "sheet", "Re p = @image{0.000}", alpha=0.55)
        wedges = Patches(xs="xs", ys="ys", fill_color="colour", fill_alpha=0.3, line_color=None)
        self.plot.add("sheets", wedges)
        names = Text(x="x", y="y", text="text", text_align="center", text_baseline="middle")
        names.update(text_color=colours.NEUTRAL, text_font_size="12px", text_font_style="bold")
        self.plot.add("sheet names", names)
        self.plot.add("axis", HSpan(y="y", line_color=colours.NEUTRAL))
        add_path(self.plot, "$x{0.00} $y{+0.00}i")
        ends = Scatter(x="x", y="y", marker="marker", size=9, line_color=None)
        ends.fill_color = colours.TRAJECTORIES
        self.plot.add("ends", ends)
        onward = Text(x="x", y="y", text="text", text_align="right", x_offset=-3, y_offset=-4)
        onward.update(text_color=colours.TRAJECTORIES, text_font_size="11px")
        self.plot.add("onward", onward)
        marks = Scatter(x="x", y="y", size=8, line_width=2, fill_alpha="looped")
        marks.update(line_color=colours.QUANTUM, fill_color=colours.QUANTUM)
        self.plot.add(
            "singularities", marks, "@x{0.00} @y{+0.00}i: @tip", legend="singularity time"
        )
        handles = Scatter(x="x", y="y", marker="square", size=7, fill_color="white")
        self.plot.add("handles", handles)

    def follow(self, state: State) -> None:
        if self.turns_to(state.system, self._plane, state.blank):
            self.plot.clear()
            symbol = "τ" if self._plane == "tau" else "t"
            self.plot.label(f"Re {symbol} (a.u.)", f"Im {symbol} (a.u.)")
            self.plot.draw("axis", y=[0])
        drawn = state.contour if self._plane != "tau" else None
        self.plot.draw("handles", np.array(drawn.vertices[1:] if drawn else []))

    def jobs(self, state: State) -> Iterator[Job]:
        if state.probe is None:
            return
        probe, t = (state.system, state.probe, state.path), state.study.time
        look = self._plane, state.colour
        route = state.process.route if state.process else Route()
        yield self.job(
            "Tracing", FRAME, _traced, look, *probe, route, show=self._show, time=t, lag=LAG_S
        )
        if state.system.laser and isinstance(state.path, Route):
            yield self.job("The probe's return", REFINEMENT, _excursion, *probe, show=self._tell)
        if self._plane == "sheet":
            args = *probe, self.plot.box
            yield self.job("The sheet", PICTURE, _sheet, *args, show=self._shade, time=t)

    def _show(self, found: tuple[tuple[str, str], Trace]) -> None:
        (plane, colour), self._trace = found
        path, singularities, box = self._trace, self._trace.singularities, self.plot.box
        z = path.tau if plane == "tau" else path.t
        self._marks = np.array([s.tau if plane == "tau" else s.time for s in singularities])
        draw_path(self.plot, z, path.stage, colour, bool(self.state.system.laser))
        ends = np.r_[z[:1], z[-1:]]
        self.plot.draw("ends", ends, marker=["diamond", "triangle"][: len(ends)])
        tips = [
            f"click to {'unloop' if s.looped else 'loop'}"
            + (" this recollision" if s.stage == Stage.RECOLLIDING else "")
            for s in singularities
        ]
        looped = [float(s.looped) for s in singularities]
        self.plot.draw("singularities", self._marks, looped=looped, tip=tips)
        if plane == "tau" and len(corners := self._draw_sheets(path)):
            self.plot.set_home(box_round(corners, 0.25))
            self._whole = box_round(np.r_[z, corners])
        elif self.state.contour is None or plane == "tau":  # never move under a dragged handle
            self.plot.keep_in_view(self._focus(z, int(sum(looped))))
        if plane == "sheet" and self.plot.box != box:
            self.controller.look()  # so that the sheet is asked for again, over the new view
        edge = self.plot.home[1].real
        beyond = z[-1:][z[-1:].real > edge]
        texts = [f"to {number(end.real)} →" for end in beyond]
        self.plot.draw("onward", edge + 1j * beyond.imag, text=texts)

    def _draw_sheets(self, trace: Trace) -> Array:
        """Draw the three sheets round the last looped singularity, and return their outlines."""
        known = [s for s in trace.singularities if np.isfinite(s.tau)]
        if not known:
            return np.empty(0, complex)
        last = next((s for s in reversed(known) if s.looped), known[0])
        borders = sheet_borders(trace, last)
        arcs = SHEET_RADIUS * np.exp(1j * np.linspace(borders[:-1], borders[1:], 21).T)
        self.plot.draw("sheets", [last.tau + np.r_[0, arc] for arc in arcs], colour=[*SHEETS[:3]])
        self.plot.draw(
            "sheet names", last.tau + 0.8 * arcs[:, 10], text=[f"sheet {k}" for k in range(3)]
        )
        return last.tau + arcs.ravel()

    def _focus(self, z: Array, looped: int) -> Box:
        """Return a view in which the loops can be told apart, though the path may run out of it."""
        laser, foot = self.state.study.system.laser, z[:1].real
        self._whole = box_round(np.r_[z, self._marks, foot])
        if laser is None or not z.size:
            return self._whole
        soon = max(z[-1].real, foot[0] + laser.period) + laser.period / 2
        marks = self._marks[self._marks.real < soon]
        reach = max(marks.real.max(initial=0) - foot[0], laser.period / 4) if looped > 1 else np.inf
        return box_round(np.r_[z[z.real < foot + FAR * reach], marks, foot])

    def _tell(self, found: Excursion) -> None:
        self._excursion = found

    def _shade(self, found: tuple[Array, Box]) -> None:
        momentum, box = found
        limit = float(f"{np.nanpercentile(np.r_[abs(momentum).ravel(), 1], 90):.1g}")
        self._sheet.draw(momentum, box, colours.palette("coolwarm"), (-limit, limit))

    def html(self, state: State) -> Markup:
        path, colour = state.path, state.colour
        planes = {k: text for k, text in PLANES.items() if k != "tau" or state.atom}
        if isinstance(path, Route):
            title = "The sense and number of turns round the last looped singularity"
            offered = dict.fromkeys((*TURNS, *[0] * bool(path.detours), path.turns))
            options = {n: f"{'↺' if n > 0 else '↻'} {abs(n)}×" if n else "pass by" for n in offered}
            loops = path.loops or path.recollisions or path.detours
            control = select(options, path.turns, self.on_turns, title=title, disabled=not loops)
            click = (
                "Click a circle to loop or unloop it."
                if self._marks.size
                else "No singularity is near."
            )
            hint = f"{click} Drag to draw a contour."
        else:
            title = "Let every label circle its own singularity times as this contour does"
            control = join(
                button("Use", self.on_use, kind="main", title=title, disabled=not state.process),
                button("Drop", self.on_route, title="Follow the process's route again"),
            )
            hint = "Drag the squares. Use makes this the whole process's route."
        if self._plane == "tau":
            hint = "One turn in t is a third of a turn here, so the three sheets lie side by side."
        legend = join(
            stage_keys(state.system, colour),
            key("○", colours.QUANTUM, "singularity", minor=True),
        )
        if self._plane == "sheet":
            legend = join(
                tag("span.key", "Re p (a.u.)"), self._sheet.bar, tag("span.key", "edges are cuts")
            )
        run = tag(
            "button.icon", "▸", data_run=True, title="Run a marker along the contour and the orbit"
        )
        return self.frame(
            join(control, select(planes, self._plane, self.on_plane, title="What to show"), run),
            hint,
            join(tag("div", legend, self._ending()), self._facts(state)),
            drag="pan" if self._plane == "tau" else "draw",
        )

    def _ending(self) -> Markup | None:
        if self._trace is None or self._trace.status != Status.OK:
            return None
        title = "The Riemann sheet at the end. A path that circles nothing ends on sheet 0."
        return tag("b.readout", f"sheet {self._trace.sheet}", title=title)

    def _facts(self, state: State) -> Markup:
        told = self._excursion
        if self._trace and self._trace.status != Status.OK:
            status = self._trace.status.name.lower().replace("_", " ")
            return tag("div.bad", tag("b", f"The probe stops: {status}."), "Pick another.")
        if not (told and state.system.laser and isinstance(state.path, Route)):
            return tag(
                "div",
                key("◆", colours.TRAJECTORIES, "start"),
                key("▲", colours.TRAJECTORIES, "end"),
            )
        bounces = bool(state.path.recollisions)
        event = "recollides" if bounces else "returns"
        facts = {"born": told.birth, "exit": told.exit, event: told.time, "energy": told.energy}
        shown = {name: value for name, value in facts.items() if value == value}
        title = (
            "The probe's birth time, whose imaginary part is its tunnelling time, its tunnel exit, "
            "and the time and energy of its return, in atomic units"
        )
        items = (
            tag("span.key" + ".minor" * (name == "exit"), name, tag("b", number(value)))
            for name, value in shown.items()
        )
        lost = event not in shown and tag("span.key", "does not return")
        add = button("+ recollision", self.on_recollide, title="Add its recollision as a process")
        offer = not (lost or bounces) and state.process and not _has_recollision(state)
        return tag("div.facts", add if offer else None, *items, lost, title=title)

    def on_fit(self) -> None:
        """Fit the loops or, if they are fitted already, the whole path."""
        self.plot.show(self._whole if self.plot.box == self.plot.home else self.plot.home)

    def on_tap(self, stroke: Stroke) -> None:
        hit = stroke.nearest(self._marks)
        if self._trace and hit is not None:
            self.controller.edit_process(route=self._trace.singularities[hit].toggled)
            self.controller.edit(contour=None)

    def on_stroke(self, stroke: Stroke) -> None:
        if self._trace and len(self._trace.t):
            vertices = stroke.simplified()
            from_start = Stroke(self._trace.t[:1], stroke.pixel).nearest(vertices[:1]) is not None
            self.controller.edit(contour=Contour((self._trace.t[0], *vertices[from_start:])))

    def on_drag(self, stroke: Stroke, handle: int) -> None:
        if contour := self.state.contour:
            vertices = list(contour.vertices)
            vertices[handle + 1] = stroke.end
            self.controller.edit(contour=Contour(tuple(vertices)))

    def on_turns(self, turns: str) -> None:
        if process := self.state.process:
            self.controller.edit_process(route=replace(process.route, turns=int(turns)))

    def on_route(self) -> None:
        self.controller.edit(contour=None)

    def on_use(self) -> None:
        def adopt(route: Route) -> None:
            self.controller.edit_process(route=route)
            self.controller.edit(contour=None)
            self.controller.notice = "Every label of the process now follows that route."

        args = self.state.system, self.state.probe, self.state.contour
        self.controller.command("Reading the contour", route_of, *args, then=adopt)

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


def _traced(
    look: tuple[str, str],
    system: System,
    label: complex,
    path: Route | Contour,
    route: Route,
    t: float,
) -> tuple[tuple[str, str], Trace]:
    """Return the trace. A drawn contour keeps the route's singularities in view, to draw round."""
    trace = traced(look, system, label, path, t)[1]
    if isinstance(path, Contour):
        met = np.array([s.time for s in trace.singularities])
        others = traced(look, system, label, route, t)[1].singularities
        unmet = (s for s in others if abs(met - s.time).min(initial=np.inf) > SAME_TIME)
        more = (replace(s, looped=False, tau=complex("nan")) for s in unmet)
        trace = replace(trace, singularities=(*trace.singularities, *more))
    return look, trace


def _sheet(
    system: System, label: complex, path: Route | Contour, box: Box, t: float
) -> tuple[Array, Box]:
    (rows, columns), size = SHEET_SHAPE, box[1] - box[0]
    down, across = (np.arange(rows)[:, None] + 0.5) / rows, (np.arange(columns) + 0.5) / columns
    times = box[0] + across * size.real + 1j * down * size.imag
    return system.sheet(label, path, t, times).real, box
