"""The intensity and the position of the gas that best explain a measured spectrum.

The data are the logarithms of the counts in narrow bands. The cutoff tells the intensity in the
gas, and the shapes of the lines tell where the gas is. Their errors are the noise, and the error
of the single atoms, which neighbouring bands share. With one free factor, that gives a χ² over the
two unknowns. All that is reported is read from the likelihood exp(−χ²/2).
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from ..definitions.emitter import PLATEAU_START
from ..definitions.recording import MeasuredSpectrum
from ..pulses.support import MEDIAN_SIGMAS
from ..runtime.arrays import Array
from ..runtime.work import part_of, tell_if_long, untold
from ..units import HARTREE_EV
from .counts import Counts

BANDS_PER_ORDER, MOST_BANDS = 8, 400
VALLEY = 0.03  # of the mean over two orders, which is added to each band: the valleys are not known
# The errors of ln(counts), which were chosen by comparing with the solver's atoms. The first two
# hold at USUAL_EV above the threshold, and fall as one over that height.
OWN_ERROR, LINE_ERROR, USUAL_EV = 0.15, 0.2, 10.0
SHARED_ERROR = 0.1
LINE_ORDERS, SHARED_ORDERS = 0.35, 4.0  # over which the last two are shared
SLOPE_ERROR = 0.2  # of the power of the energy by which the whole spectrum leans
CALIBRATION_ERROR = 0.003  # of the energies
CAUTION = 2.5  # χ² is divided by it, as the atoms' errors are not random
SIGNIFICANT = 4.0  # times its noise, from which a band's counts are used
FAINTEST = 1e-5  # of the brightest band
FEWEST_HARMONICS = 4
INTENSITY_REACH, POSITION_REACH = 1.45, 1.0  # of the search: a factor, and Rayleigh lengths
FIRST_GRID, SECOND_GRID, FINE_GRID = (7, 11), (6, 7), (101, 101)
PLAUSIBLE = 16.0  # the Δχ² up to which the first grid is searched again
CONFIDENCE = 0.95
RIVAL = 6.0  # the Δχ² up to which another minimum fits as well
CORRELATED = 0.8
POOR_FIT = 3.0  # χ² for each degree of freedom

L = TypeVar("L", bound=Counts)


@dataclass(frozen=True, repr=False)
class SpectrumFit(Generic[L]):
    """What `FarField.fit` has found. Each error is the half-width that holds 95% of the likelihood.

    The errors count the noise and the single atoms' errors. They do not count what was assumed of
    the pulse, the beam, the gas and the instrument.

    Attributes
    ----------
    light : FarField
        The best one. It has the measured spectrum in its `setup`, and so in its figure.
    intensity_w_cm2, intensity_error_w_cm2 : float
        The laser's intensity at the focus in vacuum, in W/cm².
    position_mm, position_error_mm : float
        How far the gas's centre lies after the focus, in mm.
    factor : float
        The counts for each photon that is predicted.
    correlation : float
        That of the intensity with the position, from −1 to 1.
    misfit : float
        χ² for each degree of freedom. It is near 1 or less if the model explains the data.
    notes : tuple of str
        What the data cannot tell apart, and any doubts.
    """

    light: L
    intensity_w_cm2: float
    intensity_error_w_cm2: float
    position_mm: float
    position_error_mm: float
    factor: float
    correlation: float
    misfit: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        found = (
            f"SpectrumFit({self.intensity_w_cm2:.3g} ± {self.intensity_error_w_cm2:.1g} W/cm², at "
            f"{self.position_mm:z.2f} ± {self.position_error_mm:.2f} mm, {self.factor:.3g} counts "
            f"a photon, misfit {self.misfit:.2g})"
        )
        return "\n".join([found, *self.notes])


class Comparison:
    """The bands in which a measured spectrum stands clear, from a light's plateau up."""

    def __init__(self, light: Counts, data: MeasuredSpectrum) -> None:
        from scipy.ndimage import median_filter

        energy, per_ev = np.array(data.energy_ev), np.array(data.per_ev)
        photon_ev, ip_ev = light.laser.omega * HARTREE_EV, light.experiment.atoms.ip * HARTREE_EV
        low = max(ip_ev + PLATEAU_START * HARTREE_EV, energy[0])
        high = min(energy[-1], INTENSITY_REACH * light.energy_ev[-1])
        width = max(photon_ev / BANDS_PER_ORDER, (high - low) / MOST_BANDS)
        self._edges = np.r_[low, np.arange(low + width, high, width), max(high, low + width)]
        self._reach = max(round(2 * photon_ev / width), 1)
        counts = self._filled(_between(energy, per_ev, self._edges))

        # Third differences hold the noise 20 times over, and little of a resolved line.
        variance = (MEDIAN_SIGMAS * median_filter(abs(np.diff(per_ev, 3)), 15)) ** 2 / 20
        per_row = np.pad(variance, (1, 2), "edge") * np.gradient(energy)
        noise = np.sqrt(_between(energy, per_row, self._edges).clip(0))
        self._clear = clear = counts > np.maximum(SIGNIFICANT * noise, FAINTEST * abs(counts).max())
        self._counts, centres = counts[clear], (self._edges[1:] + self._edges[:-1])[clear] / 2
        self.orders = centres / photon_ev

        apart, lean = np.subtract.outer(self.orders, self.orders), np.log(self.orders)
        size = USUAL_EV / (centres - ip_ev)
        levels = np.log(np.maximum(counts, noise + np.finfo(float).tiny))
        shift = np.gradient(np.r_[levels, levels[-1]], width)[:-1][clear] * centres
        covariance = (
            np.diag((OWN_ERROR * size) ** 2 + (noise[clear] / self._counts) ** 2)
            + LINE_ERROR**2 * np.outer(size, size) * np.exp(-((apart / LINE_ORDERS) ** 2) / 2)
            + SHARED_ERROR**2 * np.exp(-((apart / SHARED_ORDERS) ** 2) / 2)
            + SLOPE_ERROR**2 * np.outer(lean, lean)
            + CALIBRATION_ERROR**2 * np.outer(shift, shift)
        )
        self._weights = np.linalg.inv(covariance)

    def _filled(self, counts: Array) -> Array:
        from scipy.ndimage import uniform_filter1d

        return counts + VALLEY * uniform_filter1d(counts, self._reach)

    def predicted(self, light: Counts) -> Array:
        """Return the logarithms of a light's counts in the same bands. Dark ones have a floor."""
        counts = self._filled(_between(light.energy_ev, light.spectrum(), self._edges)).clip(0)
        return np.log(counts + FAINTEST**2 * counts.max() + np.finfo(float).tiny)[self._clear]

    def chi_squared(self, predicted: Array) -> Array:
        """Return χ² with the best factor, for predictions whose bands are last."""
        apart, ones = np.log(self._counts) - predicted, self._weights.sum(axis=0)
        rest = apart - (apart @ ones / ones.sum())[..., None]
        return np.sum(rest @ self._weights * rest, axis=-1)

    def factor(self, light: Counts) -> float:
        """Return the counts in these bands over a light's, or 1 if either has none."""
        own = np.exp(self.predicted(light)).sum()
        return float(self._counts.sum() / own) if own > math.sqrt(np.finfo(float).tiny) else 1.0


def _between(x: Array, y: Array, edges: Array) -> Array:
    """Return ∫ y dx from each edge to the next. It is summed from the faint end."""
    above = np.r_[np.cumsum((np.diff(x) * (y[1:] + y[:-1]) / 2)[::-1])[::-1], 0]
    return -np.diff(np.interp(edges, x, above))


def fit(light: L, data: MeasuredSpectrum) -> SpectrumFit[L]:
    """Return the fit round a light's own intensity and position."""
    comparison = Comparison(light, data)
    if (count := len(np.unique(comparison.orders // 2))) < FEWEST_HARMONICS:
        raise ValueError(
            f"a fit needs {FEWEST_HARMONICS} harmonics that stand clear of the noise, above the "
            f"threshold, and this spectrum has {count}"
        )
    light = light.varied(setup=light.setup.replace(recorded=data))
    reach = np.array([math.log(INTENSITY_REACH), POSITION_REACH * light.rayleigh_mm])
    searched = np.array([0, light.setup.gas.position_mm])[:, None] + np.outer(reach, [-1, 1])

    with part_of(0, 0.5):
        places, chi2 = _surface(light.coarser, comparison, searched, FIRST_GRID, announce=True)
    near = places[:, chi2 < chi2.min() + PLAUSIBLE * CAUTION * max(_misfit(chi2, comparison), 1)]
    margin = reach / FIRST_GRID
    box = np.clip([near.min(axis=1) - margin, near.max(axis=1) + margin], *searched.T).T
    # Where much is plausible, the second grid is no coarser than the first.
    share = np.diff(box)[:, 0] / (2 * reach)
    counts = np.maximum(SECOND_GRID, np.ceil(1.5 * share * FIRST_GRID)).astype(int)
    with part_of(0.5, 0.5):
        places, chi2 = _surface(light, comparison, box, counts.tolist())

    misfit = _misfit(chi2, comparison)
    excess = (chi2 - chi2.min()) / CAUTION / max(misfit, 1)  # a poor fit widens the errors
    likelihood, at = np.exp(-excess / 2).ravel(), np.unravel_index(chi2.argmin(), chi2.shape)
    best, every = places[:, at[0], at[1]], places.reshape(2, -1)
    steps = np.diff(box)[:, 0] / FINE_GRID
    errors = steps + [
        _half_width(own - mid, likelihood) for own, mid in zip(every, best, strict=True)
    ]
    covariance = np.cov(every, aweights=likelihood, ddof=0)
    correlation = float(covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1] or 1))
    found = _moved(light, *best)
    intensity = found.laser.intensity_w_cm2

    notes = _rivals(light, places, excess, at)
    if abs(correlation) > CORRELATED:
        notes.append(
            "The data fix the intensity in the gas better than either unknown: a stronger laser "
            "with the gas farther from the focus looks much the same."
        )
    if errors[1] > light.rayleigh_mm / 2:
        notes.append("The data hardly tell the position. A narrow aperture makes it matter more.")
    if (abs(searched - best[:, None]) < 0.02 * reach[:, None]).any():
        notes.append(
            "The best fit lies at the edge of the search. Fit again, from this one's light."
        )
    instrument = light.setup.instrument
    if not (instrument and (instrument.resolution_ev or instrument.resolution_nm)):
        notes.append(
            "The instrument has no resolution, so the lines' widths are taken as the gas's."
        )
    if misfit > POOR_FIT:
        notes.append(
            "The model does not explain these data, so its errors are widened. Check the "
            "calibration, the resolution, the filters, the response and the pressure."
        )
    numbers = (
        intensity,
        intensity * float(errors[0]),
        float(best[1]),
        float(errors[1]),
        comparison.factor(found),
    )
    return SpectrumFit(found, *numbers, correlation, misfit, tuple(notes))


def _moved(light: L, gain: float, position_mm: float) -> L:
    """Return a light with its gas elsewhere, and e^gain times the intensity."""
    setup = light.setup.replace(gas=light.setup.gas.replace(position_mm=position_mm))
    if beam := setup.beam:
        stronger = beam.replace(energy_mj=beam.energy_mj * math.exp(gain))
        return light.varied(setup=setup.replace(beam=stronger))
    laser = replace(light.laser, field=light.laser.field * math.exp(gain / 2))
    return light.varied(laser=laser, setup=setup)


def _surface(
    light: Counts,
    comparison: Comparison,
    box: Array,
    counts: Sequence[int],
    announce: bool = False,
) -> tuple[Array, Array]:
    """Return a fine grid of gains and positions, with χ², from a coarse one."""
    from scipy.interpolate import make_interp_spline

    coarse = [np.linspace(low, high, count) for (low, high), count in zip(box, counts, strict=True)]
    fine = [
        np.linspace(low, high, count) for (low, high), count in zip(box, FINE_GRID, strict=True)
    ]
    values = np.zeros((*counts, len(comparison.orders)))
    for done, (row, column) in enumerate(np.ndindex(*counts)):
        began, total = time.monotonic(), math.prod(counts)
        with part_of(done / total, 1 / total), untold():
            moved = _moved(light, float(coarse[0][row]), float(coarse[1][column]))
            values[row, column] = comparison.predicted(moved)
        if announce and done == 1:  # the first has had to compute its atoms
            tell_if_long("The fit", 3 * total * (time.monotonic() - began))
    for axis in 0, 1:
        values = make_interp_spline(coarse[axis], values, axis=axis)(fine[axis])
    return np.array(np.meshgrid(*fine, indexing="ij")), comparison.chi_squared(values)


def _misfit(chi2: Array, comparison: Comparison) -> float:
    return float(chi2.min() / max(len(comparison.orders) - 3, 1))


def _half_width(offsets: Array, likelihood: Array) -> float:
    """Return the size of the offsets within which CONFIDENCE of the likelihood lies."""
    outwards = np.argsort(abs(offsets))
    held = np.cumsum(likelihood[outwards])
    return float(abs(offsets[outwards])[np.searchsorted(held, CONFIDENCE * held[-1])])


def _rivals(light: Counts, places: Array, excess: Array, best: tuple[np.intp, ...]) -> list[str]:
    """Return a note on each other minimum that fits about as well."""
    from scipy.ndimage import label, minimum_position

    basins, count = label(excess < RIVAL, np.ones((3, 3)))
    others = [basin for basin in range(1, count + 1) if basin != basins[best]]
    found = (places[:, row, column] for row, column in minimum_position(excess, basins, others))
    return [
        f"The data cannot tell this from {light.laser.intensity_w_cm2 * math.exp(gain):.3g} W/cm² "
        f"at {position:.2f} mm."
        for gain, position in (found if others else ())
    ]
