"""The return curves of a field that turns: each bright strong-field saddle must have its curve.

Birth times are compared in head starts. That is `Level.head_start`: the complex time by which a
trajectory leaves the nucleus before its saddle does.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ..definitions.emitter import Curve, time_step
from ..definitions.smoothing import FADE, first_passing, smoothed, without_spikes
from ..orbits.batch import Batch
from ..orbits.continuation import Limits, Seed, continued
from ..orbits.crests import Crest, all_crests
from ..orbits.shooting import SHOT, Target, aiming_batch, landings
from ..orbits.starts import Manifold, drive_of
from ..runtime.arrays import Array, read_only
from ..runtime.lanes import LANES
from ..runtime.memory import remembered
from ..runtime.work import in_chunks
from .curves import NODES_PER_PERIOD, at_frames, bare_action, core_energies, usual_sign
from .guesses import FAINTEST, NOTABLE, Guess, Search, searches
from .saddles import leaving_angle, tunnelling_time

# Newton's method starts from several labels at once.
# Each lies so many head starts before the saddle.
LEADS = np.array([1.4, 1.0, 0.5, 0.0])
# The tunnel points along the force at a time inside it. These two were chosen by comparing with
# the solver. The force at the crest would put a caustic among the returns of crossed colours.
INSIDE_DELAY = 0.7  # times the real part of the level's head start, after t₀
INSIDE_DEPTH = 0.7  # of the tunnelling time, below t₀
# A slow return whose direction has so large an imaginary part is at a caustic with the core.
# Before that, the curve would go on to a solution that grows without bound.
CORE_HEADING = 1.4
USUAL_TAU = 9.5 - 4.5j  # κτ of a short return, which is much the same for any atom and field
FIRST_RETURN_TAUS = 6.5, 16.0  # Re κτ. With more, the electron has been round the nucleus again
FARTHEST_BIRTH = 0.12  # periods from its guess: a seed farther away belongs to another crest
LARGEST_CHANGE = 0.5  # hartree, between the energy of a seed and its guess
MOST_SEEDS = 6  # from which a curve is grown, for one crest
REACH = 1.3  # periods after its crest, up to which a curve is followed
CHUNK = LANES // 2  # crests whose fronts fill the lanes, whatever the number of threads
NEAR_CRESTS = 2  # periods: the curves of crests that lie farther apart share no time of return
WILD = 0.5  # |Ψ(0)| over the saddle's, with its Coulomb factor: a true curve stays under 0.13

# Distances between birth times, in the level's head starts
USUAL_LEAD = 0.7  # of a return over its saddle
SAME_FAMILY = 1.5  # from there, within which a return stands for that saddle
SAME_CURVE = 1.0  # between two curves that are one
ON_CURVE = 0.1  # between a seed and a curve that already holds it


@dataclass(frozen=True, eq=False)
class PlaneCurve(Curve):
    """The curve of a `crest` in a field that turns. Its `wave` is Ψ(0).

    Each orbit leaves at its `angle`, and is back at its `tau` from the direction `heading`.
    """

    crest: Crest
    angle: Array
    tau: Array
    heading: Array


@dataclass(frozen=True, eq=False)
class Found:
    """The `curves` in order, and the times of the crests that have `lost` some notable returns.

    The brightest return is about exp(−`suppression`) times what a linear field would bring back.
    """

    curves: tuple[PlaneCurve, ...]
    lost: tuple[float, ...]
    suppression: float


@remembered
def found(manifold: Manifold) -> Found:
    """Return the curves that emit anything. Of two crests with one curve, the first keeps it."""
    every, without_saddle = searches(manifold)
    curves: list[PlaneCurve] = []
    chunks = in_chunks(lambda some: _curves(manifold, every[some]), len(every), CHUNK, CHUNK)
    for search, own in zip(every, chain.from_iterable(chunks), strict=True):
        earlier = curves_near(manifold, curves, search.crest.time)
        curves += [new for new in own if not any(_same(manifold, new, old) for old in earlier)]

    brightest = min((search.fastest.faintness for search in every), default=0.0)
    lost, weakest = [], math.inf
    for search in every:
        notable = [g for g in _wanted(manifold, search) if g.faintness < brightest + NOTABLE]
        if notable:
            weakest = min(weakest, search.crest.force)
        near = curves_near(manifold, curves, search.crest.time)
        if not all(any(_stands_for(manifold, curve, g) for curve in near) for g in notable):
            lost.append(search.crest.time)
    lost += [crest.time for crest in without_saddle if crest.force > weakest]
    linear = min((crest.exponent / 2 for crest in all_crests(manifold)), default=0.0)
    return Found(tuple(curves), tuple(sorted(lost)), brightest - linear)


def curves_near(
    manifold: Manifold, curves: Sequence[PlaneCurve], time: float
) -> Sequence[PlaneCurve]:
    """Return those of some curves in order whose crests lie within NEAR_CRESTS of a time."""
    reach = NEAR_CRESTS * manifold.laser.period
    first, last = (
        bisect_left(curves, end, key=lambda curve: curve.crest.time)
        for end in (time - reach, time + reach)
    )
    return curves[first:last]


def _wanted(manifold: Manifold, search: Search) -> list[Guess]:
    """Return the guesses that should have a curve: bright, free, and back within the pulse."""
    brightest = min(guess.faintness for guess in search.guesses)
    return [
        guess
        for guess in search.guesses
        if guess.faintness < brightest + FAINTEST
        and guess.energy > 0
        and guess.time < manifold.laser.duration
    ]


class _Quest:
    """The search for the `curves` that stand for a crest's wanted guesses."""

    def __init__(self, manifold: Manifold, batch: Batch, search: Search) -> None:
        self.manifold, self.search = manifold, search
        self.curves: list[PlaneCurve] = []
        self.waiting = _wanted(manifold, search)
        self.seeds = islice(self._new_seeds(batch), MOST_SEEDS)

    def _new_seeds(self, batch: Batch) -> Iterator[Array]:
        """Yield seeds that lie on no curve so far, while there is none or a guess lacks its own."""
        for guess in self.search.guesses:
            seeds = _seeds(self.manifold, batch, self.search.crest, guess)
            while not self.curves or guess in self.waiting:
                if (seed := next(seeds, None)) is None:
                    break
                gaps = (
                    _gap(self.manifold, old, seed["label"][0], guess.time) for old in self.curves
                )
                if min(gaps, default=math.inf) > ON_CURVE:
                    yield seed

    def add(self, new: PlaneCurve) -> None:
        """Keep a curve, unless a longer piece of it is known."""
        twins = [old for old in self.curves if _same(self.manifold, new, old)]
        if all(len(new.label) > len(twin.label) for twin in twins):
            self.curves = [old for old in self.curves if old not in twins] + [new]
            self.waiting = [g for g in self.waiting if not _stands_for(self.manifold, new, g)]


def _curves(manifold: Manifold, searches: Sequence[Search]) -> list[list[PlaneCurve]]:
    """Return the curves of some crests. Each round grows one from the next seed of each."""
    batch, laser = aiming_batch(manifold), manifold.laser
    quests = [_Quest(manifold, batch, search) for search in searches]
    while seeded := [(quest, seed) for quest in quests for seed in islice(quest.seeds, 1)]:
        seeds = []
        for quest, seed in seeded:
            crest = quest.search.crest
            back = Limits(end=crest.time, rate=-core_energies(manifold)[0], flight=math.inf)
            on = Limits(end=min(crest.time + REACH * laser.period, laser.duration + 2 * FADE))
            seeds.append(Seed(seed, manifold.spacing(laser.period / NODES_PER_PERIOD), back, on))
        grown = continued(batch, drive_of(manifold), Target(), seeds)
        for (quest, _), begun, nodes in zip(seeded, seeds, grown, strict=True):
            if curve := _curve(manifold, quest.search, nodes, begun.high.end):
                quest.add(curve)
    return [quest.curves for quest in quests]


def shots_of(manifold: Manifold, crest: Crest, count: int) -> Array:
    """Return some shots that leave by the tunnel of a crest."""
    depth = float(tunnelling_time(manifold, np.array(crest.force)))
    shots = np.zeros(count, SHOT)
    shots["inside"] = complex(INSIDE_DELAY * manifold.level.head_start.real, -INSIDE_DEPTH * depth)
    shots["axis"], shots["lever"] = crest.axis, 1 / manifold.laser.omega
    return shots


def _seeds(manifold: Manifold, batch: Batch, crest: Crest, guess: Guess) -> Iterator[Array]:
    """Yield the shots to which Newton's method takes a guess, if they are returns like it.

    Each start is tried twice: along real time, and straight to the τ of a usual return.
    """
    level, period = manifold.level, manifold.laser.period
    shots = shots_of(manifold, crest, 2 * len(LEADS)).reshape(2, -1)
    shots["label"], shots["s"] = guess.birth - LEADS * level.head_start, guess.time
    shots["angle"] = leaving_angle(manifold, shots["label"][0], guess.time)
    shots["tau"] = [[math.nan], [USUAL_TAU / level.kappa]]
    least_tau, most_tau = FIRST_RETURN_TAUS
    for _, seed in landings(batch, drive_of(manifold), Target(), shots.ravel()):
        if (
            abs(seed["label"][0] + level.head_start - guess.birth) < FARTHEST_BIRTH * period
            and abs(-seed["rate"][0] - guess.energy) < LARGEST_CHANGE
            and least_tau < level.kappa * seed["tau"][0].real < most_tau
        ):
            yield seed


def _curve(manifold: Manifold, search: Search, nodes: Array, end: float) -> PlaneCurve | None:
    """Return the curve through some nodes, up to the time `end`.

    A seed may lie on a solution that is no part of the state, and whose wave grows without bound.
    """
    crest, laser, kappa = search.crest, manifold.laser, manifold.level.kappa
    first, points = at_frames(manifold, nodes, end)
    step = time_step(laser, manifold.level.ip)
    fastest = min(max(round(search.fastest.time / step) - first, 0), len(points) - 1)
    if len(points) < 3:
        return None

    # Where the energy never falls to the core's, the curve begins where it is lowest.
    lowest = int(points["rate"].real[: fastest + 1].argmax())
    first, points, fastest = first + lowest, points[lowest:], fastest - lowest
    if len(points) < 3:
        return None
    times, energy = step * (first + np.arange(len(points))), -points["rate"]
    cosine, sine = points["heading"].T
    heading = -1j * np.log((cosine + 1j * sine) / np.sqrt(cosine**2 + sine**2))
    heading = np.unwrap(heading.real) + 1j * heading.imag
    bound, emerging = core_energies(manifold)
    in_core = np.maximum(bound - energy.real, abs(heading.imag) - CORE_HEADING)[fastest::-1]
    begin = first_passing(times[fastest::-1], in_core, 0.0) if in_core.max() >= 0 else times[0]

    sign = usual_sign(manifold, points["prefactor"][fastest])
    overlap = 1 - 1j * np.sqrt(2 * np.maximum(energy.real, 0)) / kappa
    focusing = sign * points["prefactor"] * overlap / (points["across"] @ [1, -2j / kappa])
    # Beside a caustic both the size and the phase have a kink, which no true wave has, and which
    # would radiate far beyond the cutoff. So the wave is filtered round a smooth carrier.
    exponent = 1j * points["action"]
    carrier = exponent[0] + np.r_[0, np.cumsum(smoothed(np.diff(exponent), step))]
    prefactor = (
        -2j * math.sqrt(math.pi) * without_spikes(focusing * np.exp(exponent - carrier), step)
    )
    wave = prefactor * np.exp(carrier)

    coulomb_factor = (2 * kappa**3 / crest.force) ** (1 / kappa)
    brightest = WILD * coulomb_factor * math.exp(-search.least_exponent)
    if not abs(wave[times >= search.fastest.time - FADE]).max(initial=0) < brightest:
        return None
    labels = read_only(points["label"].copy())
    return PlaneCurve(
        first,
        step,
        label=labels,
        birth=labels,
        energy=read_only(energy),
        prefactor=read_only(prefactor),
        wave=read_only(wave),
        action=read_only(bare_action(points)),
        across=read_only(points["across"].copy()),
        span=(float(begin), min(nodes["s"][-1].real, end)),
        emerging=emerging,
        crest=crest,
        angle=read_only(points["angle"].copy()),
        tau=read_only(points["tau"].copy()),
        heading=read_only(heading),
    )


def _gap(manifold: Manifold, curve: PlaneCurve, birth: complex, time: float) -> float:
    """Return how many head starts a birth lies from that of a curve's return at a time."""
    k = round(time / curve.step) - curve.first
    if not 0 <= k < len(curve.label):
        return math.inf
    return abs((curve.label[k] - birth) / manifold.level.head_start)


def _stands_for(manifold: Manifold, curve: PlaneCurve, guess: Guess) -> bool:
    """Return whether a curve holds the return that a saddle foretells."""
    expected = guess.birth - USUAL_LEAD * manifold.level.head_start
    return _gap(manifold, curve, expected, guess.time) < SAME_FAMILY


def _same(manifold: Manifold, one: PlaneCurve, other: PlaneCurve) -> bool:
    """Return whether two curves have the same births, at most of the times that they share."""
    first = max(one.first, other.first)
    ones, others = (b.label[first - b.first :] for b in (one, other))
    count = min(len(ones), len(others))
    if not count:
        return False
    gap = np.median(abs(ones[:count] - others[:count]))
    return bool(gap < SAME_CURVE * abs(manifold.level.head_start))
