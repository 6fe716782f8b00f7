"""The explorer: its panels, its controller, and the wiring between them and the browser."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup

import finco_kernel as fk
from finco_kernel import checks

from .bridge import Bridge
from .controller import Controller
from .markup import tag
from .panels.base import Panel, PlotPanel
from .panels.files import Files
from .panels.guide import Guide
from .panels.laser import LaserMenu
from .panels.manifold import ManifoldPanel
from .panels.method import MethodMenu
from .panels.orbit import OrbitPanel
from .panels.presets import Presets
from .panels.processes import ProcessesPanel
from .panels.recovery import Recovery
from .panels.spectrum import SpectrumPanel
from .panels.time import TimePanel
from .panels.timeline import Timeline
from .panels.wavefunction import WavefunctionPanel
from .plot import Stroke

if TYPE_CHECKING:
    from finco_kernel.result import Result

# Jobs of equal priority run in this order.
PANELS: dict[str, tuple[type[Panel], ...]] = {
    "time": (TimePanel,),
    "orbit": (OrbitPanel,),
    "wavefunction": (WavefunctionPanel,),
    "spectrum": (SpectrumPanel,),
    "manifold": (ManifoldPanel,),
    "processes": (ProcessesPanel,),
    "timeline": (Timeline,),
    "toolbar": (Presets, LaserMenu, MethodMenu, Files, Recovery),
}


class Explorer(Bridge):
    """Choose routes and regions with the mouse, and see the wavefunction and spectrum they give.

    `study` is a Study or the name of a preset. `panels` chooses a smaller page from "toolbar",
    "manifold", "time", "processes", "orbit", "wavefunction", "spectrum" and "timeline". `probe` is
    the label of the trajectory to show first.
    """

    def __init__(
        self,
        study: fk.Study | str = "paper-hhg",
        *,
        panels: Sequence[str] = tuple(PANELS),
        probe: complex | None = None,
    ) -> None:
        if isinstance(panels, str) or not panels:
            raise ValueError(f"panels must be a list of names, got {panels!r}")
        chosen = [checks.choice("each of panels", name, PANELS) for name in panels]
        first = None if probe is None else checks.points("probe", [probe], 1)[0]
        kinds = [kind for name in PANELS if name in chosen for kind in PANELS[name]]

        self._controller = controller = Controller(_study(study), self._publish, self._progress)
        controller.panels = [kind(controller) for kind in (*kinds, Guide)]
        self._panels = {panel.name: panel for panel in controller.panels}
        self._last: dict[str, Any] = {}  # the view that was last heard, and its message's number
        super().__init__(p.plot.figure for p in controller.panels if isinstance(p, PlotPanel))
        self.on_msg(self._receive)
        if isinstance(files := self._panels.get("files"), Files):
            files.download = self._download
        with controller.changing():
            controller.look(probe=first)

    @property
    def study(self) -> fk.Study:
        """The study as it is now. Assigning one shows it, and can be undone."""
        return self._controller.state.study

    @study.setter
    def study(self, study: fk.Study | str) -> None:
        study = _study(study)
        with self._controller.changing():
            self._controller.open(study, kept=False)

    @property
    def result(self) -> Result:
        """The study's result, which shares all that the explorer has computed."""
        return self.study.run()

    @property
    def probe(self) -> complex | None:
        """The label of the trajectory on show."""
        return self._controller.state.probe

    def wait(self, timeout: float = 600.0) -> None:
        """Return once everything is computed and drawn, or raise TimeoutError."""
        if not self._controller.wait(timeout):
            raise TimeoutError(f"the explorer was still computing after {timeout:g} s")

    def close(self) -> None:
        """Stop the work, and leave the page."""
        if controller := self.__dict__.get("_controller"):
            controller.close()
            self._set_visible(False)
            super().close()

    def __repr__(self) -> str:
        return f"Explorer({', '.join(self._panels)})"

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        controller, view = self._controller, message["view"]
        with controller.lock:
            self._last = {"view": view, "number": message["number"]}
            if message["kind"] == "act":
                with controller.changing(message["gesture"]):
                    handler = getattr(self._panels[message["panel"]], f"on_{message['action']}")
                    handler(*map(_argument, message["args"]), *map(bytes, buffers))
                return
            if message["kind"] == "hello":
                self._send_page(view, _layout(self._panels), message["needs_bokeh"])
            else:
                self._views.discard(view)
            self._set_visible(bool(self._views))
            controller.refresh()

    def _set_visible(self, visible: bool) -> None:
        for panel in self._panels.values():
            panel.set_visible(visible)

    def _publish(self, frame: bool) -> None:
        controller = self._controller
        html = {}
        for panel in controller.panels:  # the guide is last, and so can report the others' errors
            if panel.live or not frame:
                with controller.reporting():
                    html[panel.name] = str(panel.html(controller.state))
        self._send_update(html, {"busy": controller.busy, "stale": controller.stale, **self._last})

    def _progress(self, activity: str, done: float) -> None:
        if self._views:
            self.send({"kind": "progress", "text": activity, "done": done})

    def _download(self, name: str, content: bytes) -> None:
        self.send({"kind": "download", "name": name, **self._last}, [content])


def _study(study: fk.Study | str) -> fk.Study:
    return fk.preset(study) if isinstance(study, str) else checks.instance("study", study, fk.Study)


def _argument(value: Any) -> Any:
    if isinstance(value, dict):
        return Stroke(np.array(value["points"], float) @ [1, 1j], complex(*value["pixel"]))
    return value


def _layout(names: Collection[str]) -> str:
    """Return the page's empty frame. A few panels share one row."""

    def sections(element: str, *wanted: str) -> list[Markup]:
        return [tag(element, data_panel=name) for name in wanted if name in names]

    toolbar = sections("div", "presets", "laser", "method", "files")
    stacked = sections("section", "processes", "orbit")
    upper = sections("section", "manifold", "time") + [tag("aside", *stacked)] * bool(stacked)
    lower = sections("section", "wavefunction", "spectrum")
    rows = [upper, lower] if len(upper + lower) > 3 else [upper + lower]
    return tag(
        f"div.page.rows-{sum(map(bool, rows))}",
        tag("nav", *toolbar) if toolbar else None,
        tag("div.messages", *sections("div", "recovery", "guide")),
        *(tag(f"div.panels.of-{len(row)}", *row) for row in rows if row),
        *sections("div", "timeline"),
    )
