"""The explorer: its panels, its controller, and the wiring between them and the browser."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import finco_kernel as fk
from finco_kernel.explorer_api import Packer, checks, compile_ahead
from finco_kernel.pictures.scene import timing
from finco_kernel.pictures.units import UNITS

from . import heap
from .bridge import Bridge
from .controller import EXAMPLE_VIEWS, VIEWS, Controller
from .document import UNTITLED, Document, work_in
from .film import Reel
from .layout import OPTIONS, chosen_panels, empty_page
from .panels.base import Panel, PlotPanel
from .panels.still import Still
from .plot import Stroke

# The page shows a laser's warnings itself. From a worker they would be printed under some cell.
warnings.filterwarnings("ignore", category=fk.RangeWarning, module="finco_widgets")
warnings.filterwarnings("ignore", category=fk.PulseNotice, module="finco_widgets")


class Explorer(Bridge):
    """Choose routes and regions with the mouse, and see the wavefunction and spectrum they give.

    Leave it as the last line of a notebook's cell. It computes in the background, and needs no
    network.

    Parameters
    ----------
    study : Study or str, default "paper-hhg"
        What to open: a study, or the name of a preset.
    panels : list of str, optional
        The panels of a smaller page, from "toolbar", "manifold", "time", "processes", "orbit",
        "wavefunction", "spectrum", "timeline", "surface", "picture", "map", "arches" (time and
        frequency), "signal" (the returns), "electrons" and "gas". By default it has all of them.
        The views and the autosave come with the toolbar.
    probe : complex, optional
        The label of the trajectory to show first, in atomic units. By default one is chosen.
    view : str, optional
        The tab to open, on a page with a toolbar: "Manifold" (shown as Select), "Real space",
        "Surface" (shown as Complex time), "Light", "Electrons" or "Gas". By default it is
        "Manifold", or "Electrons" for an example of those.
    full : bool, default False
        Whether it fills the browser's window.
    units : {"laboratory", "atomic"}, optional
        The units of the axes. By default they are the laboratory's on a page with a toolbar, and
        otherwise atomic. In Python, all values are atomic.

    Examples
    --------
    >>> from finco_widgets import Explorer
    >>> explorer = Explorer("quartic", panels=["manifold", "wavefunction"], probe=1j)
    >>> explorer.study = explorer.study.replace(gamma=0.4)
    >>> explorer.study.gamma
    0.4
    >>> explorer.close()
    """

    def __init__(
        self,
        study: fk.Study | str = "paper-hhg",
        *,
        panels: Sequence[str] = OPTIONS,
        probe: complex | None = None,
        view: str | None = None,
        full: bool = False,
        units: str | None = None,
    ) -> None:
        if isinstance(panels, str) or not panels:
            raise ValueError(f"panels must be a list of names, got {panels!r}")
        chosen = [checks.choice("each of panels", name, OPTIONS) for name in panels]
        first = None if probe is None else checks.points("probe", [probe], 1)[0]

        heap.keep_freed_memory()
        compile_ahead("mesh")  # while this process compiles the rest
        self._controller = controller = Controller(_study(study), self._publish, self._progress)
        if view is None:
            view = EXAMPLE_VIEWS.get(study, VIEWS[0]) if isinstance(study, str) else VIEWS[0]
        controller.view = checks.choice("view", view, VIEWS)
        usual = "laboratory" if "toolbar" in chosen else "atomic"
        controller.chosen_units = UNITS[
            checks.choice("units", usual if units is None else units, UNITS)
        ]
        if isinstance(study, str):
            controller.look(document=Document(study, self.study, controller.folder, example=True))
        fills_window = checks.flag("full", full)
        controller.panels = [kind(controller) for kind in chosen_panels(chosen)]
        self._panels = {panel.name: panel for panel in controller.panels}
        self._last: dict[str, Any] = {}  # the view that was last heard, and its message's number
        self._plotting = [panel for panel in controller.panels if isinstance(panel, PlotPanel)]
        super().__init__({panel.name: panel.plot for panel in self._plotting})
        controller.send_frames, controller.download = self._send_frames, self._download
        self._full = fills_window
        self.on_msg(self._receive)
        with controller.changing():
            controller.look(probe=first)

    @property
    def study(self) -> fk.Study:
        """The study as it is now. Assigning one shows it, and can be undone.

        One with another system, or with none of the same regions, is a new document.
        """
        return self._controller.state.study

    @study.setter
    def study(self, study: fk.Study | str) -> None:
        controller, new = self._controller, _study(study)
        with controller.changing():
            if isinstance(study, str):
                controller.open(new, Document(study, new, controller.folder, example=True))
            elif _is_edit_of(new, self.study):
                if work_in(new) != controller.state.timeless:  # it may yet be another file's
                    controller.state.document.disown()
                controller.edit(new, wanted=None)
            else:
                controller.open(new, Document(UNTITLED, new, controller.folder))

    @property
    def result(self) -> fk.Result:
        """The study's result, which shares all that the explorer has computed."""
        return self.study.run()

    @property
    def probe(self) -> complex | None:
        """The label of the trajectory on show, in atomic units, or None."""
        return self._controller.state.probe

    def wait(self, timeout: float = 600.0) -> None:
        """Return once everything is computed and drawn.

        Parameters
        ----------
        timeout : float, default 600
            The longest wait, in seconds.

        Raises
        ------
        TimeoutError
            If it is still computing then.
        """
        if not self._controller.wait(timeout):
            raise TimeoutError(f"the explorer was still computing after {timeout:g} s")

    def close(self) -> None:
        """Stop the work, and leave the page."""
        if controller := self.__dict__.get("_controller"):
            controller.close()
            self._set_pages(set())
            super().close()

    def __repr__(self) -> str:
        return f"Explorer({', '.join(self._panels)})"

    def _ipython_display_(self) -> None:
        still = self._panels["still"]
        assert isinstance(still, Still)
        still.display(self._repr_mimebundle_(), self._name)

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        controller, view = self._controller, message["view"]
        with controller.lock:
            if message["kind"] == "act":
                change = partial(self._act, message, buffers)
                if message["action"] == "resize":  # no gesture, so the last one's answer stays
                    change()
                    controller.refresh()
                else:
                    controller.act(change, message["gesture"], message["held"])
                return
            self._last = {"view": view, "number": message["number"]}
            if message["kind"] == "hello":
                self._publish()  # so that the new view and the old ones go on from the same state
                self._send_page(
                    view, message["page"], empty_page(self._panels), message["needs_bokeh"]
                )
            else:
                self._views.pop(view, None)
            self._set_pages(set(self._views.values()))
            controller.refresh()

    def _act(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self._last = {"view": message["view"], "number": message["number"]}
        handler = getattr(self._panels[message["panel"]], f"on_{message['action']}")
        handler(*map(_argument, message["args"]), *map(bytes, buffers))

    def _set_pages(self, pages: set[str]) -> None:
        for panel in self._panels.values():
            panel.set_pages(pages)

    def _publish(self) -> None:
        controller, html = self._controller, {}
        for panel in controller.panels:  # the guide is last, and so can report the others' errors
            with controller.reporting():
                html[panel.name] = panel.part_of_page(controller.state)
        reels = {panel.name: panel.reel for panel in self._plotting if panel.reel}
        span = next((panel.span for panel in self._plotting if panel.reel and panel.span), None)
        status = {
            "busy": controller.busy,
            "stale": controller.stale,
            "absent": [p.name for p in controller.panels if not p.shown(controller.state)],
            "films": {name: [reel.number, reel.film.leads] for name, reel in reels.items()},
            "timing": timing(self.study.system) | {"time": self.study.time, "span": span},
            "tab": controller.view if "views" in self._panels else "",
        }
        self._send_update(html, status | self._last)

    def _send_frames(
        self, panel: Panel, reel: Reel, frames: dict[str, Any], packer: Packer
    ) -> None:
        with self._controller.lock:
            self._post(
                {"kind": "frames", "panel": panel.name, "film": reel.number, **frames}, packer
            )

    def _progress(self, activity: str, done: float) -> None:
        if self._views:
            self.send({"kind": "progress", "text": activity, "done": done})

    def _download(self, name: str, content: bytes) -> None:
        self.send({"kind": "download", "name": name, **self._last}, [content])


def _study(study: fk.Study | str) -> fk.Study:
    return fk.preset(study) if isinstance(study, str) else checks.instance("study", study, fk.Study)


def _is_edit_of(new: fk.Study, old: fk.Study) -> bool:
    """Return whether a study has another's system, and its processes or at least one's regions."""
    regions = [{p.regions for p in study.processes if p.regions} for study in (new, old)]
    shared = new.processes == old.processes or bool(regions[0] & regions[1])
    return new.system == old.system and shared


def _argument(value: Any) -> Any:
    if isinstance(value, dict):
        points, (low, high) = (
            np.reshape(value[key], (-1, 2)) @ [1, 1j] for key in ("points", "box")
        )
        return Stroke(points, complex(*value["pixel"]), (complex(low), complex(high)))
    return value
