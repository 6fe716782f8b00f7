"""a(t) from the reconstructed wavefunction, as in the paper."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from ..definitions.emitter import Curve, Emitter
from ..definitions.process import Process
from ..definitions.region import Region, covered
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..reconstruction.gaussians import sum_frames
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .selection import HalfLine, faded

STEP = 0.125
X = STEP * (np.arange(56) + 0.5)  # to 7 bohr, where the core has fallen to 2% of its peak


def wavefunction_dipole(study: Settings, at: Array, side: int, form: str) -> Array:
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
    if core:
        density += 2 * core.shape(X, t[:, None]) * (c.conj()[:, None] * psi).real
        slope, gradient = slope + c * core.slope(t), gradient + core.gradient(t)
    gradient += density @ (STEP / X**2)
    signal = gradient if form == "gradient" else abs(slope) ** 2 / 2 - gradient
    return line.at_times(signal, at)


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


@remembered
def near_wave(
    curve: Curve,
    atom: Emitter,
    route: Route,
    half: int,
    gamma: float,
    resolution: float,
    regions: tuple[Region, ...],
) -> Array:
    """Return Ψ(x) − Ψ(−x) at the curve's times and `X`, coming in (`half` −1) or going out (1)."""
    if gamma * STEP**2 > 1:
        need = f"gamma <= {STEP**-2:g}, got {gamma:g}"
        raise ValueError(f'a(t) from the wavefunction needs {need}; try dipole="flux"')
    passage = atom.passage(curve, route, half, gamma, resolution)
    if len(passage.knots) < 4:
        return np.zeros((len(curve.label), len(X)), complex)
    knot, node = np.nonzero(covered(regions, passage.labels) & (passage.coefficients != 0))
    terms = passage.coefficients[knot, node], passage.xi[knot, node]
    psi = sum_frames(np.r_[-X[::-1], X], knot.astype(np.int32), len(passage.knots), *terms, gamma)
    psi = psi[:, len(X) :] - psi[:, len(X) - 1 :: -1]
    # Nodes cross a region's edge one by one, in steps whose own spectrum would bury the cutoff.
    envelope = CubicSpline(passage.knots, gaussian_filter1d(psi, 1.0, axis=0, mode="nearest"))
    return envelope(np.arange(len(curve.label))) * curve.wave[:, None]
