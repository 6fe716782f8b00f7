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
from .core import Core
from .coulomb.atom import Atom
from .coulomb.birth import drive_of
from .coulomb.curves import Curve, return_curves, time_step
from .coulomb.shooting import MAX_BOUNCES, SHOT, Target, aiming_batch, seek, tunnel_exits
from .laser import IONISATION_POTENTIAL, Laser
from .region import bounding_box, covered
from .route import Route
from .runtime.memory import remembered
from .study import RETURNS, Process, Study
from .system import System

SHORT, LONG, LATER = range(3)
FADE = 10.0  # a.u. either side of a switch: a sharper one would bury the cutoff in its own spectrum
FREE = -0.2  # the energy of return from which a trajectory counts as a packet, and not as the core
FIRST_RETURN = 1.2  # periods after its birth, by which a trajectory's first return is over
ROWS_PER_PERIOD = 64  # of the table of returns


def flux_dipole(study: Study, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line at `times`."""
    signal = _signals(study, side)[form == "acceleration"]
    place = times / time_step(_laser(study.system, side))
    nearest = np.rint(place).astype(int)
    if abs(place - nearest).max(initial=0) < 1e-6:
        return signal[nearest]
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(np.arange(len(signal)), signal, k=7)(place)


@remembered
def _signals(study: Study, side: int) -> tuple[Array, Array]:
    """Return both forms of a(t) on the curves' times."""
    laser = _laser(study.system, side)
    step = time_step(laser)
    t = step * np.arange(max(math.ceil(laser.duration / step), 8) + 1)
    core = Core(laser, "bare" if study.core == "none" else study.core)
    c, f = core.amplitude(t), laser(t)
    waves = np.zeros((3, len(t)), complex)
    for process in study.processes:
        if process.enabled and process.side == side:
            for curve, weight in _selected(study, process):
                emitted = _emission(curve) * weight
                for shift in _shifts(laser, process):
                    low = curve.first + shift
                    shown = slice(max(-low, 0), max(len(t) - low, 0))
                    waves[:, max(low, 0) :][:, : emitted[:, shown].shape[1]] += (
                        c[shift] * emitted[:, shown]
                    )
    slope, with_core, with_itself = waves
    gradient = abs(with_itself) ** 2 - f
    if study.core != "none":
        slope = slope + c * core.slope(t)
        gradient += core.gradient(t) + core.slope(t) * (c.conj() * with_core).real
    return read_only(gradient), read_only(abs(slope) ** 2 / 2 - gradient)


@remembered
def _emission(curve: Curve) -> Array:
    """Return b, b ⟨Ψ₀|1/x²|φ⟩ and b ⟨φ|1/x²|φ⟩^½.

    The last follows from the balance of forces on a wave that is reflected. The dressed core's
    element is the bare one times the ratio of their slopes at the nucleus, to within 1%.
    """
    k = np.sqrt(2 * curve.energy)
    with np.errstate(all="ignore"):
        with_core = 1 - np.exp(-2 * np.arctan(k) / k)
        speed = np.minimum(k.real, 1e3)
        with_itself = np.sqrt(0.5 + speed * np.expm1(-2 * np.pi / speed) / (4 * np.pi))
    return np.nan_to_num(curve.wave * np.array([np.ones(len(k)), with_core, with_itself]))


def _selected(study: Study, process: Process) -> Iterator[tuple[Curve, Array]]:
    """Yield the curves of a process, each with a weight that is smooth in time."""
    atom, box = study.system, bounding_box(process.regions)
    if box is None or not isinstance(atom, Atom):
        return
    laser = _laser(atom, process.side)
    counted = np.array([kind in study.returns for kind in RETURNS])
    for curve in return_curves(laser, atom.dressed, process.route, box, atom.bounds):
        chosen = covered(process.regions, curve.label) & counted[_kinds(curve, process.route)]
        chosen &= free_part(curve)
        if chosen.any():
            kernel = _kernel(curve.step)
            yield curve, np.convolve(chosen, kernel)[len(kernel) // 2 :][: len(chosen)]


@remembered
def free_part(curve: Curve) -> Array:
    """Return which returns of a curve count: not the core, and leaving room to fade at its ends."""
    free = np.maximum.accumulate(curve.energy.real > FREE)
    room = len(_kernel(curve.step)) // 2
    free[:room] = free[-room:] = False
    return read_only(free)


@remembered
def _kernel(step: float) -> Array:
    window = np.blackman(2 * math.ceil(FADE / step) + 1)
    return window / window.sum()


@remembered
def _kinds(curve: Curve, route: Route) -> Array:
    """Return SHORT up to the first peak of the energy, LONG to the next trough, and then LATER."""
    if route.recollisions:
        return np.full(len(curve.energy), LATER)
    rising = np.gradient(curve.energy.real) > 0
    past_peak = np.maximum.accumulate(~rising & np.maximum.accumulate(curve.energy.real > FREE))
    return past_peak.astype(int) + np.maximum.accumulate(past_peak & rising)


def _shifts(laser: Laser, process: Process) -> range:
    """Return the delay of a process and of each repeat, in steps."""
    per_period = round(laser.period / time_step(laser))
    repeats = process.repeat and laser.periodic
    return range(0, math.ceil(laser.cycles * per_period) if repeats else 1, per_period)


def _laser(system: System, side: int) -> Laser:
    if system.laser is None:
        raise ValueError("returns need a laser, and this system has none")
    return system.laser if side == 1 else system.laser.mirrored()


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
    atom, laser = checks.instance("system", system, Atom), _laser(system, 1)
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
    return Story(birth, exit_, birth.imag, float(time), float(energy), kind)


def _exits(atom: Atom, route: Route, labels: Array) -> Array:
    batch = aiming_batch(_laser(atom, 1), atom.dressed)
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

    def nearest(self, t: float, photon_energy: float) -> int:
        """Return the row that emits nearest this time and energy; of several, the brightest."""
        t, photon = checks.number("t", t), checks.number("photon_energy", photon_energy)
        if not len(self.time):
            raise ValueError("no trajectory of the selected regions returns to the nucleus")
        along = (self.time - t) / (np.ptp(self.time) + 1)
        up = (self.energy + IONISATION_POTENTIAL - photon) / (np.ptp(self.energy) + 0.1)
        distance = np.hypot(3 * along, up)  # a time-frequency picture is about 3 times as wide
        return int(np.argmax(abs(self.amplitude) * (distance < distance.min() + 0.03)))


def returns(study: Study) -> Returns:
    """Return the table of returns along the ridges of the processes that are on."""
    laser = _laser(study.system, 1)
    atom = checks.instance("system", study.system, Atom)
    kinds = (str, int, complex, complex, float, float, float, float, str, complex)
    blocks = [[np.empty(0, kind) for kind in kinds]]
    for process in (process for process in study.processes if process.enabled):
        own = atom if process.side == 1 else atom.mirrored()
        core = Core(own.laser, "bare" if study.core == "none" else study.core)
        for curve, weight in _selected(study, process):
            rows, exits = _rows(own, process.route, curve)
            for shift in _shifts(laser, process):
                delay = shift * curve.step
                shown = (weight[rows] > 0.5) & (curve.times[rows] + delay <= laser.duration)
                k = rows[shown]
                blocks.append(
                    [
                        np.full(len(k), process.name),
                        np.full(len(k), process.side),
                        curve.label[k],
                        curve.birth[k] + delay,
                        exits[shown],
                        curve.birth[k].imag,
                        curve.times[k] + delay,
                        curve.energy[k].real,
                        np.array(RETURNS)[_kinds(curve, process.route)[k]],
                        curve.wave[k] * core.amplitude(delay),
                    ]
                )
    return Returns(*(read_only(np.concatenate(column)) for column in zip(*blocks, strict=True)))


@remembered
def _rows(atom: Atom, route: Route, curve: Curve) -> tuple[Array, Array]:
    """Return which points of a curve are tabulated, and their tunnel exits."""
    stride = round(_laser(atom, 1).period / curve.step / ROWS_PER_PERIOD)
    rows = np.arange(0, len(curve.label), stride)
    rows = rows[curve.energy.real[rows] > FREE]
    return rows, _exits(atom, route, curve.label[rows])
