"""The pictures by name, as figures, pages and films ask for them.

A new one needs a line here. If that is in `emission_pictures`, its title in `PLOTS` of
finco_widgets/panels/spectrum.py puts it in the explorer's menu of plots.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ..atoms.atom import Atom
from ..definitions.process import Process
from ..definitions.region import Box, covered
from ..definitions.route import Route
from ..definitions.settings import Settings, gas_in_focus
from ..gas.atoms import light_of
from ..gas.light import Light
from ..results.flights import Flight, Repeat, flight, returning_probe
from ..results.solution import TrajectorySolution
from ..runtime.memory import remembered
from . import (
    arrivals,
    atom,
    contour,
    electrons,
    gas,
    manifold,
    orbit,
    plane,
    returns,
    signals,
    spacetime,
    spectrum,
    surface,
    wavefunction,
)
from .probe import Probe
from .scene import Scene
from .sketch import Sketch
from .units import ATOMIC, Units

Picture = Sketch | surface.Relief
P = TypeVar("P", bound=Picture)
MANIFOLD_SHAPE = (160, 200)


def pictures(scene: Scene) -> dict[str, Callable[[], Picture]]:
    """Return a function for each picture that this study has."""
    study, system, t = scene.study, scene.system, scene.study.time
    found: dict[str, Callable[[], Picture]] = {
        name: partial(frame, t) for name, frame in films(scene).items()
    }
    turning = system.geometry.turning
    if turning:
        found["births"] = lambda: plane.births(study, *_chosen(scene))
        found["polarisation"] = lambda: spectrum.polarisation(scene, as_energy=False)
    if _drawn(study) and not turning:
        found["manifold"] = lambda: _manifold(scene)
        found["time"] = lambda: contour.sketch(_probe(scene), "t", _end(scene))
        found["orbit"] = lambda: orbit.sketch(_probe(scene), False, _end(scene))
    if _drawn(study) and isinstance(system, Atom) and not turning:
        found["surface"] = lambda: surface.relief(_probe(scene), False, True, _end(scene))
    if system.laser and system.laser.field and not turning:
        found["map"] = lambda: spacetime.sketch(study, spacetime.span(system, t))
    if system.laser and system.laser.field:
        found |= emission_pictures(scene, as_energy=False)
        found["time-frequency"] = emission_pictures(scene, as_energy=True)["time-frequency"]
        found["returns"] = lambda: returns.quantities(study, "energy")
        found["attosecond"] = lambda: signals.attosecond(scene, one_burst=False)
        found |= electron_pictures(scene)
    if system.laser and (setup := gas_in_focus(study)):
        found |= gas_pictures(light_of(system.laser, setup))
    return found


def emission_pictures(
    scene: Scene, as_energy: bool, view: Box | None = None
) -> dict[str, Callable[[], Sketch]]:
    """Return a function for each picture of one atom's light, against order or photon energy.

    Those with more detail than can be drawn are made for a `view`, by default their own.
    """
    return {
        "spectrum": partial(spectrum.power, scene, as_energy),
        "time-frequency": partial(returns.time_frequency, scene, as_energy, view),
        "phase": partial(spectrum.phase, scene, as_energy),
        "acceleration": partial(signals.acceleration, scene),
        "ionisation": partial(signals.ionisation, scene),
    }


def electron_pictures(scene: Scene) -> dict[str, Callable[[], Picture]]:
    """Return a function for each picture of the photoelectrons. A model has none."""
    found: dict[str, Callable[[], Picture]] = {}
    if scene.system.axial:
        for method in scene.methods:
            name = "electrons" if method == "trajectories" else f"{method.lower()}-electrons"
            found[name] = partial(electrons.detector, scene, method)
    if isinstance(scene.system, Atom):
        found["electron-spectrum"] = partial(electrons.spectrum, scene)
    if scene.system.axial:
        found["electron-angles"] = partial(electrons.directions, scene)
        found["electron-births"] = partial(arrivals.births, scene.study)
    return found


def gas_pictures(light: Light, order: float | None = None) -> dict[str, Callable[[], Picture]]:
    """Return a function for each picture of a far field, which follow one harmonic."""
    return {
        "gas": partial(gas.side, light.laser, light.setup),
        "spectrometer": partial(gas.spectrometer, light, order),
        "origin": partial(gas.origin, light, order),
        "build-up": partial(gas.build_up, light, order),
        "counts": partial(gas.counts, light),
        "counts-nm": partial(gas.counts, light, "nm"),
    }


def films(scene: Scene, side: int = 1) -> dict[str, Callable[[float], Sketch]]:
    """Return a function of time for each picture that is worth playing, with Ψ on a `side`."""
    study, system = scene.study, scene.system
    if system.geometry.turning:
        return {"plane": lambda t: plane.paths(study, _chosen(scene)[1], scene.units, t)}
    found: dict[str, Callable[[float], Sketch]] = {}
    if system.laser and system.laser.field:
        found["picture"] = partial(_atom, scene)
    view = wavefunction.usual_view(system)
    found["wavefunction"] = partial(wavefunction.sketch, scene, side, view, False)
    return found


def in_units(picture: P, units: Units) -> P:
    """Return a picture with these units on its axes. Each is shown only after this."""
    return replace(picture, axes=(units.axis(picture.axes[0]), units.axis(picture.axes[1])))


def span(scene: Scene) -> tuple[float, float]:
    """Return the times that a film should show: one electron's three steps, or else all."""
    study = scene.study
    if study.system.geometry.turning:
        flight_times = plane.paths(study, _chosen(scene)[1], ATOMIC, 0.0).source
        return flight_times or (0.0, study.system.duration)
    way = _flight(scene)
    return atom.span(study.system, way) if way and way.photon > 0 else (0.0, study.system.duration)


def electrons_side(scene: Scene) -> int:
    """Return the half-line into which a film's electron tunnels."""
    process, _ = _chosen(scene)
    return process.side if process else 1


def _atom(scene: Scene, t: float) -> Sketch:
    study = scene.study
    process, label = _chosen(scene)
    return atom.sketch(study, process, label, Repeat(), t)


def _drawn(study: Settings) -> list[Process]:
    return [process for process in study.processes if process.enabled and process.regions]


def _chosen(scene: Scene) -> tuple[Process, complex] | tuple[None, None]:
    """Return the label that is drawn, with the process that holds it or else lies nearest."""
    label, drawn = scene.probe, _drawn(scene.study)
    if label is None or not drawn:
        return _usual(scene.study)

    def distance(process: Process) -> float:
        if covered(process.regions, np.array([label]))[0]:
            return 0.0
        return min(abs(vertex - label) for region in process.regions for vertex in region.vertices)

    return min(drawn, key=distance), label


@remembered
def _usual(study: Settings) -> tuple[Process, complex] | tuple[None, None]:
    """Return the process and the label that best stand for a study."""
    if not _drawn(study):
        return None, None
    if study.system.geometry.turning:
        usual = plane.usual_probe(study)
        return (study.process(usual[0]), usual[1]) if usual else (None, None)
    if study.system.laser and (found := returning_probe(study)):
        return study.process(found[0]), found[1]
    process = _drawn(study)[0]
    label = TrajectorySolution(study).heaviest(process.name, study.time)
    return process, process.regions[0].vertices[0] if label is None else label


def _flight(scene: Scene) -> Flight | None:
    study = scene.study
    (process, label), laser = _chosen(scene), study.system.laser
    driven = laser and laser.field
    return flight(study.system, process, label) if driven and process and label else None


def _probe(scene: Scene) -> Probe:
    """Return the chosen trajectory, round its recollision if it is back by the study's time."""
    study = scene.study
    process, label = _chosen(scene)
    assert process and label is not None
    probe = Probe.of(study, process, label)
    way = _flight(scene)
    if way and way.photon > 0 and way.t[-1] < study.time:
        return replace(probe, route=Route(process.route.loops, 1))
    return probe


def _end(scene: Scene) -> float:
    """Return the study's time or, if the chosen electron is not yet born, that of its return."""
    study = scene.study
    way = _flight(scene)
    return float(way.t[-1]) if way and study.time < way.t[0] else study.time


def _manifold(scene: Scene) -> Sketch:
    study = scene.study
    process, label = _chosen(scene)
    assert process and label is not None
    box = manifold.usual_view(study.system, process.regions)
    chart = manifold.chart(
        manifold.alone(study, process), box, "weight", MANIFOLD_SHAPE, study.time
    )
    return chart.under([*manifold.regions(study, process), manifold.probe(label)])
