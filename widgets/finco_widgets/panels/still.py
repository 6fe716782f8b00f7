"""A picture of the explorer, for a notebook that is read with no kernel or exported."""

import base64
import io
import os
import sys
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
NO_WIDGETS = (
    "A still picture. For the live explorer, install anywidget where Jupyter itself runs, or use "
    "“finco lab”."
)
IN_COLAB = (
    "A still picture, as Colab cannot show the explorer. Use “finco lab” on your own machine."
)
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
    _was_live = False

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._outputs: list[DisplayHandle] = []
        self._model = ""  # the widget's name, by which its live view hides this picture

    def display(self, widget: Any, model: str) -> None:
        """Show the `widget` and room for the picture or, where it cannot work, the picture."""
        in_colab = "google.colab" in sys.modules  # where no thread's message reaches the page
        if in_colab or _unattended():
            caption = IN_COLAB if in_colab else CAPTION
            self.controller.wait(PATIENCE_S)
            display({"image/png": self._draw(caption), "text/plain": caption}, raw=True)
            return
        self._model = model
        data, metadata = widget
        display({**data, "text/html": "<span></span>"}, metadata=metadata, raw=True)
        self._outputs.append(display({"text/html": "<span></span>"}, raw=True, display_id=True))
        with self.controller.lock:
            self.controller.refresh()  # no page may ever answer

    def jobs(self, state: State) -> Iterator[Job]:
        self._was_live |= self.visible
        if self._outputs and (self.visible or not self._was_live):
            shown = state.study, state.probe, self.controller.view, len(self._outputs), self.visible
            yield self.job("The still picture", SPARE, self._draw_at_rest, shown, show=self._keep)

    def _draw_at_rest(self, _: object) -> None:
        quiet = time.monotonic()
        while time.monotonic() < quiet + QUIET_S:
            checkpoint()
            time.sleep(NAP_S)
            quiet = time.monotonic() if self.controller.busy else quiet
        caption = CAPTION if self._was_live else NO_WIDGETS
        source = f"data:image/png;base64,{self._draw(caption)}"
        element = f"img.finco-still.finco-still-{self._model}"
        picture = NO_ERROR + tag(element, src=source, alt=caption, onload=MARK_CELL)
        for output in self._outputs:
            output.update({"text/html": str(picture)}, raw=True)

    def _keep(self, _: None) -> None:
        """It has been sent already."""

    def _draw(self, caption: str) -> str:
        from matplotlib.figure import Figure

        with self.controller.lock:
            plots = [seen for panel in printable(self.controller) if (seen := panel.plot.as_seen())]
        figure = (
            printing.figure_of(plots, 2 if len(plots) == 4 else 3) if plots else Figure((5, 0.4))
        )
        figure.supxlabel(caption, wrap=True, fontsize=9, color="0.35")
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
