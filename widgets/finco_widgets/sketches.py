"""Between the kernel's sketches and the explorer's plots, both ways."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.property.vectorization import Field, Value

from finco_kernel.explorer_api import Image, Layer, Sketch, joined, xy

from .plot import Plot

POINTS_PER_PIXEL = 0.7
FAR = 1e6


def add_layers(plot: Plot, sketch: Sketch) -> None:
    """Give a plot a layer for each of a sketch's, named by its number."""
    for k, layer in enumerate(sketch.layers):
        size, place = layer.size / POINTS_PER_PIXEL, {"x": "x", "y": "y"}
        kinds: dict[str, tuple[Any, dict[str, Any]]] = {
            "text": (models.Text, {"text": "text", "text_color": layer.colour}),
            "area": (models.Patch, {"line_color": None}),
            "points": (models.Scatter, {"size": size, "line_color": "white"}),
            "line": (models.Line, {"line_width": size, "line_dash": layer.style or "solid"}),
        }
        kind, look = kinds[layer.kind]
        if layer.kind == "text":
            look |= {"text_font_size": f"{size:.0f}px", "text_baseline": "top"}
        else:
            paint = "line" if layer.kind == "line" else "fill"
            look |= {f"{paint}_color": layer.colour, f"{paint}_alpha": layer.alpha}
        plot.add(f"{k}", kind(**place, **look), legend=layer.label * (layer.kind != "text"))


def draw_layers(plot: Plot, sketch: Sketch) -> None:
    """Show a sketch on a plot that `add_layers` has prepared."""
    for k, layer in enumerate(sketch.layers):
        plot.draw(f"{k}", layer.z, **({"text": [layer.label]} if layer.kind == "text" else {}))
    plot.label(*sketch.labels)
    plot.set_home(sketch.box)


def as_sketch(plot: Plot, title: str) -> Sketch:
    """Return all that a plot shows, in its present view."""
    layers: list[Layer] = []
    image = None
    for renderer in plot.figure.renderers:
        glyph, data = renderer.glyph, dict(renderer.data_source.data)  # type: ignore[attr-defined]
        legend = plot.legends.get(str(renderer.name), "")
        if not any(map(len, data.values())):
            continue
        if not isinstance(glyph, models.Image):
            layers += _layers(glyph, data, legend)
        elif image is None:
            (x,), (y,), (width,), (height,) = (data[key] for key in ("x", "y", "dw", "dh"))
            box, mapper = (complex(x, y), complex(x + width, y + height)), glyph.color_mapper
            scale: Any = mapper
            image = Image(data["image"][0], box, scale.palette, (scale.low, scale.high), legend)
    return Sketch(title, plot.labels, plot.box, layers, image)


def _layers(glyph: Any, data: dict[str, Any], legend: str) -> Iterator[Layer]:
    """Yield a glyph's lines, areas, texts, or its points grouped by their looks."""
    count = len(next(iter(data.values())))

    def column(name: str) -> list[Any]:
        spec = glyph.properties_with_values(include_defaults=True).get(name)
        if not isinstance(spec, Field):
            return [spec.value if isinstance(spec, Value) else spec] * count
        if isinstance(mapper := spec.transform, models.LinearColorMapper):
            scale: Any = mapper
            places = np.interp(
                data[spec.field], (scale.low, scale.high), (0, len(scale.palette) - 1)
            )
            return [scale.palette[int(place)] for place in places]
        return list(data[spec.field])

    def line(z: Any, k: int, label: str = legend) -> Layer:
        colour, width, dash = (column(f"line_{key}")[k] for key in ("color", "width", "dash"))
        style = (
            dash
            if isinstance(dash, str)
            else "dotted"
            if list(dash)[:1] == [2]
            else "dashed" * bool(len(dash))
        )
        return Layer(
            "line", z, colour, label, POINTS_PER_PIXEL * width, style, column("line_alpha")[k]
        )

    def area(z: Any, k: int) -> Layer:
        return Layer("area", z, column("fill_color")[k], legend, alpha=column("fill_alpha")[k])

    ends, kind = np.array([-FAR, FAR]), type(glyph).__name__
    z = (
        xy(np.array(data["x"], float), np.array(data["y"], float))
        if {"x", "y"} <= {*data}
        else None
    )
    if kind == "Line":
        yield line(z, 0)
    elif kind == "Patch":
        yield area(z, 0)
    elif kind == "VArea":
        yield area(np.r_[xy(data["x"], data["y1"]), xy(data["x"], data["y2"])[::-1]], 0)
    elif kind == "VStrip":
        for k, pair in enumerate(zip(data["x0"], data["x1"], strict=True)):
            yield area(xy(np.repeat(pair, 2), np.r_[ends, ends[::-1]]), k)
    elif kind in ("VSpan", "HSpan"):
        spans = [xy(v, ends) if kind == "VSpan" else xy(ends, v) for v in next(iter(data.values()))]
        yield line(joined(spans), 0)
    elif kind in ("MultiLine", "Patches"):
        for k, shape in enumerate(map(xy, data["xs"], data["ys"])):
            yield from [area(shape, k)] * (kind == "Patches")
            name = data["name"][k] if "name" in data else legend
            if column("line_color")[k]:
                yield line(np.r_[shape, shape[:1]] if kind == "Patches" else shape, k, name)
    elif kind == "Text" and z is not None:
        for k, text in enumerate(column("text")):
            yield Layer(
                "text", z[k : k + 1], column("text_color")[k], text, 8, column("text_align")[k]
            )
    elif kind == "Scatter" and z is not None:
        keys = "fill_color", "fill_alpha", "line_color", "marker", "size"
        looks = [(*look[:-1], round(look[-1])) for look in zip(*map(column, keys), strict=True)]
        for look in dict.fromkeys(looks):
            fill, alpha, edge, marker, size = look
            colour, marker = (fill, marker) if fill and alpha else (edge, "ring")
            own = z[[other == look for other in looks]]
            yield Layer("points", own, colour, legend, POINTS_PER_PIXEL * size, marker)
