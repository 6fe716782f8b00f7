"""A field that turns: the plane of birth times, and the electron's path beside the force."""

import numpy as np

from ..atoms.turning import TurningAtom
from ..definitions.process import Process
from ..definitions.region import Box, bounding_box, box_round
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..definitions.smoothing import presence
from ..definitions.system import System
from ..emission.table import return_table
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from . import colours, manifold
from .sketch import Axis, Layer, Scale, Sketch, xy
from .units import Units

SHOWN_DECADES = 2.0  # of the returning wave's size
MARKS_PER_PERIOD = 128
FAST = 0.3  # of the highest energy of return: the usual probe's lies no farther below it
FIELD_POINTS = 96  # in a period
FIELD_SHARE = 0.9  # of the quiver radius F/ω², at which the strongest force is drawn
VIEW = 1.6, 1.1  # quiver radii, along z and along x
AXES = Axis("z", quantity="length"), Axis("x", quantity="length")


def usual_probe(study: Settings, name: str | None = None) -> tuple[str, complex] | None:
    """Return a process and a label: a bright and fast first return, of that process if named."""
    table = return_table(study)
    own = (table.kind != "later") & ((table.process == name) | (name is None))
    if not own.any():
        return None
    fast = own & (table.energy >= table.energy[own].max() - FAST * abs(table.energy[own].max()))
    best = np.argmax(np.where(fast, abs(table.amplitude), -1))
    return str(table.process[best]), complex(table.label[best])


def births(study: Settings, process: Process | None, probe: complex | None) -> Sketch:
    """Return the labels that come back, coloured by the size of their wave, with the regions."""
    labels, sizes, scale = _returning(study.system)
    layers = [Layer("returns", "points", labels, scale.colours_of(sizes), size=3.0)]
    box: Box | None = None
    if process:
        layers += manifold.regions(study, process)
        box = bounding_box(process.regions)
    if probe is not None:
        layers.append(manifold.probe(probe))
    whole = box_round(labels, 0.08, least=1.0) if len(labels) else study.system.bounds
    view = box_round(list(box), 0.25, least=1.0) if box else whole
    axes = Axis("Re t₀", quantity="time"), Axis("Im t₀", quantity="time")
    return Sketch("Birth times", axes, view, layers, scale=scale, whole=whole, source=labels)


@remembered
def _returning(system: System) -> tuple[Array, Array, Scale]:
    """Return the labels along every return curve, log₁₀ |Ψ(0)| for each, and a scale for that."""
    emitter = system.emitter()
    period, duration = emitter.laser.period, emitter.laser.duration
    labels, sizes = [np.empty(0, complex)], [np.empty(0)]
    for curve in emitter.curves(Route(), (complex(-period), complex(duration + period))):
        size = abs(curve.wave * presence(curve))
        rows = np.flatnonzero(size)[:: max(round(period / curve.step / MARKS_PER_PERIOD), 1)]
        labels.append(curve.label[rows])
        sizes.append(np.log10(size[rows]))
    levels = np.concatenate(sizes)
    top = round(float(levels.max(initial=-30)), 1)
    scale = Scale("log₁₀ |Ψ(0)|", colours.palette("viridis"), (top - SHOWN_DECADES, top))
    return np.concatenate(labels), levels, scale


def paths(study: Settings, label: complex | None, units: Units, t: float) -> Sketch:
    """Return the figure that the force draws, and one electron's path, as they are at time `t`.

    The electron that returns has left sideways. Beside it is one that has not, and misses.
    """
    laser = study.system.emitter().laser
    figure, scale, radius = _figure(laser)
    tip = scale * xy(*laser(np.array([t])))
    layers = [
        Layer("field", "line", figure, colours.NEUTRAL, label="force", size=0.7, alpha=0.7),
        Layer("pull", "line", np.r_[0, tip], colours.NEUTRAL, size=1.8, moves=True),
        Layer("tip", "points", tip, colours.NEUTRAL, size=5, moves=True),
        Layer("nucleus", "points", np.zeros(1), colours.QUANTUM, size=6),
    ]
    note, span = "", None
    if label is not None and (way := _way(study.system, label)):
        times, returning, straight = way
        span = float(times[0]), float(times[-1])
        here = [np.interp([t], times, z, np.nan, np.nan) for z in (returning, straight)]
        blue, orange = colours.TRAJECTORIES, colours.PROCESSES[0]
        layers += [
            Layer("missing", "line", straight, orange, label="no sideways start", style="dashed"),
            Layer("returning", "line", returning, blue, label="returns", size=1.8),
            Layer("stray", "points", here[1], orange, size=6, moves=True),
            Layer("electron", "points", here[0], blue, size=8, moves=True),
        ]
        note = f"misses by {units.amount('length', abs(straight[-1] - returning[-1]), digits=2)}"
    corner = radius * complex(*VIEW)
    drawn = np.concatenate([[-corner, corner], *(layer.z for layer in layers if not layer.moves)])
    box = box_round(drawn, 0.03, least=0)
    return Sketch("In the plane", AXES, box, layers, note=note, time=t, steady=True, source=span)


@remembered
def _figure(laser: Laser) -> tuple[Array, float, float]:
    """Return the force's figure in bohr, the scale that gives that, and the quiver radius."""
    force = xy(*laser(np.linspace(0, laser.duration, int(FIELD_POINTS * laser.periods) + 2)))
    strongest = abs(force).max() or 1.0
    radius = strongest / laser.omega**2
    scale = FIELD_SHARE * radius / strongest
    return scale * force, scale, radius


@remembered
def _way(system: System, label: complex) -> tuple[Array, Array, Array] | tuple[()]:
    """Return times, and z + ix of the return nearest to a label, and of its twin.

    The twin leaves the tunnel with no velocity across the force, and so lacks that drift.
    """
    emitter = system.emitter()
    assert isinstance(emitter, TurningAtom)
    times, returning = emitter.path(label)
    if len(times) < 3:
        return ()
    # The velocity v with which a free electron is back in time: Δr = v Δt + ∫ (t − s) f(s) ds
    force = xy(*emitter.laser(times))
    pushed = np.trapezoid((times[-1] - times) * force, times)
    velocity = (returning[-1] - returning[0] - pushed) / (times[-1] - times[0])
    across = 1j * np.sign(force[0])
    sideways = across * (velocity / across).real
    return times, returning, returning - sideways * (times - times[0])
