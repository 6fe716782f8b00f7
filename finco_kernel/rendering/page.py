"""Pictures as one web page that needs neither Python nor a network."""

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..pictures.sketch import Sketch
from .scripts import STATIC, linked
from .wire import Packer


def static(*names: str) -> str:
    """Return these files of static/, one after another."""
    return "\n".join((STATIC / name).read_text("utf-8") for name in names)


def bokeh_script() -> bytes:
    """Return BokehJS. Bokeh's Python half is slow to import, and not needed."""
    package = find_spec("bokeh")
    assert package and package.origin
    return (Path(package.origin).parent / "server/static/js/bokeh.min.js").read_bytes()


def page(
    title: str,
    about: str,
    texts: Sequence[str],
    notes: Sequence[str],
    sketches: Mapping[str, Sketch],
    films: Mapping[str, Sequence[Sketch]],
    timing: Mapping[str, Any],
) -> str:
    """Return a page of `sketches`, of which some have `films`. `timing` is the player's."""
    packer = Packer()
    content: dict[str, Any] = {
        "pictures": {name: packer.picture(sketch) for name, sketch in sketches.items()},
        "films": {name: [packer.frame(frame) for frame in film] for name, film in films.items()},
        "timing": timing,
    }
    content["bytes"] = b64encode(packer.data).decode()
    data = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    remarks = "".join(f"<p>{escape(note)}</p>" for note in notes)
    sections = (
        f'<section><h2>{escape(sketch.title)}</h2><div class="plot" data-plot="{name}"></div>'
        '<div class="legend"></div></section>'
        for name, sketch in sketches.items()
    )
    return "\n".join(
        [
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta name="generator" content="{escape(about)}">',
            f"<style>{static('plot.css', 'page.css')}</style>",
            f'<body class="finco"><h1>{escape(title)}</h1>',
            *(f"<p>{escape(text)}</p>" for text in texts),
            f"<details><summary>Notes</summary>{remarks}</details>" if notes else "",
            static("page.html"),
            f"<main>{''.join(sections)}</main>",
            f'<script type="application/json" id="data">{data}</script>',
            f"<script>{bokeh_script().decode()}</script>",
            f"<script type='module'>{linked('page.js')}</script></html>",
        ]
    )
