"""The orbits that arrive at one point of the detector: paths, contours, and arrows that add."""

import cmath
from dataclasses import replace

import numpy as np

from ..definitions.emitter import ORBITS
from ..definitions.region import box_round
from ..definitions.settings import Settings
from ..definitions.system import System
from ..electrons.arrivals import Arrival
from ..electrons.orbits import FromOrbits
from ..results.solution import TrajectorySolution
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from . import colours
from .electrons import unselected
from .sketch import Axis, Layer, Sketch, key

KIND_COLOURS = dict(zip(ORBITS, (colours.PROCESSES[k] for k in (2, 0, 1, 3)), strict=True))
PATH_VIEW = 1.8, 0.9  # quiver radii and tunnel lengths, along z and along x
FAINTEST_BIRTH = 1e-4  # of the likeliest, for the marks
MOST_BIRTHS = 2500
SHOWN_PERIODS = 1.3  # after the last birth
SHOWN_DEPTHS = -0.45, 1.15  # times the highest birth


def usual_momentum(study: Settings) -> complex:
    """Return the momentum whose orbits are shown until one is chosen."""
    return unselected(study).brightest


@remembered
def arriving(study: Settings, momentum: complex | None) -> tuple[list[Arrival], complex]:
    """Return the orbits at a momentum k_z + i k_x, and the whole amplitude there."""
    k, angle = cmath.polar(usual_momentum(study) if momentum is None else momentum)
    electrons, k = TrajectorySolution(study).photoelectrons(), max(k, 0.01)
    return electrons.orbits(k, angle), complex(np.ravel(electrons.amplitude(k, angle))[0])


def _keys(orbits: list[Arrival]) -> list[Layer]:
    present = {orbit.kind for orbit in orbits}
    return [key(kind, colour, "solid") for kind, colour in KIND_COLOURS.items() if kind in present]


def _lines(name: str, orbits: list[Arrival]) -> list[Layer]:
    """Return a line for one attribute of each orbit, the bolder the brighter."""
    largest = max((abs(orbit.amplitude) for orbit in orbits), default=1.0)
    return [
        Layer(
            f"{name} {n}",
            "line",
            getattr(orbit, name),
            KIND_COLOURS[orbit.kind],
            size=0.6 + 1.6 * abs(orbit.amplitude) / largest,
        )
        for n, orbit in enumerate(orbits)
    ]


def paths(study: Settings, momentum: complex | None = None) -> Sketch:
    """Return their paths round the nucleus."""
    orbits, _ = arriving(study, momentum)
    emitter = study.system.emitter()
    laser = emitter.laser
    size = laser.peak_field / laser.omega**2 + emitter.ip / laser.peak_field
    corner = size * complex(PATH_VIEW[0], PATH_VIEW[0 if laser.planar else 1])
    nucleus = Layer("nucleus", "points", np.zeros(1), colours.QUANTUM, size=6)
    whole = box_round(np.concatenate([[-corner, corner], *(orbit.path for orbit in orbits)]))
    axes = Axis("z", quantity="length"), Axis("x", quantity="length")
    layers = [*_lines("path", orbits), nucleus, *_keys(orbits)]
    return Sketch("Paths", axes, (-corner, corner), layers, square=True, whole=whole, source=orbits)


def arrows(study: Settings, momentum: complex | None = None) -> Sketch:
    """Return their amplitudes head to tail, and the whole amplitude."""
    orbits, total = arriving(study, momentum)
    unit = max((abs(orbit.amplitude) for orbit in orbits), default=1.0)
    tips = np.cumsum([0j, *(orbit.amplitude / unit for orbit in orbits)])
    total /= unit
    layers = [
        Layer("sum", "line", np.array([0, total]), colours.NEUTRAL, label="sum", style="dashed")
    ]
    for n, orbit in enumerate(orbits):
        colour, ends = KIND_COLOURS[orbit.kind], tips[n : n + 2]
        layers.append(Layer(f"shaft {n}", "line", ends, colour, size=2.0))
        layers.append(Layer(f"head {n}", "arrows", ends, colour, size=7))
    points = np.r_[tips, total]
    low, high = box_round(points, 0.12, least=1.6)
    apart = sum(abs(orbit.amplitude / unit) ** 2 for orbit in orbits)
    note = (
        f"|sum|² is {abs(total) ** 2 / apart:.2g} × Σ|arrow|²" if apart else "no orbit arrives here"
    )
    return Sketch(
        "Amplitudes",
        (Axis("Re b / longest"), Axis("Im b / longest")),
        (low, high),
        layers,
        note=note,
        square=True,
    )


def births(study: Settings, momentum: complex | None = None) -> Sketch:
    """Return the birth times of all orbits, and the contours of those that arrive."""
    source, (orbits, _) = FromOrbits(study, False), arriving(study, momentum)
    rows = _bright_births(study.system, study.resolution)
    points, counted = source.labels.points[rows], source.owners[rows] >= 0
    shade = [colours.TRAJECTORIES, colours.NEUTRAL]
    layers = [
        Layer("counted", "points", points[counted], shade[0], label="births", size=2.2, alpha=0.45),
        Layer(
            "left out", "points", points[~counted], shade[1], label="left out", size=1.6, alpha=0.3
        ),
        *_lines("contour", orbits),
    ]
    for n, orbit in enumerate(orbits):
        colour = KIND_COLOURS[orbit.kind]
        layers.append(Layer(f"birth {n}", "points", np.array([orbit.birth]), colour, size=6))
        layers.append(
            Layer(f"branch {n}", "points", orbit.branch_points, colour, size=7, style="cross")
        )
    layers.append(key("branch point", colours.NEUTRAL, "cross"))

    period = study.system.emitter().laser.period
    low, high = box_round(points, 0.0)
    bottom, top = (share * high.imag for share in SHOWN_DEPTHS)
    view = complex(low.real - period / 8, bottom), complex(high.real + SHOWN_PERIODS * period, top)
    axes = Axis("Re t", quantity="time"), Axis("Im t", quantity="time")
    return Sketch("Births and contours", axes, view, layers, source=points)


def process_at(study: Settings, label: complex) -> str | None:
    """Return the name of the process that selects a birth, or would if it were on and uncut."""
    whole = [
        replace(p, enabled=True, regions=tuple(r for r in p.regions if not r.subtract))
        for p in study.processes
    ]
    source = FromOrbits(study.replace(processes=whole), False)
    row = abs(source.labels.points - label).argmin()
    owned = source.owners[row] >= 0 and np.isfinite(source.labels.nearest[row])
    return study.processes[source.owners[row]].name if owned else None


@remembered
def _bright_births(system: System, resolution: float) -> Array:
    """Return the indices of some labels that show where electrons are born."""
    source = FromOrbits(Settings(system, resolution=resolution), False)
    weights = np.bincount(source.labels.has, source.ensemble.rays["probability"])
    rows = np.flatnonzero(weights > FAINTEST_BIRTH * weights.max(initial=0))
    return rows[:: len(rows) // MOST_BIRTHS + 1]
