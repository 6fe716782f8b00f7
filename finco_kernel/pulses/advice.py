"""What to advise for a table whose columns are not settled. Each piece of advice has been tried."""

from collections.abc import Callable, Iterator
from itertools import islice, product

import numpy as np

from ..runtime.arrays import Array
from .columns import oscillates
from .headings import from_titles
from .quantities import AXES, Column
from .text_table import Table

MOST_TRIES = 16
USUAL_AXES = (
    "wavelength_nm",
    "time_fs",
    "frequency_thz",
    "time_ps",
    "energy_ev",
    "time_s",
    "time_au",
)
NAMED_AXES = {
    "time": ("fs", "ps", "s", "au"),
    "wavelength": ("nm", "um", "angstrom", "m"),
    "frequency": ("thz", "phz", "hz"),
    "omega": ("rad/fs", "rad/ps", "rad/s", "au"),
    "wavenumber": ("1/cm",),
    "energy": ("ev",),
}


def advice(table: Table, cause: str, lacking: Callable[[str], str | None]) -> str:
    """Return a sentence with names for the columns that read the table, if any do.

    `lacking(names)` gives the further arguments that those need, or None if they do not work.
    """
    for names in islice(_candidates(table, cause), MOST_TRIES):
        if (more := lacking(names)) is not None:
            return f'It reads with columns="{names}"{more}, if that is what it holds'
    return "No usual names for its columns read it as a pulse"


def _candidates(table: Table, cause: str) -> Iterator[str]:
    said = from_titles(table, strict=False)
    data = table.numbers[:, table.numeric].T
    roles = [column.role for column in said]
    wanted = [
        *(["axis"] if not set(roles) & set(AXES) else []),
        *(["light"] if not set(roles) & {"field", "intensity", "amplitude", "re"} else []),
        *(["phase"] if not set(roles) & {"phase", "field"} else []),
    ]
    options = []
    for column, values in zip(said, data, strict=True):
        role = column.role or (wanted.pop(0) if wanted else "skip")
        options.append(_options(role, column, values[np.isfinite(values)], cause))
    # Those that depart least from each column's likeliest name come first.
    ranks = sorted(islice(product(*(range(len(own)) for own in options)), 10_000), key=sum)
    return (" ".join(own[k] for own, k in zip(options, rank, strict=True)) for rank in ranks)


def _options(role: str, column: Column, values: Array, cause: str) -> list[str]:
    """Return the names that a column may have, the likeliest first."""
    if role == "axis":
        is_time = values.min(initial=1) <= 0
        return sorted(USUAL_AXES, key=lambda name: name.startswith("time") != is_time)
    if role in AXES:
        units = dict.fromkeys(filter(None, (column.unit, *NAMED_AXES[role])))
        return [f"{role}_{unit}" for unit in units]
    if role == "phase":
        names = sorted(
            ("phase_rad", "phase_deg", "phase_pi"),
            key=lambda name: f'"{name}"' not in cause or name == "phase_rad",
        )
        return [column.name] if column.unit else names
    if role in ("light", "intensity", "amplitude") and not column.unit:
        likeliest = "intensity_db" if np.median(values) < 0 else "intensity"
        first = "field" if len(values) and oscillates(values) and role != "intensity" else likeliest
        return list(dict.fromkeys([first, "intensity", "intensity_db"]))
    return [column.name if column.role else role]
