"""The ridges of one crest on either manifold, for any loop count.

On the paper's manifold a ridge is a crescent that moves with the laser and the loops. Its
trajectories leave the nucleus at nearly the same complex times as those of a dressed manifold whose
orbits have the Stark shift, and that is how it is found.
"""

import math

import numpy as np

from ..definitions.emitter import PLATEAU_END, PLATEAU_START, Curve
from ..definitions.ridge import Ridge
from ..definitions.route import Route
from ..definitions.smoothing import FREE, presence
from ..orbits.crests import Crest
from ..orbits.shooting import SIGN_GAMMA, aiming_batch, birth_times
from ..orbits.starts import Manifold
from ..pulses.laser import Laser
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from ..runtime.work import checkpoint
from .bursts import burst_of, bursts, follow_ridge, ridge_time
from .curves import crest_curves, ridge_curves
from .relabelling import stark_manifold

LOOP_TIME = 2 * math.pi  # of the ground state's orbit
LOOP_OFFSET = 0.4  # taken from the number of orbits until a crest, before that is rounded
NEIGHBOURS = 2  # loop counts on either side of the one that lasts until the crest

# The search for seeds among the paper's labels q₀, by Newton's method from a grid.
GRID = 8  # labels along each side of the grid
GRID_LEFT, GRID_RIGHT, GRID_BOTTOM = -5.0, 13.0, 1.0  # its top is the tunnelling time
NEWTON_ROUNDS = 6
SEARCH_TOLERANCE = 1e-3  # of the integrator, as a seed needs few digits
STEPS_TO_ORIGIN = 3  # a step is at most |q₀| over this, as the start is singular at q₀ = 0
LOWEST_SEED = 0.5  # the Im q₀ below which a label is given up
SAME_SEED = 0.5  # of the labels in a square with this side, only one is kept
KEPT_SEEDS = 16  # after each round
SEED_MISS = 1.0  # in the time of birth, within which Newton's method has converged
MOST_TRIES = 3  # seeds from which a ridge is followed
BIRTH_MISS = 0.3  # of the tunnelling time: how far from the dressed birth a seed's may be

# The shape of a ridge.
MARGIN = 0.15  # of the tunnelling time, in birth time: the half-width of a ridge
WIDEST_MARGIN = 2  # times the median along the ridge
LAST_RETURN = 1.3  # of the time from a crest to its release, when the first return is over
LATE_RETURNS = 0.7  # of the time until then, after which even a bound return is on the ridge

# The comparison of a ridge's harmonics with those of the dressed manifold.
RECOVERED = 0.8  # of the flux's power, by the sum of Gaussians that such ridges are used with
BAND = np.array([-0.25, 0, 0.25])  # orders round each harmonic, over which its power is summed


def likely_loops(manifold: Manifold, crest: Crest) -> range:
    """Return the loop counts that may let a packet leave at `crest`."""
    if manifold.dressed:
        return range(1)
    count = round(crest.time / LOOP_TIME - LOOP_OFFSET)
    return range(max(count - NEIGHBOURS, 1), count + NEIGHBOURS + 1)


def ridges(manifold: Manifold, loops: int, crest: Crest) -> tuple[Ridge, ...]:
    """Return the ridges of a crest after so many loops, the nearest to the dressed one first."""
    return _with_curves(manifold, loops, crest)[0]


def curves_on_ridges(manifold: Manifold, loops: int) -> tuple[Curve, ...]:
    """Return the return curves on the ridges of the crest at which so many loops end."""
    end = LOOP_TIME * (loops + LOOP_OFFSET)
    crests = (burst.crest for burst in bursts(manifold.as_dressed))
    crest = min(crests, key=lambda crest: abs(crest.time - end), default=None)
    return _with_curves(manifold, loops, crest)[1] if crest else ()


@remembered
def _with_curves(
    manifold: Manifold, loops: int, crest: Crest
) -> tuple[tuple[Ridge, ...], tuple[Curve, ...]]:
    dressed = burst_of(manifold if manifold.dressed else stark_manifold(manifold), crest).ridge
    can_leave = loops == 0 if manifold.dressed else loops != 0
    if not len(dressed) or not can_leave:
        return (), ()
    birth = dressed[len(dressed) // 3]  # a label of the dressed manifold is a time of birth
    guesses = [birth] if manifold.dressed else _seeds(manifold, loops, crest, birth)
    found: list[Ridge] = []
    curves: tuple[Curve, ...] = ()
    tries = 0
    for guess in guesses:
        if _on_any(found, guess, margins=2):
            continue
        if tries == MOST_TRIES:
            break
        tries += 1
        points, norm = follow_ridge(manifold, loops, crest, np.array([guess]))
        if len(points) and abs(points["birth"] - birth).min() < BIRTH_MISS * crest.tunnelling_time:
            middle = points["label"][len(points) // 2]
            if not _on_any(found, middle, margins=1):
                own = ridge_curves(manifold, Route(loops), crest, points["label"])
                found.append(_ridge(manifold, loops, crest, points, norm, own))
                curves += own
    return tuple(sorted(found, key=lambda ridge: ridge.mismatch)), curves


def _on_any(known: list[Ridge], label: complex, margins: float) -> bool:
    """Return whether a label lies within so many `margins` of one of the ridges."""
    return any((abs(ridge.labels - label) < margins * ridge.margins).any() for ridge in known)


@np.errstate(all="ignore")
def _seeds(manifold: Manifold, loops: int, crest: Crest, birth: complex) -> Array:
    """Return the labels that leave the nucleus at `birth`, the farthest from q₀ = 0 first."""
    heights = np.geomspace(GRID_BOTTOM, crest.tunnelling_time, GRID)
    labels = (np.linspace(GRID_LEFT, GRID_RIGHT, GRID) + 1j * heights[:, None]).ravel()
    batch = aiming_batch(manifold)
    batch["tol"] = SEARCH_TOLERANCE
    batch["max_stride"] = math.inf  # short strides serve only to follow the sign of a prefactor
    for _ in range(NEWTON_ROUNDS):
        checkpoint()
        times, slopes = birth_times(batch, manifold.starts(labels, SIGN_GAMMA), loops)
        misses = abs(times - birth)
        steps = (birth - times) / slopes
        labels = labels + steps * np.minimum(1, abs(labels) / STEPS_TO_ORIGIN / abs(steps))

        going = np.flatnonzero(labels.imag > LOWEST_SEED)
        _, one_per_square = np.unique((labels[going] / SAME_SEED).round(), return_index=True)
        distinct = going[one_per_square]
        nearest = distinct[np.argsort(misses[distinct])[:KEPT_SEEDS]]
        labels, misses = labels[nearest], misses[nearest]
    roots = labels[misses < SEED_MISS]
    return roots[np.argsort(-abs(roots))]


def _ridge(
    manifold: Manifold,
    loops: int,
    crest: Crest,
    points: Array,
    norm: float,
    curves: tuple[Curve, ...],
) -> Ridge:
    """Return the ridge that runs along the first returns, and on through the rest of `points`.

    Its `places` go from 0 to 1 along the former, and from 1 to 2 along the latter.
    """
    labels, births = points["label"], points["birth"]
    places = np.linspace(0, 2, len(labels))
    mismatch = math.inf
    for curve in curves:
        phase = (curve.times - crest.time) / (LAST_RETURN * (crest.release - crest.time))
        first = (phase < 1) & ((curve.energy.real > FREE) | (phase > LATE_RETURNS))
        if np.count_nonzero(first) > 1:
            junction = int(abs(labels - curve.label[first][-1]).argmin())
            rest = slice(junction + 1, None)
            places = np.r_[phase[first], np.linspace(1, 2, len(labels[rest]) + 1)[1:]]
            labels = np.r_[curve.label[first], labels[rest]]
            births = np.r_[curve.birth[first], births[rest]]
            dressed = crest_curves(manifold.as_dressed, crest)
            mismatch = _mismatch(curve, dressed, manifold.laser, manifold.level.ip)
    scale = abs(np.gradient(labels) / np.gradient(births))  # |dlabel/dbirth|
    margins = MARGIN * crest.tunnelling_time * np.minimum(scale, WIDEST_MARGIN * np.median(scale))
    time = min(ridge_time(crest), manifold.laser.duration)
    return Ridge(loops, read_only(labels), read_only(places), margins, norm, time, mismatch)


def _mismatch(curve: Curve, dressed: tuple[Curve, ...], laser: Laser, ip: float) -> float:
    """Return the mean |log₁₀| ratio of the power that two curves give to each odd harmonic."""
    odd = np.arange(1, laser.cutoff_for(ip) + PLATEAU_END, 2)
    odd = odd[odd * laser.omega > ip + PLATEAU_START]
    if not dressed or not len(odd):
        return math.inf
    energies = (odd[:, None] + BAND) * laser.omega - ip
    ratio = RECOVERED * _power(curve, energies) / _power(dressed[0], energies)
    return float(abs(np.log10(ratio)).mean())


def _power(curve: Curve, energies: Array) -> Array:
    """Return |Σ b(t) e^(iht)|² over a curve's times, summed over each row of `energies` h."""
    amplitudes = np.exp(1j * energies[..., None] * curve.times) @ (presence(curve) * curve.wave)
    return (abs(amplitudes) ** 2).sum(axis=1)
