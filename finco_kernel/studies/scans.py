"""`scan`: one atom's spectrum, or the far field of a gas, over a grid of values."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..atoms.atom import AnyAtom, system_of
from ..definitions.beam import Beam
from ..definitions.gas import Gas, Setup
from ..definitions.instrument import Instrument
from ..io.export import variable, version
from ..io.storage import encode
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.deprecation import SCANNED_GAS, WHOLE_ATOM, also_takes
from ..runtime.files import PathLike
from .atom_scans import scan_atom
from .axes import AXES, LASER_AXES, checked_axes, laser_at, setup_at
from .electron_scans import scan_electrons
from .gas_scans import scan_gas
from .workers import Workers

if TYPE_CHECKING:
    import xarray as xr

MAX_POINTS = 100_000


@also_takes(SCANNED_GAS, WHOLE_ATOM)
def scan(
    laser: Laser,
    over: Mapping[str, ArrayLike] | None = None,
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
    whole_atom: bool = False,
    longest_flight: int | None = None,
    electrons: bool = False,
    gas: Gas | Setup | None = None,
    waist_um: float | None = None,
    beam: Beam | None = None,
    instrument: Instrument | None = None,
    cross_section: str | None = None,
    spectra: bool = False,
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
    over : dict, optional
        The values of each quantity, as in {"second_phase": [0, 1], "iris_mm": [5, 6]}. A name is
        any number that `Laser`, `Laser.from_lab`, `Gas`, `Beam` or `Instrument` takes, or
        "waist_um".
    intensity_w_cm2, wavelength_nm, phase, cep, gdd_fs2, ellipticity : array_like, optional
        The same as their entries in `over`: in W/cm², nm, rad and fs².
    atom : str or Species, optional
        As for `Study.automatic`. A gas has its own.
    form : {"gradient", "acceleration"}, optional
        The form of one atom's spectrum. By default it is that of the atom's automatic study.
    window : {"hann", "blackman", "hamming", "none"}, default "hann"
        The window of one atom's spectrum.
    whole_atom : bool, default False
        Whether one atom is the whole real atom, and not one electron. A gas always has whole atoms.
    longest_flight : int, optional
        As for a `Study` of one atom, in periods. By default it is 5, and 2 is quicker.
    electrons : bool, default False
        Whether to scan a real atom's photoelectrons, in place of its light.
    gas : Gas or Setup, optional
        With it, the far field is scanned. A `Setup` brings its waist and its other choices.
    waist_um : float, optional
        The waist that goes with a `Gas`, in µm.
    beam : Beam, optional
        In its place, the beam before the lens.
    instrument : Instrument, optional
        What the gas's light is seen through.
    cross_section : {"measured", "model"}, optional
        That of a gas's atoms, as for `far_field`.
    spectra : bool, default False
        Whether a gas's scan keeps each point's spectrum.
    pressure_mbar, position_mm, length_mm : array_like, shape (n,), optional
        The same as their entries in `over`: in mbar and in mm.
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
        `absorption_length` and `coherence_length`, against `harmonic`. With `spectra`, it also has
        `photon_spectrum` against `photon_energy`.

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
    named = {name: values for name, values in given.items() if values is not None}
    if not isinstance(over := {} if over is None else over, Mapping):
        raise ValueError(f'over must be like {{"cep": [0, 1]}}, got {over!r}')
    if twice := named.keys() & over.keys():
        raise ValueError(f"{min(twice)} is given twice: in over, and by its own name")
    axes = checked_axes({**over, **named})
    checks.at_most("points in a scan", math.prod(map(len, axes.values())), MAX_POINTS)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    lasers = [laser_at(laser, point) for point in points]
    data = xr.Dataset(attrs={"finco_version": version(), "laser": json.dumps(encode(laser))})
    for name, values in axes.items():
        dim = "laser_angle" if name == "angle" else name  # electrons have an angle of their own
        data.coords[dim] = variable(dim, values, *AXES[name])

    if gas is None:
        of_gas: dict[str, Any] = {"waist_um": waist_um, "beam": beam, "instrument": instrument}
        of_gas |= {"within_mrad": within_mrad, "spectra": spectra or None}
        of_gas["cross_section"] = cross_section
        wanted = [name for name, value in of_gas.items() if value is not None]
        if wanted := [*(name for name in axes if name not in LASER_AXES), *wanted]:
            raise ValueError(f"{', '.join(wanted)}: these need gas=Gas(...)")
        base = system_of(laser, atom)
        if checks.flag("electrons", electrons):
            if form is not None or window != "hann" or longest_flight is not None:
                raise ValueError("form, window and longest_flight are for the light, not electrons")
            return scan_electrons(data, base, lasers, workers, whole_atom)
        spectrum: dict[str, Any] = {"form": form, "window": window, "whole_atom": whole_atom}
        return scan_atom(data, base, lasers, workers, longest_flight=longest_flight, **spectrum)
    if electrons:
        raise ValueError("electrons is for one atom; a gas has only its light")
    if atom is not None or form is not None or window != "hann":
        raise ValueError("atom, form and window are for one atom; a gas has its own, and no window")
    if longest_flight is not None:
        raise ValueError(
            "longest_flight is for one atom; those of a gas are followed for 2 periods"
        )
    if "waist_um" in axes and beam is None:
        waist_um = axes["waist_um"][0]
    setup = _setup(
        gas, waist_um=waist_um, beam=beam, instrument=instrument, cross_section=cross_section
    )
    cases = [(each, setup_at(setup, point)) for each, point in zip(lasers, points, strict=True)]
    return scan_gas(data, cases, within_mrad, checks.flag("spectra", spectra), workers)


def _setup(gas: Gas | Setup, **given: Any) -> Setup:
    """Return the set-up of a gas, with whatever else is `given`."""
    chosen = {name: value for name, value in given.items() if value is not None}
    if isinstance(gas, Setup):
        return gas.replace(**chosen)
    return Setup(gas, **chosen)
