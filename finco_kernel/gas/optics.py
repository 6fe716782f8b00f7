"""The measured optical constants of the gases, per atom.

A gas of density N has the refractive index n = 1 + 2πN α. Above the threshold,

    α(Ω) = −(f₁ − i f₂) / Ω²,

where f₂ is from Henke's table, and f₁ follows from it by the relation of Kramers and Kronig.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..units import HARTREE_EV, HARTREE_NM, LIGHT_SPEED, RYDBERG

HELIUM_KERR = 43.5  # a.u.: helium's second hyperpolarisability, against which the rest are known
LEAST_F2 = 0.5  # the table's f₂ steps above this at the threshold
BELOW_LINE = 0.9  # of the first line's energy, at which α is held up to the threshold
STEP_EV = 0.1  # of the table of α(Ω), by the threshold. It grows in proportion to the energy
HIGHEST_PHOTON = 100.0  # hartree, of that table
HYDROGEN_LINES = np.arange(2.0, 20_000)  # the n of its lines from 1s
SOLID_ROWS = 1000  # of a foil's table, besides Henke's own
HYDROGEN_ROWS = 500  # at which hydrogen's closed form is sampled


@dataclass(frozen=True)
class Optics:
    """One element's constants.

    Below the threshold, α(ω) = `static` / (1 − (`resonance_nm` / λ)²). These are the first two
    terms of the series of A. Dalgarno and A. E. Kingston, Proc. R. Soc. A 259, 424 (1960).
    `kerr` is γ in the dipole γ f³/6, from H. J. Lehmeier, W. Leupacher and A. Penzkofer,
    Opt. Commun. 56, 67 (1985). `line_ev` is the first strong absorption line.
    Hydrogen's are exact. `own_f1` is a user's table, as `Gas` holds it.
    """

    symbol: str
    static: float
    resonance_nm: float
    kerr: float
    line_ev: float
    own_f1: tuple[tuple[float, ...], ...] = ()

    def polarisability(self, omega: Array | float) -> Array:
        """Return α at frequencies of a laser, in atomic units."""
        return self.static / (1 - (np.asarray(omega) * self.resonance_nm / HARTREE_NM) ** 2)

    def xuv_polarisability(self, photon: Array) -> Array:
        """Return the complex α at photon energies above the threshold, in atomic units."""
        alpha = np.interp(photon, *_xuv_table(self))
        if not self.own_f1:
            return alpha
        energies, values = np.transpose(self.own_f1)
        f1 = np.interp(photon * HARTREE_EV, energies, values, np.nan, np.nan)
        return np.where(np.isnan(f1), alpha.real, -f1 / photon**2) + 1j * alpha.imag

    def any_polarisability(self, photon: Array) -> Array:
        """Return α at any photon energies. Below the threshold nothing is absorbed."""
        energies, _ = _xuv_table(self)
        held = np.minimum(photon, BELOW_LINE * self.line_ev / HARTREE_EV)
        return np.where(
            photon < energies[0], self.polarisability(held), self.xuv_polarisability(photon)
        )

    def refraction(self, photon: Array, omega: float) -> Array:
        """Return k (n − 1) / N of harmonics, against that of their fundamental ω."""
        excess = self.xuv_polarisability(photon) - self.polarisability(omega)
        return 2 * math.pi * photon / LIGHT_SPEED * excess

    def cross_section(self, photon: Array) -> Array:
        """Return σ = 4πΩ Im α / c for absorption, in bohr²."""
        return 4 * math.pi * photon * self.xuv_polarisability(photon).imag / LIGHT_SPEED


OPTICS = {
    optics.symbol: optics
    for optics in (
        Optics("H", static=4.5, resonance_nm=110.7, kerr=1333.125, line_ev=10.2),
        Optics("He", static=1.385, resonance_nm=47.3, kerr=HELIUM_KERR, line_ev=21.2),
        Optics("Ne", static=2.668, resonance_nm=47.3, kerr=1.8 * HELIUM_KERR, line_ev=16.8),
        Optics("Ar", static=11.09, resonance_nm=71.8, kerr=23.5 * HELIUM_KERR, line_ev=11.8),
        Optics("Kr", static=16.74, resonance_nm=81.9, kerr=64.0 * HELIUM_KERR, line_ev=10.0),
        Optics("Xe", static=27.30, resonance_nm=95.0, kerr=188.2 * HELIUM_KERR, line_ev=8.4),
    )
}


class ScatteringFactors(NamedTuple):
    """The atomic scattering factors at the energies `photon`, in hartree. An unknown f₁ is NaN."""

    photon: Array
    f1: Array
    f2: Array


def scattering_factors(symbol: str) -> ScatteringFactors:
    """Return an element's rows of Henke's table, or hydrogen's exact f₂."""
    if symbol == "H":  # Henke's is half of the molecule's
        just_below = (1 - 1e-6) * RYDBERG  # where f₂ is still 0
        above = RYDBERG * np.geomspace(1 + 1e-6, 4 * HIGHEST_PHOTON, HYDROGEN_ROWS)
        photon = np.r_[just_below, above]
        f1 = np.where(photon > HIGHEST_PHOTON / 2, 1.0, np.nan)  # that of a free electron
        return ScatteringFactors(photon, f1, np.r_[0, _hydrogen_f2(above)])
    import periodictable

    kev, f1, f2 = periodictable.elements.symbol(symbol).xray.sftable
    return ScatteringFactors(1000 * kev / HARTREE_EV, f1, f2)


def _hydrogen_f2(photon: Array) -> Array:
    """Return f₂ = cΩσ/4π, with the closed form of σ for the 1s level:

    σ = (2⁹π² / 3c) (Ip / Ω)⁴ exp(−4 arctan(k) / k) / (1 − exp(−2π/k)).
    """
    k = np.sqrt(photon / RYDBERG - 1)  # of the freed electron
    coulomb = np.exp(-4 * np.arctan(k) / k) / -np.expm1(-2 * math.pi / k)
    return 2**7 * math.pi / 3 * photon * (RYDBERG / photon) ** 4 * coulomb


@remembered
def _xuv_table(optics: Optics) -> tuple[Array, Array]:
    """Return photon energies above the threshold, and α at each.

    Henke's table lacks the lines below the threshold. One line stands for them all, with the
    strength that makes the static polarisability the measured one. Hydrogen has all its own.
    """
    energy, f1, f2 = scattering_factors(optics.symbol)
    threshold = energy[np.argmax(f2 > LEAST_F2)]
    ratio = 1 + STEP_EV / HARTREE_EV / threshold
    photon = threshold * ratio ** np.arange(math.log(HIGHEST_PHOTON / threshold, ratio))
    if optics.symbol == "H":
        photon[0] *= 1.001  # where the lines and the continuum no longer cancel an infinity
        n = HYDROGEN_LINES
        lines = RYDBERG * (1 - n**-2)
        strengths = 2**8 / 3 * n**5 / (n**2 - 1) ** 4 * ((n - 1) / (n + 1)) ** (2 * n)
    else:
        static_continuum = 2 / math.pi * np.trapezoid(f2 / energy**3, energy)
        lines = np.array([optics.line_ev / HARTREE_EV])
        strengths = (optics.static - static_continuum) * lines**2
    of_lines = np.array([np.sum(strengths / (lines**2 - each**2)) for each in photon])
    return photon, _completed(ScatteringFactors(energy, f1, f2), photon, of_lines)


def solid_polarisability(symbol: str, photon: Array) -> Array:
    """Return α of an atom in a foil.

    What absorbs below the table's first row acts as free electrons do: it adds a constant to f₁.
    """
    return np.interp(photon, *_solid_table(symbol))


@remembered
def _solid_table(symbol: str) -> tuple[Array, Array]:
    factors = scattering_factors(symbol)
    known = np.isfinite(factors.f2)
    first = factors.photon[known][0] / 2, np.nan, 0.0  # Im α must rise from zero
    factors = ScatteringFactors(
        *(np.r_[a, column[known]] for a, column in zip(first, factors, strict=True))
    )
    rows = factors.photon[1:][factors.photon[1:] < HIGHEST_PHOTON]
    photon = np.union1d(rows, np.geomspace(rows[0], rows[-1], SOLID_ROWS))
    return photon, _completed(factors, photon, np.zeros(len(photon)))


def _completed(factors: ScatteringFactors, photon: Array, of_lines: Array) -> Array:
    """Return α from f₂ and some lines, with the constant in f₁ that makes it meet the table's."""
    energy, f1, f2 = factors
    real = _kramers_kronig(energy, f2 / energy**2, photon) + of_lines
    missing_f1 = np.nanmedian(np.interp(photon, energy, f1) + real * photon**2)
    return real + (1j * np.interp(photon, energy, f2) - missing_f1) / photon**2


def _kramers_kronig(energy: Array, imaginary: Array, photon: Array) -> Array:
    """Return Re α = (1/π) P∫ Im α(ε) [1/(ε − Ω) + 1/(ε + Ω)] dε.

    Im α runs straight between the table's rows. Two integrations by parts then leave a sum over
    its kinks, each with x ln|x| of its distance x from the pole.
    """
    slopes = np.diff(imaginary) / np.diff(energy)
    kinks = np.diff(np.r_[0, slopes, 0])
    below, above = energy - photon[:, None], energy + photon[:, None]
    return (xlogy(below, abs(below)) + xlogy(above, above)) @ kinks / math.pi
