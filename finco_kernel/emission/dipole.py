"""a(t) from the reconstructed wavefunction, as in the paper.

With Ψ the core c(t) · shape(x, t) plus the near wave ψ of `near.py`,

    ⟨∂V/∂x⟩ = ∫ |Ψ|² / x² dx − f,        d²⟨x⟩/dt² = |Ψ′(0)|²/2 − ⟨∂V/∂x⟩.

The atom gives the terms of the core alone and of the field. Those with ψ are added here.
"""

import numpy as np

from ..definitions.settings import Settings
from ..runtime.arrays import Array
from .near import near_grid, near_wave
from .selection import TERMS, HalfLine

TINY = 1e-12  # bohr, where the core's shape is its slope times x


def wavefunction_dipole(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line at `times`."""
    line = HalfLine(study, side)
    t = line.t
    x = near_grid(study.gamma)
    step = 2 * x[0]
    psi = near_wave(line)

    no_returns = np.zeros((len(t), TERMS), complex)
    gradient, acceleration = line.atom.forces(t, no_returns, line.core)

    # ψ is odd, so its values at step/2 and 3 step/2 give its slope at 0 to fourth order.
    slope = (27 * psi[:, 0] - psi[:, 1]) / (12 * step)
    density = psi.real**2 + psi.imag**2
    wall = gradient + acceleration + abs(slope) ** 2 / 2  # |Ψ′(0)|²/2
    if core := line.core:  # the cross terms of the core and ψ
        c = core.amplitude(t)
        density += 2 * core.shape(x, t[:, None]) * (c.conj()[:, None] * psi).real
        wall += (c.conj() * slope).real * core.shape(TINY, t) / TINY
    gradient += density @ (step / x**2)
    return line.at_times(gradient if form == "gradient" else wall - gradient, times)
