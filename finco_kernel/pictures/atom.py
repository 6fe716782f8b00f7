"""The physical picture: the well tilts, the cloud leaks out, and one electron goes and returns."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..definitions.process import Process
from ..definitions.region import Box
from ..definitions.settings import Settings
from ..definitions.system import System
from ..pulses.laser import Laser
from ..results.flights import Flight, Repeat, flight
from ..runtime.arrays import Array
from . import colours
from .scene import position_axis, positions, psi_of, wave
from .sketch import Axis, Layer, Sketch, xy

WELL_POINTS = 121
TRAIL_POINTS = 60
BARRIER_POINTS = 20
PAUSE, TUNNELLING, FLASH = 0.05, 0.13, 0.2  # periods for which each is shown
LEAST_EDGE = 15.0  # bohr
HEADROOM = 0.22  # of the electron's range of energy, above it and below
MOMENT = 0.25  # a.u., over which the core's phase is read
CLOUD_HEIGHT = 0.25  # of the view, where |Ψ|² is 1
CLOUD_MARGIN = 10.0  # bohr past the view, for the waves that are about to enter it
NOWHERE = np.empty(0, complex)


def reach(system: System) -> float:
    """Return how far the view goes on each side: a little past where returning electrons do."""
    laser = system.emitter().laser
    return float(np.clip(2.7 * laser.peak_field / laser.omega**2, 25, 400))


def density_decades(system: System) -> float:
    """Return how far below 1 a picture of |Ψ|² must reach to show the packets."""
    core, periods = system.core("dressed"), system.emitter().laser.periods
    lost = 1 - abs(core.amplitude(system.duration)) ** 2 if core else 1.0
    return system.geometry.decades - float(np.log10(max(lost / periods, 1e-9)))


def span(system: System, way: Flight) -> tuple[float, float]:
    """Return the times between which an electron takes its three steps."""
    period = system.emitter().laser.period
    first, last = way.t[0] - (TUNNELLING + PAUSE) * period, way.t[-1] + FLASH * period
    return max(float(first), 0.0), min(float(last), system.duration)


def sketch(
    study: Settings, process: Process | None, label: complex | None, repeat: Repeat, t: float
) -> Sketch:
    """Return the tilted well with its level and barrier, |Ψ|², and the electron of one label.

    That is the electron of one `repeat` of its process. The `source` is its `span`.
    """
    system, emitter = study.system, study.system.emitter()
    laser, rest = emitter.laser, -emitter.ip
    way = flight(system, process, label) if process and label is not None else None
    way = way and replace(way, t=way.t + repeat.delay, x=repeat.sign * way.x)
    box = _box(system, way)
    levels = {side: _level(system, side, t) for side in (1, -1)}
    well, electron = _well(float(laser(t)), levels, box), _Electron()
    if process and way:
        level = _level(system, repeat.sign * process.side, min(way.t[0], system.duration))
        under = 2 * math.sqrt(abs(laser(way.t[0]))) < -level  # the barrier's top is at −2√f
        electron = _electron(way, laser, (rest, level), under, box[1].real, process.repeat, t)
    clouds = (_cloud(study, side, rest, box, t) for side in (1, -1))
    layers = [*clouds, *well, *_electron_layers(electron, rest, box)]
    axes = position_axis(system), Axis("energy", quantity="energy")
    return Sketch("The atom", axes, box, layers, time=t, source=span(system, way) if way else None)


def _box(system: System, way: Flight | None) -> Box:
    """Return a view that an electron's way fills, or else one that would hold any."""
    emitter, edge = system.emitter(), reach(system)
    low, high = -emitter.ip, 4 * emitter.laser.ponderomotive
    if way and way.photon > 0:
        edge = min(edge, max(1.25 * abs(way.x).max(), LEAST_EDGE))
        low, high = min(low, way.energy.min()), max(way.energy.max(), 0.0)
    room = HEADROOM * (high - low)
    return complex(-edge, low - room), complex(edge, high + room)


def _level(system: System, side: int, t: float) -> float:
    """Return the bound level on one side, with its Stark shift: the rate of the core's phase."""
    core = system.on_side(side).core("dressed")
    assert core
    before, after = core.amplitude(min(t, system.duration - MOMENT) + np.array([0, MOMENT]))
    return -float(np.angle(after * before.conjugate())) / MOMENT if after else -system.emitter().ip


def _well(force: float, levels: dict[int, float], box: Box) -> list[Layer]:
    """Return V = −1/|x| − f x, the level, and the barrier that stands above it downhill."""
    even = np.linspace(-1, 1, WELL_POINTS)
    x, bottom = box[1].real * even * abs(even), 3 * box[0].imag  # dense by the nucleus
    well = np.maximum(-1 / np.maximum(abs(x), 1e-3) - force * x, bottom)
    below = np.r_[xy(x, well), xy(x[[-1, 0]], bottom)]
    level = xy(np.array([x[0], 0, 0, x[-1]]), np.repeat([levels[-1], levels[1]], 2))
    barrier = _barrier(force, levels[1 if force > 0 else -1], box[1].real)
    grey, red = colours.NEUTRAL, colours.QUANTUM
    layers = [
        Layer("below", "area", below, grey, alpha=0.2),
        Layer("potential", "line", xy(x, well), grey, label="potential"),
        Layer("level", "line", level, grey, label="bound level", size=1, style="dashed"),
        Layer("barrier", "area", barrier, red, label="barrier", alpha=0.85),
        Layer("barrier's top", "line", barrier, red, size=2.5),
    ]
    return [replace(layer, moves=True) for layer in layers]


def _barrier(force: float, level: float, edge: float) -> Array:
    """Return the potential between the roots of −1/x − |f| x = level, if both are in sight."""
    discriminant = level**2 - 4 * abs(force)
    if discriminant <= 0 or -level + math.sqrt(discriminant) > 2 * abs(force) * edge:
        return NOWHERE
    inner, outer = (-level + np.array([-1, 1]) * math.sqrt(discriminant)) / (2 * abs(force))
    x = np.geomspace(inner, outer, BARRIER_POINTS)
    return xy(np.sign(force) * x, -1 / x - abs(force) * x)


def _cloud(study: Settings, side: int, level: float, box: Box, t: float) -> Layer:
    """Return log₁₀ |Ψ|² on one side, standing on the level."""
    system, height = study.system, CLOUD_HEIGHT * (box[1] - box[0]).imag
    whole = wave(system, psi_of(study, side, t), side, t)
    near = positions(system) < box[1].real + CLOUD_MARGIN
    cloud = replace(
        whole,
        x=whole.x[near],
        psi=whole.psi[near],
        part="log",
        offset=level + height,
        gain=2 * height / density_decades(system),
        floor=level,
        side=side,
    )
    label = "log |Ψ|²" if side == 1 else ""
    blue = colours.TRAJECTORIES
    return Layer(f"cloud {side}", "area", cloud, blue, label=label, alpha=0.3, moves=True)


@dataclass(frozen=True)
class _Electron:
    """Where it is, where it has been, which step it is taking, and any photon that it emits."""

    place: Array = field(default_factory=NOWHERE.copy)
    trail: Array = field(default_factory=NOWHERE.copy)
    step: str = ""
    photon: Array = field(default_factory=NOWHERE.copy)
    energy: str = ""


def _electron(
    way: Flight,
    laser: Laser,
    levels: tuple[float, float],
    under: bool,
    edge: float,
    repeat: bool,
    t: float,
) -> _Electron:
    """Return the electron at time `t`. It leaves `under` the barrier or over it.

    `levels` are the bound level with no field, and as it leaves. With `repeat` it sets out again at
    the first crest after its photon has gone.
    """
    start, out, back = way.t[0] - TUNNELLING * laser.period, way.t[0], way.t[-1]
    cycle = laser.period * math.ceil((back - start) / laser.period + FLASH)
    now = start + (t - start) % cycle if repeat and t > start else t
    level, inside = levels[0], xy(np.sign(way.x[0]), levels[1])
    times, track = np.r_[start, way.t], np.r_[inside, xy(way.x, way.energy)]
    trail = np.interp(np.linspace(start, min(now, back), TRAIL_POINTS), times, track)
    if start <= now < out:
        step = "1. It tunnels through the barrier" if under else "1. It spills over the barrier"
        return _Electron(trail[-1:], trail, step)
    if out <= now <= back:
        leaving = np.interp(now, way.t, np.gradient(abs(way.x))) > 0
        step = "2. The field pulls it away" if leaving else "2. The field drives it back"
        return _Electron(trail[-1:], trail, step)
    home = xy(0.0, level)
    if not (0 < now - back < FLASH * laser.period and way.photon > 0):
        return _Electron(home)
    drop = np.linspace(0, 1, 120)
    photon = xy(edge / 40 * np.sin(14 * np.pi * drop), level + drop * way.photon)
    energy = f"harmonic {way.photon / laser.omega:.0f}"
    return _Electron(home, trail, "3. It recombines, and emits", photon, energy)


def _electron_layers(electron: _Electron, level: float, box: Box) -> list[Layer]:
    orange, purple, top = colours.PROCESSES[0], colours.LIGHT, box[1].imag
    corner, beside = xy(box[0].real, top), xy(box[1].real / 20, (top + level) / 2)
    layers = [
        Layer("trail", "line", electron.trail, orange, style="dotted"),
        Layer("photon", "line", electron.photon, purple, size=2),
        Layer("electron", "points", electron.place, orange, label="electron", size=10),
        Layer("step", "text", corner, colours.TRAJECTORIES, size=11, texts=[electron.step]),
        Layer("energy", "text", beside, purple, size=11, texts=[electron.energy]),
    ]
    return [replace(layer, moves=True) for layer in layers]
