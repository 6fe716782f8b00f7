"""a(t) from the reconstructed wavefunction, as in the paper."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline

from .arrays import Array
from .core import Core
from .coulomb.atom import Atom
from .coulomb.curves import return_curves, time_step
from .flux import _kernel, _kinds, _shifts, free_part
from .laser import Laser
from .reconstruction.collision import STEP, X, near_wave
from .region import bounding_box, covered
from .route import Route
from .study import RETURNS, Process, Study


def wavefunction_dipole(study: Study, at: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" of one half-line, at times `at`."""
    assert isinstance(study.system, Atom)
    atom = study.system if side == 1 else study.system.mirrored()
    laser = atom.laser
    assert laser is not None
    step = time_step(laser)
    t = step * np.arange(max(math.ceil(laser.duration / step), 8) + 1)
    core = Core(laser, "bare" if study.core == "none" else study.core)
    c = core.amplitude(t)
    psi = np.zeros((len(t), len(X)), complex)
    for process in study.processes:
        if process.enabled and process.side == side:
            for first, wave in _waves(study, process, atom, laser):
                for shift in _shifts(laser, process):
                    frames = first + shift + np.arange(len(wave))
                    shown = (frames >= 0) & (frames < len(t))
                    psi[frames[shown]] += c[shift] * wave[shown]

    # Ψ(x) − Ψ(−x) is odd, so the two innermost points give its slope at 0 to fourth order.
    slope = (27 * psi[:, 0] - psi[:, 1]) / (12 * STEP)
    density, gradient = abs(psi) ** 2, -laser(t)
    if study.core != "none":
        density += 2 * core.shape(X, t[:, None]) * (c.conj()[:, None] * psi).real
        slope, gradient = slope + c * core.slope(t), gradient + core.gradient(t)
    gradient += density @ (STEP / X**2)
    return CubicSpline(t, gradient if form == "gradient" else abs(slope) ** 2 / 2 - gradient)(at)


def _waves(study: Study, process: Process, atom: Atom, laser: Laser) -> Iterator[tuple[int, Array]]:
    """Yield the first frame and the wave of each of a process's passages by the nucleus.

    It comes in to the collision after its route, and goes out from its last recollision.
    """
    route, box = process.route, bounding_box(process.regions)
    if box is None or abs(route.turns) % 3 != 1:
        return
    counted = np.array([kind in study.returns for kind in RETURNS])
    for half, before in ((-1, route.recollisions), (1, route.recollisions - 1)):
        if before < 0:
            continue
        leading = Route(route.loops, before)
        for curve in return_curves(laser, atom.dressed, leading, box, atom.bounds):
            chosen = counted[_kinds(curve, leading)] & free_part(curve)
            if not (chosen & covered(process.regions, curve.label, margin=0.1)).any():
                continue
            kernel = _kernel(curve.step)
            weight = np.convolve(chosen, kernel)[len(kernel) // 2 :][: len(chosen)]
            settings = study.gamma, study.resolution, process.regions
            yield curve.first, weight[:, None] * near_wave(curve, atom, leading, half, *settings)
