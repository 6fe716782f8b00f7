"""The physical picture: the three steps in real space and time. Energies are in eV."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..definitions.process import Process
from ..definitions.route import Route
from ..definitions.system import System
from ..definitions.units import HARTREE_EV
from ..emission.solution import Solution
from ..io.sketch import (
    LIGHT,
    NEUTRAL,
    PROCESSES,
    QUANTUM,
    TRAJECTORIES,
    Image,
    Layer,
    Sketch,
    joined,
    xy,
)
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import checkpoint, part_of

if TYPE_CHECKING:
    from .study import Study

POINTS = 241  # on each side of the nucleus
FLIGHT_POINTS = 120
TUNNELLING, FLASH, ESCAPE = 0.13, 0.2, 1.0  # periods for which each is shown
DEPTH = 2.8  # decades of |Ψ|² on show, below what one period ionises. On an axis, twice as many
PATHS = 14  # of each kind, from one burst
MOST_BURSTS = 16


@dataclass(frozen=True, eq=False)
class Flight:
    """One trajectory at real times, from the tunnel's exit on. All is in atomic units.

    `x` is the real part of its position, with the sign of its half-line, and `energy` that of its
    total energy. `photon` is what it emits at the last time, or NaN if it does not return.
    """

    process: str
    label: complex
    t: Array
    x: Array
    energy: Array
    photon: float


@remembered
def flight(system: System, process: Process, label: complex) -> Flight | None:
    """Return a label's way out and back, or None if it never leaves the atom."""
    own, route = system.on_side(process.side), Route(process.route.loops)
    emitter = own.emitter()
    laser, told = emitter.laser, emitter.excursion(label, route)
    if np.isnan(told.birth):
        return None
    end = told.time - 0.3 if told.kind else told.birth.real + ESCAPE * laser.period
    t = np.linspace(told.birth.real, end, FLIGHT_POINTS)
    # Backwards, so that a trajectory which fails by the barrier loses only those times.
    ends = own.travel(np.array([label]), route, t[::-1], 0.3, 1e-6, prune=False)[0]
    q, p = ends.q[::-1], ends.p[::-1]
    early = np.where(t < t[0] + laser.period / 5, np.nan_to_num(abs(p.real), nan=np.inf), np.inf)
    out = np.isfinite(q) & (t >= t[early.argmin()])  # it emerges at rest
    if out.sum() < 2:
        return None
    energy = (p[out] ** 2 / 2 - 1 / q[out] - laser(t[out]) * q[out]).real
    return Flight(
        process.name, label, t[out], process.side * q[out].real, energy, told.energy + emitter.ip
    )


def returning_probe(study: Study) -> tuple[str, complex] | None:
    """Return the process and the label of the strongest burst's fastest first return."""
    found = study.run().returns()
    first = np.flatnonzero((found.kind != "later") & (found.energy > 0))
    if not len(first):
        return None
    best = first[np.argmax((abs(found.amplitude) * found.energy**2)[first])]
    return str(found.process[best]), complex(found.label[best])


def extent(system: System) -> Array:
    """Return positions on both sides of the nucleus, a little past where returning electrons go."""
    laser = system.emitter().laser
    return np.linspace(-1, 1, 2 * POINTS - 1) * np.clip(
        2.7 * laser.peak_field / laser.omega**2, 25, 400
    )


def density(solution: Solution, t: float) -> Array:
    """Return log₁₀ |Ψ|² over `extent`."""
    x = extent(solution.system)[POINTS - 1 :]
    left, right = (abs(solution.psi(x, t, side=side)) ** 2 for side in (-1, 1))
    return np.log10(np.nan_to_num(np.r_[left[:0:-1], right], nan=1.0) + 1e-30)


def _decades(system: System) -> float:
    """Return how far below 1 a map of |Ψ|² must reach to show the packets."""
    core, periods = system.core("dressed"), system.emitter().laser.periods
    lost = 1 - abs(core.amplitude(system.duration)) ** 2 if core else 1.0
    return DEPTH * (1 + system.axial) - float(np.log10(max(lost / periods, 1e-9)))


def densities(solution: Solution, times: Sequence[float]) -> Array:
    """Return `density` at each time, in rows."""
    rows = []
    for k, t in enumerate(times):
        with part_of(k / len(times), 1 / len(times)):
            checkpoint()
            rows.append(density(solution, t))
    return np.array(rows)


def picture(
    system: System, t: float, log_density: Array | None, way: Flight | None, repeat: bool
) -> Sketch:
    """Return the tilted well with its level and barrier, |Ψ|², and the electron on its `way`.

    With `repeat`, the electron sets out again each period. Every picture has the same layers.
    """
    emitter, x = system.emitter(), extent(system)
    laser, level = emitter.laser, -emitter.ip * HARTREE_EV
    swing = laser.peak_field * x[-1] * HARTREE_EV / 2.2
    low, high = level - 0.55 * swing - 8, 4.3 * laser.ponderomotive * HARTREE_EV + 0.45 * swing + 10
    well = (-1 / np.maximum(abs(x), 0.01) - laser(t) * x) * HARTREE_EV
    leaks = min(well[0], well[-1]) < level  # a barrier that ends out of sight is not worth the name
    barrier = np.where(leaks & (laser(t) * x > 0) & (well > level), well, level)
    cloud = (
        np.zeros(len(x))
        if log_density is None
        else np.maximum(1 + log_density / _decades(system), 0)
    )
    nothing = np.empty(0, complex)
    trail, electron, photon, step, energy = nothing, nothing, nothing, "", ""
    if way is not None:
        start = way.t[0] - TUNNELLING * laser.period
        now = start + (t - start) % laser.period if repeat and t > start else t
        track = xy(np.r_[np.sign(way.x[0]), way.x], np.r_[level, way.energy * HARTREE_EV])
        times = np.r_[start, way.t]
        electron = np.interp([now], times, track)
        trail = np.r_[track[times < now], electron]
        if start <= now < way.t[0]:
            step = "1. It tunnels through the barrier"
        elif way.t[0] <= now <= way.t[-1]:
            leaving = np.interp(now, way.t, np.gradient(abs(way.x))) > 0
            step = "2. The field pulls it away" if leaving else "2. The field drives it back"
        else:
            electron = xy(0.0, level)
            if 0 < now - way.t[-1] < FLASH * laser.period and way.photon > 0:
                drop = np.linspace(0, 1, 120)
                photon = xy(
                    x[-1] / 40 * np.sin(14 * np.pi * drop), level + drop * way.photon * HARTREE_EV
                )
                step = "3. It recombines, and emits"
                energy = (
                    f"{way.photon * HARTREE_EV:.0f} eV, harmonic {way.photon / laser.omega:.0f}"
                )
            else:
                trail = nothing
    layers = [
        Layer(
            "area",
            np.r_[xy(x, np.maximum(well, 3 * low)), xy(x[[-1, 0]], 3 * low)],
            NEUTRAL,
            alpha=0.2,
        ),
        Layer("line", xy(x, np.maximum(well, 3 * low)), NEUTRAL, "potential"),
        Layer("line", xy(x[[0, -1]], level), NEUTRAL, "level, −Ip", 1.0, "dashed"),
        Layer(
            "area",
            np.r_[xy(x, level + cloud * (high - low) / 4), xy(x[[-1, 0]], level)],
            TRAJECTORIES,
            "log |Ψ|²",
            alpha=0.3,
        ),
        Layer("area", np.r_[xy(x, barrier), xy(x[[-1, 0]], level)], QUANTUM, "barrier", alpha=0.85),
        Layer("line", trail, PROCESSES[0], size=1.5, style="dotted"),
        Layer("line", photon, LIGHT, size=2.2),
        Layer("points", electron, PROCESSES[0], "electron", 11),
        Layer("text", xy(0.96 * x[0], high - 0.03 * (high - low)), TRAJECTORIES, step, 11),
        Layer("text", xy(x[-1] / 16, 0.45 * high + level / 2), LIGHT, energy, 11),
    ]
    view = complex(x[0], low), complex(x[-1], high)
    return Sketch(
        "The atom", ("z (bohr)" if system.axial else "x (bohr)", "energy (eV)"), view, layers
    )


@remembered
def paths(study: Study) -> list[tuple[Flight, float, int]]:
    """Return a fan of first returns from each strong burst, and the delay and sign of each."""
    found, laser = study.run().returns(), study.system.emitter().laser
    first = (found.kind != "later") & (found.energy > 0)
    strength = {
        name: abs(found.amplitude[first & (found.process == name)]).max()
        for name in {*found.process[first]}
    }
    fan = []
    for name in sorted(strength, key=lambda name: (-strength[name], name))[:MOST_BURSTS]:
        process, labels = study.process(str(name)), found.label[first & (found.process == name)]
        labels = labels[np.sort(np.unique(labels, return_index=True)[1])]
        sides = [side for side in (1, -1) if process in study.active(side)]
        for label in (
            labels[:: 1 + len(labels) // PATHS]
            if strength[name] > max(strength.values()) / 20
            else ()
        ):
            checkpoint()
            if way := flight(study.system, process, complex(label)):
                fan += [
                    (way, float(delay), side * process.side)
                    for side in sides
                    for delay in study.occurrences(process, side)[0][:MOST_BURSTS]
                    if way.t[0] + delay < laser.duration
                ]
    return fan


def path_line(way: Flight, delay: float, sign: int) -> Array:
    """Return one of `paths` as points t + ix."""
    return xy(way.t + delay, sign * way.x)


def density_map(
    system: System, times: Sequence[float], rows: Array, fan: Sequence[tuple[Flight, float, int]]
) -> Sketch:
    """Return `densities` at even `times` from 0, under a `fan` of trajectories."""
    x, half = extent(system), (times[-1] or system.duration) / max(len(rows) - 1, 1) / 2
    box = complex(-half, x[0]), complex(times[-1] + half, x[-1])
    image = Image(
        rows.T,
        box,
        "magma",
        (-round(_decades(system), 1), round(3.5 - _decades(system), 1)),
        "log₁₀ |Ψ|²",
    )
    lines = Layer(
        "line", joined([path_line(*path) for path in fan]), "#7fdcff", "Re q", 0.6, alpha=0.7
    )
    view = complex(0, x[0]), complex(system.duration, x[-1])
    return Sketch(
        "Space and time",
        ("t (a.u.)", "z (bohr)" if system.axial else "x (bohr)"),
        view,
        [lines],
        image,
    )
