"""The initial values of one trajectory, on either manifold."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..laser import Laser
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import inverse, norm
from ..runtime.memory import remembered

STARK = np.array([-1 / 2, -3 / 2, -3 / 2, -27 / 4, -795 / 16])
"""The ground state's energy E(f) in a static field, by Rayleigh-Schrödinger perturbation theory."""

FREQUENCY = (4 * np.arange(5) - 2) * STARK * [1, 1, 1, 1, 0.5]
"""dE/dn = 4f E′ − 2E. At |f| = 0.1 its last two terms are its smallest, so one is halved."""

TAIL = cmath.exp(0.75j * math.pi - 1)  # matches the field-free tail 2x e^(−x)
SINGULAR = 1e-9  # how near q₀ = 0 or ±i a label counts as being there
KNOTS_PER_PERIOD = 16
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Drive(NamedTuple):
    """A laser (see `Laser.waves`), and ∫h dt and ∫E dt up to real times `spacing` apart."""

    waves: Array
    decay: float
    middle: float
    spacing: float
    integrals: Array


@remembered
def drive_of(laser: Laser) -> Drive:
    """Return what the dressed manifold needs of a laser."""
    integrals = np.zeros((int(KNOTS_PER_PERIOD * laser.cycles) + 2, 2))
    spacing = laser.period / KNOTS_PER_PERIOD
    drive = Drive(laser.waves(), laser.decay, laser.duration / 2, spacing, integrals)
    _accumulate(drive)
    return drive


@entry
def _accumulate(drive: Drive) -> None:
    for k in range(1, len(drive.integrals)):
        linear, whole = _integrals(drive, k - 1, complex(k * drive.spacing))
        drive.integrals[k, 0], drive.integrals[k, 1] = linear.real, whole.real


@compiled
def force(drive: Drive, t: complex) -> tuple[complex, complex]:
    """Return f and df/dt."""
    f, slope = 0j, 0j
    for k in range(len(drive.waves)):
        size, omega = drive.waves[k, 0], drive.waves[k, 1]
        angle, grow = omega * t.real + drive.waves[k, 2], math.exp(omega * t.imag)
        sin, cos = math.sin(angle), math.cos(angle)
        cosh, sinh = (grow + 1 / grow) / 2, (grow - 1 / grow) / 2
        f += size * complex(sin * cosh, cos * sinh)
        slope += size * omega * complex(cos * cosh, -sin * sinh)
    if not drive.decay:
        return f, slope
    offset = t - drive.middle
    envelope = cmath.exp(-drive.decay * offset * offset)
    return f * envelope, (slope - 2 * drive.decay * offset * f) * envelope


@compiled
def _series(coefficients: Array, f: complex) -> complex:
    total = 0j
    for k in range(len(coefficients) - 1, -1, -1):
        total = total * f + coefficients[k]
    return total


@compiled
def _integrals(drive: Drive, knot: int, end: complex) -> tuple[complex, complex]:
    """Return ∫h dt and ∫E dt from 0 to `end`, by way of one knot."""
    start = knot * drive.spacing
    half, linear, whole = (end - start) / 2, 0j, 0j
    for k in range(len(_NODES)):
        f = force(drive, start + half * (1 + _NODES[k]))[0]
        linear += _WEIGHTS[k] * (STARK[0] + STARK[1] * f)
        whole += _WEIGHTS[k] * _series(STARK, f)
    return drive.integrals[knot, 0] + half * linear, drive.integrals[knot, 1] + half * whole


@compiled
def leave_nucleus(drive: Drive, t: complex, start: Any) -> complex:
    """Fill a START record for the dressed manifold's label t₀, and return its amplitude A₀.

    The trajectory has the energy h = −1/2 − 3f/2, on which the classical orbit and the quantum
    state agree. The rest of E(f) goes into A₀: given to the trajectory, it would lift the orbit
    onto the top of the barrier, and bring a caustic close to the short returns.
    """
    f, rate = force(drive, t)
    knot = int(min(t.real / drive.spacing + 0.5, len(drive.integrals) - 1)) if t.real > 0 else 0
    linear, whole = _integrals(drive, knot, t)
    start.u, start.v, start.h, start.t = 0, math.sqrt(0.5), STARK[0] + STARK[1] * f, t
    start.du, start.dv, start.dh, start.dt = 0, 0, STARK[1] * rate, 1
    start.action = -linear
    start.root = cmath.sqrt(-1j) if cmath.isfinite(whole) else math.nan
    return TAIL * cmath.sqrt(_series(FREQUENCY, f)) * cmath.exp(1j * (linear - whole))


@compiled
def leave_position(q: complex, gamma: float, start: Any) -> None:
    """Fill a START record for the paper's label q₀: p = i(1 − 1/q₀), from Ψ₀ = 2x e^(−x)."""
    if min(norm(q), norm(q * q + 1)) < SINGULAR**2:
        q = complex(math.nan, math.nan)
    over = inverse(q)
    u, p, alpha = cmath.sqrt(q), 1j * (1 - over), 1j * over * over
    du = u * over / 2
    start.u, start.v, start.h, start.t = u, p * u / 2, -(1 + over * over) / 2, 0
    start.du, start.dv, start.dh, start.dt = du, (alpha * u + p * du) / 2, over * over * over, 0
    start.action = -1j * (cmath.log(2 * q) - q)
    start.root = q * cmath.sqrt(2 * gamma - 1j * alpha)
