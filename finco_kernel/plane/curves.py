"""A return curve in a field that turns, from its nodes.

A curve's `wave` is Ψ(0), the returning wave at the nucleus as the orbital sees it:

    Ψ(0) = √(2π) A₀ e^(iS) (1 − ik/κ) / (Y √(iD/Y)),

with D and Y as in `orbits`. The columns of `across` are the angles at which the electron leaves,
and from which it comes back.
"""

import math

import numpy as np

from ..definitions.emitter import Curve, time_step
from ..definitions.smoothing import first_passing, smoothed, without_spikes
from ..runtime.arrays import Array, read_only
from .depletion import energy_integral
from .field import Crest, Plane
from .following import CORE_ENERGY
from .orbits import along_tunnel

SPLINE_DEGREE = 5
# A slow return whose direction has so large an imaginary part is at a caustic with the core.
# Before that, the curve would go on to a solution that grows without bound.
CORE_HEADING = 1.4
USUAL_PHASE = 2.5  # rad, of D/Y at the fastest first return. It lies from 0 to 5


def interpolated(
    plane: Plane, crest: Crest, nodes: Array, fastest: float, end: float
) -> Curve | None:
    """Return the curve through its nodes, at the times of the spectrum up to `end`.

    `fastest` is about when the fastest first return is back. With too few nodes there is no curve.
    """
    from scipy.interpolate import make_interp_spline

    if len(nodes) <= SPLINE_DEGREE:
        return None
    known, step = nodes["time"].real, time_step(plane.laser, plane.level.ip)
    end = min(known[-1], end)
    # Where the energy never falls to the core's, the curve begins where it is lowest.
    early = max(np.count_nonzero(known <= fastest), 1)
    lowest = known[nodes["energy"].real[:early].argmin()]
    first, last = math.ceil(lowest / step), math.floor(end / step)
    if last - first < 2:
        return None
    times = step * np.arange(first, last + 1)

    columns = [
        nodes["birth"],
        nodes["energy"],
        _exponent(plane, crest, nodes),
        1 / _spread(nodes, fastest),
        nodes["angle"],
        np.unwrap(nodes["heading"].real) + 1j * nodes["heading"].imag,
    ]
    values = make_interp_spline(known, np.transpose(columns), SPLINE_DEGREE)(times).T
    labels, energy, exponent, focusing, angle, heading = map(np.ascontiguousarray, values)

    # Beside a caustic both the size and the phase have a kink, which no true wave has, and which
    # would radiate far beyond the cutoff. So the wave is filtered round a smooth carrier.
    carrier = exponent[0] + np.r_[0, np.cumsum(smoothed(np.diff(exponent), step))]
    overlap = 1 - 1j * np.sqrt(2 * np.maximum(energy.real, 0)) / plane.kappa
    envelope = overlap * focusing * np.exp(exponent - carrier)
    prefactor = math.sqrt(2 * math.pi) * plane.level.tail * without_spikes(envelope, step)

    backwards = slice(int(np.searchsorted(times, fastest)), None, -1)
    in_core = np.maximum(CORE_ENERGY - energy.real, abs(heading.imag) - CORE_HEADING)[backwards]
    begin = first_passing(times[backwards], in_core, 0.0) if in_core.max() >= 0 else times[0]
    return Curve(
        first,
        step,
        label=read_only(labels),
        birth=read_only(labels),
        energy=read_only(energy),
        prefactor=read_only(prefactor),
        wave=read_only(prefactor * np.exp(carrier)),
        across=read_only(without_spikes(np.array([angle, heading]), step).T),
        span=(float(begin), float(end)),
    )


def _exponent(plane: Plane, crest: Crest, nodes: Array) -> Array:
    """Return χ (f∥ + δ df/dt) + i (S − ∫ E dt), with the level's gain χ and delay δ."""
    level, launch, births = plane.level, plane.launch(crest), nodes["birth"]
    force = np.array([along_tunnel(launch, birth)[0] for birth in births])
    slope = np.dot(crest.axis, plane.slope(births))
    action = nodes["action"] + 1j * nodes["energy"] * nodes["time"].imag  # on the real axis
    correction = level.gain * (force + level.delay * slope)
    return correction + 1j * (action - energy_integral(plane, births))


def _spread(nodes: Array, fastest: float) -> Array:
    """Return Y √(iD/Y). The root is continuous, and has its usual sign at the time `fastest`."""
    ratio = nodes["in_plane"] / nodes["out_of_plane"]
    phase = np.unwrap(np.angle(ratio))
    turns = round((np.interp(fastest, nodes["time"].real, phase) - USUAL_PHASE) / (2 * np.pi))
    phase -= 2 * np.pi * turns
    return nodes["out_of_plane"] * np.sqrt(abs(ratio)) * np.exp(0.5j * (phase + np.pi / 2))
