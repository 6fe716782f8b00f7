"""The quantities that a scan may vary, and a laser or a set-up at one point of them."""

import difflib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..definitions.gas import Setup
from ..definitions.instrument import Instrument
from ..pulses.laser import SAME_QUANTITY, Laser
from ..runtime import checks

Values = dict[str, float]  # one of each scanned quantity

LASER_AXES = {  # the unit and the meaning of each
    "intensity_w_cm2": ("W/cm²", "peak intensity"),
    "wavelength_nm": ("nm", "wavelength"),
    "field": ("a.u.", "peak field"),
    "omega": ("a.u.", "angular frequency"),
    "fwhm_fs": ("fs", "duration before any chirp"),
    "cycles": ("1", "whole length in cycles"),
    "ramp": ("1", "cycles of each ramp"),
    "phase": ("rad", "carrier phase"),
    "cep": ("rad", "carrier-envelope phase"),
    "gdd_fs2": ("fs²", "group delay dispersion"),
    "ellipticity": ("1", "ellipticity"),
    "angle": ("rad", "angle of the major axis"),
    "second": ("1", "second harmonic's amplitude"),
    "second_phase": ("rad", "second harmonic's phase"),
    "second_delay_fs": ("fs", "second harmonic's delay"),
    "second_ellipticity": ("1", "second harmonic's ellipticity"),
    "second_angle": ("rad", "second harmonic's angle"),
}
SETUP_AXES = {  # for each part of a set-up
    "gas": {
        "pressure_mbar": ("mbar", "pressure"),
        "position_mm": ("mm", "position after the focus"),
        "length_mm": ("mm", "length of the gas"),
        "temperature_k": ("K", "temperature"),
    },
    "beam": {
        "energy_mj": ("mJ", "pulse energy"),
        "diameter_mm": ("mm", "diameter of the beam"),
        "focal_length_mm": ("mm", "focal length"),
        "iris_mm": ("mm", "diameter of the iris"),
        "hole_mm": ("mm", "diameter of the hole"),
    },
    "instrument": {
        "aperture_mrad": ("mrad", "half-angle of the aperture"),
        "slit_mrad": ("mrad", "half-angle of the slit"),
        "resolution_ev": ("eV", "resolution"),
        "resolution_nm": ("nm", "resolution"),
    },
}
AXES = LASER_AXES | {"waist_um": ("µm", "waist")}
AXES |= {name: about for part in SETUP_AXES.values() for name, about in part.items()}
RIVALS = ("phase", "cep"), *SAME_QUANTITY


def checked_axes(given: Mapping[str, ArrayLike]) -> dict[str, list[float]]:
    """Return the values of each quantity."""
    for name in given.keys() - AXES.keys():
        close = difflib.get_close_matches(str(name), AXES, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(AXES)}"
        raise ValueError(f"{name!r} cannot be scanned; {hint}")
    if not given:
        raise ValueError(f"a scan needs values for at least one of {', '.join(AXES)}")
    for one, other in RIVALS:
        if one in given and other in given:
            raise ValueError(f"a scan runs over either {one} or {other}, not both")
    return {name: _axis(name, values) for name, values in given.items()}


def _axis(name: str, values: ArrayLike) -> list[float]:
    array = np.atleast_1d(checks.grid(name, values))
    if array.ndim != 1 or not array.size or len(np.unique(array)) < array.size:
        raise ValueError(f"{name} must be a flat list of different numbers, got {values!r}")
    return array.tolist()


def laser_at(laser: Laser, point: Values) -> Laser:
    """Return a laser at one point. It keeps its number of cycles, unless its length is scanned."""
    changes: dict[str, Any] = {name: point[name] for name in LASER_AXES if name in point}
    if "wavelength_nm" in changes:
        changes["omega"] = Laser.from_lab(changes.pop("wavelength_nm"), 0).omega
    if changes.keys() & {"fwhm_fs", "cycles"} and not laser.periodic:
        laser = laser.replace(cep=laser.carrier_envelope_phase)  # which a new length keeps
    varied = laser.replace(**changes)
    idle = [name for name in changes if name.startswith("second_") and not varied.second]
    if idle and "second" not in changes:
        raise ValueError(f"{idle[0]} needs a laser with a second harmonic, such as second=0.2")
    return varied


def setup_at(setup: Setup, point: Values) -> Setup:
    """Return a set-up at one point."""
    if setup.beam and (fixed := point.keys() & {"intensity_w_cm2", "field", "waist_um"}):
        raise ValueError(f"the beam sets {min(fixed)}; scan its energy_mj or its iris_mm instead")
    changes: dict[str, Any] = {"waist_um": point["waist_um"]} if "waist_um" in point else {}
    parts: dict[str, Any] = {
        "gas": setup.gas,
        "beam": setup.beam,
        "instrument": setup.instrument or Instrument(),
    }
    for name, part in parts.items():
        if own := {field: point[field] for field in SETUP_AXES[name] if field in point}:
            if part is None:
                raise ValueError(f"{min(own)} needs beam=Beam(...), in place of waist_um")
            changes[name] = replace(part, **own)
    return setup.replace(**changes)
