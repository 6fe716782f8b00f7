"""A gas, and the set-up that puts it in a focus. Both are immutable values."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import Boltzmann, centi, nano

from ..pulses.curves import Quantity, read_curve
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.deprecation import CROSS_SECTION, renamed
from ..runtime.files import PathLike
from ..runtime.values import Value
from ..units import BOHR_NM, MILLIMETRE
from .beam import Beam
from .instrument import Instrument
from .recording import MeasuredSpectrum
from .species import Species

PROFILES = "cell", "jet", "custom"
CROSS_SECTIONS = "measured", "model"
METHODS = "trajectories", "quantum", "sfa"
ROOM_TEMPERATURE = 293.0  # K
PASCAL_PER_MBAR = 100.0
HIGHEST_PRESSURE = 1e5  # mbar: beyond it no gas is ideal, and the number is likely in pascal
SHORTEST, LONGEST = 1e-4, 1e4  # mm
JET_REACH = 1.8  # widths either side of its centre, where a jet has 1e-4 of its density left
JET_POINTS = 361  # a hundred to a width
NARROWEST, WIDEST = 1.0, 1e4  # µm, of a waist
RESOLUTIONS = 0.3, 10.0  # the lowest and the highest
TEMPERATURES = 1, 1e4  # K, the lowest and the highest
UNKNOWN_F1 = -9999  # as Henke's files have it
F1_FROM_EV, F1_TO_EV = 1.0, 13.0  # a table that begins or ends below these is in keV
FEWEST_PER_CM3 = 1e6  # a density below it is in other units
POSITION = Quantity("position", {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1e3})
PRESSURE = Quantity(
    "pressure",
    {"mbar": 1.0, "hpa": 1.0, "bar": 1e3, "pa": 0.01, "kpa": 10.0, "torr": 1.33322, "atm": 1013.25},
)
DENSITY = Quantity("density", {"cm-3": 1.0, "m-3": 1e-6})


@dataclass(frozen=True)
class Gas(Value):
    """An ideal gas on the laser's axis, whose density is N = p / kT.

    Parameters
    ----------
    atom : str or Species
        "H", "He", "Ne", "Ar", "Kr" or "Xe", or a `Species` of one of these elements.
    pressure_mbar : float
        The highest pressure, in mbar.
    length_mm : float
        A cell's length, or a jet's full width at half maximum, in mm.
    position_mm : float, default 0
        How far its centre lies after the focus, in mm.
    profile : {"cell", "jet", "custom"}, default "cell"
        Uniform, Gaussian along the axis, or through `points`. Each is uniform across the beam.
    temperature_k : float, default 293
        In kelvin.
    points : tuple of pairs, optional
        Of a custom profile: a place from −0.5 to 0.5 of the length, and the share of the pressure
        there. `from_profile` makes them.
    f1 : tuple of pairs, optional
        Your own dispersion of the harmonics: rising photon energies in eV, each with the atom's
        scattering factor f₁. Between the first and the last, they replace the built-in values.
        Rows of −9999, as in Henke's files, are left out.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> cell = fk.Gas("Ar", pressure_mbar=20, length_mm=2, position_mm=3)
    >>> cell.extent_mm
    (2.0, 4.0)
    """

    atom: Species
    pressure_mbar: float
    length_mm: float
    position_mm: float = 0.0
    _: KW_ONLY
    profile: str = "cell"
    temperature_k: float = ROOM_TEMPERATURE
    points: tuple[tuple[float, ...], ...] = ()
    f1: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:
        checks.store(
            self,
            atom=Species.of(self.atom),
            pressure_mbar=checks.positive("pressure_mbar", self.pressure_mbar, HIGHEST_PRESSURE),
            length_mm=checks.number("length_mm", self.length_mm, SHORTEST, LONGEST),
            position_mm=checks.number("position_mm", self.position_mm, -LONGEST, LONGEST),
            profile=checks.choice("profile", self.profile, PROFILES),
            temperature_k=checks.number("temperature_k", self.temperature_k, *TEMPERATURES),
            points=_checked_points(self.points),
            f1=_checked_f1(self.f1),
        )
        if (self.profile == "custom") != bool(self.points):
            raise ValueError('a "custom" profile, and no other, has points; use Gas.from_profile')

    def __repr__(self) -> str:
        return (
            f"Gas({self.atom.name}, {self.pressure_mbar:g} mbar, {self.profile} of "
            f"{self.length_mm:g} mm at {self.position_mm:g} mm, {self.temperature_k:g} K)"
        )

    @classmethod
    def from_profile(
        cls,
        atom: Species | str,
        z_mm: ArrayLike,
        pressure_mbar: ArrayLike | None = None,
        *,
        density_cm3: ArrayLike | None = None,
        temperature_k: float = ROOM_TEMPERATURE,
    ) -> Gas:
        """Return a gas whose pressure runs straight between given values, with vacuum outside.

        Parameters
        ----------
        atom : str or Species
            As for `Gas`.
        z_mm : array_like, shape (n,)
            Rising positions after the focus, in mm.
        pressure_mbar : array_like, shape (n,), optional
            The pressure at each, in mbar.
        density_cm3 : array_like, shape (n,), optional
            In its place, the number of atoms per cm³. It is kept as the pressure N k T.
        temperature_k : float, default 293
            In kelvin.

        Returns
        -------
        Gas
            Its `position_mm` is half way from the first position to the last.
        """
        name, values = "pressure_mbar", pressure_mbar
        if density_cm3 is not None:
            name, values = "density_cm3", density_cm3
        if values is None or (pressure_mbar is not None and density_cm3 is not None):
            raise ValueError("give either pressure_mbar or density_cm3")
        z, pressure = checks.curve("z_mm", z_mm, name, values)
        if pressure.min() < 0 or not pressure.any():
            raise ValueError(f"{name} must not be negative, nor zero everywhere")
        if density_cm3 is not None:
            if pressure.max() < FEWEST_PER_CM3:
                raise ValueError(
                    f"the density is at most {pressure.max():g} per cm³, and 1 mbar has 2.5e16. "
                    "Is a power of ten missing?"
                )
            kelvin = checks.number("temperature_k", temperature_k, *TEMPERATURES)
            pressure = pressure / centi**3 * Boltzmann * kelvin / PASCAL_PER_MBAR
        length, centre = z[-1] - z[0], (z[0] + z[-1]) / 2
        points = np.column_stack([(z - z[0]) / length - 0.5, pressure / pressure.max()])
        return cls(
            Species.of(atom),
            pressure.max(),
            length,
            centre,
            profile="custom",
            temperature_k=temperature_k,
            points=tuple(map(tuple, points)),
        )

    @classmethod
    def from_file(
        cls,
        atom: Species | str,
        path: PathLike,
        *,
        units: tuple[str, str] | None = None,
        temperature_k: float = ROOM_TEMPERATURE,
    ) -> Gas:
        """Return a gas whose density or pressure along the axis is in a table.

        Parameters
        ----------
        atom : str or Species
            As for `Gas`.
        path : str or Path
            A table of text, with a heading such as "z (µm), density (1e18 cm^-3)". Positions count
            from the focus; `replace(position_mm=...)` moves them. Noise below zero counts as none.
        units : tuple of str, optional
            Those of its two columns, if the heading lacks them, such as ("mm", "cm-3") or
            ("um", "mbar").
        temperature_k : float, default 293
            In kelvin. It matters only for a pressure.

        Returns
        -------
        Gas
            As `from_profile` makes it.
        """
        curve = read_curve(path, [POSITION], [PRESSURE, DENSITY], units)
        name = "pressure_mbar" if curve.y_name == PRESSURE.name else "density_cm3"
        given: dict[str, Any] = {name: curve.y.clip(0), "temperature_k": temperature_k}
        return cls.from_profile(atom, curve.x, **given)

    @property
    def extent_mm(self) -> tuple[float, float]:
        """Where the gas begins and ends, in mm after the focus."""
        z_mm, _ = self._outline
        return float(z_mm[0]), float(z_mm[-1])

    @property
    def peak_density(self) -> float:
        """The highest density, in atoms per bohr³."""
        per_cubic_metre = PASCAL_PER_MBAR * self.pressure_mbar / (Boltzmann * self.temperature_k)
        return per_cubic_metre * (BOHR_NM * nano) ** 3

    def pressure_at(self, z_mm: ArrayLike) -> Array:
        """Return the pressure along the axis.

        Parameters
        ----------
        z_mm : array_like
            Positions after the focus, in mm.

        Returns
        -------
        ndarray
            The pressure in mbar, shaped like `z_mm`. It is zero outside `extent_mm`.
        """
        share = np.interp(checks.grid("z_mm", z_mm), *self._outline, left=0, right=0)
        return self.pressure_mbar * share

    def column(self, z: ArrayLike) -> Array:
        """Return the column density ∫ N dz from where the gas begins.

        Parameters
        ----------
        z : array_like
            Positions after the focus, in bohr.

        Returns
        -------
        ndarray
            The column density up to each, in atoms per bohr², shaped like `z`.
        """
        z_mm = np.clip(np.divide(z, MILLIMETRE), *self.extent_mm)
        return self.peak_density * MILLIMETRE * self._integral(z_mm)

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        """Positions in mm, and the share of the pressure, which runs straight between them."""
        if self.profile == "jet":
            place = np.linspace(-JET_REACH, JET_REACH, JET_POINTS)
            share = np.exp(-4 * math.log(2) * place**2)
        elif self.profile == "cell":
            place, share = np.array([-0.5, 0.5]), np.ones(2)
        else:
            place, share = np.transpose(self.points)
        return self.position_mm + self.length_mm * place, share

    @cached_property
    def _integral(self) -> Any:
        """The integral of the share of the pressure, as a function of the position in mm."""
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(*self._outline, k=1).antiderivative()


def _checked_f1(values: Any) -> tuple[tuple[float, ...], ...]:
    """Return a table of f₁, without the rows in which Henke's files say that it is unknown."""
    pairs = checks.rising_pairs("f1", values)
    known = tuple(pair for pair in pairs if pair[1] != UNKNOWN_F1)
    if pairs and len(known) < 2:
        checks.refuse_unless_saved(f"f1 has under two values that are not {UNKNOWN_F1}")
        return ()
    if known and (known[0][0] < F1_FROM_EV or known[-1][0] < F1_TO_EV):
        checks.refuse_unless_saved(
            f"the energies of f1 must be in eV, from {F1_FROM_EV:g} up and reaching "
            f"{F1_TO_EV:g} or more, but run from {known[0][0]:g} to {known[-1][0]:g}. "
            "If they are in keV, as NIST's are, multiply them by 1000"
        )
    return known


def _checked_points(values: Any) -> tuple[tuple[float, ...], ...]:
    if points := checks.rising_pairs("points", values):
        place, share = np.transpose(points)
        if place[0] != -0.5 or place[-1] != 0.5:
            raise ValueError("the places of points must run from −0.5 to 0.5")
        if share.min() < 0 or share.max() != 1:
            raise ValueError("the shares of points must lie from 0 to 1, and reach 1")
    return points


@renamed(CROSS_SECTION)
@dataclass(frozen=True)
class Setup(Value):
    """A gas in the focus of a beam, and how to compute its light. A study can hold one.

    Parameters
    ----------
    gas : Gas
        What the laser goes through.
    waist_um : float, optional
        The radius of a Gaussian focus in vacuum, at which the intensity is 1/e² of the peak, in µm.
    beam : Beam, optional
        In its place, the beam before the lens. It then sets the laser's strength too.
    instrument : Instrument, optional
        What the light is seen through. By default all of it is counted.
    recorded : MeasuredSpectrum, optional
        A spectrum to lay over the prediction. It changes no result.
    cross_section : {"measured", "model"}, default "measured"
        That with which the electrons recombine: the measured one, or the model potential's own.
        Both electrons of the orbital count either way.
    reshaping : bool, default True
        Whether the plasma and the Kerr effect reshape the laser, or else it keeps its shape.
    method : {"trajectories", "quantum", "sfa"}, default "trajectories"
        What computes the single atoms.
    resolution : float, default 1
        The density of the grids along and across the beam; 2 doubles each.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> setup = fk.Setup(fk.Gas("Ar", pressure_mbar=20, length_mm=2), waist_um=40)
    >>> setup.replace(gas=setup.gas.replace(position_mm=3)).gas
    Gas(Ar, 20 mbar, cell of 2 mm at 3 mm, 293 K)
    """

    gas: Gas
    waist_um: float | None = None
    _: KW_ONLY
    beam: Beam | None = None
    instrument: Instrument | None = None
    recorded: MeasuredSpectrum | None = None
    cross_section: str = "measured"
    reshaping: bool = True
    method: str = "trajectories"
    resolution: float = 1.0

    def __post_init__(self) -> None:
        checks.instance("gas", self.gas, Gas)
        if (self.waist_um is None) == (self.beam is None):
            raise ValueError("a gas needs waist_um, the radius of the focus, or else a beam")
        if self.beam is None:
            checks.store(self, waist_um=checks.number("waist_um", self.waist_um, NARROWEST, WIDEST))
        else:
            checks.instance("beam", self.beam, Beam)
        if self.instrument is not None:
            checks.instance("instrument", self.instrument, Instrument)
        if self.recorded is not None:
            checks.instance("recorded", self.recorded, MeasuredSpectrum)
        checks.store(
            self,
            cross_section=checks.choice("cross_section", self.cross_section, CROSS_SECTIONS),
            reshaping=checks.flag("reshaping", self.reshaping),
            method=checks.choice("method", self.method, METHODS),
            resolution=checks.number("resolution", self.resolution, *RESOLUTIONS),
        )

    def replace(self, **changes: Any) -> Setup:
        """Return a copy with some fields changed.

        Parameters
        ----------
        **changes
            New values, by the names that `Setup` takes. A waist takes the place of any beam, and
            a beam that of the waist.

        Returns
        -------
        Setup
            The changed copy.
        """
        if any(changes.get(name) is not None for name in ("waist_um", "beam")):
            changes = {"waist_um": None, "beam": None} | changes
        return replace(self, **changes)
