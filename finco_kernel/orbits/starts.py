"""The initial values of trajectories, on either manifold.

A label of the paper's manifold is the position q₀ at t = 0. One of the dressed manifold is the time
t₀ at which the trajectory last leaves the nucleus, on the bound state as the field has dressed it.
Its amplitude A₀ is derived in docs/method/returning-wave.md.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ..pulses.force import Force, evaluate, force_at
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry, shared
from ..runtime.lanes import inverse, norm
from ..runtime.memory import remembered
from .batch import START, Batch, new_batch, reused_batch

SINGULAR = 1e-9  # how near q₀ = 0 or ±i a label counts as being there
KNOTS_PER_PERIOD = 16  # the real times at which the integrals in A₀ are tabulated
MOST_REFINED = 4  # times as many nodes, after which their error is below the integrator's
HEAD_START = 4 - 3.5j  # over κ³: half an orbit, and the crossing of a wider barrier
LINGERING_START = 9.0  # the same in a.u., for an orbit that lingers there
SPEED_AT_NUCLEUS = math.sqrt(0.5)  # v where u = 0, from the invariant 2v² − hu² = 1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)  # for an integral from one knot

_KNOT = np.dtype([(name, float) for name in ("classical", "quantum", "rest")])
"""The integrals over time, from 0 to a knot, of h, of E's tunnel terms, and of E's other terms."""


@dataclass(frozen=True)
class Level:
    """A bound state in a static force f, whose `energy` is a polynomial in f, lowest power first.

    A trajectory leaves with the energy h and the amplitude A₀:

        h = (`orbit`[0] + `orbit`[1] f) / √(1 + `softening` f),
        A₀ = `tail` exp(X − i ∫ (`energy`(f) − h) dt).

    X stands for the next orders in ħ. It takes the force a little way into the tunnel:

        X = `gain` f₁ + `second_gain` f₂ (f₂ − `middle`),
        f₁ = f + `delay` df/dt,      f₂ = f(t₀ + `second_delay`).

    The series for the energy diverges, and at complex times f is so large that its last terms would
    rule. So only its first `tunnel_terms` are continued off the real axis of time.

    An `axial` level is that of an atom in three dimensions. Its two half-axes share one core.
    A trajectory leaves the nucleus about `head_start` before it would leave a point-like atom.
    `barrier` holds some forces f, and ln(Γ / Γ_ADK) / f for the exact static width Γ in each.
    """

    energy: tuple[float, ...]
    tunnel_terms: int
    orbit: tuple[float, float]
    softening: float
    head_start: complex
    tail: complex
    axial: bool
    gain: complex = 0j
    delay: complex = 0j
    second_gain: complex = 0j
    second_delay: complex = 0j
    middle: float = 0.0
    barrier: tuple[tuple[float, ...], tuple[float, ...]] = (0.0,), (0.0,)

    @classmethod
    def bare(
        cls, energy: tuple[float, ...], tunnel_terms: int, tail: complex, axial: bool
    ) -> Level:
        """Return a level with no correction, and with h = −Ip (1 + 8f/κ⁴) / √(1 + 4f/κ⁴).

        The barrier's top is where h² = 4f. Here h² − 4f = Ip² / (1 + 4f/κ⁴) has no zero, even for
        complex f. So no trajectory lingers on the top, which would put a caustic beside the short
        returns.
        """
        ip = -energy[0]
        kappa = math.sqrt(2 * ip)
        return cls(
            energy,
            tunnel_terms,
            orbit=(-ip, -8 * ip / kappa**4),
            softening=4 / kappa**4,
            head_start=HEAD_START / kappa**3,
            tail=tail,
            axial=axial,
        )

    @property
    def ip(self) -> float:
        """The ionisation potential."""
        return -self.energy[0]

    @property
    def kappa(self) -> float:
        """√(2 Ip)."""
        return math.sqrt(2 * self.ip)

    @property
    def tunnel_energy(self) -> tuple[float, ...]:
        """The terms of the energy that are continued to complex times."""
        return self.energy[: self.tunnel_terms]

    def static_exponent(self, f: Array) -> Array:
        """Return Q₀ = 2κ³/3f, with which a static force ionises as exp(−Q₀)."""
        return 2 * self.kappa**3 / (3 * f)

    def log_weak_field_rate(self, f: Array) -> Array:
        """Return ln Γ_ADK = ln[2πC² (2κ²/f)^(2ν − 1)] − Q₀, for a real atom with the tail C."""
        kappa, nu = self.kappa, 1 / self.kappa
        tail = abs(self.tail) * (2 * math.e * kappa**2) ** nu / math.sqrt(kappa)
        prefactor = 2 * math.pi * tail**2 * (2 * kappa**2 / f) ** (2 * nu - 1)
        return np.log(prefactor) - self.static_exponent(f)

    def with_shift(self, shift: float) -> Level:
        """Return the level whose trajectories leave with h = −Ip − `shift` f/κ², uncorrected."""
        orbit = -self.ip, -shift / (2 * self.ip)
        return replace(
            self, orbit=orbit, softening=0.0, gain=0j, second_gain=0j, head_start=LINGERING_START
        )

    def start_energy(self, f: float) -> float:
        """Return h in a static force."""
        h, _ = _start_energy(self.orbit, self.softening, f)
        return float(h.real)


@shared
def _start_energy(
    orbit: tuple[float, float], softening: float, f: complex
) -> tuple[complex, complex]:
    """Return a `Level`'s h and dh/df."""
    field_free, slope = orbit
    over = np.reciprocal(np.sqrt(1 + softening * f))
    h = (field_free + slope * f) * over
    return h, (slope - h * over * softening / 2) * over


@dataclass(frozen=True)
class Manifold:
    """The trajectories that start on `level` in the field of `laser`, `dressed` or from q₀.

    A `fineness` above 1 makes their return curves more exact.
    """

    level: Level
    laser: Laser
    dressed: bool
    fineness: float = 1.0

    def spacing(self, usual: float) -> float:
        """Return the longest step between the nodes of a curve, given the `usual` one."""
        return usual / min(math.sqrt(self.fineness), MOST_REFINED)

    @property
    def as_dressed(self) -> Manifold:
        """The dressed manifold of the same level and laser."""
        return replace(self, dressed=True)

    @property
    def sides(self) -> dict[int, Manifold]:
        """Each half-line that needs trajectories of its own, mirrored onto x > 0."""
        if self.laser.symmetric:
            return {1: self}
        return {1: self, -1: self.mirrored()}

    def mirrored(self) -> Manifold:
        """Return the trajectories of the other half-line."""
        return replace(self, laser=self.laser.mirrored())

    def force(self, t: Array, derivative: int = 0) -> Array:
        """Return f or df/dt, with its components along the major axis and across it first."""
        return np.array([evaluate(component, t)[derivative] for component in self.laser.forces])

    def batch(self, gamma: float, tol: float) -> Batch:
        """Return working memory for these trajectories."""
        return new_batch(self.laser, self.dressed, self.level.axial, gamma, tol)

    def reused_batch(self, gamma: float, tol: float) -> Batch:
        """Return this thread's working memory for them, whose settings must be left as they are."""
        return reused_batch(self.laser, self.dressed, self.level.axial, gamma, tol)

    def starts(self, labels: Array, gamma: float) -> Array:
        """Return a START record for each label, with its `amplitude` from a full core."""
        starts = np.zeros(len(labels), START)
        _fill(drive_of(self), self.dressed, np.array(labels, complex), float(gamma), starts)
        return starts


class Drive(NamedTuple):
    """For compiled code: a `Level` and a `force`, with a component `across` if it is `turning`.

    The level's series for E is split into `energy`, the terms that are continued into the tunnel,
    and the `rest`. `integrals` holds a `_KNOT` record for each of the times 0, `spacing`, ….
    The tunnel points along the force inside it or, with `along_orbit`, along the angle θ.
    """

    force: Force
    across: Force
    turning: bool
    kappa: float
    energy: Array
    rest: Array
    orbit: tuple[float, float]
    tail: complex
    softening: float
    gain: complex
    second_gain: complex
    second_delay: complex
    middle: float
    delay: complex
    spacing: float
    integrals: Array
    along_orbit: bool = False


@remembered
def drive_of(manifold: Manifold) -> Drive:
    """Return what the start of a trajectory needs."""
    level, laser = manifold.level, manifold.laser
    drive = Drive(
        *laser.forces,
        turning=laser.planar,
        kappa=level.kappa,
        energy=np.array(level.tunnel_energy),
        rest=polynomial.polysub(level.energy, level.tunnel_energy),
        orbit=level.orbit,
        tail=level.tail,
        softening=float(level.softening),
        gain=complex(level.gain),
        second_gain=complex(level.second_gain),
        second_delay=complex(level.second_delay),
        middle=level.middle,
        delay=complex(level.delay),
        spacing=laser.period / KNOTS_PER_PERIOD,
        integrals=np.zeros(int(KNOTS_PER_PERIOD * laser.periods) + 2, _KNOT),
    )
    _accumulate(drive)
    return drive


@entry
def _fill(drive: Drive, dressed: bool, labels: Array, gamma: float, starts: Array) -> None:
    for k in range(len(labels)):
        leave(drive, dressed, labels[k], gamma, starts[k])


@compiled
def leave(drive: Drive, dressed: bool, label: complex, gamma: float, start: Any) -> complex:
    """Fill one START record. Return the exponent in its amplitude, which may turn quickly."""
    if dressed:
        return _leave_nucleus(drive, label, start)
    _leave_position(label, gamma, start)
    return 0j


@entry
def _accumulate(drive: Drive) -> None:
    """Fill `drive.integrals`, each knot from the one before."""
    for k in range(1, len(drive.integrals)):
        knot = drive.integrals[k]
        classical, quantum = _integrals(drive, k - 1, complex(k * drive.spacing))
        knot.classical, knot.quantum = classical.real, quantum.real
        rest = 0.0
        for j in range(len(_NODES)):
            f = _strength(drive, complex((k + (_NODES[j] - 1) / 2) * drive.spacing))
            rest += _WEIGHTS[j] * _polynomial(drive.rest, f).real
        knot.rest = drive.integrals[k - 1].rest + rest * drive.spacing / 2


@compiled
def _strength(drive: Drive, t: complex) -> complex:
    """Return the force that shifts the level. A real atom's shift is even, so √(f · f) will do."""
    f, _ = force_at(drive.force, t)
    if not drive.turning:
        return f
    f_x, _ = force_at(drive.across, t)
    return cmath.sqrt(f * f + f_x * f_x)


@compiled
def _rest_until(drive: Drive, time: float) -> float:
    """Return the integral of the energy's last terms up to a real time, linearly between knots."""
    place = min(time / drive.spacing, len(drive.integrals) - 1.0) if time > 0 else 0.0
    knot = min(int(place), len(drive.integrals) - 2)
    before, after = drive.integrals[knot].rest, drive.integrals[knot + 1].rest
    return before + (place - knot) * (after - before)


@compiled
def _polynomial(coefficients: Array, f: complex) -> complex:
    total = 0j
    for k in range(len(coefficients) - 1, -1, -1):
        total = total * f + coefficients[k]
    return total


@compiled
def _integrals(drive: Drive, knot: int, end: complex) -> tuple[complex, complex]:
    """Return ∫h dt and ∫E dt from 0 to `end`: from the table to a knot, and straight on from it."""
    start = knot * drive.spacing
    half = (end - start) / 2
    classical, quantum = 0j, 0j
    for k in range(len(_NODES)):
        f = _strength(drive, start + half * (1 + _NODES[k]))
        h, _ = _start_energy(drive.orbit, drive.softening, f)
        classical += _WEIGHTS[k] * h
        quantum += _WEIGHTS[k] * _polynomial(drive.energy, f)
    known = drive.integrals[knot]
    return known.classical + half * classical, known.quantum + half * quantum


@compiled
def _correction(drive: Drive, t: complex, f: complex, df_dt: complex) -> complex:
    """Return the exponent in A₀ that stands for the next orders in ħ."""
    inside = _strength(drive, t + drive.second_delay) if drive.second_gain else 0j
    curvature = drive.second_gain * inside * (inside - drive.middle)
    return drive.gain * (f + drive.delay * df_dt) + curvature


@compiled
def _leave_nucleus(drive: Drive, t: complex, start: Any) -> complex:
    """Start along the axis at the time `t`, with S = −∫h dt and the h and A₀ of the `Level`."""
    f, df_dt = force_at(drive.force, t)
    classical, quantum = _start_at_nucleus(drive, t, f, df_dt, start)
    start.action = -classical
    exponent = _correction(drive, t, f, df_dt) + 1j * (classical - quantum)
    exponent -= 1j * _rest_until(drive, t.real)
    start.amplitude = drive.tail * cmath.exp(exponent)
    return exponent


@compiled
def leave_at_angle(
    drive: Drive, t: complex, angle: complex, axis: complex, inside: complex, start: Any
) -> tuple[complex, complex]:
    """Start in the plane. Return the exponent in A₀, and dS/dt₀ for an orbit whose end is held.

    The force in the tunnel is that at the time t + `inside`, and `axis` is z + ix of the force at
    its crest. As h depends on them, ∫h dt is in no table. So S starts at −∫E dt, which A₀ then
    lacks, and dS/dt₀ is h − E.
    """
    f, df_dt = force_at(drive.force, t)
    pull, pull_slope, crest_slope = f, df_dt, df_dt
    sideways = 0j
    if drive.along_orbit:
        f_x, df_x_dt = force_at(drive.across, t)
        n_z, n_x = cmath.cos(angle), cmath.sin(angle)
        pull, sideways = n_z * f + n_x * f_x, n_z * f_x - n_x * f
        pull_slope = crest_slope = n_z * df_dt + n_x * df_x_dt
    elif drive.turning:
        f_x, df_x_dt = force_at(drive.across, t)
        n_z, n_x, angular_speed = _direction(drive, t + inside)
        pull = n_z * f + n_x * f_x
        pull_slope = n_z * df_dt + n_x * df_x_dt + angular_speed * (n_z * f_x - n_x * f)
        crest_slope = axis.real * df_dt + axis.imag * df_x_dt
    _, quantum = _start_at_nucleus(drive, t, pull, pull_slope, start)
    start.v *= cmath.cos(angle / 2)  # an angle from z to x is twice that from u to w
    start.y *= cmath.sin(angle / 2)
    start.action = -quantum
    start.du = sideways * _start_energy(drive.orbit, drive.softening, pull)[1]  # ∂h/∂θ
    exponent = _correction(drive, t, pull, crest_slope) - 1j * _rest_until(drive, t.real)
    start.amplitude = drive.tail * cmath.exp(exponent)
    return exponent, start.h - _polynomial(drive.energy, _strength(drive, t))


@compiled
def _direction(drive: Drive, t: complex) -> tuple[complex, complex, complex]:
    """Return the unit vector along a force that turns, and its angular speed."""
    f_z, slope_z = force_at(drive.force, t)
    f_x, slope_x = force_at(drive.across, t)
    over = inverse(cmath.sqrt(f_z * f_z + f_x * f_x))
    return f_z * over, f_x * over, (f_z * slope_x - f_x * slope_z) * over * over


@compiled
def _start_at_nucleus(
    drive: Drive, t: complex, f: complex, df_dt: complex, start: Any
) -> tuple[complex, complex]:
    """Set a start but for S and A₀, for the force f along its tunnel. Return `_integrals` to t."""
    h, dh_df = _start_energy(drive.orbit, drive.softening, f)
    nearest = int(min(t.real / drive.spacing + 0.5, len(drive.integrals) - 1)) if t.real > 0 else 0
    classical, quantum = _integrals(drive, nearest, t)

    # Each variable stands beside its derivative by the label, which is t itself.
    start.u, start.du = 0, 0
    start.v, start.dv = SPEED_AT_NUCLEUS, 0
    start.h, start.dh = h, dh_df * df_dt
    start.t, start.dt = t, 1
    start.w, start.y = 0, SPEED_AT_NUCLEUS
    start.root = cmath.sqrt(-1j) if cmath.isfinite(quantum) else math.nan  # u⁴ξ′ = −i dt there
    return classical, quantum


@compiled
def _leave_position(q: complex, gamma: float, start: Any) -> None:
    """Start at q₀ at t = 0, as the paper does, on Ψ₀ = 2x e^(−x) = e^(iS₀).

    So p = S₀′ = i (1 − 1/q₀), and h = p²/2 − 1/q₀ = −(1 + 1/q₀²) / 2.
    """
    if min(norm(q), norm(q * q + 1)) < SINGULAR**2:
        q = complex(math.nan, math.nan)
    over = inverse(q)
    p = 1j * (1 - over)
    dp = 1j * over * over
    u = cmath.sqrt(q)
    du = u * over / 2

    # Each variable stands beside its derivative by the label q₀.
    start.u, start.du = u, du
    start.v, start.dv = p * u / 2, (dp * u + p * du) / 2
    start.h, start.dh = -(1 + over * over) / 2, over * over * over
    start.t, start.dt = 0, 0
    start.w = start.y = 0
    start.action = -1j * (cmath.log(2 * q) - q)
    start.amplitude = 1
    start.root = q * cmath.sqrt(2 * gamma - 1j * dp)  # √(u⁴ξ′), with ξ = 2γq − ip
