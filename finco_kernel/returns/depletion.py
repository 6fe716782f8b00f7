"""The bound state in a field that turns: its Stark phase, and how fast it is emptied.

A circular field has no crests, so the rate is a continuous one. It is that of a static force
(Ammosov, Delone and Krainov), with the exponent of the true, changing force in the tunnel.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.integrate import cumulative_trapezoid

from ..orbits.crests import WEAKEST_FORCE
from ..orbits.starts import Manifold
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .saddles import tunnelling_time

STEPS_PER_PERIOD = 256  # of the tables
RATES_PER_PERIOD = 32
TUNNEL_POINTS = 17
DEEPEST = 1.5  # times the tunnelling time in a steady wave, within which the true one is sought
LEAST_RATE = 1e-8  # of the highest static rate: where that is lower, nothing is lost
SUPPRESSION = 10.0  # the rate falls by exp(−this · f / κ⁵) as the barrier gets low (Tong and Lin)


@dataclass(frozen=True, eq=False)
class Dressing:
    """Against the times `t`: `stark` = ∫ (E + Ip) dt, and `losses` = ∫ W n nᵀ dt.

    W is the rate of ionisation and n the direction of the force. Shapes are (t,) and (2, 2, t).
    """

    t: Array
    stark: Array
    losses: Array

    def loss(self, t: Array, axis: complex | None = None) -> Array:
        """Return −ln of the survival: of an s orbital, or of a p orbital along an `axis`."""
        weights = np.eye(2) if axis is None else np.outer(n := [axis.real, axis.imag], n)
        return np.interp(t, self.t, np.tensordot(weights, self.losses))


@remembered
def dressing(manifold: Manifold) -> Dressing:
    """Return the tables, to just past the end of the laser."""
    laser, level = manifold.laser, manifold.level
    count = math.ceil(RATES_PER_PERIOD * laser.periods) + 1
    finer = STEPS_PER_PERIOD // RATES_PER_PERIOD
    t = laser.period / STEPS_PER_PERIOD * np.arange(finer * (count - 1) + 1)
    force = manifold.force(t)
    size = np.hypot(*force)
    shift = polynomial.polyval(size, level.energy) + level.ip
    log_rate = np.interp(t, t[::finer], _log_rate(manifold, t[::finer], size[::finer]))
    direction = force / np.maximum(size, WEAKEST_FORCE)
    rates = np.exp(log_rate) * direction[:, None] * direction
    integrals = (cumulative_trapezoid(each, t, initial=0) for each in (shift, rates))
    return Dressing(t, *integrals)


def _log_rate(manifold: Manifold, t: Array, force: Array) -> Array:
    """Return ln W = ln[2πC² κ^(1 − 2ν) (2κ³/f)^(2ν − 1)] − exponent, for the orbital's tail C."""
    kappa, nu = manifold.level.kappa, 1 / manifold.level.kappa
    force = np.maximum(force, WEAKEST_FORCE)
    tail = abs(manifold.level.tail) * (2 * math.e * kappa**2) ** nu / math.sqrt(kappa)
    prefactor = 2 * math.pi * tail**2 * (2 * kappa**2 / force) ** (2 * nu - 1)
    exponent = 2 * kappa**3 / (3 * force)
    notable = exponent < exponent.min() - 2 * math.log(LEAST_RATE)
    exponent[notable] = _tunnelling_exponent(manifold, t[notable], force[notable])
    return np.log(prefactor) - exponent - SUPPRESSION * force / kappa**5


def _tunnelling_exponent(manifold: Manifold, t: Array, force: Array) -> Array:
    """Return 2 Im S of the likeliest electron that leaves the tunnel at each real time.

    Over the imaginary time σ its velocity is a real constant plus ∫ f d(iσ), and

        2 Im S = κ² τ + ∫₀^τ (|Re v|² − |Im v|²) dσ

    is largest at the tunnelling time τ. Across the force the constant makes |Re v|² least. Along
    it, Re v is zero where the tunnel begins.
    """
    kappa = manifold.level.kappa
    shares = np.linspace(0, DEEPEST, TUNNEL_POINTS)
    sigma = np.outer(tunnelling_time(manifold, force), shares)
    forces = manifold.force(t[:, None] + 1j * sigma)

    def integral(values: Array) -> Array:
        from scipy.integrate import cumulative_simpson

        return cumulative_simpson(values, dx=shares[1], initial=0) * sigma[:, 1:2] / shares[1]

    n = forces[..., :1].real / force[:, None]
    along, across = (n * forces).sum(axis=0), n[0] * forces[1] - n[1] * forces[0]
    drift, sideways = -integral(along.imag), -integral(across.imag)  # the parts of Re v
    imaginary = integral(along.real) ** 2 + integral(across.real) ** 2
    lengthwise = integral(drift**2) - 2 * drift * integral(drift) + drift**2 * sigma
    crosswise = integral(sideways**2) - integral(sideways) ** 2 / np.maximum(sigma, sigma[:, 1:2])
    exponents = kappa**2 * sigma - integral(imaginary) + lengthwise + crosswise

    falling = np.diff(exponents, append=-np.inf) < 0
    top = np.clip(falling.argmax(axis=1), 1, TUNNEL_POINTS - 2)
    before, here, after = np.take_along_axis(exponents, top[:, None] + [-1, 0, 1], axis=1).T
    bend = 2 * here - before - after
    peak = here + (after - before) ** 2 / (8 * np.where(bend > 0, bend, np.inf))
    return np.minimum(peak, 2 * kappa**3 / (3 * force))  # no change of the force lowers the rate
