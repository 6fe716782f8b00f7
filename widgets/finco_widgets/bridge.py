"""A widget that shows HTML and pictures, offline, and brings the user's actions back.

The kernel holds the truth. A view that appears, as after a page reload, asks for the whole page;
after that it is sent what has changed, one message at a time.
"""

import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from finco_kernel.explorer_api import Packer, page

from .plot import Plot

STATIC = Path(__file__).with_name("static")


class Bridge(anywidget.AnyWidget):
    """Each plot appears in the element whose `data-plot` is its name. The caller locks."""

    _esm = page.linked("bridge.js", [STATIC])
    _css = page.static("plot.css") + (STATIC / "explorer.css").read_text("utf-8")
    _name = traitlets.Unicode().tag(sync=True)  # of its model, which anywidget does not tell
    _full = traitlets.Bool(False).tag(sync=True)

    def __init__(self, plots: Mapping[str, Plot]) -> None:
        name = uuid.uuid4().hex
        super().__init__(model_id=name, _name=name)
        self._plots = plots
        self._html: dict[str, str] = {}
        self._views: dict[str, str] = {}  # the page that each view is on
        self._serial = 0  # of the last message, so that a view can tell if it has missed one

    def _send_page(self, view: str, page_name: str, layout: str, needs_bokeh: bool) -> None:
        """Send everything to a new view."""
        self._views[view] = page_name
        packer = Packer()
        message = {"kind": "page", "view": view, "layout": layout, "html": self._html}
        message |= {"pictures": self._pictures(Plot.whole, packer), "serial": self._serial}  # type: ignore[dict-item]
        self.send(message, [bytes(packer.data), page.bokeh_script() if needs_bokeh else b""])

    def _send_update(self, html: Mapping[str, str], status: Mapping[str, Any]) -> None:
        """Send the pictures and the HTML that have changed, as one message."""
        changed = {name: text for name, text in html.items() if text != self._html.get(name)}
        self._html |= changed
        packer = Packer()
        pictures = self._pictures(Plot.news, packer)
        if self._views:
            self._post({"kind": "update", "html": changed, "pictures": pictures, **status}, packer)

    def _post(self, message: dict[str, Any], packer: Packer) -> None:
        self._serial += 1
        self.send(message | {"serial": self._serial}, [bytes(packer.data)])

    def _pictures(self, pack: Callable[[Plot, Packer], Any], packer: Packer) -> dict[str, Any]:
        packed = {name: pack(plot, packer) for name, plot in self._plots.items()}
        return {name: picture for name, picture in packed.items() if picture}
