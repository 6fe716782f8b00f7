"""The probe's orbit in complex position."""

from collections.abc import Iterator

import numpy as np
from bokeh.models import Scatter
from markupsafe import Markup

from finco_kernel.explorer_api import Stage, Trace, box_round

from .. import colours
from ..controller import Controller
from ..markup import join, key, number, tabs
from ..state import State
from ..worker import FRAME, Job
from .base import PlotPanel
from .probe import LAG_S, add_path, draw_path, traced


class OrbitPanel(PlotPanel):
    """It only shows."""

    name, title = "orbit", "Orbit"
    views = "Manifold", "Surface"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._extent = "All"
        self.plot.label("Re q (a.u.)", "Im q")
        add_path(self.plot, "q = $x{0.00} $y{+0.00}i")
        marks = Scatter(x="x", y="y", marker="marker", size=9, line_color="colour")
        marks.fill_color = "colour"
        self.plot.add("marks", marks, "@tip: q = @x{0.00} @y{+0.00}i")

    def follow(self, state: State) -> None:
        if self.turns_to(state.system, self._extent, state.blank):
            self.plot.clear()

    def jobs(self, state: State) -> Iterator[Job]:
        if state.probe is None:
            return
        probe, t = (state.system, state.probe, state.path), state.study.time
        look = self._extent, state.colour
        yield self.job("Tracing", FRAME, traced, look, *probe, show=self._show, time=t, lag=LAG_S)

    def _show(self, found: tuple[tuple[str, str], Trace]) -> None:
        (extent, colour), path = found
        draw_path(self.plot, path.q, path.stage, colour, bool(self.state.system.laser))
        marks = [(0j, "cross", colours.QUANTUM, "nucleus")] if self.state.atom else []
        marks += [(q, "diamond", colours.TRAJECTORIES, "start") for q in path.q[:1]]
        marks += [(q, "triangle", colours.TRAJECTORIES, "end") for q in path.q[-1:]]
        z, marker, tint, tip = ([mark[k] for mark in marks] for k in range(4))
        self.plot.draw("marks", np.array(z), marker=marker, colour=tint, tip=tip)
        shown = path.q[path.stage == Stage.BOUND] if extent == "Core" else path.q
        self.plot.keep_in_view(box_round(np.r_[shown, 0]))

    def html(self, state: State) -> Markup:
        label = "" if state.probe is None else f"{state.system.label_name} = {number(state.probe)}"
        legend = join(
            key("◆", colours.TRAJECTORIES, "start"),
            key("▲", colours.TRAJECTORIES, "end"),
            state.atom and key("+", colours.QUANTUM, "nucleus"),
        )
        return self.frame(
            tabs(("All", "Core"), self._extent, self.on_extent) if state.system.laser else Markup(),
            f"The probe, {label}. Drag to pan.",
            legend,
        )

    def on_extent(self, extent: str) -> None:
        self._extent = extent
