"""What stands between the gas and the counts. It is an immutable value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..pulses.curves import Quantity, read_curve
from ..runtime import checks
from ..runtime.files import PathLike
from ..runtime.values import Value
from ..units import HARTREE_EV, HARTREE_NM

EV_NM = HARTREE_EV * HARTREE_NM  # a photon's energy times its wavelength
GASES = "H", "He", "Ne", "Ar", "Kr", "Xe"
DENSITIES = {"Al2O3": 3.95, "ZrO2": 5.68, "SiO2": 2.2, "Si3N4": 3.44}  # g/cm³
THICKNESSES = 0.5, 1e6  # nm: anything thinner is in other units
LONGEST_MATERIAL, MOST_LAYERS = 40, 20
WIDEST_MRAD = 1000.0
WAVELENGTH = Quantity("wavelength", {"nm": 1.0, "angstrom": 0.1, "um": 1e3})
ENERGY = Quantity("energy", {"ev": 1.0, "kev": 1e3})
RESPONSE = Quantity("response", {"": 1.0, "percent": 0.01})


@dataclass(frozen=True, kw_only=True)
class Instrument(Value):
    """Filters, gas on the way, an opening, and a spectrometer. `FarField.through` applies it.

    Parameters
    ----------
    filters : dict or tuple of pairs, optional
        Each foil's material and its thickness in nm, as in {"Al": 200, "Al2O3": 8}. A material is
        an element, one of Al2O3, ZrO2, SiO2 and Si3N4, or any formula with its density in g/cm³,
        such as "C8H8@1.1".
    gases : tuple of triples, optional
        Each noble gas on the way, with its pressure in mbar and its length in mm, at 293 K.
    aperture_mrad : float, optional
        The half-angle of a round aperture on the axis, in mrad.
    slit_mrad : float, optional
        The half-angle of a long slit across the axis, in mrad.
    resolution_ev, resolution_nm : float, default 0
        The full width at half maximum of a sharp line, in eV or in nm. Both add as squares.
    response : tuple of pairs, optional
        Rising photon energies in eV, each with the counts that a photon gives. The first and the
        last are held beyond. `with_response` reads them from a file.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> fk.Instrument(filters={"Al": 200}, slit_mrad=1, resolution_nm=0.2)
    Instrument(filters=(('Al', 200.0),), slit_mrad=1.0, resolution_nm=0.2)
    """

    filters: tuple[tuple[Any, ...], ...] = ()
    gases: tuple[tuple[Any, ...], ...] = ()
    aperture_mrad: float | None = None
    slit_mrad: float | None = None
    resolution_ev: float = 0.0
    resolution_nm: float = 0.0
    response: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:
        filters = _rows("filters", self.filters, 2, '{"Al": 200}')
        gases = _rows("gases", self.gases, 3, '[("Ar", 0.01, 500)]')
        checks.store(
            self,
            filters=tuple(_filter(*row) for row in filters),
            gases=tuple(_gas(*row) for row in gases),
            resolution_ev=checks.number("resolution_ev", self.resolution_ev, 0, 100),
            resolution_nm=checks.number("resolution_nm", self.resolution_nm, 0, 100),
            response=checks.rising_pairs("response", self.response),
        )
        for name in "aperture_mrad", "slit_mrad":
            if (angle := getattr(self, name)) is not None:
                checks.store(self, **{name: checks.positive(name, angle, WIDEST_MRAD)})
        if self.response and (np.min(self.response) < 0 or not np.any(self.response, axis=0)[1]):
            raise ValueError("a response must not be negative, nor zero everywhere")

    def __repr__(self) -> str:
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        given["response"] = f"{len(self.response)} points" if self.response else ""
        return f"Instrument({', '.join(f'{n}={value}' for n, value in given.items() if value)})"

    def with_response(self, path: PathLike, unit: str | None = None) -> Instrument:
        """Return a copy with the response in a table, against the wavelength or the energy.

        Parameters
        ----------
        path : str or Path
            A table of text, with any usual separator and encoding.
        unit : {"nm", "angstrom", "eV", "keV"}, optional
            That of its axis, if the heading does not give it.

        Returns
        -------
        Instrument
            The changed copy.
        """
        curve = read_curve(path, [WAVELENGTH, ENERGY], [RESPONSE], unit)
        if curve.x[0] <= 0:
            raise ValueError(f"the {curve.x_name} of a response must be positive")
        if curve.x_name == ENERGY.name:
            return self.replace(response=np.column_stack([curve.x, curve.y]))
        return self.replace(response=np.column_stack([EV_NM / curve.x, curve.y])[::-1])


def material(name: str) -> Any:
    """Return a filter's formula, as the package periodictable has it, with its density."""
    import periodictable

    try:
        formula = periodictable.formula(name[:LONGEST_MATERIAL], density=DENSITIES.get(name))
        known = formula.atoms and all(atom.xray.sftable is not None for atom in formula.atoms)
    except Exception:  # its parser has errors of its own
        known = False
    if not known or len(name) > LONGEST_MATERIAL:
        raise ValueError(f"a filter must be a chemical formula, such as Al or Zr, got {name!r}")
    if not formula.density:
        raise ValueError(
            f'the density of {name} is not known. Give it in g/cm³, as in "{name}@2.5"'
        )
    return formula


def _rows(name: str, values: Any, width: int, example: str) -> list[Any]:
    rows = list(values.items()) if isinstance(values, Mapping) else values
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) == width for row in rows
    ):
        raise ValueError(f"{name} must be like {example}, got {values!r}")
    checks.at_most(name, len(rows), MOST_LAYERS)
    return list(rows)


def _filter(name: str, thickness_nm: float) -> tuple[str, float]:
    material(checks.instance("a filter's material", name, str))
    return name, checks.number(f"the thickness of {name}, in nm,", thickness_nm, *THICKNESSES)


def _gas(symbol: str, pressure_mbar: float, length_mm: float) -> tuple[str, float, float]:
    return (
        checks.choice("a gas on the way", symbol, GASES),
        checks.number(f"the pressure of {symbol}, in mbar,", pressure_mbar, 0, 1e4),
        checks.number(f"the length of {symbol}, in mm,", length_mm, 0, 1e5),
    )
