"""A pulse's file as far as it can be read, for someone who is there to settle the rest."""

from dataclasses import dataclass, replace
from functools import lru_cache

from .headings import from_names, from_titles
from .laser import Laser, fitted_laser
from .pulse_file import Request, columns_of, fitted
from .quantities import Column
from .reading import Log
from .rows import Measurement, measurement
from .text_table import Table, parse_table


@dataclass(frozen=True, eq=False)
class Preview:
    """The `table`, its `columns`, the measurement `found` in them, and the `laser` of that.

    Where the reading stopped, the later ones are None and `obstacle` says why. `start` is the time
    of the file at which the laser has t = 0, in atomic units, and `sign` is the phase's.
    """

    table: Table
    columns: tuple[Column, ...]
    found: Measurement | None = None
    laser: Laser | None = None
    start: float = 0.0
    sign: int = 1
    obstacle: str = ""


table_in = lru_cache(maxsize=1)(parse_table)


@lru_cache(maxsize=1)
def preview(
    name: str, content: bytes, request: Request, usual_w_cm2: float | None = None
) -> Preview:
    """Return as much as can be read. Only a file with no table at all is refused."""
    table, log = table_in(content), Log()
    headed = from_titles(table, strict=False)
    so_far = Preview(table, tuple(headed))

    def with_headings(columns: list[Column]) -> Preview:
        pairs = zip(columns, headed, strict=True)
        return replace(so_far, columns=tuple(replace(c, heading=h.heading) for c, h in pairs))

    try:
        if request.columns:
            so_far = with_headings(from_names(table, list(request.columns)))
        columns = columns_of(table, request, log)
        so_far = with_headings(columns)
        found = measurement(table, columns, log)
        so_far = replace(so_far, found=found)
        fit = fitted(name, columns, found, request, log, usual_w_cm2)
        return replace(so_far, laser=fitted_laser(fit), start=fit.start, sign=request.phase_sign)
    except ValueError as error:
        return replace(so_far, obstacle=str(error))
