"""A study of any laser that needs no manual selection.

Each crest of the force sets one packet free, on one ridge of the dressed manifold. The ridge and
its returns are found by Newton's method, and a polygon is drawn round them.
"""

from dataclasses import replace
from functools import partial
from operator import call
from typing import Any

import numpy as np

from ..definitions.process import Process
from ..definitions.region import Region
from ..definitions.route import Route
from ..definitions.smoothing import presence
from ..orbits.crests import Crest
from ..orbits.starts import Manifold
from ..returns.bursts import Burst, burst_of, bursts, crests
from ..returns.curves import crest_curves
from ..returns.depletion import dressing
from ..returns.turning import found
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import in_parallel
from .validity import PASSED_SHARE, passed_share

GAMMA = 0.3  # Gaussians about as wide as the core; the flux does not depend on it
NAMES = ("ionisation", "recollision", "second recollision")
RETURNING_SHARE = 0.05  # roughly, of a packet's flux, what comes back after one more bounce
FAINTEST_BOUNCE = 1e-3  # the flux, over the strongest burst's, that is worth a process
MARGINS = (0.15, 0.15, 0.05)  # of the tunnelling time, between each ridge and its polygon
EARLY_BURSTS = 8  # Ψ at a later time has ever more and older packets to add up
NEIGHBOURS = 3  # earlier curves, which a curve may come near
DIGITS = 2  # of a polygon's vertices
NORMALS = np.exp(2j * np.pi * np.arange(12) / 12)  # of a polygon's sides
# The time at which a study shows Ψ, in periods after a strong crest:
REPEAT_GONE = 1.25  # in a flat laser, when the next period's packet has left too
PACKET_BACK = 0.75  # in a pulse, when the packet is back
NONE_BACK = 0.25  # for a real atom, when none of it is back yet


def select_automatically(manifold: Manifold) -> dict[str, Any]:
    """Return a study's fields, with a process for each burst and for its first recollisions."""
    # Fill the caches on all threads: first what each curve asks for.
    sides = manifold.sides
    in_parallel(dressing, list(sides.values()))
    in_parallel(bursts, list(sides.values()))
    jobs = [partial(_ridges, own, b.crest) for own in sides.values() for b in _distinct(own)]
    in_parallel(call, jobs)
    processes = [process for side, own in sides.items() for process in _processes(own, side)]
    return _fields(processes, _time_to_show(manifold))


def select_in_plane(manifold: Manifold) -> dict[str, Any]:
    """Return a study's fields for a field that turns, with a process for each burst."""
    curves = found(manifold).curves
    if manifold.laser.turns:
        groups = _separate([curve.label[curve.times >= curve.span[0]] for curve in curves])
    else:  # it is computed as the same laser along z, and so needs the regions of that
        groups = [(region,) for region in _regions(replace(manifold, laser=manifold.laser.along))]
    processes = [
        Process(f"{NAMES[0]} {number}", Route(), regions)
        for number, regions in enumerate(groups, 1)
    ]
    # Show the moment of the brightest curve's fastest return.
    brightest = max(curves, key=lambda c: np.sum(abs(c.wave * presence(c)) ** 2), default=None)
    time = brightest.times[brightest.energy.real.argmax()] if brightest else 0.0
    return _fields(processes, min(time, manifold.laser.duration))


@remembered
def ridge_labels(manifold: Manifold) -> Array:
    """Return the labels round which a real atom's automatic study draws its polygons."""
    if manifold.laser.turns:
        ridges = [curve.label[curve.times >= curve.span[0]] for curve in found(manifold).curves]
    else:
        along = replace(manifold, laser=manifold.laser.along)
        sides = along, along.mirrored()
        ridges = [burst.ridge for side in sides for burst in bursts(side) if burst.loss]
    return np.concatenate([np.zeros(0, complex), *ridges])


def _regions(manifold: Manifold) -> list[Region]:
    """Return a polygon round each burst of a real atom, on either side, in order of time."""
    every = [(b, side) for side in (manifold, manifold.mirrored()) for b in bursts(side) if b.loss]
    return [
        _polygon(_ridges(side, burst.crest)[0], MARGINS[0] * burst.crest.tunnelling_time)
        for burst, side in sorted(every, key=lambda pair: pair[0].crest.time)
    ]


def _fields(processes: list[Process], time: float) -> dict[str, Any]:
    return {
        "gamma": GAMMA,
        "processes": processes,
        "time": time,
        "core": "dressed",
        "dipole": "flux",
    }


def _separate(curves: list[Array]) -> list[tuple[Region, ...]]:
    """Return polygons round the labels of some curves, grouped so that no two groups share a label.

    Where two curves nearly meet, two processes would each count the returns of both.
    """
    regions = [_polygon(labels, MARGINS[0] * labels.imag.min()) for labels in curves]

    def overlap(a: int, b: int) -> bool:
        return bool(regions[a].contains(curves[b]).any() or regions[b].contains(curves[a]).any())

    groups: list[list[int]] = []
    for new in range(len(curves)):
        recent = groups[-NEIGHBOURS:]
        touching = [group for group in recent if any(overlap(new, old) for old in group)]
        apart = [group for group in recent if group not in touching]
        joined = [old for group in touching for old in group] + [new]
        groups[-NEIGHBOURS:] = [*apart, joined]
    return [tuple(regions[k] for k in group) for group in groups]


def _time_to_show(manifold: Manifold) -> float:
    """Return a time after a strong burst: if there is one, where Ψ is both quick and right."""
    laser = manifold.laser
    if manifold.level.axial:  # Ψ on the axis lacks whatever has passed the nucleus
        later = laser.period * NONE_BACK
        every = bursts(manifold)
        peak = max(range(len(every)), key=lambda k: every[k].loss, default=0)
        early = every[max(peak - 1, 0) : peak + 1]  # any burst before these is too faint to show
        clear = (b for b in early if passed_share(manifold, b.crest.time + later) < PASSED_SHARE)
        early = tuple(clear) or early
    else:
        early = bursts(manifold)[:EARLY_BURSTS]
        later = laser.period * (REPEAT_GONE if laser.periodic else PACKET_BACK)
    strongest = max(early, key=lambda burst: burst.loss, default=None)
    return min(strongest.crest.time + later, laser.duration) if strongest else 0.0


def _distinct(manifold: Manifold) -> list[Burst]:
    """Return the bursts that free anything: in a periodic field, those of one period."""
    return [burst for burst in bursts(manifold)[: len(crests(manifold))] if burst.loss]


def _processes(manifold: Manifold, side: int) -> list[Process]:
    """Return the processes of one half-line. In a periodic field, those of one period repeat."""
    own = _distinct(manifold)
    least = FAINTEST_BOUNCE * max((burst.loss for burst in own), default=0)
    repeat = manifold.laser.periodic
    processes = []
    for number, burst in enumerate(own, 1):
        suffix = f" {number}" if len(own) > 1 else ""
        if side == -1:
            suffix += ", x < 0"
        for bounces, labels in enumerate(_ridges(manifold, burst.crest)):
            bright = bounces == 0 or burst.loss * RETURNING_SHARE**bounces >= least
            if len(labels) and bright:
                region = _polygon(labels, MARGINS[bounces] * burst.crest.tunnelling_time)
                name = NAMES[bounces] + suffix
                route = Route(recollisions=bounces)
                processes.append(Process(name, route, (region,), side=side, repeat=repeat))
    return processes


@remembered
def _ridges(manifold: Manifold, crest: Crest) -> list[Array]:
    """Return the labels of a whole burst, of what returns, and of what returns a second time.

    The last are back within half a period, while the force still presses them on the nucleus.
    In three dimensions hardly any of a packet bounces straight back, so only the first counts.
    """
    ridge = burst_of(manifold, crest).ridge
    curve = next(iter(crest_curves(manifold, crest)), None)
    if curve is None:
        return [ridge]
    has_been_free = np.maximum.accumulate(curve.energy.real > curve.emerging)
    free = (presence(curve) > 0.5) & has_been_free
    returning = curve.label[free]
    whole = np.concatenate([ridge, returning])
    if manifold.level.axial:
        return [whole]
    early = curve.times < crest.time + manifold.laser.period / 2
    return [whole, returning, curve.label[free & early]]


def is_automatic(region: Region) -> bool:
    """Return whether a region is a polygon as the automatic study draws them, and not edited."""
    if region.subtract or len(region.vertices) != len(NORMALS):
        return False
    edges = np.array(region.vertices) - np.roll(region.vertices, 1)
    along_normals = (edges * NORMALS.conj()).real  # zero, but for the rounding of two vertices
    return bool(abs(along_normals).max() < 2 * 10.0**-DIGITS)


def _polygon(labels: Array, margin: float) -> Region:
    """Return the convex polygon, with sides facing NORMALS, that lies `margin` outside `labels`."""
    reach = (labels * NORMALS[:, None].conj()).real.max(axis=1) + margin
    # Side k is the line Re(z n̄ₖ) = reachₖ. Its corner with the next is z = nₖ (reachₖ + i along).
    turn = NORMALS[1]
    along = (np.roll(reach, -1) - reach * turn.real) / turn.imag
    corners = NORMALS * (reach + 1j * along)
    return Region(tuple(corners.round(DIGITS)))
