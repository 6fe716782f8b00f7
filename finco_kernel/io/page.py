"""Sketches as one web page that needs neither Python nor a network."""

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from .sketch import Layer, Sketch


def page(
    title: str,
    about: str,
    texts: Sequence[str],
    times: Sequence[float],
    start: int,
    films: Sequence[Sequence[Sketch]],
) -> str:
    """Return the page. Each film is one sketch, or one for each of the `times` with like layers."""
    from bokeh.embed import json_item
    from bokeh.resources import Resources

    frames: dict[str, list[Any]] = {}
    plots = [json_item(_plot(f"{k}", film, frames)) for k, film in enumerate(films)]
    data = json.dumps({"plots": plots, "frames": frames, "times": list(times), "start": start})
    sections = (
        f"<section><h2>{escape(film[0].title)}</h2><div class=plot id=plot{k}></div>"
        f"<small>{_legend(film[0])}</small></section>"
        for k, film in enumerate(films)
    )
    safe = data.replace("<", "\\u003c")
    return "\n".join(
        [
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta name="generator" content="{escape(about)}">',
            f"<style>{_beside('page.css')}</style>",
            Resources("inline", components=["bokeh"]).render_js(),
            f"<h1>{escape(title)}</h1>",
            *(f"<p>{escape(text)}</p>" for text in texts),
            '<nav><button>Play</button><input type="range" aria-label="Time">',
            "<output></output></nav>",
            f"<main>{''.join(sections)}</main>",
            f'<script type="application/json" id="data">{safe}</script>',
            f"<script>{_beside('page.js')}</script></html>",
        ]
    )


def _beside(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _legend(sketch: Sketch) -> str:
    marks = {"line": "━", "area": "■", "points": "●"}
    named = {layer.label: layer for layer in sketch.layers if layer.label and layer.kind in marks}
    return "".join(
        f'<span><i style="color:{layer.colour}">{marks[layer.kind]}</i> {escape(name)}</span>'
        for name, layer in named.items()
    )


def _plot(name: str, film: Sequence[Sketch], frames: dict[str, list[Any]]) -> Any:
    """Return a Bokeh figure, and put into `frames` the data of each layer that changes."""
    from bokeh import models
    from bokeh.plotting import figure

    first = film[0]
    (low, high), (across, up) = first.box, first.labels
    view: Mapping[str, Any] = {"x_range": (low.real, high.real), "y_range": (low.imag, high.imag)}
    plot = figure(tools="pan,box_zoom,wheel_zoom,reset,save", sizing_mode="stretch_both", **view)
    plot.xaxis.axis_label, plot.yaxis.axis_label, plot.toolbar.logo = across, up, None
    plot.axis.axis_label_text_font_style, plot.grid.visible = "normal", False
    if image := first.image:
        mapper = models.LinearColorMapper(
            palette=palette(image.palette), low=image.limits[0], high=image.limits[1]
        )
        corner, size = image.box[0], image.box[1] - image.box[0]
        place: dict[str, Any] = {
            "x": corner.real,
            "y": corner.imag,
            "dw": size.real,
            "dh": size.imag,
            "color_mapper": mapper,
        }
        drawn = plot.image([image.values.astype(np.float32)], **place)
        plot.add_layout(drawn.construct_color_bar(title=image.label, width=10), "right")
        plot.add_tools(
            models.HoverTool(renderers=[drawn], tooltips="@image at $x, $y", visible=False)
        )
    curves = []
    for k, layer in enumerate(first.layers):
        columns = {"x": layer.z.real, "y": layer.z.imag}
        columns = {key: values.astype(np.float32) for key, values in columns.items()}
        texts = {"text": [layer.label] * len(layer.z)} if layer.kind == "text" else {}
        source = models.ColumnDataSource({**columns, **texts}, name=f"{name} {k}")
        renderer = _add(plot, layer, source)
        curves += [renderer] * bool(layer.label and layer.kind in ("line", "points"))
        states = [_packed(sketch.layers[k]) for sketch in film]
        if any(state != states[0] for state in states):  # what is as in the first frame is left out
            later = [
                [None if a == b else a for a, b in zip(s, states[0], strict=True)] for s in states
            ]
            frames[f"{name} {k}"] = [states[0], *later[1:]]
    plot.add_tools(models.HoverTool(renderers=curves, tooltips="@y at @x", visible=False))
    return plot


def palette(colours: str | Sequence[str]) -> tuple[str, ...]:
    """Return the colours of one of matplotlib's maps, which is slow to import and so waits."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    if not isinstance(colours, str):
        return tuple(colours)
    return tuple(to_hex(colormaps[colours](k / 255)) for k in range(256))


def _packed(layer: Layer) -> list[str]:
    numbers = (part.astype("<f4").tobytes() for part in (layer.z.real, layer.z.imag))
    return [*(b64encode(part).decode() for part in numbers), layer.label * (layer.kind == "text")]


def _add(plot: Any, layer: Layer, source: Any) -> Any:
    look = {"x": "x", "y": "y", "source": source, "color": layer.colour, "alpha": layer.alpha}
    if layer.kind == "text":
        place = {"text_align": layer.style or "left", "text_baseline": "top"}
        return plot.text(text="text", text_font_size=f"{layer.size}pt", **place, **look)
    if layer.kind == "area":
        return plot.patch(line_width=0, **look)
    if layer.kind == "points":
        shape = (
            {"fill_color": None} if layer.style == "ring" else {"marker": layer.style or "circle"}
        )
        return plot.scatter(size=1.4 * layer.size, **shape, **look)
    return plot.line(line_width=1.3 * layer.size, line_dash=layer.style or "solid", **look)
