"""What a study selects from the return curves, and the times on which a(t) is put together.

Every weight is smooth in time. A sharp switch would bury the cutoff under its own spectrum.
"""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .core import Core
from .coulomb.atom import Atom
from .coulomb.curves import FADE, Curve, return_curves, smoothed, time_step
from .laser import Laser
from .region import bounding_box
from .route import Route
from .study import RETURNS, Process, Study

FREE = -0.2  # the energy of return from which a trajectory counts as a packet, and not as the core
SPLINE_DEGREE = 7  # there may be as few as three times in a period of the cutoff


@dataclass(frozen=True)
class HalfLine:
    """One side of a study's atom, mirrored onto x > 0, with the core's amplitude `c` at times `t`.

    The times are those of the spectrum and of the curves.
    """

    study: Study
    side: int
    atom: Atom
    laser: Laser
    core: Core
    t: Array
    c: Array

    @classmethod
    def of(cls, study: Study, side: int) -> "HalfLine":
        """Return the positive half-line for `side` 1, and the negative one for −1."""
        atom, laser = driven(study.system, side)
        step = time_step(laser)
        t = step * np.arange(max(math.ceil(laser.duration / step), SPLINE_DEGREE) + 1)
        core = Core(laser, "bare" if study.core == "none" else study.core)
        return cls(study, side, atom, laser, core, t, core.amplitude(t))

    @property
    def processes(self) -> list[Process]:
        """The processes that are on, on this side."""
        return [p for p in self.study.processes if p.enabled and p.side == self.side]

    def curves(self, process: Process, route: Route) -> list[Curve]:
        """Return the curves of `route` that may pass through the regions of a process."""
        box, atom = bounding_box(process.regions), self.atom
        return return_curves(self.laser, atom.dressed, route, box, atom.bounds) if box else []

    def counted(self, curve: Curve, route: Route) -> Array:
        """Return which returns are of a kind that the study counts."""
        wanted = np.array([kind in self.study.returns for kind in RETURNS])
        return free_part(curve) & wanted[kinds(curve, route)]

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


def driven(system: object, side: int = 1) -> tuple[Atom, Laser]:
    """Return the atom and the laser of one half-line."""
    if not isinstance(system, Atom) or system.laser is None:
        raise ValueError("returns to the nucleus need an atom in a laser, and this system has none")
    laser = system.laser if side == 1 else system.laser.mirrored()
    return Atom(laser, system.manifold), laser


def at_times(signal: Array, laser: Laser, times: Array) -> Array:
    """Return a signal that is known at a half-line's own times, at any others."""
    place = times / time_step(laser)
    nearest = np.rint(place).astype(int)
    if abs(place - nearest).max(initial=0) < 1e-6:
        return signal[nearest]
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(np.arange(len(signal)), signal, k=SPLINE_DEGREE)(place)


def faded(chosen: Array, curve: Curve) -> Array:
    """Return a choice of returns along a curve as a smooth weight."""
    return smoothed(chosen, curve.step)


def free_part(curve: Curve) -> Array:
    """Return which returns can count: not the core, and with room to fade at the curve's ends."""
    free = np.maximum.accumulate(curve.energy.real > FREE)
    room = math.ceil(FADE / curve.step)
    free[:room] = free[-room:] = False
    return free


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
