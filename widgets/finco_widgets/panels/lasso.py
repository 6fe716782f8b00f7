"""What the two plots share on which trajectories are selected."""

from markupsafe import Markup

from ..markup import tabs
from ..plot import Stroke
from ..state import State
from .base import PlotPanel

ADD, CUT, ONLY = "Add", "Cut", "Only"  # the lassos, by their tabs
LASSOS = {ADD: "Drag round a ridge", CUT: "Drag round what must go", ONLY: "Drag round what stays"}


class LassoPanel(PlotPanel):
    """Its lasso changes the selected process. A family, which has its regions, offers ONLY too."""

    _tool = ADD
    _selecting: object = None

    def follow(self, state: State) -> None:
        process = state.process
        subject = state.document, process and process.name
        nothing_to_cut = subject != self._selecting and not (process and process.regions)
        if (self._tool == CUT and nothing_to_cut) or (self._tool == ONLY and not state.families):
            self._tool = ADD
        self._selecting = subject

    def lassos(self, state: State) -> Markup:
        """Return their tabs."""
        return tabs([*LASSOS] if state.families else [ADD, CUT], self._tool, self.on_tool)

    def on_tool(self, tool: str) -> None:
        self._tool = tool

    def on_stroke(self, stroke: Stroke) -> None:
        self.controller.lasso(stroke, subtract=self._tool == CUT, alone=self._tool == ONLY)
