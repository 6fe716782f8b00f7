"""|Ψ(x, t)|² through the run, under the real parts of the trajectories."""

import numpy as np

from ..definitions.process import Process
from ..definitions.region import Box
from ..definitions.settings import Settings
from ..definitions.system import System
from ..results.flights import Flight, Repeat, flight, paths
from ..runtime.arrays import Array
from ..runtime.work import checkpoint, part_of
from . import colours
from .atom import density_decades, reach
from .scene import TIME, Span, frame_times, position_axis, positions, psi_of, stretch
from .sketch import Image, Layer, Scale, Sketch, joined, upright, xy

COLUMNS = 129
PERIODS = 8  # on show at most, so that each has 16 columns
SHOWN_DECADES = 3.5


def path_line(way: Flight, delay: float = 0.0, sign: int = 1) -> Array:
    """Return a flight as points t + ix."""
    return xy(way.t + delay, sign * way.x)


def span(system: System, t: float) -> Span:
    """Return the times that the map covers, when the present one is `t`."""
    return stretch(system, t, PERIODS)


def sketch(study: Settings, shown: Span, most: int = COLUMNS) -> Sketch:
    """Return the map over the times `shown`, with at `most` so many columns."""
    system, times = study.system, frame_times(study.system, most, shown)
    near = positions(system) <= reach(system)
    columns = []
    for k, t in enumerate(times.tolist()):
        with part_of(k / len(times), 1 / len(times)):
            checkpoint()
            left, right = (psi_of(study, side, t)[near] for side in (-1, 1))
            columns.append(np.r_[left[:0:-1], right])
    density = np.log10(np.nan_to_num(abs(np.transpose(columns)) ** 2, nan=1.0) + 1e-30)
    lowest = -round(density_decades(system), 1)
    scale = Scale("log₁₀ |Ψ|²", colours.palette("magma"), (lowest, lowest + SHOWN_DECADES))
    half, edge = (times[1] - times[0]) / 2, positions(system)[near][-1]
    image = Image(
        "density",
        density,
        (complex(times[0] - half, -edge), complex(times[0] + (2 * len(times) - 1) * half, edge)),
        scale,
    )
    fan = paths(study, shown)
    lines = joined(path_line(*path) for path in fan)
    layer = Layer(
        "paths", "line", lines, colours.ON_DARK, label="trajectories", size=0.6, alpha=0.8
    )
    axes = TIME, position_axis(system)
    return Sketch(
        "Space and time",
        axes,
        _box(system, shown),
        [layer],
        images=[image],
        scale=scale,
        source=fan,
    )


def probe(system: System, process: Process, label: complex, repeat: Repeat) -> Layer:
    """Return the probe's path, in one `repeat` of its process."""
    way = flight(system, process, label)
    line = path_line(way, *repeat) if way else np.empty(0, complex)
    return Layer("probe", "line", line, colours.PROCESSES[0], label="probe", size=2.2)


def now(system: System, shown: Span, t: float) -> Sketch:
    """Return only the line that marks the time."""
    box = _box(system, shown)
    line = Layer("now", "line", upright(t, box), "#ffffff", size=0.8, moves=True)
    return Sketch("", (TIME, position_axis(system)), box, [line], time=t)


def _box(system: System, shown: Span) -> Box:
    return complex(shown[0], -reach(system)), complex(shown[1], reach(system))
