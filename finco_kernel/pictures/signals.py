"""The emission against time: a(t), the ionised fraction, and the attosecond pulse of a band."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..definitions.region import box_round
from ..emission.attosecond import TIME_AS
from ..units import HARTREE_EV
from .scene import TIME, Scene, curve, whose
from .sketch import Axis, Sketch, thinned, xy

FRACTION_POINTS = 2000
BURST_POINTS = 20_000  # round the brightest burst
DIMMEST = 1e-3  # of the peak intensity, for a burst to be in the view of the train
BURST_VIEW = 4  # durations either side of the brightest burst


def acceleration(scene: Scene) -> Sketch:
    """Return a(t) of each method."""
    spectra = scene.spectra()
    rows = {name: np.atleast_2d(spectrum.signal) for name, spectrum in spectra.items()}
    t = spectra["trajectories"].times
    lines = {name: thinned(t, signal[0]) for name, signal in rows.items()}
    box = box_round(lines.get("quantum", lines["trajectories"]), 0.03, least=1e-12)
    layers = [curve(name, line) for name, line in lines.items()]
    for name, signal in rows.items() if scene.system.geometry.turning else ():
        across = curve(name, thinned(t, signal[1]), f"{name}, x")
        layers.append(replace(across, name=across.label, style="dotted", printed="dotted"))
    return Sketch(
        f"Acceleration{whose(scene.study)}", (TIME, Axis("a(t)", quantity="strength")), box, layers
    )


def ionisation(scene: Scene) -> Sketch:
    """Return the ionised fraction of each method that has one."""
    t = np.linspace(0, scene.system.duration, FRACTION_POINTS)
    methods: dict[str, Any] = scene.methods
    layers = [
        curve(name, xy(t, method.ionised_fraction(t, whole_atom=scene.study.whole_atom)))
        for name, method in methods.items()
        if hasattr(method, "ionised_fraction")
    ]
    box = box_round(np.concatenate([layer.z for layer in layers]), 0.05, least=1e-12)
    return Sketch(f"Ionisation{whose(scene.study)}", (TIME, Axis("ionised fraction")), box, layers)


def attosecond(scene: Scene, one_burst: bool) -> Sketch:
    """Return the intensity that the band lets through, by default round the cutoff."""
    spectra, units = scene.spectra(), scene.units
    band = scene.band or spectra["trajectories"].cutoff_band_ev
    pulses = {name: spectrum.attosecond_pulse(*band) for name, spectrum in spectra.items()}
    ours = pulses["trajectories"]
    start = max(int(ours.intensity.argmax()) - BURST_POINTS // 2, 0)
    rows = slice(start, start + BURST_POINTS) if one_burst else slice(None)
    layers = [
        curve(
            name,
            thinned(pulse.times[rows], pulse.intensity[rows]),
            f"{name}: {units.amount('flash', pulse.duration_as / TIME_AS)}",
        )
        for name, pulse in pulses.items()
    ]
    first, last = ours.times[rows][ours.intensity[rows] >= DIMMEST * ours.intensity.max()][[0, -1]]
    if one_burst:
        reach = BURST_VIEW * ours.duration_as / TIME_AS
        first, last = ours.peak_time - reach, ours.peak_time + reach
    top = 1.08 * max(pulse.intensity.max() for pulse in pulses.values()) or 1.0
    axes = TIME, Axis("intensity", quantity="strength")
    low, high = (units.amount("energy", ev / HARTREE_EV) for ev in ours.band_ev)
    chirp = units.amount("chirp", ours.chirp_as2 / TIME_AS**2)
    box = complex(first, 0), complex(last, top)
    return Sketch(
        f"Attosecond pulse, {low} to {high}{whose(scene.study)}",
        axes,
        box,
        layers,
        note=f"chirp {chirp}",
    )
