"""a(t) from the returning flux, and what only trajectories can tell about each return.

Near the nucleus Ψ is the core plus Σ b φ, summed over the packets that are returning. Nothing is
blurred by Gaussians there, where 1/x² weighs most.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import checks
from .arrays import Array, read_only
from .coulomb.atom import Atom
from .coulomb.birth import drive_of
from .coulomb.curves import FIRST_RETURN, Curve
from .coulomb.shooting import MAX_BOUNCES, SHOT, Target, aiming_batch, seek, tunnel_exits
from .region import covered
from .route import Route
from .runtime.memory import remembered
from .selection import FREE, HalfLine, at_times, driven, faded, kinds
from .study import RETURNS, Process, Study
from .system import System

ROWS_PER_PERIOD = 64  # of the table of returns


def flux_dipole(study: Study, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line at `times`."""
    line = HalfLine.of(study, side)
    waves = np.zeros((len(line.t), 3), complex)
    for process, curve, weight in _selected(line):
        line.add(waves, process, curve, weight[:, None] * _emission(curve))
    slope, with_core, with_itself = waves.T
    gradient = abs(with_itself) ** 2 - line.laser(line.t)
    if study.core != "none":
        core_slope = line.c * line.core.slope(line.t)
        slope = slope + core_slope
        gradient += line.core.gradient(line.t) + (core_slope.conj() * with_core).real
    signal = gradient if form == "gradient" else abs(slope) ** 2 / 2 - gradient
    return at_times(signal, line.laser, times)


@remembered
def _emission(curve: Curve) -> Array:
    """Return the columns b, b ⟨Ψ₀|1/x²|φ⟩ and b ⟨φ|1/x²|φ⟩^½.

    The last follows from the balance of forces on a wave that is reflected. The dressed core's
    element is the bare one times the ratio of their slopes at the nucleus, to within 1%.
    """
    k = np.sqrt(2 * curve.energy)
    with np.errstate(all="ignore"):
        with_core = 1 - np.exp(-2 * np.arctan(k) / k)
        with_itself = np.sqrt(0.5 + k.real * np.expm1(-2 * np.pi / k.real) / (4 * np.pi))
    return np.column_stack([curve.wave, curve.wave * with_core, curve.wave * with_itself])


def _selected(line: HalfLine) -> Iterator[tuple[Process, Curve, Array]]:
    """Yield each process with each of its curves, and the weight along that."""
    for process in line.processes:
        for curve in line.curves(process, process.route):
            chosen = line.counted(curve, process.route) & covered(process.regions, curve.label)
            if chosen.any():
                yield process, curve, faded(chosen, curve)


@dataclass(frozen=True)
class Story:
    """One trajectory's way out and back, in atomic units. What it does not do is NaN.

    `birth` is the complex time at which it last leaves the nucleus, and `tunnelling_time` is its
    imaginary part. `exit` is Re q on the real axis of time, straight below the last turning point.
    `time` and `energy` are the real parts at the return. `kind` is "short", "long", "later" or "".
    """

    birth: complex
    exit: float
    tunnelling_time: float
    time: float
    energy: float
    kind: str


def story(system: System, label: complex, route: Route) -> Story:
    """Return the story of one label, up to the collision that follows its route."""
    atom, laser = driven(system)
    checks.instance("route", route, Route)
    shot, batch = np.zeros(1, SHOT), aiming_batch(laser, atom.dressed)
    shot["label"] = checks.points("label", [label], 1)
    target = Target(route.loops, min(route.recollisions, MAX_BOUNCES), route.turns, math.nan)
    seek(batch, drive_of(laser), target, shot)
    birth, time, energy = complex(shot["birth"][0]), shot["s"][0].real, -shot["rate"][0].real
    if math.isnan(time) or route.recollisions > MAX_BOUNCES:
        time, energy, kind = math.nan, math.nan, ""
    elif route.recollisions or time > birth.real + FIRST_RETURN * laser.period:
        kind = "later"
    else:
        rise = complex(*batch["dh"][:, 0]) * complex(*batch["dt"][:, 0]).conjugate()
        kind = "short" if rise.real > 0 else "long"
    exit_ = float(_exits(atom, route, shot["label"])[0])
    if math.isnan(exit_) and not kind:
        birth = complex(math.nan, math.nan)
    return Story(birth, exit_, birth.imag, float(time), float(energy), kind)


def _exits(atom: Atom, route: Route, labels: Array) -> Array:
    batch = aiming_batch(driven(atom)[1], atom.dressed)
    return tunnel_exits(batch, atom.starts(labels, batch["gamma"])[0], route.loops)


@dataclass(frozen=True, repr=False)
class Returns:
    """The returns that a study selects, as arrays of one length. `Story` defines the columns.

    `amplitude` is b, the returning wave's slope at the nucleus. A repeat of a process keeps its
    `label`, and has its times and its amplitude moved on. The photon has `energy` + Ip.
    """

    process: Array
    side: Array
    label: Array
    birth: Array
    exit: Array
    tunnelling_time: Array
    time: Array
    energy: Array
    kind: Array
    amplitude: Array

    def __repr__(self) -> str:
        return f"Returns({len(self.time)} of {len(set(self.process))} processes)"


def returns(study: Study) -> Returns:
    """Return the table of returns along the ridges of the processes that are on."""
    types = str, int, complex, complex, float, float, float, float, str, complex
    blocks = [[np.empty(0, kind) for kind in types]]
    for line in (HalfLine.of(study, side) for side in (1, -1)):
        for process, curve, weight in _selected(line):
            rows, exits = _rows(line.atom, process.route, curve)
            names = np.array(RETURNS)[kinds(curve, process.route)]
            for delay in line.delays(process):
                later = line.t[delay]
                shown = (weight[rows] > 0.5) & (curve.times[rows] + later <= line.laser.duration)
                k = rows[shown]
                blocks.append(
                    [
                        np.full(len(k), process.name),
                        np.full(len(k), process.side),
                        curve.label[k],
                        curve.birth[k] + later,
                        exits[shown],
                        curve.birth[k].imag,
                        curve.times[k] + later,
                        curve.energy[k].real,
                        names[k],
                        curve.wave[k] * line.c[delay],
                    ]
                )
    return Returns(*(read_only(np.concatenate(column)) for column in zip(*blocks, strict=True)))


@remembered
def _rows(atom: Atom, route: Route, curve: Curve) -> tuple[Array, Array]:
    """Return which points of a curve are tabulated, and their tunnel exits."""
    stride = round(driven(atom)[1].period / curve.step / ROWS_PER_PERIOD)
    rows = np.arange(0, len(curve.label), stride)
    rows = rows[curve.energy.real[rows] > FREE]
    return rows, _exits(atom, route, curve.label[rows])
