"""The orbits that arrive at one point of the detector.

The beams there fall into groups: by their half period of birth, their kind, and their side of a
fold. Each group is one orbit, and its amplitude is the group's sum.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..definitions.emitter import ORBITS
from ..orbits.flight import HISTORY, STATE, trail, tunnel
from ..orbits.shooting import SHOT
from ..runtime.arrays import Array
from . import aiming
from .beams import MOMENTUM_WIDTHS, energy_width
from .orbits import FromOrbits
from .rays import Launcher

FAINTEST = 0.04  # of the largest amplitude: fainter groups are left to the rest
MOST_ORBITS = 10
CORRECTIONS = 4  # of Newton's method, by which an orbit is brought to the very point
NUDGE = 1e-5  # of the start, in its differences
TRAIL_POINTS = 120
POINTS_PER_PERIOD = 96  # of a real flight
SHOWN_FLIGHT = 2.5  # periods
SAME_BIRTH = 0.1  # periods, within which two parts are one orbit
NEAR = 40.0  # bohr: a closest approach that is farther out has no branch point worth showing


@dataclass(frozen=True, eq=False)
class Arrival:
    """One orbit that reaches a point of the detector, in atomic units.

    Attributes
    ----------
    kind : str
        "direct", "indirect", "forward-scattered" or "backscattered".
    amplitude : complex
        What it adds to b there, for the first orbital.
    birth : complex
        The time t₀ at which it leaves the nucleus. Im t₀ is its tunnelling time.
    exit : float
        Its distance from the nucleus where it leaves the tunnel.
    contour : ndarray of complex
        Its times, from `birth` on.
    path : ndarray of complex
        Re z + i Re x at those times.
    branch_points : ndarray of complex
        The times at which r = 0, in a pair round each closest approach. The contour passes between.
    """

    kind: str
    amplitude: complex
    birth: complex
    exit: float
    contour: Array
    path: Array
    branch_points: Array

    def __repr__(self) -> str:
        return f"Arrival({self.kind}, born at {self.birth:.1f}, amplitude {self.amplitude:.2g})"


def arrivals(source: FromOrbits, k: float, angle: float) -> list[Arrival]:
    """Return the orbits at a point, the brightest first. Its angle is from the major axis."""
    own, beams, amplitudes = source.beams(0)
    terms = beams.each(amplitudes, k, angle)
    own, terms = own[terms != 0], terms[terms != 0]
    if not len(own):
        return []
    found, laser = source.ensemble, source.laser
    rays = found.rays[own]
    _, group = np.unique(
        [_half_periods(source, rays["birth"]), rays["kind"], rays["folded"]],
        axis=1,
        return_inverse=True,
    )
    sums = np.bincount(group, terms.real) + 1j * np.bincount(group, terms.imag)
    distance = _distance(rays, k, angle, laser.turns)
    orbits: list[Arrival] = []
    folded = []
    for number in np.argsort(-abs(sums))[:MOST_ORBITS]:
        if abs(sums[number]) > FAINTEST * abs(sums).max():
            # The ray that stands for a group is bright, and lands near.
            best = np.argmax(
                (group == number) * np.sqrt(rays["probability"].clip(1e-30)) * np.exp(-distance / 2)
            )
            launcher = found.launchers[found.source[own[best]]]
            ray = _landed(launcher, rays[best : best + 1], k, angle)
            orbits.append(_arrival(launcher, ray, angle, ORBITS[rays["kind"][best]], sums[number]))
            folded.append(rays["folded"][best])
    return _joined(orbits, folded, SAME_BIRTH * laser.period) if laser.turns else orbits


def _joined(orbits: list[Arrival], folded: list[int], nearest: float) -> list[Arrival]:
    """Return as one the parts of an orbit whose beams lie in two half periods.

    A force that turns does not vanish between them, so electrons are born there too.
    """
    joined: dict[int, Arrival] = {}
    for k, orbit in enumerate(orbits):
        alike = (j for j in joined if (orbits[j].kind, folded[j]) == (orbit.kind, folded[k]))
        same = next((j for j in alike if abs(orbits[j].birth - orbit.birth) < nearest), None)
        if same is None:
            joined[k] = orbit
        else:
            joined[same] = replace(joined[same], amplitude=joined[same].amplitude + orbit.amplitude)
    return [*joined.values()]


def _half_periods(source: FromOrbits, births: Array) -> Array:
    """Return the number of each birth's half period: how often the force has swung by π."""
    laser = source.laser
    t = np.linspace(0, laser.duration, math.ceil(POINTS_PER_PERIOD * laser.periods))
    f_z, _ = source.ensemble.launchers[0].manifold.force(t)
    return np.searchsorted(t[1:][f_z[1:] * f_z[:-1] < 0], births)


def _misses(rays: Array, k: float, angle: float, turning: bool) -> Array:
    """Return by how many widths of a beam some rays miss a point: in energy, and in angle."""
    direction = rays["direction"]
    if not turning:  # a ring arrives on both sides of the axis
        direction, angle = np.arccos(np.cos(direction)), math.acos(math.cos(angle))
    turn = (direction - angle + np.pi) % (2 * np.pi) - np.pi
    energy = np.array(k * k / 2)
    return np.array(
        [(rays["energy"] - energy) / energy_width(energy), turn * MOMENTUM_WIDTHS[turning]]
    )


def _distance(rays: Array, k: float, angle: float, turning: bool) -> Array:
    return (_misses(rays, k, angle, turning) ** 2).sum(axis=0)


@np.errstate(all="ignore")
def _landed(launcher: Launcher, ray: Array, k: float, angle: float) -> Array:
    """Return the ray that Newton's method brings nearest to the point, within its own table."""
    stretch, turning = launcher.stretch, launcher.manifold.laser.turns
    best = ray
    for _ in range(CORRECTIONS):
        nudges = NUDGE * np.array([[0, 1, 0], [0, 0, 1]])
        three = launcher.rays(best["birth"] + nudges[0], best["across"] + nudges[1])
        misses = _misses(three, k, angle, turning)
        slopes = (misses[:, 1:] - misses[:, :1]) / NUDGE
        if not abs(np.linalg.det(np.nan_to_num(slopes))) > 0:
            break
        later, aside = np.linalg.solve(slopes, -misses[:, 0])
        birth = np.clip(best["birth"] + later, stretch.first, stretch.last)
        new = launcher.rays(birth, np.clip(best["across"] + aside, -1, 1))
        nearer = _distance(new, k, angle, turning) < _distance(best, k, angle, turning)
        if not (nearer and new["kind"] == ray["kind"]):
            break
        best = new
    return best


def _arrival(
    launcher: Launcher, ray: Array, angle: float, kind: str, amplitude: complex
) -> Arrival:
    """Return a ray with its whole way: complex out of the tunnel, and then real."""
    manifold, laser = launcher.manifold, launcher.manifold.laser
    state, (values,) = launcher.starts(ray["birth"], ray["across"])
    shot = np.zeros(1, SHOT)
    shot["label"], shot["tau"] = values[aiming.LABEL], values[aiming.TAU]
    shot["angle"] = -1j * np.log(values[aiming.TURN])
    batch, drive = aiming.plane_batch(manifold), aiming.leaving_drive(manifold)
    inside = np.zeros(TRAIL_POINTS, STATE)
    trail(batch, drive, shot, inside)
    out = np.zeros(1, STATE)
    out["t"], shot["tau"] = ray["birth"], math.nan
    tunnel(batch, drive, shot, laser.duration, out)

    start = state["t"][0].real
    end = min(
        launcher.end_of_flight(ray["birth"])[0], ray["birth"][0] + SHOWN_FLIGHT * laser.period
    )
    times = np.r_[
        np.arange(start, end, laser.period / POINTS_PER_PERIOD),
        launcher.end_of_flight(ray["birth"]),
    ]
    outside = np.repeat(state, len(times))
    launcher.fly(outside, times, np.zeros(len(times), HISTORY))
    way = np.concatenate([inside, outside[:-1]])
    way = way[np.isfinite(way["t"])]

    path = way["place"].real @ [1, 1j]
    final = outside["velocity"][-1, 1].real
    if not laser.turns and final * math.sin(angle) < 0:  # take the ring's other side
        path = path.conj()
    birth = complex(values[aiming.LABEL])
    exit_ = float(np.hypot(*out["place"][0].real))
    return Arrival(kind, complex(amplitude), birth, exit_, way["t"], path, _branch_points(way))


@np.errstate(all="ignore")
def _branch_points(way: Array) -> Array:
    """Return the zeros of r beside each closest approach, from its Taylor series in τ."""
    square = (way["place"] ** 2).sum(axis=1)
    first = TRAIL_POINTS // 6  # on the way out, where r is nearly real
    phase = np.unwrap(np.angle(square))
    r = np.sqrt(abs(square)) * np.exp(
        0.5j * (phase - 2 * np.pi * round(phase[first] / (2 * np.pi)))
    )
    size = abs(r)
    least = 1 + np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] < size[2:]))
    least = least[(least > 2 * TRAIL_POINTS // 3) & (size[least] < NEAR)]
    r, near = r[least], way[least]
    rate = (near["place"] * near["velocity"]).sum(axis=1)  # r′
    bend = r * (near["velocity"] ** 2).sum(axis=1) - 1  # r″ = 1 + 2hr
    steps = (-rate + np.array([[1], [-1]]) * np.sqrt(rate**2 - 2 * r * bend)) / bend
    return (near["t"] + r * steps + rate * steps**2 / 2 + bend * steps**3 / 6).T.ravel()
