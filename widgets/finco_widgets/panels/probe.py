"""What the two panels that draw the probe trajectory share."""

import numpy as np
from bokeh.models import MultiLine
from markupsafe import Markup

from finco_kernel import Contour, Route
from finco_kernel.explorer_api import Array, Stage, System, Trace, remembered

from ..markup import join, key
from ..plot import Plot

LAG_S = 0.25  # in a drag the probe is drawn this often, and the wavefunction has the time between
ARROWS = np.array([0.04, 0.2, 0.4, 0.6, 0.85])  # where they stand, as shares of the length
DASHES = {Stage.BOUND: "solid", Stage.IONISING: "dashed", Stage.RECOLLIDING: "dotted"}
PATTERNS = {"solid": [], "dashed": [9, 4], "dotted": [2, 3]}


def traced(
    look: tuple[str, str], system: System, label: complex, path: Route | Contour, t: float
) -> tuple[tuple[str, str], Trace]:
    """Return the probe's trajectory, with the view and the colour that it was asked for in."""
    return look, _trace(system, label, path, t)


@remembered
def _trace(system: System, label: complex, path: Route | Contour, t: float) -> Trace:
    return system.trace(label, path, t)


def add_path(plot: Plot, hover: str) -> None:
    """Add the layer "path", whose line tells the stages apart."""
    line = MultiLine(xs="xs", ys="ys", line_color="colour", line_dash="dash", line_width=2)
    plot.add("path", line, hover, line_policy="interp")
    plot.add_arrows("arrows")


def draw_path(plot: Plot, z: Array, stages: Array, colour: str, driven: bool) -> None:
    """Draw the points `z` as one line for each stretch of a stage."""
    starts = np.r_[0, np.flatnonzero(np.diff(stages)) + 1][: len(z)]
    lines = [z[start : end + 1] for start, end in zip(starts, [*starts[1:], len(z)], strict=False)]
    dashes = [PATTERNS[DASHES[Stage(stages[start])]] for start in starts]
    names = [Stage(stages[start]).name.lower() * driven for start in starts]
    plot.draw("path", lines, dash=dashes, name=names, colour=[colour] * len(lines))
    length = np.r_[0, np.cumsum(np.nan_to_num(abs(np.diff(z))))]
    heads = np.unique(np.searchsorted(length, length[-1] * ARROWS)) if length[-1] else starts[:0]
    tails = z[heads - 1] if len(heads) else z[:0]
    plot.draw("arrows", z[heads], x0=tails.real, y0=tails.imag, colour=[colour] * len(heads))


def stage_keys(system: System, colour: str) -> Markup:
    """Return the legend of the path."""
    if system.laser is None:
        return key("solid", colour, "probe")
    return join(*(key(dash, colour, stage.name.lower()) for stage, dash in DASHES.items()))
