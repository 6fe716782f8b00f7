"""A measured pulse, from a table of its field, or of its intensity and phase.

The signs are those of FROG programs: the field is √I(t) cos(ωt − φ(t)), and √S(ω) e^(−iφ(ω)) is the
amplitude of e^(iωt). So an up-chirp has a temporal phase that curves down, and a spectral phase
that curves up.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import fft

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike
from .envelope import EDGE
from .fitting import Fit, ascending, carrier, evenly, fit_samples
from .pulse_columns import TIMES, WAVELENGTHS, named_columns
from .text_table import parse_table
from .units import HARTREE_NM, INTENSITY_W_CM2, TIME_FS

PER_PERIOD = 12  # samples of the field that is made from an envelope
NEAR = 0.2  # by which `wavelength_nm` may differ from a table's own


def read_pulse(
    path: PathLike,
    wavelength_nm: float | None,
    intensity_w_cm2: float | None,
    columns: Sequence[str] | str | None,
) -> Fit:
    """Return the pulse in the file at `path`. A ValueError names the file and the cause."""
    omega = field = None
    if wavelength_nm is not None:
        omega = HARTREE_NM / checks.number("wavelength_nm", wavelength_nm, 20, 50_000)
    if intensity_w_cm2 is not None:
        intensity = checks.positive("intensity_w_cm2", intensity_w_cm2, INTENSITY_W_CM2)
        field = math.sqrt(intensity / INTENSITY_W_CM2)
    if isinstance(columns, str):
        columns = re.findall(r"[^\s,;]+", columns) or None
    with Path(path).expanduser().open("rb") as file:
        content = file.read(checks.MAX_FILE_BYTES + 1)
    try:
        checks.at_most("bytes", len(content), checks.MAX_FILE_BYTES)
        data = named_columns(parse_table(content), columns, wavelength_nm)
        if field is None and "field_au" not in data:
            raise ValueError("it does not show how strong the pulse is; give intensity_w_cm2")
        fit = _fit(data, omega)
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None
    return replace(fit, field=field or fit.field)


def _fit(data: dict[str, Array], omega: float | None) -> Fit:
    name = next(name for name in data if name in TIMES or name in WAVELENGTHS)
    if (force := data.get("field", data.get("field_au"))) is not None:
        t, force = ascending(name, data[name] * TIMES[name], force)
        return fit_samples(t, force, _agreed(omega, carrier(*evenly(t, force))))
    size, phase = _amplitude(data)
    if name in WAVELENGTHS:
        omega, t, envelope = _transform(name, data[name], size, phase, omega)
    elif omega is None:
        raise ValueError("a table against time does not show the carrier; give wavelength_nm")
    else:
        t, envelope = ascending(name, data[name] * TIMES[name], size * np.exp(-1j * phase))
    return _with_carrier(t, envelope, omega)


def _agreed(given: float | None, own: float) -> float:
    if given is not None and abs(given / own - 1) > NEAR:
        raise ValueError(
            f"its wavelength is {HARTREE_NM / own:.4g} nm, but wavelength_nm is "
            f"{HARTREE_NM / given:.4g}; check the unit of its first column"
        )
    return given or own


def _amplitude(data: dict[str, Array]) -> tuple[Array, Array]:
    """Return √intensity and the phase.

    FROG programs blank the phase where the intensity is low, so it is taken from Re and Im if those
    are there, with the sign that the phase's own column has.
    """
    intensity = data["intensity"]
    if not intensity.max() > -10 * intensity.min() or not np.ptp(intensity):
        raise ValueError("its intensity must be positive and make a pulse; check `columns`")
    size = np.sqrt(np.maximum(intensity / intensity.max(), 0))
    phase = data.get("phase", np.radians(data.get("phase_deg", 0 * size)))
    if "re" in data and "im" in data:
        angle = np.unwrap(np.arctan2(data["im"], data["re"]))
        fits = [abs(size**4 @ np.exp(1j * (phase - s * angle))) / sum(size**4) for s in (1, -1)]
        if max(fits) < 0.9:
            raise ValueError("its last two columns are not Re and Im of its phase; give `columns`")
        return size, angle * (1 if fits[0] >= fits[1] else -1)
    steps = np.angle(np.exp(1j * np.diff(phase)))[size[1:] > 0.3]
    if "phase" in data and len(steps) > 4 and (abs(steps) > 2).mean() > 0.1:
        raise ValueError(
            "its phase changes by radians from row to row. If it is in degrees, say so with "
            '"phase_deg" in `columns`; if not, it needs closer rows'
        )
    return size, np.unwrap(phase)


def _transform(
    name: str, axis: Array, size: Array, phase: Array, omega: float | None
) -> tuple[float, Array, Array]:
    """Return the carrier, times, and the envelope of a spectrum given per unit of wavelength."""
    if axis.min() <= 0:
        raise ValueError(f"{name} must be positive, got {axis.min():g}")
    _, rows = ascending(name, axis, np.arange(len(axis)))
    nm = axis[rows[::-1]] * WAVELENGTHS[name]
    frequencies, size, phase = HARTREE_NM / nm, size[rows[::-1]] * nm, phase[rows[::-1]]
    weights = size**2 * np.gradient(frequencies)
    omega = _agreed(omega, float(np.average(frequencies, weights=weights)))
    (step, size), (_, phase) = evenly(frequencies, size), evenly(frequencies, phase)
    count = 4 * len(size)
    envelope = fft.ifft(size * np.exp(-1j * phase), count)
    middle = np.angle(abs(envelope) ** 2 @ np.exp(2j * np.pi * np.arange(count) / count))
    rows = round(middle / (2 * np.pi) * count) + np.arange(count) - count // 2
    t = rows * 2 * np.pi / (step * count)
    return omega, t, envelope[rows % count] * np.exp(1j * (frequencies[0] - omega) * t)


def _with_carrier(t: Array, envelope: Array, omega: float) -> Fit:
    """Return the pulse without its empty ends, and with a carrier-envelope phase of zero."""
    from scipy.interpolate import make_interp_spline

    size = abs(envelope) / abs(envelope).max()
    first, last = t[np.clip(np.flatnonzero(size > EDGE)[[0, -1]] + [-1, 1], 0, len(t) - 1)]
    cycles = (last - first) * omega / (2 * math.pi)
    if np.ptp(t[size > 0.1]) * omega < 2 * math.pi or cycles > checks.MAX_CYCLES:
        raise ValueError(
            f"it lasts {(last - first) * TIME_FS:.3g} fs, or "
            f"{cycles:.3g} cycles, where a pulse has "
            f"1 to {checks.MAX_CYCLES}. Name the unit of its first column in `columns`, or trim it"
        )
    times = np.linspace(first, last, math.ceil(PER_PERIOD * cycles) + 1)
    spline = make_interp_spline(t, envelope, 5)
    values = spline(times)
    peak = times[abs(values).argmax()]
    return fit_samples(
        times, (values / spline(peak) * np.exp(1j * omega * (times - peak))).real, omega
    )
