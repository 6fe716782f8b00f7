"""The pictures of the manifold: a coloured map, and the Stokes treatment over it."""

from dataclasses import dataclass

import numpy as np
from bokeh.models import ImageRGBA, MultiLine, Scatter
from markupsafe import Markup

from finco_kernel import Status
from finco_kernel.explorer_api import Array, Chart

from .. import colours
from ..markup import join, key
from ..plot import IMAGE_COLUMNS, Picture, Plot, decades


@dataclass(frozen=True)
class Map:
    """How one of a chart's rasters is shown. Without `limits`, they follow the data."""

    title: str
    palette: str
    limits: tuple[float, float] | None = None
    diverges: bool = False  # whether values past the upper limit are unphysical


MAPS = {
    "weight": Map("log₁₀ weight", "viridis", (-5, 0.5), diverges=True),
    "emission": Map("what it emits", "gray", (-5, 2)),
    "re_sigma": Map("Re σ", "viridis", (-12, 2), diverges=True),
    "phase": Map("phase of K", "twilight", (-np.pi, np.pi)),
    "jacobian": Map("log₁₀|ξ′|", "cividis"),
    "position": Map("final q̄ (a.u.)", "cividis"),
    "status": Map("status", "status", (-0.5, len(Status) - 0.5)),
}
STATUS_COLOURS = ("#3a4150", *colours.PROCESSES)[: len(Status)]
VEIL = 0xB0909090  # ABGR: the stripes over a removed sector
PALE = 0x48FFFFFF  # over the part of a ridge that has returned, or has yet to
SPOKE = 0.07  # the length of a caustic's spokes, as a share of the view


class ChartLayers:
    """The lowest layers of the manifold's plot."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._present: list[Status] = []
        self.spokes: Array = np.empty((0, 2), complex)  # the caustic and the tip of each
        self._map = Picture(plot, "map", "@image{0.[00]} at $x{0.00} $y{+0.00}i")
        plot.add("removed", ImageRGBA(**IMAGE_COLUMNS))
        for name, dash in ("stokes", "solid"), ("anti_stokes", "dotted"):
            line = MultiLine(xs="xs", ys="ys", line_color="white", line_alpha=0.7, line_dash=dash)
            plot.add(name, line)
        plot.add("spokes", MultiLine(xs="xs", ys="ys", line_color="colour", line_width=3))
        caustics = Scatter(x="x", y="y", marker="star", size=11, fill_color="colour")
        caustics.line_color = "black"
        plot.add("caustics", caustics, "caustic: @tip")

    def draw(self, chart: Chart, quantity: str, spokes: bool) -> None:
        """Draw `chart`, coloured by one of MAPS."""
        style, plot, box = MAPS[quantity], self._plot, chart.box
        plot.legends["map"] = style.title
        whole = quantity in ("weight", "emission")
        values = np.fmax(chart.weight, chart.earlier) if whole else getattr(chart, quantity)
        values = decades(values) if quantity == "jacobian" else values
        finite = values[np.isfinite(values)]
        spread = np.percentile(finite, [3, 97]) if finite.size else (0, 1)
        low, high = style.limits or (float(np.floor(spread[0])), float(np.floor(spread[1]) + 1))
        palette = STATUS_COLOURS if quantity == "status" else colours.palette(style.palette)
        self._map.draw(
            values, box, palette, (low, high), colours.DIVERGING if style.diverges else None
        )
        self._present = [Status(code) for code in np.unique(chart.status)]

        rows, columns = np.indices(chart.kept.shape)
        stripes = (chart.kept < 0.02) & ((rows + columns) % 4 < 2) & (chart.status == Status.OK)
        elsewhen = whole & (chart.earlier > low)
        veil = np.select([stripes, elsewhen], [VEIL, PALE], 0)
        plot.draw_image("removed", veil.astype(np.uint32), box)
        plot.draw("stokes", list(chart.stokes_lines))
        plot.draw("anti_stokes", list(chart.anti_stokes_lines))
        self._draw_caustics(chart, box[1] - box[0], spokes)

    def _draw_caustics(self, chart: Chart, size: complex, spokes: bool) -> None:
        caustics, lines, tints = chart.caustics, [], []
        for caustic in caustics if spokes else ():
            for angle in caustic.directions:
                way = np.exp(1j * angle)
                length = SPOKE / np.hypot(way.real / size.real, way.imag / size.imag)
                lines.append([caustic.label, caustic.label + length * way])
                removed = caustic.removed is not None and np.cos(angle - caustic.removed) > 0.9
                tints.append(colours.QUANTUM if removed else "white")
        self._plot.draw("spokes", lines, colour=tints)
        self.spokes = np.reshape(lines, (-1, 2))
        tips = [
            ("untreated" if c.removed is None else "one sector removed")
            + (", and the choice is ambiguous" if c.ambiguous else "")
            for c in caustics
        ]
        fills = ["yellow" if caustic.ambiguous else "white" for caustic in caustics]
        self._plot.draw("caustics", np.array([c.label for c in caustics]), colour=fills, tip=tips)

    def scale(self, quantity: str) -> Markup:
        """Return the map's colour bar, or its list of statuses."""
        if quantity == "status":
            names = {s: f"{s:d}: {s.name.lower().replace('_', ' ')}" for s in self._present}
            return join(*(key("■", STATUS_COLOURS[s], name) for s, name in names.items()))
        return join(
            self._map.bar,
            quantity == "re_sigma" and key("■", colours.DIVERGING, "diverges"),
            key("■", "#8fdcb0", "returned")
            if quantity == "weight"
            else key("■", colours.MISSING, "none"),
        )

    @staticmethod
    def keys() -> Markup:
        """Return the legend of the Stokes treatment."""
        return join(
            key("☆", "inherit", "caustic"),
            key("solid", colours.NEUTRAL, "Stokes", minor=True),
            key("dotted", colours.NEUTRAL, "anti-Stokes", minor=True),
        )
