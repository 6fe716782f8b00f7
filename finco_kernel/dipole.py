"""a(t) from the reconstructed wavefunction, as in the paper."""

from collections.abc import Iterator

import numpy as np

from .arrays import Array
from .coulomb.curves import Curve
from .reconstruction.collision import STEP, X, near_wave
from .region import covered
from .route import Route
from .selection import HalfLine, at_times, faded
from .study import Process, Study


def wavefunction_dipole(study: Study, at: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line, at times `at`."""
    line = HalfLine.of(study, side)
    core, t, c = line.core, line.t, line.c
    psi = np.zeros((len(t), len(X)), complex)
    for process in line.processes:
        for curve, wave in _waves(line, process):
            line.add(psi, process, curve, wave)

    # Ψ(x) − Ψ(−x) is odd, so the two innermost points give its slope at 0 to fourth order.
    slope = (27 * psi[:, 0] - psi[:, 1]) / (12 * STEP)
    density, gradient = abs(psi) ** 2, -line.laser(t)
    if study.core != "none":
        density += 2 * core.shape(X, t[:, None]) * (c.conj()[:, None] * psi).real
        slope, gradient = slope + c * core.slope(t), gradient + core.gradient(t)
    gradient += density @ (STEP / X**2)
    signal = gradient if form == "gradient" else abs(slope) ** 2 / 2 - gradient
    return at_times(signal, line.laser, at)


def _waves(line: HalfLine, process: Process) -> Iterator[tuple[Curve, Array]]:
    """Yield the curve and the wave of each of a process's passages by the nucleus.

    It comes in to the collision after its route, and goes out from its last recollision.
    """
    route = process.route
    if abs(route.turns) % 3 != 1:
        return
    settings = line.study.gamma, line.study.resolution, process.regions
    for half, before in ((-1, route.recollisions), (1, route.recollisions - 1)):
        if before < 0:
            continue
        leading = Route(route.loops, before)
        for curve in line.curves(process, leading):
            chosen = line.counted(curve, leading)
            if (chosen & covered(process.regions, curve.label, margin=0.1)).any():
                wave = near_wave(curve, line.atom, leading, half, *settings)
                yield curve, faded(chosen, curve)[:, None] * wave
