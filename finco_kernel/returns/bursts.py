"""Bursts of ionisation: one for each crest of the force, with its ridge on the dressed manifold.

A burst is the wave packet that tunnels out round one crest. Its ridge is the line of labels whose
trajectories are at real positions x a quarter period later. The norm along that line,

    Λ = ∫ |A₀ e^(iS)|² |dt₀|,

is what the burst takes from a full core. See docs/method/automatic.md.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..orbits.continuation import Limits, Seed, continued, faintness
from ..orbits.crests import Crest, all_crests
from ..orbits.interpolation import POINT, interpolate
from ..orbits.shooting import SHOT, Target, aiming_batch, hit
from ..orbits.starts import Manifold, drive_of
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from ..runtime.work import checkpoint, in_parallel

FAINTEST = 1e-5  # of the strongest burst's yield: 0.3% of its amplitude
FAINTEST_FAST = 1e-10  # the same, for one that is pulled back harder than any brighter one
CORE_EDGE = 6.0  # bohr; beyond it lies 0.05% of the ground state
RIDGE_DEPTH = 6.0  # the rise in Im S at which a ridge ends: 0.25% of its amplitude
RIDGE_POINTS = 48
RIDGE_STEPS = 6  # between the nucleus and a ridge's middle
SPURIOUS = 20.0  # times its likely norm: such a ridge comes from a kink in the pulse
HEAD_STARTS = np.array([1, 2 / 3, 4 / 3, 1 / 3])  # times the level's: guesses for Newton's method


@dataclass(frozen=True)
class Burst:
    """The packet that a crest sets free.

    `ridge` holds the labels that reach real positions outside the core when the crest has passed,
    from the nearest to the farthest. It is empty if none were found. `loss` is the packet's norm
    from a full core, which then falls by the factor exp(−loss). `norm` is what the sum of Gaussians
    sees: the same in one dimension, and in three that of Ψ times its `spread`.
    """

    crest: Crest
    ridge: Array
    loss: float
    norm: float


@remembered
def crests(manifold: Manifold) -> tuple[Crest, ...]:
    """Return the crests that ionise x > 0 to speak of: in a periodic field, those of one period."""
    manifold.laser.require_linear("a trajectory along the axis")
    found = [crest for crest in all_crests(manifold) if crest.axis.real > 0]
    exponents = np.array([crest.exponent for crest in found])
    pulls = np.array([crest.pull for crest in found])
    return tuple(
        crest
        for crest, own in zip(found, exponents, strict=True)
        if own < exponents.min() - math.log(FAINTEST_FAST)
        and own < exponents[pulls >= crest.pull].min() - math.log(FAINTEST)
    )


@remembered
def bursts(manifold: Manifold) -> tuple[Burst, ...]:
    """Return every burst of a dressed manifold, in order of time."""
    laser = manifold.laser
    distinct = tuple(in_parallel(partial(burst_of, manifold), crests(manifold)))
    if not laser.periodic:
        return distinct
    delays = laser.period * np.arange(1, laser.periods)
    return distinct + tuple(
        replace(burst, crest=burst.crest.delayed(delay), ridge=burst.ridge + delay)
        for delay in delays.tolist()
        for burst in distinct
        if burst.crest.time + delay < laser.duration
    )


@remembered
def burst_of(manifold: Manifold, crest: Crest) -> Burst:
    """Return the burst of one crest, on the dressed manifold."""
    checkpoint(crest.time / manifold.laser.duration)
    point_like_birth = complex(crest.time, crest.tunnelling_time)
    guesses = point_like_birth - manifold.level.head_start * HEAD_STARTS
    points, norm = follow_ridge(manifold, 0, crest, guesses)
    loss = _norm(points, _cross_section(points)) if manifold.level.axial else norm
    if loss > SPURIOUS * crest.likely_loss:
        return Burst(crest, read_only(points["label"][:0]), 0.0, 0.0)
    return Burst(crest, read_only(points["label"]), loss, norm)


def _cross_section(points: Array) -> Array:
    """Return ∫ 2πρ dρ |Ψ|² across the axis, for Ψ = exp(iβρ²/2) / uw.

    That is the solid angle into which the packet leaves. Under the barrier Im β can pass through
    zero, and there the whole sphere bounds it.
    """
    spread, rate = points["across"].T  # uw, and its rate β uw; the integral is π / (|uw|² Im β)
    return np.minimum(np.pi / abs((rate * spread.conj()).imag), 4 * np.pi)


def _norm(points: Array, weight: Array | float = 1.0) -> float:
    """Return ∫ |Ψ|² dx along a ridge, where that is |A₀ e^(iS)|² |dlabel|."""
    density = weight * abs(points["prefactor"]) ** 2 * np.exp(-2 * points["action"].imag)
    lengths = abs(np.diff(points["label"]))
    return float((density[1:] + density[:-1]) / 2 @ lengths)


def bursts_between(manifold: Manifold, first: float, last: float) -> tuple[Burst, ...]:
    """Return the bursts whose crests lie between two times."""
    every = bursts(manifold)
    begin, end = (bisect_right(every, t, key=lambda burst: burst.crest.time) for t in (first, last))
    return every[begin:end]


def ridge_time(crest: Crest) -> float:
    """Return the time at which a ridge's positions are real: a quarter period after its crest."""
    return crest.time + math.pi / 2 / crest.omega


@np.errstate(over="ignore", invalid="ignore")
def follow_ridge(
    manifold: Manifold, loops: int, crest: Crest, guesses: Array
) -> tuple[Array, float]:
    """Return the points of the ridge that Newton's method finds from `guesses`, and its norm.

    If none is found, there are no points.
    """
    nothing = np.empty(0, POINT), 0.0
    batch, drive = aiming_batch(manifold), drive_of(manifold)
    target = Target(loops, recollisions=0, turns=1, time=ridge_time(crest))
    # By then the force has moved the packet's middle F/ω² on from a tunnel exit outside the core.
    middle = crest.force / crest.omega**2 + 2 * CORE_EDGE
    shots = np.zeros(len(guesses), SHOT)
    shots["label"], shots["s"] = guesses, middle
    seed = hit(batch, drive, target, shots)
    if not len(seed):
        return nothing

    shot = seed[0]
    deepest = faintness(shot["action"], shot["rate"], shot["s"], shot["exponent"]) + RIDGE_DEPTH
    inward = Limits(end=CORE_EDGE, faintness=deepest)
    outward = Limits(end=math.inf, faintness=deepest)
    [nodes] = continued(batch, drive, target, [Seed(seed, middle / RIDGE_STEPS, inward, outward)])
    if len(nodes) <= 2:
        return nothing

    near = max(nodes["s"][0].real, CORE_EDGE)
    far = nodes["s"][-1].real
    points = np.empty(RIDGE_POINTS, POINT)
    interpolate(nodes, near, (far - near) / (RIDGE_POINTS - 1), points)
    norm = _norm(points)
    return (points, norm) if math.isfinite(norm) else nothing
