"""Each harmonic's amplitude and phase against intensity: the table that phase matching needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..io.export import variable
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from .scans import scan

if TYPE_CHECKING:
    import xarray as xr

NUDGE = 1e-3  # of the intensity, across which the slope is taken
OPTIONS = "atom", "form", "window", "whole_atom", "longest_flight", "client", "folder", "progress"
UNIT = 1e14  # W/cm²: alpha is the change of phase over this intensity


@also_takes(WHOLE_ATOM)
def harmonic_table(laser: Laser, intensity_w_cm2: ArrayLike, **options: Any) -> xr.Dataset:
    """Return each harmonic's amplitude and phase against the intensity, for phase matching.

    If the laser's carrier is sin θ, the harmonic of order n goes as::

        amplitude · exp(i phase − inθ),   alpha = −d phase / dI

    The slope is taken at each intensity, and unwraps the phase, so the intensities may lie far
    apart. The amplitude is that of the whole pulse, with its depletion. Use a trapezoid, so that
    one intensity counts.

    Parameters
    ----------
    laser : Laser
        A linearly polarised laser. All but its intensity is kept.
    intensity_w_cm2 : array_like, shape (n,)
        The peak intensities, in W/cm². They are sorted, and repeated ones are dropped.
    **options
        `atom`, `form`, `window`, `whole_atom`, `client`, `folder` and `progress`, as for `scan`.

    Returns
    -------
    xarray.Dataset
        `amplitude` in atomic units, `phase` in rad and `alpha` in 10⁻¹⁴ rad cm²/W, against
        `intensity_w_cm2`, `returns` ("all", "short" and "long") and the odd `order`. Each intensity
        also has its `cutoff_order`, `notes` and `error`, as in a scan.

    Examples
    --------
    >>> import tempfile
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="trapezoid")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = fk.harmonic_table(laser, [1e14], atom="H", folder=folder, progress=False)
    >>> table["alpha"].dims
    ('intensity_w_cm2', 'returns', 'order')
    """
    import xarray as xr

    laser = checks.instance("laser", laser, Laser).upright("the table of harmonics")
    given = np.unique(checks.grid("intensity_w_cm2", intensity_w_cm2))
    checks.positive("each of intensity_w_cm2", given.min() if given.size else 0)
    if others := [name for name in options if name not in OPTIONS]:
        raise ValueError(
            f"the table runs over one atom's intensity alone, and takes no {others[0]}; "
            "set the laser's other values in the laser"
        )
    nudged = given * (1 + NUDGE)
    data = scan(laser, intensity_w_cm2=np.union1d(given, nudged), **options)
    odd = np.arange(1, data["order"].values[-1] - 1, 2).astype(int)
    lines = data["amplitude_real"].astype(float) + 1j * data["amplitude_imag"]
    # Counted from the envelope's peak, the phase turns slowly enough to interpolate.
    lines = lines * np.exp(-1j * lines["order"] * laser.omega * laser.peak_time)
    lines = lines.interp(order=odd)
    to_carrier = np.exp(1j * odd * (laser.omega * laser.peak_time + laser.start_phase))
    here = lines.sel(intensity_w_cm2=given).values * to_carrier
    above = lines.sel(intensity_w_cm2=nudged).values * to_carrier

    intensity = given[:, None, None] / UNIT
    alpha = -np.angle(above * here.conj()) / (NUDGE * intensity)
    phase = _unwrapped(here, alpha, intensity)

    kept = data.sel(intensity_w_cm2=given)
    table = xr.Dataset(
        {name: kept[name] for name in ("cutoff_order", "notes", "error")}, attrs=data.attrs
    )
    table.coords["returns"] = data["returns"]
    table.coords["order"] = variable("order", odd, "1", "harmonic order")
    dims = "intensity_w_cm2", "returns", "order"
    table["amplitude"] = variable(dims, abs(here), "a.u.", "|∫ window a(t) exp(iΩt) dt|")
    table["phase"] = variable(dims, phase, "rad", "phase against the carrier's")
    table["alpha"] = variable(dims, alpha, "1e-14 rad cm²/W", "−d phase/dI")
    return table


def _unwrapped(amplitude: Array, alpha: Array, intensity: Array) -> Array:
    """Return the phase of `amplitude`, on the branch nearest to −∫ alpha dI along the first axis.

    It is NaN where a point has failed, which does not spoil the points after it.
    """
    steps = -(alpha[1:] + alpha[:-1]) / 2 * np.diff(intensity, axis=0)
    expected = np.cumsum(np.r_[np.zeros_like(alpha[:1]), np.nan_to_num(steps)], axis=0)
    rest = np.angle(amplitude * np.exp(-1j * expected))
    phase = expected + np.unwrap(np.nan_to_num(rest), axis=0)
    return np.where(np.isnan(rest), np.nan, phase)
