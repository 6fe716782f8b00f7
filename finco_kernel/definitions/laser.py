"""The laser field, in atomic units or as a laboratory describes it."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Array
from .force import Force, evaluate
from .units import HARTREE_NM, INTENSITY_W_CM2, RYDBERG, TIME_FS

# Each envelope's full width at half maximum of intensity, as a share of the whole duration.
# The Gaussian is cut two widths from its centre, where the field is 0.4% of its peak.
FWHM_SHARE = {"flat": 1.0, "sin2": 2 * math.acos(2**-0.25) / math.pi, "gaussian": 0.25}
ENVELOPES = tuple(FWHM_SHARE)

SHORTEST_FS = 1e-3  # anything below is a duration in other units
MIN_OMEGA = 1e-3  # 45 µm
MAX_OMEGA = 2.0  # 23 nm: anything above is a wavelength or an energy in other units


@dataclass(frozen=True)
class Laser:
    """The force f(t) = field · shape(t) · [sin θ + second · sin(2θ + second_phase)].

    Here θ = omega · t + phase, and all is in atomic units. The potential is −1/x − f(t) x, from
    t = 0 to `cycles` periods. `envelope` names the shape: "flat", "sin2" or "gaussian". `phase`
    is the carrier's phase at t = 0, in radians. `second` is the amplitude of the second harmonic
    relative to the fundamental.

    >>> laser = Laser.from_lab(wavelength_nm=800, intensity_w_cm2=2e14)
    >>> print(f"{laser.omega:.5f} {laser.field:.5f} {laser.ponderomotive:.4f}")
    0.05695 0.07549 0.4392
    >>> round(laser.cutoff_order, 1)
    33.2
    """

    field: float
    omega: float
    cycles: float = 4
    envelope: str = "flat"
    phase: float = 0.0
    _: KW_ONLY
    second: float = 0.0
    second_phase: float = 0.0

    def __post_init__(self) -> None:
        if checks.positive("omega", self.omega) > MAX_OMEGA:
            raise ValueError(
                f"omega is a frequency in atomic units, at most {MAX_OMEGA:g}, got {self.omega!r}. "
                f"A wavelength of {self.omega:g} nm is omega = {HARTREE_NM / self.omega:.4g}; "
                "Laser.from_lab takes nm and W/cm²"
            )
        if checks.number("field", self.field, 0) > 1:
            raise ValueError(
                f"field is an amplitude in atomic units, at most 1, got {self.field!r}; "
                "Laser.from_lab takes nm and W/cm²"
            )
        checks.store(
            self,
            field=float(self.field),
            omega=checks.number("omega", self.omega, MIN_OMEGA, MAX_OMEGA),
            cycles=checks.positive("cycles", self.cycles, checks.MAX_CYCLES),
            envelope=checks.choice("envelope", self.envelope, ENVELOPES),
            phase=checks.number("phase", self.phase),
            second=checks.number("second", self.second, 0, 10),
            second_phase=checks.number("second_phase", self.second_phase),
        )

    @classmethod
    def from_lab(
        cls,
        wavelength_nm: float,
        intensity_w_cm2: float,
        *,
        cycles: float | None = None,
        fwhm_fs: float | None = None,
        envelope: str = "flat",
        phase: float = 0.0,
        second: float = 0.0,
        second_phase: float = 0.0,
    ) -> Laser:
        """Return the laser with this wavelength and this peak intensity of the fundamental.

        Give its length as `cycles`, the whole duration in periods (4 by default), or as `fwhm_fs`,
        the full width at half maximum of the intensity in femtoseconds.
        """
        shortest, longest = HARTREE_NM / MAX_OMEGA, HARTREE_NM / MIN_OMEGA
        omega = HARTREE_NM / checks.number("wavelength_nm", wavelength_nm, shortest, longest)
        intensity = checks.number("intensity_w_cm2", intensity_w_cm2, 0, INTENSITY_W_CM2)
        if fwhm_fs is not None:
            if cycles is not None:
                raise ValueError("give either cycles or fwhm_fs, not both")
            share = FWHM_SHARE[checks.choice("envelope", envelope, ENVELOPES)]
            if (width := checks.positive("fwhm_fs", fwhm_fs)) < SHORTEST_FS:
                raise ValueError(
                    f"fwhm_fs is in femtoseconds, and at least {SHORTEST_FS:g}, got {width:g}. "
                    f"If that is in seconds, give {width * 1e15:g}"
                )
            cycles = width / TIME_FS / share * omega / (2 * math.pi)
        field = math.sqrt(intensity / INTENSITY_W_CM2)
        cycles = 4 if cycles is None else cycles
        return cls(field, omega, cycles, envelope, phase, second=second, second_phase=second_phase)

    @property
    def period(self) -> float:
        """The period of the fundamental, in atomic units."""
        return 2 * math.pi / self.omega

    @property
    def duration(self) -> float:
        """The whole duration from t = 0, in atomic units."""
        return self.cycles * self.period

    @property
    def wavelength_nm(self) -> float:
        """The wavelength of the fundamental."""
        return HARTREE_NM / self.omega

    @property
    def intensity_w_cm2(self) -> float:
        """The peak intensity of the fundamental."""
        return self.field**2 * INTENSITY_W_CM2

    @property
    def fwhm_fs(self) -> float:
        """The full width at half maximum of the intensity."""
        return self.duration * FWHM_SHARE[self.envelope] * TIME_FS

    @property
    def ponderomotive(self) -> float:
        """Up, the mean quiver energy at the peak of the envelope, in hartree."""
        return (self.field / (2 * self.omega)) ** 2 * (1 + self.second**2 / 4)

    @property
    def keldysh(self) -> float:
        """Hydrogen's Keldysh parameter: see `keldysh_for`."""
        return self.keldysh_for(RYDBERG)

    @property
    def cutoff_order(self) -> float:
        """Hydrogen's cutoff: see `cutoff_for`."""
        return self.cutoff_for(RYDBERG)

    def keldysh_for(self, ip: float) -> float:
        """Return √(Ip / 2Up), for `ip` in hartree. Below 1 the electron tunnels."""
        return math.sqrt(ip / 2 / self.ponderomotive) if self.field else math.inf

    def cutoff_for(self, ip: float) -> float:
        """Return the harmonic order (Ip + 3.17 Up) / ω, for `ip` in hartree."""
        return (ip + 3.17 * self.ponderomotive) / self.omega

    @property
    def periodic(self) -> bool:
        """Whether the field repeats after one period."""
        return self.envelope == "flat"

    @property
    def symmetric(self) -> bool:
        """Whether f(t + T/2) = −f(t), so that one half-line gives the other."""
        return self.periodic and not self.second

    def matches(self, other: Laser) -> bool:
        """Return whether `other` is the same field, to rounding."""
        t = self.duration * np.sqrt(np.linspace(0, 1, 101))  # uneven, so as to miss the nodes
        alike = math.isclose(self.duration, other.duration) and math.isclose(
            self.omega, other.omega
        )
        return alike and np.allclose(self(t), other(t), rtol=0, atol=1e-7 * self.field)

    def mirrored(self) -> Laser:
        """Return the laser −f(t), which the negative half-line feels."""
        return replace(self, phase=self.phase + math.pi, second_phase=self.second_phase - math.pi)

    @cached_property
    def force(self) -> Force:
        """The force as a sum of waves, which is all that the trajectories know of a laser."""
        waves = [
            (self.field, self.omega, self.phase),
            (self.field * self.second, 2 * self.omega, 2 * self.phase + self.second_phase),
        ]
        if self.envelope == "sin2":
            beat = self.omega / self.cycles
            sidebands = ((0.5, 0.0), (-0.25, beat), (-0.25, -beat))
            waves = [(a * share, w + dw, phi) for a, w, phi in waves for share, dw in sidebands]
        width = self.duration * FWHM_SHARE["gaussian"]
        decay = 2 * math.log(2) / width**2 if self.envelope == "gaussian" else 0.0
        rows = np.array([wave for wave in waves if wave[0]]).reshape(-1, 3)
        return Force(rows, decay, self.duration / 2)

    def __call__(self, t: ArrayLike) -> Array:
        """Return f(t), shaped like `t`, continued to complex t and past the ends of the pulse."""
        return evaluate(self.force, t)[0]

    def slope(self, t: ArrayLike) -> Array:
        """Return df/dt, shaped like `t`."""
        return evaluate(self.force, t)[1]
