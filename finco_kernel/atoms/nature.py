"""From one electron in a model's potential to the whole atom, as a laboratory has it.

Recombination is photoionisation run backwards. So the amplitude of each photon energy Ω is the
model's, times

    gain(Ω) = electrons in the orbital × √(σ_measured(Ω) / σ_model(Ω)).

σ_measured is from B. L. Henke, E. M. Gullikson and J. C. Davis, At. Data Nucl. Data Tables 54, 181
(1993), as the package periodictable ships it. That is the whole atom's, so for neon and argon
the s shell's share is taken off, after D. A. Verner and D. G. Yakovlev, Astron. Astrophys.
Suppl. 109, 125 (1995).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..definitions.note import SPECTRUM, Note, remark
from ..definitions.species import OUTERMOST, SPECIES, Species
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..units import BOHR_NM, HARTREE_EV, LIGHT_SPEED
from .orbital import cosine, orbital_of
from .scattering import row_of
from .statics import FASTEST, element_rows

ABOVE_EDGE_EV = 1.0  # the table's first rows above the threshold are on the rise of its step
SAME_LEVEL_EV = 1.0  # a potential whose level is farther from the element's is not of that element


@dataclass(frozen=True)
class Element:
    """What the measured cross section of a noble gas holds. Energies are in eV.

    `resonances` is the band of the autoionising states that the table smooths over. From
    `inner_edge` on, the table is mostly that of the `inner_shell`.
    """

    symbol: str
    ip: float
    resonances: tuple[float, float]
    inner_shell: str = ""
    inner_edge: float = math.inf


ELEMENTS = {  # by nuclear charge
    2: Element("He", 24.59, (60.0, 65.4)),
    10: Element("Ne", 21.56, (45.5, 48.5), "1s", 860.0),
    18: Element("Ar", 15.76, (26.6, 29.2), "2p", 244.0),
    36: Element("Kr", 14.00, (24.9, 27.5), "3d", 89.0),
    54: Element("Xe", 12.13, (20.9, 23.4), "4d", 60.0),
}


class Shell(NamedTuple):
    """Verner and Yakovlev's fit of one shell's cross section. Energies are in eV, and σ₀ in Mb."""

    ell: int
    threshold: float
    e0: float
    sigma0: float
    ya: float
    p: float
    yw: float

    def cross_section(self, energy_ev: Array) -> Array:
        """Return σ₀ [(y − 1)² + y_w²] y^(P/2 − 5.5 − ℓ) (1 + √(y / y_a))^(−P), for y = E / E₀."""
        y = energy_ev / self.e0
        falling = y ** (self.p / 2 - 5.5 - self.ell) * (1 + np.sqrt(y / self.ya)) ** -self.p
        return self.sigma0 * ((y - 1) ** 2 + self.yw**2) * falling * (energy_ev > self.threshold)


SHELLS = {  # the outer p shell, and the s shell under it
    "Ne": (
        Shell(1, 21.56, 20.0, 16910, 2.442, 10.43, 0.3345),
        Shell(0, 48.47, 32.04, 56.15, 5.808, 6.678, 0),
    ),
    "Ar": (
        Shell(1, 15.76, 38.54, 48.72, 26.4, 6.662, 0.2355),
        Shell(0, 28.92, 25.25, 6.394, 170.0, 4.223, 0),
    ),
}
MEGABARNS = 1e4 * BOHR_NM**2  # in a square bohr
KRYPTON_MINIMUM_EV = 55.0, 90.0  # round its Cooper minimum


@dataclass(frozen=True)
class NaturalAtom:
    """A `WholeAtom`: the one that a `species` stands for."""

    species: Species

    @property
    def electrons(self) -> int:
        """The electrons in the active orbital: one of each spin, if the atom has as many."""
        return min(max(round(self.species.charge), 1), 2)

    @property
    def element(self) -> Element | None:
        """The noble gas that has this nuclear charge, orbital and level, if there is one."""
        charge = round(self.species.charge)
        element = ELEMENTS.get(charge)
        if element is None or self.species.orbital != OUTERMOST[charge]:
            return None
        ip_ev = orbital_of(self.species).ip * HARTREE_EV
        return element if abs(ip_ev - element.ip) < SAME_LEVEL_EV else None

    @property
    def symbol(self) -> str:
        """The symbol of hydrogen or of that noble gas, and otherwise nothing."""
        if self._pure_coulomb:
            return "H" if self.species.orbital == "1s" else ""
        return self.element.symbol if self.element else ""

    @property
    def _pure_coulomb(self) -> bool:
        """Whether the sizes a₁, a₃ and a₅ of the short-range terms are hydrogen's."""
        return self.species.coefficients[::2] == SPECIES["H"].coefficients[::2]

    def gain(self, photon: Array) -> Array:
        """Return the whole atom's amplitude over the model's, at photon energies in hartree.

        Outside the band in which the table is that of the outer shell, its last value is held.
        """
        if (element := self.element) is None:
            return np.full(np.shape(photon), float(self.electrons))
        energies, ratios = _ratios(self.species, element)
        return self.electrons * np.sqrt(np.interp(photon, energies, ratios))

    def notes(self, highest: float) -> tuple[Note, ...]:
        """Return where the gain is not right, in a spectrum up to the photon energy `highest`."""
        element, highest_ev = self.element, highest * HARTREE_EV
        if element is None:
            return () if self._pure_coulomb else (self._unknown(),)
        notes = []
        energies, _ = _ratios(self.species, element)
        table_end = energies[-1] * HARTREE_EV
        if highest_ev > element.inner_edge:
            text = (
                f"Above {element.inner_edge:.0f} eV the {element.inner_shell} shell of "
                f"{element.symbol} absorbs, and takes part in the emission. That is left out: the "
                "correction of the cross section stays at its last value below."
            )
            notes.append(Note(text, (SPECTRUM,)))
        elif highest_ev > table_end:
            text = f"The cross sections end at {table_end:.0f} eV. Their last ratio is held beyond."
            notes.append(remark(text, SPECTRUM))
        if element.symbol == "Kr" and highest_ev > KRYPTON_MINIMUM_EV[0]:
            text = (
                "Krypton's Cooper minimum comes out near 65 eV, and its measured absorption has it "
                "at 80. From {:g} to {:g} eV the spectrum's shape is not reliable."
            )
            notes.append(remark(text.format(*KRYPTON_MINIMUM_EV), SPECTRUM))
        low, high = element.resonances
        if highest_ev > low:
            text = (
                f"{element.symbol} has narrow resonances from {low:g} to {high:g} eV, which the "
                "measured table smooths over. A harmonic that hits one may differ. The phases are "
                "the model's, and so is the shape below the threshold."
            )
            notes.append(remark(text, SPECTRUM))
        return tuple(notes)

    def _unknown(self) -> Note:
        text = (
            "No measured cross section is known for this potential, so it keeps its own. Only the "
            f"orbital's {self.electrons} electrons are counted."
        )
        return Note(text, (SPECTRUM,))


def model_cross_section(species: Species, photon: Array) -> Array:
    """Return the photoionisation cross section of the filled outer shell, in bohr².

    With ℓ the orbital's, ℓ′ = ℓ ± 1, and R the radial element between it and a state normalised in
    energy, each electron has σ = (4π²Ω / 3c) Σ max(ℓ, ℓ′) R² / (2ℓ + 1).
    """
    ell = species.angular
    rows = element_rows(species, np.sqrt(2 * (photon - orbital_of(species).ip)))
    strength = np.zeros(np.shape(photon))
    for final in {abs(ell - 1), ell + 1}:
        # M is an element of ∂V/∂z, which is Ω² times that of z.
        element = rows[row_of(ell, final)]
        dipole = abs(element) / photon**2 / math.sqrt(math.pi * (2 * final + 1))
        radial = dipole / cosine(min(ell, final))
        strength += max(ell, final) * radial**2 / (2 * ell + 1)
    in_shell = min(2 * (2 * ell + 1), max(round(species.charge), 1))
    return in_shell * 4 * math.pi**2 * photon / (3 * LIGHT_SPEED) * strength


def measured_cross_section(symbol: str) -> tuple[Array, Array]:
    """Return the table's photon energies in hartree, and the atom's σ = 4π f₂ / cΩ in bohr²."""
    import periodictable

    kev, _, f2 = periodictable.elements.symbol(symbol).xray.sftable
    photon = 1000 * kev / HARTREE_EV
    return photon, 4 * math.pi * f2 / (LIGHT_SPEED * photon)


@remembered
def _ratios(species: Species, element: Element) -> tuple[Array, Array]:
    """Return the table's energies that belong to the outer shell, and σ_measured / σ_model."""
    photon, measured = measured_cross_section(element.symbol)
    ip = orbital_of(species).ip
    lowest = max(element.ip / HARTREE_EV, ip) + ABOVE_EDGE_EV / HARTREE_EV
    highest = min(element.inner_edge / HARTREE_EV, ip + FASTEST**2 / 2)
    outer = (lowest < photon) & (photon < highest)
    photon, measured = photon[outer], measured[outer]
    if shells := SHELLS.get(element.symbol):
        p, s = (shell.cross_section(photon * HARTREE_EV) for shell in shells)
        # The fit puts argon's Cooper minimum too early, and there overrates the s shell's share.
        measured = measured - s * np.minimum(measured * MEGABARNS / (p + s), 1) / MEGABARNS
    return photon, measured / model_cross_section(species, photon)
