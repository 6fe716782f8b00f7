"""The attosecond pulse that a perfect mirror makes of the far field.

The mirror images some plane z₀ of the gas. On the axis of that image the field is

    E(Ω) = ∫ q dq / 2π · U(q, Ω) exp(i q² (L − z₀) / 2k).

The harmonics seem to come from a point that need not lie in the gas, and z₀ is put there.
"""

import math

import numpy as np
from scipy import fft

from ..emission.attosecond import AttosecondPulse, filtered
from ..runtime.arrays import Array
from ..units import HARTREE_EV
from .hankel import Disc
from .harmonics import Experiment

REACH = 1.5  # Rayleigh lengths of the laser, beyond the gas and the focus, that are searched
PLANES = 121  # that are tried first. The search is then refined round the brightest
TIMES_PER_WAVE = 3  # of the highest frequency


def refocused_pulse(
    experiment: Experiment, far: Disc, field: Array, low_ev: float, high_ev: float
) -> AttosecondPulse:
    """Return the pulse of U(q, Ω) between two photon energies, where it is brightest."""
    from scipy.optimize import minimize_scalar

    band = experiment.band
    shape = experiment.focus.shape
    inside = (band.photon * HARTREE_EV >= low_ev) & (band.photon * HARTREE_EV <= high_ev)

    def on_axis(plane: float) -> Array:
        back = experiment.propagator(far.q, plane - experiment.exit, column=0.0)
        return far.q_areas @ (field * back) / (2 * math.pi) ** 2

    def dimness(plane: float) -> float:
        return -float(np.sum(abs(on_axis(plane)[inside]) ** 2))

    focus_z = 0.0
    landmarks = focus_z, experiment.medium().entrance, experiment.exit
    reach = REACH * experiment.focus.rayleigh[0]
    planes, step = np.linspace(min(landmarks) - reach, max(landmarks) + reach, PLANES, retstep=True)
    near = min(planes, key=dimness)
    best = minimize_scalar(dimness, bounds=(near - step, near + step), method="bounded").x

    count = fft.next_fast_len(TIMES_PER_WAVE * band.last)
    times = shape.window * np.arange(count) / count
    terms = np.r_[np.zeros(band.first), on_axis(best).conj()]
    signal = fft.irfft(terms, count, norm="forward") / shape.window
    return filtered(times, signal, shape.period, low_ev, high_ev)
