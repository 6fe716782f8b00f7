"""The returning trajectories: over the time-frequency picture, or by their own quantities."""

from dataclasses import dataclass

import numpy as np

from ..definitions.region import box_round
from ..definitions.settings import Settings
from ..emission.classical import classical_returns
from ..emission.table import Returns, return_table
from ..runtime.arrays import Array
from . import colours
from .scene import TIME, Scene
from .sketch import Axis, Image, Layer, Scale, Sketch, decades, xy
from .spectrum import last_order, photon_axis

MARKERS = {"short": "circle", "long": "triangle", "later": "square"}
QUANTITIES = {
    "energy": Axis("return energy", quantity="energy"),
    "birth": Axis("birth time", quantity="time"),
    "tunnelling_time": Axis("tunnelling time", quantity="time"),
    "exit": Axis("tunnel exit", quantity="length"),
}
MOST_MARKS = 1500
FAINTEST = 0.02  # of the greatest amplitude: fainter returns would only hide the picture
SHOWN_DECADES = 3
OVER_MAP = 0.6  # the size of the marks there, so that they hide nothing


@dataclass(frozen=True, eq=False)
class Marks:
    """Some `rows` of a table of returns, and the point that stands for each.

    A point's real part is its time of return, by which the explorer tells a repeat from its first.
    """

    table: Returns
    rows: Array
    points: Array


def strengths(table: Returns) -> Array:
    """Return each return's amplitude, over the greatest."""
    return abs(table.amplitude) / (abs(table.amplitude).max(initial=0) or 1)


def quantities(study: Settings, quantity: str) -> Sketch:
    """Return one of QUANTITIES against the time of return."""
    table = return_table(study)
    marks = _marks(table, getattr(table, quantity).real, delays=[0])
    axes = Axis("return time", quantity="time"), QUANTITIES[quantity]
    box = box_round(marks.points, 0.05, least=0.1)
    return Sketch("Returns", axes, box, _layers(study, marks, 1.0), source=marks)


def time_frequency(scene: Scene, as_energy: bool) -> Sketch:
    """Return the Gabor transform, under the returns of our trajectories and of classical ones."""
    spectrum = scene.spectra()["trajectories"]
    gabor, laser, ip = spectrum.time_frequency(), spectrum.laser, spectrum.ip
    power = decades(gabor.power)
    threshold, last = spectrum.threshold_order, last_order(spectrum.cutoff_order)
    upper = power[gabor.order > (threshold + spectrum.cutoff_order) / 2]
    top = float(np.ceil(2 * np.nanmax(upper, initial=-30) + 0.5) / 2)
    scale = Scale("log₁₀ power", colours.palette("gray"), (top - SHOWN_DECADES, top))
    whole = 0j, complex(laser.duration, gabor.order[-1])
    lit = gabor.times[(upper > scale.limits[0]).any(axis=0)]
    first, final = lit[[0, -1]] if len(lit) > 1 else (0, laser.duration)
    box = complex(first, threshold), complex(final, min(last, whole[1].imag))

    table = return_table(scene.study)
    delays = [0.0, laser.period / 2] if laser.symmetric else [0.0]  # the other half-line's echo
    marks = _marks(table, (table.energy + ip) / laser.omega, delays)
    layers = _layers(scene.study, marks, OVER_MAP)
    if not laser.planar:  # where no electron that is born at rest comes back
        classical = classical_returns(laser)
        dots = xy(classical.time, (classical.energy + ip) / laser.omega)[classical.notable]
        layers.insert(
            0, Layer("classical", "points", dots, colours.SFA, label="classical", size=0.9)
        )
    axes, images = (TIME, photon_axis(spectrum, as_energy)), [Image("power", power, whole, scale)]
    return Sketch("Time and frequency", axes, box, layers, images=images, scale=scale, source=marks)


def _marks(table: Returns, heights: Array, delays: list[float]) -> Marks:
    rows = np.flatnonzero(strengths(table) > FAINTEST)
    rows = rows[:: 1 + len(rows) // MOST_MARKS]
    points = np.concatenate([xy(table.time[rows] + delay, heights[rows]) for delay in delays])
    return Marks(table, np.tile(rows, len(delays)), points)


def _layers(study: Settings, marks: Marks, scale: float) -> list[Layer]:
    """Return a layer for each kind of return. A mark's size shows its amplitude."""
    table, tints, layers = marks.table, colours.by_name(study), []
    for kind, marker in MARKERS.items():
        own = table.kind[marks.rows] == kind
        rows = marks.rows[own]
        tips = [f"A {kind} return of {table.process[k]}. Click to probe it" for k in rows]
        colour = [tints[name] for name in table.process[rows]]
        size = scale * (1.5 + 3 * strengths(table)[rows])
        points = marks.points[own]
        layers.append(
            Layer(kind, "points", points, colour, label=kind, size=size, style=marker, texts=tips)
        )
    return layers
