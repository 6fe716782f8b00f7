"""The laser field, in atomic units or as a laboratory describes it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks, deprecation
from ..runtime.arrays import Array
from ..runtime.files import PathLike
from ..runtime.values import Value
from ..units import HARTREE_NM, INTENSITY_W_CM2, RYDBERG, TIME_FS
from .chirp import fitted_dispersion
from .colours import ColourPeak, colours_of, joined_peaks, peak_phase, peaks_of
from .components import fit_components
from .envelope import HALF_INTENSITY, Carrier, Envelope
from .fitting import Fit, misfit_doubts
from .force import Force, evaluate
from .free import first_returns
from .polarisation import Jones, jones, turned
from .pulse_file import Request, read_pulse
from .reading import PulseNotice, Reading
from .shapes import (
    FWHM_SHARE,
    Pulse,
    as_series,
    as_waves,
    cycles_for_fwhm,
    envelope_name,
    has_closed_form,
    pulse,
    with_late_second,
)

MIN_OMEGA = 1e-3  # 45 µm
MAX_OMEGA = 2.0  # 23 nm: anything above is a wavelength or an energy in other units
STRONGEST_SECOND = 10.0  # times the fundamental's amplitude
TURN = 2 * math.pi  # the largest angle: anything above is in degrees
USUAL_CYCLES = 4
POLARISATION = "ellipticity", "angle", "second_ellipticity", "second_angle"
SAME_QUANTITY = ("intensity_w_cm2", "field"), ("wavelength_nm", "omega"), ("fwhm_fs", "cycles")
NO_ENVELOPE = (
    "fwhm_fs with no envelope gives a rectangular pulse. For a laboratory's pulse give "
    'envelope="gaussian", "sech2", "sin2" or "trapezoid". For the rectangle, give envelope="flat".'
)

STRAIGHT = 1e-6  # of the field: a laser with less than this across its axis is linear
FASTEST_RETURN = 3.17  # the highest energy with which a classical electron returns, over Up
ABOVE_SECOND = 2.5  # the order from which a colour is no second harmonic
SAME_FORCE = 1e-7  # of the peak: two forces that differ by less are the same, to rounding


@dataclass(frozen=True)
class Laser(Value):
    """A laser pulse, as the force f(t) on the electron, in atomic units. It is immutable.

    From t = 0 to `duration`, the force is::

        f(t) = field · shape(t) · [sin θ + second · sin(2θ + second_phase)]
        θ = omega · t + phase

    It adds −f(t) x to the atom's potential. Call the laser to get f. `Laser.from_lab` takes the
    units of the laboratory, and `Laser.from_file` and `Laser.from_samples` take a measured pulse.
    To change an argument, use `laser.replace(cep=1.0)`.

    Parameters
    ----------
    field : float
        The fundamental's peak amplitude, in atomic units, from 0 to 1.
    omega : float
        The fundamental's angular frequency, in atomic units, from 0.001 to 2.
    cycles : float, default 4
        The whole duration before any chirp, in periods, at most 2000.
    envelope : {"flat", "sin2", "gaussian", "sech2", "trapezoid"}, default "flat"
        The shape, in any usual spelling, such as "cos^2". "sin2" names the shape of the field, and
        "sech2" that of the intensity. "gaussian" and "sech2" are cut at 0.4% of the peak field.
        A measured pulse has the envelope "sampled".
    phase : float, default 0
        The carrier's phase at t = 0, in radians. It is not the carrier-envelope phase.
    second : float, default 0
        The second harmonic's amplitude over the fundamental's, from 0 to 10.
    second_phase : float, default 0
        The second harmonic's phase, in radians. In a measured pulse it counts at the peak.
    cep : float, optional
        The carrier-envelope phase, in radians, instead of `phase`. The carrier is then
        cos(omega · (t − peak_time) + cep).
    gdd_fs2 : float, default 0
        A group delay dispersion, in fs², positive if the frequency rises with time. Like glass in
        the beam, it stretches the pulse that the other arguments describe, and keeps its spectrum
        and its energy. A flat envelope takes none.
    ramp : float, default 1
        The periods in which a trapezoid rises, as an error function. It is at least 1.
    vector_potential : bool, default False
        Whether the envelope shapes ∫f dt, and not f, so that ∫f dt ends at zero. A flat envelope
        does not take it.
    samples : Envelope, optional
        The envelope of a measured pulse. `from_samples` and `from_file` make it.
    ellipticity : float, default 0
        The minor axis of the fundamental's ellipse over the major, from −1 to 1. It is positive if
        the force turns from z towards x. It does not change the intensity.
    angle : float, default 0
        The angle of the fundamental's major axis, from z towards x, in radians.
    second_ellipticity : float, default 0
        The ellipticity of the second harmonic, from −1 to 1.
    second_angle : float, default 0
        The angle of the second harmonic's major axis, from z towards x, in radians.
    samples_across : Envelope, optional
        The envelope across the major axis, of a pulse that was measured in two components.
    second_delay_fs : float, default 0
        How much later the second harmonic comes, in fs. Its carrier is delayed with its envelope,
        as by a stage, and the pulse is made long enough for both colours.

    Raises
    ------
    ValueError
        If an argument is out of range, or two do not go together. The message names them.

    Notes
    -----
    With an ellipticity, an angle or `samples_across`, the laser is `planar`. Its force then has two
    components, z first. A colour of amplitude F, phase θ and ellipticity ε is::

        f = F (sin θ · major − ε cos θ · minor) / √(1 + ε²)

    where major and minor are the unit vectors along the axes of its ellipse.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> laser = fk.Laser(field=0.0735, omega=0.0735)
    >>> print(f"{laser.wavelength_nm:.0f} nm, {laser.intensity_w_cm2:.2g} W/cm²")
    620 nm, 1.9e+14 W/cm²
    >>> print(f"{laser(laser.period / 4):.4f}")
    0.0735
    """

    field: float
    omega: float
    cycles: float = USUAL_CYCLES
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
    ellipticity: float = 0.0
    angle: float = 0.0
    second_ellipticity: float = 0.0
    second_angle: float = 0.0
    samples_across: Envelope | None = None
    second_delay_fs: float = 0.0

    _unlisted = (
        *("cutoff_order", "keldysh"),  # they are hydrogen's, and `Atom` has each atom's own
        *("brief", "decay", "force", "forces", "require_linear", "upright", "waves"),
    )

    def __post_init__(self) -> None:
        self._check_units()
        self._check_each_argument()
        self._check_combination()

    def _check_units(self) -> None:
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

    def _check_each_argument(self) -> None:
        checks.store(
            self,
            field=float(self.field),
            omega=checks.number("omega", self.omega, MIN_OMEGA, MAX_OMEGA),
            cycles=checks.positive("cycles", self.cycles, checks.MAX_CYCLES),
            envelope=envelope_name(self.envelope),
            phase=checks.number("phase", self.phase),
            second=checks.number("second", self.second, 0, STRONGEST_SECOND),
            second_phase=checks.number("second_phase", self.second_phase),
            cep=None if self.cep is None else checks.number("cep", self.cep),
            gdd_fs2=checks.number("gdd_fs2", self.gdd_fs2),
            second_delay_fs=checks.number("second_delay_fs", self.second_delay_fs),
            ramp=checks.number("ramp", self.ramp, 1, checks.MAX_CYCLES),
            vector_potential=checks.flag("vector_potential", self.vector_potential),
            ellipticity=checks.number("ellipticity", self.ellipticity, -1, 1),
            angle=checks.number("angle, in radians,", self.angle, -TURN, TURN),
            second_ellipticity=checks.number("second_ellipticity", self.second_ellipticity, -1, 1),
            second_angle=checks.number("second_angle, in radians,", self.second_angle, -TURN, TURN),
        )

    def _check_combination(self) -> None:
        if self.samples_across is not None:
            checks.instance("samples_across", self.samples_across, Envelope)
            if not self.samples or self.ellipticity or self.second or self._lengthened:
                raise ValueError(
                    "a pulse that was fitted in two components has its own polarisation, and takes "
                    "no other envelope, ellipticity, second harmonic or chirp"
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
        if self._lengthened:
            _ = self._pulse  # which refuses one that grows too long

    def __repr__(self) -> str:
        defaults = {f.name: f.default for f in fields(self) if f.kw_only}
        shown = [
            f"{name}={value!r}"
            for name, value in self._arguments.items()
            if name not in defaults or value != defaults[name]
        ]
        return f"Laser({', '.join(shown)})"

    @property
    def brief(self) -> str:
        """The pulse in a few words, as results print it."""
        intensity = f"{self.intensity_w_cm2:.3g}".replace("e+", "e")
        shape = "measured" if self.samples else self.envelope
        length = f"{self.periods:.3g} cycles" if self.periodic else f"{self.fwhm_fs:.3g} fs"
        more = ", with 2ω" * bool(self.second) + ", turning" * self.turns
        return f"{self.wavelength_nm:.0f} nm, {intensity} W/cm², {length} {shape}{more}"

    def replace(self, **changes: Any) -> Laser:
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            New values, by the names that `Laser` or `Laser.from_lab` takes. A `phase` takes the
            place of any `cep`, and a `cep` that of the `phase`. `wavelength_nm` acts as
            `at_wavelength` does.

        Returns
        -------
        Laser
            The changed copy.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_lab(800, 1e14, fwhm_fs=10, envelope="gaussian")
        >>> print(f"{laser.replace(wavelength_nm=1030, fwhm_fs=35).fwhm_fs:.0f} fs")
        35 fs
        """
        for one, other in SAME_QUANTITY:
            if one in changes and other in changes:
                raise ValueError(f"give either {one} or {other}, not both")
        laser = self
        if "wavelength_nm" in changes:
            laser = laser.at_wavelength(changes.pop("wavelength_nm"))
        if "intensity_w_cm2" in changes:
            changes["field"] = _field_of(changes.pop("intensity_w_cm2"))
        if laser.samples and changes.keys() & {"fwhm_fs", "cycles"}:
            raise ValueError("a measured pulse has its own duration; use gdd_fs2 to stretch it")
        if "fwhm_fs" in changes:
            new = laser._arguments | changes
            shape = new["omega"], new["envelope"], new["ramp"]
            changes["cycles"] = cycles_for_fwhm(changes.pop("fwhm_fs"), *shape)
        if "phase" in changes or changes.get("cep") is not None:
            changes = {"phase": 0.0, "cep": None} | changes
        return replace(laser, **changes)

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
        envelope: str | None = None,
        phase: float = 0.0,
        second: float = 0.0,
        second_phase: float = 0.0,
        cep: float | None = None,
        gdd_fs2: float = 0.0,
        ramp: float = 1.0,
        vector_potential: bool = False,
        ellipticity: float = 0.0,
        angle: float = 0.0,
        second_ellipticity: float = 0.0,
        second_angle: float = 0.0,
        second_delay_fs: float = 0.0,
    ) -> Laser:
        """Return a laser from its wavelength and its intensity.

        Parameters
        ----------
        wavelength_nm : float
            The fundamental's wavelength, in nm, from about 23 to 45,000.
        intensity_w_cm2 : float
            The fundamental's peak intensity before any chirp, in W/cm².
        cycles : float, optional
            The whole duration before any chirp, in periods. It is 4 unless `fwhm_fs` is given.
        fwhm_fs : float, optional
            Instead of `cycles`, the intensity's full width at half maximum before any chirp, in fs.
        envelope : {"flat", "sin2", "gaussian", "sech2", "trapezoid"}, optional
            The shape. By default it is "flat", a rectangle, and a `fwhm_fs` then gives a warning.
            The following arguments are those of `Laser`.
        phase : float, default 0
            The carrier is sin(ωt + phase), with the phase in radians.
        second : float, default 0
            The second harmonic's amplitude over the fundamental's.
        second_phase : float, default 0
            The second harmonic's phase, in radians.
        cep : float, optional
            The carrier-envelope phase, in radians, instead of `phase`.
        gdd_fs2 : float, default 0
            A group delay dispersion, in fs², positive if the frequency rises with time.
        ramp : float, default 1
            The periods in which a trapezoid rises.
        vector_potential : bool, default False
            Whether the envelope shapes ∫f dt, and not f.
        ellipticity : float, default 0
            The fundamental's minor axis over its major, positive if it turns from z towards x.
        angle : float, default 0
            The angle of the fundamental's major axis, from z towards x, in radians.
        second_ellipticity : float, default 0
            The ellipticity of the second harmonic.
        second_angle : float, default 0
            The angle of the second harmonic's major axis, in radians.
        second_delay_fs : float, default 0
            How much later the second harmonic comes, in fs, as for `Laser`.

        Returns
        -------
        Laser
            The same pulse, with `field` and `omega` in atomic units.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_lab(wavelength_nm=800, intensity_w_cm2=2e14)
        >>> print(f"{laser.omega:.5f} {laser.field:.5f} {laser.ponderomotive:.4f}")
        0.05695 0.07549 0.4392
        >>> round(fk.Atom(laser, atom="H").cutoff_order, 1)
        33.2
        >>> chirped = fk.Laser.from_lab(800, 1e14, envelope="gaussian", fwhm_fs=5, gdd_fs2=10)
        >>> round(chirped.fwhm_fs, 1)
        7.5
        """
        shortest, longest = HARTREE_NM / MAX_OMEGA, HARTREE_NM / MIN_OMEGA
        omega = HARTREE_NM / checks.number("wavelength_nm", wavelength_nm, shortest, longest)
        field = _field_of(intensity_w_cm2)
        if envelope is None and fwhm_fs is not None and cycles is None:
            checks.warn(NO_ENVELOPE, PulseNotice)
        envelope = "flat" if envelope is None else envelope
        if fwhm_fs is not None:
            if cycles is not None:
                raise ValueError("give either cycles or fwhm_fs, not both")
            cycles = cycles_for_fwhm(fwhm_fs, omega, envelope, ramp)
        elif cycles is None:
            cycles = USUAL_CYCLES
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
            ellipticity=ellipticity,
            angle=angle,
            second_ellipticity=second_ellipticity,
            second_angle=second_angle,
            second_delay_fs=second_delay_fs,
        )

    @classmethod
    def from_samples(
        cls,
        t: ArrayLike,
        force: ArrayLike,
        *,
        omega: float | None = None,
        background: float | None = None,
    ) -> Laser:
        """Return the band-limited pulse nearest to samples of a force.

        Trajectories need the force at complex times, where noise would grow without bound. So the
        fit leaves out what noise could have made, and all above the last strong frequency.

        Parameters
        ----------
        t : array_like, shape (n,)
            Rising or falling times, in atomic units. The earliest becomes the laser's t = 0. There
            must be at least 16, and at least 3 in a period.
        force : array_like, shape (n,) or (2, n)
            The force at those times, in atomic units. One that turns has two rows, z first.
        omega : float, optional
            The angular frequency that numbers the harmonics, in atomic units. By default it is the
            fundamental's mean frequency.
        background : float, optional
            The baseline to take off, in atomic units. By default it is found, and 0 keeps a
            static field.

        Returns
        -------
        Laser
            Its `misfit` is its distance from the samples, and its `reading` says what was done.

        Warns
        -----
        PulseNotice
            If a baseline was taken off.
        RangeWarning
            If the `misfit` is above 1%.

        Examples
        --------
        >>> import numpy as np
        >>> import finco_kernel as fk
        >>> t = np.linspace(0, 880, 400)
        >>> force = 0.05 * np.sin(np.pi * t / 880) ** 2 * np.sin(0.057 * t)
        >>> laser = fk.Laser.from_samples(t, force)
        >>> print(f"{laser.field:.3f} {laser.omega:.3f}")
        0.050 0.057
        """
        return cls._announced(fit_components(t, force, omega, background))

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        wavelength_nm: float | None = None,
        intensity_w_cm2: float | None = None,
        *,
        columns: Sequence[str] | str | None = None,
        phase_sign: int = 1,
        background: float | None = None,
    ) -> Laser:
        """Return the pulse in a table of the field, or of intensity and phase.

        See docs/tasks/measured-pulse.md, and docs/reference/formats.md for the columns and units.

        Parameters
        ----------
        path : str or Path
            A text file, with a time or a spectral axis. `EXAMPLE_PULSE` is the path of a
            synthetic one.
        wavelength_nm : float, optional
            The carrier's wavelength, in nm. A table of intensity against time needs it.
        intensity_w_cm2 : float, optional
            The fundamental's peak intensity, in W/cm². It is needed unless the table is against
            time and has absolute units.
        columns : str or sequence of str, optional
            The role and unit of each column, as in "frequency_thz intensity_db phase_deg". By
            default they come from the table's heading.
        phase_sign : {1, -1}, default 1
            With 1 the field is √I(t) cos(ωt − φ(t)), and √S(ω) e^(−iφ(ω)) multiplies e^(iωt), as in
            FROG programs. With −1 the phase has the other sign.
        background : float, optional
            The floor or baseline to take off, on the column's linear scale. By default it is found.

        Returns
        -------
        Laser
            It starts at t = 0. Print its `reading` to see how the file was read.

        Raises
        ------
        ValueError
            If the table cannot be read for certain. The message names the file and the cause.

        Warns
        -----
        PulseNotice
            If something was taken off the pulse, or was assumed.
        RangeWarning
            If the duration hangs on a choice, or the `misfit` is above 1%.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_file(fk.EXAMPLE_PULSE, intensity_w_cm2=1e14)
        >>> print(f"{laser.wavelength_nm:.0f} nm, {laser.fwhm_fs:.0f} fs")
        800 nm, 10 fs
        """
        request = Request(wavelength_nm, intensity_w_cm2, columns, phase_sign, background)
        return cls._announced(read_pulse(path, request))

    @classmethod
    def _announced(cls, fit: Fit) -> Laser:
        """Return the laser of a fit, and warn the user's own line of its notices and doubts."""
        laser = fitted_laser(fit)
        if laser.reading:
            laser.reading.tell(stacklevel=3)
        for doubt in laser.fit_warnings():
            checks.warn(doubt)
        return laser

    @property
    def reading(self) -> Reading | None:
        """How a measured pulse was read, as a `Reading`, or None for a named shape."""
        return self.samples.reading if self.samples else None

    @property
    def misfit(self) -> float:
        """The relative L2 distance of a measured pulse from its samples, or 0 for a named shape."""
        misfits = [each.misfit for each in (self.samples, self.samples_across) if each]
        return max(misfits, default=0.0)

    def fit_warnings(self) -> tuple[str, ...]:
        """Return the doubts about a measured pulse.

        Returns
        -------
        tuple of str
            What its duration hangs on, and a sentence more if the `misfit` is above 1%.
        """
        doubts = self.reading.doubts if self.reading else ()
        return (*doubts, *misfit_doubts(self.misfit))

    def at_wavelength(self, wavelength_nm: float) -> Laser:
        """Return a copy with another carrier.

        A measured pulse keeps its length in time. A named shape keeps its number of cycles, and so
        does a measured pulse of several colours, whose harmonics must stay harmonics.

        Parameters
        ----------
        wavelength_nm : float
            The new wavelength of the fundamental, in nm.

        Returns
        -------
        Laser
            The copy, with the same intensity.
        """
        omega = Laser.from_lab(wavelength_nm, 0).omega
        if not self.samples or self.other_colours > self.second:  # the samples hold harmonics
            return replace(self, omega=omega)
        factor = omega / self.omega
        return replace(
            self,
            omega=omega,
            cycles=self.cycles * factor,
            phase=0.0,
            cep=self.carrier_envelope_phase,
            samples=self.samples.stretched(factor),
            samples_across=self.samples_across.stretched(factor) if self.samples_across else None,
        )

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
        """The whole duration in periods, which is `cycles` unless a chirp or a delay adds to it."""
        return self._pulse.periods if self._lengthened else self.cycles

    @property
    def peak_time(self) -> float:
        """When the envelope is largest, in atomic units. For a named shape it is the middle."""
        return (
            self._pulse.centre * self.period
            if self.samples or self._lateness
            else self.duration / 2
        )

    @property
    def peak_field(self) -> float:
        """The fundamental's largest amplitude after any chirp, in atomic units."""
        return self.field * (self._pulse.fundamental.peak.size if self.gdd_fs2 else 1.0)

    @cached_property
    def other_colours(self) -> float:
        """The amplitudes of all colours but the fundamental, added up, over `peak_field`."""
        fundamental, *others = self._colour_peaks
        return sum(colour.size for colour in others) / fundamental.size

    @property
    def high_colours(self) -> float:
        """The amplitudes of the colours above the second harmonic, added up, over `peak_field`."""
        high = (colour.size for colour in self._colour_peaks if colour.order > ABOVE_SECOND)
        return sum(high) / self._colour_peaks[0].size

    @cached_property
    def _colour_peaks(self) -> list[ColourPeak]:
        """The colours of the envelope, fundamental first, and then the one that `second` adds."""
        if self.samples:
            peaks = peaks_of(self._pulse.envelope, self.periods)
        else:
            size = self._pulse.envelope.peak.size if self.gdd_fs2 else 1.0
            peaks = [ColourPeak(size, order=1.0)]
        if self.samples_across:
            peaks = joined_peaks(peaks, peaks_of(self.samples_across, self.periods))
        fundamental = peaks[0]
        return [*peaks, ColourPeak(self.second * fundamental.size, 2 * fundamental.order)]

    @property
    def carrier_envelope_phase(self) -> float:
        """The `cep` that gives this field, in radians from −π to π, whichever phase was given."""
        at_peak = self.omega * self.peak_time + self.start_phase + self._envelope_phase
        return math.remainder(at_peak - math.pi / 2, 2 * math.pi)  # sin θ = cos(θ − π/2)

    @property
    def start_phase(self) -> float:
        """The carrier's phase at t = 0, in radians, whichever phase was given."""
        if self.cep is not None:
            return self.cep + math.pi / 2 - self.omega * self.peak_time - self._envelope_phase
        if self._lengthened:  # the stretched pulse begins before the time at which `phase` counts
            return self.phase - 2 * math.pi * self._pulse.delay
        return self.phase

    @cached_property
    def _envelope_phase(self) -> float:
        """The phase of the fundamental's envelope at its peak."""
        if not self.samples and not self.gdd_fs2:
            return 0.0  # a named shape is real
        return cmath.phase(self._pulse.fundamental(self._pulse.centre))

    @cached_property
    def _pulse(self) -> Pulse:
        gdd = self.gdd_fs2 / (self.period * TIME_FS) ** 2  # in periods²
        own = pulse(self.envelope, self.cycles, self.ramp, self.samples, gdd)
        return with_late_second(own, self._lateness) if self._lateness else own

    @property
    def _lateness(self) -> float:
        """The periods by which the second harmonic's envelope is late. A flat one has no time."""
        return 0.0 if self.periodic else self.second_delay_fs / (self.period * TIME_FS)

    @property
    def _lengthened(self) -> bool:
        return bool(self.gdd_fs2 or self._lateness)

    @property
    def wavelength_nm(self) -> float:
        """The wavelength of the fundamental, in nm."""
        return HARTREE_NM / self.omega

    @property
    def intensity_w_cm2(self) -> float:
        """The peak intensity of the fundamental before any chirp, in W/cm²."""
        return self.field**2 * INTENSITY_W_CM2

    @property
    def fwhm_fs(self) -> float:
        """The full width at half maximum of the fundamental's intensity after any chirp, in fs."""
        if self.envelope in FWHM_SHARE and not self.gdd_fs2:
            return self.cycles * self.period * FWHM_SHARE[self.envelope] * TIME_FS
        first, last = np.clip(self._pulse.fundamental.span(HALF_INTENSITY), 0, self.periods)
        return float(last - first) * self.period * TIME_FS

    @property
    def chirp_fs2(self) -> float:
        """The group delay dispersion that best fits the fundamental, in fs².

        It is the sum of `gdd_fs2` and a measured pulse's own. Taking it off `gdd_fs2` gives the
        least root-mean-square duration.
        """
        if not self.samples:
            return self.gdd_fs2
        periods, envelope = self._pulse.fundamental.profile
        return fitted_dispersion(periods * self.period * TIME_FS, envelope.conj())

    @property
    def ponderomotive(self) -> float:
        """The mean quiver energy at the peak, Up = Σ (F / 2ω)² over the colours, in hartree."""
        quiver = sum((colour.size / colour.order) ** 2 for colour in self._colour_peaks)
        return (self.field / (2 * self.omega)) ** 2 * quiver

    @property
    def keldysh(self) -> float:
        """Hydrogen's Keldysh parameter, a pure number. `keldysh_for` serves any atom."""
        deprecation.warn("`laser.keldysh`, which is hydrogen's,", "`Atom(laser, atom=...).keldysh`")
        return self.keldysh_for(RYDBERG)

    @property
    def cutoff_order(self) -> float:
        """Hydrogen's cutoff, as a harmonic order. `cutoff_for` serves any atom."""
        deprecation.warn(
            "`laser.cutoff_order`, which is hydrogen's,", "`Atom(laser, atom=...).cutoff_order`"
        )
        return self.cutoff_for(RYDBERG)

    def keldysh_for(self, ip: float) -> float:
        """Return Keldysh's parameter √(Ip / 2Up) for an atom.

        Parameters
        ----------
        ip : float
            The ionisation potential Ip, in hartree, such as `atom.ip`.

        Returns
        -------
        float
            A pure number. Below 1 the electron tunnels. With no field it is infinite.
        """
        return math.sqrt(ip / 2 / self.ponderomotive) if self.field else math.inf

    def cutoff_for(self, ip: float) -> float:
        """Return the classical cutoff (Ip + 3.17 Up) / ω for an atom.

        Other colours may bring an electron back faster, and then its energy replaces 3.17 Up.

        Parameters
        ----------
        ip : float
            The ionisation potential Ip, in hartree, such as `atom.ip`.

        Returns
        -------
        float
            The cutoff, as a harmonic order.
        """
        return (ip + self._fastest_return) / self.omega

    @cached_property
    def _fastest_return(self) -> float:
        usual = FASTEST_RETURN * self.ponderomotive
        if not self.other_colours:
            return usual
        returns = first_returns(self.along)
        return float(returns.energy[returns.notable].max(initial=usual))

    @property
    def periodic(self) -> bool:
        """Whether the field repeats after one period."""
        return self.envelope == "flat"

    @property
    def symmetric(self) -> bool:
        """Whether f(t + T/2) = −f(t), so that one half-line gives the other."""
        return self.periodic and not self.second and not self.planar

    @cached_property
    def planar(self) -> bool:
        """Whether the force leaves the z axis, and so has two components."""
        of_second = self.second and (self.second_ellipticity or self.second_angle)
        return bool(self.ellipticity or self.angle or of_second or self.samples_across)

    @cached_property
    def turns(self) -> bool:
        """Whether the force changes its direction. If not, the laser is linear, at its `angle`."""
        first, second = self._polarisations
        across = abs(first.across) + self.second * abs(second.across)
        return bool(across > STRAIGHT or self.samples_across)

    @cached_property
    def along(self) -> Laser:
        """The linear laser that is this one's component along the fundamental's major axis."""
        if not self.planar:
            return self
        first, second = self._polarisations
        linear: dict[str, Any] = dict.fromkeys(POLARISATION, 0.0) | {"samples_across": None}
        return replace(
            self,
            field=self.field * abs(first.along),
            second=min(self.second * abs(second.along / first.along), STRONGEST_SECOND),
            second_phase=self.second_phase + cmath.phase(second.along),
            **linear,
        )

    @property
    def _polarisations(self) -> tuple[Jones, Jones]:
        """Those of the fundamental and the second harmonic, on the axes of the fundamental."""
        first = jones(self.ellipticity, 0.0)
        second = jones(self.second_ellipticity, self.second_angle - self.angle)
        return first, second

    def profile(self, count: int = 1000) -> tuple[Array, Array, Array]:
        """Return the fundamental's intensity and frequency through the pulse, after any chirp.

        Parameters
        ----------
        count : int, default 1000
            The number of times.

        Returns
        -------
        t : ndarray, shape (count,)
            Even times from 0 to `duration`, in atomic units.
        intensity : ndarray, shape (count,)
            The intensity, in W/cm².
        omega : ndarray, shape (count,)
            The instantaneous angular frequency, in atomic units.
        """
        t = np.linspace(0, self.duration, checks.integer("count", count, 2, checks.MAX_GRID))
        if self.periodic:
            return t, np.full(count, self.intensity_w_cm2), np.full(count, self.omega)
        size, rate = self._pulse.fundamental.size_and_phase_rate(t / self.period)
        return t, self.intensity_w_cm2 * size**2, self.omega + rate / self.period

    def matches(self, other: Laser) -> bool:
        """Return whether another laser is the same field, however it was described.

        Parameters
        ----------
        other : Laser
            The laser to compare with.

        Returns
        -------
        bool
            True if both have the same duration, frequency and force, to rounding.
        """
        t = self.duration * np.sqrt(np.linspace(0, 1, 101))  # uneven, so as to miss the nodes
        return (
            math.isclose(self.duration, other.duration)
            and math.isclose(self.omega, other.omega)
            and self.planar == other.planar
            and np.allclose(self(t), other(t), rtol=0, atol=SAME_FORCE * self.field)
        )

    def mirrored(self) -> Laser:
        """Return the laser that the negative half-line feels.

        Returns
        -------
        Laser
            Its force is −f(t).
        """
        return self._mirror

    @cached_property
    def _mirror(self) -> Laser:
        """Its own mirror is this very laser, and not one 2π away, so both share their caches."""
        # Adding π to θ adds 2π to 2θ, so the second harmonic needs a π of its own.
        second_phase = self.second_phase - math.pi
        if self.cep is None:
            mirror = replace(self, phase=self.phase + math.pi, second_phase=second_phase)
        else:
            mirror = replace(self, cep=self.cep + math.pi, second_phase=second_phase)
        vars(mirror)["_mirror"] = self
        return mirror

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the caches behind, when it is sent to another process."""
        return partial(type(self), **self._arguments), ()

    @cached_property
    def force(self) -> Force:
        """The force in the form that compiled code reads, in atomic units, of a linear laser."""
        self.require_linear("a trajectory along the axis")
        return self._shaped(self._carriers())

    @cached_property
    def forces(self) -> tuple[Force, Force]:
        """The pair of such a `force` along the fundamental's major axis, and one across it."""
        if not self.planar:
            return self.force, Force(np.empty((0, 3)))
        first, second = self._polarisations
        along = self._shaped(self._carriers(first.along, second.along))
        across = self._shaped(self._carriers(first.across, second.across))
        if self.samples_across:
            shape = replace(self._pulse, envelope=self.samples_across)
            across = as_series(shape, self._carriers(), self.period, self.vector_potential)
        return along, across

    def upright(self, what: str) -> Laser:
        """Return a linear laser at any angle, put along z.

        Parameters
        ----------
        what : str
            What needs a linear laser, for the message, such as "the far field".

        Returns
        -------
        Laser
            The same force, with one component.

        Raises
        ------
        ValueError
            If the laser `turns`.
        """
        if self.turns:
            raise ValueError(f"{what} needs a laser that is linear, but this one turns")
        return self.along

    def require_linear(self, what: str) -> None:
        """Refuse a laser that is not linear along z.

        Parameters
        ----------
        what : str
            What needs a linear laser, for the message, such as "the far field".

        Raises
        ------
        ValueError
            If the laser is `planar`.
        """
        if self.planar:
            raise ValueError(
                f"{what} needs a laser that is linear along z, but this one has an ellipticity, an "
                "angle or two components"
            )

    def _shaped(self, carriers: list[Carrier]) -> Force:
        """Return the force of these carriers under the envelope."""
        if has_closed_form(self.envelope, self.vector_potential) and not self._lengthened:
            return as_waves(self.envelope, self.cycles, carriers, self.omega, self.vector_potential)
        return as_series(self._pulse, carriers, self.period, self.vector_potential)

    def _carriers(self, of_first: complex = 1, of_second: complex = 1) -> list[Carrier]:
        """Return the waves that the envelope multiplies, with a factor on each colour.

        A sampled envelope has a phase α at its peak, and turns at a mean rate δ. The fundamental
        gets those from it, and so does the second harmonic, which needs them twice.
        """
        phase = self.start_phase
        second_order = 2.0
        second_phase = 2 * phase + self.second_phase
        if self.samples and self.second:
            # Samples with no reading come from a file of version 1, whose field had no δ.
            detuning = colours_of(self.samples)[0].order - 1 if self.reading else 0.0
            second_order += detuning
            second_phase += peak_phase(self.samples) - detuning * self.omega * self.peak_time
        second_phase -= second_order * self.omega * self.second_delay_fs / TIME_FS
        first = Carrier(1.0, of_first * cmath.rect(self.field, phase))
        second_amplitude = cmath.rect(self.field * self.second, second_phase)
        second = Carrier(second_order, of_second * second_amplitude)
        return [carrier for carrier in (first, second) if carrier.amplitude]

    def waves(self) -> Array:
        """Return the force as a sum of sines under a Gaussian.

        With one row (A, w, φ) for each wave::

            f(t) = exp(−decay · (t − duration/2)²) Σ A sin(wt + φ)

        Returns
        -------
        ndarray, shape (waves, 3)
            The amplitude A and the angular frequency w in atomic units, and the phase φ in radians.

        Raises
        ------
        ValueError
            If the force has no such form. A linear pulse with no chirp has it if it is flat or
            sin², or Gaussian without `vector_potential`.
        """
        if len(self.force.series):
            raise ValueError("this pulse is not a few waves; call the laser for its force")
        return self.force.waves.copy()

    @property
    def decay(self) -> float:
        """The exponent of a Gaussian envelope (see `waves`), in atomic units, or 0 for others."""
        return self.force.decay

    def __call__(self, t: ArrayLike) -> Array:
        """Return the force f(t), continued to complex times and past the ends of the pulse.

        Parameters
        ----------
        t : array_like
            Real or complex times, in atomic units, of any shape.

        Returns
        -------
        ndarray
            The force, in atomic units, shaped like `t`, and real if `t` is. For a `planar` laser
            the components z and x come first, as an axis of length 2.
        """
        return self._evaluated(t, derivative=0)

    def slope(self, t: ArrayLike) -> Array:
        """Return the force's derivative df/dt.

        Parameters
        ----------
        t : array_like
            Real or complex times, in atomic units, of any shape.

        Returns
        -------
        ndarray
            The derivative, in atomic units, shaped as `laser(t)` is.
        """
        return self._evaluated(t, derivative=1)

    def _evaluated(self, t: ArrayLike, derivative: int) -> Array:
        if not self.planar:
            return evaluate(self.force, t)[derivative]
        on_own_axes = np.array([evaluate(each, t)[derivative] for each in self.forces])
        return turned(on_own_axes, self.angle)


def fitted_laser(fit: Fit) -> Laser:
    """Return the laser of a fit, with no warnings."""
    return Laser(
        fit.field,
        fit.omega,
        fit.cycles,
        "sampled",
        samples=fit.envelope,
        angle=fit.angle,
        samples_across=fit.across,
    )


def _field_of(intensity_w_cm2: float) -> float:
    """Return the peak field of an intensity, in atomic units."""
    intensity = checks.number("intensity_w_cm2", intensity_w_cm2, 0, INTENSITY_W_CM2)
    return math.sqrt(intensity / INTENSITY_W_CM2)
