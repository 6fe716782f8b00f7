"""A scan of the far field, over lasers and gases."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING

import numpy as np

from ..definitions.gas import Setup
from ..gas.atoms import light_of
from ..gas.dataset import QUANTITIES, by_harmonic
from ..gas.light import Light
from ..gas.notes import notes
from ..io.export import variable
from ..io.storage import encode
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from .workers import Point, Workers

if TYPE_CHECKING:
    import xarray as xr

MAX_VALUES = 50_000_000  # points times harmonics, of each quantity


def scan_gas(
    data: xr.Dataset,
    cases: list[tuple[Laser, Setup]],
    within_mrad: float | None,
    spectra: bool,
    workers: Workers,
) -> xr.Dataset:
    """Add each harmonic's QUANTITIES to a dataset, whose axes have given these `cases`."""
    dims, shape = list(data.coords), [data.sizes[name] for name in data.coords]
    if within_mrad is not None:
        data.attrs["within_mrad"] = within_mrad = checks.positive("within_mrad", within_mrad)
    # What cannot be set up is that point's error, and does not end the scan.
    lights = [light for case in cases if (light := _light_or_none(*case))] or [light_of(*cases[0])]
    orders = np.unique(np.concatenate([light.harmonics for light in lights]))
    checks.at_most("points times harmonics in a scan", len(cases) * len(orders), MAX_VALUES)
    values = {name: np.full((len(cases), len(orders)), math.nan) for name in QUANTITIES}
    energy = _common_energies(lights) if spectra else np.empty(0)
    checks.at_most("points times photon energies in a scan", len(cases) * len(energy), MAX_VALUES)
    per_ev = np.full((len(cases), len(energy)), math.nan, np.float32)

    def take(k: int, point: Point) -> str:
        columns = np.searchsorted(orders, point["orders"])
        for name, rows in values.items():
            rows[k, columns] = point[name]
        for name in "photons", "pulse_energy", "efficiency":  # past its own band it is dark
            values[name][k, columns[-1] + 1 :] = 0
        per_ev[k] = np.interp(energy, point["energy"], point["spectrum"], left=math.nan, right=0)
        return str(point["notes"])

    keys = [f"gas scan {laser!r} {encode(setup)} {within_mrad}" for laser, setup in cases]
    texts = workers.run(_compute, [(*case, within_mrad) for case in cases], keys, take)
    data.coords["harmonic"] = variable("harmonic", orders, "1", "harmonic order")
    for name, rows in values.items():
        data[name] = variable([*dims, "harmonic"], rows.reshape(*shape, -1), *QUANTITIES[name])
    if spectra:
        data.coords["photon_energy"] = variable("photon_energy", energy, "eV", "photon energy")
        rows = per_ev.reshape(*shape, -1)
        data["photon_spectrum"] = variable([*dims, "photon_energy"], rows, "1/eV", "photons")
    for name, lines in texts.items():
        data[name] = dims, np.reshape(lines, shape)
    data.attrs["setup"] = json.dumps(encode(cases[0][1]))
    return data


def _light_or_none(laser: Laser, setup: Setup) -> Light | None:
    try:
        return light_of(laser, setup)
    except ValueError:
        return None


def _common_energies(lights: list[Light]) -> Array:
    """Return photon energies that span every light's own, with the finest one's step."""
    grids = [light.energy_ev for light in lights]
    finest = min(grids, key=lambda grid: grid[1] - grid[0])
    step, low, high = finest[1] - finest[0], finest[0], max(grid[-1] for grid in grids)
    return low + step * np.arange(round((high - low) / step) + 1)


def _compute(laser: Laser, setup: Setup, within_mrad: float | None) -> Point:
    light = light_of(laser, setup)
    grave = " ".join(note for note in notes(light) if note.grave)
    found = by_harmonic(light, light.harmonics, within_mrad)
    found |= {"energy": light.energy_ev, "spectrum": light.spectrum(within_mrad).astype(np.float32)}
    return found | {"orders": light.harmonics, "notes": np.array(grave)}
