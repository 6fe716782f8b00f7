"""The manifold of initial values: pick the probe, and select the regions that count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bokeh.models.glyphs import Patches, Scatter
from markupsafe import Markup

from finco_kernel import Atom, Overrule, Process, Region, Route, Study
from finco_kernel.explorer_api import (
    LOOP_TIME,
    Array,
    Box,
    Chart,
    bounding_box,
    box_round,
    crest_of,
)

from .. import colours
from ..controller import Controller
from ..markup import button, checkbox, join, key, select, tabs, tag
from ..plot import Stroke
from ..state import State
from ..worker import PICTURE, REFINEMENT, Job
from .base import PlotPanel
from .maps import MAPS, ChartLayers
from .sources import SourceMarks, Sources, sources

TOOLS = {
    "Add": "Click to pick the probe. Drag a loop to add a region.",
    "Cut": "Click to pick the probe. Drag a loop to subtract it.",
    "Ridge": "Click a bright ridge to add its outline as a region.",
    "Edit": "Click a region, then drag its corners or delete it.",
    "Stokes": "Click a spoke to remove that sector, or a star to leave it be.",
}
COARSE_SHAPE, FINEST_SHAPE = (42, 56), (280, 420)
SAMPLE_PX = 1.9  # the side of one sample of the refined map, margins included
STAR_REACH_PX = 6
MOST_BUILDERS = 400
ONLY_PSI = "This changes Ψ away from the nucleus, and not the spectrum."
ALONE = "the process on view"


class ManifoldPanel(PlotPanel):
    """It shows the selected process, and its tools change that process only."""

    name, title = "manifold", "Manifold"
    views = ("Manifold",)
    turn = 1  # the curves come before the map

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._tool, self._quantity = "Add", "weight"
        self._active = -1  # the region whose vertices can be dragged
        self._shape = (126, 189)
        self._drawn: object = None
        self._layers = ChartLayers(self.plot)
        regions = Patches(xs="xs", ys="ys", line_color="colour", fill_color="colour")
        regions.update(fill_alpha="fill", line_width="width", line_dash="dash")
        self.plot.add("regions", regions)
        self._sources = SourceMarks(self.plot)
        self._ridge: Box | None = None
        builders = Scatter(x="x", y="y", size="size", line_color=None, fill_color=colours.QUANTUM)
        self.plot.add("builders", builders)
        self.plot.add("handles", Scatter(x="x", y="y", marker="square", size=7, fill_color="white"))
        probe = Scatter(x="x", y="y", marker="diamond", size=14, line_color="white", line_width=1.5)
        probe.fill_color = colours.TRAJECTORIES
        self.plot.add("probe", probe, top=True)

    def follow(self, state: State) -> None:
        process, symbol = state.process, state.system.label_name
        if self.turns_to(state.system, process and process.name):
            self.plot.label(f"Re {symbol} (a.u.)", f"Im {symbol} (a.u.)")
            self._ridge = None
            self.plot.set_home(_home(state, None))
            self._active = -1
        self.plot.draw("probe", np.array([] if state.probe is None else [state.probe]))
        if state.spot is None:
            self.plot.clear("builders")
        if state.band is None and self._quantity != "emission":
            self.plot.clear("sources", "band")
        if process is None:
            self.plot.clear()
        drawn = state.study.processes, process, self._tool, self._active
        if drawn != self._drawn:
            self._drawn = drawn
            self._draw_regions(state)

    def _draw_regions(self, state: State) -> None:
        tints = colours.by_name(state.study)
        rows = [
            (region, tints[process.name], process is state.process)
            for process in state.study.processes
            if process is state.process or (process.enabled and process.side == state.side)
            for region in process.regions
        ]
        rows.sort(key=lambda row: row[2])
        self.plot.draw(
            "regions",
            [region.vertices for region, _, _ in rows],
            colour=[colour for _, colour, _ in rows],
            fill=[0.07 * (ours and not region.subtract) for region, _, ours in rows],
            width=[2.5 if ours else 1 for _, _, ours in rows],
            dash=["dashed" if region.subtract else "solid" for region, _, _ in rows],
        )
        editing = self._tool == "Edit" and self._regions
        self.plot.draw("handles", np.array(self._regions[self._index].vertices if editing else []))

    @property
    def _regions(self) -> list[Region]:
        return list(self.state.process.regions if self.state.process else ())

    @property
    def _index(self) -> int:
        return self._active if self._active < len(self._regions) else -1

    def jobs(self, state: State) -> Iterator[Job]:
        if (process := state.process) is None:
            return
        t, view = state.study.time, (self.plot.box, self._quantity, self._tool == "Stokes")
        args = _alone(state.coarse, process), *view, COARSE_SHAPE
        coarse = self.job("The manifold", PICTURE, _chart, *args, show=self._show, time=t)
        fine = _alone(state.timeless, process), *view, self._shape
        sampling = state.system, state.study.gamma, process.route, self.plot.box, self._shape, t
        yield from self.passes(coarse, *fine, sampling=sampling)
        if state.atom and state.atom.driven:
            route = (
                state.atom,
                replace(process, name=ALONE, enabled=True, route=Route(process.route.loops)),
            )
            yield self.job("Finding the ridge", REFINEMENT, _ridge_box, *route, show=self._found)
            if state.band or self._quantity == "emission":
                where = Study(state.study.system), replace(process, regions=()), self.plot.box
                what = self._quantity == "emission", state.band
                yield self.job("The sources", PICTURE, _sources, *where, *what, show=self._mark)
        if state.spot is not None:
            found = state.timeless, process, state.spot
            yield self.job("Contributions", PICTURE, _builders, *found, show=self._dot, time=t)

    def _show(self, found: tuple[Chart, str, bool]) -> None:
        self._layers.draw(*found)

    def _found(self, box: Box | None) -> None:
        self._ridge, state = box, self.state
        if state.process and not state.process.regions:
            self.plot.set_home(_home(state, box))
            self.controller.look()  # so that the map is asked for again, over the new view

    def _mark(self, found: tuple[Sources, bool, tuple[float, float] | None]) -> None:
        self._sources.draw(*found)

    def _dot(self, found: tuple[Array, Array]) -> None:
        labels, sizes = found
        self.plot.draw("builders", labels, size=2 + 5 * sizes / (sizes.max(initial=0) or 1))

    def html(self, state: State) -> Markup:
        emits = bool(state.atom and state.atom.driven)
        titles = {name: style.title for name, style in MAPS.items() if emits or name != "emission"}
        title = "The Stokes treatment removes each caustic's diverging sector, shown striped"
        stokes = tag(
            "label.key", checkbox(state.study.stokes, self.on_stokes), "remove ▨", title=title
        )
        keys = join(key("◆", colours.TRAJECTORIES, "probe"), self._layers.keys(), stokes)
        scale = self._layers.scale(self._quantity)
        if self._quantity == "emission":
            scale, keys = self._sources.keys()
        if self._tool == "Edit":
            keys = button("Delete this region", self.on_delete, disabled=not self._regions)
        maps = select(titles, self._quantity, self.on_map, title="What the colours show")
        legend = join(maps, scale)
        if self._quantity != "status" or self._tool == "Edit":  # the statuses take both lines
            legend = join(tag("div", legend), tag("div", keys))
        hint = TOOLS[self._tool]
        if state.spot is not None and self._tool == "Add":
            hint = f"The red dots build Ψ at x = {state.spot:.3g}. Click to pick the probe."
        if state.band and self._tool == "Add":
            hint = "The red rings emit orders {:.0f} to {:.0f}.".format(*state.band)
        drag = "lasso" if self._tool in ("Add", "Cut") else "pan"
        return self.frame(tabs(TOOLS, self._tool, self.on_tool), hint, legend, drag)

    def on_tool(self, tool: str) -> None:
        self._tool = tool

    def on_resize(self, width: int, height: int) -> None:
        rows, columns = np.clip(np.array([height, width]) / SAMPLE_PX, COARSE_SHAPE, FINEST_SHAPE)
        self._shape = int(rows), int(columns)

    def on_map(self, quantity: str) -> None:
        self._quantity = quantity

    def on_stokes(self, stokes: bool) -> None:
        self.controller.edit(self.state.study.replace(stokes=stokes))

    def on_fit(self) -> None:
        """Fit the regions and the ridge or, if they are fitted already, the whole manifold."""
        home = _home(self.state, self._ridge)
        whole = box_round([*self.state.system.bounds, *home], margin=0)
        self.plot.set_home(whole if self.plot.box == home else home)
        super().on_fit()

    def on_tap(self, stroke: Stroke) -> None:
        process = self.state.process
        if process and self._tool == "Ridge":
            self._propose(process, stroke.end)
        elif process and self._tool == "Stokes":
            self._overrule(process, stroke)
        elif process and process.regions and self._tool == "Edit":
            self._active = _region_at(process.regions, stroke.end)
        else:
            self.controller.look(probe=stroke.end)

    def on_stroke(self, stroke: Stroke) -> None:
        region = Region(stroke.simplified(), subtract=self._tool == "Cut")
        self.controller.edit_process(regions=[*self._regions, region])

    def on_drag(self, stroke: Stroke, handle: int) -> None:
        regions = self._regions
        vertices = list(regions[self._index].vertices)
        vertices[handle] = stroke.end
        regions[self._index] = replace(regions[self._index], vertices=tuple(vertices))
        self.controller.edit_process(regions=regions)

    def on_delete(self) -> None:
        regions = self._regions
        del regions[self._index]
        self.controller.edit_process(regions=regions)
        self._active = -1

    def _propose(self, process: Process, label: complex) -> None:
        system = self.state.system

        def add(region: Region) -> None:
            if (self.state.system, self.state.process) == (system, process):  # or else it is stale
                self.controller.edit_process(regions=[*process.regions, region])
                self.controller.look(probe=label)

        args = self.state.study, process.name, label
        self.controller.command("Following the ridge", _outline, *args, then=add)

    def _overrule(self, process: Process, stroke: Stroke) -> None:
        spokes, along = self._layers.spokes, np.linspace(0, 1, 30)
        hit = stroke.nearest((spokes[:, :1] * (1 - along) + spokes[:, 1:] * along).ravel())
        if hit is None:
            raise ValueError("There is no caustic there. Click a star, or one of its spokes.")
        label, tip = map(complex, spokes[hit // len(along)])
        here = Stroke(np.array([label]), stroke.pixel)
        others = [o for o in process.overrules if here.nearest([o.label]) is None]
        if stroke.nearest([label], STAR_REACH_PX) is None:
            others.append(Overrule(label, float(np.angle(tip - label))))
            self.controller.notice = (
                f"That sector is removed. Click the star to undo that. {ONLY_PSI}"
            )
        elif len(others) == len(process.overrules):
            others.append(Overrule(label, None))
            self.controller.notice = (
                f"That caustic is untreated until you click it again. {ONLY_PSI}"
            )
        self.controller.edit_process(overrules=others)


def _home(state: State, ridge: Box | None) -> Box:
    """Return a view of the process's regions and its `ridge`, with their surroundings if small."""
    bounds, own = state.system.bounds, bounding_box(state.process.regions if state.process else ())
    if not (own or ridge):
        return bounds
    box = box_round([*(own or ()), *(ridge or ())], margin=0, least=0)
    small = abs(box[1] - box[0]) < 0.8 * abs(bounds[1] - bounds[0])
    return box_round(box, margin=0.25 if small else 0.05)


def _region_at(regions: tuple[Region, ...], label: complex) -> int:
    """Return the index of the last region round `label`, or else of the nearest."""
    offsets = [np.array(region.vertices) - label for region in regions]
    winds = [abs(np.angle(z * np.roll(z, 1).conj()).sum()) > np.pi for z in offsets]
    return max(range(len(regions)), key=lambda k: k if winds[k] else -1 - abs(offsets[k]).min())


def _alone(study: Study, process: Process) -> Study:
    """Return the study without the other processes, whose edits leave the chart as it is."""
    return study.replace(processes=[replace(process, name=ALONE, enabled=True)])


def _chart(
    study: Study, box: Box, quantity: str, spokes: bool, shape: tuple[int, int], t: float
) -> tuple[Chart, str, bool]:
    return study.run().chart(ALONE, t, box, shape), quantity, spokes


def _builders(study: Study, process: Process, x: float, t: float) -> tuple[Array, Array]:
    found = study.run().contributors(x, t, side=process.side)
    labels, sizes = found.get(process.name, (np.empty(0, complex), np.empty(0)))
    heaviest = np.argsort(sizes)[-MOST_BUILDERS:]
    return labels[heaviest], sizes[heaviest]


def _outline(study: Study, name: str, label: complex) -> Region:
    return study.run().propose_region(name, label, study.time)


def _ridge_box(atom: Atom, process: Process) -> Box | None:
    """Return the box round the best ridge of a process's loop count, if it has one."""
    loops, near = process.route.loops, crest_of(process, atom)
    if near is None and not atom.dressed:
        near = LOOP_TIME * (loops + 0.5)
    found = atom.on_side(process.side).emitter().ridges(loops, near)
    return box_round(found[0].labels, margin=0, least=2.0) if found else None


def _sources(
    study: Study, process: Process, box: Box, every: bool, band: tuple[float, float] | None
) -> tuple[Sources, bool, tuple[float, float] | None]:
    return sources(study, process, box), every, band
