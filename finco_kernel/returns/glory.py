"""The glory: returns of a real atom's electron after it has passed beside the nucleus.

The nucleus bends one ring of each passing packet back onto the axis. These orbits branch off the
axial curve where it is focused, return from the other side, and then once more from the first.
Along their curve the label and the square of the angle θ at which they leave both change.

`rings.py` finds the orbits. This file gives it a first guess, and says where the ring counts.
The derivation is in docs/method/real-atoms.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..orbits.batch import Batch
from ..orbits.starts import Drive, Manifold, drive_of
from ..definitions.emitter import Curve
from ..definitions.smoothing import first_passing, without_spikes
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.work import checkpoint
from .bursts import depletion, losses
from .rings import LABEL, LARGEST_IMAGINARY_ENERGY, first_orbit, follow_orbits, interpolate_orbits

FAINT = 0.005, 0.015  # of the strongest burst's yield, over which a burst's glory comes in
SLOW = 0.05, 0.15  # hartree: a glory comes in as its second return rises to the plateau
EDGE = 0.02  # hartree, over which a return ceases to count as it becomes bound or complex
JOINING = 0.25, 0.4  # the gap to the axial label, over the seed's, within which the ring has joined
TOLERANCE = 1e-6  # a looser one leaves noise in the differences across the stencil
SENSITIVE = 0.5  # hartree: the Up above which a wide swing magnifies the error of each step
SECOND_RETURN = 0.53  # periods after the fastest first return
LONGEST_STEP = 1 / 16  # of a period
GUESS_FACTOR = 3  # in the first guess of θ², where the estimate for a small deflection has 4
GUESS_SPEED = 0.7  # added in quadrature to the speed there, so that a slow return has θ² > 0
UNUSED_GAMMA = 1.0  # a batch needs a γ, but off the axis nothing depends on it


class Glory(NamedTuple):
    """The ring of orbits that return beside an axial `Curve`, at each of that curve's times.

    Alone, its wave at the nucleus is 2πi G e^(iS), where G is `size` and e^(iS) is `phase`. It
    comes from the cone with this `cosine` to the axis, and counts with this `weight`. Its last
    return ends by joining the axis. There `zeta`, the argument ζ = Gw / 2B of the Fresnel integral
    that sums the two, is 0. Here w and B are the axial curve's `across[:, 0]` and `prefactor`.
    """

    size: Array
    phase: Array
    cosine: Array
    zeta: Array
    weight: Array


def glory_of(manifold: Manifold, curve: Curve) -> Glory | None:
    """Return the glory that branches off the curve of a first return, if it is free and found."""
    yield_weight = _yield_weight(manifold, curve)
    if yield_weight == 0:
        return None
    laser, times = manifold.laser, curve.times
    checkpoint(times[0] / laser.duration)
    batch, drive = _off_axis_batch(manifold), drive_of(manifold)
    found = _seed(batch, drive, curve, laser)
    if found is None:
        return None
    seed = found[0]
    energy_weight = np.interp(seed["energy"].real, SLOW, (0, 1))
    if energy_weight == 0:
        return None

    # The ring's label closes in on that of the latest axial returns, and there the two join.
    axial_label = curve.label[-1].real
    seed_gap = seed["place"][LABEL].real - axial_label
    joined, separate = JOINING
    step = LONGEST_STEP * laser.period
    earlier = follow_orbits(batch, drive, found, -step, times[0], -math.inf)
    later = follow_orbits(batch, drive, found, step, times[-1], axial_label + joined * seed_gap)
    orbits = np.concatenate((earlier[:0:-1], later), dtype=found.dtype)  # both hold the seed
    if len(orbits) < 2:
        return None
    ring = interpolate_orbits(orbits, times)
    size = ring["size"] * depletion(manifold, found["place"][:, LABEL])
    size *= _sign(size[np.searchsorted(times, seed["time"])], curve, laser)
    zeta = size * _spread(curve) / curve.prefactor / 2

    # The ring counts fully where its margin is above 1, and not at all where that is below 0.
    # It must be free and nearly real, and on its last return also apart from the axis.
    free = (
        np.minimum(ring["energy"].real, LARGEST_IMAGINARY_ENERGY - abs(ring["energy"].imag)) / EDGE
    )
    apart = ((ring["label"].real - axial_label) / seed_gap - joined) / (separate - joined)
    last_return = ring["cosine"].real > 0
    margin = np.where(last_return, np.minimum(free, apart), free)
    if margin.max() <= 0:
        return None
    action = without_spikes(_continued_action(orbits, ring, times, margin), curve.step)
    known = (orbits["time"][0] <= times) & (times <= orbits["time"][-1])
    weight = np.where(known, yield_weight * energy_weight, 0.0) * margin.clip(0, 1)
    return Glory(size, np.exp(1j * action), ring["cosine"], zeta, weight)


def _off_axis_batch(manifold: Manifold) -> Batch:
    """Return working memory for trajectories that leave at an angle."""
    tolerance = TOLERANCE / (1 + (manifold.laser.ponderomotive / SENSITIVE) ** 2)
    batch = manifold.batch(UNUSED_GAMMA, tolerance)
    batch["off_axis"] = True
    batch["max_stride"] = math.inf  # short strides serve only to follow the sign of a prefactor
    return batch


def _continued_action(orbits: Array, ring: Array, times: Array, margin: Array) -> Array:
    """Return the ring's action, which runs on at a constant energy where it has ceased to count.

    The smoothing of its weight reaches into those times, and must not depend on how far the last
    orbits happened to go.
    """
    first = max(first_passing(times, margin, 0.0), orbits["time"][0])
    last = min(first_passing(times[::-1], margin[::-1], 0.0), orbits["time"][-1])
    before, after = interpolate_orbits(orbits, np.array([first, last]))
    action = ring["action"].copy()
    early, late = times < first, times > last
    action[early] = before["action"] - before["energy"].real * (times[early] - first)  # dS = −h dt
    action[late] = after["action"] - after["energy"].real * (times[late] - last)
    return action


def _sign(size: complex, curve: Curve, laser: Laser) -> float:
    """Return the sign for G, of which only the square is known.

    For real orbits Gw/P has the phase 3π/4, with w and P those of the fastest first return.
    """
    top = _fastest(curve, laser)
    ratio = size * _spread(curve)[top] / curve.prefactor[top]
    return math.copysign(1, (ratio * np.exp(-0.75j * np.pi)).real)


def _spread(curve: Curve) -> Array:
    """Return w at each return, which says how far the axial packet has spread sideways."""
    return curve.across[:, 0]


def _fastest(curve: Curve, laser: Laser) -> int:
    """Return the index of a curve's fastest first return."""
    return int(curve.energy.real[: round(laser.period / curve.step)].argmax())


def _yield_weight(manifold: Manifold, curve: Curve) -> float:
    """Return 1 for the curve of a bright burst, and 0 if its glory is too faint to matter."""
    every = losses(manifold)
    yields = every.yields
    own = yields[abs(every.times - curve.label[-1].real).argmin()]
    return float(np.interp(own / yields.max(), FAINT, (0, 1)))


def _seed(batch: Batch, drive: Drive, curve: Curve, laser: Laser) -> Array | None:
    """Return an array of one orbit, near the peak of the second return.

    The first guess of the label is the long return that the laser alone would bring back then,
    after a further flight T. Say that it passes the nucleus with the speed k and the angular
    momentum L = θw/√2. It is then L/k from the axis, and is deflected toward it by 2/kL. So it
    meets the axis after T if

        L/k = 2T/L,      or      θ² = 4 k T / w².
    """
    energy, times = curve.energy.real, curve.times
    top = _fastest(curve, laser)
    aim = times[top] + SECOND_RETURN * laser.period
    if energy[top] <= 0 or aim > times[-1]:
        return None
    long = slice(top, np.searchsorted(times, aim))
    flight = aim - times[long]
    speed = np.sqrt(2 * energy[long].clip(0))

    # From each return until `aim`, the laser pushes an electron back by ∫ (aim − t) f(t) dt.
    pushed = curve.step * np.cumsum((flight * laser(times[long]))[::-1])[::-1]
    first = int(np.argmax(pushed > speed * flight))  # the first that this brings back in time
    k = math.hypot(speed[first], GUESS_SPEED)
    square = GUESS_FACTOR * k * flight[first] / _spread(curve)[top + first] ** 2

    found = first_orbit(batch, drive, curve.label[top + first], square, aim)
    nearly_real = (found["cosine"].real < 1) & (
        abs(found["energy"].imag) < LARGEST_IMAGINARY_ENERGY
    )
    return found if nearly_real.any() else None
