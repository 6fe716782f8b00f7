"""Enough rays that their beams overlap: rows of one birth time, each refined across the packet.

A row follows the narrow bands of hard collisions by itself. So the rows need only lie as close as
what is left of the beams' motion asks, once that along a row is taken off.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..definitions.species import Species
from ..orbits.starts import Manifold
from ..pulses.drift import drift_in
from ..runtime.arrays import Array
from ..runtime.memory import lasting
from ..runtime.work import checkpoint, in_parallel
from .beams import LOWEST_ENERGY
from .births import births_in
from .rays import RAY, Launcher

# The time in the tunnel at which A₀'s correction takes the force, over κ². Its real part turns the
# attoclock by about 0.5° for each unit, and was chosen by comparing with the solver.
DELAY = 0.8 - 2.1j
ROWS_PER_PERIOD, COLUMNS = 96, 12  # to begin with, on each side of a packet
ROW_SPLITS, COLUMN_SPLITS = 5, 8  # the most times that a gap is halved
APART = 2.3  # widths of a beam: the most that neighbours should lie apart
BLURRED = 6.0  # the same, from which a ray no longer stands for its neighbourhood
# A gap that holds less than these shares of the yield is not halved. The first is for each period.
COLUMN_TOLERANCE, ROW_TOLERANCE = 1e-2, 5e-4
FAST_POWER = 3  # of 1 + h/Up, by which a fast electron counts more in that
BESIDE_AXIS = 1e-3 / COLUMNS  # where the ray lies that stands for the axis of a linear field
GRADING = 4.1  # the largest ratio of two steps between which a slope can be read
FAINT = 1e-3  # the share of its beam below which a ray is left out


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The `rays` of a pulse, each sent off by one of the `launchers`: that with the index `source`.

    Their amplitudes and probabilities are for the areas that they stand for. Only the share
    `resolved` of each probability has a beam. `lost` is the share of the births without a table.
    """

    rays: Array
    source: Array
    resolved: Array
    launchers: tuple[Launcher, ...]
    lost: float

    @property
    def shining(self) -> Array:
        """Which rays have a beam."""
        return (self.resolved > FAINT) & (self.rays["energy"] > LOWEST_ENERGY)


@lasting
def ensemble(species: Species, manifold: Manifold) -> Ensemble:
    """Return the rays of a whole pulse, from a full core. A linear laser must lie along z."""
    level = manifold.level
    manifold = replace(manifold, level=replace(level, delay=DELAY / level.kappa**2))
    births = births_in(manifold)
    launchers = tuple(
        Launcher(species, manifold, own, births.handovers) for own in births.stretches
    )
    samplings = in_parallel(_Sampling, launchers)
    scale = sum(each.total() for each in samplings) / manifold.fineness**2
    parts = in_parallel(lambda each: each.refined(scale), samplings)
    rays = np.concatenate([np.zeros(0, RAY), *(rays for rays, _ in parts)], dtype=RAY)
    source = np.repeat(np.arange(len(parts), dtype=np.int32), [len(rays) for rays, _ in parts])
    resolved = np.concatenate([[], *(resolved for _, resolved in parts)]).astype(np.float32)
    return Ensemble(rays, source, resolved, launchers, births.lost)


class _Sampling:
    """The `rays` of one stretch, in the order of their birth and then of their place across."""

    def __init__(self, launcher: Launcher) -> None:
        self.launcher, stretch, laser = launcher, launcher.stretch, launcher.manifold.laser
        self.apart = APART / math.sqrt(min(launcher.manifold.fineness, 4))
        self.columns = np.linspace(-1, 1, 2 * COLUMNS + 1)
        self.from_axis = not (laser.turns or stretch.passed)  # the other side is its mirror image
        if self.from_axis:
            self.columns = np.r_[BESIDE_AXIS, self.columns[COLUMNS + 1 :]]
        length = stretch.last - stretch.first
        count = math.ceil(ROWS_PER_PERIOD * length / laser.period)
        self.finest = length / count / 2**ROW_SPLITS, 1 / COLUMNS / 2**COLUMN_SPLITS
        self.rays = np.zeros(0, RAY)
        self._add(np.zeros(0), np.zeros(0), np.linspace(stretch.first, stretch.last, count + 1))

    def total(self) -> float:
        """Return the stretch's probability."""
        return float(np.nansum(self.rays["probability"] * self._areas()))

    @np.errstate(all="ignore")
    def refined(self, scale: float) -> tuple[Array, Array]:
        """Return the rays for their areas, and how well each is resolved. `scale` is the yield."""
        while True:
            checkpoint()
            birth, across = self._new_columns(scale)
            rows = self._new_rows(scale, unfinished=birth)
            if not len(birth) + len(rows):
                break
            self._add(birth, across, rows)
        rays, (in_time, across) = self.rays, self._steps()
        blur = (rays["off_row"] * in_time / BLURRED) ** 4 + (
            rays["along_row"] * across / BLURRED
        ) ** 4
        resolved = np.where(np.isfinite(rays["amplitude"] + blur), np.exp(-blur), 0)
        areas = self._areas()
        rays["amplitude"] = np.nan_to_num(rays["amplitude"] * areas * resolved)
        rays["probability"] = np.nan_to_num(rays["probability"] * areas)
        counts = (rays["amplitude"] != 0) | (rays["probability"] != 0)
        return rays[counts], resolved[counts]

    def _add(self, birth: Array, across: Array, rows: Array) -> None:
        """Add some rays, and some whole rows."""
        places = np.sort(np.r_[birth + 1j * across, np.add.outer(rows, 1j * self.columns).ravel()])
        new = self.launcher.rays(places.real.copy(), places.imag.copy())
        keys = (each["birth"] + 1j * each["across"] for each in (self.rays, new))
        plain = f"V{RAY.itemsize}"  # bytes copy far faster than records do
        self.rays = np.insert(self.rays.view(plain), np.searchsorted(*keys), new.view(plain)).view(
            RAY
        )

    def _gaps(self) -> tuple[Array, Array, Array]:
        """Return those between rows, each ray's row, and those between rays: 0 where a row ends."""
        steps = np.diff(self.rays["birth"])
        return (
            steps[steps > 0],
            np.r_[0, np.cumsum(steps > 0)],
            np.diff(self.rays["across"]).clip(0),
        )

    def _steps(self) -> tuple[Array, Array]:
        """Return the trapezoid rule's weights, in time and across."""
        rows, row, columns = self._gaps()
        return _centred(rows)[row], _centred(columns)

    def _areas(self) -> Array:
        rows, row, columns = self._gaps()
        across = _weights(columns)
        if self.from_axis:  # the integrand rises as x, for which Euler and Maclaurin add h²/12
            first = np.flatnonzero(self.rays["across"] == BESIDE_AXIS)
            across[first] = columns[first] ** 2 / 12 / BESIDE_AXIS
        return _weights(rows)[row] * across

    def _importance(self) -> Array:
        """Return 0 for a bound electron, 1 for a slow one, and more for a fast one."""
        ponderomotive = drift_in(self.launcher.manifold.laser).speed ** 2 / 4
        energy = np.nan_to_num(self.rays["energy"])
        free = (1 - energy / LOWEST_ENERGY).clip(0, 1)
        return free * (1 + energy.clip(0) / ponderomotive) ** FAST_POWER

    def _new_columns(self, scale: float) -> tuple[Array, Array]:
        rays, (_, _, gaps) = self.rays, self._gaps()
        distance = _either(rays["along_row"]) * gaps
        apart = distance > self.apart
        apart |= abs(np.diff(rays["foci"])) > 1  # a band of collisions lies between the two
        held = _either(self._importance()) * _either(rays["scattered"]) * gaps
        excess = held * self.launcher.manifold.laser.period / (COLUMN_TOLERANCE * scale)
        halved = apart & (excess > 1) & (gaps > 1.5 * self.finest[1])
        twice = (distance > 3 * self.apart) & (excess > 4) & (gaps > 3 * self.finest[1])
        splits = (halved, 1 / 2), (twice, 1 / 4), (twice, 3 / 4)
        birth = np.concatenate([rays["birth"][:-1][own] for own, _ in splits])
        return birth, np.concatenate([(rays["across"][:-1] + at * gaps)[own] for own, at in splits])

    def _new_rows(self, scale: float, unfinished: Array) -> Array:
        rays, (gaps, row, columns) = self.rays, self._gaps()
        across = _centred(columns)
        held = self._importance() * rays["scattered"] * across
        held = np.where(rays["along_row"] * across < BLURRED, held, 0)
        before, after = (
            np.bincount(row, held * (rays["off_row"] * beside[row] > self.apart))
            for beside in (np.r_[0, gaps], np.r_[gaps, 0])
        )
        split = (after[:-1] + before[1:]) / 2 * gaps > ROW_TOLERANCE * scale
        times = np.unique(rays["birth"])
        split &= ~_either(np.isin(times, unfinished)) & (gaps > 1.5 * self.finest[0])
        return (times[:-1] + gaps / 2)[split]


def _either(values: Array) -> Array:
    """Return the larger of each two neighbours."""
    return np.fmax(values[1:], values[:-1])


def _centred(gaps: Array) -> Array:
    return (np.r_[0, gaps] + np.r_[gaps, 0]) / 2


@np.errstate(all="ignore")
def _weights(gaps: Array) -> Array:
    """Return the trapezoid rule's weights, corrected where the step changes. A gap of 0 ends a row.

    By Euler and Maclaurin's formula, steps that go from a to b there add (b² − a²) f′ / 12.
    """
    weights, before, after = _centred(gaps), gaps[:-1], gaps[1:]
    alike = np.maximum(before, after) < GRADING * np.minimum(before, after)
    size = np.where(alike, (after - before) / (12 * before * after), 0)
    weights[2:] += size * before**2
    weights[1:-1] += size * (after**2 - before**2)
    weights[:-2] -= size * after**2
    return weights
