"""Real atoms: one active electron in a potential of the form of Tong and Lin."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.values import Value

ANGULAR = "spdf"  # the letter of each ℓ
OUTERMOST = {1: "1s", 2: "1s", 10: "2p", 18: "3p", 36: "4p", 54: "5p", 86: "6p"}  # by charge
SLOWEST_DECAY = 0.2  # per bohr: trajectories feel only −1/r, so the rest must be of short range
FASTEST_DECAY = 50  # per bohr
CHARGES = 0.5, 120  # of the nucleus, the lowest and the highest
LARGEST_A3 = 1000
COMPLEX_STEP = 1e-20  # h in dV/dr = Im V(r + ih) / h, which loses no digits as a difference would


@dataclass(frozen=True)
class Species(Value):
    """A real atom of your own, as one active electron with m = 0 in a central potential.

    The potential has the form of Tong and Lin, J. Phys. B 38, 2593 (2005)::

        V(r) = −(1 + a₁ e^(−a₂r) + a₃ r e^(−a₄r) + a₅ e^(−a₆r)) / r

    Wherever `atom=` takes a `Species`, it also takes six coefficients, or one of
    "H", "He", "Ne", "Ar", "Kr", "Xe" and "Ar-Tong-Lin".

    Parameters
    ----------
    coefficients : sequence of float, shape (6,)
        a₁ to a₆, in atomic units. The rate of decay of each term that is not zero must lie from
        0.2 to 50 per bohr.
    orbital : str, optional
        The orbital that the electron starts in, such as "5p". For hydrogen and the noble gases it
        follows from the nuclear charge, 1 + a₁ + a₅.
    name : str, default "custom"
        What pictures and messages call it.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> fk.Species((16.039, 2.007, -25.543, 4.525, 0.961, 0.443), name="my argon").orbital
    '3p'
    """

    coefficients: tuple[float, ...]
    orbital: str = ""
    name: str = "custom"

    def __post_init__(self) -> None:
        a = checks.grid("coefficients", self.coefficients)
        if a.shape != (6,):
            raise ValueError(f"coefficients must be a₁ to a₆, got {self.coefficients!r}")
        checks.store(self, coefficients=tuple(a.tolist()))
        a1, a2, a3, a4, a5, a6 = a
        for size, rate, called in (a1, a2, "a2"), (a3, a4, "a4"), (a5, a6, "a6"):
            if size:
                checks.number(f"{called}, a rate of decay,", rate, SLOWEST_DECAY, FASTEST_DECAY)
        checks.number("the nuclear charge 1 + a1 + a5", self.charge, *CHARGES)
        checks.number("a3", a3, -LARGEST_A3, LARGEST_A3)
        orbital = checks.instance("orbital", self.orbital, str).strip().lower()
        orbital = orbital or OUTERMOST.get(round(self.charge), "")
        if not _is_orbital(orbital):
            raise ValueError(
                f'orbital must name the one that is ionised, such as "3p", got {self.orbital!r} '
                f"for a nuclear charge of {self.charge:g}"
            )
        checks.store(self, orbital=orbital)
        checks.instance("name", self.name, str)
        checks.at_most("characters in an atom's name", len(self.name), checks.MAX_NAME)

    @classmethod
    def of(cls, atom: Any) -> Species:
        """Return the species that a symbol, a name or six coefficients stand for.

        Parameters
        ----------
        atom : str, sequence of float or Species
            A symbol such as "Ar", a name such as "argon", or a₁ to a₆ in atomic units.

        Returns
        -------
        Species
            That atom. A `Species` is returned as it is.
        """
        if isinstance(atom, Species):
            return atom
        if isinstance(atom, list | tuple | np.ndarray):
            return cls(tuple(atom))
        word = str(atom).strip().lower()
        known = (s for s, name in NAMES.items() if word in (s.lower(), name.lower()))
        if (symbol := next(known, None)) is None:
            raise ValueError(
                f"atom must be one of {', '.join(map(repr, SPECIES))}, got {atom!r}. "
                'Outside a gas it may also be "1D"'
            )
        return SPECIES[symbol]

    @property
    def symbol(self) -> str:
        """The name under which `of` gives this very potential, or else its own name."""
        alike = (known for known in SPECIES.values() if known.coefficients == self.coefficients)
        return next((known.name for known in alike if known.orbital == self.orbital), self.name)

    @property
    def charge(self) -> float:
        """The charge of the nucleus, 1 + a₁ + a₅, in elementary charges."""
        a1, _, _, _, a5, _ = self.coefficients
        return 1 + a1 + a5

    @property
    def angular(self) -> int:
        """The orbital's angular momentum ℓ, in units of ħ."""
        return ANGULAR.index(self.orbital[1])

    @property
    def nodes(self) -> int:
        """The number of the orbital's radial nodes."""
        return int(self.orbital[0]) - self.angular - 1

    def potential(self, r: Array, ell: Any = 0) -> Array:
        """Return the potential with its centrifugal term, V(r) + ℓ(ℓ + 1) / 2r².

        Parameters
        ----------
        r : ndarray
            Real or complex distances from the nucleus, in bohr.
        ell : int or ndarray, default 0
            The angular momentum ℓ. It is broadcast against `r`.

        Returns
        -------
        ndarray
            The energy in hartree, shaped like `r` and `ell` together.
        """
        a1, a2, a3, a4, a5, a6 = self.coefficients
        charge = 1 + a1 * np.exp(-a2 * r) + a3 * r * np.exp(-a4 * r) + a5 * np.exp(-a6 * r)
        return ell * (ell + 1) / (2 * r**2) - charge / r

    def pull(self, r: Array) -> Array:
        """Return dV/dr, the force towards the nucleus.

        Parameters
        ----------
        r : ndarray
            Real distances from the nucleus, in bohr.

        Returns
        -------
        ndarray
            The force in hartree per bohr, shaped like `r`.
        """
        return self.potential(r + 1j * COMPLEX_STEP).imag * (1 / COMPLEX_STEP)


def _is_orbital(name: str) -> bool:
    """Return whether a name such as "3p" is that of an orbital, which needs ℓ < n."""
    if not re.fullmatch(f"[1-7][{ANGULAR}]", name):
        return False
    return ANGULAR.index(name[1]) < int(name[0])


# The built-in atoms. Each also needs its full name in NAMES. For `whole_atom=True` it needs a
# row of ELEMENTS in atoms/nature.py, and for a gas also one of OPTICS in gas/optics.py.
SPECIES = {
    name: Species(coefficients, name=name)
    for name, coefficients in {
        "H": (0, 0, 0, 0, 0, 0),
        # X. M. Tong and C. D. Lin, J. Phys. B 38, 2593 (2005)
        "He": (1.231, 0.662, -1.325, 1.236, -0.231, 0.480),
        "Ne": (8.069, 2.148, -3.570, 1.986, 0.931, 0.602),
        # H. G. Muller, Phys. Rev. A 60, 1341 (1999)
        "Ar": (5.4, 1, 0, 0, 11.6, 3.682),
        # The sources of these two are unconfirmed. Their levels are within 0.03 eV of nature's.
        "Kr": (5.25, 0.902, 0, 0, 29.75, 3.640),
        "Xe": (51.356, 2.112, -99.927, 3.737, 1.644, 0.431),
        # Tong and Lin's argon has its Cooper minimum 10 eV too low.
        "Ar-Tong-Lin": (16.039, 2.007, -25.543, 4.525, 0.961, 0.443),
    }.items()
}
NAMES = {
    "H": "hydrogen",
    "He": "helium",
    "Ne": "neon",
    "Ar": "argon",
    "Kr": "krypton",
    "Xe": "xenon",
    "Ar-Tong-Lin": "argon (Tong and Lin)",
}
