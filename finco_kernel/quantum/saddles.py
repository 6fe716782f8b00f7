"""The saddle points of the strong-field approximation: its own complex trajectories.

An electron leaves x = 0 at a complex time with the velocity iκ, feels only the laser, and is back
at x = 0 at another, where its energy makes up the photon's.
"""

import math
from typing import NamedTuple

import numpy as np

from ..emission.classical import classical_returns
from ..pulses.laser import Laser
from ..runtime.arrays import Array

NEWTON_STEPS = 40
LONGEST_STEP = 0.3  # of Newton's method, in radians of the laser's phase
CONVERGED = 1e-8  # the same, for its last step
QUANTUM_CUTOFF = 0.32  # of Ip: by how much the returns outdo the classical ones
HIGHEST_GUESS = 0.97  # of the classical cutoff, where the short and the long guess would be one
STRONGEST = 0.999  # of the greatest force: the first birth above it marks the crest
BIRTHS_MIDDLE, BIRTHS_REACH = 0.1, 0.16  # periods: a crest's births lie within 0.1 ± 0.16 after it
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class CrestReturns(NamedTuple):
    """The classical electrons of one crest in the order of their birth, and the crest's force."""

    birth: Array
    time: Array
    energy: Array
    force: float


def highest_energy(laser: Laser, ip: float) -> float:
    """Return about the greatest energy with which the strongest crest's electrons return."""
    return float(_strongest_crest(laser).energy.max(initial=0)) + QUANTUM_CUTOFF * ip


def saddles(laser: Laser, ip: float, energy: Array, kind: str) -> tuple[Array, Array]:
    """Return the complex birth and return of the strongest crest's electrons, or NaN."""
    classical = _strongest_crest(laser)
    if not len(classical.birth):
        return np.full(energy.shape, np.nan + 0j), np.full(energy.shape, np.nan + 0j)
    kappa = math.sqrt(2 * ip)

    # Guess the classical times. The long returns are born before the fastest, and the short after.
    top = int(classical.energy.argmax())
    rising = np.arange(top + 1) if kind == "long" else np.arange(top, len(classical.birth))[::-1]
    share = np.minimum(energy / highest_energy(laser, ip), HIGHEST_GUESS)
    scaled = share * classical.energy[top]
    birth = np.interp(scaled, classical.energy[rising], classical.birth[rising]) + 0j
    back = np.interp(scaled, classical.energy[rising], classical.time[rising]) + 0j
    keldysh = kappa * laser.omega / abs(classical.force)
    birth += 1j * math.asinh(keldysh) / laser.omega  # the tunnelling time

    start = 1j * kappa * np.sign(classical.force)
    end = -np.sqrt(2 * energy + 0j) * np.sign(classical.force)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS):
            steps = _newton_steps(laser, birth, back, start, end)
            size = abs(steps).max(axis=0) * laser.omega
            birth, back = np.array([birth, back]) - steps * np.minimum(1, LONGEST_STEP / size)
    found = size < CONVERGED
    return np.where(found, birth, np.nan), np.where(found, back, np.nan)


def _newton_steps(laser: Laser, birth: Array, back: Array, start: complex, end: Array) -> Array:
    """Return what to take from `birth` and from `back`, to be at x = 0 with the velocity `end`.

    With integrals from the birth to the return, the electron then has

        v = `start` + ∫ f(s) ds,      x = `start` (back − birth) + ∫ f(s) (back − s) ds.
    """
    flight = back - birth
    s = birth[..., None] + flight[..., None] * (1 + _NODES) / 2
    kicks = laser(s) * flight[..., None] * _WEIGHTS / 2
    v = start + kicks.sum(axis=-1)
    x = start * flight + (kicks * (back[..., None] - s)).sum(axis=-1)
    dx_dbirth, dx_dback = -start - laser(birth) * flight, v
    dv_dbirth, dv_dback = -laser(birth), laser(back)
    determinant = dx_dbirth * dv_dback - dx_dback * dv_dbirth
    birth_step = dv_dback * x - dx_dback * (v - end)
    back_step = dx_dbirth * (v - end) - dv_dbirth * x
    return np.array([birth_step, back_step]) / determinant


def _strongest_crest(laser: Laser) -> CrestReturns:
    """Return the classical electrons that are born at the strongest crest."""
    found = classical_returns(laser)
    if not len(found.birth):
        return CrestReturns(found.birth, found.time, found.energy, force=0.0)
    size = abs(found.force)
    crest = int(np.argmax(size > STRONGEST * size.max()))
    force = float(found.force[crest])
    after = (found.birth - found.birth[crest]) / laser.period
    own = (abs(after - BIRTHS_MIDDLE) < BIRTHS_REACH) & (found.force * force > 0)
    return CrestReturns(found.birth[own], found.time[own], found.energy[own], force)
