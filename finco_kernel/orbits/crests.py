"""The crests of the force, round which electrons leave the atom."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..runtime.memory import remembered
from .starts import Manifold

SAMPLES_PER_PERIOD = 64
EARLIEST_SAMPLE = SAMPLES_PER_PERIOD // 8  # of a crest before it, much would lie before the start
SHARPEST_CREST = 2  # the largest `omega` of a crest, over the laser's; the smallest is 1
WEAKEST_FORCE = 1e-3  # 3.5e10 W/cm²; below it no ridge is left within double precision
ROUNDING = 1e-9  # of |f|: all that a circular field's size changes by


@dataclass(frozen=True)
class Crest:
    """A maximum of |f|, whose direction z + ix is `axis`.

    Nearby the force along that is `force` · cos(`omega` (t − `time`)). It then turns inward,
    down to −`pull`, and outward again at `release`. `kappa` is the level's √(2 Ip).
    """

    time: float
    force: float
    omega: float
    pull: float
    release: float
    kappa: float
    axis: complex

    @property
    def tunnelling_time(self) -> float:
        """Im t₀ for a point-like atom."""
        return math.asinh(self.kappa * self.omega / self.force) / self.omega

    @property
    def exponent(self) -> float:
        """Keldysh's estimate of −ln(yield)."""
        g = self.kappa * self.omega / self.force  # Keldysh's parameter
        shape = (1 + 0.5 / g**2) * math.asinh(g) - math.hypot(1, g) / (2 * g)
        return self.kappa**2 * shape / self.omega

    @property
    def likely_loss(self) -> float:
        """That yield with its Coulomb factor: a true packet is at most three times this."""
        return math.exp(-self.exponent) * (2 * self.kappa**3 / self.force) ** (2 / self.kappa)

    @property
    def duration(self) -> float:
        """The time in which the tunnelling rate exp(−2κ³/3f) falls from its peak by 1/e."""
        return math.sqrt(3 * self.force / self.kappa**3) / self.omega

    def delayed(self, delay: float) -> "Crest":
        """Return the same crest at a later time."""
        return replace(self, time=self.time + delay, release=self.release + delay)


@remembered
def all_crests(manifold: Manifold) -> tuple[Crest, ...]:
    """Return every crest above WEAKEST_FORCE: in a periodic, linear field, those of one period."""
    laser = manifold.laser
    step = laser.period / SAMPLES_PER_PERIOD
    count = max(int(laser.duration / step) + 2 - EARLIEST_SAMPLE, 0)  # samples that may be a crest
    if laser.periodic and not laser.planar:
        count = min(count, SAMPLES_PER_PERIOD)
    # Those have a neighbour on either side, and one more period holds the last crest's release.
    times = step * (EARLIEST_SAMPLE - 0.5 + np.arange(count + 2 + SAMPLES_PER_PERIOD))
    force = [1, 1j] @ manifold.force(times)
    size = abs(force[: count + 2])
    rising = np.diff(size) > ROUNDING * size.max()
    tops = np.flatnonzero(rising[:-1] & ~rising[1:] & (size[1:-1] > WEAKEST_FORCE)) + 1

    # A parabola through three samples gives the time of a top, and ω² = −f″/f there.
    before, top, after = size[tops - 1], size[tops], size[tops + 1]
    curvature = 2 * top - before - after
    top_times = times[tops] + step * (after - before) / (2 * curvature)
    omegas = np.clip(np.sqrt(curvature / top) / step, laser.omega, SHARPEST_CREST * laser.omega)
    vectors = [1, 1j] @ manifold.force(top_times)

    found = []
    for k, time, omega, vector in zip(tops, top_times, omegas, vectors.tolist(), strict=True):
        axis = vector / abs(vector)
        ahead = slice(k, k + 2 * SAMPLES_PER_PERIOD)
        f = (force[ahead] * axis.conjugate()).real
        rises_through_zero = (f[:-1] < 0) & (f[1:] >= 0)
        end = int(rises_through_zero.argmax()) if rises_through_zero.any() else len(f) - 1
        pull = -float(f[: end + 1].min())
        release = float(np.interp(0.0, f[end : end + 2], times[ahead][end : end + 2]))
        kappa = manifold.level.kappa
        found.append(Crest(float(time), abs(vector), float(omega), pull, release, kappa, axis))
    return tuple(found)
