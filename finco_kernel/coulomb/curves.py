"""Return curves: the labels whose trajectories are back at the nucleus at each real time.

They depend on the atom and the route alone, so a region that is edited only weights them anew.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Array, read_only
from ..laser import Laser
from ..region import Box
from ..route import Route
from ..runtime.memory import remembered
from ..runtime.work import checkpoint
from ..spectrum import frame_times
from .batch import Batch
from .birth import drive_of
from .bursts import Crest, bursts, inherited
from .continuation import POINT, STENCIL, Limits, follow, interpolate
from .shooting import MAX_BOUNCES, SHOT, Target, aiming_batch, hit, seek

NODES_PER_PERIOD = 16
REACH = 3.25  # periods after its birth: three returns, the last with 4% of the first one's power
OVERRUN = 12.0  # past the end of the laser, so that no curve fades out before it
BOUND = -0.42  # the energy at which a trajectory that has only just left is still the core
SLOWEST_SEED = -0.15  # the energy of a return: below it, emission is far under the plateau
NEAR_CAUSTIC = 0.2  # of the seed's |δt|: slow electrons that have bounced focus below it
WIDEST_MISS = 15.0  # in Im t*, from which Newton's method may still find a curve
BOUNCE_SEEDS = 64  # in each period of the curve before
TILE_SEEDS = 12  # along each side of a tile
TILES = 8  # across the atom's bounds
MOST_TILES = 100
MOST_TRIES = 8  # seeds in one tile, or along one curve
SEED_SIZES = 1e-6, 2.0  # |b|: a fainter one does not matter, and a brighter one diverges


@dataclass(frozen=True, eq=False)
class Curve:
    """Returns at the times (`first` + k) · `step`, where the wave at the nucleus is b φ(x).

    φ is the regular Coulomb wave of the complex `energy`, with φ′(0) = 1. `wave` holds b, and
    `prefactor` the part of it that is A₀ (u⁴ξ′)^(−½), with its sign.
    """

    first: int
    step: float
    label: Array
    birth: Array
    energy: Array
    prefactor: Array
    wave: Array

    @property
    def times(self) -> Array:
        """The real time of each return."""
        return self.step * (self.first + np.arange(len(self.label)))

    def passes(self, label: complex, time: float) -> bool:
        """Return whether this return lies within a few a.u. of the curve."""
        k, reach = round(time / self.step) - self.first, math.ceil(3 / self.step)
        near = self.label[max(k - reach, 0) : max(k + reach, 0)]
        return len(near) > 1 and abs(near - label).min() < abs(near[-1] - near[0]) / 2


@remembered
def time_step(laser: Laser) -> float:
    """Return the step of the spectrum's times, which divides the period."""
    return float(frame_times(Laser(laser.field, laser.omega, 1, second=laser.second))[1])


def return_curves(laser: Laser, dressed: bool, route: Route, box: Box, bounds: Box) -> list[Curve]:
    """Return the curves of a route that may pass through `box`."""
    if route.recollisions > MAX_BOUNCES or not laser.field:
        return []
    if dressed and not route.loops:
        reach = laser.period / 2
        return [
            curve
            for crest in (burst.crest for burst in bursts(laser))
            if box[0].real - reach < crest.time < box[1].real + reach
            for curve in crest_curves(laser, crest, route)
        ]
    found: list[Curve] = []
    for tile in _tiles(box, bounds):
        for curve in _tile_curves(laser, dressed, route, tile):
            k = len(curve.label) // 2
            if not any(other.passes(curve.label[k], curve.times[k]) for other in found):
                found.append(curve)
    return found


@remembered
def crest_curves(laser: Laser, crest: Crest, route: Route) -> tuple[Curve, ...]:
    """Return the curves of one burst on the dressed manifold."""
    checkpoint(crest.time / laser.duration)
    batch = aiming_batch(laser, True)
    if route.recollisions:
        direct = crest_curves(laser, crest, Route())
        return _after_bounces(laser, batch, route, direct)
    # The return that is sure to exist is a long one, as the force turns outward again.
    seeds = crest.guesses(0.03 * laser.period)
    seeds["s"] = crest.time + 0.72 * 2 * math.pi / crest.omega
    hit(batch, drive_of(laser), _target(route), seeds)
    seed = seeds[np.isfinite(seeds["s"])][:1]
    return _curve(laser, batch, route, seed) if len(seed) else ()


@remembered
def _tile_curves(laser: Laser, dressed: bool, route: Route, tile: Box) -> tuple[Curve, ...]:
    """Return the curves that a grid of labels over one tile leads to."""
    checkpoint()
    batch = aiming_batch(laser, dressed)
    if route.recollisions:
        direct = _tile_curves(laser, dressed, Route(route.loops), tile)
        return _after_bounces(laser, batch, route, direct)
    shares = (np.arange(TILE_SEEDS) + 0.5) / TILE_SEEDS
    size = tile[1] - tile[0]
    labels = tile[0] + size.real * shares + 1j * size.imag * shares[:, None]
    return _search(laser, batch, route, labels.ravel())


def _tiles(box: Box, bounds: Box) -> list[Box]:
    """Return the squares that cover `box`, from a fixed tiling that is coarser for a large box."""
    side = (bounds[1] - bounds[0]).imag / TILES
    while True:
        low, high = box[0] / side, box[1] / side
        if ((high - low).real + 2) * ((high - low).imag + 2) <= MOST_TILES:
            break
        side *= 2
    columns = range(math.floor(low.real), math.floor(high.real) + 1)
    rows = range(math.floor(low.imag), math.floor(high.imag) + 1)
    return [(complex(x, y) * side, complex(x + 1, y + 1) * side) for x, y in product(columns, rows)]


def _after_bounces(
    laser: Laser, batch: Batch, route: Route, direct: tuple[Curve, ...]
) -> tuple[Curve, ...]:
    """Return the curves of a route with recollisions. Only slow electrons come back again."""
    found: tuple[Curve, ...] = ()
    for curve in direct:
        stride = max(1, round(laser.period / curve.step / BOUNCE_SEEDS))
        young = curve.times < curve.birth.real + 1.2 * laser.period
        slow = np.flatnonzero(young & (curve.energy.real < 0))[::stride]
        batch["horizon"] = min(curve.birth[0].real + 2 * laser.period, laser.duration)
        found += _search(laser, batch, route, curve.label[slow], curve.times[slow])
    return found


def _search(
    laser: Laser, batch: Batch, route: Route, labels: Array, bounces: Array | None = None
) -> tuple[Curve, ...]:
    """Follow `labels` to their returns, and grow a curve from each that is on none so far."""
    drive, target = drive_of(laser), _target(route)
    shots = np.zeros(len(labels), SHOT)
    shots["label"] = labels
    seek(batch, drive, target, shots)
    with np.errstate(all="ignore"):
        good = np.isfinite(shots["s"]) & (abs(shots["s"].imag) < WIDEST_MISS)
        good &= -shots["rate"].real > SLOWEST_SEED
        if bounces is not None:
            good &= abs(shots["bounces"][:, 0] - bounces) < 1
        shots = shots[good]
        shots = shots[np.argsort(abs(shots["s"].imag) + shots["rate"].real)]
    found: tuple[Curve, ...] = ()
    tries = 0
    for k in range(len(shots)):
        seed = shots[k : k + 1]
        if tries == MOST_TRIES or _known(found, seed):
            continue
        tries += 1
        hit(batch, drive, target, seed)
        if _plausible(seed) and not _known(found, seed):
            found += _curve(laser, batch, route, seed)
    return found


def _known(curves: tuple[Curve, ...], seed: Array) -> bool:
    s = seed["s"][0]
    label = seed["label"][0] - 1j * s.imag / seed["slope"][0]
    return any(curve.passes(label, s.real) for curve in curves)


def _plausible(seed: Array) -> bool:
    """Return whether a shot is a true return: nearly real, and neither vanishing nor diverging."""
    shot = seed[0]
    if not np.isfinite(shot["s"]) or abs(shot["rate"].imag) > 0.2 or abs(shot["action"].imag) > 99:
        return False
    return bool(SEED_SIZES[0] < abs(_wave(seed)[0]) < SEED_SIZES[1])


def _curve(laser: Laser, batch: Batch, route: Route, seed: Array) -> tuple[Curve, ...]:
    """Return the curve through a seed, or nothing if it cannot be followed."""
    drive, target, step = drive_of(laser), _target(route), time_step(laser)
    born, longest = seed["birth"][0].real, laser.period / NODES_PER_PERIOD
    focus = NEAR_CAUSTIC * abs(seed["slope"][0]) if route.recollisions else 0.0
    back = Limits(born, slope=focus, rate=-BOUND, flight=laser.period / 2)
    on = Limits(min(born + REACH * laser.period, laser.duration + OVERRUN))
    earlier = follow(batch, drive, target, seed, -longest, back)
    later = follow(batch, drive, target, seed, longest, on)
    nodes = np.concatenate([earlier[:0:-1], later])
    first, last = math.ceil(nodes["s"][0].real / step), math.floor(nodes["s"][-1].real / step)
    if len(nodes) < STENCIL or last <= first:
        return ()
    points = np.empty(last - first + 1, POINT)
    interpolate(nodes, first * step, step, points)
    points["prefactor"] *= inherited(laser, seed["label"]) if batch["dressed"] else 1
    arrays = points["label"], points["birth"], -points["rate"], points["prefactor"], _wave(points)
    return (Curve(first, step, *(read_only(np.ascontiguousarray(a)) for a in arrays)),)


def _wave(points: Array) -> Array:
    """Return b = −√(8π) A₀ e^(iS) (u⁴ξ′)^(−½)."""
    with np.errstate(all="ignore"):
        return -math.sqrt(8 * math.pi) * points["prefactor"] * np.exp(1j * points["action"])


def _target(route: Route) -> Target:
    return Target(route.loops, route.recollisions, route.turns, math.nan)
