"""The manifold of initial values: pick the probe, and select the regions that count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from finco_kernel import Atom, Overrule, Process, Region, Route, Study
from finco_kernel.explorer_api import LOOP_TIME, Box, box_round, crest_of
from finco_kernel.pictures import manifold
from finco_kernel.pictures.catalogue import Picture
from finco_kernel.pictures.sketch import Layer, Scale, Sketch

from ..controller import Controller
from ..markup import button, checkbox, labelled, select, tabs, tag
from ..plot import Stroke, handles
from ..state import State
from ..worker import MAP, REFINEMENT, Job
from .base import ARROWS
from .lasso import LASSOS, LassoPanel

RIDGE, EDIT, STOKES = "Ridge", "Edit", "Stokes"  # the tools, by their tabs
TOOLS = LASSOS | {
    RIDGE: "Click a bright ridge",
    EDIT: "Drag a region's corners",
    STOKES: "Click a spoke or a star",
}
ABOUT = (
    "Each point starts one trajectory, and the bright ones matter. Grey ones hit a singularity, or "
    "diverge. A click picks the probe, the one trajectory that the other plots follow."
)
PALE = " The pale part of a ridge has come back to the nucleus, or has yet to leave."
OTHER_TOOLS = (
    "Ridge outlines the ridge that you click. Edit moves a region's corners. Stokes removes the "
    "sector of the spoke that you click, or leaves a caustic be."
)
KEY_STEP_PX = 6
COARSE_SHAPE, FINEST_SHAPE = (42, 56), (280, 420)
SAMPLE_PX = 1.9  # the side of one sample of the refined map, margins included
STAR_REACH_PX = 6
ONLY_PSI = " This changes Ψ away from the nucleus, and not the spectrum."
NO_RIDGE = (
    "There is no ridge there. Click a bright part of the map, or change the route or the time."
)


class ManifoldPanel(LassoPanel):
    """It shows the selected process, and its tools change that process only."""

    name, title = "manifold", "Manifold"
    views = ("Manifold",)
    turning = False
    keys = "The arrow keys move the probe."
    turn = 1  # the curves come before the map

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._quantity = "weight"
        self._active: Region | None = None  # the region whose vertices can be dragged
        self._shape = (126, 189)
        self._home = controller.state.system.bounds
        self._ridge: Box | None = None
        # What the jobs have found. The regions and the probe are laid over it at once.
        self._chart: Sketch | None = None
        self._coarse = False
        self._sources: tuple[list[Layer], Layer, Scale] | None = None
        self._builders: Layer | None = None
        self._drawn: object = None

    def follow(self, state: State) -> None:
        process = state.process
        if self.turns_to(state.system, process and process.name):
            self._ridge, self._sources, self._builders = None, None, None
            self._home = self._usual_view()
        super().follow(state)
        found = self._chart, self._sources, self._builders, self._home
        chosen = (
            process,
            state.probe,
            state.spot,
            state.band,
            self._tool,
            self._active,
            self._quantity,
        )
        if self._drawn != (drawn := (found, chosen, state.study.processes)):
            self._drawn = drawn
            super().show(self._composed(state), self._coarse)

    def _usual_view(self) -> Box:
        return manifold.usual_view(self.state.system, tuple(self._regions), self._ridge)

    def _composed(self, state: State) -> Sketch:
        sketch, layers = manifold.blank(state.system, self._home), []
        if state.process and self._chart:
            sketch = replace(self._chart, box=self._home)
            layers += manifold.spoke_layers(sketch.source) if self._tool == STOKES else []
        if state.process:
            layers += manifold.regions(state.study, state.process)
        if state.process and self._sources:
            marks, rings, scale = self._sources
            if self._quantity == "emission":
                sketch = replace(sketch, scale=scale).under(marks)
            layers += [rings] if state.band else []
        if self._builders and state.spot is not None:
            layers.append(self._builders)
        if self._tool == EDIT and self._index is not None:
            layers.append(handles(self._regions[self._index].vertices))
        if state.probe is not None:
            layers.append(manifold.probe(state.probe))
        return sketch.under(layers)

    @property
    def _regions(self) -> list[Region]:
        return list(self.state.process.regions if self.state.process else ())

    @property
    def _index(self) -> int | None:
        """That of the active region, if the process still has it."""
        return self._regions.index(self._active) if self._active in self._regions else None

    def jobs(self, state: State) -> Iterator[Job]:
        if (process := state.process) is None:
            return
        t, box = state.study.time, self.plot.zoom or self._home
        fine, coarse = (
            (manifold.alone(study, process), box, self._quantity, shape, t)
            for study, shape in ((state.timeless, self._shape), (state.coarse, COARSE_SHAPE))
        )
        sampling = state.system, state.study.gamma, process.route, box, self._shape, t
        yield from self.passes(self.drawing(manifold.chart, *fine, priority=MAP), coarse, sampling)
        if state.atom and state.atom.driven:
            direct = replace(process, name="direct", enabled=True, route=Route(process.route.loops))
            yield self.job(
                "Finding the ridge", REFINEMENT, _ridge_box, state.atom, direct, show=self._found
            )
            if state.band or self._quantity == "emission":
                args = state.study.system, replace(process, regions=()), box, state.band
                yield self.job("The sources", MAP, manifold.sources, *args, show=self._mark)
        if state.spot is not None:
            where = state.timeless, process, state.spot, t
            yield self.job("Contributions", MAP, manifold.builders, *where, show=self._dot)

    def show(self, picture: Picture, coarse: bool = False) -> None:
        assert isinstance(picture, Sketch)
        self._chart, self._coarse = picture, coarse
        self.follow(self.state)

    def _found(self, box: Box | None) -> None:
        self._ridge = box
        if not self._regions:
            self._home = self._usual_view()
            self.controller.look()  # so that the map is asked for again, over the new view

    def _mark(self, sources: tuple[list[Layer], Layer, Scale]) -> None:
        self._sources = sources
        self.follow(self.state)

    def _dot(self, builders: Layer) -> None:
        self._builders = builders
        self.follow(self.state)

    def html(self, state: State) -> Markup:
        emits = bool(state.atom and state.atom.driven)
        titles = {
            name: style.title
            for name, style in manifold.MAPS.items()
            if emits or name != "emission"
        }
        options = (
            tag("p", ABOUT + PALE * emits),
            labelled("Colours", select(titles, self._quantity, self.on_map)),
            labelled("Remove diverging sectors ▨", checkbox(state.study.stokes, self.on_stokes)),
            tag("hr"),
            tabs((RIDGE, EDIT, STOKES), self._tool, self.on_tool),
            tag("p", OTHER_TOOLS),
            button(
                "Delete this region",
                self.on_delete,
                hidden=self._tool != EDIT,
                disabled=self._index is None,
            ),
        )
        drag = "lasso" if self._tool in LASSOS else "pan"
        hint = "Click a region" if self._tool == EDIT and self._index is None else TOOLS[self._tool]
        return self.frame(hint, options, self.lassos(state), drag=drag)

    def on_key(self, stroke: Stroke, key: str) -> None:
        way = ARROWS[key]
        step = KEY_STEP_PX * complex(way.real * stroke.pixel.real, way.imag * stroke.pixel.imag)
        probe = sum(stroke.box) / 2 if self.state.probe is None else self.state.probe
        self.controller.look(probe=probe + step)

    def on_tool(self, tool: str) -> None:
        super().on_tool(tool)
        self._active = next(reversed(self._regions), None)

    def on_resize(self, width: int, height: int) -> None:
        rows, columns = np.clip(np.array([height, width]) / SAMPLE_PX, COARSE_SHAPE, FINEST_SHAPE)
        self._shape = int(rows), int(columns)

    def on_map(self, quantity: str) -> None:
        self._quantity = quantity

    def on_stokes(self, stokes: bool) -> None:
        self.controller.edit(self.state.study.replace(stokes=stokes))

    def on_fit(self) -> None:
        """Fit the regions and the ridge or, if they are fitted already, the whole manifold."""
        usual = self._usual_view()
        fitted = self._home == usual and not self.plot.zoom
        self._home = box_round([*self.state.system.bounds, *usual], margin=0) if fitted else usual
        self.plot.look(None)

    def on_tap(self, stroke: Stroke) -> None:
        process = self.state.process
        if process and self._tool == RIDGE:
            self._propose(process, stroke.end)
        elif process and self._tool == STOKES:
            self._overrule(process, stroke)
        elif process and process.regions and self._tool == EDIT:
            self._active = process.regions[_region_at(process.regions, stroke.end)]
        else:
            self.controller.look(probe=stroke.end)

    def on_drag(self, stroke: Stroke, handle: int) -> None:
        if (index := self._index) is not None:
            regions = self._regions
            vertices = list(regions[index].vertices)
            vertices[handle] = stroke.end
            self._active = regions[index] = replace(regions[index], vertices=tuple(vertices))
            self.controller.edit_process(regions=regions)

    def on_delete(self) -> None:
        """No region is active afterwards, so a second click deletes nothing."""
        if (index := self._index) is not None:
            regions, self._active = self._regions, None
            del regions[index]
            self.controller.edit_process(regions=regions)

    def _propose(self, process: Process, label: complex) -> None:
        system = self.state.system

        def add(region: Region) -> None:
            if (self.state.system, self.state.process) == (system, process):  # or else it is stale
                self.controller.edit_process(regions=[*process.regions, region])
                self.controller.look(probe=label)

        args = self.state.study, process.name, label
        self.controller.command("Following the ridge", _outline, *args, then=add)

    def _overrule(self, process: Process, stroke: Stroke) -> None:
        spokes = manifold.spokes(self._chart.source)[0] if self._chart else np.empty((0, 2))
        along = np.linspace(0, 1, 30)
        hit = stroke.nearest((spokes[:, :1] * (1 - along) + spokes[:, 1:] * along).ravel())
        if hit is None:
            raise ValueError("There is no caustic there. Click a star, or one of its spokes.")
        label, tip = map(complex, spokes[hit // len(along)])
        more = ONLY_PSI if self.state.system.laser else ""
        here = Stroke(np.array([label]), stroke.pixel)
        others = [o for o in process.overrules if here.nearest([o.label]) is None]
        if stroke.nearest([label], STAR_REACH_PX) is None:
            others.append(Overrule(label, float(np.angle(tip - label))))
            self.controller.notice = f"That sector is removed. Click the star to undo that.{more}"
        elif len(others) == len(process.overrules):
            others.append(Overrule(label, None))
            self.controller.notice = f"That caustic is untreated until you click it again.{more}"
        self.controller.edit_process(overrules=others)


def _region_at(regions: tuple[Region, ...], label: complex) -> int:
    """Return the index of the last region round `label`, or else of the nearest."""
    offsets = [np.array(region.vertices) - label for region in regions]
    winds = [abs(np.angle(z * np.roll(z, 1).conj()).sum()) > np.pi for z in offsets]
    return max(range(len(regions)), key=lambda k: k if winds[k] else -1 - abs(offsets[k]).min())


def _outline(study: Study, name: str, label: complex) -> Region:
    try:
        return study.run().propose_region(name, label, study.time)
    except ValueError:
        raise ValueError(NO_RIDGE) from None


def _ridge_box(atom: Atom, process: Process) -> Box | None:
    """Return the box round the best ridge of a process's loop count, if it has one."""
    loops, near = process.route.loops, crest_of(process, atom)
    if near is None and not atom.dressed:
        near = LOOP_TIME * (loops + 0.5)
    found = atom.on_side(process.side).emitter().ridges(loops, near)
    return box_round(found[0].labels, margin=0, least=2.0) if found else None
