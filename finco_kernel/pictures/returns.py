"""The returning trajectories: over the time-frequency picture, or by their own quantities."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..definitions.region import Box, box_round
from ..definitions.settings import Settings
from ..emission.classical import classical_returns
from ..emission.spectrum import TimeFrequency
from ..emission.table import ROWS_PER_PERIOD, Returns, return_table
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from . import colours
from .scene import TIME, Scene, Span, stretch
from .sketch import Axis, Image, Layer, Scale, Sketch, decades, xy
from .spectrum import last_order, photon_axis

MARKERS = {"short": "circle", "long": "triangle", "later": "square"}
QUANTITIES = {
    "energy": Axis("return energy", quantity="energy"),
    "birth": Axis("birth time", quantity="time"),
    "tunnelling_time": Axis("tunnelling time", quantity="time"),
    "exit": Axis("tunnel exit", quantity="length"),
}
PERIODS = 8  # of a long pulse, on show at first
MOST_RESOLVED = 30  # periods in a view, beyond which a half period has too few pixels
MOST_COLUMNS = 600  # of such a wide view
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


def quantities(study: Settings, quantity: str, view: Box | None = None) -> Sketch:
    """Return one of QUANTITIES against the time of return, with the marks that a `view` needs."""
    table = return_table(study)
    heights, usual = getattr(table, quantity).real, _brightest_stretch(study, table)
    own = _marks(study, table, heights, [0.0], usual)
    marks = _marks(study, table, heights, [0.0], _times(view)) if view else own
    axes = Axis("return time", quantity="time"), QUANTITIES[quantity]
    box, whole = (
        box_round(points, 0.05, least=0.1)
        for points in (own.points, xy(table.time, heights)[strengths(table) > FAINTEST])
    )
    return Sketch("Returns", axes, box, _layers(study, marks, 1.0), whole=whole, source=marks)


def time_frequency(scene: Scene, as_energy: bool, view: Box | None = None) -> Sketch:
    """Return the Gabor transform, under the returns of our trajectories and of classical ones.

    A long pulse opens on its brightest periods. A `view` of many periods has each one's mean.
    """
    study, spectrum = scene.study, scene.spectra()["trajectories"]
    gabor, laser, ip = _gabor(study), spectrum.laser, spectrum.ip
    threshold, last = spectrum.threshold_order, last_order(spectrum.cutoff_order)
    upper = gabor.power[gabor.order > (threshold + spectrum.cutoff_order) / 2]
    top = float(np.ceil(2 * np.log10(upper.max(initial=1e-30)) + 0.5) / 2)
    scale = Scale("log₁₀ power", colours.palette("gray"), (top - SHOWN_DECADES, top))
    lit = gabor.times[(upper > 10 ** scale.limits[0]).any(axis=0)]
    first, final = lit[[0, -1]] if len(lit) > 1 else (0, laser.duration)
    whole = complex(first, threshold), complex(final, min(last, gabor.order[-1]))

    table, box = return_table(study), whole
    if final - first > PERIODS * laser.period:
        start, end = _brightest_stretch(study, table)
        box = complex(start, whole[0].imag), complex(end, whole[1].imag)
    times = _times(view or box)
    delays = [0.0, laser.period / 2] if laser.symmetric else [0.0]  # the other half-line's echo
    marks = _marks(study, table, (table.energy + ip) / laser.omega, delays, times)
    layers = _layers(study, marks, OVER_MAP)
    resolved = times[1] - times[0] < MOST_RESOLVED * laser.period
    if resolved and not laser.planar:  # where no electron that is born at rest comes back
        classical = classical_returns(laser)
        shown = classical.notable & (times[0] <= classical.time) & (classical.time <= times[1])
        dots = xy(classical.time, (classical.energy + ip) / laser.omega)[shown]
        layers.insert(
            0, Layer("classical", "points", dots, colours.SFA, label="classical", size=0.9)
        )
    image = _image(gabor, times, scale, 0.0 if resolved else laser.period)
    return Sketch(
        "Time and frequency",
        (TIME, photon_axis(spectrum, as_energy)),
        box,
        layers if resolved else [],
        images=[image],
        scale=scale,
        note="" if resolved else "the mean of each period",
        whole=whole,
        source=marks,
    )


@remembered
def _gabor(study: Settings) -> TimeFrequency:
    return Scene(study).spectra()["trajectories"].time_frequency()


def _image(gabor: TimeFrequency, times: Span, scale: Scale, blur: float) -> Image:
    """Return the transform round some `times`, averaged over a time `blur` if that is not 0."""
    step, margin = gabor.times[1], (times[1] - times[0]) / 2
    first, last = np.searchsorted(gabor.times, [times[0] - margin, times[1] + margin])
    first = min(first, len(gabor.times) - 1)
    power, stride = gabor.power[:, first : max(last, first + 1)], 1
    if blur:
        stride = max(power.shape[1] // MOST_COLUMNS, 1)
        periods = math.ceil(stride * step / blur)
        power = uniform_filter1d(power, round(periods * blur / step), axis=1)[:, ::stride]
    start = gabor.times[first] - stride * step / 2
    box = complex(start, 0), complex(start + power.shape[1] * stride * step, gabor.order[-1])
    return Image("power", decades(power), box, scale)


def _times(view: Box) -> Span:
    return view[0].real, view[1].real


def _brightest_stretch(study: Settings, table: Returns) -> Span:
    brightness = abs(table.amplitude) * np.maximum(table.energy, 0)
    return stretch(study.system, table.time[brightness.argmax()] if len(brightness) else 0, PERIODS)


def _marks(
    study: Settings, table: Returns, heights: Array, delays: list[float], times: Span
) -> Marks:
    """Return the marks between two `times`. Too many are thinned alike in every half period."""
    within = (times[0] - max(delays) <= table.time) & (table.time <= times[1])
    rows = np.flatnonzero((strengths(table) > FAINTEST) & within)
    half_period = study.system.emitter().laser.period / 2
    places = np.round(table.time[rows] / half_period * ROWS_PER_PERIOD / 2) % (ROWS_PER_PERIOD // 2)
    rows = rows[places % (1 + len(rows) // MOST_MARKS) == 0]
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
