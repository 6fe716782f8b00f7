"""The interface that the trajectory result and its comparisons share."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ..definitions.note import Note
from ..definitions.settings import FORMS, WINDOWS
from ..definitions.system import System, atom_name
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from .measured import whole_fraction, whole_notes, whole_signal
from .spectrum import Spectrum, Timing, frame_times, windowed_spectrum

CORE_RADIUS = 10.0  # bohr. In a field Ψ is judged beyond it, as the core would dwarf the rest


class Emission(ABC):
    """The light that a system emits. All is in atomic units.

    For the atom, `side=-1` asks for the negative half-line, mirrored onto x > 0. An atom in three
    dimensions has one a(t), which that only reverses. In a field that turns, a(t) has two
    components, which come first in its shape, z before x.
    """

    system: System
    _timing: Timing | None = None

    @property
    def laser(self) -> Laser | None:
        """The `Laser` that drives the system, or None if there is none."""
        return self.system.laser

    @abstractmethod
    def potential_gradient(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the mean gradient of the potential: the paper's a(t), not symmetrised.

        For the one-dimensional atom it is, on one half-line, ::

            ⟨∂V/∂x⟩ = ⟨1/x²⟩ − f(t).

        For a real atom it is minus the `acceleration` of one electron, on both sides.

        Parameters
        ----------
        times : array_like
            Times in atomic units, from 0 to the system's duration. Any shape.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0. A real atom has one a(t) for
            both sides, whose sign -1 reverses.

        Returns
        -------
        ndarray
            In atomic units, shaped like `times`. In a field that turns, a first axis holds the
            components z and x.
        """

    @abstractmethod
    def acceleration(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the true acceleration of the electron's mean position.

        The wall at the nucleus of the one-dimensional atom pushes too, so on one half-line ::

            d²⟨x⟩/dt² = |Ψ′(0)|²/2 − ⟨∂V/∂x⟩.

        For a real atom it is that of one electron on both sides, and has no such term.

        Parameters
        ----------
        times : array_like
            Times in atomic units, from 0 to the system's duration. Any shape.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0. A real atom has one a(t) for
            both sides, whose sign -1 reverses.

        Returns
        -------
        ndarray
            In atomic units, shaped like `times`. In a field that turns, a first axis holds the
            components z and x.
        """

    @also_takes(WHOLE_ATOM)
    def spectrum(
        self, *, form: str | None = None, window: str = "hann", whole_atom: bool = False
    ) -> Spectrum:
        """Return the harmonic spectrum of the whole pulse.

        Its power at the photon energy Ω is ::

            |∫ window(t) a(t) e^(iΩt) dt|².

        For the one-dimensional atom, a(t) is that of the positive half-line less that of the
        negative one. In a flat field of one colour the second is the first, delayed by half a
        period.

        Parameters
        ----------
        form : {"gradient", "acceleration"}, optional
            Whether a(t) is `potential_gradient` or `acceleration`. The default is "gradient", or
            for a real atom "acceleration".
        window : {"hann", "blackman", "hamming", "none"}, default "hann"
            The window, which spans the whole pulse.
        whole_atom : bool, default False
            If false, the spectrum is that of one electron. If true, it is the whole real atom's:
            both electrons of the orbital, with the measured photoionisation cross section in place
            of the model's.

        Returns
        -------
        Spectrum
            The power and the complex amplitude against the harmonic order, in atomic units.

        Raises
        ------
        ValueError
            If the system has no laser, or if `whole_atom` is true and it is not a real atom.

        Warns
        -----
        RangeWarning
            If the `whole_atom` spectrum is likely wrong in this laser.
        """
        spectrum = self._spectrum(form, window, whole_atom)
        if whole_atom:
            for note in whole_notes(self.system.emitter()):
                if Note.of(note).grave:
                    checks.warn(note)
        return spectrum

    def _spectrum(self, form: str | None, window: str, whole_atom: bool) -> Spectrum:
        form = checks.choice("form", self.system.geometry.form if form is None else form, FORMS)
        checks.choice("window", window, WINDOWS)
        laser = self.laser
        if laser is None:
            raise ValueError("a harmonic spectrum needs a laser, and this system has none")
        half_line = self.potential_gradient if form == "gradient" else self.acceleration
        emitter = self.system.emitter()
        ip = emitter.ip
        atom = emitter.whole_atom() if checks.flag("whole_atom", whole_atom) else None
        times = frame_times(laser, ip)
        right = half_line(times)
        if self.system.geometry.two_sided:
            left = np.zeros(right.shape)
        elif laser.symmetric:
            left = np.interp(times - laser.period / 2, times, right)
        else:
            left = half_line(times, side=-1)
        signal = right - left
        if atom:
            signal = whole_signal(atom, signal, step=times[1])
        options = form, window, self._timing, whole_atom, atom_name(self.system)
        return windowed_spectrum(laser, ip, signal, *options)

    def _ionised(self, one_electron: Array, whole_atom: bool) -> Array:
        """Return one electron's ionised fraction or, if `whole_atom`, the whole atom's."""
        if not checks.flag("whole_atom", whole_atom):
            return one_electron
        return whole_fraction(self.system.emitter().whole_atom(), one_electron)


class Solution(Emission):
    """A wavefunction in time, and the light that it emits."""

    @abstractmethod
    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        """Return the wavefunction Ψ(x, t) at one time.

        Parameters
        ----------
        x : array_like
            Positions in bohr, of any shape. For an atom they must not be negative, and for a real
            atom they lie along the laser's axis.
        t : float
            The time in atomic units, from 0 to the system's duration.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0.

        Returns
        -------
        ndarray of complex
            Shaped like `x`, in bohr^(−1/2), or in bohr^(−3/2) for a real atom.
        """


def wavefunction_error(psi: Array, exact: Array) -> tuple[float, float]:
    """Return the relative L2 errors of Ψ and of |Ψ| on an even grid. Nothing is rescaled."""
    norm = np.linalg.norm(exact)
    with np.errstate(all="ignore"):
        modulus = np.linalg.norm(abs(psi) - abs(exact))
        return float(np.linalg.norm(psi - exact) / norm), float(modulus / norm)
