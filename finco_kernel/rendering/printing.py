"""Sketches and reliefs as matplotlib figures."""

from __future__ import annotations

import math
import re
import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from ..definitions.region import box_round
from ..io.export import printable
from ..pictures.colours import CLEAR, NEUTRAL
from ..pictures.sketch import Axis, Image, Layer, Scale, Sketch, key, xy
from ..pictures.surface import Relief
from ..runtime.arrays import Array
from ..runtime.work import checkpoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZES = {1: (3.4, 2.7), 2: (7.0, 3.0)}  # inches, of a panel that fills so many columns of a journal
TYPE, SMALL_TYPE = 8, 7  # points
LETTER, SWATCH = 0.052, 0.42  # inches: the mean width of a letter in the legend, and of its mark
DASHES = "solid", "dashed", "dotted"
LINE = 0.75  # of the size that a line or a mark has on a screen
BAR = 1.03, 0.0, 0.035, 1.0  # a colour bar's left, bottom, width and height, in shares of its axes
STALE_ALPHA = 0.3
MARKERS = {"circle": "o", "diamond": "D", "triangle": "^", "square": "s", "cross": "+", "star": "*"}
AZIMUTH, TILT = -0.35, 0.3  # of a relief's view
FRAME_MS, FILM_DPI = 80, 130
MOST_LABELS, LONGEST_LABEL = 10, 40
EDITABLE_TEXT: dict[str, Any] = {"svg": ("svg.fonttype", "none"), "pdf": ("pdf.fonttype", 42)}
_saving = threading.Lock()


def figure_of(plots: Sequence[Sketch | Relief], per_row: int = 2, columns: int = 1) -> Figure:
    """Return a figure with the plots in rows, each so many of a journal's `columns` wide."""
    from matplotlib.figure import Figure

    per_row, (width, height) = min(per_row, len(plots)), SIZES[columns]
    rows = math.ceil(len(plots) / per_row)
    figure = Figure(figsize=(width * per_row, height * rows), layout="constrained")
    for k, plot in enumerate(plots, 1):
        draw(figure.add_subplot(rows, per_row, k), plot)
    return figure


def save(figure: Figure, file: Any, kind: str, dpi: float = 300, about: str | None = None) -> None:
    """Write a figure as "png", or as "svg" or "pdf" with text that can be edited."""
    metadata = {"Subject" if kind == "pdf" else "Description": about} if about else None
    with _editable_text(kind):
        figure.savefig(file, format=kind, dpi=dpi, metadata=metadata)


@contextmanager
def _editable_text(kind: str) -> Iterator[None]:
    """Change the one setting that matplotlib has for this, and leave the user's others alone.

    `rc_context` would undo whatever the user sets while another thread saves a figure.
    """
    from matplotlib import rcParams

    if kind not in EDITABLE_TEXT:
        yield
        return
    name, ours = EDITABLE_TEXT[kind]
    with _saving:
        theirs, rcParams[name] = rcParams[name], ours
        try:
            yield
        finally:
            if rcParams[name] == ours:
                rcParams[name] = theirs


def draw(axes: Axes, sketch: Sketch | Relief) -> None:
    """Draw a picture, with its legend above it. Its texts are never read as formulas."""
    if isinstance(sketch, Relief):
        sketch = _projected(sketch)
        axes.set_axis_off()
    for image in sketch.images:
        _draw_image(axes, sketch, image)
    for layer in sketch.layers:
        draw_layer(axes, sketch, layer)
    if sketch.scale:
        # Square axes may not fill their place, and their bar is only as high as they are.
        inset = axes.inset_axes(BAR) if sketch.square else None
        bar = axes.figure.colorbar(_mapping(sketch.scale), cax=inset, ax=axes, pad=0.02)
        bar.set_label(sketch.scale.label, fontsize=TYPE)
        bar.ax.tick_params(labelsize=SMALL_TYPE)
    rows = _draw_legend(axes, sketch)
    low, high = _shown(sketch, np.array(sketch.box))
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    if sketch.square:
        axes.set_aspect("equal")
    axes.set_xlabel(sketch.axes[0].label, fontsize=TYPE)
    axes.set_ylabel(sketch.axes[1].label, fontsize=TYPE)
    title = _wrapped(sketch.title, axes)
    axes.set_title(title, loc="left", fontsize=TYPE, pad=5 + 10 * rows, parse_math=False)
    axes.tick_params(labelsize=SMALL_TYPE, direction="out", length=2.5)
    axes.yaxis.get_offset_text().set_visible(False)
    axes.yaxis.set_major_formatter(
        lambda value, _: f"{value:.6g}".replace("e-0", "e-").replace("-", "−")
    )


def _shown(sketch: Sketch, z: Any) -> Any:
    """Return points in the units of the axes."""
    return xy(z.real * sketch.axes[0].factor, z.imag * sketch.axes[1].factor)


def _mapping(scale: Scale) -> Any:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    extremes = {"bad": scale.missing, "over": scale.above or scale.palette[-1]}
    colours = ListedColormap(list(scale.palette)).with_extremes(**extremes)
    return ScalarMappable(Normalize(*scale.limits), colours)


def _draw_image(axes: Axes, sketch: Sketch, image: Image) -> None:
    low, high = _shown(sketch, np.array(image.box))
    pixels = _mapping(image.scale).to_rgba(image.values)
    pixels[..., 3] *= image.alpha
    extent = low.real, high.real, low.imag, high.imag
    axes.imshow(pixels, origin="lower", aspect="auto", extent=extent)


def draw_layer(axes: Axes, sketch: Sketch, layer: Layer) -> list[Any]:
    """Draw one layer of a sketch, and return its artists."""
    z = _shown(sketch, layer.z)
    if not len(z):
        return []
    x, y = z.real, z.imag
    look: dict[str, Any] = {
        "color": layer.colour,
        "alpha": STALE_ALPHA if layer.stale else layer.alpha,
    }
    if layer.kind == "text":
        across, up = (layer.style or "left top").replace("middle", "center").split()
        look |= {"ha": across, "va": up, "parse_math": False, "clip_on": True}
        offset = {"left": 2, "right": -2}.get(across, 0), {"top": -3, "bottom": 2}.get(up, 0)
        look |= {"size": min(layer.size, TYPE), "xytext": offset, "textcoords": "offset points"}
        return [
            axes.annotate(text, (p.real, p.imag), **look)
            for p, text in zip(z, layer.texts, strict=True)
        ]
    if layer.kind == "arrows":
        head = look | {
            "arrowstyle": "-|>",
            "shrinkA": 0,
            "shrinkB": 0,
            "mutation_scale": 1.5 * layer.size,
        }
        ends = np.c_[x, y].reshape(-1, 2, 2)
        return [axes.annotate("", tip, tail, arrowprops=head) for tail, tip in ends]
    if layer.kind == "area":
        outline = {
            "facecolor": look.pop("color"),
            "edgecolor": layer.edge,
            "lw": 0 if layer.edge == CLEAR else 0.06,
        }
        return axes.fill(x, y, **look | outline)
    if layer.kind == "line":
        return axes.plot(x, y, lw=LINE * layer.size, ls=_dashes(layer), **look)
    if layer.style == "ring":
        look["facecolors"] = "none"
    elif layer.style != "cross":
        look |= {"edgecolors": layer.edge[:7], "linewidths": 0 if layer.edge == CLEAR else 0.6}
    marker = MARKERS.get(layer.style, "o")
    return [axes.scatter(x, y, np.square(LINE * layer.size), marker=marker, zorder=2.5, **look)]


def _dashes(layer: Layer) -> str:
    return layer.printed or layer.style or "solid"


def _wrapped(title: str, axes: Axes) -> str:
    """Return a title that fits above the axes, where a last remark in brackets stays whole."""
    letters = max(int(axes.bbox.width / axes.figure.dpi / (LETTER * TYPE / SMALL_TYPE)), 1)
    if len(title) <= letters:
        return title
    return "\n".join(textwrap.fill(part, letters) for part in re.split(r" (?=\([^(]*\)$)", title))


def _draw_legend(axes: Axes, sketch: Sketch) -> int:
    """Draw the legend above the axes, where it covers nothing, and return its number of rows."""
    named = [a for a in sketch.layers if a.label and (a.kind == "key" or len(a.z))][:MOST_LABELS]
    if not named:
        return 0
    widths = [SWATCH + LETTER * min(len(layer.label), LONGEST_LABEL) for layer in named]
    room = axes.bbox.width / axes.figure.dpi
    for count in range(len(named), 0, -1):
        if sum(column.max() for column in np.array_split(widths, count)) < room:
            break
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    place |= {"borderpad": 0.1, "labelspacing": 0.3, "columnspacing": 1.0, "handletextpad": 0.5}
    handles, blanks = [*map(_handle, named)], ["·"] * len(named)
    legend = axes.legend(handles, blanks, fontsize=SMALL_TYPE, ncols=count, frameon=False, **place)
    for text, layer in zip(legend.get_texts(), named, strict=True):
        name = printable(layer.label)
        short = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
        text.set(text=short, parse_math=False)  # matplotlib would drop "_x"
    return math.ceil(len(named) / count)


def _handle(layer: Layer) -> Any:
    """Return what stands for a layer in the legend."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    colour = layer.colour if isinstance(layer.colour, str) else NEUTRAL
    if layer.kind == "area":
        return Patch(color=colour, alpha=layer.alpha, lw=0)
    if layer.kind == "line" or layer.style in DASHES:
        return Line2D([], [], color=colour, lw=LINE * float(layer.size), ls=_dashes(layer))
    colour = NEUTRAL if colour == "#ffffff" else colour
    marker, face = MARKERS.get(layer.style, "o"), "none" if layer.style == "ring" else colour
    return Line2D([], [], color=colour, ls="", marker=marker, ms=4, mfc=face)


def _projected(relief: Relief) -> Sketch:
    """Return a relief as it is seen from the front and a little above, with the far tiles first."""
    low, high = relief.tiles.min(axis=(0, 1)), relief.tiles.max(axis=(0, 1))
    size = np.r_[[(high - low)[:2].max()] * 2, (high - low)[2]]

    def seen(points: Array) -> tuple[Array, Array]:
        x, y, z = np.moveaxis((points - (low + high) / 2) / size, -1, 0)
        turned = (x + 1j * y) * np.exp(1j * AZIMUTH)
        return xy(turned.real, z + TILT * turned.imag), turned.imag - TILT * z

    corners, depth = seen(relief.tiles)
    layers = [
        Layer(f"{k}", "area", corners[k], relief.colours[k], edge="#000000")
        for k in np.argsort(-depth.mean(axis=1))
    ]
    layers += [key(name, colour, "square") for name, colour in relief.keys.items()]
    for points, colour, width, label in relief.lines:
        layers.append(Layer(label, "line", seen(points)[0], colour, label=label, size=width))
    for point, text in relief.texts:
        layers.append(
            Layer(
                text,
                "text",
                seen(point)[0],
                "#000000",
                size=TYPE,
                style="center bottom",
                texts=[text],
            )
        )
    foot = low - [0, 0, 0.08 * size[2]]
    for k, name in enumerate(["Re t", "Im t", textwrap.fill(relief.height, 8)]):
        end = np.where(np.arange(3) == k, high, foot)
        start = np.where(np.arange(3) == 0, high, foot) if k == 1 else foot
        line = seen(np.array([start, np.maximum(start, end)]))[0]
        anchor = "center top", "left top", "right middle"
        layers.append(Layer(f"axis {k}", "line", line, NEUTRAL, size=0.8))
        layers.append(
            Layer(
                name,
                "text",
                line.mean(keepdims=True),
                "#000000",
                size=TYPE,
                style=anchor[k],
                texts=[name],
            )
        )
    box = box_round(np.concatenate([layer.z for layer in layers]), 0.08, least=0)
    return Sketch(relief.title, (Axis(""), Axis("")), (box[0] - 0.25, box[1] + 0.1), layers)


def save_film(
    films: Sequence[Sequence[Sketch]], heading: str, captions: Sequence[str], file: Any, about: str
) -> None:
    """Write a GIF of some films side by side. Their axes are drawn once, and only the rest anew."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL.Image import Dither, Quantize, fromarray

    sheet = figure_of([film[len(film) // 2] for film in films])
    sheet.set_dpi(FILM_DPI)
    sheet.set_size_inches(SIZES[2][0], 3.3)
    sheet.suptitle(heading, x=0.01, ha="left", size=SMALL_TYPE, wrap=True, parse_math=False)
    canvas, caption = FigureCanvasAgg(sheet), sheet.text(0.99, 0.95, "", ha="right", size=TYPE)
    for axes in sheet.axes:
        for artist in [*axes.lines, *axes.patches, *axes.texts, *axes.collections]:
            artist.remove()
    canvas.draw()
    blank, frames = canvas.copy_from_bbox(sheet.bbox), []
    for k, text in enumerate(captions):
        checkpoint(k / len(captions))
        canvas.restore_region(blank)
        for axes, film in zip(sheet.axes, films, strict=True):
            for artist in [a for layer in film[k].layers for a in draw_layer(axes, film[k], layer)]:
                axes.draw_artist(artist)
                artist.remove()
        caption.set_text(text)
        sheet.draw_artist(caption)
        frames.append(np.array(canvas.buffer_rgba())[..., :3])
    colours = fromarray(np.concatenate(frames[::7])).quantize(255, Quantize.FASTOCTREE)
    plain = Dither.NONE
    first, *rest = (fromarray(f).quantize(palette=colours, dither=plain) for f in frames)
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=FRAME_MS, loop=0, comment=about
    )
