"""The bursts of one laser as a family, and the same part of one burst in another.

On the dressed manifold every burst has a curve of returns of much the same shape. Its *landmarks*
are labels at fixed shares of the short returns and of the long ones. A region is moved to another
burst, of any laser or atom, by a smooth map that takes landmarks to landmarks.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..atoms.atom import Atom
from ..atoms.automatic import NAMES
from ..definitions.emitter import RETURNS, Curve
from ..definitions.process import Process
from ..definitions.region import Region, bounding_box, covered
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..definitions.smoothing import kinds, presence
from ..definitions.system import System
from ..runtime.arrays import Array
from ..runtime.memory import remembered

AUTOMATIC_NAME = re.compile(rf"({'|'.join(NAMES)})( \d+)?(, x < 0)?")
LANDMARKS = 12  # along each kind of return
SHEPARD_POWER = 4  # of the distance, by which a landmark's pull on a label falls
LONGEST_EDGE = 0.15  # of the tunnelling time: a longer edge is divided, so that it can bend
MOST_PIECES = 16  # of one edge
STRAIGHT = 0.002  # of the tunnelling time: a vertex this near its neighbours' chord is not needed
DIGITS = 3  # of a vertex


@dataclass(frozen=True, eq=False)
class Member:
    """One burst of the automatic study.

    - `processes` are its automatic ones, the direct one first.
    - `centre` is the label of its fastest return, or the middle of its region if none returns.
    - `weight` is ∫|b|² dt over its free first returns, which make the plateau.
    - `landmarks` are those of each kind of return that it has.
    """

    processes: tuple[Process, ...]
    centre: complex
    weight: float
    landmarks: dict[str, Array]

    @property
    def side(self) -> int:
        """Its half-line."""
        return self.processes[0].side


def family_name(process: Process) -> str:
    """Return a process's name without its burst, or "" unless the automatic study named it."""
    found = AUTOMATIC_NAME.fullmatch(process.name)
    return found[1] if found else ""


def families(study: Settings) -> dict[str, list[Process]]:
    """Return the processes that are one step of several bursts of a pulse, by their family."""
    system, found = study.system, dict[str, list[Process]]()
    if isinstance(system, Atom) and system.dressed and system.laser and not system.laser.periodic:
        for process in study.processes:
            found.setdefault(family_name(process), []).append(process)
    return {name: processes for name, processes in found.items() if name and len(processes) > 1}


@remembered
def members(system: System) -> tuple[Member, ...]:
    """Return the bursts of an atom on the dressed manifold, in the automatic study's order."""
    groups: dict[str, list[Process]] = {}
    for process in system.automatic_settings()["processes"]:
        groups.setdefault(process.name.removeprefix(family_name(process)), []).append(process)
    return tuple(_member(system, tuple(processes)) for processes in groups.values())


def _member(system: System, processes: tuple[Process, ...]) -> Member:
    direct = processes[0]
    box = bounding_box(direct.regions)
    assert box
    curves = system.on_side(direct.side).emitter().curves(Route(), box)
    weights = [_weight(curve, direct.regions) for curve in curves]
    if not any(weights):
        return Member(processes, sum(box) / 2, 0.0, {})
    curve = curves[int(np.argmax(weights))]
    landmarks, places = {}, np.arange(len(curve.label))
    for kind in "short", "long":
        own = places[_first_returns(curve) & (kinds(curve, Route()) == RETURNS.index(kind))]
        if len(own) > 1:
            even = np.linspace(own[0], own[-1], LANDMARKS)
            landmarks[kind] = np.interp(even, places, curve.label)
    fastest = np.where(_first_returns(curve), curve.energy.real, 0).argmax()
    return Member(processes, complex(curve.label[fastest]), sum(weights), landmarks)


def _first_returns(curve: Curve) -> Array:
    return (kinds(curve, Route()) != RETURNS.index("later")) & (curve.energy.real > 0)


def _weight(curve: Curve, regions: tuple[Region, ...]) -> float:
    counted = _first_returns(curve) & covered(regions, curve.label)
    return float(curve.step * np.sum(abs(curve.wave * presence(curve))[counted] ** 2))


def member_of(system: System, process: Process) -> Member | None:
    """Return the burst that a process lies nearest to or, if it has no region, is named after."""
    own = [member for member in members(system) if member.side == process.side]
    if box := bounding_box(process.regions):
        return min(own, key=lambda member: abs((member.centre - sum(box) / 2).real), default=None)
    named = (member for member in own if process.name in [p.name for p in member.processes])
    return next(named, None)


def moved(region: Region, source: Member, target: Member) -> Region:
    """Return the region that is to the `target` burst what this one is to the `source`.

    With landmarks aₖ that go to bₖ, and the ratio s of the two tunnelling times, Shepard's map is

        z → Σ wₖ [bₖ + s (z − aₖ)] / Σ wₖ,        wₖ = |z − aₖ|⁻⁴.
    """
    if source is target:
        return region
    shared = [kind for kind in source.landmarks if kind in target.landmarks]
    a, b = (
        np.concatenate([[member.centre], *(member.landmarks[kind] for kind in shared)])
        for member in (source, target)
    )
    tunnelling_time = abs(source.centre.imag)
    z, is_corner = _divided(np.array(region.vertices), LONGEST_EDGE * tunnelling_time)
    offsets = z[:, None] - a
    pulls = (abs(offsets) + 10.0**-DIGITS) ** -SHEPARD_POWER
    stretch = abs(target.centre.imag) / tunnelling_time
    images = np.sum(pulls * (b + stretch * offsets), axis=1) / pulls.sum(axis=1)

    chords = np.roll(images, -1) - np.roll(images, 1)
    bends = abs(((images - np.roll(images, 1)) * np.exp(-1j * np.angle(chords))).imag)
    needed = is_corner | (bends > STRAIGHT * tunnelling_time)
    return replace(region, vertices=tuple(images[needed].round(DIGITS)))


def _divided(corners: Array, longest: float) -> tuple[Array, Array]:
    """Return points along a polygon's edges, and which of them are its corners."""
    edges = np.roll(corners, -1) - corners
    pieces = np.clip(np.ceil(abs(edges) / longest), 1, MOST_PIECES).astype(int)
    shares = np.concatenate([np.arange(count) / count for count in pieces])
    return np.repeat(corners, pieces) + shares * np.repeat(edges, pieces), shares == 0


def alike(system: System, before: Process, after: Process, relative: Process) -> Process:
    """Return a `relative` with the change of route and regions that took `before` to `after`.

    What it has of its own stays: another route, or regions that the others lack.
    """
    if relative.route == before.route:
        relative = replace(relative, route=after.route)
    if after.regions == before.regions:
        return relative
    source = member_of(system, before) or member_of(system, after)
    target = member_of(system, relative)
    if not (source and target):
        return relative

    def same_part(regions: tuple[Region, ...]) -> list[Region]:
        return [moved(region, source, target) for region in regions]

    count = len(before.regions)
    if not set(before.regions) & set(after.regions):  # all are new
        regions = same_part(after.regions)
    elif after.regions[:count] == before.regions:  # some were added
        regions = [*relative.regions, *same_part(after.regions[count:])]
    elif [r.subtract for r in relative.regions] == [r.subtract for r in before.regions]:
        own = dict(zip(before.regions, relative.regions, strict=True))
        regions = [own.get(region) or moved(region, source, target) for region in after.regions]
    else:
        return relative
    return replace(relative, regions=tuple(regions))
