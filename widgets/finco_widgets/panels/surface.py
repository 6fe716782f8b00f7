"""The paper's Fig. 1: Re p over complex time, as a surface that the mouse turns."""

import json
from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from finco_kernel import Atom, Contour, Route
from finco_kernel.explorer_api import SHEETS, Array, Sketch, Surface

from ..controller import Controller
from ..markup import join, key, tag
from ..state import State
from ..worker import PICTURE, Job
from .base import Printable

CONTOUR = "#d0201a"


class SurfacePanel(Printable):
    """static/surface.js draws it. Bokeh has no third dimension, and a library that has is 4 MB."""

    name, title = "surface", "Riemann surface"
    views = ("Surface",)

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._surface: Surface | None = None
        self._mesh = ""

    def shown(self, state: State) -> bool:
        return super().shown(state) and state.atom is not None

    def jobs(self, state: State) -> Iterator[Job]:
        if state.probe is not None:
            args = state.system, state.probe, state.path, state.study.time
            yield self.job("The surface", PICTURE, _surface, *args, show=self._show)

    def _show(self, found: tuple[Surface, str]) -> None:
        self._surface, self._mesh = found

    def sketch(self) -> Sketch | Surface:
        return self._surface or Sketch(self.title, ("", ""), (0j, 1 + 1j))

    def html(self, state: State) -> Markup:
        count = 0 if self._surface is None else int(self._surface.sheets.max()) + 1
        keys = (
            key("■", colour, f"{k}" if k else "sheet 0") for k, colour in enumerate(SHEETS[:count])
        )
        hint = "Drag to turn it. Loop a singularity in Complex time, and the red contour follows."
        enlarge = tag("button.icon", "⤢", data_enlarge=True, title="Enlarge this panel, or go back")
        return join(
            tag("header", tag("h3", self.title, title=hint), enlarge),
            tag("p.hint", hint, title=hint),
            tag("finco-surface", data_mesh=self._mesh, data_keep=True),
            tag(
                "footer",
                *keys,
                key("solid", CONTOUR, "contour"),
                key("●", "inherit", "singularity"),
            ),
        )


def _surface(atom: Atom, label: complex, path: Route | Contour, t: float) -> tuple[Surface, str]:
    surface = atom.surface(label, path, t)
    inside = np.isfinite(surface.contour)
    drawn = inside | np.r_[False, inside[:-1]]  # one point outside breaks the line
    mesh = {
        "tiles": _points(surface.times, surface.heights),
        "colours": np.array(SHEETS)[surface.sheets].tolist(),
        "contour": _points(surface.contour[drawn], surface.contour_heights[drawn]),
        "singularities": _points(surface.singularities, np.zeros(len(surface.singularities))),
        "red": CONTOUR,
    }
    return surface, json.dumps(mesh, separators=(",", ":")).replace("NaN", "null")


def _points(t: Array, height: Array) -> list[object]:
    return np.stack([t.real, t.imag, height], axis=-1).round(2).tolist()
