"""A first pass of the laser alone, which finds how fast the harmonics' phase turns.

Where the laser has the phase φ, an atom's light of the energy Ω has about

    (Ω / ω) φ − θ Up / ω.

Each atom counts up to its own cutoff, and by its intensity over the highest in its plane.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..pulses.laser import FASTEST_RETURN
from ..runtime.arrays import Array
from ..runtime.work import checkpoint
from ..units import LIGHT_SPEED
from .propagation import Propagation
from .source import BRIGHT, arrival

STEEPEST_DIPOLE = 10.0  # the θ up to which the dipole's phase is followed
OWN_BANDWIDTH = 8.0  # over the beam's radius: the wavenumbers of the emitting region itself
DIFFRACTED = 0.3  # of the phase of its steepest light, which holds little of its power
PAST_CUTOFF = 0.4  # hartree, by which an atom's light reaches past Ip + 3.17 Up
ENERGIES = 12  # at which the mismatch is taken
HIGHEST_GAIN = 1.5  # over the vacuum's intensity, to which the table of atoms is extended


@dataclass(frozen=True, eq=False)
class Survey:
    """What the laser does in the gas.

    Up to the planes `z`, the fastest harmonic's integrand has turned by `phase`. Atoms emit within
    the `radius`, with transverse wavenumbers up to `bandwidth`. `intensity` is the highest that
    any needs of the table.
    """

    z: Array
    phase: Array
    radius: float
    bandwidth: float
    intensity: float


def surveyed(laser: Propagation, photon: Array, dark: float) -> Survey:
    """Take a `laser` through its gas. No atom emits below the intensity `dark`."""
    focus, medium, rho = laser.focus, laser.medium, laser.rho
    shape, omega = focus.shape, focus.shape.frequencies[0]
    energies = np.geomspace(max(photon[0], medium.ip), photon[-1], ENERGIES)
    refraction = medium.optics.refraction(energies, omega)
    vacuum = focus.highest_intensity(medium.entrance, medium.exit)
    quiver = shape.quiver / shape.peaks[0]  # Up/ω, for |A|² = 1
    least = min(dark, vacuum / 2) * shape.peaks[0]

    z, phase, radius, bandwidth, highest = [medium.entrance], [0.0], rho[1], 0.0, vacuum
    for (z_before, before), (z_now, field) in pairwise(laser.fundamentals()):
        checkpoint()
        local = abs(field) ** 2 * (shape.within > 0)
        lit = local > min(least, local.max() / 2)
        weight = (local[lit] / local.max()) * min(local.max() / least, 1)
        cutoff = medium.ip + FASTEST_RETURN * omega * quiver * local[lit] + PAST_CUTOFF
        cutoff = np.minimum(cutoff, photon[-1])

        # Across the beam. An energy above an atom's cutoff stands for that cutoff.
        emitted = np.minimum(energies[:, None], cutoff)
        tilt = abs((np.gradient(field, rho, axis=0)[lit] / field[lit]).imag)
        steepness = abs(np.gradient(local, rho, axis=0)[lit])
        q = emitted / omega * tilt + STEEPEST_DIPOLE * quiver * steepness
        bandwidth = max(bandwidth, np.max(weight * q))
        radius = max(radius, _last_above(rho, local.max(axis=1), least))

        # Along it: the mismatch with the gas, the dipole's phase, and the light's own diffraction.
        # That is fastest for the low energies, which need not be followed where they are absorbed.
        column = np.diff(medium.gas.column([z_before, z_now]))[0]
        delay = np.angle(field[lit] * before[lit].conj()) / omega
        turn = emitted * abs(delay - column * np.interp(emitted, energies, refraction / energies))
        turn += STEEPEST_DIPOLE * quiver * abs(local[lit] - abs(before[lit]) ** 2)
        q += OWN_BANDWIDTH / focus.radius(z_now)
        escaping = np.exp(-refraction.imag * np.diff(medium.gas.column([z_now, medium.exit])))
        turn += (
            DIFFRACTED * escaping[:, None] * q**2 * LIGHT_SPEED / (2 * emitted) * (z_now - z_before)
        )
        z.append(z_now)
        phase.append(phase[-1] + np.max(weight * turn))

        bright = local > BRIGHT * vacuum * shape.peaks[0]
        expected = abs(shape.envelopes_at(shape.t - arrival(shape, local))[0]) ** 2
        highest = np.max(local[bright] / expected[bright].clip(1e-30), initial=highest)
    highest = min(highest, HIGHEST_GAIN * vacuum)
    return Survey(np.array(z), np.array(phase), radius, bandwidth, highest)


def _last_above(x: Array, y: Array, level: float) -> float:
    """Return where y falls below a level for the last time."""
    if not (above := np.flatnonzero(y[:-1] > level)).size:
        return -math.inf
    falling = [above[-1] + 1, above[-1]]
    return float(np.interp(level, y[falling], x[falling])) if y[-1] < level else x[-1]
