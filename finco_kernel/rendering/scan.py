"""The figure of a scan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..runtime import checks

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

SIZE = 7.0, 3.8  # inches: the two columns of a journal
DECADES = 12  # of power, on show
SPECTRA_DECADES = 5
GAS_DECADES = 4  # a harmonic that stays dimmer than this is left out
LEAST_POWER = 1e-30  # the top of the colour scale if every point is dark or has failed
CUTOFF_COLOUR, THRESHOLD_COLOUR = "#56b4e9", "#009e73"
FAILED_COLOUR = "0.7"  # the grey that shows through where the power is NaN


def plot_scan(data: xr.Dataset, axes: Axes | None = None) -> Axes:
    """Draw a scan against the one quantity that it varies.

    One atom's spectrum is a map of the power, with the cutoff and the threshold marked, in which
    failed points are grey. For a gas, each harmonic has a curve of its photons. A gas's kept
    spectra, and those of photoelectrons, are a map against the energy.

    Parameters
    ----------
    data : xarray.Dataset
        What `scan` returns. Where it varies several quantities, pick values of all but one first,
        as in `data.sel(phase=0)`.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made, 7 inches wide.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Raises
    ------
    ValueError
        If several quantities vary.
    """
    import matplotlib.pyplot as plt
    import xarray as xr

    of_gas = "photons" in checks.instance("data", data, xr.Dataset)
    scanned = [
        str(dim) for dim in data["error" if "error" in data else "power"].dims if dim != "order"
    ]
    varied = [dim for dim in scanned if data.sizes[dim] > 1] or scanned[:1]
    if len(varied) != 1:
        raise ValueError(
            f"a plot needs one scanned quantity, got {varied}; pick values with data.sel(...)"
        )
    data = data.squeeze([dim for dim in scanned if dim not in varied]).sortby(varied[0])
    axes = axes or plt.subplots(figsize=SIZE, layout="constrained")[1]
    draw = _draw_photons if of_gas else _draw_power
    if "photon_spectrum" in data or "density" in data:
        draw = _draw_spectra
    draw(axes, data, data[varied[0]])
    return axes


def _draw_photons(axes: Axes, data: xr.Dataset, values: xr.DataArray) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    photons = data["photons"]
    brightest = photons.fillna(0).max(values.dims)
    orders = data["harmonic"].values[brightest >= brightest.max() * 10.0**-GAS_DECADES]
    shades = ScalarMappable(Normalize(orders[0], orders[-1]), "viridis")
    for order in orders:
        axes.semilogy(values, photons.sel(harmonic=order), ".-", color=shades.to_rgba(order))
    axes.set(xlabel=f"{values.long_name} ({values.units})", ylabel="photons of one shot")
    axes.figure.colorbar(shades, ax=axes, label="harmonic order")


def _draw_spectra(axes: Axes, data: xr.Dataset, values: xr.DataArray) -> None:
    from matplotlib.colors import LogNorm

    names = ("photon_spectrum", "photon_energy") if "photons" in data else ("spectrum", "energy")
    spectra, energy = (data[name] for name in names)
    top = np.nanmax(spectra.values, initial=LEAST_POWER)
    least = top * 10.0**-SPECTRA_DECADES
    style: dict[str, Any] = {"cmap": "inferno", "shading": "nearest", "rasterized": True}
    mesh = axes.pcolormesh(energy, values, spectra.clip(least), norm=LogNorm(least, top), **style)
    axes.set(xlabel=f"{energy.long_name} (eV)", ylabel=f"{values.long_name} ({values.units})")
    axes.set_facecolor(FAILED_COLOUR)
    axes.figure.colorbar(mesh, ax=axes, label=f"{spectra.long_name} ({spectra.units})")


def _draw_power(axes: Axes, data: xr.Dataset, values: xr.DataArray) -> None:
    from matplotlib.colors import LogNorm

    power = data["power"].values
    top = np.nanmax(power, initial=LEAST_POWER)
    style: dict[str, Any] = {"cmap": "inferno", "shading": "nearest", "rasterized": True}
    norm = LogNorm(top * 10.0**-DECADES, top)
    mesh = axes.pcolormesh(data["order"], values, power, norm=norm, **style)
    axes.plot(
        data["cutoff_order"], values, ":", color=CUTOFF_COLOUR, lw=2, label="classical cutoff"
    )
    if "threshold_order" in data:
        label = "Ip: unreliable below it"
        axes.plot(
            data["threshold_order"], values, "--", color=THRESHOLD_COLOUR, lw=1.5, label=label
        )
    axes.set(xlabel="harmonic order", ylabel=f"{values.long_name} ({values.units})")
    axes.set_facecolor(FAILED_COLOUR)
    axes.legend(loc="lower right")
    axes.figure.colorbar(mesh, ax=axes, label="power (a.u.)")
