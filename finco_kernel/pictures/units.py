"""The units in which pictures are labelled. Their data are always in atomic units."""

import math
from dataclasses import dataclass, replace

from ..definitions.system import System
from ..units import BOHR_NM, HARTREE_EV, TIME_FS
from .sketch import Axis

FINEST_TIME = 0.4  # a.u., or 0.01 fs


@dataclass(frozen=True)
class Units:
    """For each quantity, its unit's `symbols` and the `factors` from atomic units."""

    name: str
    symbols: tuple[str, ...]
    factors: tuple[float, ...]

    def symbol(self, quantity: str) -> str:
        """Return the unit of one of QUANTITIES."""
        return self.symbols[QUANTITIES.index(quantity)]

    def factor(self, quantity: str) -> float:
        """Return the size of the atomic unit, in this one."""
        return self.factors[QUANTITIES.index(quantity)]

    def amount(self, quantity: str, value: float, digits: int = 3) -> str:
        """Return a value that is given in atomic units, for reading."""
        shown = float(f"{value * self.factor(quantity):.{digits}g}")
        return f"{shown:g} {self.symbol(quantity)}".replace("-", "−")

    def moment(self, t: float) -> str:
        """Return a time with the digits that place it within a period, however late it is."""
        return self.amount("time", t, max(3, math.ceil(math.log10(abs(t) / FINEST_TIME + 1))))

    def axis(self, axis: Axis) -> Axis:
        """Return an axis with its unit in its label."""
        if not axis.quantity:
            return axis
        label = f"{axis.label} ({self.symbol(axis.quantity)})"
        return replace(
            axis, label=label, quantity="", factor=axis.factor * self.factor(axis.quantity)
        )

    def for_system(self, system: System) -> "Units":
        """Return these units, unless the system is a model, which has none of its own."""
        return self if system.half_line else ATOMIC


# A "flash" is the time of an attosecond pulse. A laboratory has no unit for a "strength".
QUANTITIES = "time", "length", "energy", "flash", "chirp", "strength"
ATOMIC = Units("atomic", ("a.u.", "bohr", "hartree", "a.u.", "a.u.", "a.u."), (1.0,) * 6)
LABORATORY = Units(
    "laboratory",
    ("fs", "nm", "eV", "as", "as²", "arb. units"),
    (TIME_FS, BOHR_NM, HARTREE_EV, 1e3 * TIME_FS, (1e3 * TIME_FS) ** 2, 1.0),
)
UNITS = {units.name: units for units in (LABORATORY, ATOMIC)}
