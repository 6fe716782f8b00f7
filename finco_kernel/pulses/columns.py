"""What each column of a pulse's table is. What its heading leaves open is settled, or refused."""

import re
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..units import HARTREE_NM
from .fitting import carrier, evenly
from .phase import BRIGHT, wrapped
from .quantities import AXES, POTENTIALS, SPECTRAL, UNITS, Column
from .reading import Log
from .text_table import Table

NEAR = 0.2  # by which `wavelength_nm` may differ from a table's own
LIGHT_NM = 100, 20_000  # wavelengths that a column with no unit is taken to hold
ANGSTROMS_FROM = 2500  # a wavelength above this with no unit may be in Å, and not in nm
SECONDS_BELOW = 1e-9  # no pulse's table reaches a nanosecond, or is shorter than 1e-9 fs
BRIGHTNESS = "field", "intensity", "amplitude", "re"
USUAL_AFTER_INTENSITY = {0: [], 1: ["phase"], 3: ["phase", "re", "im"]}  # as FROG programs write
FROG_COLUMNS = 5  # an axis, the intensity, the phase, Re and Im
SWING = 0.3  # of its larger extreme: a field goes at least this far the other way
BUMP_ENDS = 0.1  # of its peak: an intensity is below this at both ends of its table
EVEN = 0.003  # the share by which the steps of an even axis may differ, in the median

# What shows that a phase with no unit is not in radians
FEWEST_STEPS = 5  # within the pulse, by which to judge
WILD_STEP = 2  # radians from row to row
WILD_SHARE = 0.1  # of the steps: so many may be wild
JUMP_IN_DEGREES = 300  # a wrapped phase jumps by nearly 360
JUMP_IN_PI = 1.5  # or by nearly 2, in units of π


class Unsettled(ValueError):
    """The columns need naming."""


def settled(table: Table, said: list[Column], omega: float | None, log: Log) -> list[Column]:
    """Return each column of numbers with its role and unit, given what was `said` of them.

    `omega` is the carrier's frequency, if the user gave it. It can tell the unit of an axis.
    """
    data = table.numbers[:, table.numeric].T
    columns = _with_roles(said, data, omega, log)
    roles = [column.role for column in columns]
    axis = next(k for k, role in enumerate(roles) if role in AXES)
    bright = next(roles.index(role) for role in BRIGHTNESS if role in roles)
    if columns[axis].unit is None:
        is_field = roles[bright] == "field"
        columns[axis] = _axis_unit(columns[axis], data[axis], data[bright], is_field, omega)
        if said[axis].role and _may_be_other(columns[axis], data[axis], is_field, omega):
            log.notices.append(f"Its axis has no unit, and was taken as {columns[axis]}.")
    if "phase" in roles and columns[roles.index("phase")].unit is None:
        if "re" not in roles:
            _check_radians(data[roles.index("phase")], data[bright])
        log.conventions.append("The phase has no unit, and is taken in radians.")
    columns = [_usual_unit(column) for column in columns]

    pairs = zip(columns, said, strict=True)
    guessed = [str(new) for new, old in pairs if old.role is None and new.role != "skip"]
    if guessed:  # Re and Im bear out the other three, and only FROG programs write them
        sentences = log.conventions if len(guessed) == FROG_COLUMNS else log.notices
        sentences.append(f"Columns with no known name were taken as {', '.join(guessed)}.")
    for place in table.text_columns:
        log.notices.append(f"Column {place + 1} holds text, and was not used.")
    return columns


def oscillates(values: Array) -> bool:
    """Return whether values swing both ways, as a field does and an intensity does not."""
    finite = values[np.isfinite(values)]
    return bool(finite.min() < -SWING * finite.max() and finite.max() > -SWING * finite.min())


def _check_radians(phase: Array, brightness: Array) -> None:
    """Refuse a phase with no unit, if it jumps as one in radians does not."""
    finite = brightness[np.isfinite(brightness)]
    with np.errstate(invalid="ignore"):
        bright = brightness[1:] > finite.max() - (1 - BRIGHT) * np.ptp(finite)
        steps = np.diff(phase)[bright]
    steps = steps[np.isfinite(steps)]
    reach = np.nanmax(abs(phase))
    if len(steps) >= FEWEST_STEPS and (abs(wrapped(steps)) > WILD_STEP).mean() > WILD_SHARE:
        raise Unsettled(
            "its phase changes by radians from row to row. If it is in degrees, say so with "
            '"phase_deg"; if not, with "phase_rad"'
        )
    if reach <= 360 and (abs(steps) > JUMP_IN_DEGREES).any():
        raise Unsettled('its phase jumps by 360, as if in degrees. Say so with "phase_deg"')
    if reach <= 2 and (abs(steps) > JUMP_IN_PI).any() and np.ptp(phase[np.isfinite(phase)]) <= 2:
        raise Unsettled('its phase jumps by 2, as if in units of π. Say so with "phase_pi"')


def _usual_unit(column: Column) -> Column:
    """Return a column that has no unit with the first one of its role."""
    assert column.role
    return replace(column, unit=next(iter(UNITS[column.role]))) if column.unit is None else column


class _Roles:
    """The columns of a table, while their roles are being settled."""

    def __init__(self, said: list[Column]) -> None:
        self.columns = list(said)

    def places(self, *roles: str | None) -> list[int]:
        """Return the columns that have one of these roles. None stands for an unknown one."""
        return [k for k, column in enumerate(self.columns) if column.role in roles]

    def assign(self, place: int, role: str) -> None:
        """Give a column a role. It keeps its unit, if that role can have it."""
        column = self.columns[place]
        unit = column.unit if column.unit in UNITS[role] else None
        self.columns[place] = replace(column, role=role, unit=unit)

    def skip(self, place: int) -> None:
        """Leave a column unused."""
        self.columns[place] = replace(self.columns[place], role="skip", unit="")


def _with_roles(said: list[Column], data: Array, omega: float | None, log: Log) -> list[Column]:
    """Return the columns with one axis, something that gives the brightness, and no role twice."""
    roles = _Roles(said)
    _guess_from_numbers(roles, data, omega)
    fields = roles.places("field")
    spare = [k for k in fields if roles.columns[k].unit in POTENTIALS or not np.nanstd(data[k])]
    if len(spare) == len(fields):
        spare = [k for k in fields if not np.nanstd(data[k])]
    for place in spare if len(spare) < len(fields) else ():
        roles.skip(place)  # a component that is zero, or the potential of a field that is given
    if (second := _along_x(roles.columns, roles.places("field"))) is not None:
        roles.assign(second, "fieldx")
        log.notices.append(
            f"The field turns: {_called(said, second)} was taken as its part along x."
        )

    for place in [place for role in SPECTRAL for place in roles.places(role)][1:]:
        roles.skip(place)  # the same axis in other units. Their order in the table does not count
    if roles.places("intensity"):
        for place in roles.places("amplitude"):
            roles.skip(place)
    _check_roles(roles.columns)

    for place in roles.places(None):
        if not roles.places("phase", "field", "re"):
            raise Unsettled(f"{_called(said, place)} is not known, and may be the phase")
        roles.skip(place)
    for place in roles.places("skip"):
        if said[place].heading or said[place].role != "skip":
            log.notices.append(f"Not used: {_called(said, place)}.")
    for place in roles.places("amplitude"):
        if said[place].heading and not roles.places("phase"):
            raise Unsettled(f"{_called(said, place)} may be the intensity, or its square root")
    return roles.columns


def _guess_from_numbers(roles: _Roles, data: Array, omega: float | None) -> None:
    """Take the first unknown columns as the axis and the brightness, where none is named so."""
    unknown = roles.places(None)
    nameless = len(unknown) == len(roles.columns)
    has_axis = bool(roles.places(*AXES))
    has_one_to_spare = len(unknown) > 1 or (has_axis and len(unknown) == 1)
    if has_one_to_spare and not nameless and (np.diff(data[unknown[0]]) == 1).all():
        roles.skip(unknown.pop(0))  # the rows' numbers

    axis = unknown.pop(0) if unknown and not has_axis else None
    if unknown and not roles.places(*BRIGHTNESS):
        bright = unknown.pop(0)
        is_field = oscillates(data[bright])
        roles.assign(bright, "field" if is_field else "intensity")
        if nameless:
            for place, role in zip(unknown, _usual_layout(data, is_field), strict=True):
                roles.assign(place, role)
    for place in roles.places("amplitude"):
        if oscillates(data[place]):
            roles.assign(place, "field")

    if axis is not None and roles.places(*BRIGHTNESS):
        is_field = bool(roles.places("field"))
        brightness = data[roles.places(*BRIGHTNESS)[0]]
        kind = _axis_by_looks(data[axis], brightness, is_field, omega)
        if nameless and kind == "time" and len(data) == 2 and not is_field:
            raise Unsettled("its 2 columns are not plainly a time and the field, or a spectrum")
        roles.assign(axis, kind)


def _along_x(columns: list[Column], fields: list[int]) -> int | None:
    """Return which of two fields, whose headings name two axes, is not the one along z.

    If neither is called z, then x stands for z and y for x.
    """
    names = [
        re.search(r"(?:\b[aef]|field|[\s_])([xyz])\b", columns[k].heading.lower()) for k in fields
    ]
    axes = [name[1] for name in names if name]
    if len(fields) != 2 or len(set(axes)) != 2:
        return None
    return fields[axes.index(max(axes, key="zxy".index))]


def _called(columns: list[Column], place: int) -> str:
    heading = columns[place].heading
    return f"the column {heading!r}" if heading else f"column {place + 1}"


def _usual_layout(data: Array, is_field: bool) -> list[str]:
    """Return the roles of the third and later columns of a table with no heading."""
    rest = len(data) - 2
    if rest not in USUAL_AFTER_INTENSITY or (is_field and rest):
        raise Unsettled(
            f"its {len(data)} columns are not plainly a time and the field, or an axis, the "
            "intensity and the phase"
        )
    if rest and _is_bump(data[2]) and not _is_bump(data[1]):
        raise Unsettled("its third column looks more like an intensity than its second")
    return USUAL_AFTER_INTENSITY[rest]


def _is_bump(values: Array) -> bool:
    """Return whether values are positive, and small at both ends."""
    small = BUMP_ENDS * np.nanmax(values)
    return bool(np.nanmin(values) > -small and abs(values[[0, -1]]).max() < small)


def _check_roles(columns: list[Column]) -> None:
    used = [column.role for column in columns if column.role not in (None, "skip")]
    axes = [role for role in used if role in AXES]
    if "field" in used:
        usable = axes == ["time"] and {*used} <= {"time", "field", "fieldx"}
    else:
        paired = ("re" in used) == ("im" in used)
        usable = len(axes) == 1 and paired and any(role in used for role in BRIGHTNESS)
        usable &= "fieldx" not in used
    if not usable or len({*used}) < len(used):
        raise Unsettled(
            "its columns must be a time with the field, or one axis with the intensity and perhaps "
            f"the phase, but they read as {', '.join(map(str, columns))}"
        )


def _centre(axis: Array, brightness: Array) -> float:
    """Return the middle of the rows that are brighter than half way from the least to the most."""
    finite = np.isfinite(axis) & np.isfinite(brightness)
    axis, brightness = axis[finite], brightness[finite]
    return float(np.median(axis[brightness >= (brightness.max() + brightness.min()) / 2]))


def _is_even(axis: Array) -> bool:
    steps = np.diff(axis)
    return bool(np.median(abs(steps / np.median(steps) - 1)) < EVEN)


def _axis_by_looks(axis: Array, brightness: Array, is_field: bool, omega: float | None) -> str:
    """Return the role of an axis that has no name."""
    finite = axis[np.isfinite(axis)]
    if is_field:
        return "time"
    with np.errstate(all="ignore"):
        if _is_even(1 / finite[finite != 0]) and not _is_even(finite):
            return "wavelength"  # on the grid of a Fourier transform
    centre = _centre(axis, brightness)
    starts_by_zero = finite.min() <= 2 * abs(finite[1] - finite[0])
    if starts_by_zero or abs(finite).max() < SECONDS_BELOW:
        return "time"
    if omega:
        is_wavelength = bool(_spectral_units(centre, omega, ("wavelength",)))
    else:
        is_wavelength = any(_is_light(centre * UNITS["wavelength"][unit]) for unit in ("nm", "m"))
    if is_wavelength:
        return "wavelength"
    raise Unsettled(
        f"its first column, from {finite.min():g} to {finite.max():g}, may be a time or a "
        "wavelength or a frequency"
    )


def _is_light(nm: float) -> bool:
    return LIGHT_NM[0] <= nm <= LIGHT_NM[1]


def _spectral_units(centre: float, omega: float, roles: tuple[str, ...]) -> list[Column]:
    """Return the axes with these roles on which `centre` is near the frequency `omega`."""
    axes = (Column(role, unit) for role in roles for unit in UNITS[role])
    return [a for a in axes if centre and abs(a.frequencies(centre) / omega - 1) < NEAR]


def _axis_unit(
    column: Column, axis: Array, brightness: Array, is_field: bool, omega: float | None
) -> Column:
    """Return an axis with the unit that its numbers must have."""
    if column.role == "time":
        if is_field:
            return replace(column, unit=_unit_of_field(axis, brightness, omega))
        in_seconds = np.nanmax(abs(axis)) < SECONDS_BELOW
        return replace(column, unit="s" if in_seconds else "fs")

    assert column.role
    centre = _centre(axis, brightness)
    alike = ("frequency", "omega") if column.role in ("frequency", "omega") else (column.role,)
    if omega and len(fitting := _spectral_units(centre, omega, alike)) == 1:
        return replace(fitting[0], heading=column.heading)
    if column.role == "wavelength":
        for unit in "nm", "um", "m":
            if _is_light(centre * UNITS["wavelength"][unit]):
                return replace(column, unit=unit)
    raise Unsettled(
        f"the unit of its {column}, round {centre:g}, is not known. Give the wavelength_nm it has"
    )


def _may_be_other(column: Column, axis: Array, is_field: bool, omega: float | None) -> bool:
    """Return whether the unit that an axis was given is only the likeliest one."""
    if column.role == "time":
        return column.unit == "fs" and not is_field
    return column.unit == "nm" and omega is None and np.nanmedian(axis) > ANGSTROMS_FROM


def _unit_of_field(t: Array, force: Array, omega: float | None) -> str:
    """Return the unit of time in which a field has the frequency `omega`."""
    finite = np.isfinite(t) & np.isfinite(force)
    times, rows = np.unique(t[finite], return_index=True)
    own = carrier(*evenly(times, force[finite][rows]))
    for unit, size in UNITS["time"].items():
        if omega and abs(np.log(own / size / omega)) < NEAR:
            return unit
    at = f" None gives {HARTREE_NM / omega:.4g} nm." if omega else ""
    raise Unsettled(f"the unit of its times is not known.{at} Give the wavelength_nm that it has")
