"""The probe: the one trajectory that is drawn, in complex time and in complex position."""

from dataclasses import dataclass, replace

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.process import Process
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..definitions.system import Stage, System, Trace
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from . import colours
from .sketch import Layer, key

DASHES = {Stage.BOUND: "solid", Stage.IONISING: "dashed", Stage.RECOLLIDING: "dotted"}
ARROWS = np.array([0.03, 0.55, 0.7, 0.85])  # where they stand, as shares of the length
ON_AXIS = 0.05  # in Im t
FRAME_POINTS = 160  # of the way along real time, in a film


@dataclass(frozen=True)
class Probe:
    """A `label` of a system, on its process's `route`."""

    system: System
    label: complex
    route: Route
    colour: str

    @classmethod
    def of(cls, study: Settings, process: Process | None, label: complex) -> "Probe":
        """Return a label of one of a study's processes, or of none."""
        if process is None:
            return cls(study.system, label, Route(), colours.NEUTRAL)
        system = study.system.source_of(process)[0]
        return cls(system, label, process.route, colours.by_name(study)[process.name])

    def trace(self, t: float) -> Trace:
        """Return its trajectory, up to the real time `t`."""
        return _trace(self.system, self.label, self.route, t)

    def frame(self, t: float) -> Trace:
        """Return the same for a film: its way along real time has a fixed number of points."""
        whole = self.trace(self.system.duration)
        landed = whole.t[landing(whole) :].real
        if not (len(landed) > 1 and landed[0] <= t <= landed[-1]):
            whole = self.trace(t)
        start = landing(whole)
        if len(whole.t) - start < 2:
            return whole
        travelled = abs(whole.t[start:] - whole.t[start])
        end = np.interp(abs(t - whole.t[start]), travelled, np.arange(start, len(whole.t)))
        places = np.r_[np.arange(start), np.linspace(start, end, FRAME_POINTS)]
        along = {
            name: np.interp(places, np.arange(len(whole.t)), getattr(whole, name))
            for name in ("t", "q", "p", "tau", "action", "dq", "dp")
        }
        return replace(whole, **along, stage=whole.stage[places.astype(int)], status=Status.OK)


@remembered
def _trace(system: System, label: complex, route: Route, t: float) -> Trace:
    return system.trace(label, route, t)


def landing(trace: Trace) -> int:
    """Return the index from which a path keeps to the real axis of time."""
    return int(np.flatnonzero(abs(trace.t.imag) > ON_AXIS).max(initial=-1)) + 1


def path_layers(probe: Probe, trace: Trace, z: Array) -> list[Layer]:
    """Return the trace's points `z` as a line whose dashes tell the stages apart, with its ends."""
    start, colour, driven = landing(trace), probe.colour, probe.system.laser is not None
    layers = []
    for stage, dash in DASHES.items():
        own = trace.stage[:start] == stage
        own = np.r_[own, False] | np.r_[False, own]  # each stretch runs on to the next one
        line = np.where(own[: len(z)], z[: start + 1], complex(np.nan, np.nan))
        layers.append(Layer(stage.name.lower(), "line", line, colour, style=dash))
        if driven and (trace.stage == stage).any():
            layers.append(key(stage.name.lower(), colour, dash))
    last = DASHES[Stage(trace.stage[-1])] if len(z) else ""
    blue = colours.TRAJECTORIES
    return [
        *layers,
        Layer("real time", "line", z[start:], colour, style=last, moves=True),
        Layer("arrows", "arrows", _arrows(z), colour, size=7, moves=True),
        Layer(
            "start", "points", z[:1], blue, size=7, style="diamond", texts=["The start"][: len(z)]
        ),
        Layer("end", "points", z[-1:], blue, size=7, style="triangle", moves=True),
    ]


def _arrows(z: Array) -> Array:
    length = np.r_[0, np.cumsum(np.nan_to_num(abs(np.diff(z))))]
    heads = np.searchsorted(length, length[-1] * ARROWS) if length[-1] else np.empty(0, int)
    return np.column_stack([z[heads - 1], z[heads]]).ravel()
