"""What a column of a pulse's table may hold, and in which units.

The units are listed, with their sizes from scipy.constants. A general library of units would take
"au" for the astronomical unit, and rad/fs for 1/fs, which is 2π times as much light frequency.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.constants import atto, femto, giga, kilo, mega, micro, milli, nano, peta, pico, tera

from ..runtime.arrays import Array
from ..units import BOHR_NM, HARTREE_EV, HARTREE_NM, INTENSITY_W_CM2, TIME_FS

SECOND = 1 / (femto * TIME_FS)  # each of these is in atomic units
HERTZ = 2 * math.pi / SECOND  # as an angular frequency
VOLT_PER_METRE = BOHR_NM * nano / HARTREE_EV
DENSITIES = "per_wavelength", "per_frequency"
POTENTIALS = "potential", "potential_au"  # the column holds A, and the field is −dA/dt
DECIBELS = "db", "db_per_wavelength", "db_per_frequency"

# For each role, the size of each unit. Wavelengths come out in nm, the other spectral axes as ω,
# and the rest in atomic units or radians. The unit "" is an arbitrary one.
UNITS: dict[str, dict[str, float]] = {
    "time": {
        "fs": femto * SECOND,
        "ps": pico * SECOND,
        "as": atto * SECOND,
        "ns": nano * SECOND,
        "s": SECOND,
        "au": 1.0,
    },
    "wavelength": {
        "nm": 1.0,
        "um": micro / nano,
        "angstrom": 0.1,
        "mm": milli / nano,
        "m": 1 / nano,
    },
    "frequency": {"thz": tera * HERTZ, "phz": peta * HERTZ, "ghz": giga * HERTZ, "hz": HERTZ},
    "omega": {"rad/fs": TIME_FS, "rad/ps": TIME_FS / kilo, "rad/s": 1 / SECOND, "au": 1.0},
    "wavenumber": {
        "1/cm": HARTREE_NM * nano * 100,
        "1/m": HARTREE_NM * nano,
        "1/um": HARTREE_NM / kilo,
    },
    "energy": {"ev": 1 / HARTREE_EV, "mev": milli / HARTREE_EV, "au": 1.0},
    "field": {
        "": 1.0,
        "au": 1.0,
        "v/m": VOLT_PER_METRE,
        "v/cm": 100 * VOLT_PER_METRE,
        "kv/cm": 100 * kilo * VOLT_PER_METRE,
        "mv/cm": 100 * mega * VOLT_PER_METRE,
        "gv/m": giga * VOLT_PER_METRE,
        "v/nm": VOLT_PER_METRE / nano,
        "v/angstrom": 10 * VOLT_PER_METRE / nano,
        **dict.fromkeys(POTENTIALS, 1.0),
    },
    "intensity": {
        "": 1.0,
        **dict.fromkeys(DENSITIES, 1.0),
        **dict.fromkeys(DECIBELS, 1.0),
        "w/cm2": 1 / INTENSITY_W_CM2,
    },
    "amplitude": dict.fromkeys(("", *DENSITIES), 1.0),
    "phase": {
        "rad": 1.0,
        "deg": math.pi / 180,
        "pi": math.pi,
        "cycles": 2 * math.pi,
        "mrad": milli,
    },
    "re": {"": 1.0},
    "im": {"": 1.0},
    "skip": {"": 1.0},
}
UNITS["fieldx"] = UNITS["field"]  # of a force that turns, whose "field" is then along z
SPECTRAL = "wavelength", "frequency", "omega", "wavenumber", "energy"
AXES = "time", *SPECTRAL
UNKNOWN = "?"  # what `columns=` calls a column whose role is left to the reader
ROLE_NAMES = {
    "omega": "angular frequency",
    "energy": "photon energy",
    "amplitude": "amplitude |E|",
    "fieldx": "field along x",
    "re": "real part",
    "im": "imaginary part",
    "skip": "not used",
}
_SYMBOLS = "THz PHz GHz Hz eV meV V/m V/cm kV/cm MV/cm GV/m V/nm"
UNIT_NAMES = {symbol.lower(): symbol for symbol in _SYMBOLS.split()} | {
    "": "arbitrary units",
    "au": "atomic units",
    "um": "µm",
    "1/um": "1/µm",
    "angstrom": "Å",
    "v/angstrom": "V/Å",
    "w/cm2": "W/cm²",
    "deg": "degrees",
    "pi": "π rad",
    "db": "dB",
    "potential": "from the vector potential",
    "potential_au": "from the vector potential, in atomic units",
    **{density: density.replace("_", " ") for density in DENSITIES},
    **{f"db_{density}": f"dB, {density.replace('_', ' ')}" for density in DENSITIES},
}


@dataclass(frozen=True)
class Column:
    """A column's `role` and `unit`, as keys of UNITS. Either is None while it is not known.

    >>> print(column := Column("frequency", "thz"), column.name, sep=": ")
    frequency (THz): frequency_thz
    """

    role: str | None = None
    unit: str | None = None
    heading: str = ""

    @property
    def name(self) -> str:
        """What `columns=` calls it."""
        return f"{self.role}_{self.unit}" if self.unit else self.role or UNKNOWN

    @property
    def size(self) -> float:
        """The size of its unit."""
        assert self.role and self.unit is not None
        return UNITS[self.role][self.unit]

    @property
    def in_decibels(self) -> bool:
        """Whether its scale is logarithmic."""
        return self.unit in DECIBELS

    @property
    def density(self) -> str | None:
        """Which of DENSITIES its unit says that it is, if any."""
        return next((name for name in DENSITIES if self.unit in (name, f"db_{name}")), None)

    @property
    def unit_name(self) -> str:
        """Its unit as it is printed."""
        return UNIT_NAMES.get(self.unit or "", self.unit or "")

    def __str__(self) -> str:
        role = ROLE_NAMES.get(self.role or "", self.role or "unknown")
        return f"{role} ({self.unit_name})" if self.unit else role

    def frequencies(self, values: Array | float) -> Array:
        """Return the values of a spectral axis as ω, in atomic units."""
        scaled = np.multiply(values, self.size)
        return HARTREE_NM / scaled if self.role == "wavelength" else scaled

    def at_frequencies(self, omega: Array) -> Array:
        """Return the values that a spectral axis has at `omega`."""
        return (HARTREE_NM / omega if self.role == "wavelength" else omega) / self.size
