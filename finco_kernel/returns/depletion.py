"""The bound state in the laser: its Stark phase, and how fast it is emptied.

The rate of ionisation W(t) is continuous, so it needs no crests, and it depends on the force alone.
A packet leaves with the amplitude that the core has at its crest. See docs/method/depletion.md.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.integrate import cumulative_simpson, cumulative_trapezoid

from ..definitions.emitter import time_step
from ..definitions.smoothing import smoothed
from ..orbits.crests import WEAKEST_FORCE
from ..orbits.starts import Level, Manifold
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .bursts import bursts
from .saddles import tunnelling_time

MOST_STEPS = 512  # of the tables, in a period. Up to there they have the times of a(t)
TUNNELS_PER_PERIOD = 32  # at which the exponent in the changing force is found
BURST_REACH = 7  # durations on either side of a crest, beyond which its rate is lost in rounding
DEEPEST = 1.5  # times the tunnelling time in a steady wave, within which the true one is sought
DEPTHS = np.linspace(0, DEEPEST, 17)
# Where the force changes, the prefactor grows, and so does the effect of a low barrier. These two
# slopes were chosen by comparing with the solver.
PREFACTOR_SLOPE, BARRIER_SLOPE = 3.6, 6.9


@dataclass(frozen=True, eq=False)
class Dressing:
    """Against the times `t`: `stark` = ∫ (E + Ip) dt, and `losses` = ∫ W n nᵀ dt.

    W is the rate of ionisation and n the direction of the force. Shapes are (t,) and (2, 2, t).
    `total` is ∫ W dt.
    """

    t: Array
    stark: Array
    losses: Array
    total: Array

    def loss(self, t: Array, axis: complex | None = None) -> Array:
        """Return −ln of the survival: of an s orbital, or of a p orbital along an `axis`."""
        if axis is None:
            return self._at(t, self.total)
        n = [axis.real, axis.imag]
        return np.tensordot(np.outer(n, n), self._at(t, self.losses))

    def exponent(self, t: Array) -> Array:
        """Return ln c(t) − i Ip t, for the core's amplitude c."""
        return -1j * self._at(t, self.stark) - self.loss(t) / 2

    def _at(self, t: Array, table: Array) -> Array:
        """Interpolate linearly. The last value is held."""
        place = np.clip(t / self.t[1], 0, len(self.t) - 1)
        k = np.minimum(place.astype(int), len(self.t) - 2)
        return table[..., k] + (table[..., k + 1] - table[..., k]) * (place - k)


@remembered
def dressing(manifold: Manifold) -> Dressing:
    """Return the tables, to just past the end of the laser."""
    laser, level = manifold.laser, manifold.level
    step = max(time_step(laser, level.ip), laser.period / MOST_STEPS)
    finer = round(laser.period / step) // TUNNELS_PER_PERIOD
    t = step * np.arange(finer * math.ceil(TUNNELS_PER_PERIOD * laser.periods) + 1)
    force = manifold.force(t)
    size = np.maximum(np.hypot(*force), WEAKEST_FORCE)
    if level.axial:
        ratio = np.interp(t, t[::finer], _exponent_ratio(manifold, t[::finer], size[::finer]))
        rate = smoothed(_rate(level, size, ratio), t[1])
    else:
        rate = _rate_of_packets(manifold, t)
    felt = np.hypot(*force) if laser.planar else force[0]  # the 1D atom's shift is not even in f
    shift = polynomial.polyval(felt, level.energy) + level.ip
    direction = force / size
    tables = shift, rate * direction[:, None] * direction, rate
    return Dressing(t, *(cumulative_trapezoid(each, dx=t[1], initial=0) for each in tables))


def depletion(manifold: Manifold, labels: Array) -> Array:
    """Return the factor by which depletion changes the amplitude of each label on the axis.

    It is one number for all the labels whose real parts are nearest to one crest.
    """
    times = _crest_times(manifold) if manifold.dressed else np.empty(0)
    if not len(times):
        return np.ones(np.shape(labels))
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, np.real(labels))
    return np.exp(-dressing(manifold).loss(times[nearest]) / 2)


@remembered
def _crest_times(manifold: Manifold) -> Array:
    return np.array([burst.crest.time for burst in bursts(manifold)])


def _rate_of_packets(manifold: Manifold, t: Array) -> Array:
    """Return W for the 1D atom, whose trajectories give all of Ψ: it loses what its packets carry.

    Round a crest, the rate of static tunnelling is a Gaussian.
    """
    rate = np.zeros(len(t))
    for burst in bursts(manifold):
        time, duration = burst.crest.time, burst.crest.duration
        near = slice(*np.searchsorted(t, time + BURST_REACH * duration * np.array([-1, 1])))
        shape = np.exp(-(((t[near] - time) / duration) ** 2)) / (duration * math.sqrt(math.pi))
        rate[near] += burst.loss * shape
    return rate


def _rate(level: Level, force: Array, ratio: Array) -> Array:
    """Return W, where the tunnelling exponent Q has this `ratio` to the static one, Q₀.

    With ln(Γ / Γ_ADK) = b for the exact static width Γ, and with η = 1 − Q/Q₀,

        ln(W / Γ_ADK) = η (Q₀ + PREFACTOR_SLOPE) + b (1 + η BARRIER_SLOPE).
    """
    forces, slopes = level.barrier
    barrier, eta = force * np.interp(force, forces, slopes), 1 - ratio
    gain = eta * (level.static_exponent(force) + PREFACTOR_SLOPE)
    return np.exp(level.log_weak_field_rate(force) + gain + barrier * (1 + eta * BARRIER_SLOPE))


def _exponent_ratio(manifold: Manifold, t: Array, force: Array) -> Array:
    """Return Q/Q₀, where Q is 2 Im S of the likeliest electron that leaves at each real time.

    Over the imaginary time σ its velocity is a real constant plus ∫ f d(iσ), and

        2 Im S = κ² τ + ∫₀^τ (|Re v|² − |Im v|²) dσ

    is largest at the tunnelling time τ. Across the force the constant makes |Re v|² least. Along
    it, Re v is zero where the tunnel begins.
    """
    depth = tunnelling_time(manifold, force)[:, None]
    sigma = depth * DEPTHS
    forces = manifold.force(t[:, None] + 1j * sigma)

    def integral(values: Array) -> Array:
        return values @ _RUNNING_INTEGRAL * depth

    n = forces[..., :1].real / force[:, None]
    along, across = (n * forces).sum(axis=0), n[0] * forces[1] - n[1] * forces[0]
    drift, sideways = -integral(along.imag), -integral(across.imag)  # the parts of Re v
    imaginary = integral(along.real) ** 2 + integral(across.real) ** 2
    lengthwise = integral(drift**2) - 2 * drift * integral(drift) + drift**2 * sigma
    crosswise = integral(sideways**2) - integral(sideways) ** 2 / np.maximum(sigma, sigma[:, 1:2])
    exponents = manifold.level.kappa**2 * sigma - integral(imaginary) + lengthwise + crosswise

    falling = np.diff(exponents, append=-np.inf) < 0
    top = np.clip(falling.argmax(axis=1), 1, len(DEPTHS) - 2)
    before, here, after = np.take_along_axis(exponents, top[:, None] + [-1, 0, 1], axis=1).T
    bend = 2 * here - before - after
    peak = here + (after - before) ** 2 / (8 * np.where(bend > 0, bend, np.inf))
    # No change of the force lowers the rate.
    return np.minimum(peak / manifold.level.static_exponent(force), 1)


_RUNNING_INTEGRAL = cumulative_simpson(np.eye(len(DEPTHS)), dx=DEPTHS[1], initial=0)
