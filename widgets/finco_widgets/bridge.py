"""A widget that shows HTML and Bokeh figures, offline, and brings the user's actions back.

The kernel holds the truth. A view that appears, as after a page reload, asks for the whole page;
after that it is sent what has changed, one message at a time.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import anywidget
import bokeh
import traitlets
from bokeh.core.serialization import Buffer, Serializer
from bokeh.document import Document
from bokeh.document.events import DocumentChangedEvent, DocumentPatchedEvent
from bokeh.model import Model
from bokeh.util.paths import bokehjs_path

FROM_BROWSER: Any = object()
"""The setter of a change that the browser already shows, and must not be sent again."""


def _static(*names: str) -> str:
    folder = Path(__file__).with_name("static")
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


class Bridge(anywidget.AnyWidget):
    """Each figure appears in the element whose `data-plot` is its name. The caller locks."""

    _esm = _static(
        "page.js", "gestures.js", "runner.js", "surface.js", "connection.js", "bridge.js"
    )
    _css = _static("explorer.css")
    _bokeh_version = traitlets.Unicode(bokeh.__version__).tag(sync=True)
    _full = traitlets.Bool(False).tag(sync=True)

    def __init__(self, figures: Iterable[Model]) -> None:
        super().__init__()
        self._document = Document()
        with self._document.models.freeze():
            for figure in figures:
                self._document.add_root(figure)
        self._document.on_change(self._note_change)
        self._changes: list[DocumentPatchedEvent] = []
        self._html: dict[str, str] = {}
        self._views: dict[str, str] = {}  # the page that each view is on
        self._serial = 0  # of the last update, so that a view can tell if it has missed one

    def _note_change(self, event: DocumentChangedEvent) -> None:
        if isinstance(event, DocumentPatchedEvent) and event.setter is not FROM_BROWSER:
            self._changes.append(event)

    def _send_page(self, view: str, page_name: str, layout: str, needs_bokeh: bool) -> None:
        """Send everything to a new view."""
        self._views[view] = page_name
        whole: Any = self._document.to_json(deferred=True)
        script = [(bokehjs_path() / "js" / "bokeh.min.js").read_bytes()] if needs_bokeh else []
        page: dict[str, Any] = {"kind": "page", "view": view, "layout": layout, "html": self._html}
        page["serial"] = self._serial
        self._post(page | {"document": _json(whole.content)}, whole.buffers or [], script)

    def _send_update(self, html: Mapping[str, str], status: Mapping[str, Any]) -> None:
        """Send the changes to the figures, and those panels' HTML that differs, as one message."""
        changes, self._changes = self._changes, []
        changed = {name: text for name, text in html.items() if text != self._html.get(name)}
        self._html |= changed
        if self._views:
            serializer = Serializer(references=self._document.models.synced_references)
            patch = _json({"events": serializer.encode(changes)}) if changes else None
            self._document.models.flush_synced(lambda model: not serializer.has_ref(model))
            self._serial += 1
            update = {"kind": "update", "patch": patch, "html": changed, "serial": self._serial}
            self._post(update | dict(status), serializer.buffers, [])

    def _post(self, message: dict[str, Any], arrays: list[Buffer], extra: list[bytes]) -> None:
        ids = [array.id for array in arrays]
        self.send(message | {"ids": ids}, [array.to_bytes() for array in arrays] + extra)


def _json(content: Any) -> str:
    return json.dumps(content, default=lambda array: array.ref)
