"""Plain words for why a result is empty, diverging or doubtful."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.process import Process
from ..reconstruction.sampler import DIVERGING, Sampler

if TYPE_CHECKING:
    from .result import Result

NORM_SLACK = 0.15
_WHY_EMPTY = {
    Status.OK: "its region holds no ridge. Lasso a bright part of the map, or change its loops",
    Status.NO_SINGULARITY: "its trajectories do not meet the singularity times that its route "
    "loops. Unloop the last one, or choose another region",
    Status.NOT_YET: "it has not begun. Move the time later",
    Status.PASSED: "its trajectories have hit the nucleus. Loop their recollision to follow them",
}
_FAILING = "its trajectories run off to infinity. Choose another region, or fewer loops"


def advise(result: Result, t: float) -> tuple[str, ...]:
    """Return the notes on a result at time `t`, the most pressing first."""
    study, laser = result.study, result.laser
    active = [process for process in study.processes if process.enabled]
    notes = [] if active else ["No process is on. Add one, or switch one on."]
    empty = []
    for process in active:
        packet, name = result.packet(process.name, t), f"“{process.name}”"
        if not process.regions:
            notes.append(f"{name} has no region yet. Lasso a bright ridge on the manifold.")
        elif packet.weights.max(initial=0) > np.exp(DIVERGING):
            remedy = "Overrule a caustic's sector" if study.stokes else "Switch Stokes treatment on"
            notes.append(
                f"{name} diverges: |K| reaches {packet.weights.max():.1g}, and a true one is at "
                f"most 1. {remedy}, or subtract the brightest part of its region."
            )
        elif not packet.resolved:
            notes.append(f"{name} covers more fine structure than can be sampled. Trim its region.")
        elif not len(packet.labels):
            empty.append(process)
    for process in empty:
        status = _commonest_status(result, process, t)
        # A process that waits for its turn is no fault while others are under way.
        if (status == Status.OK and len(active) <= 3) or len(empty) == len(active):
            why = _WHY_EMPTY.get(status, _FAILING)
            notes.append(f"“{process.name}” gives nothing at this time: {why}.")
    if not study.system.half_line and active and not notes:
        x = np.linspace(*study.system.x_range, 1000)
        norm = np.trapezoid(abs(result.psi(x, t)) ** 2, x)
        if abs(norm - 1) > NORM_SLACK:
            notes.append(
                f"∫|Ψ|² is {norm:.2g} over the positions shown, where a whole packet has 1. Try an "
                "earlier time, another γ, or a process that loops a singularity time."
            )
    if laser is not None:
        if active and not laser.symmetric and all(process.side == 1 for process in active):
            notes.append("This field needs processes on both half-lines. Try the automatic study.")
        notes += study.system.doubts()
    return tuple(notes[:6])


def _commonest_status(result: Result, process: Process, t: float) -> Status:
    """Return the commonest status between the middle of the first region and its vertices."""
    vertices = np.array(process.regions[0].vertices)[:64]
    ends = Sampler.of(result.study, process).recall((vertices + vertices.mean()) / 2, t)
    return Status(int(np.bincount(ends.status).argmax()))
