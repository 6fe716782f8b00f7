"""Photoelectrons as a labelled dataset."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..definitions.settings import Settings
from ..electrons.photoelectrons import Photoelectrons
from ..runtime.arrays import Array
from ..units import HARTREE_EV
from . import storage
from .export import add_complex, printable, variable, version

if TYPE_CHECKING:
    import xarray as xr

WHOSE = {False: "one electron", True: "the whole atom"}
PREFIXES = {"trajectories": "", "quantum": "quantum_", "SFA": "sfa_"}


def meanings(electrons: Photoelectrons) -> dict[str, str]:
    """Return what the density, the spectrum and the angular distribution are."""
    assert electrons.system.laser
    if not electrons.system.axial:
        return {"density": "dP/dk", "spectrum": "dP/dE", "angular": "P of each half-line"}
    if electrons.system.laser.turns:
        return {"density": "dP/d3k", "spectrum": "dP/dE dk_y", "angular": "dP/dangle dk_y"}
    return {"density": "dP/d3k", "spectrum": "dP/dE", "angular": "dP/dOmega"}


def dataset(study: Settings, methods: Mapping[str, Photoelectrons]) -> xr.Dataset:
    """Return each method's photoelectrons, on the grids that they share."""
    import xarray as xr

    ours = methods["trajectories"]
    data = xr.Dataset(attrs={"finco_version": version(), "emitter": WHOSE[ours.whole_atom]})
    add_grids(data, ours.k, ours.angle)
    for name, electrons in methods.items():
        _add(data, PREFIXES[name], electrons)
    data.attrs["notes"] = printable(" ".join(ours.notes()))
    data.attrs["study"] = storage.dumps(study, compact=True)
    return data


def add_grids(data: xr.Dataset, k: Array, angle: Array) -> None:
    """Add the coordinates of the detector."""
    data.coords["k"] = variable("k", k, "a.u.", "final momentum")
    data.coords["energy"] = variable("k", k**2 / 2 * HARTREE_EV, "eV", "kinetic energy")
    data.coords["angle"] = variable("angle", angle, "rad", "direction, from z towards x")


def _add(data: xr.Dataset, prefix: str, electrons: Photoelectrons) -> None:
    values = {
        "density": (("k", "angle"), electrons.map),
        "spectrum": ("k", electrons.spectrum()),
        "angular": ("angle", electrons.angular()),
    }
    for name, meaning in meanings(electrons).items():
        data[prefix + name] = variable(*values[name], "a.u.", meaning)
    amplitude = electrons.amplitude(electrons.k, electrons.angle).reshape(-1, *electrons.map.shape)
    for suffix, own in zip(("", "_across"), amplitude, strict=False):
        meaning = f"b(k){' of the p orbital across the major axis' if suffix else ''}"
        add_complex(data, f"{prefix}amplitude{suffix}", ("k", "angle"), own, "a.u.", meaning)
    if electrons.system.axial:
        data.attrs |= {f"{prefix}share_{n}": s for n, s in electrons.shares()._asdict().items()}
    if electrons.system.emitter().laser.turns:
        data.attrs[f"{prefix}mean_angle_deg"] = electrons.mean_angle_deg()
        data.attrs[f"{prefix}offset_deg"] = electrons.offset_deg()


def flattened(data: xr.Dataset) -> xr.Dataset:
    """Return it with a row for each pixel of the maps, as a CSV file needs."""
    maps = [name for name, array in data.data_vars.items() if array.ndim == 2]
    flat = data.drop_vars(maps)
    for name, grid in zip(
        ("k", "angle"), np.meshgrid(data["k"], data["angle"], indexing="ij"), strict=True
    ):
        flat[f"pixel_{name}"] = "pixel", grid.ravel(), data[name].attrs
    for each in maps:
        flat[each] = "pixel", data[each].values.ravel(), data[each].attrs
    return flat
