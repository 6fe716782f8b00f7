"""Return curves: the labels whose trajectories are back at the nucleus at each real time.

They depend on the atom and the route alone, so a region that is edited only weights them anew.
Each is followed both ways from a *seed*, one trajectory that is known to return. Seeds come from
the ridge of a burst on the dressed manifold, from a grid of labels on the paper's, and from the
slow returns of an earlier curve after a recollision.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import chain, product

import numpy as np

from ..definitions.emitter import Curve, time_step
from ..definitions.region import Box, Region, covered
from ..definitions.route import Route
from ..definitions.smoothing import FADE, FREE, first_passing, presence, without_spikes
from ..orbits.batch import Batch
from ..orbits.continuation import Limits, Seed, continued
from ..orbits.crests import Crest
from ..orbits.interpolation import HERMITE_NODES, POINT, interpolate
from ..orbits.shooting import LABEL, MAX_BOUNCES, SHOT, Shot, Target, aiming_batch, hit, seek
from ..orbits.starts import Manifold, drive_of
from ..pulses.laser import Laser
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from ..runtime.work import checkpoint, in_parallel
from .bursts import burst_of, bursts_between
from .depletion import depletion

# The extent of a curve.
NODES_PER_PERIOD = 16  # trajectories through which it is interpolated, where it does not bend
REACH = 3.25  # periods after its birth: three returns, the last with about 4% of the first's power
AXIAL_REACH = 2.1  # the same in three dimensions, where a packet spreads faster: two returns
BOUNCED_REACH = 1.1  # periods after its first bounce: one return
FIRST_RETURN = 1.2  # periods after its birth, by which a trajectory's first return is over
BOUND = -0.42  # the energy at which a trajectory that has only just left is still the core
# A real atom's curve starts deeper, so that its fade leaks less into the plateau. These are in Ip.
AXIAL_BOUND, AXIAL_EMERGING = -1.0, -0.7
YOUNGEST = 7.0  # a.u. of flight, at which it starts if its energy never gets so low
FOCUS = 2.2  # the prefactor over its value at the fastest return, near the caustic after a bounce
PAST_FOCUS = 1.1  # times FOCUS: the nodes go on this far, so that they hold the curve's start
USUAL_PHASE = 2.7  # rad, of a fast return's prefactor over A₀, off the axis. It is within ±1.3

# The search for seeds.
CREST_REACH = 1 / 3  # of a period, round its crest, within which a burst's labels are sought
SEED_TIMES = (0.96, 0.8, 1.15, 0.6)  # of the time from a crest to its release, tried in turn
SEED_RIDGE = np.arange(1, 25, 3)  # points on the inner half of a ridge, from where electrons return
SEEDS = (SEED_TIMES[0], SEED_RIDGE[1:3]), *product(SEED_TIMES, [SEED_RIDGE])  # the likeliest first
SLOW_AGES = (0.0, 0.75), (0.75, FIRST_RETURN)  # in periods: of slow short and slow long returns
BOUNCE_SEEDS = 64  # in each period of the curve before
TILE_SEEDS = 12  # along each side of a tile
TILES = 8  # across the atom's bounds
MOST_TILES = 100
MOST_TRIES = 8  # seeds in one tile, or along one curve

# The tests that tell a true return from a spurious one.
SLOWEST_SEED = 0.0  # the energy of a return: a curve that stays below it emits under the plateau
WIDEST_MISS = 15.0  # in Im t*, from which Newton's method may still find a curve
SAME_BOUNCE = 1.0  # in t: how near a seed must bounce to the return that it was taken from
ON_RIDGE = 1 / 3  # of the tunnelling time, or of a ridge's length in q₀: how near a seed must be
FAINT, BRIGHT = 1e-7, 2.0  # |b| of a seed: a fainter one does not matter, a brighter one diverges
WILD = 100.0  # |b| over the root of its burst's likely norm: a true curve stays under 12
OFF_AXIS = 0.2  # the largest |Im h| of a true return


def return_curves(
    manifold: Manifold,
    route: Route,
    box: Box,
    bounds: Box,
    density: float = 1.0,
    likely: Sequence[Curve] = (),
) -> list[Curve]:
    """Return the curves of a route that may pass through `box`, on an atom with these `bounds`.

    `density` is the share of the usual seeds that the search tries. There is no search if one of
    the `likely` curves, which have no recollision, passes through the box.
    """
    laser = manifold.laser
    if route.recollisions > MAX_BOUNCES or not laser.field:
        return []
    if route.recollisions:
        direct = return_curves(manifold, Route(route.loops), box, bounds, density, likely)
        return _after_bounces(manifold, route, box, direct)
    if manifold.dressed and not route.loops:
        reach = CREST_REACH * laser.period
        near = bursts_between(manifold, box[0].real - reach, box[1].real + reach)
        return [curve for burst in near for curve in crest_curves(manifold, burst.crest)]
    if through := [curve for curve in likely if covered([Region.box(*box)], curve.label).any()]:
        return through
    seeds = math.ceil(TILE_SEEDS * math.sqrt(density))
    return _in_tiles(manifold, route, _tiles(box, bounds), seeds)


def _after_bounces(manifold: Manifold, route: Route, box: Box, direct: list[Curve]) -> list[Curve]:
    """Return the curves that follow those slow returns of `direct` curves that lie in `box`."""
    found: list[Curve] = []
    for curve, ages in product(direct, SLOW_AGES):
        slow_labels = curve.label[slow_returns(manifold.laser, curve, ages)]
        if covered([Region.box(*box)], slow_labels).any():
            found += _bounced_curves(manifold, route, curve, ages)
    return found


def _in_tiles(manifold: Manifold, route: Route, tiles: list[Box], seeds: int) -> list[Curve]:
    """Return the curves of all the tiles. One that crosses several of them is kept once."""
    found: list[Curve] = []
    searched = in_parallel(lambda tile: _tile_curves(manifold, route, tile, seeds), tiles)
    for curve in chain.from_iterable(searched):
        top = int(curve.energy.real.argmax())
        if not any(other.passes(curve.label[top], curve.times[top]) for other in found):
            found.append(curve)
    return found


@remembered
def crest_curves(manifold: Manifold, crest: Crest) -> tuple[Curve, ...]:
    """Return the curve of one burst on the dressed manifold, or nothing if it is not found."""
    checkpoint(crest.time / manifold.laser.duration)
    found = ridge_curves(manifold, Route(), crest, burst_of(manifold, crest).ridge)
    brightest = WILD * math.sqrt(crest.likely_loss)
    return tuple(curve for curve in found if abs(curve.wave * presence(curve)).max() < brightest)


def ridge_curves(manifold: Manifold, route: Route, crest: Crest, ridge: Array) -> tuple[Curve, ...]:
    """Return the curve of the labels on a `ridge` that come back, or nothing if it is not found."""
    if not len(ridge):
        return ()
    batch = aiming_batch(manifold)
    near = ON_RIDGE * (crest.tunnelling_time if manifold.dressed else abs(ridge[-1] - ridge[0]))
    for share, points in SEEDS:
        shots = np.zeros(len(points), SHOT)
        shots["label"] = ridge[points]
        shots["s"] = crest.time + share * (crest.release - crest.time)
        seed = hit(batch, drive_of(manifold), _target(route), shots)
        if _plausible(seed, faintest=0.0) and abs(ridge - seed["label"]).min() < near:
            return _curve(manifold, batch, route, seed)
    return ()


def slow_returns(laser: Laser, curve: Curve, ages: tuple[float, float]) -> Array:
    """Return the indices of the returns, within these `ages`, that the nucleus can hold back."""
    age = (curve.times - curve.birth.real) / laser.period
    youngest, oldest = ages
    return np.flatnonzero((youngest < age) & (age <= oldest) & (curve.energy.real < 0))


@remembered
def _bounced_curves(
    manifold: Manifold, route: Route, direct: Curve, ages: tuple[float, float]
) -> tuple[Curve, ...]:
    """Return the curves that the slow returns of a `direct` curve lead to."""
    laser = manifold.laser
    checkpoint(direct.times[0] / laser.duration)
    batch = aiming_batch(manifold)
    every = round(laser.period / direct.step / BOUNCE_SEEDS)
    slow = slow_returns(laser, direct, ages)[::every]
    times = direct.times[slow]
    batch["horizon"] = min(times[0] + BOUNCED_REACH * laser.period, laser.duration)
    return _search(manifold, batch, route, direct.label[slow], times)


@remembered
def _tile_curves(manifold: Manifold, route: Route, tile: Box, seeds: int) -> tuple[Curve, ...]:
    """Return the curves that a grid of `seeds` × `seeds` labels over one tile leads to."""
    shares = (np.arange(seeds) + 0.5) / seeds
    corner, opposite = tile
    labels = corner + (opposite - corner).real * (shares + 1j * shares[:, None])
    return _search(manifold, aiming_batch(manifold), route, labels.ravel())


def _tiles(box: Box, bounds: Box) -> list[Box]:
    """Return the squares that cover `box`, from a fixed tiling that is coarser for a large box."""
    side = (bounds[1] - bounds[0]).imag / TILES
    while True:
        low, high = box[0] / side, box[1] / side
        most = ((high - low).real + 2) * ((high - low).imag + 2)  # with a part at each edge
        if most <= MOST_TILES:
            break
        side *= 2
    columns = range(math.floor(low.real), math.floor(high.real) + 1)
    rows = range(math.floor(low.imag), math.floor(high.imag) + 1)
    return [(complex(x, y) * side, complex(x + 1, y + 1) * side) for x, y in product(columns, rows)]


def _search(
    manifold: Manifold, batch: Batch, route: Route, labels: Array, bounces: Array | None = None
) -> tuple[Curve, ...]:
    """Follow `labels` to their returns, and grow a curve from each that is on none so far.

    Labels that are known to bounce first at the times `bounces` have only one curve among them.
    """
    drive, target = drive_of(manifold), _target(route)
    shots = np.zeros(len(labels), SHOT)
    shots["label"] = labels
    usual_stride = batch["max_stride"]
    batch["max_stride"] = math.inf  # `hit` finds the sign of a seed's prefactor anew
    seek(batch, drive, target, shots)
    batch["max_stride"] = usual_stride
    shots = _promising(shots, bounces)

    found: tuple[Curve, ...] = ()
    tries = 0
    for k in range(len(shots)):
        seed = shots[k : k + 1]
        if tries == MOST_TRIES or (found and bounces is not None):
            break
        if _known(found, seed):
            continue
        tries += 1
        seed = hit(batch, drive, target, seed)
        if _plausible(seed, FAINT) and not _known(found, seed):
            found += _curve(manifold, batch, route, seed)
    return found


@np.errstate(all="ignore")
def _promising(shots: Array, bounces: Array | None) -> Array:
    """Return the shots that may lie near a curve, first those that are fast and nearly real."""
    miss, energy = abs(shots["s"].imag), -shots["rate"].real
    good = np.isfinite(shots["s"]) & (miss < WIDEST_MISS) & (energy > SLOWEST_SEED)
    if bounces is not None:
        good &= abs(shots["bounces"][:, 0] - bounces) < SAME_BOUNCE
    return shots[good][np.argsort((miss - energy)[good])]


def _known(curves: tuple[Curve, ...], seed: Array) -> bool:
    """Return whether a seed, moved to a real time by one Newton step, lies on one of the curves."""
    shot = seed[0]
    label = shot["label"] - 1j * shot["s"].imag * shot["pace"][LABEL]
    return any(curve.passes(label, shot["s"].real) for curve in curves)


def _plausible(seed: Array, faintest: float) -> bool:
    """Return whether `seed` holds a true return: nearly real, neither vanishing nor diverging."""
    size = abs(_wave(seed))
    nearly_real = abs(seed["rate"].imag) < OFF_AXIS
    return bool((nearly_real & (faintest < size) & (size < BRIGHT)).any())


def core_energies(manifold: Manifold) -> tuple[float, float]:
    """Return the energies of return at which a curve begins, and at which it leaves the core."""
    level = manifold.level
    return (AXIAL_BOUND * level.ip, AXIAL_EMERGING * level.ip) if level.axial else (BOUND, FREE)


def _limits(manifold: Manifold, route: Route, shot: Shot) -> tuple[Limits, Limits]:
    """Return how far back and how far on the curve through a shot is followed."""
    laser, birth = manifold.laser, shot["birth"].real
    back = Limits(end=birth, rate=-core_energies(manifold)[0], flight=laser.period / 2)
    if route.recollisions:
        end = shot["bounces"][0].real + BOUNCED_REACH * laser.period
        # The prefactor goes as the root of the pace.
        back = back._replace(pace=abs(shot["pace"][LABEL]) * (PAST_FOCUS * FOCUS) ** 2)
    elif manifold.level.axial:
        end = birth + AXIAL_REACH * laser.period
        # After the first of two close crests, a path along the real axis would meet a collision
        # before the short returns. One that comes straight down to the return passes above it.
        back = back._replace(end=-math.inf, youngest=YOUNGEST, lead=laser.period)
    else:
        end = birth + REACH * laser.period
    return back, Limits(end=min(end, laser.duration + 2 * FADE))


def _curve(manifold: Manifold, batch: Batch, route: Route, seed: Array) -> tuple[Curve, ...]:
    """Return the curve through a seed, or nothing if it cannot be followed."""
    period = manifold.laser.period
    back, on = _limits(manifold, route, seed[0])
    longest = manifold.spacing(period / NODES_PER_PERIOD)
    [nodes] = continued(batch, drive_of(manifold), _target(route), [Seed(seed, longest, back, on)])

    first, points = at_frames(manifold, nodes, on.end)
    if not len(points):
        return ()
    step, count = time_step(manifold.laser, manifold.level.ip), len(points)
    times, end = step * (first + np.arange(count)), min(nodes["s"][-1].real, on.end)

    # The first node lies somewhere past a limit. Keep only one point from before that limit.
    early = slice(math.ceil(period / step))
    begin = max(_true_start(times[early], points[early], back, route.recollisions > 0), back.end)
    skip = min(max(int(np.searchsorted(times, begin)) - 1, 0), count - 2)
    points = points[skip:]

    prefactor = points["prefactor"] * depletion(manifold, seed["label"])
    points["prefactor"] = without_spikes(prefactor, step)
    curve = Curve(
        first + skip,
        step,
        label=_kept(points["label"]),
        birth=_kept(points["birth"]),
        energy=_kept(-points["rate"]),
        prefactor=_kept(points["prefactor"]),
        wave=_kept(_wave(points)),
        action=_kept(bare_action(points)),
        across=_kept(points["across"]),
        span=(begin, end),
        emerging=core_energies(manifold)[1],
    )
    return (curve,)


def at_frames(manifold: Manifold, nodes: Array, end: float) -> tuple[int, Array]:
    """Return a curve's points at the times of a(t) up to `end`, after the number of the first.

    Those times are whole multiples of its step. If the curve is too short, there are no points.
    """
    step = time_step(manifold.laser, manifold.level.ip)
    first = math.ceil(nodes["s"][0].real / step)
    count = math.floor(min(nodes["s"][-1].real, end) / step) + 1 - first
    points = np.empty(count if len(nodes) >= HERMITE_NODES and count > 1 else 0, POINT)
    interpolate(nodes, first * step, step, points)
    return first, points


def bare_action(points: Array) -> Array:
    """Return the classical action S, without the exponent of the initial amplitude."""
    return points["action"] + 1j * points["exponent"]


def usual_sign(manifold: Manifold, prefactor: complex) -> float:
    """Return the sign for a prefactor off the axis, of which only the square is known."""
    usual = manifold.level.tail * cmath.exp(1j * USUAL_PHASE)
    return math.copysign(1, (prefactor / usual).real)


def _kept(column: Array) -> Array:
    return read_only(np.ascontiguousarray(column))


def _true_start(times: Array, points: Array, back: Limits, bounced: bool) -> float:
    """Return when a curve passes its limits, so that its start does not depend on its nodes."""
    energy, size = -points["rate"].real, abs(points["prefactor"])
    top = int(energy.argmax())
    excess = -back.rate - energy  # positive beyond a limit
    excess = np.maximum(excess, back.youngest - (times - points["birth"].real))
    if bounced:
        excess = np.maximum(excess, size / size[top] - FOCUS)
    backward = slice(top, None, -1)
    if excess[backward].max() < 0:
        return float(times[0])
    return first_passing(times[backward], excess[backward], 0.0)


def _wave(points: Array) -> Array:
    """Return b = −√(8π) A₀ e^(iS) (u⁴ξ′)^(−½)."""
    with np.errstate(all="ignore"):
        return -math.sqrt(8 * math.pi) * points["prefactor"] * np.exp(1j * points["action"])


def _target(route: Route) -> Target:
    """Return the target whose s is the time of the collision after a route."""
    return Target(route.loops, route.recollisions, route.turns)
