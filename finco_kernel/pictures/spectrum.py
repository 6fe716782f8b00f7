"""The harmonic spectrum: its power, and the phase of each harmonic."""

import numpy as np

from ..definitions.emitter import PLATEAU_START
from ..emission.spectrum import Spectrum
from ..units import HARTREE_EV
from . import colours
from .scene import LOOKS, ORDER, Scene, curve, whose
from .sketch import Axis, Layer, Sketch, decades, strip, thinned, upright, xy

ABOVE_PLATEAU, BELOW_CUTOFF = 0.6, 3.0  # decades on show
PHASE_MARKERS = {"trajectories": "circle", "quantum": "diamond", "SFA": "triangle"}
HELICITIES = {1: ("↺", colours.PROCESSES[0]), -1: ("↻", colours.PROCESSES[3])}
FAINTEST_LINE = 0.03  # of a neighbour's power: a harmonic below it has no ellipse worth showing
NAME_ROOM = 1.0  # decades above the cutoff's harmonics, for its name
NEAR_CUTOFF = 2.0  # orders


def last_order(cutoff: float) -> float:
    """Return the highest order worth showing."""
    return 1.25 * cutoff + 6


def photon_axis(spectrum: Spectrum, as_energy: bool) -> Axis:
    """Return the axis of harmonic orders, with its ticks in orders or as the photon's energy."""
    return Axis("photon energy", spectrum.laser.omega, "energy") if as_energy else ORDER


def power(scene: Scene, as_energy: bool) -> Sketch:
    """Return each method's power, in a view of the plateau and its cutoff."""
    spectra = scene.spectra()
    ours = spectra["trajectories"]
    cutoff, last = ours.cutoff_order, last_order(ours.cutoff_order)
    low, high = _limits(spectra.get("quantum", ours))
    box = complex(0, low), complex(last, high)
    below, grey = strip(0, ours.threshold_order, box), colours.NEUTRAL
    name = "classical cutoff" if ours.laser.other_colours else "Iₚ + 3.17 Uₚ"
    layers = [
        Layer("cutoff", "line", upright(cutoff, box), grey, size=1, style="dotted"),
        Layer("cutoff's name", "text", xy(cutoff, high), grey, size=8, texts=[name]),
    ]
    if scene.band:
        first, final = np.array(scene.band) / (ours.laser.omega * HARTREE_EV)
        band = strip(first, final, box)
        layers.append(Layer("band", "area", band, colours.LIGHT, alpha=0.16))
    rows = slice(int(np.searchsorted(ours.order, 2 * last)))
    for sign, (label, colour) in HELICITIES.items() if ours.laser.planar else ():
        # Stokes's S₃ is the circular part of the power. It has one sign, so no two fills overlap.
        circular = ours.power * np.maximum(sign * ours.helicity, 0)
        level = np.fmax(decades(circular)[rows], low - 1)
        outline = np.r_[thinned(ours.order[rows], level), xy(ours.order[rows][[-1, 0]], low - 1)]
        layers.append(Layer(f"helicity {sign}", "area", outline, colour, label=label, alpha=0.45))
    for name, spectrum in spectra.items():
        layers.append(curve(name, thinned(ours.order[rows], decades(spectrum.power[rows]))))
    layers.append(Layer("unreliable", "area", below, grey, label="below Iₚ", alpha=0.18))
    axes = photon_axis(ours, as_energy), Axis("log₁₀ power", quantity="strength")
    title, note = f"Spectrum{whose(scene.study)}", _errors(spectra)
    # The view stays while the ellipticity changes, so that the harmonics are seen to fade.
    return Sketch(title, axes, box, layers, note=note, steady=ours.laser.planar)


def phase(scene: Scene, as_energy: bool) -> Sketch:
    """Return each odd harmonic's phase against the carrier's, as `harmonic_table` has it.

    A field that turns has two phases, and their ellipse says more.
    """
    if scene.system.geometry.turning:
        return polarisation(scene, as_energy)
    spectra, layers = scene.spectra(), []
    ours = spectra["trajectories"]
    last = last_order(ours.cutoff_order)
    odd = np.arange(int(ours.threshold_order) | 1, last, 2)
    for name, spectrum in spectra.items():
        angles = np.angle(spectrum.amplitude_at(odd) * np.exp(1j * odd * ours.laser.start_phase))
        colour, width = LOOKS[name]
        size = 2 + 2.5 * width
        layers.append(
            Layer(
                name,
                "points",
                xy(odd, angles),
                colour,
                label=name,
                size=size,
                style=PHASE_MARKERS[name],
            )
        )
    axes, box = (photon_axis(ours, as_energy), Axis("phase (rad)")), (-3.4j, complex(last, 3.4))
    return Sketch("Phase of the harmonics", axes, box, layers, note=_errors(spectra))


def polarisation(scene: Scene, as_energy: bool) -> Sketch:
    """Return the ellipticity of each harmonic that is not forbidden."""
    spectra, layers = scene.spectra(), []
    ours = spectra["trajectories"]
    last = last_order(ours.cutoff_order)
    orders = np.arange(np.ceil(ours.threshold_order), last)
    power = np.interp(orders, ours.order, ours.power)
    neighbours = np.minimum(np.r_[power[0], power[:-1]], np.r_[power[1:], power[-1]])
    bright = (power > FAINTEST_LINE * neighbours) & (decades(power) > _limits(ours)[0])
    for name, spectrum in spectra.items():
        points = xy(orders, spectrum.polarisation(orders).ellipticity)[bright]
        colour, width = LOOKS[name]
        look = {"label": name, "size": 2 + 2.5 * width, "style": PHASE_MARKERS[name]}
        layers.append(Layer(name, "points", points, colour, **look))  # type: ignore[arg-type]
    axes = photon_axis(ours, as_energy), Axis("ellipticity")
    return Sketch("Polarisation", axes, (-1.1j, complex(last, 1.1)), layers)


def _limits(spectrum: Spectrum) -> tuple[float, float]:
    """Return the range of log₁₀ power, in half decades."""
    order, level = spectrum.order, decades(spectrum.power)
    at_cutoff = abs(order - spectrum.cutoff_order) < NEAR_CUTOFF
    plateau = at_cutoff | (order > spectrum.threshold_order + PLATEAU_START / spectrum.laser.omega)
    top, edge = (np.nanmax(level[rows], initial=-30) for rows in (plateau, at_cutoff))
    high = max(top + ABOVE_PLATEAU, edge + NAME_ROOM)
    edge = max(edge, top - BELOW_CUTOFF) if spectrum.laser.planar else edge  # it may end far sooner
    return np.floor(2 * (edge - BELOW_CUTOFF)) / 2, np.ceil(2 * high) / 2


def _errors(spectra: dict[str, Spectrum]) -> str:
    if (exact := spectra.get("quantum")) is None:
        return ""
    text = f"error {spectra['trajectories'].plateau_error(exact):.2f} decades"
    return f"{text}, SFA {spectra['SFA'].plateau_error(exact):.2f}" if "SFA" in spectra else text
