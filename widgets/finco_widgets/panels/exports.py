"""The drawer "Export". Each export is a download."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

import finco_kernel as fk

from ..controller import ELECTRONS
from ..markup import button, labelled, menu, select, tag
from ..solving import quantum_of
from ..state import State
from .base import Panel
from .electrons import electron_scene
from .still import printable

EXPORTS = {
    ".csv": "Data as CSV",
    ".nc": "Data as netCDF",
    ".png": "Ψ and spectrum as PNG",
    ".svg": "Ψ and spectrum as SVG",
    ".html": "Web page, with a time slider",
    ".gif": "Animation as GIF",
}
ELECTRON_EXPORTS = {".csv": "Photoelectrons as CSV", ".nc": "Photoelectrons as netCDF"}
FIGURES = {"pdf": "PDF", "svg": "SVG", "png": "PNG"}
WIDTHS = {1: "one column", 2: "two columns"}


class Exports(Panel):
    """One plot as a figure, or the whole study with the comparisons that are on show."""

    name = "exports"

    def html(self, state: State) -> Markup:
        controller = self.controller
        return menu(
            "Export",
            "Export",
            tag("p", "A plot of this view, as a figure for a paper:"),
            labelled("Format", select(FIGURES, controller.figure_kind, self.on_kind)),
            labelled("Width", select(WIDTHS, controller.figure_columns, self.on_width)),
            *(button(panel.heading, self.on_print, panel.name) for panel in printable(controller)),
            tag("hr"),
            tag("p", "The whole study:"),
            *(button(text, self.on_export, suffix) for suffix, text in EXPORTS.items()),
            *(
                button(text, self.on_electrons, suffix, hidden=controller.view != ELECTRONS)
                for suffix, text in ELECTRON_EXPORTS.items()
            ),
        )

    def on_export(self, suffix: str) -> None:
        controller, system = self.controller, self.state.study.system
        sfa = controller.with_sfa and bool(system.laser)
        self._export(self.state.document.name + suffix, controller.may_solve(system), sfa, False)

    def on_electrons(self, suffix: str) -> None:
        scene, name = electron_scene(self.controller, self.state), self.state.document.name
        self._export(f"{name}-electrons{suffix}", bool(scene.quantum), bool(scene.sfa), True)

    def _export(self, name: str, quantum: bool, sfa: bool, electrons: bool) -> None:
        controller = self.controller
        args = name, self.state.study, quantum, sfa, electrons, controller.units.name
        send = partial(controller.download, name)
        controller.command(
            f"Exporting {name}", _exported, *args, then=send, slow=True, any_study=True
        )

    def on_kind(self, kind: str) -> None:
        self.controller.figure_kind = kind

    def on_width(self, columns: str) -> None:
        self.controller.figure_columns = int(columns)

    def on_print(self, name: str) -> None:
        next(panel for panel in printable(self.controller) if panel.name == name).on_print()


def _exported(
    name: str, study: fk.Study, quantum: bool, sfa: bool, electrons: bool, units: str
) -> bytes:
    system: Any = study.system
    with tempfile.TemporaryDirectory() as folder:
        study.run().export(
            path := Path(folder, name),
            quantum=quantum_of(system) if quantum else None,
            sfa=fk.solve_sfa(system) if sfa else None,
            units=units,
            electrons=electrons,
        )
        return path.read_bytes()
