"""a(t) from the reconstructed wavefunction, as in the paper."""

from ..definitions.settings import Settings
from ..runtime.arrays import Array
from .near import near_grid, near_wave
from .selection import HalfLine


def wavefunction_dipole(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line at `times`."""
    line, x = HalfLine(study, side), near_grid(study.gamma)
    psi, t, step = near_wave(line), line.t, 2 * x[0]
    # Ψ(x) − Ψ(−x) is odd, so the two innermost points give its slope at 0 to fourth order.
    slope = (27 * psi[:, 0] - psi[:, 1]) / (12 * step)
    density, gradient = psi.real**2 + psi.imag**2, -line.atom.laser(t)
    if core := line.core:
        c = core.amplitude(t)
        density += 2 * core.shape(x, t[:, None]) * (c.conj()[:, None] * psi).real
        slope, gradient = slope + c * core.slope(t), gradient + core.gradient(t)
    gradient += density @ (step / x**2)
    return line.at_times(gradient if form == "gradient" else abs(slope) ** 2 / 2 - gradient, times)
