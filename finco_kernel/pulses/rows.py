"""The rows of a pulse's table as a measurement: in order, linear, and with the phase in radians."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..runtime.arrays import Array
from ..units import HARTREE_NM
from .columns import Unsettled, oscillates
from .fitting import FEWEST_SAMPLES
from .quantities import AXES, Column
from .reading import Log
from .text_table import Table

FAINT = 0.02  # of the peak: rows this faint may be blank, and a table may end at them
AGREEMENT = 0.9  # the least overlap of the phase with that of Re and Im
BRIGHT = 0.05  # of the peak intensity: the rows in which it is compared with Re and Im
LOWEST_DB = -1e3  # stands for the peak of a column that has no finite number

# A pulse that lies across the ends of its table
SMOOTHING_PARTS = 32  # a field's power is averaged over one of so many parts of the table
END_PARTS = 16  # the first and the last of so many parts are the ends of the joined table
ENDS_ALIKE = 0.5  # the least ratio of the powers in the first row and the last
ENDS_DARKER = 0.1  # of that power: the most that the ends of the joined table may have


@dataclass(frozen=True, eq=False)
class Measurement:
    """`values` and `phase` at the rising points `x` of an `axis`, all in the file's units.

    The values are the field if `column` says so, and else the intensity on a linear scale. That is
    `per_wavelength` or not. The phase is in radians, NaN where it is blank, and None if absent.
    A field that turns has its part along x in `across`.
    """

    axis: Column
    column: Column
    x: Array
    values: Array
    phase: Array | None = None
    per_wavelength: bool = False
    across: Array | None = None

    @property
    def is_field(self) -> bool:
        """Whether the values are the field itself."""
        return self.column.role == "field"

    def at(self, x: float) -> str:
        """Return a point of the axis, for a message."""
        return f"{x:.4g} {self.axis.unit_name}"


def measurement(table: Table, columns: list[Column], log: Log) -> Measurement:
    """Return what the `columns` of a table hold."""
    by_role = {column.role: column for column in columns}
    axis = next(column for column in columns if column.role in AXES)
    data = {c.role: table.numbers[:, k] for c, k in zip(columns, table.numeric, strict=True)}
    column = next(by_role[r] for r in ("field", "intensity", "amplitude", "re") if r in by_role)
    values = _linear(column, data)
    rows = _usable_rows(axis, data[axis.role], values, table.lines, log)
    data = {role: numbers[rows] for role, numbers in data.items()}
    values = values[rows]

    found = Measurement(axis, column, data[axis.role], values)
    if "fieldx" in data:
        if (blank := ~np.isfinite(data["fieldx"])).any():
            raise ValueError(f"line {table.lines[rows][blank][0]} lacks a number")
        if bool(by_role["fieldx"].unit) != bool(column.unit):
            raise Unsettled("only one of its two fields has a unit")
        found = replace(found, across=data["fieldx"] * by_role["fieldx"].size / column.size)
    if not np.ptp(values):
        raise Unsettled(f"its {column} is the same in every row")
    if not found.is_field:
        if oscillates(values) or values.min() < -values.max():
            raise Unsettled(
                "its intensity must be positive and make a pulse. It may be a field, or in dB"
            )
        phase = data["phase"] * by_role["phase"].size if "phase" in data else None
        if phase is not None:
            phase[~np.isfinite(phase)] = np.nan
        parts = np.nan_to_num(data["re"] + 1j * data["im"]) if "re" in data else None
        if parts is not None:
            phase = _phase_of(parts, phase, values, log)
        found = replace(found, phase=phase, per_wavelength=_per_wavelength(found, parts, log))
    return _centred(found, log) if axis.role == "time" else found


def _linear(column: Column, data: dict[str | None, Array]) -> Array:
    """Return the field, or the intensity on a linear scale."""
    values = data[column.role]
    if column.role == "re":
        return values**2 + data["im"] ** 2
    if column.role == "amplitude":
        return values * abs(values)  # noise below zero stays below zero
    if column.in_decibels:
        peak = values[np.isfinite(values)].max(initial=LOWEST_DB)
        return 10 ** ((values - peak) / 10)
    return values


def _usable_rows(axis: Column, x: Array, values: Array, lines: Array, log: Log) -> Array:
    """Return the rows that hold a point, in the order in which the axis rises."""
    rows = np.arange(len(x))
    if np.isnan(x).any():
        raise ValueError(f"line {lines[np.isnan(x)][0]} has no {axis}")
    if axis.role == "wavelength" and (lost := (x <= 0) | np.isinf(x)).any():
        log.conventions.append(f"{lost.sum()} rows at no positive wavelength are left out.")
        rows = rows[~lost]
    known = np.isfinite(values[rows]) & np.isfinite(x[rows])
    if known.sum() < FEWEST_SAMPLES:
        raise ValueError(f"a pulse needs at least {FEWEST_SAMPLES} rows, got {known.sum()}")
    if not known.all():
        size = np.interp(rows, rows[known], abs(values[rows[known]]))
        if (bright := ~known & (size > FAINT * size.max())).any():
            raise ValueError(f"line {lines[rows[bright][0]]} lacks a number, within the pulse")
        log.notices.append(f"{(~known).sum()} blank rows in the wings were left out.")
        rows = rows[known]

    # A Fourier transform lists the upper half of its axis first, so one jump is allowed.
    way = np.sign(np.median(np.diff(x[rows]))) or 1
    wrong = np.flatnonzero(way * np.diff(x[rows]) <= 0)
    if len(wrong) == 1 and way * (x[rows[0]] - x[rows[-1]]) > 0:
        rows = np.roll(rows, -wrong[0] - 1)
    elif len(wrong):
        before, after = rows[wrong[0] : wrong[0] + 2]
        raise ValueError(
            f"its {axis} must only rise or only fall, but line {lines[after]} has {x[after]:g} "
            f"after {x[before]:g}"
        )
    return rows[:: int(way)]


def _phase_of(parts: Array, phase: Array | None, intensity: Array, log: Log) -> Array:
    """Return the phase of Re + i Im, with the sign that the phase's own column has.

    FROG programs blank that column where the intensity is low, but not Re and Im.
    """
    angle = np.unwrap(np.angle(parts))
    if phase is None:
        log.conventions.append("The phase is −arg(Re + i Im).")
        return -angle
    weights = np.where(np.isfinite(phase), intensity**2, 0)
    overlaps = {
        sign: abs(np.average(np.exp(1j * (np.nan_to_num(phase) - sign * angle)), weights=weights))
        for sign in (1, -1)
    }
    if max(overlaps.values()) < AGREEMENT:
        raise Unsettled("its columns of Re and Im do not agree with its phase")
    log.conventions.append("The phase comes from Re and Im, with the sign of its own column.")
    return angle if overlaps[1] >= overlaps[-1] else -angle


def _per_wavelength(found: Measurement, parts: Array | None, log: Log) -> bool:
    """Return whether a spectrum's intensity is per wavelength, and not per frequency."""
    if found.axis.role == "time":
        return False
    if found.column.density:
        return found.column.density == "per_wavelength"
    per_wavelength = found.axis.role == "wavelength"
    reason = "as its axis suggests"
    if parts is not None and found.x.min() > 0:
        # Re and Im are the amplitude per frequency. So the intensity over |Re + i Im|² is constant
        # if it is per frequency, and goes as 1/λ² if it is per wavelength.
        bright = (found.values > BRIGHT * found.values.max()) & (parts != 0)
        nm = HARTREE_NM / found.axis.frequencies(found.x[bright])
        ratio = np.log(found.values[bright] / abs(parts[bright]) ** 2)
        per_wavelength = bool(np.std(ratio + 2 * np.log(nm)) < np.std(ratio))
        reason = "as Re and Im show"
    density = "wavelength" if per_wavelength else "frequency"
    log.conventions.append(f"The intensity is taken per {density}, {reason}.")
    return per_wavelength


def circular_middle(power: Array) -> int:
    """Return the index of the mean of `power`, taken round a circle. It may be negative."""
    count = len(power)
    angle = np.angle(power @ np.exp(2j * np.pi * np.arange(count) / count))
    return round(angle / (2 * np.pi) * count)


def _centred(found: Measurement, log: Log) -> Measurement:
    """Return a pulse that ran off one end of its table and in at the other, made whole."""
    count = len(found.x)
    if found.is_field:
        power = (found.values - np.median(found.values)) ** 2
        power = uniform_filter1d(power, max(count // SMOOTHING_PARTS, 1), mode="wrap")
    else:
        power = found.values
    power = power - power.min()
    shift = count // 2 - circular_middle(power)
    ends = power[[0, -1]]
    end_rows = count // END_PARTS
    new_ends = np.roll(power, shift)[np.r_[:end_rows, -end_rows:0]]
    joins = ends.min() > FAINT * power.max() and ends.min() > ENDS_ALIKE * ends.max()
    if not (joins and new_ends.mean() < ENDS_DARKER * ends.min()):
        return found
    log.notices.append(
        "The pulse lay across the ends of the table, as an FFT leaves it, and was joined."
    )
    phase = None if found.phase is None else np.roll(found.phase, shift)
    across = None if found.across is None else np.roll(found.across, shift)
    return replace(found, values=np.roll(found.values, shift), phase=phase, across=across)
