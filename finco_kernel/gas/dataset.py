"""A far field as a labelled dataset, with units."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from ..io.export import printable, variable, version
from ..io.storage import encode
from ..runtime.arrays import Array
from .light import Light
from .notes import notes

if TYPE_CHECKING:
    import xarray as xr

QUANTITIES = {  # of each harmonic: the unit and the meaning
    "photons": ("1", "photons of one shot, in the harmonic's band"),
    "photons_error": ("1", "estimate of their relative numerical error"),
    "divergence": ("mrad", "root-mean-square angle"),
    "pulse_energy": ("nJ", "energy of one shot"),
    "efficiency": ("1", "that energy over the laser's"),
    "absorption_length": ("mm", "absorption length at the highest density"),
    "coherence_length": ("mm", "coherence length on the axis, half way through the gas"),
}


def by_harmonic(light: Light, orders: Array, within_mrad: float | None = None) -> dict[str, Array]:
    """Return each of QUANTITIES."""
    return {
        "photons": light.photons(orders, within_mrad),
        "photons_error": light.error(orders, within_mrad),
        "divergence": light.divergence_mrad(orders, within_mrad),
        "pulse_energy": light.pulse_energy_nj(orders, within_mrad),
        "efficiency": light.efficiency(orders, within_mrad),
        "absorption_length": light.absorption_length_mm(orders),
        "coherence_length": light.coherence_length_mm(orders),
    }


def dataset(light: Light) -> xr.Dataset:
    """Return the harmonics, the spectrum, the image and the build-up, for all angles."""
    import xarray as xr

    orders = light.harmonics
    angles, image = light.image()
    z_mm, build_up = light.build_up(orders)
    data = xr.Dataset(attrs={"finco_version": version()})
    data.coords["harmonic"] = variable("harmonic", orders, "1", "harmonic order")
    data.coords["photon_energy"] = variable("photon_energy", light.energy_ev, "eV", "photon energy")
    data.coords["angle"] = variable("angle", angles, "mrad", "angle from the axis")
    data.coords["z"] = variable("z", z_mm, "mm", "position after the focus")
    for name, values in by_harmonic(light, orders).items():
        data[name] = variable("harmonic", values, *QUANTITIES[name])
    for kind in light.kinds:
        meaning = f"photons of the {kind} returns alone"
        data[f"{kind}_photons"] = variable("harmonic", light.of(kind).photons(orders), "1", meaning)
    data["photon_spectrum"] = variable("photon_energy", light.spectrum(), "1/eV", "photons")
    data["image"] = variable(("angle", "photon_energy"), image, "1/(eV mrad2)", "photons")
    data["build_up"] = variable(("harmonic", "z"), build_up, "1", "photons that pass")
    data.attrs["laser_energy_mj"] = light.laser_energy_mj
    data.attrs["gas_notes"] = printable(" ".join(notes(light)))
    data.attrs["setup"] = json.dumps(encode(light.setup))
    return data
