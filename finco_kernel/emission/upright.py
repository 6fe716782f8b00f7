"""A linear laser at an angle is computed as the same laser along z."""

from dataclasses import replace

from ..definitions.process import Process
from ..definitions.region import Region, bounding_box
from ..definitions.settings import Settings
from ..pulses.laser import Laser
from ..runtime.checks import MAX_NAME
from ..runtime.memory import remembered


def is_tilted(study: Settings) -> bool:
    """Return whether a study's laser is linear, but not along z."""
    laser = study.system.laser
    return bool(laser and laser.planar and not laser.turns)


@remembered
def upright(study: Settings) -> Settings:
    """Return such a study along z, where each half of the axis has its own processes."""
    system = study.system.upright()  # type: ignore[attr-defined]
    processes: list[Process] = []
    for process in study.active(1):
        parts = [
            part for side in (1, -1) if (part := _on_side(process, side, system.laser)) is not None
        ]
        if len(parts) > 1:
            parts[1] = replace(parts[1], name=f"{process.name[: MAX_NAME // 2]} (x < 0)")
        processes += parts
    if system.laser.symmetric:  # with no process of its own, x < 0 would repeat those of x > 0
        processes.append(Process("(x < 0)", side=-1, enabled=False))
    return study.replace(system=system, processes=processes)


def _on_side(process: Process, side: int, laser: Laser) -> Process | None:
    """Return the part of a process whose electrons leave toward one side, if there is any."""
    own = tuple(each for each in process.regions if each.subtract or _frees(each, side, laser))
    return replace(process, regions=own, side=side, repeat=False) if bounding_box(own) else None


def _frees(region: Region, side: int, laser: Laser) -> bool:
    """Return whether the force points toward a side at a region's times of birth."""
    times = [vertex.real for vertex in region.vertices]
    first, last = min(times), max(times)
    return bool(last - first > laser.period / 2 or side * laser((first + last) / 2) > 0)
