"""A Bokeh figure made of named layers, and the strokes that the mouse makes on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh import models
from bokeh.models.annotations.arrows import Arrow, VeeHead
from bokeh.models.glyph import Glyph
from markupsafe import Markup

from finco_kernel.explorer_api import Array, Box

from .bridge import FROM_BROWSER
from .colours import MISSING
from .markup import colour_bar

RULE, GRID = "#8a909980", "#8a909924"  # faint on a light page and on a dark one
IMAGE_COLUMNS: dict[str, Any] = {name: name for name in ("image", "x", "y", "dw", "dh")}
REACH_PX = 14  # a click this near a mark hits it
STROKE_TOLERANCE_PX = 1.5  # a stroke keeps only the vertices that move it by more than this


@dataclass(frozen=True)
class Stroke:
    """A click or a drag: `points` x + iy in the plot's units, and the size of a `pixel` in them."""

    points: Array
    pixel: complex

    @property
    def end(self) -> complex:
        """Where the pointer is now."""
        return complex(self.points[-1])

    def distances(self, marks: Sequence[complex] | Array) -> Array:
        """Return how many pixels each mark is from the pointer."""
        return np.nan_to_num(abs(self._in_pixels(np.asarray(marks) - self.end)), nan=np.inf)

    def nearest(self, marks: Sequence[complex] | Array, reach: float = REACH_PX) -> int | None:
        """Return the index of the mark that was hit, if any."""
        gaps = self.distances(marks)
        return int(gaps.argmin()) if gaps.size and gaps.min() <= reach else None

    def simplified(self) -> tuple[complex, ...]:
        """Return few enough vertices to edit by hand (Ramer, Douglas and Peucker)."""
        z = self._in_pixels(self.points)
        kept, spans = {0, len(z) - 1}, [(0, len(z) - 1)]
        while spans:
            first, last = spans.pop()
            chord, offsets = z[last] - z[first], z[first : last + 1] - z[first]
            along = np.clip((offsets * chord.conjugate()).real / (abs(chord) ** 2 or 1), 0, 1)
            gaps = abs(offsets - along * chord)
            if gaps.max() > STROKE_TOLERANCE_PX:
                kept.add(middle := first + int(gaps.argmax()))
                spans += [(first, middle), (middle, last)]
        return tuple(self.points[sorted(kept)].tolist())

    def _in_pixels(self, z: Array) -> Array:
        return z.real / self.pixel.real + 1j * z.imag / self.pixel.imag


class Plot:
    """A pair of axes. It shows its `home` until the user moves its `box`."""

    def __init__(self, name: str) -> None:
        self.figure = models.Plot(
            name=name,
            x_range=models.Range1d(),
            y_range=models.Range1d(),
            sizing_mode="stretch_both",
            toolbar_location=None,
            title=None,
            background_fill_color=None,
            border_fill_color=None,
            min_border=6,
            min_border_left=48,
            min_border_right=10,
            outline_line_color=RULE,
            lod_threshold=None,
        )
        self._axes = [self._add_axis("below", 0), self._add_axis("left", 1)]
        self._layers: dict[str, models.ColumnDataSource] = {}
        self.legends: dict[str, str] = {}
        self.labels = "", ""
        self.home: Box = (0j, 1 + 1j)
        self.box = self.home

    def _add_axis(self, place: Any, dimension: Any) -> models.LinearAxis:
        axis = models.LinearAxis(
            ticker=models.BasicTicker(desired_num_ticks=6 - dimension, num_minor_ticks=0),
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
            axis_line_color=RULE,
            major_tick_line_color=RULE,
            axis_label_standoff=2,
            major_label_standoff=3,
            major_tick_in=0,
            major_tick_out=3,
        )
        self.figure.add_layout(axis, place)
        self.figure.add_layout(
            models.Grid(dimension=dimension, ticker=axis.ticker, grid_line_color=GRID)
        )
        return axis

    def add(
        self,
        name: str,
        glyph: Glyph,
        hover: str = "",
        top: bool = False,
        legend: str = "",
        **hovering: Any,
    ) -> None:
        """Add a layer, above those before it. `hover` is a Bokeh tooltip, such as "x = @x".

        A `top` layer has a canvas of its own, and so moves without repainting the others. `legend`
        names it in print.
        """
        self.legends[name] = legend
        columns = [
            value.field
            for key, value in glyph.properties_with_values(include_defaults=False).items()
            if key in glyph.dataspecs() and hasattr(value, "field")
        ]
        source = models.ColumnDataSource({column: [] for column in columns}, name=name)
        self._layers[name] = source
        renderer = self.figure.add_glyph(
            source, glyph, name=name, level="overlay" if top else "glyph"
        )
        if hover:
            tool = models.HoverTool(renderers=[renderer], tooltips=hover, limit=1, **hovering)
            self.figure.add_tools(tool)

    def add_arrows(self, name: str) -> None:
        """Add a layer of arrowheads at x and y, which point away from x0 and y0."""
        columns: dict[str, Any] = {column: [] for column in ("x", "y", "x0", "y0", "colour")}
        self._layers[name] = source = models.ColumnDataSource(columns, name=name)
        head = VeeHead(size=9, fill_color="colour", line_color=None)
        ends: dict[str, Any] = {"x_start": "x0", "y_start": "y0", "x_end": "x", "y_end": "y"}
        ends["line_color"] = None
        self.figure.add_layout(Arrow(end=head, source=source, **ends))

    def draw(self, name: str, z: Any = None, /, **columns: Any) -> None:
        """Replace a layer's data. Complex `z`, points or a list of lines, gives its x and y."""
        if isinstance(z, list):
            lines = [np.asarray(line, complex) for line in z]
            columns |= {"xs": [_real(v.real) for v in lines], "ys": [_real(v.imag) for v in lines]}
        elif z is not None:
            columns |= {"x": np.real(z), "y": np.imag(z)}
        source = self._layers[name]
        data = {k: _real(v) if isinstance(v, np.ndarray) else v for k, v in columns.items()}
        if source.length or any(map(len, data.values())):
            source.data = data  # Bokeh sends nothing if it is as it was

    def draw_image(self, name: str, image: Array, box: Box) -> None:
        """Fill `box` with an image whose first row is the lowest."""
        low, size = box[0], box[1] - box[0]
        place: dict[str, Any] = {
            "x": [low.real],
            "y": [low.imag],
            "dw": [size.real],
            "dh": [size.imag],
        }
        pixels = image if image.dtype == np.uint32 else _real(image, np.float32)
        self.draw(name, image=[pixels], **place)

    def clear(self, *names: str) -> None:
        """Empty these layers, or all of them."""
        for source in (self._layers[name] for name in names or self._layers):
            if source.length:
                source.data = {column: [] for column in source.data}

    def label(self, x: str, y: str) -> None:
        """Name the axes."""
        self._axes[0].axis_label, self._axes[1].axis_label = self.labels = x, y

    def set_home(self, box: Box) -> None:
        """Say what is worth seeing, and show it unless the user has chosen another view."""
        at_home, self.home = self.box == self.home, box
        if at_home:
            self.show(box)

    def keep_in_view(self, box: Box) -> None:
        """Like `set_home`, but hold still while `box` fits the home and fills a good part of it."""
        low, high = box[0] - self.home[0], self.home[1] - box[1]
        size, room = box[1] - box[0], self.home[1] - self.home[0]
        fits = min(low.real, low.imag, high.real, high.imag) >= 0
        if not fits or min(size.real / room.real, size.imag / room.imag) < 0.4:
            self.set_home((box[0] - 0.06 * size, box[1] + 0.06 * size))

    def show(self, box: Box, seen: bool = False) -> None:
        """Move the view to `box`. It is `seen` if the browser is there already."""
        self.box = low, high = box
        for axis, ends in ("x", (low.real, high.real)), ("y", (low.imag, high.imag)):
            span = getattr(self.figure, f"{axis}_range")
            for key, value in zip(("start", "end"), ends, strict=True):
                span.set_from_json(key, float(value), setter=FROM_BROWSER if seen else None)


class Picture:
    """A layer that holds an image of numbers, and its colour bar."""

    def __init__(self, plot: Plot, name: str, hover: str, alpha: float = 1.0) -> None:
        self._plot, self._name = plot, name
        self._mapper = models.LinearColorMapper(palette=["#0000"], nan_color=MISSING)
        image = models.Image(**IMAGE_COLUMNS, color_mapper=self._mapper, global_alpha=alpha)
        plot.add(name, image, hover, legend=hover.partition("@")[0].strip(" ="))
        self.bar = Markup()

    def draw(
        self,
        values: Array,
        box: Box,
        palette: Sequence[str],
        limits: tuple[float, float],
        above: str | None = None,
    ) -> None:
        """Colour `values` from one limit to the other, with its own colour for any `above`."""
        self._mapper.update(palette=palette, low=limits[0], high=limits[1], high_color=above)
        self._plot.draw_image(self._name, values, box)
        self.bar = colour_bar(palette, *limits)


def decades(values: Array) -> Array:
    """Return log₁₀ |values|, with NaN for zero, which breaks a line there."""
    return np.log10(np.where(values == 0, np.nan, abs(values)))


def _real(values: Array, kind: type = np.float64) -> Array:
    """Return values that a canvas can draw: a huge one is clipped, and goes off the page."""
    return np.clip(values.astype(float), -1e9, 1e9).astype(kind)
