"""The gas in the focus, and what a spectrometer behind it sees. All is in a laboratory's units."""

import math
from dataclasses import replace

import numpy as np

from ..definitions.gas import Setup
from ..definitions.instrument import EV_NM
from ..gas.atoms import experiment_of
from ..gas.fitting import Comparison
from ..gas.focus import Focus
from ..gas.light import Light
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..units import HARTREE_EV, INTENSITY_W_CM2, MICROMETRE, MILLIMETRE
from . import colours
from .sketch import Axis, Image, Layer, Scale, Sketch, decades, joined, xy

POSITION, RADIUS = Axis("position after the focus (mm)"), Axis("distance from the axis (µm)")
PIXELS = 81, 240  # rows and columns
BEAM_PLANES = 81
ANGLES = 40  # on each side of the axis
SIDE_REACH = 1.25, 1.9  # Rayleigh lengths along the beam, and waists across it
GAS_HEIGHT = 0.9  # of the view, where the pressure is highest
INTENSITY_UNIT = 1e14  # W/cm²
ANGLE_REACH = 1.5  # times the laser's own divergence
SHOWN_DECADES = 5
PAST_CUTOFF = 1.15, 4.0  # the image ends at this many times the cutoff, and this many orders more
PLATEAU_START_EV = 2.7  # above the threshold
KIND_COLOURS = dict(zip(("short", "long", "later"), colours.PROCESSES, strict=False))


def usual_order(light: Light) -> int:
    """Return a harmonic from the middle of the plateau at the focus."""
    ip = light.experiment.atoms.ip
    middle = (ip / light.laser.omega + light.laser.cutoff_for(ip)) / 2
    return int(light.harmonics[abs(light.harmonics - middle).argmin()])


def side(laser: Laser, setup: Setup) -> Sketch:
    """Return the beam in vacuum and the gas, from the side. No atom is computed for it."""
    beam, gas = _beam(experiment_of(laser, setup).focus), setup.gas
    reach, height = beam.box[1].real, beam.box[1].imag
    along = np.linspace(*gas.extent_mm, PIXELS[1])
    thickness = GAS_HEIGHT * height * gas.pressure_at(along) / gas.pressure_mbar
    outline = np.r_[xy(along, thickness), xy(along, -thickness)[::-1], xy(along[0], thickness[0])]
    label = f"{gas.atom.name}, {gas.pressure_mbar:.3g} mbar"
    layers = [
        Layer("gas", "area", outline, colours.ON_DARK, alpha=0.3),
        Layer("walls", "line", outline, colours.ON_DARK, label=label, size=1.2),
    ]
    first, last = gas.extent_mm
    view = complex(min(first, -reach), -height), complex(max(last, reach), height)
    return replace(beam.under(layers), box=view)


@remembered
def _beam(focus: Focus) -> Sketch:
    """Return the intensity in vacuum, and the radius w(z). A move of the gas leaves it as it is."""
    reach = SIDE_REACH[0] * focus.spot / focus.divergence / MILLIMETRE
    height = SIDE_REACH[1] * focus.spot / MICROMETRE
    box = complex(-reach, -height), complex(reach, height)
    z = _centres(-reach, reach, PIXELS[1])
    rho = abs(_centres(-height, height, PIXELS[0])) * MICROMETRE
    w = focus.radius(z * MILLIMETRE) / MICROMETRE
    planes = _centres(-reach, reach, BEAM_PLANES) * MILLIMETRE
    squares = np.transpose([abs(focus.fundamental(rho, plane)) ** 2 for plane in planes])
    intensity = squares * focus.shape.peaks[0] * INTENSITY_W_CM2 / INTENSITY_UNIT
    scale = Scale("10¹⁴ W/cm²", colours.palette("magma"), (0.0, float(f"{intensity.max():.3g}")))
    radius = Layer("radius", "line", joined([xy(z, w), xy(z, -w)]), "#ffffff", size=0.6, alpha=0.6)
    images = [Image("beam", intensity, box, scale)]
    return Sketch("Beam and gas", (POSITION, RADIUS), box, [radius], images=images, scale=scale)


def spectrometer(light: Light, order: float | None = None, angle: float | None = None) -> Sketch:
    """Return the photons against energy and angle, with a mark on one harmonic at an `angle`.

    Its axes hang on the laser alone, so they stand still while the gas moves.
    """
    laser, focus, ip = light.laser, light.experiment.focus, light.experiment.atoms.ip
    widest = ANGLE_REACH * 1000 * focus.divergence
    _, upper = light.image(_centres(0, widest, ANGLES))
    image = np.vstack([upper[::-1], upper])
    energy, photon_ev = light.energy_ev, laser.omega * HARTREE_EV
    plateau = image[:, energy > ip * HARTREE_EV + PLATEAU_START_EV]
    top = math.ceil(2 * math.log10(plateau.max(initial=0) or 1)) / 2
    scale = Scale(
        f"log₁₀ {_counted(light)} / (eV mrad²)",
        colours.palette("inferno"),
        (top - SHOWN_DECADES, top),
    )
    levels = np.fmax(decades(image), top - SHOWN_DECADES)
    half = (energy[1] - energy[0]) / 2
    last = (PAST_CUTOFF[0] * laser.cutoff_for(ip) + PAST_CUTOFF[1]) * photon_ev
    view = complex(ip * HARTREE_EV, -widest), complex(last, widest)
    covered = complex(energy[0] - half, -widest), complex(energy[-1] + half, widest)
    dark = Image("dark", np.full((1, 1), top - SHOWN_DECADES), view, scale)
    images = [dark, Image("photons", levels, covered, scale)]

    order = usual_order(light) if order is None else order
    mark = xy(order * photon_ev, angle or 0.0)
    layers = [
        Layer("chosen", "points", mark, colours.ON_DARK, label=f"H{order:g}", size=9, style="ring")
    ]
    note = (
        f"H{order:g}: {_short(light.photons(order))} {_counted(light)}, "
        f"{light.divergence_mrad(order):.1f} mrad, efficiency {_short(light.efficiency(order))}"
    )
    axes = Axis("photon energy (eV)"), Axis("angle (mrad)")
    return Sketch("Spectrometer", axes, view, layers, images=images, scale=scale, note=note)


def counts(light: Light, per: str = "eV") -> Sketch:
    """Return the spectrum behind the instrument, under any measured one with its free factor."""
    energy, per_ev, recorded = light.energy_ev, light.spectrum(), light.setup.recorded

    def points(energy: Array, per_ev: Array) -> Array:
        if per == "eV":
            return xy(energy, decades(per_ev))
        return xy(EV_NM / energy, decades(per_ev * energy**2 / EV_NM))

    predicted, note = points(energy, per_ev), ""
    layers = [
        Layer("predicted", "line", predicted, colours.TRAJECTORIES, label="predicted", size=1.5)
    ]
    if recorded:
        comparison = Comparison(light, recorded)
        factor = comparison.factor(light)
        measured = points(np.array(recorded.energy_ev), np.clip(recorded.per_ev, 0, None) / factor)
        label = f"measured / {_short(factor)}"
        layers.insert(
            0, Layer("measured", "line", measured, colours.QUANTUM, label=label, size=0.8)
        )
        note = "" if len(comparison.orders) else "no harmonic is in both"
    ip, photon_ev = light.experiment.atoms.ip, light.laser.omega * HARTREE_EV
    last = (PAST_CUTOFF[0] * light.laser.cutoff_for(ip) + PAST_CUTOFF[1]) * photon_ev
    left, right = np.sort(points(np.array([energy[0], last]), np.ones(2)).real)
    top = math.ceil(predicted.imag[per_ev > 0].max() + 0.1) if per_ev.any() else 0
    box = complex(left, top - SHOWN_DECADES), complex(right, top)
    along = "photon energy (eV)" if per == "eV" else "wavelength (nm)"
    axes = Axis(along), Axis(f"log₁₀ {_counted(light)} / {per}")
    return Sketch("Counts", axes, box, layers, note=note)


def _counted(light: Light) -> str:
    instrument = light.setup.instrument
    return "counts" if instrument and instrument.response else "photons"


def build_up(light: Light, order: float | None = None) -> Sketch:
    """Return how one harmonic grows along the gas, with each kind of return apart."""
    order = usual_order(light) if order is None else order
    z, photons = light.build_up(order)
    layers = [Layer("all", "line", xy(z, photons), colours.TRAJECTORIES, label="all", size=1.7)]
    layers += [
        Layer(kind, "line", xy(*light.of(kind).build_up(order)), colour, label=kind, size=1.1)
        for kind, colour in KIND_COLOURS.items()
        if kind in light.kinds
    ]
    top = 1.08 * max(layer.z.imag.max() for layer in layers) or 1.0
    note = (
        f"absorption {_rounded(light.absorption_length_mm(order))} mm, "
        f"coherence {_rounded(light.coherence_length_mm(order))} mm"
    )
    box = complex(z[0], 0), complex(z[-1], top)
    return Sketch(f"Build-up of H{order:g}", (POSITION, Axis("photons")), box, layers, note=note)


def origin(light: Light, order: float | None = None, angle: float | None = None) -> Sketch:
    """Return what the gas at each place adds to one harmonic's light, or takes from it."""
    from scipy.interpolate import RegularGridInterpolator

    order = usual_order(light) if order is None else order
    found, gas = light.origin(order, angle), light.setup.gas
    z = _centres(*gas.extent_mm, PIXELS[1])
    height = found.radius_um[-1]
    rho = abs(_centres(-height, height, PIXELS[0]))[:, None]
    within = np.clip(z, *found.z_mm[[0, -1]]), np.maximum(rho, found.radius_um[0])
    per_atom = RegularGridInterpolator((found.z_mm, found.radius_um), found.per_atom)(within)
    density = per_atom * gas.pressure_at(z)
    scale = Scale("takes away … adds", colours.palette("RdBu_r"), (-1.0, 1.0))
    box = complex(gas.extent_mm[0], -height), complex(gas.extent_mm[1], height)
    image = Image("origin", density / (abs(density).max() or 1), box, scale)
    title = f"Where H{order:g} was made" + ("" if angle is None else f", at {abs(angle):.1f} mrad")
    note = f"at about {_short(found.mean(found.intensity_w_cm2))} W/cm²"
    return Sketch(title, (POSITION, RADIUS), box, images=[image], scale=scale, note=note)


def _centres(low: float, high: float, count: int) -> Array:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _short(value: Array | float) -> str:
    """Return a number with two digits, such as 2.3e6."""
    return np.format_float_scientific(float(value), 1, unique=False, exp_digits=1).replace("+", "")


def _rounded(value: Array) -> str:
    """Return two digits of a number, as in 0.62 or 200."""
    return f"{float(f'{value:.2g}'):g}"
