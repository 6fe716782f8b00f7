"""The orbits that return, as a labelled table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..definitions.emitter import PATH
from ..definitions.settings import Settings
from ..emission.table import return_paths, return_table
from ..runtime import checks
from ..runtime.work import checkpoint
from .export import COMPONENTS, add_complex, printable, variable

if TYPE_CHECKING:
    import xarray as xr

COLUMNS = {  # the unit and the meaning of each
    "process": ("1", "name of the process"),
    "side": ("1", "half-line"),
    "kind": ("1", "kind of return"),
    "label": ("a.u.", "label of the orbit"),
    "birth": ("a.u.", "time at which it last leaves the nucleus"),
    "tunnelling_time": ("a.u.", "imaginary part of the birth"),
    "exit": ("bohr", "exit of the tunnel"),
    "time": ("a.u.", "time of return"),
    "energy": ("hartree", "energy at the return"),
    "action": ("a.u.", "action at the return"),
    "stability": ("a.u.", "derivative of the time of return by the label"),
    "amplitude": ("a.u.", "amplitude of the returning wave"),
    "weight": ("a.u.", "modulus of the amplitude, times its selected share"),
}
ALONG_PATH = "time", "position", "momentum", "action", "dq/dlabel", "dp/dlabel"  # as in PATH
VECTORS = "q", "p", "dq", "dp"


def dataset(study: Settings, steps: int) -> xr.Dataset:
    """Return a row for each return, and with `steps` its path."""
    import xarray as xr

    table = return_table(study)
    count = len(table.time)
    checks.at_most("orbits times steps", count * steps, checks.MAX_GRID)
    data = xr.Dataset(attrs={"source": table.source})
    for name, about in COLUMNS.items():
        data[name] = variable("orbit", getattr(table, name), *about)
    if not steps:
        return data

    sizes = {"orbit": count, "component": len(COMPONENTS), "step": steps}
    turning = study.system.geometry.turning
    if turning:
        data.coords["component"] = list(COMPONENTS)
    for name, meaning in zip(PATH, ALONG_PATH, strict=True):
        dims = [dim for dim in sizes if dim != "component" or (turning and name in VECTORS)]
        blank = np.empty([sizes[dim] for dim in dims], complex)
        data[f"path_{name}"] = variable(dims, blank, "a.u.", f"{meaning} along the path")
    paths = {name: data[f"path_{name}"].values for name in PATH}
    for row, way in enumerate(return_paths(study, steps)):
        checkpoint(row / count)
        for name in PATH:
            paths[name][row] = way[name]
    return data


def for_export(table: xr.Dataset) -> xr.Dataset:
    """Return the table with names that begin with "orbit_", and with no complex numbers."""
    data = table.drop_vars(list(table.data_vars))
    for name, column in table.items() if table.sizes["orbit"] else ():
        about = column.attrs["units"], column.attrs["long_name"]
        if column.dtype.kind == "c":
            add_complex(data, f"orbit_{name}", column.dims, column.values, *about)
        else:
            values = [*map(printable, column.values)] if name == "process" else column.values
            data[f"orbit_{name}"] = variable(column.dims, values, *about)
    return data
