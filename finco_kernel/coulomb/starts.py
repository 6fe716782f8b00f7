"""Initial values in the regularised variables, for each manifold."""

import numpy as np

from ..arrays import Array
from ..laser import Laser
from .batch import START
from .dressed import dressed_start

SINGULAR = 1e-9  # how near q₀ = 0 or ±i a label counts as being there


def position_starts(labels: Array, gamma: float) -> Array:
    """Return the paper's manifold: q = q₀ and p = i(1 − 1/q₀) at t = 0, from Ψ₀ = 2x e^(−x)."""
    starts = np.zeros(len(labels), START)
    with np.errstate(all="ignore"):
        regular = (abs(labels) > SINGULAR) & (abs(labels**2 + 1) > SINGULAR)
        q = np.where(regular, labels, np.nan)
        u, over = np.sqrt(q), 1 / q
        p, alpha = 1j * (1 - over), 1j * over**2
        du = u * over / 2
        starts["u"], starts["v"], starts["h"] = u, p * u / 2, -(1 + over**2) / 2
        starts["action"] = -1j * (np.log(2 * abs(q)) - q) + np.angle(q)
        starts["du"], starts["dv"], starts["dh"] = du, (alpha * u + p * du) / 2, over**3
        starts["root"] = q * np.sqrt(2 * gamma - 1j * alpha)
    return starts


def dressed_starts(labels: Array, laser: Laser | None) -> tuple[Array, Array]:
    """Return the trajectories that leave the nucleus at the times `labels`, with amplitudes."""
    starts = np.zeros(len(labels), START)
    with np.errstate(all="ignore"):
        start = dressed_start(laser, labels)
    starts["t"], starts["h"], starts["action"] = start.t, start.h, start.action
    starts["v"], starts["dh"], starts["dt"] = np.sqrt(0.5), start.dh, 1
    starts["root"] = np.where(np.isfinite(start.h + start.action), np.sqrt(-1j), np.nan)
    return starts, start.amplitude
