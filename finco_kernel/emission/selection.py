"""What a study selects from the return curves, and the times on which a(t) is put together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..definitions.emitter import RETURNS, Core, Curve, Emitter, time_step
from ..definitions.laser import Laser
from ..definitions.process import Process
from ..definitions.region import bounding_box, covered
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..definitions.smoothing import FREE, free_part, smoothed
from ..runtime import checks
from ..runtime.arrays import Array

SPLINE_DEGREE = 7  # there may be as few as three times in a period of the cutoff


@dataclass(frozen=True)
class HalfLine:
    """One side of a study's atom, mirrored onto x > 0, with the core's amplitude `c` at times `t`.

    The times are those of the spectrum and of the curves.
    """

    study: Settings
    side: int
    atom: Emitter
    core: Core | None
    t: Array
    c: Array

    @classmethod
    def of(cls, study: Settings, side: int) -> "HalfLine":
        """Return the positive half-line for `side` 1, and the negative one for −1."""
        atom = study.system.on_side(side).emitter()
        step = time_step(atom.laser, atom.ip)
        count = max(math.ceil(atom.laser.duration / step), SPLINE_DEGREE) + 1
        checks.at_most("time steps for this laser's cutoff", count, checks.MAX_GRID)
        t = step * np.arange(count)
        return cls(study, side, atom, study.added_core(side), t, study.repeat_amplitude(side, t))

    @property
    def laser(self) -> Laser:
        """The field that this side feels."""
        return self.atom.laser

    @property
    def processes(self) -> list[Process]:
        """The processes that are on, on this side."""
        return [p for p in self.study.processes if p.enabled and p.side == self.side]

    def curves(self, process: Process, route: Route) -> list[Curve]:
        """Return the curves of `route` that may pass through the regions of a process."""
        box = bounding_box(process.regions)
        return self.atom.curves(route, box) if box else []

    def counted(self, curve: Curve, route: Route) -> Array:
        """Return which returns are of a kind that the study counts."""
        wanted = np.array([kind in self.study.returns for kind in RETURNS])
        return free_part(curve) & wanted[kinds(curve, route)]

    def selected(self) -> Iterator[tuple[Process, Curve, Array]]:
        """Yield each process with each of its curves, and the weight along that."""
        for process in self.processes:
            for curve in self.curves(process, process.route):
                chosen = self.counted(curve, process.route) & covered(process.regions, curve.label)
                if chosen.any():
                    yield process, curve, faded(chosen, curve)

    def delays(self, process: Process) -> range:
        """Return the delay of a process and of each of its repeats, in steps."""
        per_period = round(self.laser.period / self.t[1])
        repeats = process.repeat and self.laser.periodic
        return range(0, len(self.t) - 1 if repeats else 1, per_period)

    def add(self, total: Array, process: Process, curve: Curve, wave: Array) -> None:
        """Add a wave along a curve, with its repeats, to `total`. Time is the first axis."""
        for delay in self.delays(process):
            start = curve.first + delay
            low, high = max(start, 0), min(start + len(wave), len(total))
            if low < high:
                total[low:high] += self.c[delay] * wave[low - start : high - start]

    def at_times(self, signal: Array, times: Array) -> Array:
        """Return a signal that is known at this half-line's own times, at any others."""
        place = times / self.t[1]
        nearest = np.rint(place).astype(int)
        if abs(place - nearest).max(initial=0) < 1e-6:
            return signal[nearest]
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(np.arange(len(signal)), signal, k=SPLINE_DEGREE)(place)


def faded(chosen: Array, curve: Curve) -> Array:
    """Return a choice of returns along a curve as a smooth weight."""
    return smoothed(chosen, curve.step)


def kinds(curve: Curve, route: Route) -> Array:
    """Return each return's place in RETURNS.

    It is short up to the first peak of the energy, long down to the next trough, and then later.
    """
    energy = curve.energy.real
    if route.recollisions:
        return np.full(len(energy), RETURNS.index("later"))
    rising = np.diff(energy, append=energy[-1]) > 0
    past_peak = np.maximum.accumulate(~rising & np.maximum.accumulate(energy > FREE))
    return past_peak.astype(int) + np.maximum.accumulate(past_peak & rising)
