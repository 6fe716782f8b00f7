"""The labels and positions of an atom that are worth a first look."""

import math

from ..definitions.region import Box
from ..pulses.laser import Laser

FIELD_FREE_LABELS = -8 - 30j, 18 + 0j
POSITION_LABELS = -1 + 1j, 7 + 10j  # q₀, in a field
HEIGHT = 2.2  # of the labels t₀, in tunnelling times
LEAD = 1 / 8  # periods before t = 0, at which they begin
CORE_REACH = 12.0  # bohr, with no field
QUIVERS = 12  # quiver amplitudes, out to which packets are shown
LEAST_REACH, MOST_REACH = 200.0, 1000.0  # bohr: the limits of that


def dressed_labels(laser: Laser, ip: float) -> Box:
    """Return the times t₀ of every crest or, in a periodic field, of the first."""
    keldysh = math.sqrt(2 * ip) * laser.omega / laser.peak_field
    tunnelling_time = math.asinh(keldysh) / laser.omega
    span = laser.period if laser.periodic else laser.duration
    return complex(-LEAD * laser.period, 0), complex(span, HEIGHT * tunnelling_time)


def packet_reach(laser: Laser, dimensions: int) -> float:
    """Return how far out packets are shown. On an axis, Ψ soon spreads away."""
    quiver = laser.peak_field / laser.omega**2
    far = min(max(QUIVERS * quiver, LEAST_REACH), MOST_REACH)
    return far if dimensions == 1 else far / 2
