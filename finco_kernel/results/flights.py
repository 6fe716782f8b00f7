"""Trajectories at real times, from the tunnel's exit to the return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..definitions.process import Process
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..definitions.system import System
from ..emission.table import Returns, return_table
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import checkpoint

FLIGHT_POINTS = 120
ESCAPE = 1.0  # periods for which one that does not return is followed
STOP_SHORT = 0.3  # a.u. before its collision, where the momentum is infinite, a flight ends
EMERGING = 0.2  # periods after its birth, within which an electron is taken to leave the tunnel
GAMMA = 0.3  # any will do, as q and p do not depend on it
TOLERANCE = 1e-6  # of each step
PATHS = 14  # at most, from one process
MOST_BURSTS = 18  # processes in a fan
FAINTEST_BURST = 0.05  # of the strongest process's amplitude, below which one has no paths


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


class Repeat(NamedTuple):
    """One of the times that a process happens. By default it is the first."""

    delay: float = 0.0
    sign: int = 1  # −1 if it is mirrored on to the other half-line


class PlacedFlight(NamedTuple):
    """A flight as it happens in one repeat of its process."""

    way: Flight
    delay: float
    sign: int


@remembered
def flight(system: System, process: Process, label: complex) -> Flight | None:
    """Return a label's way out and back, or None if it never leaves the atom."""
    own = system.on_side(process.side)
    route = Route(process.route.loops)
    emitter = own.emitter()
    laser = emitter.laser
    excursion = emitter.excursion(label, route)
    if np.isnan(excursion.birth):
        return None
    start = excursion.birth.real
    end = excursion.time - STOP_SHORT if excursion.kind else start + ESCAPE * laser.period
    t = np.linspace(start, end, FLIGHT_POINTS)
    # Backwards, so that a trajectory which fails by the barrier loses only those times.
    ends = own.travel(np.array([label]), route, t[::-1], GAMMA, TOLERANCE, prune=False)[0]
    q, p = ends.q[::-1], ends.p[::-1]

    # It emerges from the tunnel at rest, so it is shown from its slowest early moment.
    speed = np.nan_to_num(abs(p.real), nan=np.inf)
    early = t < start + EMERGING * laser.period
    emerges = t[np.where(early, speed, np.inf).argmin()]
    out = np.isfinite(q) & (t >= emerges)
    if out.sum() < 2:
        return None
    t, q, p = t[out], q[out], p[out]
    energy = (p**2 / 2 - 1 / q - laser(t) * q).real
    photon = excursion.energy + emitter.ip
    return Flight(process.name, label, t, process.side * q.real, energy, photon)


def returning_probe(study: Settings) -> tuple[str, complex] | None:
    """Return the process and the label of the strongest burst's fastest first return."""
    found = return_table(study)
    first = np.flatnonzero(_first_returns(found))
    if not len(first):
        return None
    best = first[np.argmax((abs(found.amplitude) * found.energy**2)[first])]
    return str(found.process[best]), complex(found.label[best])


@remembered
def paths(study: Settings, span: tuple[float, float]) -> list[PlacedFlight]:
    """Return a fan of first returns from each strong burst within a `span` of times."""
    found = return_table(study)
    first = _first_returns(found) & (found.time > span[0]) & (found.birth.real < span[1])
    rows = {str(name): first & (found.process == name) for name in {*found.process[first]}}
    strength = {name: abs(found.amplitude[own]).max() for name, own in rows.items()}
    strongest_first = sorted(strength, key=lambda name: (-strength[name], name))
    fan = []
    for name in strongest_first[:MOST_BURSTS]:
        if strength[name] > FAINTEST_BURST * max(strength.values()):
            labels = list(dict.fromkeys(found.label[rows[name]]))  # repeats share their labels
            for label in labels[:: 1 + len(labels) // PATHS]:
                checkpoint()
                fan += _placed(study, study.process(name), complex(label), span)
    return fan


def _placed(
    study: Settings, process: Process, label: complex, span: tuple[float, float]
) -> list[PlacedFlight]:
    """Return a label's flight in each repeat of its process that reaches into a `span`."""
    way = flight(study.system, process, label)
    if way is None:
        return []
    placed = []
    for side in (1, -1):
        if process in study.active(side):
            delays, _ = study.occurrences(process, side)
            placed += [
                PlacedFlight(way, float(delay), side * process.side)
                for delay in delays
                if way.t[0] + delay < span[1] and way.t[-1] + delay > span[0]
            ]
    return placed


def _first_returns(found: Returns) -> Array:
    """Return which returns are short or long, and free."""
    return (found.kind != "later") & (found.energy > 0)
