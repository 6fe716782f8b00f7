"""The return curves of a field that turns: each bright strong-field saddle must have its curve.

Birth times are compared in head starts. That is `Level.head_start`: the complex time by which a
trajectory leaves the nucleus before its saddle does.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..definitions.emitter import Curve
from ..definitions.smoothing import FADE
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import checkpoint, in_parallel
from .curves import interpolated
from .depletion import dressing
from .field import Crest, Plane, leaving_angle
from .following import SEED_CORRECTIONS, follow, hit
from .guesses import FAINTEST, NOTABLE, Guess, Search, searches
from .orbits import SHOT, Launch


class Start(NamedTuple):
    """How a saddle becomes a start for Newton's method. No single way suits all of them.

    The start lies `birth` head starts before the saddle. Its angle is that of a free electron that
    leaves `angle` head starts before the saddle.
    """

    birth: float
    angle: float
    by_tau: bool


STARTS = Start(1.4, 1.4, False), Start(0.5, 0.15, False), Start(1, 1.3, False), Start(0, 0, True)
USUAL_TAU = 9.5 - 4.5j  # κτ of a short return, which is much the same for any atom and field
FIRST_RETURN_TAUS = 6.5, 16.0  # Re κτ. With more, the electron has been round the nucleus again
FARTHEST_BIRTH = 0.12  # periods from its guess: a seed farther away belongs to another crest
LARGEST_CHANGE = 0.5  # hartree, between the energy of a seed and its guess
MOST_SEEDS = 6  # from which a curve is grown, for one crest
REACH = 1.3  # periods after its crest, up to which a curve is followed
NEAR_CRESTS = 2  # periods: the curves of crests that lie farther apart share no time of return
SHOT_FIELDS = "birth", "angle", "tau"  # those that fix a trajectory
WILD = 0.5  # |Ψ(0)| over the saddle's, with its Coulomb factor: a true curve stays under 0.13

# Distances between birth times, in the level's head starts
USUAL_LEAD = 0.7  # of a return over its saddle
SAME_FAMILY = 1.5  # from there, within which a return stands for that saddle
SAME_CURVE = 1.0  # between two curves that are one
ON_CURVE = 0.1  # between a seed and a curve that already holds it


@dataclass(frozen=True, eq=False)
class Burst:
    """A return `curve` of a `crest`, and the shots that are its `nodes`.

    A burst of a linear field, in `returns/bursts.py`, is the whole packet that a crest sets free.
    In the plane, only the part that returns is followed.
    """

    crest: Crest
    curve: Curve
    nodes: Array

    def shot(self, time: float) -> Array:
        """Return a one-element array with the t₀, θ and τ of the return at a time."""
        shot = np.zeros(1, SHOT)
        for name, value in zip(SHOT_FIELDS, self._spline(time), strict=True):
            shot[name] = value
        return shot

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        values = [self.nodes[name] for name in SHOT_FIELDS]
        return CubicSpline(self.nodes["time"].real, values, axis=1)


@dataclass(frozen=True, eq=False)
class Found:
    """The `bursts` in order, and the times of the crests that have `lost` some notable returns."""

    bursts: tuple[Burst, ...]
    lost: tuple[float, ...]


@remembered
def found(plane: Plane) -> Found:
    """Return the bursts that emit anything. Of two crests with one curve, the first keeps it."""
    every, without_saddle = searches(plane)
    dressing(plane)  # before each thread asks for it
    bursts: list[Burst] = []
    for search, own in zip(every, in_parallel(partial(_bursts, plane), every), strict=True):
        earlier = bursts_near(plane, bursts, search.crest.time)
        bursts += [new for new in own if not any(_same(plane, new, old) for old in earlier)]

    brightest = min((search.fastest.faintness for search in every), default=0.0)
    lost, weakest = [], math.inf
    for search in every:
        notable = [g for g in _wanted(plane, search) if g.faintness < brightest + NOTABLE]
        if notable:
            weakest = min(weakest, search.crest.force)
        near = bursts_near(plane, bursts, search.crest.time)
        if not all(any(_stands_for(plane, burst, g) for burst in near) for g in notable):
            lost.append(search.crest.time)
    lost += [crest.time for crest in without_saddle if crest.force > weakest]
    return Found(tuple(bursts), tuple(sorted(lost)))


def bursts_near(plane: Plane, bursts: Sequence[Burst], time: float) -> Sequence[Burst]:
    """Return those of some bursts in order whose crests lie within NEAR_CRESTS of a time."""
    reach = NEAR_CRESTS * plane.laser.period
    first, last = (
        bisect_left(bursts, end, key=lambda burst: burst.crest.time)
        for end in (time - reach, time + reach)
    )
    return bursts[first:last]


def _wanted(plane: Plane, search: Search) -> list[Guess]:
    """Return the guesses that should have a curve: bright, free, and back within the pulse."""
    brightest = min(guess.faintness for guess in search.guesses)
    return [
        guess
        for guess in search.guesses
        if guess.faintness < brightest + FAINTEST
        and guess.energy > 0
        and guess.time < plane.laser.duration
    ]


def _bursts(plane: Plane, search: Search) -> list[Burst]:
    """Return bursts that stand for a crest's wanted guesses, as far as any can be found."""
    checkpoint(search.crest.time / plane.laser.duration)
    launch = plane.launch(search.crest)
    waiting = _wanted(plane, search)
    bursts: list[Burst] = []
    seeds_left = MOST_SEEDS
    for start, guess in product(STARTS, search.guesses):
        if not seeds_left or (bursts and guess not in waiting):
            continue
        seed = _seed(plane, launch, guess, start)
        if seed is None:
            continue
        if any(_gap(plane, burst, seed["birth"][0], guess.time) < ON_CURVE for burst in bursts):
            continue
        seeds_left -= 1
        new = _grown(plane, search, seed)
        if new is None:
            continue
        twins = [old for old in bursts if _same(plane, new, old)]
        if all(len(new.curve.label) > len(twin.curve.label) for twin in twins):
            bursts = [old for old in bursts if old not in twins] + [new]
            waiting = [guess for guess in waiting if not _stands_for(plane, new, guess)]
    return bursts


def _seed(plane: Plane, launch: Launch, guess: Guess, start: Start) -> Array | None:
    """Return the shot to which Newton's method takes a guess, if that is a return like it."""
    head_start = plane.level.head_start
    seed = np.zeros(1, SHOT)
    seed["birth"] = guess.birth - start.birth * head_start
    seed["angle"] = leaving_angle(plane, guess.birth - start.angle * head_start, guess.time)
    seed["tau"] = USUAL_TAU / plane.kappa
    if not hit(launch, seed[0], guess.time, SEED_CORRECTIONS, start.by_tau):
        return None
    least_tau, most_tau = FIRST_RETURN_TAUS
    alike = (
        abs(seed["birth"][0] + head_start - guess.birth) < FARTHEST_BIRTH * plane.laser.period
        and abs(seed["energy"][0] - guess.energy) < LARGEST_CHANGE
        and least_tau < plane.kappa * seed["tau"][0].real < most_tau
    )
    return seed if alike else None


def _grown(plane: Plane, search: Search, seed: Array) -> Burst | None:
    """Return the burst whose curve passes through a seed.

    A seed may lie on a solution that is no part of the state, and whose wave grows without bound.
    """
    crest, laser = search.crest, plane.laser
    launch = plane.launch(crest)
    end = min(crest.time + REACH * laser.period, laser.duration + 2 * FADE)
    earlier = follow(launch, seed, crest.time)
    later = follow(launch, seed, max(end, seed["time"][0].real))  # a seed may lie past the end
    nodes = np.r_[earlier[:0:-1], later]
    curve = interpolated(plane, crest, nodes, search.fastest.time, end)
    if curve is None:
        return None
    coulomb_factor = (2 * plane.kappa**3 / crest.force) ** (1 / plane.kappa)
    brightest = WILD * coulomb_factor * math.exp(-search.least_exponent)
    late = curve.times >= search.fastest.time - FADE
    return Burst(crest, curve, nodes) if abs(curve.wave[late]).max(initial=0) < brightest else None


def _gap(plane: Plane, burst: Burst, birth: complex, time: float) -> float:
    """Return how many head starts a birth lies from that of a burst's return at a time."""
    curve = burst.curve
    k = round(time / curve.step) - curve.first
    if not 0 <= k < len(curve.label):
        return math.inf
    return abs((curve.label[k] - birth) / plane.level.head_start)


def _stands_for(plane: Plane, burst: Burst, guess: Guess) -> bool:
    """Return whether a burst holds the return that a saddle foretells."""
    expected = guess.birth - USUAL_LEAD * plane.level.head_start
    return _gap(plane, burst, expected, guess.time) < SAME_FAMILY


def _same(plane: Plane, one: Burst, other: Burst) -> bool:
    """Return whether two bursts have the same births, at most of the times that they share."""
    first = max(one.curve.first, other.curve.first)
    ones, others = (b.curve.label[first - b.curve.first :] for b in (one, other))
    count = min(len(ones), len(others))
    if not count:
        return False
    gap = np.median(abs(ones[:count] - others[:count]))
    return bool(gap < SAME_CURVE * abs(plane.level.head_start))
