"""A measured pulse from a file. It is read right, or refused with its cause.

The formats are in docs/reference/formats.md.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike, content_of
from ..runtime.work import progress_if_slow
from ..units import HARTREE_NM, INTENSITY_W_CM2
from .advice import advice
from .columns import LIGHT_NM, Unsettled, settled
from .components import fit_components, fundamental
from .fitting import Fit, fit_samples
from .headings import UnknownUnit, from_names, from_titles
from .measured import Wave, agreed_frequency, wave_of
from .quantities import POTENTIALS, Column
from .reading import Log
from .rows import Measurement, measurement
from .text_table import Table, parse_table

EXAMPLE_PULSE = Path(__file__).with_name("example-pulse.csv")
WAVELENGTHS_NM = 20, 50_000  # the shortest and the longest
TRIED_W_CM2, TRIED_NM = 1e14, 800.0  # with which advice is tried, if the user gave none
PER_PERIOD = 12  # samples of the field that is made from an envelope
SPLINE_DEGREE = 5  # through that envelope
PEAK_POINTS = 201  # within a step either side of its highest sample, among which its peak is sought
SIGNS = {
    1: "The phase's sign is that of FROG programs: the field is √I cos(ωt − φ(t)), and √S "
    "exp(−iφ(ω)) multiplies exp(iωt). With phase_sign=-1 the chirp is reversed.",
    -1: "The phase's sign is reversed: the field is √I cos(ωt + φ(t)), and √S exp(iφ(ω)) "
    "multiplies exp(iωt).",
}


@dataclass(frozen=True)
class Request:
    """What the user says about a file: the arguments of `Laser.from_file`."""

    wavelength_nm: float | None = None
    intensity_w_cm2: float | None = None
    columns: Sequence[str] | str | None = None
    phase_sign: int = 1
    background: float | None = None

    def __post_init__(self) -> None:
        if self.wavelength_nm is not None:
            checks.number("wavelength_nm", self.wavelength_nm, *WAVELENGTHS_NM)
        if self.intensity_w_cm2 is not None:
            checks.positive("intensity_w_cm2", self.intensity_w_cm2, INTENSITY_W_CM2)
        if self.background is not None:
            checks.number("background", self.background)
        columns = self.columns
        if isinstance(columns, str):
            columns = re.findall(r"[^\s,;]+", columns) or None
        checks.store(
            self,
            columns=None if columns is None else checks.members("columns", columns),
            phase_sign=checks.choice("phase_sign", self.phase_sign, SIGNS),
        )

    @property
    def omega(self) -> float | None:
        """The carrier's frequency, if it was given."""
        return None if self.wavelength_nm is None else HARTREE_NM / float(self.wavelength_nm)


def read_pulse(path: PathLike, request: Request) -> Fit:
    """Return the pulse in the file at `path`. A ValueError names the file and the cause."""
    content = content_of(path)
    name, log = Path(path).name, Log()
    try:
        with progress_if_slow(f"Reading {name}"):
            table = parse_table(content)
            columns = columns_of(table, request, log)
            return fitted(name, columns, measurement(table, columns, log), request, log)
    except (Unsettled, UnknownUnit) as error:
        tried = advice(table, str(error), partial(_lacking, table, request))
        raise ValueError(f"{name}: {error}. {tried}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def columns_of(table: Table, request: Request, log: Log) -> list[Column]:
    """Return the role and the unit of each column of numbers."""
    said = from_names(table, list(request.columns)) if request.columns else from_titles(table)
    return settled(table, said, request.omega, log)


def fitted(
    name: str,
    columns: list[Column],
    found: Measurement,
    request: Request,
    log: Log,
    usual_w_cm2: float | None = None,
) -> Fit:
    """Return the band-limited pulse of a measurement, with the account of its reading.

    It has the intensity `usual_w_cm2` if neither the file nor the request gives one.
    """
    fitter = _from_field if found.is_field else _from_intensity
    fit, field = fitter(found, request, log)
    if request.intensity_w_cm2 is not None:
        field = math.sqrt(request.intensity_w_cm2 / INTENSITY_W_CM2)
    assert fit.envelope.reading
    reading = replace(fit.envelope.reading, source=name, columns=tuple(c.name for c in columns))
    if field is None and usual_w_cm2:
        field, taken = (
            math.sqrt(usual_w_cm2 / INTENSITY_W_CM2),
            f"{usual_w_cm2:.3g}".replace("+", ""),
        )
        notice = f"The file does not show how strong the pulse is, so it keeps {taken} W/cm²."
        reading = replace(reading, notices=(notice, *reading.notices))
    if field is None:
        raise ValueError("it does not show how strong the pulse is; give intensity_w_cm2")
    return replace(fit, field=field, envelope=replace(fit.envelope, reading=reading))


def _from_field(found: Measurement, request: Request, log: Log) -> tuple[Fit, float | None]:
    """Return the fit of a table of the field, and its peak field if it has absolute units."""
    t = found.x * found.axis.size
    force = found.values * found.column.size
    if found.across is not None:
        force = np.array([force, found.across * found.column.size])
    if found.column.unit in POTENTIALS:
        from scipy.interpolate import make_interp_spline

        force = -make_interp_spline(t, force, SPLINE_DEGREE, axis=-1)(t, 1)
        log.notices.append("It holds the vector potential A, so the field is −dA/dt.")
    level = None if request.background is None else request.background * found.column.size
    omega = agreed_frequency(request.omega, fundamental(t, force), log)
    fit = fit_components(t, force, omega, level, log)
    return fit, None if found.column.unit in ("", "potential") else fit.field


def _from_intensity(found: Measurement, request: Request, log: Log) -> tuple[Fit, float | None]:
    """Return the same for a table of the intensity, and any phase."""
    if found.phase is not None:
        found = replace(found, phase=request.phase_sign * found.phase)
        log.conventions.append(SIGNS[request.phase_sign])
    wave = wave_of(found, request.omega, request.background, log)
    fit = fit_samples(*_with_carrier(wave), wave.omega, background=0.0, log=log)
    if found.axis.role == "time" and found.column.unit == "w/cm2":
        return fit, abs(wave.envelope).max() * math.sqrt(found.column.size)
    return fit, None


def _with_carrier(wave: Wave) -> tuple[Array, Array]:
    """Return times, and the field at them with a carrier-envelope phase of zero."""
    from scipy.interpolate import make_interp_spline

    cycles = np.ptp(wave.t) * wave.omega / (2 * math.pi)
    times = np.linspace(wave.t[0], wave.t[-1], math.ceil(PER_PERIOD * cycles) + 1)
    spline = make_interp_spline(wave.t, wave.envelope, min(SPLINE_DEGREE, len(wave.t) - 1))
    values = spline(times)
    step = times[1] - times[0]
    close = times[abs(values).argmax()] + np.linspace(-1, 1, PEAK_POINTS) * step
    close = np.clip(close, times[0], times[-1])
    peak = close[abs(spline(close)).argmax()]
    return times, (values / spline(peak) * np.exp(1j * wave.omega * (times - peak))).real


def _lacking(table: Table, request: Request, names: str) -> str | None:
    """Return the further arguments with which some names for its columns read a table, or None."""
    more = {"intensity_w_cm2": TRIED_W_CM2} if request.intensity_w_cm2 is None else {}
    if request.wavelength_nm is None and "time" in names and "field" not in names:
        more["wavelength_nm"] = TRIED_NM
    tried, log = replace(request, columns=names, **more), Log()  # type: ignore[arg-type]
    try:
        columns = columns_of(table, tried, log)
        fit = fitted("", columns, measurement(table, columns, log), tried, log)
    except ValueError:
        return None
    if not LIGHT_NM[0] < HARTREE_NM / fit.omega < LIGHT_NM[1]:
        return None
    return f" and your {' and '.join(more)}" if more else ""
