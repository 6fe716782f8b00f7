"""What the columns of a pulse's table are: as the user or its heading says, or as they look."""

import re
from collections.abc import Sequence

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from .fitting import ascending, carrier, evenly
from .text_table import Table
from .units import HARTREE_NM, TIME_FS

_FS = {"fs": 1.0, "ps": 1e3, "as": 1e-3, "s": 1e15, "au": TIME_FS}
TIMES = {f"time_{unit}": size / TIME_FS for unit, size in _FS.items()}  # in atomic units
WAVELENGTHS = {"wavelength_nm": 1.0, "wavelength_um": 1e3}  # in nm
VALUES = "field", "field_au", "intensity", "phase", "phase_deg", "re", "im"
NAMES = *TIMES, *WAVELENGTHS, *VALUES, "skip"

_USUAL = {2: ["field"], 3: ["intensity", "phase"], 5: ["intensity", "phase", "re", "im"]}
_WORDS = {
    "phase": "phase phi φ",
    "re": "re real",
    "im": "im imag imaginary",
    "intensity": "intensity int i s spectrum power",
    "field": "field force e f",
    "time": "time t delay",
    "wavelength": "wavelength lambda λ wl",
    "unknown": "amplitude amp frequency freq energy omega ω",
}
_UNITS = {*_FS, "nm", "um", "deg", "degree", "degrees", "°", "rad"}
_EXAMPLE = 'name them, as in columns="time_fs intensity phase"'


def named_columns(
    table: Table, columns: Sequence[str] | None, wavelength_nm: float | None
) -> dict[str, Array]:
    """Return the columns by their NAMES: an axis, with the field or with the intensity."""
    numbers, width = table.numbers.T, table.numbers.shape[1]
    if columns is not None:
        names = [
            checks.choice("each of columns", c, NAMES) for c in checks.members("columns", columns)
        ]
        if len(names) != width:
            raise ValueError(f"it has {width} columns, but `columns` names {len(names)}")
    else:
        headings = (_from_heading(title, width) for title in table.titles[:3])
        names = next((found for found in headings if found), []) or _from_looks(
            numbers, wavelength_nm
        )
    if "time" in names and ("field" in names or "field_au" in names):
        force = numbers[names.index("field" if "field" in names else "field_au")]
        names[names.index("time")] = _unit_of_field(
            numbers[names.index("time")], force, wavelength_nm
        )
    for k, name in enumerate(names):  # a column with no unit is in that of FROG programs
        in_seconds = abs(numbers[k]).max() < 1e-9
        usual = {"time": "time_s" if in_seconds else "time_fs", "wavelength": "wavelength_nm"}
        names[k] = usual.get(name, name)
    used = [name for name in names if name != "skip"]
    axes = [name for name in used if name not in VALUES]
    is_field = {"field", "field_au"} & {*used}
    usable = (axes[0] in TIMES if is_field else "intensity" in used) if len(axes) == 1 else False
    if not usable or len({*used}) < len(used) or not {*used} <= {*NAMES}:
        raise ValueError(
            "its columns must be a time with the field, or a time or a wavelength with intensity "
            f"and phase, but they read as {', '.join(names)}; {_EXAMPLE}"
        )
    return {name: column for name, column in zip(names, numbers, strict=True) if name != "skip"}


def _from_heading(title: str, width: int) -> list[str] | None:
    """Return the names that a line of text gives to so many columns, if it is their heading."""
    text = title.lower().replace("a.u.", "au").replace("µ", "u").replace("μ", "u")
    for separator in "\t", ";", ",", r"\s{2,}", r"\s+(?![\s(\[/])":
        cells = [c for c in re.split(separator, text.strip("#%!/ \t;,")) if c.strip()]
        names = [_name(re.findall(r"[^\W\d_]+|°", cell)) for cell in cells]
        if len(names) == width and sum(name != "skip" for name in names) > 1:
            return names
    return None


def _name(words: list[str]) -> str:
    kinds = (k for word in words for k, known in _WORDS.items() if word in known.split())
    kind, unit = next(kinds, "skip"), next((w for w in words[1:] if w in _UNITS), "")
    if kind == "phase" or "phase" in words:
        return "phase_deg" if unit.startswith(("deg", "°")) else "phase"
    if kind in ("time", "wavelength"):
        return f"{kind}_{unit}" if unit else kind
    return kind  # "a.u." after a field may as well be arbitrary units


def _from_looks(numbers: Array, wavelength_nm: float | None) -> list[str]:
    axis, second = numbers[:2]
    oscillates = second.min() < -0.3 * second.max()
    if len(numbers) not in _USUAL or oscillates != (len(numbers) == 2):
        raise ValueError(
            f"its {len(numbers)} columns are not plainly a time and the field, or an axis, the "
            f"intensity and the phase; {_EXAMPLE}"
        )
    if len(numbers) == 2 or axis.min() <= 2 * abs(axis[1] - axis[0]):
        return ["time", *_USUAL[len(numbers)]]
    centre = axis[second.argmax()]
    if axis.min() > 100 and abs(centre / (wavelength_nm or centre) - 1) < 0.2:
        return ["wavelength", *_USUAL[len(numbers)]]
    raise ValueError(
        f"its first column, from {axis.min():g} to {axis.max():g}, may be a time or a wavelength; "
        + _EXAMPLE
    )


def _unit_of_field(t: Array, force: Array, wavelength_nm: float | None) -> str:
    """Return the unit of time in which a field has the wavelength that was given."""
    omega = carrier(*evenly(*ascending("time", t, force)))
    for name, unit in TIMES.items():
        if wavelength_nm and abs(np.log(HARTREE_NM * unit / omega / wavelength_nm)) < 0.2:
            return name
    raise ValueError(
        "the unit of its times is not known. Give the wavelength_nm that it has, or name the "
        'columns, as in columns="time_fs field"'
    )
