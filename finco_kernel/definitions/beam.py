"""A laser's beam as its data sheet has it, with the iris and the lens that focus it."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..pulses.curves import Quantity, read_curve
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike
from ..runtime.values import Value

ENERGIES = 1e-6, 1e4  # mJ
DIAMETERS = 0.05, 1e3  # mm
FOCAL_LENGTHS = 5.0, 1e5  # mm
GAUSSIAN_REACH = 3.5  # times its radius at 1/e², where a Gaussian's field has fallen to 5e-6
LEAST_PASSED = 1e-6  # of the energy
AREA_POINTS = 2001  # of the integrals over a profile
RADIUS = Quantity("radius", {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1e3})
FLUENCE = Quantity("intensity", {"": 1.0})


@dataclass(frozen=True)
class Beam(Value):
    """A round, collimated beam that goes through an iris and a lens, or off a holed mirror.

    In `far_field` it sets the laser's strength, and the `Laser` then gives only the pulse's shape.

    Parameters
    ----------
    energy_mj : float
        The pulse's energy before the iris, in mJ. It counts all colours.
    diameter_mm : float
        The diameter at which the intensity is 1/e² of the peak, in mm. For a measured profile it
        is four standard deviations, which is the same for a Gaussian.
    focal_length_mm : float
        That of the lens or the mirror, in mm. Positions count from its geometrical focus.
    iris_mm : float, optional
        The diameter of an iris at the lens, in mm. By default there is none.
    hole_mm : float, default 0
        The diameter of a hole in the mirror, or of a stop, in mm.
    profile : tuple of pairs, optional
        Rising radii, in units of half the diameter, each with its intensity. `from_profile` and
        `from_file` make them. By default the beam is a Gaussian.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> beam = fk.Beam(energy_mj=1, diameter_mm=8, focal_length_mm=400, iris_mm=6)
    >>> print(f"{beam.passed_mj:.2f} mJ")
    0.68 mJ
    """

    energy_mj: float
    diameter_mm: float
    focal_length_mm: float
    iris_mm: float | None = None
    hole_mm: float = 0.0
    _: KW_ONLY
    profile: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:
        iris = self.iris_mm
        is_open = iris is None or (isinstance(iris, float) and iris == math.inf)
        checks.store(
            self,
            energy_mj=checks.number("energy_mj", self.energy_mj, *ENERGIES),
            diameter_mm=checks.number("diameter_mm", self.diameter_mm, *DIAMETERS),
            focal_length_mm=checks.number("focal_length_mm", self.focal_length_mm, *FOCAL_LENGTHS),
            iris_mm=None if is_open else checks.number("iris_mm", iris, *DIAMETERS),
            hole_mm=checks.number("hole_mm", self.hole_mm, 0, DIAMETERS[1]),
            profile=checks.rising_pairs("profile", self.profile),
        )
        if self.profile:
            radius, intensity = np.transpose(self.profile)
            if radius[0] < 0 or intensity.min() < 0 or not intensity.any():
                raise ValueError("a profile must not be negative, nor zero everywhere")
        inner, outer = self.open_radii
        if inner >= outer or self.passed_mj < LEAST_PASSED * self.energy_mj:
            raise ValueError(
                f"no light passes between hole_mm = {self.hole_mm:g} and "
                f"{outer * self.diameter_mm:.3g} mm, where the iris or the beam ends"
            )

    def __repr__(self) -> str:
        parts = [
            f"{self.energy_mj:g} mJ",
            f"{self.diameter_mm:.3g} mm wide" + " as measured" * bool(self.profile),
            f"f = {self.focal_length_mm:g} mm",
            f"iris {self.iris_mm:g} mm" if self.iris_mm else "",
            f"hole {self.hole_mm:g} mm" if self.hole_mm else "",
        ]
        return f"Beam({', '.join(filter(None, parts))})"

    @classmethod
    def from_profile(
        cls,
        radius_mm: ArrayLike,
        intensity: ArrayLike,
        energy_mj: float,
        focal_length_mm: float,
        iris_mm: float | None = None,
        hole_mm: float = 0.0,
    ) -> Beam:
        """Return a beam with a measured radial profile, and a flat phase.

        Parameters
        ----------
        radius_mm : array_like, shape (n,)
            Rising distances from the axis, in mm. If some are negative, they are a line across
            the whole beam, and its two sides are averaged.
        intensity : array_like, shape (n,)
            The intensity at each, in any unit. Noise below zero counts as none.
        energy_mj, focal_length_mm, iris_mm, hole_mm : float
            As for `Beam`.

        Returns
        -------
        Beam
            Its `diameter_mm` is four standard deviations of that profile.
        """
        radius, level = checks.curve("radius_mm", radius_mm, "intensity", intensity)
        if radius[0] < 0:
            line, radius = radius, np.unique(abs(radius))
            sides = [np.interp(side * radius, line, level, np.nan, np.nan) for side in (1, -1)]
            level = np.nanmean(sides, axis=0)
        if not level.max() > 0:
            raise ValueError("the intensity of a profile must be positive somewhere")
        r = np.linspace(0, radius[-1], AREA_POINTS)
        mean_square = np.average(r**2, weights=r * np.interp(r, radius, level).clip(0))
        half = math.sqrt(2 * mean_square)
        pairs = np.column_stack([radius / half, level.clip(0) / level.max()])
        return cls(energy_mj, 2 * half, focal_length_mm, iris_mm, hole_mm, profile=pairs)  # type: ignore[arg-type]

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        energy_mj: float,
        focal_length_mm: float,
        iris_mm: float | None = None,
        hole_mm: float = 0.0,
        *,
        unit: str | None = None,
    ) -> Beam:
        """Return a beam with the radial profile in a table of radius and intensity.

        Parameters
        ----------
        path : str or Path
            A table of text, with any usual separator and encoding.
        energy_mj, focal_length_mm, iris_mm, hole_mm : float
            As for `Beam`.
        unit : {"mm", "um", "cm", "m"}, optional
            That of the radius, if the table's heading does not give it.

        Returns
        -------
        Beam
            As `from_profile` makes it.
        """
        curve = read_curve(path, [RADIUS], [FLUENCE], unit)
        return cls.from_profile(curve.x, curve.y, energy_mj, focal_length_mm, iris_mm, hole_mm)

    @property
    def passed_mj(self) -> float:
        """The energy that passes the iris and the hole, in mJ."""
        return self.energy_mj * self._energy(*self.open_radii) / self._energy(0, self._edge)

    @property
    def open_radii(self) -> tuple[float, float]:
        """The least and the greatest radius at which light passes, over half the diameter."""
        iris = self.iris_mm / self.diameter_mm if self.iris_mm else math.inf
        return self.hole_mm / self.diameter_mm, min(iris, self._edge)

    def amplitude(self, radius: ArrayLike) -> Array:
        """Return the field before the iris, over its peak.

        Parameters
        ----------
        radius : array_like
            Distances from the axis, over half the diameter.

        Returns
        -------
        ndarray
            Pure numbers, shaped like `radius`.
        """
        r = checks.grid("radius", radius)
        if not self.profile:
            return np.exp(-(r**2))
        radii, intensity = np.transpose(self.profile)
        return np.sqrt(np.interp(r, radii, intensity / intensity.max(), right=0))

    @property
    def _edge(self) -> float:
        return self.profile[-1][0] if self.profile else GAUSSIAN_REACH

    def _energy(self, inner: float, outer: float) -> float:
        r = np.linspace(inner, outer, AREA_POINTS)
        return float(np.trapezoid(r * self.amplitude(r) ** 2, r))
