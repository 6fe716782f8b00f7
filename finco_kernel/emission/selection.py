"""What a study selects from the return curves, and the times on which a(t) is put together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..definitions.emitter import RETURNS, Core, Curve, Emitter, time_step
from ..definitions.process import Process
from ..definitions.region import bounding_box, covered_share
from ..definitions.route import Route, stays_bound
from ..definitions.settings import Settings
from ..definitions.smoothing import faded, kinds
from ..runtime import checks
from ..runtime.arrays import Array

SPLINE_DEGREE = 7  # there may be as few as three times in a period of the cutoff
ON_GRID = 1e-6  # of a step: a time this near one of the half-line's own needs no interpolation
TERMS = 3  # the columns of `Emitter.recombination`


@dataclass(frozen=True)
class HalfLine:
    """One side of a study's atom, mirrored onto x > 0, with the returns that are selected there."""

    study: Settings
    side: int

    @cached_property
    def atom(self) -> Emitter:
        """What emits on this side."""
        return self.study.system.on_side(self.side).emitter(self.study.resolution)

    @cached_property
    def step(self) -> float:
        """The step between the times of the spectrum, and of the curves."""
        return time_step(self.atom.laser, self.atom.ip)

    @cached_property
    def t(self) -> Array:
        """Those times, up to just past the end."""
        count = max(math.ceil(self.atom.laser.duration / self.step), SPLINE_DEGREE) + 1
        checks.at_most("time steps for this laser's cutoff", count, checks.MAX_GRID)
        return self.step * np.arange(count)

    @property
    def core(self) -> Core | None:
        """The bound state that the study adds."""
        return self.study.added_core(self.side)

    @property
    def processes(self) -> list[Process]:
        """The processes that make this side's wavefunction."""
        return self.study.active(self.side)

    @cached_property
    def source(self) -> Emitter:
        """The side that they belong to, which by symmetry may be the other."""
        side = next((process.side for process in self.processes), self.side)
        return self.study.system.on_side(side).emitter(self.study.resolution)

    def curves(self, process: Process, route: Route) -> list[Curve]:
        """Return the curves of `route` that may pass through the regions of a process."""
        box = bounding_box(process.regions)
        if not (box and comes_back(process.route)):
            return []
        density = min(self.study.resolution, 1.0)
        return self.source.curves(route, box, density)

    def counted(self, curve: Curve, route: Route) -> Array:
        """Return which returns are of a kind that the study counts."""
        is_counted = np.array([kind in self.study.returns for kind in RETURNS])
        return is_counted[kinds(curve, route)]

    def pieces(self) -> list[tuple[Process, Curve]]:
        """Return each process with each of its curves."""
        return [(p, curve) for p in self.processes for curve in self.curves(p, p.route)]

    def weight(self, process: Process, curve: Curve) -> Array:
        """Return how much of each return counts."""
        counted = self.counted(curve, process.route)
        share = covered_share(process.regions, curve.label)
        return faded(np.where(counted, share, 0.0), curve)

    def selected(self) -> Iterator[tuple[Process, Curve, Array]]:
        """Yield each process with each curve that it selects from, and the weight along that."""
        for process, curve in self.pieces():
            if (weight := self.weight(process, curve)).any():
                yield process, curve, weight

    def repeats(self, process: Process) -> list[tuple[int, complex]]:
        """Return the delay, in steps, and the amplitude of a process and of each of its repeats."""
        delays, amplitudes = self.study.occurrences(process, self.side)
        steps = np.rint(delays / self.step).astype(int).tolist()
        return list(zip(steps, amplitudes, strict=True))

    def add(self, total: Array, process: Process, curve: Curve, wave: Array) -> None:
        """Add a wave along a curve, with its repeats, to `total`. Time is the first axis."""
        for delay, amplitude in self.repeats(process):
            start = curve.first + delay
            low, high = max(start, 0), min(start + len(wave), len(total))
            if low < high:
                total[low:high] += amplitude * wave[low - start : high - start]

    def at_times(self, signal: Array, times: Array) -> Array:
        """Return a signal that is known at this half-line's own times, at any others."""
        place = times / self.step
        nearest = np.rint(place).astype(int)
        if abs(place - nearest).max(initial=0) < ON_GRID:
            return signal[nearest]
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(np.arange(len(signal)), signal, k=SPLINE_DEGREE)(place)


def comes_back(route: Route) -> bool:
    """Return whether a route ends on the sheet of the real orbit. The other two never return."""
    is_direct = not (route.loops or route.recollisions)
    return is_direct or stays_bound(route.turns)
