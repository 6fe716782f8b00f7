"""The glory: returns of a real atom's electron after it has passed beside the nucleus.

The nucleus bends one ring of each passing packet back onto the axis. These orbits branch off the
axial curve where it is focused, return from the other side, and then once more from the first.
Along their curve the label and the square of the angle θ at which they leave both change.

The derivation is in docs/method/real-atoms.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..definitions.emitter import Curve
from ..definitions.smoothing import without_spikes
from ..orbits.continuation import Limits, Seed, continued
from ..orbits.interpolation import POINT, interpolate
from ..orbits.shooting import SHOT, Target, aiming_batch, hit
from ..orbits.starts import Manifold, drive_of
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.work import checkpoint
from .bursts import depletion, losses
from .curves import OFF_AXIS

FAINT = 0.005, 0.015  # of the strongest burst's yield, over which a burst's glory comes in
SLOW = 0.05, 0.15  # hartree: a glory comes in as its second return rises to the plateau
EDGE = 0.02  # hartree, over which a return ceases to count as it becomes bound or complex
JOINING = 0.25, 0.4  # the gap to the axial label, over the seed's, within which the ring has joined
SECOND_RETURN = 0.53  # periods after the fastest first return
LONGEST_STEP = 1 / 24  # of a period
GUESS_FACTOR = 3  # in the first guess of θ², where the estimate for a small deflection has 4
GUESS_SPEED = 0.7  # added in quadrature to the speed there, so that a slow return has θ² > 0
LEVER = 6.0  # a.u. of the label, which weigh as much as the whole of θ²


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
    batch, drive = aiming_batch(manifold, ring=True), drive_of(manifold)
    guess = _guess(curve, laser)
    if guess is None:
        return None
    target, guess["lever"] = Target(ring=True), LEVER / abs(guess["angle"][0])
    found = hit(batch, drive, target, guess)
    if not len(found) or found["heading"][0, 0].real > 1 or abs(found["rate"].imag) > OFF_AXIS:
        return None
    seed = found[0]
    energy_weight = np.interp(-seed["rate"].real, SLOW, (0, 1))
    if energy_weight == 0:
        return None

    # The ring's label closes in on that of the latest axial returns, and there the two join.
    axial_label = curve.label[-1].real
    seed_gap = seed["label"].real - axial_label
    joined, separate = JOINING
    back = Limits(times[0], rate=0.0, flight=math.inf, imaginary=OFF_AXIS)
    on = Limits(
        min(times[-1], seed["s"].real + 0.8 * laser.period),
        angle=0.5 / seed["angle"],
        imaginary=OFF_AXIS,
    )
    [nodes] = continued(batch, drive, target, [Seed(found, LONGEST_STEP * laser.period, back, on)])
    if len(nodes) < 2:
        return None
    known = (nodes["s"][0].real <= times) & (times <= nodes["s"][-1].real)
    if known.sum() < 2:
        return None
    points = np.empty(known.sum(), POINT)
    interpolate(nodes, times[known][0], curve.step, points)
    ring = points[np.clip(np.arange(len(times)) - known.argmax(), 0, len(points) - 1)]
    energy, cosine = -ring["rate"], ring["heading"][:, 0]
    size = ring["prefactor"] * depletion(manifold, found["label"])
    size *= _sign(size[np.searchsorted(times, seed["s"].real)], curve, laser)
    zeta = size * _spread(curve) / curve.prefactor / 2

    # The ring counts fully where its margin is above 1, and not at all where that is below 0.
    # It must be free and nearly real, and on its last return also apart from the axis.
    free = np.minimum(energy.real, OFF_AXIS - abs(energy.imag)) / EDGE
    apart = ((ring["label"].real - axial_label) / seed_gap - joined) / (separate - joined)
    last_return = cosine.real > 0
    margin = np.where(last_return, np.minimum(free, apart), free)
    margin[~known] = 0
    if margin.max() <= 0:
        return None
    # Where it has ceased to count, its action runs on at a constant energy. The smoothing of its
    # weight reaches into those times, and must not depend on how far the last orbits went.
    first, last = np.flatnonzero(margin > 0)[[0, -1]]
    nearest = np.clip(np.arange(len(times)), first, last)
    action = ring["action"][nearest] - energy.real[nearest] * (times - times[nearest])
    weight = yield_weight * energy_weight * margin.clip(0, 1)
    return Glory(size, np.exp(1j * without_spikes(action, curve.step)), cosine, zeta, weight)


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


def _guess(curve: Curve, laser: Laser) -> Array | None:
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

    shots = np.zeros(1, SHOT)
    shots["label"], shots["angle"] = curve.label[top + first], square
    shots["s"], shots["tau"] = aim, math.nan
    return shots
