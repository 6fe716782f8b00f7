"""The chirp of a pulse, as the group delay dispersion that fits it best."""

import math

import numpy as np

from ..runtime.arrays import Array


def fitted_dispersion(t: Array, field: Array) -> float:
    """Return the slope of the group delay against Ω, weighted by the spectral power, or NaN.

    The field goes as e^(−iΩt), is sampled at the even times `t`, and has any components first. The
    slope is cov(t, Ω) / var(Ω), and both moments can be taken in time. With

        d ln(field)/dt = growth − iΩ(t),

    the variance is var(Ω(t)) + ⟨growth²⟩.
    """
    field = np.atleast_2d(field)
    intensity = np.sum(abs(field) ** 2, axis=0)
    advance = np.sum(field[:, 1:] * field[:, :-1].conj(), axis=0)
    lit = advance != 0
    if not lit.any():
        return math.nan
    weights = abs(advance[lit])
    rate = np.log(advance[lit] / intensity[:-1][lit]) / (t[1] - t[0])
    growth, frequency = rate.real, -rate.imag
    covariance = np.cov(t[1:][lit], frequency, aweights=weights, ddof=0)
    variance = covariance[1, 1] + np.average(growth**2, weights=weights)
    return float(covariance[0, 1] / variance)
