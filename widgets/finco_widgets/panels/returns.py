"""The returning trajectories, as marks on the emission panel's plot."""

import numpy as np
from bokeh.models import Scatter
from markupsafe import Markup

from finco_kernel import Laser, Study
from finco_kernel.explorer_api import Array, Returns

from .. import colours
from ..markup import join, key
from ..plot import Plot, Stroke

MARKERS = {"short": ("circle", "●"), "long": ("triangle", "▲"), "later": ("square", "■")}
TIP = "@name, @kind: born at @born{0.0} + @tunnels{0.0}i, exit @exit{0.0}, energy @energy{0.00}"
MOST_MARKS = 1500
FAINTEST = 0.02  # of the greatest amplitude: fainter returns would only hide the picture
TIE_PX = 3  # of marks this much farther from a click than the nearest, the brightest wins


class ReturnMarks:
    """One layer. A mark's size shows the amplitude of the returning wave."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._returns: Returns | None = None
        self._rows: Array = np.empty(0, int)
        self.points: Array = np.empty(0, complex)
        marks = Scatter(x="x", y="y", marker="marker", size="size", fill_color="colour")
        marks.update(line_color="black", line_alpha=0.4, line_width=0.5)
        plot.add("returns", marks, TIP)

    def draw(self, study: Study, returns: Returns, heights: Array, echo: Laser | None) -> None:
        """Mark `heights` against the return time, and again half a period later if `echo`."""
        share = abs(returns.amplitude) / (abs(returns.amplitude).max(initial=0) or 1)
        rows = np.flatnonzero(share > FAINTEST)
        rows = rows[:: 1 + len(rows) // MOST_MARKS]
        points = returns.time[rows] + 1j * heights[rows]
        if echo:
            rows, points = np.r_[rows, rows], np.r_[points, points + echo.period / 2]
        self._returns, self._rows, self.points = returns, rows, points
        tints = colours.by_name(study)
        self._plot.draw(
            "returns",
            points,
            size=2 + 4 * share[rows],
            colour=[tints[name] for name in returns.process[rows]],
            marker=[MARKERS[kind][0] for kind in returns.kind[rows]],
            name=returns.process[rows].tolist(),
            kind=returns.kind[rows].tolist(),
            born=returns.birth[rows].real,
            tunnels=returns.tunnelling_time[rows],
            exit=returns.exit[rows],
            energy=returns.energy[rows],
        )

    def pick(self, stroke: Stroke) -> tuple[str, complex, float, bool]:
        """Return the process, label and return time at a click, and whether that was a repeat.

        The time is that of the trajectory itself, of which later marks are copies.
        """
        found, gaps = self._returns, stroke.distances(self.points)
        if found is None or not gaps.size:
            raise ValueError("No trajectory of the selected regions returns to the nucleus.")
        mark = np.argmax(abs(found.amplitude[self._rows]) * (gaps < gaps.min() + TIE_PX))
        name, label = found.process[self._rows[mark]], found.label[self._rows[mark]]
        time = found.time[(found.process == name) & (found.label == label)].min()
        return str(name), complex(label), float(time), bool(time < self.points[mark].real)

    @staticmethod
    def keys() -> Markup:
        """Return the legend."""
        return join(*(key(mark, colours.NEUTRAL, kind) for kind, (_, mark) in MARKERS.items()))
