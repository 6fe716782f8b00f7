"""Sketches and Riemann surfaces as matplotlib figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..coulomb.surface import Surface
from ..runtime.work import checkpoint
from .sketch import QUANTUM, SHEETS, Layer, Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL = 4.6, 3.3  # inches
MARKERS = {"circle": "o", "diamond": "D", "triangle": "^", "square": "s", "cross": "+", "star": "*"}
FRAME_MS, FILM_DPI = 110, 90
MOST_LABELS, LONGEST_LABEL = 7, 32


def figure_of(plots: Sequence[Sketch | Surface], columns: int = 3) -> Figure:
    """Return a figure with the plots in rows. A notebook shows it as it is."""
    from matplotlib.figure import Figure

    columns = min(columns, len(plots))
    rows = math.ceil(len(plots) / columns)
    figure = Figure(figsize=(PANEL[0] * columns, PANEL[1] * rows), layout="constrained")
    for k, plot in enumerate(plots, 1):
        if isinstance(plot, Surface):
            _draw_surface(figure.add_subplot(rows, columns, k, projection="3d"), plot)
        else:
            draw(figure.add_subplot(rows, columns, k), plot)
    return figure


def save(figure: Figure, file: Any, kind: str, dpi: float = 300, about: str | None = None) -> None:
    """Write a figure as "png", or as "svg" or "pdf" with text that can be edited."""
    from matplotlib import rc_context

    metadata = {"Subject" if kind == "pdf" else "Description": about} if about else None
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure.savefig(file, format=kind, dpi=dpi, metadata=metadata)


def draw(axes: Axes, sketch: Sketch) -> None:
    """Draw a sketch. Its texts are never read as formulas."""
    from matplotlib.colors import ListedColormap

    if image := sketch.image:
        (low, high), palette = image.box, image.palette
        shown = axes.imshow(
            image.values,
            palette if isinstance(palette, str) else ListedColormap(list(palette)),
            vmin=image.limits[0],
            vmax=image.limits[1],
            origin="lower",
            aspect="auto",
            extent=(low.real, high.real, low.imag, high.imag),
        )
        bar = axes.figure.colorbar(shown, ax=axes, pad=0.02)
        bar.set_label(image.label, fontsize=8)
        bar.ax.tick_params(labelsize=8)
    marks = [(layer, draw_layer(axes, layer)) for layer in sketch.layers if len(layer.z)]
    labelled = {layer.label: mark for layer, mark in marks if layer.label and layer.kind != "text"}
    if named := list(labelled.items())[:MOST_LABELS]:
        texts = any(layer.kind == "text" for layer in sketch.layers)  # which "best" does not avoid
        place: Any = "upper right" if sketch.image else "lower left" if texts else "best"
        handles = [mark for _, mark in named]
        legend = axes.legend(handles, ["·"] * len(named), fontsize=7, loc=place)
        for text, (name, _) in zip(legend.get_texts(), named, strict=True):
            short = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
            text.set(text=short, parse_math=False)  # matplotlib would drop "_x"
    low, high = sketch.box
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    axes.set_xlabel(sketch.labels[0], fontsize=9)
    axes.set_ylabel(sketch.labels[1], fontsize=9)
    axes.set_title(sketch.title, loc="left", fontsize=10, parse_math=False)
    axes.tick_params(labelsize=8, direction="in")


def draw_layer(axes: Axes, layer: Layer) -> Any:
    """Draw one layer, and return its artist."""
    x, y, paint = layer.z.real, layer.z.imag, {"color": layer.colour, "alpha": layer.alpha}
    look: dict[str, Any] = dict(paint)
    if layer.kind == "text":
        look |= {"ha": layer.style or "left", "va": "top", "parse_math": False, "clip_on": True}
        return axes.text(x[0], y[0], layer.label, fontsize=layer.size, **look)
    if layer.kind == "area":
        return axes.fill(x, y, lw=0, **look)[0]
    if layer.kind == "points":
        look |= {"mfc": "none", "mew": 1.5} if layer.style == "ring" else {}
        return axes.plot(x, y, MARKERS.get(layer.style, "o"), ms=layer.size, **look)[0]
    return axes.plot(x, y, lw=layer.size, ls=layer.style or "solid", **look)[0]


def _draw_surface(axes: Any, surface: Surface) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    t, top = surface.times, abs(surface.heights).max()
    corners = np.stack([t.real, t.imag, surface.heights], axis=-1)
    tints = np.array(SHEETS)[surface.sheets].tolist()
    axes.computed_zorder = False
    path, base = surface.contour, -1.3 * top
    axes.plot(path.real, path.imag, base, color=QUANTUM, lw=1.2, zorder=1)
    axes.plot(surface.singularities.real, surface.singularities.imag, base, "ko", ms=3, zorder=1)
    axes.add_collection3d(Poly3DCollection(corners, facecolors=tints, alpha=0.55, lw=0, zorder=2))
    axes.plot(path.real, path.imag, surface.contour_heights, color="#c00000", lw=1.8, zorder=3)
    axes.set(xlim=(t.real.min(), t.real.max()), ylim=(t.imag.min(), t.imag.max()), zlim=(base, top))
    for name, label in ("x", "Re t (a.u.)"), ("y", "Im t (a.u.)"), ("z", "Re p (a.u.)"):
        getattr(axes, f"set_{name}label")(label, fontsize=8, labelpad=-3)
    axes.tick_params(labelsize=7, pad=-1)
    axes.view_init(22, -70)
    axes.set_box_aspect((1.6, 1, 1), zoom=1.05)
    axes.set_title("Riemann surface", loc="left", fontsize=10)


def save_film(
    films: Sequence[Sequence[Sketch]], captions: Sequence[str], file: Any, about: str
) -> None:
    """Write a GIF of some films side by side. Their axes are drawn once, and only the rest anew."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    sheet = figure_of([film[len(film) // 2] for film in films])
    sheet.set_dpi(FILM_DPI)
    canvas, caption = FigureCanvasAgg(sheet), sheet.text(0.99, 0.95, "", ha="right", size=9)
    for axes in sheet.axes:
        for artist in [*axes.lines, *axes.patches, *axes.texts]:
            artist.remove()
    canvas.draw()
    blank, frames = canvas.copy_from_bbox(sheet.bbox), []
    for k, text in enumerate(captions):
        checkpoint(k / len(captions))
        canvas.restore_region(blank)
        for axes, film in zip(sheet.axes, films, strict=True):
            for artist in [draw_layer(axes, layer) for layer in film[k].layers if len(layer.z)]:
                axes.draw_artist(artist)
                artist.remove()
        caption.set_text(text)
        sheet.draw_artist(caption)
        frames.append(np.array(canvas.buffer_rgba())[..., :3])
    colours = Image.fromarray(np.concatenate(frames[::7])).quantize(255, Image.Quantize.FASTOCTREE)
    plain = Image.Dither.NONE
    first, *rest = (Image.fromarray(f).quantize(palette=colours, dither=plain) for f in frames)
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=FRAME_MS, loop=0, comment=about
    )
