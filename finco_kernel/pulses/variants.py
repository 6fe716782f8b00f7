"""A pulse as a sum of colours, and the same pulse with each colour scaled and delayed.

With the analytic field F_c(t) ∝ e^(−iω_c t) of each colour, a variant's force is Re Σ b_c F_c(t).
So a factor b_c = e^(iφ) makes that colour's carrier late by φ/ω_c, under the same envelope.
"""

import cmath
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from .colours import colours_of
from .laser import Laser


def colour_frequencies(laser: Laser) -> list[float]:
    """Return each colour's mean angular frequency, with the fundamental's first."""
    orders = [colour.order for colour in colours_of(laser.samples)] if laser.samples else [1.0]
    if laser.second:
        orders.append(2 * orders[0])
    return [order * laser.omega for order in orders]


def variant(laser: Laser, factors: Sequence[complex]) -> Laser:
    """Return the laser with each colour multiplied by its factor. The first must not be zero."""
    size, lateness = cmath.polar(factors[0])
    others = [factor / factors[0] for factor in factors[1:]]
    varied = replace(laser, field=laser.field * size)
    if laser.cep is None:
        varied = replace(varied, phase=laser.phase - lateness)
    else:
        varied = replace(varied, cep=laser.cep - lateness)
    if laser.second:  # its phase is counted from twice the fundamental's
        ratio, own_lateness = cmath.polar(others.pop())
        second_phase = laser.second_phase + lateness - own_lateness
        varied = replace(varied, second=laser.second * ratio, second_phase=second_phase)
    if laser.samples and others:  # an envelope multiplies e^(+iωt)
        colours = [colour.envelope.array for colour in colours_of(laser.samples)]
        values = np.conj([1, *others]) @ colours
        varied = replace(varied, samples=replace(laser.samples, values=tuple(values.tolist())))
    return varied


def analytic_fields(laser: Laser, t: Array) -> Array:
    """Return F_c(t), shaped (colours, times).

    The force is linear in the b_c. A colour adds Re F_c to it, and with b_c = i it adds −Im F_c.
    """
    count = len(colour_frequencies(laser))
    force = laser(t)
    total = force - 1j * variant(laser, [1j] * count)(t)
    others = []
    for own in np.eye(count, dtype=bool)[1:]:
        without = variant(laser, np.where(own, 0, 1).tolist())(t)
        shifted = variant(laser, np.where(own, 1j, 1).tolist())(t)
        others.append(force - without - 1j * (shifted - without))
    fundamental = total - sum(others)  # as no variant can be without it
    return np.array([fundamental, *others])
