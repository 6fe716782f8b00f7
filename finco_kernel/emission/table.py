"""The table of returns: what only trajectories can tell about each harmonic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..definitions.emitter import RETURNS, Curve, Emitter
from ..definitions.process import Process
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..definitions.smoothing import kinds
from ..definitions.system import brief
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from .selection import HalfLine

ROWS_PER_PERIOD = 64  # of return time, along each curve
SELECTED = 0.5  # the weight from which a return is listed; weights fade at a region's edge
COLUMN_TYPES = {
    "process": str,
    "side": int,
    "label": complex,
    "birth": complex,
    "exit": float,
    "tunnelling_time": float,
    "time": float,
    "energy": float,
    "kind": str,
    "amplitude": complex,
    "action": complex,
    "stability": complex,
    "weight": float,
}


@dataclass(frozen=True, repr=False)
class Returns:
    """The returns that a study selects, from `Result.returns`.

    The arrays have one length, with an entry for each return. A repeat of a process keeps its
    `label`, and has its times and its amplitude moved on.

    Attributes
    ----------
    process : ndarray of str
        The name of the process that the trajectory belongs to.
    side : ndarray of int
        Its half-line, 1 or -1.
    label : ndarray of complex
        Its label: the start q₀ in bohr, or on the dressed manifold the time t₀ in atomic units.
    birth : ndarray of complex
        The complex time at which it last leaves the nucleus, in atomic units.
    exit : ndarray
        The tunnel's exit in bohr: Re q on the real axis of time, straight below the last turning
        point.
    tunnelling_time : ndarray
        The imaginary part of `birth`, in atomic units. It depends on the manifold, as the two
        start the same electron differently: for the paper's laser it is about 9 on the position
        manifold, and 12 on the dressed one. It is no delay that a clock could read.
    time : ndarray
        When it is back at the nucleus, in atomic units.
    energy : ndarray
        The real part of its energy then, in hartree. The photon has that plus Ip. It is negative
        for an electron that returns still bound.
    kind : ndarray of str
        "short" up to the first peak of the energy, "long" down to the next trough, and "later"
        after that or after a recollision.
    amplitude : ndarray of complex
        The amplitude b of the returning wave, in atomic units. In one dimension it is the wave's
        slope at the nucleus.
    action : ndarray of complex
        The action S at the return, with the initial S₀. A repeat has that of its first orbit.
    stability : ndarray of complex
        The derivative of `time` by the label. The amplitude goes as its inverse root.
    weight : ndarray
        How much the return adds: the modulus of `amplitude`, times the share that is selected.
    source : str
        The atom and the laser, in a few words.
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
    action: Array
    stability: Array
    weight: Array
    source: str = ""

    def __repr__(self) -> str:
        return f"Returns({self.source}; {len(self.time)} of {len(set(self.process))} processes)"


def return_table(study: Settings) -> Returns:
    """Return the table of returns along the ridges of the processes that are on."""
    blocks = [block.returns for block in _all_blocks(study)]
    columns = {
        name: np.concatenate([np.empty(0, dtype), *(getattr(block, name) for block in blocks)])
        for name, dtype in COLUMN_TYPES.items()
    }
    kept = {name: read_only(column) for name, column in columns.items()}
    return Returns(**kept, source=brief(study.system))


def return_paths(study: Settings, steps: int) -> Iterator[dict[str, Array]]:
    """Yield the PATH of each row of `return_table`, at so many `steps` along the last axis."""
    for block in _all_blocks(study):
        for row in block.rows:
            way = block.atom.way(block.route, block.curve, row)
            chosen = np.linspace(0, len(way["t"]) - 1, steps).round().astype(int)
            way["t"] = way["t"] + block.delay
            yield {name: values[..., chosen] for name, values in way.items()}


class _Block(NamedTuple):
    """The `returns` at some `rows` of a curve, which are repeated after a `delay`."""

    returns: Returns
    atom: Emitter
    route: Route
    curve: Curve
    rows: Array
    delay: float


def _all_blocks(study: Settings) -> Iterator[_Block]:
    for line in _own_lines(study):
        for piece in line.selected():
            yield from _blocks(line, *piece)


def _own_lines(study: Settings) -> list[HalfLine]:
    """Return the half-lines, without one that only mirrors the processes of the other."""
    lines = [HalfLine(study, side) for side in (1, -1)]
    return [line for line in lines if line.source == line.atom]


def _blocks(line: HalfLine, process: Process, curve: Curve, weight: Array) -> Iterator[_Block]:
    """Yield the returns that a process selects from one curve, once for each repeat."""
    rows, births, exits = _rows(line.atom, process.route, curve)
    names = np.array(RETURNS)[kinds(curve, process.route)]
    pace = np.gradient(curve.label, curve.step)  # of the label, with the time of return
    for steps, amplitude in line.repeats(process):
        delay = line.t[steps]
        in_pulse = curve.times[rows] + delay <= line.study.system.duration
        shown = (weight[rows] > SELECTED) & in_pulse
        k = rows[shown]
        returns = Returns(
            process=np.full(len(k), process.name),
            side=np.full(len(k), process.side),
            label=curve.label[k],
            birth=births[shown] + delay,
            exit=exits[shown],
            tunnelling_time=births[shown].imag,
            time=curve.times[k] + delay,
            energy=curve.energy[k].real,
            kind=names[k],
            amplitude=curve.wave[k] * amplitude,
            action=curve.action[k],
            stability=1 / pace[k],
            weight=abs(curve.wave[k] * amplitude) * weight[k],
        )
        yield _Block(returns, line.atom, process.route, curve, k, delay)


@remembered
def _rows(atom: Emitter, route: Route, curve: Curve) -> tuple[Array, Array, Array]:
    """Return which points of a curve are tabulated, with their births and tunnel exits."""
    stride = round(atom.laser.period / curve.step / ROWS_PER_PERIOD)
    rows = np.arange(0, len(curve.label), stride)
    rows = rows[curve.energy.real[rows] > curve.emerging]
    shifts, exits = atom.departures(route, curve.label[rows])
    return rows, curve.birth[rows] + shifts, exits


def return_timing(study: Settings, kind: str) -> tuple[Array, Array]:
    """Return the times and energies of the strongest burst's "short" or "long" returns."""
    strongest = 0.0
    times, energies = np.empty(0), np.empty(0)
    for line in _own_lines(study.replace(returns=RETURNS)):
        for process, curve, weight in line.selected():
            counted = (weight > SELECTED) & (curve.energy.real > 0) & (curve.times <= line.t[-1])
            names = np.array(RETURNS)[kinds(curve, process.route)]
            strength = abs(curve.wave[counted & (names != "later")] ** 2).sum()
            if strength > strongest:
                strongest = strength
                rows = counted & (names == kind)
                times, energies = curve.times[rows], curve.energy.real[rows]
    return times, energies
