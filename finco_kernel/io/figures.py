"""Figures for print, drawn from the datasets of an export or a scan."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from . import printing
from .sketch import PROCESSES, QUANTUM, SFA, TRAJECTORIES

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

WIDTH, PANEL_HEIGHT = 7.0, 2.7  # inches: the two columns of a journal
DECADES = 12  # of power, on show
CORE_RADIUS = 10.0  # bohr: a bound core may run off the top, as it dwarfs the ionised packet
LONGEST_LABEL = 32


def save_figure(data: xr.Dataset, path: Path, kind: str, about: str) -> None:
    """Draw the wavefunction of an export's dataset, above its spectrum if it has one."""
    from matplotlib.figure import Figure

    panels = [_wavefunction, _spectrum] if "power" in data else [_wavefunction]
    figure = Figure(figsize=(WIDTH, PANEL_HEIGHT * len(panels)), layout="constrained")
    for k, draw in enumerate(panels):
        axes = figure.add_subplot(len(panels), 1, k + 1)
        draw(axes, data)
        axes.tick_params(labelsize=9, direction="in")
        axes.margins(x=0)
        lines = list(axes.get_lines())
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        legend = axes.legend(lines, ["·"] * len(lines), frameon=False, fontsize=8, **place)
        for text, line in zip(legend.get_texts(), lines, strict=True):
            text.set(text=line.get_label(), parse_math=False)  # matplotlib would drop "_x"
    printing.save(figure, path, kind, about=about)


def _wavefunction(axes: Axes, data: xr.Dataset) -> None:
    x = data["x"].values
    curves = {
        name: _modulus(data, name) for name in ("psi", "quantum_psi") if f"{name}_real" in data
    }
    axes.plot(x, curves["psi"], color=TRAJECTORIES, lw=1.3, label="trajectories", zorder=3)
    if "quantum_psi" in curves:
        axes.plot(x, curves["quantum_psi"], "--", color=QUANTUM, lw=1, label="quantum", zorder=4)
    if "process" in data.dims:
        parts = _modulus(data, "part")
        largest = sorted(np.argsort(-parts.max(axis=1))[: len(PROCESSES)])
        for k, colour in zip(largest, PROCESSES, strict=False):
            name = str(data["process"].values[k])
            name = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
            if parts[k].any() and not np.array_equal(parts[k], curves["psi"]):
                axes.plot(x, parts[k], color=colour, lw=0.7, label=name)
    counted = x > CORE_RADIUS if "power" in data else np.isfinite(x)
    top = np.nanmax(curves.get("quantum_psi", curves["psi"])[counted], initial=0)
    axes.set(xlabel="$x$ (bohr)", ylabel=rf"$|\Psi|$ (bohr$^{{{data['psi_real'].units[5:]}}}$)")
    axes.set_ylim(0, 1.4 * top if 0 < top < np.inf else 1)
    axes.set_title(f"$t$ = {data.time_au:.5g} a.u.", loc="left", fontsize=9)


def _modulus(data: xr.Dataset, name: str) -> Array:
    return np.hypot(data[f"{name}_real"].values, data[f"{name}_imag"].values)


def _spectrum(axes: Axes, data: xr.Dataset) -> None:
    shown = data.sel(order=slice(0, last_order(data.cutoff_order)))
    order = shown["order"].values
    axes.plot(order, shown["power"], color=TRAJECTORIES, lw=1.1, label="trajectories")
    if "quantum_power" in data:
        axes.plot(order, shown["quantum_power"], "--", color=QUANTUM, lw=0.8, label="quantum")
    if "sfa_power" in data:
        axes.plot(order, shown["sfa_power"], color=SFA, lw=0.7, label="strong-field approx.")
    axes.axvline(data.cutoff_order, color="black", lw=0.7, ls=":", label="Ip + 3.17 Up")
    mark_below_threshold(axes, data.threshold_order)
    top = float(shown["power"].max()) or 1.0
    axes.set_ylim(top * 10.0**-DECADES, 5 * top)
    axes.set(yscale="log", xlabel="harmonic order", ylabel="power (a.u.)")
    signal = r"$\langle\partial V/\partial x\rangle$" if data.form == "gradient" else data.form
    axes.set_title(f"{signal}, window: {data.window}", loc="left", fontsize=9)
    photon = float(data["energy"][1] / data["order"][1])
    conversions = partial(np.multiply, photon), partial(np.multiply, 1 / photon)
    energy = axes.secondary_xaxis("top", functions=conversions)
    energy.set_xlabel("photon energy (eV)")
    energy.tick_params(labelsize=9, direction="in")


def mark_below_threshold(axes: Axes, order: float) -> None:
    """Shade the harmonic orders below the ionisation threshold."""
    axes.axvspan(0, order, color="0.5", alpha=0.15, lw=0)
    place = axes.get_xaxis_transform()
    axes.text(0, 0.03, " below Ip: unreliable", transform=place, fontsize=8, color="0.3")


def last_order(cutoff: float) -> float:
    """Return the highest order worth showing."""
    return 1.2 * cutoff + 15


def plot_scan(data: xr.Dataset, axes: Axes | None = None) -> Axes:
    """Draw the spectrum of a scan against the one quantity that it varies, with the cutoff.

    Where it varies several, pick values of the others first: `data.sel(phase=0)`. Failed points
    are grey.
    """
    import matplotlib.pyplot as plt
    import xarray as xr
    from matplotlib.colors import LogNorm

    scanned = [str(dim) for dim in checks.instance("data", data, xr.Dataset)["power"].dims[:-1]]
    varied = [dim for dim in scanned if data.sizes[dim] > 1] or scanned[:1]
    if len(varied) != 1:
        raise ValueError(
            f"a plot needs one scanned quantity, got {varied}; pick values with data.sel(...)"
        )
    data = data.squeeze([dim for dim in scanned if dim not in varied]).sortby(varied[0])
    values, power = data[varied[0]], data["power"].values
    top = np.nanmax(power, initial=1e-30)
    axes = axes or plt.subplots(figsize=(WIDTH, 1.4 * PANEL_HEIGHT), layout="constrained")[1]
    style: dict[str, Any] = {"cmap": "inferno", "shading": "nearest", "rasterized": True}
    norm = LogNorm(top * 10.0**-DECADES, top)
    mesh = axes.pcolormesh(data["order"], values, power, norm=norm, **style)
    axes.plot(data["cutoff_order"], values, ":", color="#56b4e9", lw=2, label="Ip + 3.17 Up")
    if "threshold_order" in data:
        label = "Ip: unreliable below it"
        axes.plot(data["threshold_order"], values, "--", color="#009e73", lw=1.5, label=label)
    axes.set(xlabel="harmonic order", ylabel=f"{values.long_name} ({values.units})")
    axes.set_facecolor("0.7")
    axes.legend(loc="lower right")
    axes.figure.colorbar(mesh, ax=axes, label="power (a.u.)")
    return axes
