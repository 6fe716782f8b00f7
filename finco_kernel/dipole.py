"""a(t) from the reconstructed wavefunction, as in the paper."""

import numpy as np
from scipy.interpolate import CubicSpline

from .arrays import Array
from .core import Core
from .laser import Laser
from .reconstruction.frames import STEP, X, frames, times
from .reconstruction.source import Source
from .study import Study


def wavefunction_dipole(study: Study, laser: Laser, at: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line, at the times `at`."""
    field = laser if side == 1 else laser.mirrored()
    t = times(laser)
    core = Core(field, "bare" if study.core == "none" else study.core)
    per_period = round(laser.period / t[1])
    psi = np.zeros((len(t), len(X)), complex)
    for process in study.processes:
        if process.enabled and process.side == side:
            once = frames(Source.of(study, process), laser, process.regions)
            psi += once
            for start in (
                range(per_period, len(t), per_period) if process.repeat and laser.periodic else ()
            ):
                psi[start:] += core.amplitude(t[start]) * once[:-start]

    # Ψ(x) − Ψ(−x) is odd, so the two innermost points give its slope at 0 to fourth order.
    slope = (27 * psi[:, 0] - psi[:, 1]) / (12 * STEP)
    density, wall = abs(psi) ** 2, abs(slope) ** 2 / 2
    core_gradient, core_wall = np.zeros(at.shape), np.zeros(at.shape)
    if study.core != "none":
        c = core.amplitude(t).conj()
        density += 2 * (c[:, None] * core.shape(X, t[:, None]) * psi).real
        wall += (c * core.shape(1e-8, t) / 1e-8 * slope).real
        core_gradient, core_wall = core.gradient(at), core.wall(at)
    gradient = CubicSpline(t, density @ (STEP / X**2))(at) + core_gradient - field(at)
    return gradient if form == "gradient" else CubicSpline(t, wall)(at) + core_wall - gradient
