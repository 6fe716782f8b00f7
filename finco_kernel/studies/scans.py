"""`scan`: one atom's spectrum, or the far field of a gas, over a grid of values."""

from __future__ import annotations

import itertools
import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.atom import AnyAtom, system_of
from ..definitions.gas import Gas, Setup
from ..io.export import variable, version
from ..io.storage import encode
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.files import PathLike
from .atom_scans import scan_atom
from .electron_scans import scan_electrons
from .gas_scans import scan_gas
from .workers import Workers

if TYPE_CHECKING:
    import xarray as xr

MAX_POINTS = 100_000
LASER_AXES = {  # the unit and the meaning of each
    "intensity_w_cm2": ("W/cm²", "peak intensity"),
    "wavelength_nm": ("nm", "wavelength"),
    "phase": ("rad", "carrier phase"),
    "cep": ("rad", "carrier-envelope phase"),
    "gdd_fs2": ("fs²", "group delay dispersion"),
    "ellipticity": ("1", "ellipticity"),
}
GAS_AXES = {
    "pressure_mbar": ("mbar", "pressure"),
    "position_mm": ("mm", "position after the focus"),
    "length_mm": ("mm", "length of the gas"),
}
AXES = LASER_AXES | GAS_AXES


def scan(
    laser: Laser,
    *,
    intensity_w_cm2: ArrayLike | None = None,
    wavelength_nm: ArrayLike | None = None,
    phase: ArrayLike | None = None,
    cep: ArrayLike | None = None,
    gdd_fs2: ArrayLike | None = None,
    ellipticity: ArrayLike | None = None,
    atom: AnyAtom = None,
    form: str | None = None,
    window: str = "hann",
    measured: bool | None = None,
    longest_flight: int | None = None,
    electrons: bool = False,
    gas: Gas | Setup | None = None,
    waist_um: float | None = None,
    pressure_mbar: ArrayLike | None = None,
    position_mm: ArrayLike | None = None,
    length_mm: ArrayLike | None = None,
    within_mrad: float | None = None,
    client: Any = None,
    folder: PathLike | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Return one atom's spectrum, or a gas's far field, at every combination of the values given.

    Each point is an automatic study, and is written to disk as it finishes. So the same call
    resumes an interrupted scan, and a larger scan reuses the points of an earlier one.

    Parameters
    ----------
    laser : Laser
        It gives all that is not scanned, and the number of cycles.
    intensity_w_cm2 : array_like, shape (n,), optional
        Peak intensities to scan, in W/cm².
    wavelength_nm : array_like, shape (n,), optional
        Wavelengths to scan, in nm.
    phase, cep : array_like, shape (n,), optional
        Carrier phases, or else carrier-envelope phases, to scan, in rad.
    gdd_fs2 : array_like, shape (n,), optional
        Group delay dispersions to scan, in fs².
    ellipticity : array_like, shape (n,), optional
        Ellipticities to scan, from −1 to 1.
    atom : str or Species, optional
        As for `Study.automatic`. A gas has its own.
    form : {"gradient", "acceleration"}, optional
        The form of one atom's spectrum. By default it is that of the atom's automatic study.
    window : {"hann", "blackman", "hamming", "none"}, default "hann"
        The window of one atom's spectrum.
    measured : bool, optional
        Whether the atom has the measured cross section. By default a gas does, and one atom not.
    longest_flight : int, optional
        As for a `Study` of one atom, in periods. By default it is 5, and 2 is quicker.
    electrons : bool, default False
        Whether to scan a real atom's photoelectrons, in place of its light.
    gas : Gas or Setup, optional
        With it, the far field is scanned. A `Setup` brings its waist and its other choices.
    waist_um : float, optional
        The waist that goes with a `Gas`, in µm.
    pressure_mbar, position_mm, length_mm : array_like, shape (n,), optional
        Values of the gas to scan, in mbar and in mm, as `Gas` takes them.
    within_mrad : float, optional
        The half-angle of an aperture behind the gas, in mrad. By default all angles count.
    client : distributed.Client, optional
        The Dask cluster that does the work. By default this machine's cores do.
    folder : str or Path, optional
        Where finished points are kept, so that the same call resumes. By default the user's cache.
    progress : bool, default True
        Whether to show a bar.

    Returns
    -------
    xarray.Dataset
        Each scanned quantity is a dimension, and each variable has its `units`.

        One atom has `power` against `order`, and `amplitude_real` and `amplitude_imag` also against
        `returns`: "all", "short" and "long". Each laser has its `photon_energy`, `ponderomotive`,
        `keldysh`, `cutoff_order` and `threshold_order`.

        Photoelectrons have `density` against `k` and `angle`, and `spectrum` against `k`. Each
        laser has the shares `free`, `bound` and `core_loss`, and `mean_angle` and `offset`.

        A gas has `photons`, `photons_error`, `divergence`, `pulse_energy`, `efficiency`,
        `absorption_length` and `coherence_length`, against `harmonic`.

        A point that fails is NaN, and `error` says why. `notes` holds each point's doubts.

    Warns
    -----
    UserWarning
        If some points failed.
    RangeWarning
        If some points are outside the range of the method.

    Examples
    --------
    >>> import tempfile
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     data = fk.scan(
    ...         laser, intensity_w_cm2=[8e13, 1e14], atom="H", folder=folder, progress=False
    ...     )
    >>> data["power"].dims
    ('intensity_w_cm2', 'order')
    >>> data["cutoff_order"].values.round().tolist()
    [19.0, 21.0]
    """
    import xarray as xr

    checks.instance("laser", laser, Laser)
    workers = Workers(client, folder, progress)
    if phase is not None and cep is not None:
        raise ValueError("a scan runs over either phase or cep, not both")
    given = {
        "intensity_w_cm2": intensity_w_cm2,
        "wavelength_nm": wavelength_nm,
        "phase": phase,
        "cep": cep,
        "gdd_fs2": gdd_fs2,
        "ellipticity": ellipticity,
        "pressure_mbar": pressure_mbar,
        "position_mm": position_mm,
        "length_mm": length_mm,
    }
    axes = {name: _axis(name, values) for name, values in given.items() if values is not None}
    if not axes:
        raise ValueError(f"a scan needs values for at least one of {', '.join(AXES)}")
    checks.at_most("points in a scan", math.prod(map(len, axes.values())), MAX_POINTS)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    lasers = [_varied(laser, point) for point in points]
    data = xr.Dataset(attrs={"finco_version": version(), "laser": json.dumps(encode(laser))})
    for name, values in axes.items():
        data.coords[name] = variable(name, values, *AXES[name])

    if gas is None:
        if axes.keys() & GAS_AXES.keys() or waist_um is not None or within_mrad is not None:
            raise ValueError(f"{', '.join(GAS_AXES)}, waist_um and within_mrad need gas=Gas(...)")
        measured = False if measured is None else measured
        base = system_of(laser, atom)
        if checks.flag("electrons", electrons):
            if form is not None or window != "hann" or longest_flight is not None:
                raise ValueError("form, window and longest_flight are for the light, not electrons")
            return scan_electrons(data, base, lasers, workers, measured)
        spectrum: dict[str, Any] = {"form": form, "window": window, "measured": measured}
        return scan_atom(data, base, lasers, workers, longest_flight=longest_flight, **spectrum)
    if electrons:
        raise ValueError("electrons is for one atom; a gas has only its light")
    if atom is not None or form is not None or window != "hann":
        raise ValueError("atom, form and window are for one atom; a gas has its own, and no window")
    if longest_flight is not None:
        raise ValueError(
            "longest_flight is for one atom; those of a gas are followed for 2 periods"
        )
    setup = _setup(gas, waist_um, measured)
    gases = (setup.gas.replace(**{n: p[n] for n in GAS_AXES if n in p}) for p in points)
    cases = [(each, setup.replace(gas=own)) for each, own in zip(lasers, gases, strict=True)]
    return scan_gas(data, cases, within_mrad, workers)


def _setup(gas: Gas | Setup, waist_um: float | None, measured: bool | None) -> Setup:
    if isinstance(gas, Setup):
        setup = gas if waist_um is None else gas.replace(waist_um=waist_um)
    elif waist_um is None:
        raise ValueError("a scan of a Gas needs waist_um, the radius of the focus")
    else:
        setup = Setup(gas, waist_um)
    return setup if measured is None else setup.replace(measured=measured)


def _axis(name: str, values: ArrayLike) -> list[float]:
    array = np.atleast_1d(checks.grid(name, values))
    if array.ndim != 1 or not array.size or len(np.unique(array)) < array.size:
        raise ValueError(f"{name} must be a flat list of different numbers, got {values!r}")
    return array.tolist()


def _varied(laser: Laser, point: dict[str, float]) -> Laser:
    """Return `laser` at one point of a scan, with the same number of cycles."""
    changes: dict[str, Any] = {}
    # Only for its units: the field does not depend on the wavelength, nor ω on the intensity.
    lab = Laser.from_lab(point.get("wavelength_nm", 800), point.get("intensity_w_cm2", 0))
    if "intensity_w_cm2" in point:
        changes["field"] = lab.field
    if "wavelength_nm" in point:
        changes["omega"] = lab.omega
    if "phase" in point or "cep" in point:  # either one takes the place of both of the laser's
        changes["phase"] = point.get("phase", 0.0)
        changes["cep"] = point.get("cep")
    changes |= {name: point[name] for name in ("gdd_fs2", "ellipticity") if name in point}
    return replace(laser, **changes)
