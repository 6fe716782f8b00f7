"""The glory: returns of a real atom's electron after it has passed beside the nucleus.

The nucleus bends one *ring* of a packet back onto the axis in each period of its flight. A ring's
orbits return first from the other side, and then once more from the side on which they left. There
the angle θ at which they leave falls to zero, and they join the axis.

The derivation is in docs/method/real-atoms.md.
"""

import cmath
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, product

import numpy as np
from scipy.special import wofz

from ..definitions.emitter import Curve
from ..definitions.smoothing import FADE, FREE, presence, without_spikes
from ..orbits.batch import Batch
from ..orbits.continuation import Limits, Seed, continued
from ..orbits.crests import Crest, all_crests
from ..orbits.shooting import SHOT, Shot, Target, aiming_batch, landings
from ..orbits.starts import Manifold, drive_of
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from ..runtime.memory import remembered
from ..runtime.work import checkpoint, in_chunks
from .bursts import bursts
from .curves import CREST_REACH, OFF_AXIS, at_frames, crest_curves, usual_sign
from .depletion import depletion, dressing

FAINT = 0.005, 0.015  # of the strongest burst's yield, over which a burst's glory comes in
SLOW = 0.05, 0.15  # hartree: a ring comes in as its return from the other side rises to the plateau
EDGE = 0.06  # hartree, over which a return ceases to count as it becomes bound or complex
JOINED = 1.2  # times the seed's θ²: a ring has ended when its θ² is this far below zero
JOINING = 0.3  # of the seed's θ², or in ζ, over which it gives way to the axis
ALONG_AXIS = 0.8, 0.9  # cos θ_f, from which a zero of ζ is the ring's joining
LONGEST_STEP, LONGEST_TIME = 1 / 16, 6.0  # between nodes: in periods, and in a.u.
BEFORE, AFTER = 0.4, 0.75  # periods round its seed, within which a ring lies

# The first guess. These only have to bring Newton's method within reach of the ring.
EARLY = 0.03  # periods before the force turns inward, when a return from the other side is fastest
SLOWEST_GUESS = 0.45  # its speed with no nucleus, below which a ring's energy stays under SLOW
GUESS_FACTOR = 3  # in θ², where the estimate for a small deflection has 4
GUESS_SPEED = 0.7  # added in quadrature to the speed there, so that a slow return has θ² > 0
HOLDING, HOLDING_POWER = 0.19, 1.5  # hartree: the Up below which the nucleus holds back a packet
EARLIER_BIRTH = 0.17  # rad of the laser's phase, which an orbit that it holds back wholly needs
RETRIES = list(product((-0.015, 0.0, 0.015, 0.035), (0.9, 1.6)))  # later births, and factors on θ²
FARTHEST_BIRTH = 0.12  # rad from its guess: a seed farther away is an inner ring
LEVER = 6.0  # a.u. of the label, which weigh as much as the whole of θ²

CHUNK = 3 * LANES  # rings that share the lanes. No result may depend on the number of threads
RING = Target(ring=True)


@dataclass(frozen=True, eq=False)
class Ring:
    """The orbits of one period of flight, at the times (`first` + k) · step of a(t).

    Their wave at the nucleus is `saddle` · `phase`, where the phase is e^(iS). It comes from the
    cone with this `cosine` to the axis. Near the axis, a `share` of the axial wave is replaced by
    `end` · e^(iS₀), where S₀ is the axial action.
    """

    first: int
    saddle: Array
    phase: Array
    cosine: Array
    end: Array
    share: Array


@dataclass(frozen=True, eq=False)
class _Guess:
    """A `shot` near the ring of a `curve` after some whole `periods`, which has this `weight`."""

    curve: Curve
    periods: int
    shot: Array
    weight: float


def rings(manifold: Manifold, curve: Curve, longest_flight: int) -> list[Ring]:
    """Return the rings of a burst's curve: one for each period after the first, if found."""
    every, laser = bursts(manifold), manifold.laser
    birth, reach = curve.label[-1].real, CREST_REACH * laser.period
    first, last = (
        bisect_left(every, t, key=lambda burst: burst.crest.time)
        for t in (birth - reach, birth + reach)
    )
    size = 1 if laser.periodic else CHUNK  # of a flat laser, only one period may be wanted
    groups = (every[k : k + size] for k in range(first - first % size, last, size))
    return [
        ring
        for group in groups
        for label, ring in _rings_of(manifold, tuple(b.crest for b in group), longest_flight)
        if label == curve.label[-1]
    ]


@remembered
def _rings_of(
    manifold: Manifold, together: tuple[Crest, ...], longest_flight: int
) -> list[tuple[complex, Ring]]:
    """Return the rings of several crests, which share the lanes, with their curves' last labels."""
    guesses = [
        guess
        for periods in range(1, longest_flight)
        for crest in together
        for guess in _guesses(manifold, crest, periods)
    ]
    chunks = in_chunks(lambda some: _rings(manifold, guesses[some]), len(guesses), CHUNK, CHUNK)
    return [(guess.curve.label[-1], ring) for guess, ring in chain.from_iterable(chunks)]


def _rings(manifold: Manifold, guesses: Sequence[_Guess]) -> list[tuple[_Guess, Ring]]:
    checkpoint()
    batch, laser = aiming_batch(manifold, ring=True), manifold.laser
    longest = manifold.spacing(min(LONGEST_STEP * laser.period, LONGEST_TIME))
    seeds = {}
    found = _seeds(manifold, batch, guesses)
    for guess, shot in ((each, found[each]) for each in guesses if each in found):
        time, energy = guess.shot["s"].real, -shot["rate"][0].real
        begin = time - BEFORE * laser.period
        end = min(time + AFTER * laser.period, laser.duration + 2 * FADE)
        back = Limits(begin, rate=-FREE, flight=math.inf, imaginary=OFF_AXIS)
        on = Limits(end, angle=1 / (JOINED * shot["angle"][0]), imaginary=OFF_AXIS)
        if energy > SLOW[0]:
            seeds[guess] = Seed(shot, longest, back, on)
    grown = continued(batch, drive_of(manifold), RING, list(seeds.values()))
    return [
        (guess, ring)
        for (guess, seed), nodes in zip(seeds.items(), grown, strict=True)
        if (ring := _ring(manifold, guess, seed, nodes))
    ]


def _seeds(manifold: Manifold, batch: Batch, guesses: Sequence[_Guess]) -> dict[_Guess, Array]:
    """Return an orbit of the outermost ring for each guess, from which one is found."""
    omega, found = manifold.laser.omega, {}
    for changes in [(0.0, 1.0)], RETRIES:
        tries = list(product([guess for guess in guesses if guess not in found], changes))
        shots = np.zeros(len(tries), SHOT)
        for k, (guess, (later, factor)) in enumerate(tries):
            shots[k] = guess.shot
            shots["label"][k] += later / omega
            shots["angle"][k] *= factor
        landed = landings(batch, drive_of(manifold), RING, shots)
        for k, shot in sorted(landed, key=lambda pair: abs(pair[1]["angle"][0])):
            guess, _ = tries[k]
            if _is_outermost(shot[0], guess.shot, omega):
                found[guess] = shot
    return found


def _is_outermost(shot: Shot, guess: Shot, omega: float) -> bool:
    """Return whether a shot comes from the other side, and has never crossed the axis."""
    cosine, sine = shot["heading"]
    # The root of θ² has either sign, so it is taken relative to that of the guess.
    outward = sine * cmath.sqrt(guess["angle"]) / cmath.sqrt(shot["angle"])
    return bool(
        cosine.real < 0
        and outward.real < 0
        and abs(shot["rate"].imag) < OFF_AXIS
        and abs(shot["label"] - guess["label"]) * omega < FARTHEST_BIRTH
    )


def _ring(manifold: Manifold, guess: _Guess, seed: Seed, nodes: Array) -> Ring | None:
    """Return the ring through some nodes, if any of it counts."""
    curve, shot, step = guess.curve, seed.shot[0], guess.curve.step
    first, points = at_frames(manifold, nodes, seed.high.end)
    energy = -points["rate"]
    # A return counts fully where its margin is above 1, and not at all where that is below 0.
    margin = np.minimum(energy.real - FREE, OFF_AXIS - abs(energy.imag)) / EDGE
    # Past the joining, θ² has turned negative.
    margin = np.minimum(margin, ((points["angle"] / shot["angle"]).real + JOINED) / JOINING)
    if not (margin > 0).any():
        return None

    # Where it has ceased to count, its action runs on at a constant energy. The smoothing of its
    # weight reaches into those times, and must not depend on how far the last orbits went.
    times = (seed.low.end - FADE) / step, (seed.high.end + FADE) / step
    frames = np.arange(max(math.floor(times[0]), curve.first), math.ceil(times[1]))
    nearest = np.clip(frames - first, *np.flatnonzero(margin > 0)[[0, -1]])
    points, beyond = points[nearest], frames - first - nearest
    action = points["action"] + points["rate"].real * step * beyond
    counted = np.where(beyond == 0, margin[nearest].clip(0, 1), 0.0)

    size = points["prefactor"] * depletion(manifold, shot["label"])  # G, but for its sign
    size *= usual_sign(manifold, shot["prefactor"] * cmath.exp(-shot["exponent"]))
    cosine = points["heading"][:, 0]
    if guess.periods == 1:
        same_side = cosine.real.clip(0, 1) * (frames * step > shot["s"].real)
        apart, end, share = _beside_axis(curve, frames, size, same_side)
    else:  # the axis is not followed so far, and its own wave is faint
        apart, end, share = np.ones(len(frames)), np.zeros(0), np.zeros(0)
    weight = guess.weight * np.interp(-shot["rate"].real, SLOW, (0, 1))
    saddle = weight * counted * apart * 2j * np.pi * size
    phase = np.exp(1j * without_spikes(action, step))
    return Ring(frames[0], saddle, phase, cosine, end, weight * share)


def _beside_axis(
    curve: Curve, frames: Array, size: Array, same_side: Array
) -> tuple[Array, Array, Array]:
    """Return how much of a ring's own wave counts, and its `end` and `share` on the curve's times.

    The ring and the axis are the saddle and the end of one Fresnel integral over θ², whose uniform
    form holds where they meet. With Faddeeva's function W, and the axial w and B, it is

        Ψ(0) = 2πi G e^(iS) − iπ G W(iζ) e^(iS₀)    for Re ζ > 0,    where ζ = Gw / 2B,
        Ψ(0) = iπ G W(−iζ) e^(iS₀)                  for Re ζ < 0.
    """
    places = frames - curve.first
    places = places[places < len(curve.label)]
    size, same_side = size[: len(places)], same_side[: len(places)]
    zeta = size * curve.across[places, 0] / curve.prefactor[places] / 2
    # ζ is only the first order of the actions' difference, so the two forms differ by a little.
    past = np.interp(same_side, ALONG_AXIS, (0, 1)) * (0.5 - zeta.real / JOINING).clip(0, 1)
    apart = 1 - np.maximum.accumulate(past)
    before, after = (np.maximum(z.real, -JOINING) + 1j * z.imag for z in (zeta, -zeta))
    end = 1j * np.pi * size * ((1 - apart) * wofz(1j * after) - apart * wofz(1j * before))
    free = (curve.energy.real[places] / EDGE).clip(0, 1)
    share = same_side * free * presence(curve)[places]
    return np.pad(apart, (0, len(frames) - len(places)), "edge"), end, share


def _yield_weight(manifold: Manifold, crest: Crest) -> float:
    """Return 1 for a bright burst, and 0 if its glory is too faint to matter."""
    share = _yield(manifold, crest) / _largest_yield(manifold)
    return float(np.interp(share, FAINT, (0, 1)))


def _yield(manifold: Manifold, crest: Crest) -> float:
    """Return the likely norm of a crest's packet."""
    return crest.likely_loss * math.exp(-dressing(manifold).loss(np.array(crest.time)))


@remembered
def _largest_yield(manifold: Manifold) -> float:
    return max(_yield(manifold, crest) for crest in all_crests(manifold))


def _guesses(manifold: Manifold, crest: Crest, periods: int) -> list[_Guess]:
    """Return a guess for the fastest return from the other side, if that may matter.

    Its label is the long return that the laser alone would bring back then, after a further flight
    T. Say that it passes the nucleus with the speed k and the angular momentum L = θw/√2. It is
    then L/k from the axis, and is deflected toward it by 2/kL. So it meets the axis after T if

        L/k = 2T/L,      or      θ² = 4 k T / w².
    """
    laser, weight = manifold.laser, _yield_weight(manifold, crest)
    curves = crest_curves(manifold, crest) if weight else ()
    if not curves:
        return []
    [curve] = curves
    top = int(curve.energy.real[: round(laser.period / curve.step)].argmax())
    end = crest.time + (periods + 0.5) * laser.period
    t = curve.step * np.arange(curve.first + top, end / curve.step)
    force = laser(t)
    turns_inward = np.flatnonzero((force[:-1] > 0) & (force[1:] <= 0))
    aim = t[turns_inward].max(initial=-math.inf) - EARLY * laser.period
    if not end - laser.period < aim < laser.duration + 2 * FADE or curve.energy[top].real <= 0:
        return []

    # From each return until `aim`, the laser pushes an electron back by ∫ (aim − t) f(t) dt.
    flight = (aim - t).clip(0)
    pushed = curve.step * np.cumsum((flight * force)[::-1])[::-1]
    speed = np.sqrt(2 * curve.energy.real[top : top + len(t)].clip(0))
    known = slice(len(speed))
    first = int(np.argmax(pushed[known] > speed * flight[known]))  # that this brings back in time
    final = curve.step * force[first:][flight[first:] > 0].sum() - speed[first]
    if final < SLOWEST_GUESS:
        return []
    k = math.hypot(speed[first], GUESS_SPEED)
    square = GUESS_FACTOR * k * flight[first] / curve.across[top + first, 0] ** 2

    # In further periods the nucleus holds a slow packet back, and bends it more.
    ponderomotive = np.mean(force**2) / (2 * laser.omega**2)  # on the way
    free = 1 / (1 + (HOLDING * (periods - 1) / ponderomotive) ** HOLDING_POWER)
    shot = np.zeros(1, SHOT)[0]
    shot["label"] = curve.label[top + first] - EARLIER_BIRTH * (1 - free) / laser.omega
    shot["angle"], shot["lever"] = free * square, LEVER / abs(free * square)
    shot["s"], shot["tau"] = aim, math.nan
    return [_Guess(curve, periods, shot, weight)]
