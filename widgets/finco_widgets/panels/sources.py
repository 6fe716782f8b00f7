"""What each label emits over the whole pulse, as marks on the manifold."""

from dataclasses import replace

import numpy as np
from bokeh.models import LinearColorMapper, Scatter
from markupsafe import Markup

from finco_kernel import Process, Region, Study
from finco_kernel.explorer_api import Array, Box, Returns

from .. import colours
from ..markup import colour_bar, join, key
from ..plot import Plot
from .returns import FAINTEST, MARKERS

TIP = "@kind return at t = @time{0.0}: harmonic @order{0.0}"
Sources = tuple[Returns, Array]
"""Returns, and the harmonic order of each."""


def sources(study: Study, process: Process, box: Box) -> Sources:
    """Return the returns that a process's route would give for all the labels in `box`."""
    everything = replace(process, regions=(Region.box(*box),), repeat=False, enabled=True)
    found = study.replace(processes=[everything], returns=tuple(MARKERS)).run().returns()
    emitter = study.system.emitter()
    return found, (found.energy + emitter.ip) / emitter.laser.omega


class SourceMarks:
    """Marks coloured by harmonic order and sized by amplitude, and rings round a band's sources."""

    def __init__(self, plot: Plot) -> None:
        self._plot, self._bar = plot, Markup()
        self._mapper = LinearColorMapper(palette=["#0000"])
        marks = Scatter(x="x", y="y", marker="marker", size="size", line_color=None)
        marks.fill_color = {"field": "order", "transform": self._mapper}
        plot.add("sources", marks, TIP)
        rings = Scatter(x="x", y="y", size=10, fill_color=None, line_color=colours.QUANTUM)
        rings.line_width = 2
        plot.add("band", rings)

    def draw(self, found: Sources, every: bool, band: tuple[float, float] | None) -> None:
        """Mark `every` source or none, and ring those within a `band` of orders."""
        returns, order = found
        share = abs(returns.amplitude) / (abs(returns.amplitude).max(initial=0) or 1)
        rows = np.flatnonzero(share > FAINTEST)
        rows = rows[np.argsort(share[rows])]
        low, high = band or (0, 0)
        self._plot.draw("band", returns.label[rows[(low < order[rows]) & (order[rows] < high)]])
        rows, top = rows[: len(rows) * every], float(np.ceil(order.max(initial=1)))
        self._mapper.update(palette=colours.palette("plasma"), low=0, high=top)
        self._bar = colour_bar(colours.palette("plasma"), 0, top)
        self._plot.draw(
            "sources",
            returns.label[rows],
            size=4 + 5 * share[rows],
            marker=[MARKERS[kind][0] for kind in returns.kind[rows]],
            kind=returns.kind[rows].tolist(),
            order=order[rows],
            time=returns.time[rows],
        )

    def keys(self) -> tuple[Markup, Markup]:
        """Return the two lines of the legend."""
        kinds = (key(mark, colours.NEUTRAL, kind) for kind, (_, mark) in MARKERS.items())
        return join(key("", "inherit", "order"), self._bar), join(*kinds)
