"""A spectrum that a spectrometer has recorded. It is an immutable value."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..pulses.curves import Curve, Quantity, curve_in
from ..pulses.reading import PulseNotice
from ..pulses.support import noise_of
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike, content_of
from ..runtime.values import Value
from .comb import HIGHEST, calibration
from .instrument import ENERGY, EV_NM, WAVELENGTH

PIXEL = Quantity("pixel", {"": 1.0, "pixel": 1.0})
AXES = WAVELENGTH, ENERGY, PIXEL
COUNTS = Quantity("counts", {"": 1.0, "per-nm": 1.0, "per-ev": 1.0})
FEWEST_ROWS = 20
HARMONICS_EV = 8.0, 3000.0  # between which a spectrum of harmonics has some rows
DARK_STRETCHES = 12  # into which the rows are cut, to find a level stretch
LEVEL = 1.5  # a stretch's scatter over its noise, up to which it is level
SPIKE = 12.0  # times the local noise, by which a hot pixel stands above both neighbours
SATURATED_ROWS = 3  # that have the very highest count
BEYOND_COMB = 2.5  # gaps past the last peak at each end, to which a calibration is trusted


@dataclass(frozen=True, repr=False)
class MeasuredSpectrum(Value):
    """The counts of a spectrometer. Make one with `from_file` or `from_counts`.

    `FarField.figure` lays it over the prediction, and `FarField.fit` fits to it.

    Parameters
    ----------
    energy_ev : tuple of float
        Rising photon energies, in eV.
    per_ev : tuple of float
        The counts per eV at each.
    source : str, optional
        The name of its file.
    notices : tuple of str, optional
        What was taken off or assumed, as it was read.
    """

    energy_ev: tuple[float, ...]
    per_ev: tuple[float, ...]
    source: str = ""
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        energy, counts = checks.curve("energy_ev", self.energy_ev, "per_ev", self.per_ev)
        checks.at_most("rows in a spectrum", len(energy), checks.MAX_VERTICES)
        if len(energy) < FEWEST_ROWS or not counts.max() > 0:
            raise ValueError(f"a spectrum needs {FEWEST_ROWS} rows or more, and some counts")
        if energy[0] <= 0 or energy[-1] < HARMONICS_EV[0] or energy[0] > HARMONICS_EV[1]:
            raise ValueError(
                f"its photons run from {energy[0]:.3g} to {energy[-1]:.3g} eV, where there are no "
                "high harmonics. Is the unit of its axis right?"
            )
        checks.store(
            self,
            energy_ev=tuple(energy.tolist()),
            per_ev=tuple(counts.tolist()),
            source=checks.instance("source", self.source, str),
            notices=checks.members("notices", self.notices),
        )

    def __repr__(self) -> str:
        span = f"{self.energy_ev[0]:.1f} to {self.energy_ev[-1]:.1f} eV"
        return f"MeasuredSpectrum({self.source or 'counts'}, {len(self.per_ev)} rows, {span})"

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        unit: str | None = None,
        *,
        wavelength_nm: float | None = None,
        first_order: int | None = None,
        even: bool = False,
        background: float | None = None,
        column: int | None = None,
    ) -> MeasuredSpectrum:
        """Return the spectrum in a table of counts against nm, eV or pixel.

        The counts are those of each row, unless their heading says "per nm" or "per eV".

        Parameters
        ----------
        path : str or Path
            A table of text, with any usual separator and encoding.
        unit : {"nm", "angstrom", "eV", "keV", "pixel"}, optional
            That of its axis, if the heading does not give it.
        wavelength_nm : float, optional
            The laser's, in nm. Pixels need it, as they are calibrated on its harmonics.
        first_order : int, optional
            The order of the lowest harmonic on the pixels. If the comb does not settle it, the
            error names that peak and asks for it.
        even : bool, default False
            Whether that comb has the even harmonics too.
        background : float, optional
            The dark level, in counts. By default it is that of the lowest level stretch, if any.
        column : int, optional
            The column of the counts, from 1, if there are several.

        Returns
        -------
        MeasuredSpectrum
            Its `notices` say what was taken off or assumed.

        Warns
        -----
        PulseNotice
            With those notices.
        """
        choices = unit, wavelength_nm, first_order, even, background, column
        return _told(spectrum_in(content_of(path), Path(path).name, *choices))

    @classmethod
    def from_counts(
        cls,
        axis: ArrayLike,
        counts: ArrayLike,
        unit: str,
        *,
        wavelength_nm: float | None = None,
        first_order: int | None = None,
        even: bool = False,
        background: float | None = None,
    ) -> MeasuredSpectrum:
        """Return the spectrum with some counts in each row.

        Parameters
        ----------
        axis : array_like, shape (n,)
            The rows' wavelengths, photon energies or pixels, rising or falling.
        counts : array_like, shape (n,)
            The counts of each row.
        unit : {"nm", "eV", "pixel"}
            That of the axis.
        wavelength_nm, first_order, even, background : optional
            As for `from_file`.

        Returns
        -------
        MeasuredSpectrum
            Its `notices` say what was taken off or assumed.
        """
        names = dict(zip(("nm", "ev", "pixel"), AXES, strict=True))
        name = names[checks.choice("unit", str(unit).lower(), names)].name
        x, y = np.atleast_1d(checks.grid("axis", axis), checks.grid("counts", counts))
        way = -1 if x.size and x.flat[0] > x.flat[-1] else 1
        curve = Curve(*checks.curve("axis", x[::way], "counts", y[::way]), name, COUNTS.name, "")
        return _told(_spectrum_of(curve, "", wavelength_nm, first_order, even, background))


def _told(spectrum: MeasuredSpectrum) -> MeasuredSpectrum:
    if spectrum.notices:
        text = f"{spectrum.source or 'The spectrum'}: {' '.join(spectrum.notices)}"
        checks.warn(text, PulseNotice)
    return spectrum


def spectrum_in(
    content: bytes,
    name: str,
    unit: str | None = None,
    wavelength_nm: float | None = None,
    first_order: int | None = None,
    even: bool = False,
    background: float | None = None,
    column: int | None = None,
) -> MeasuredSpectrum:
    """Return the spectrum in the `content` of a file, as `MeasuredSpectrum.from_file` does."""
    curve = curve_in(content, name, AXES, [COUNTS], unit, column)
    return _spectrum_of(curve, name, wavelength_nm, first_order, even, background)


def _spectrum_of(
    curve: Curve,
    source: str,
    wavelength_nm: float | None = None,
    first_order: int | None = None,
    even: bool = False,
    background: float | None = None,
) -> MeasuredSpectrum:
    """Return the spectrum of a curve that was read. A ValueError names its `source`."""
    notices: list[str] = []
    try:
        if len(curve.x) < FEWEST_ROWS:
            raise ValueError(f"a spectrum needs {FEWEST_ROWS} rows or more, got {len(curve.x)}")
        x, counts = curve.x, _cleaned(curve.y, background, notices)
        if curve.x_name == PIXEL.name:
            x, counts = _calibrated(x, counts, wavelength_nm, first_order, even, notices)
        elif x[0] <= 0:
            raise ValueError(f"its {curve.x_name} must be positive. Are those pixels?")
        energy = x if curve.x_name == ENERGY.name else EV_NM / x
        # Rows that were left blank or out make a gap, which is not the width of its neighbours.
        gaps = abs(np.diff(energy))
        width = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
        width = np.where(abs(np.gradient(energy)) < 1.2 * width, abs(np.gradient(energy)), width)
        per_ev = counts / {"": width, "per-ev": 1.0, "per-nm": energy**2 / EV_NM}[curve.y_unit]
        rising = np.argsort(energy)
        return MeasuredSpectrum(
            tuple(energy[rising]), tuple(per_ev[rising]), source, tuple(notices)
        )
    except ValueError as error:
        raise ValueError(f"{source}: {error}" if source else str(error)) from None


def _cleaned(counts: Array, background: float | None, notices: list[str]) -> Array:
    """Return the counts without hot pixels and without the dark level."""
    from scipy.ndimage import median_filter

    if (saturated := int(np.sum(counts == counts.max()))) >= SATURATED_ROWS:
        notices.append(
            f"{saturated} rows have the very highest count: the detector may be saturated."
        )
    usual = median_filter(counts, 3, mode="mirror")
    scatter = np.maximum(median_filter(abs(np.gradient(usual)), 7), noise_of(counts))
    hot = (counts - usual > SPIKE * scatter) & (noise_of(counts) > 0)
    if hot.any():
        notices.append(f"{hot.sum()} lone spikes were taken for hot pixels, and removed.")
        counts = np.where(hot, usual, counts)
    if background is not None:
        return counts - checks.number("background", background)
    darkest = min(np.array_split(counts, min(DARK_STRETCHES, len(counts) // 10)), key=np.mean)
    noise, level = noise_of(darkest), darkest.mean()
    if darkest.std() > LEVEL * noise + 1e-9 * abs(level) or abs(level) <= 3 * noise / np.sqrt(
        len(darkest)
    ):
        return counts
    notices.append(f"A dark level of {level:.3g} was taken off.")
    return counts - level


def _calibrated(
    pixel: Array,
    counts: Array,
    wavelength_nm: float | None,
    first_order: int | None,
    even: bool,
    notices: list[str],
) -> tuple[Array, Array]:
    """Return the wavelengths and the counts of the pixels on the comb and beside it."""
    if wavelength_nm is None:
        raise ValueError(
            "pixels are calibrated on the harmonics, so give the laser's wavelength_nm"
        )
    fundamental, step = (
        checks.positive("wavelength_nm", wavelength_nm),
        2 - checks.flag("even", even),
    )
    if first_order is not None:
        first_order = checks.integer("first_order", first_order, 3, HIGHEST)
        if not (even or first_order % 2):
            raise ValueError(f"first_order must be odd, unless even=True, got {first_order}")
    found = calibration(pixel, counts, first_order, step)
    share, beyond = found.wavelength(pixel), BEYOND_COMB * step
    one_way = found.wavelength.deriv()(pixel) * found.wavelength.deriv()(found.places[0]) > 0
    kept = one_way & (share > 1 / (found.orders[-1] + beyond))
    kept &= share < 1 / max(found.orders[0] - beyond, 1)
    notices.append(
        f"The pixels {found.places[0]:.0f} to {found.places[-1]:.0f} are the harmonics "
        f"{found.orders[0]} to {found.orders[-1]}, to {found.misfit:.1%} of their spacing."
        + " Pixels far from them are left out."
        * (not kept.all())
    )
    return fundamental * share[kept], counts[kept]
