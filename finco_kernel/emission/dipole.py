"""a(t) from the reconstructed wavefunction, as in the paper."""

import numpy as np

from ..definitions.settings import Settings
from ..runtime.arrays import Array
from .near import near_grid, near_wave
from .selection import HalfLine

TINY = 1e-12  # bohr, where the core's shape is its slope times x


def wavefunction_dipole(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line at `times`."""
    line, x = HalfLine(study, side), near_grid(study.gamma)
    psi, t, step = near_wave(line), line.t, 2 * x[0]
    # Ψ(x) − Ψ(−x) is odd, so the two innermost points give its slope at 0 to fourth order.
    slope = (27 * psi[:, 0] - psi[:, 1]) / (12 * step)
    density = psi.real**2 + psi.imag**2
    terms = np.zeros((len(t), 3), complex)
    gradient, acceleration = line.atom.forces(t, terms, line.core)  # of the core and the field
    wall = gradient + acceleration + abs(slope) ** 2 / 2
    if core := line.core:
        c = core.amplitude(t)
        density += 2 * core.shape(x, t[:, None]) * (c.conj()[:, None] * psi).real
        wall += (c.conj() * slope).real * core.shape(TINY, t) / TINY
    gradient += density @ (step / x**2)
    return line.at_times(gradient if form == "gradient" else wall - gradient, times)
