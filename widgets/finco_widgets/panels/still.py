"""A picture of the explorer, for a notebook that is read with no kernel or exported."""

import base64
import io
import os
import time
from collections.abc import Iterator
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import DisplayHandle, display
from markupsafe import Markup

from finco_kernel.explorer_api import checkpoint, printing

from ..controller import Controller
from ..markup import tag
from ..state import State
from ..worker import SPARE, Job
from .base import Panel, PlotPanel

CAPTION = "A still picture. Run the cell to use the explorer."
QUIET_S, NAP_S = 3.0, 0.1  # drawing would delay a gesture, so it waits for a long pause
PATIENCE_S = 3600.0
DPI = 110
# With no kernel, JupyterLab puts an error where the explorer was.
NO_ERROR = Markup(
    "<style>.finco-stilled .jp-OutputArea-output.jupyter-widgets { display: none }</style>"
)
MARK_CELL = "this.closest('.jp-OutputArea-child')?.previousSibling?.classList.add('finco-stilled')"


class Still(Panel):
    """It is an output of its own, which the page hides for as long as the explorer is there."""

    name = "still"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._outputs: list[DisplayHandle] = []

    def display(self, widget: Any) -> None:
        """Show the `widget` and room for the picture or, if nobody is watching, the picture."""
        if _unattended():
            self.controller.wait(PATIENCE_S)
            display({"image/png": self._draw(), "text/plain": CAPTION}, raw=True)
            return
        data, metadata = widget
        display({**data, "text/html": "<span></span>"}, metadata=metadata, raw=True)
        self._outputs.append(display({"text/html": "<span></span>"}, raw=True, display_id=True))

    def jobs(self, state: State) -> Iterator[Job]:
        if self.visible and self._outputs:
            shown = state.study, state.probe, self.controller.view, len(self._outputs)
            yield self.job("The still picture", SPARE, self._draw_at_rest, shown, show=self._keep)

    def _draw_at_rest(self, _: object) -> None:
        quiet = time.monotonic()
        while time.monotonic() < quiet + QUIET_S:
            checkpoint()
            time.sleep(NAP_S)
            quiet = time.monotonic() if self.controller.busy else quiet
        source = f"data:image/png;base64,{self._draw()}"
        picture = NO_ERROR + tag("img.finco-still", src=source, alt=CAPTION, onload=MARK_CELL)
        for output in self._outputs:
            output.update({"text/html": str(picture)}, raw=True)

    def _keep(self, _: None) -> None:
        """It has been sent already."""

    def _draw(self) -> str:
        from matplotlib.figure import Figure

        with self.controller.lock:
            plots = [seen for panel in printable(self.controller) if (seen := panel.plot.as_seen())]
        figure = (
            printing.figure_of(plots, 2 if len(plots) == 4 else 3) if plots else Figure((5, 0.4))
        )
        figure.supxlabel(CAPTION, fontsize=9, color="0.35")
        printing.save(figure, file := io.BytesIO(), "png", DPI)
        return base64.b64encode(file.getvalue()).decode()


def printable(controller: Controller) -> list[PlotPanel]:
    """Return the plots that are on show, in the order of the page."""
    plots = (panel for panel in controller.panels if isinstance(panel, PlotPanel))
    return [panel for panel in plots if panel.shown(controller.state)]


def _unattended() -> bool:
    """Return whether a program such as nbconvert is running the notebook. It allows no input."""
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent().get("content", {}) if kernel else {}
    return request.get("allow_stdin") is False and "VOILA_BASE_URL" not in os.environ
