"""The laser field, in atomic units or as a laboratory describes it."""

from __future__ import annotations

import cmath
import math
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike
from .envelope import Envelope
from .fitting import Fit, fit_samples
from .force import Force, evaluate
from .pulse_file import read_pulse
from .shapes import FWHM_SHARE, RAMPS_IN_FWHM, Pulse, as_series, as_waves, envelope_name, pulse
from .units import HARTREE_NM, INTENSITY_W_CM2, RYDBERG, TIME_FS

SHORTEST_FS = 1e-3  # anything below is a duration in other units
MIN_OMEGA = 1e-3  # 45 µm
MAX_OMEGA = 2.0  # 23 nm: anything above is a wavelength or an energy in other units
LARGEST_MISFIT = 0.01  # in the field, which the rate of tunnelling magnifies some twentyfold


@dataclass(frozen=True)
class Laser:
    """The force f(t) = field · shape(t) · [sin θ + second · sin(2θ + second_phase)].

    Here θ = omega · t + phase, and all is in atomic units. The potential is −1/x − f(t) x, from
    t = 0 to `cycles` periods. `second` is the second harmonic's amplitude over the fundamental's.

    - `envelope`: "flat", "sin2", "gaussian", or "trapezoid" with smooth ramps of `ramp` periods.
    - `phase`: the carrier's phase at t = 0, in radians.
    - `cep`: instead, the carrier-envelope phase. The carrier is then cos(ω (t − peak) + cep).
    - `gdd_fs2`: a group delay dispersion, positive if the frequency rises. It stretches the pulse
      that the other arguments describe, and keeps its energy.
    - `vector_potential`: whether the shape is that of ∫f dt, which then ends at zero.
    - `samples`: the envelope that `from_samples` or `from_file` fitted.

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
    cep: float | None = None
    gdd_fs2: float = 0.0
    ramp: float = 1.0
    vector_potential: bool = False
    samples: Envelope | None = None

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
            envelope=envelope_name(self.envelope),
            phase=checks.number("phase", self.phase),
            second=checks.number("second", self.second, 0, 10),
            second_phase=checks.number("second_phase", self.second_phase),
            cep=None if self.cep is None else checks.number("cep", self.cep),
            gdd_fs2=checks.number("gdd_fs2", self.gdd_fs2),
            ramp=checks.number("ramp", self.ramp, 1, checks.MAX_CYCLES),
            vector_potential=checks.flag("vector_potential", self.vector_potential),
        )
        if self.cep is not None and self.phase:
            raise ValueError(f"give either phase or cep, got {self.phase!r} and {self.cep!r}")
        if (self.envelope == "sampled") != isinstance(self.samples, Envelope):
            raise ValueError(
                'a "sampled" envelope comes from Laser.from_samples or Laser.from_file'
            )
        if self.periodic and (self.gdd_fs2 or self.vector_potential):
            raise ValueError("gdd_fs2 and vector_potential need a pulse, but the envelope is flat")
        if self.envelope == "trapezoid" and self.cycles < 2 * self.ramp:
            raise ValueError(
                f"a trapezoid's cycles must hold two ramps of {self.ramp:g}, got {self.cycles:g}"
            )
        if self.gdd_fs2:
            _ = self._pulse  # which refuses one that grows too long

    def __repr__(self) -> str:
        usual = {f.name: f.default for f in fields(self) if f.kw_only}
        shown = (f"{k}={v!r}" for k, v in self._arguments.items() if v != usual.get(k, ...))
        return f"Laser({', '.join(shown)})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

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
        cep: float | None = None,
        gdd_fs2: float = 0.0,
        ramp: float = 1.0,
        vector_potential: bool = False,
    ) -> Laser:
        """Return the laser with this wavelength and this peak intensity of the fundamental.

        Give its length as `cycles`, the whole duration in periods (4 by default), or as `fwhm_fs`,
        the full width at half maximum of the intensity in femtoseconds. Like the intensity, it is
        that of the pulse before any chirp.
        """
        shortest, longest = HARTREE_NM / MAX_OMEGA, HARTREE_NM / MIN_OMEGA
        omega = HARTREE_NM / checks.number("wavelength_nm", wavelength_nm, shortest, longest)
        intensity = checks.number("intensity_w_cm2", intensity_w_cm2, 0, INTENSITY_W_CM2)
        if fwhm_fs is not None:
            if cycles is not None:
                raise ValueError("give either cycles or fwhm_fs, not both")
            if (width := checks.positive("fwhm_fs", fwhm_fs)) < SHORTEST_FS:
                raise ValueError(
                    f"fwhm_fs is in femtoseconds, and at least {SHORTEST_FS:g}, got {width:g}. "
                    f"If that is in seconds, give {width * 1e15:g}"
                )
            cycles = width / TIME_FS * omega / (2 * math.pi)
            if (name := envelope_name(envelope)) in FWHM_SHARE:
                cycles /= FWHM_SHARE[name]
            else:
                cycles += RAMPS_IN_FWHM * checks.number("ramp", ramp)
        field = math.sqrt(intensity / INTENSITY_W_CM2)
        cycles = 4 if cycles is None else cycles
        return cls(
            field,
            omega,
            cycles,
            envelope,
            phase,
            second=second,
            second_phase=second_phase,
            cep=cep,
            gdd_fs2=gdd_fs2,
            ramp=ramp,
            vector_potential=vector_potential,
        )

    @classmethod
    def from_samples(cls, t: ArrayLike, force: ArrayLike, *, omega: float | None = None) -> Laser:
        """Return the band-limited pulse nearest to `force` at the times `t`, in atomic units.

        Its t = 0 is the earliest of them. `omega` only numbers the harmonics, and is by default the
        fundamental's mean frequency. It warns if `misfit` is large enough to matter.
        """
        return cls._fitted(fit_samples(t, force, omega))

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        wavelength_nm: float | None = None,
        intensity_w_cm2: float | None = None,
        *,
        columns: Sequence[str] | str | None = None,
    ) -> Laser:
        """Return the pulse in a table of the field, or of intensity and phase.

        The field is √I(t) cos(ωt − φ(t)), and its spectrum √S e^(−iφ(ω)) multiplies e^(iωt). Where
        the table does not show what its `columns` are, name them: see docs/pulses.md.
        """
        return cls._fitted(read_pulse(path, wavelength_nm, intensity_w_cm2, columns))

    @classmethod
    def _fitted(cls, fit: Fit) -> Laser:
        laser = cls(fit.field, fit.omega, fit.cycles, "sampled", samples=fit.envelope)
        for doubt in laser.fit_warnings():
            warnings.warn(doubt, checks.RangeWarning, stacklevel=3)
        return laser

    @property
    def misfit(self) -> float:
        """The relative L2 distance of a fitted pulse from its samples."""
        return self.samples.misfit if self.samples else 0.0

    def fit_warnings(self) -> tuple[str, ...]:
        """Return a note if the `misfit` matters."""
        return (
            f"The band-limited pulse lies {self.misfit:.1%} from its samples, and 1% of the field "
            "is 0.1 decades of yield. They are noisy, or have steps or high harmonics. Plot the "
            "laser against them.",
        ) * (self.misfit > LARGEST_MISFIT)

    @property
    def period(self) -> float:
        """The period of the fundamental, in atomic units."""
        return 2 * math.pi / self.omega

    @property
    def duration(self) -> float:
        """The whole duration from t = 0, in atomic units."""
        return self.periods * self.period

    @property
    def periods(self) -> float:
        """The whole duration in periods: `cycles`, or more if a chirp has stretched it."""
        return self._pulse.periods if self.gdd_fs2 else self.cycles

    @property
    def peak_time(self) -> float:
        """When the envelope is largest: in the middle, unless it is sampled."""
        return self._pulse.centre * self.period if self.samples else self.duration / 2

    @property
    def peak_field(self) -> float:
        """The fundamental's largest amplitude: `field`, unless a chirp has changed it."""
        return self.field * (self._pulse.envelope.peak[1] if self.gdd_fs2 else 1.0)

    @property
    def carrier_envelope_phase(self) -> float:
        """The `cep` that gives this field, from −π to π, whichever phase was given."""
        turned = self.omega * self.peak_time + self.start_phase + self._envelope_phase
        return math.remainder(turned - math.pi / 2, 2 * math.pi)

    @property
    def start_phase(self) -> float:
        """The carrier's phase at t = 0, whichever phase was given."""
        if self.cep is not None:
            return self.cep + math.pi / 2 - self.omega * self.peak_time - self._envelope_phase
        return self.phase - 2 * math.pi * self._pulse.delay if self.gdd_fs2 else self.phase

    @cached_property
    def _envelope_phase(self) -> float:
        complex_envelope = self.samples or self.gdd_fs2
        return cmath.phase(self._pulse.envelope(self._pulse.centre)) if complex_envelope else 0.0

    @cached_property
    def _pulse(self) -> Pulse:
        gdd = self.gdd_fs2 / (self.period * TIME_FS) ** 2
        return pulse(self.envelope, self.cycles, self.ramp, self.samples, gdd)

    @property
    def wavelength_nm(self) -> float:
        """The wavelength of the fundamental."""
        return HARTREE_NM / self.omega

    @property
    def intensity_w_cm2(self) -> float:
        """The peak intensity of the fundamental, before any chirp."""
        return self.field**2 * INTENSITY_W_CM2

    @property
    def fwhm_fs(self) -> float:
        """The full width at half maximum of the intensity."""
        if self.envelope in FWHM_SHARE and not self.gdd_fs2:
            return self.duration * FWHM_SHARE[self.envelope] * TIME_FS
        first, last = self._pulse.envelope.span(math.sqrt(0.5))
        return (last - first) * self.period * TIME_FS

    @property
    def ponderomotive(self) -> float:
        """Up, the mean quiver energy at the peak of the envelope, in hartree."""
        return (self.peak_field / (2 * self.omega)) ** 2 * (1 + self.second**2 / 4)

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

    def profile(self, count: int = 1000) -> tuple[Array, Array, Array]:
        """Return times, the fundamental's intensity in W/cm², and its instantaneous frequency."""
        t = np.linspace(0, self.duration, checks.integer("count", count, 2, checks.MAX_GRID))
        if self.periodic:
            return t, np.full(count, self.intensity_w_cm2), np.full(count, self.omega)
        periods, envelope = self._pulse.envelope.profile
        turning = np.angle(envelope[2:] * envelope[:-2].conj()) / (periods[2] - periods[0])
        size, rate = (
            np.interp(t / self.period, periods[1:-1], v) for v in (abs(envelope[1:-1]), turning)
        )
        return t, self.intensity_w_cm2 * size**2, self.omega + rate / self.period

    def matches(self, other: Laser) -> bool:
        """Return whether `other` is the same field, to rounding."""
        t = self.duration * np.sqrt(np.linspace(0, 1, 101))  # uneven, so as to miss the nodes
        alike = math.isclose(self.duration, other.duration) and math.isclose(
            self.omega, other.omega
        )
        return alike and np.allclose(self(t), other(t), rtol=0, atol=1e-7 * self.field)

    def mirrored(self) -> Laser:
        """Return the laser −f(t), which the negative half-line feels."""
        return self._mirror

    @cached_property
    def _mirror(self) -> Laser:
        """Its own mirror is this very laser, and not one 2π away, so both share their caches."""
        turned: dict[str, Any] = (
            {"phase": self.phase + math.pi} if self.cep is None else {"cep": self.cep + math.pi}
        )
        mirror = replace(self, second_phase=self.second_phase - math.pi, **turned)
        vars(mirror)["_mirror"] = self
        return mirror

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the caches behind, when it is sent to another process."""
        return partial(type(self), **self._arguments), ()

    @cached_property
    def force(self) -> Force:
        """The force as an analytic function, which is all that the trajectories know of a laser."""
        phase = self.start_phase
        colours = [(1, cmath.rect(self.field, phase))]
        colours += [(2, cmath.rect(self.field * self.second, 2 * phase + self.second_phase))]
        colours = [(order, size) for order, size in colours if size]
        few_waves = self.envelope == "sin2" or not self.vector_potential
        if self.envelope in FWHM_SHARE and few_waves and not self.gdd_fs2:
            return as_waves(self.envelope, self.cycles, colours, self.omega, self.vector_potential)
        return as_series(self._pulse, colours, self.period, self.vector_potential)

    def __call__(self, t: ArrayLike) -> Array:
        """Return f(t), shaped like `t`, continued to complex t and past the ends of the pulse."""
        return evaluate(self.force, t)[0]

    def slope(self, t: ArrayLike) -> Array:
        """Return df/dt, shaped like `t`."""
        return evaluate(self.force, t)[1]
