"""Where to look for return curves: the saddles of the strong-field approximation that matter.

A crest usually has one family of saddles, with one member for each time of return. Where two
colours flatten the crest, it has two: one gives the short returns, and the other the long.
"""

from dataclasses import dataclass

import numpy as np

from ..orbits.crests import Crest, all_crests
from ..orbits.starts import Manifold
from ..runtime.arrays import Array
from .saddles import saddles

FLIGHTS = np.arange(0.25, 1.0, 0.07)  # periods after its crest, at which a return is sought
DELAYS = np.array([0.0, 0.15])  # periods after its crest, from which a birth is sought
SAME_SADDLE = 1e-2  # periods between two births
EASIEST = 0.03  # periods before the fastest return, where Newton's method does best
SPREADING = 1.5  # a packet's amplitude falls as this power of its time of flight

# A faintness is −ln of an amplitude, over that of the brightest return.
FAINTEST = 4.5  # at which a return is left out
FAINTEST_FAST = 11.0  # the same, for one that is faster than any brighter one
NOTABLE = 2.3  # up to which it must be found: it has 1% of the brightest one's yield


@dataclass(frozen=True)
class Guess:
    """A saddle: the electron leaves at `birth`, and is back at `time` with `energy`.

    Its wave is about exp(−`faintness`).
    """

    birth: complex
    time: float
    energy: float
    faintness: float


@dataclass(frozen=True)
class Search:
    """The `guesses` of a `crest`, the likeliest first.

    `fastest` is its fastest first return. `least_exponent` is the least Im S of its saddles.
    """

    crest: Crest
    guesses: tuple[Guess, ...]
    fastest: Guess
    least_exponent: float


def searches(manifold: Manifold) -> tuple[list[Search], list[Crest]]:
    """Return a search for each crest that matters, and the crests that have no saddle at all."""
    every, period = all_crests(manifold), manifold.laser.period
    times = np.array([crest.time for crest in every])[:, None, None]
    forces = np.array([crest.force for crest in every])[:, None, None]
    starts = times + DELAYS[:, None] * period
    returns = times + FLIGHTS * period + 0 * starts  # shaped (crests, delays, flights)
    found = saddles(manifold, starts, forces, returns)

    # A later start counts if it finds another saddle, and that is not the next crest's.
    exponent = found.exponent.copy()
    next_crest = np.append(times.ravel()[1:], np.inf)[: len(every), None, None]
    with np.errstate(invalid="ignore"):
        repeated = abs(found.birth[:, 1:] - found.birth[:, :1]) < SAME_SADDLE * period
        foreign = found.birth[:, 1:].real > next_crest - DELAYS[1] * period / 2
    exponent[:, 1:][repeated | foreign] = np.inf
    faintness = exponent + SPREADING * np.log(FLIGHTS)

    possible = []
    for k, crest in enumerate(every):
        columns = found.birth[k], returns[k], found.energy[k], faintness[k]
        rows = zip(*(column[np.isfinite(exponent[k])].tolist() for column in columns), strict=True)
        peak = _first_peak(np.where(np.isfinite(exponent[k, 0]), found.energy[k, 0], -np.inf))
        if peak is not None:
            fastest = Guess(*(column[0, peak].item() for column in columns))
            guesses = _ranked([Guess(*row) for row in rows], fastest, period)
            possible.append(Search(crest, guesses, fastest, float(exponent[k].min())))
    without = [crest for k, crest in enumerate(every) if np.isinf(exponent[k]).all()]
    return _that_matter(possible), without


def _first_peak(energy: Array) -> int | None:
    """Return where a positive energy first begins to fall."""
    falling = (energy > 0) & (energy > np.append(energy[1:], -np.inf))
    return int(falling.argmax()) if falling.any() else None


def _ranked(guesses: list[Guess], fastest: Guess, period: float) -> tuple[Guess, ...]:
    """Return the guesses, in the order in which they are tried."""
    best_time = fastest.time - EASIEST * period
    return tuple(sorted(guesses, key=lambda guess: abs(guess.time - best_time)))


def _that_matter(possible: list[Search]) -> list[Search]:
    """Return the searches whose fastest return is bright, beside all and beside those as fast."""
    faintness = np.array([search.fastest.faintness for search in possible])
    energy = np.array([search.fastest.energy for search in possible])
    return [
        search
        for k, search in enumerate(possible)
        if faintness[k] < faintness.min() + FAINTEST_FAST
        and faintness[k] < faintness[energy >= energy[k]].min() + FAINTEST
    ]
