"""A study of any laser that needs no manual selection.

Each crest of the force sets one packet free, on one ridge of the dressed manifold. The ridge and
its returns are found by Newton's method, and a polygon is drawn round them.
"""

from functools import partial
from operator import call
from typing import Any

import numpy as np

from ..coulomb.starts import Manifold
from ..definitions.process import Process
from ..definitions.region import Region
from ..definitions.route import Route
from ..definitions.smoothing import FREE, presence
from ..plane.bursts import found
from ..plane.field import Plane
from ..returns.bursts import Burst, Crest, burst_of, bursts, crests, draining
from ..returns.curves import crest_curves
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


def select_automatically(manifold: Manifold) -> dict[str, Any]:
    """Return a study's fields, with a process for each burst and for its first recollisions."""
    draining(manifold)  # on all threads, before each curve asks for it
    sides = manifold.sides
    jobs = [partial(_ridges, own, b.crest) for own in sides.values() for b in _distinct(own)]
    in_parallel(call, jobs)
    processes = [process for side, own in sides.items() for process in _processes(own, side)]
    return {
        "gamma": GAMMA,
        "processes": processes,
        "time": _telling_time(manifold),
        "core": "dressed",
        "dipole": "flux",
    }


def select_in_plane(plane: Plane) -> dict[str, Any]:
    """Return a study's fields for a field that turns, with a process for each burst."""
    curves = [burst.curve for burst in found(plane).bursts]
    groups = _separate([curve.label[curve.times >= curve.span[0]] for curve in curves])
    processes = [
        Process(f"{NAMES[0]} {number}", Route(), regions)
        for number, regions in enumerate(groups, 1)
    ]
    brightest = max(curves, key=lambda c: np.sum(abs(c.wave * presence(c)) ** 2), default=None)
    time = brightest.times[brightest.energy.real.argmax()] if brightest else 0.0
    return {
        "gamma": GAMMA,
        "processes": processes,
        "time": min(time, plane.laser.duration),
        "core": "dressed",
        "dipole": "flux",
    }


def _separate(curves: list[Array]) -> list[tuple[Region, ...]]:
    """Return polygons round the labels of some curves, grouped so that no two groups share a label.

    Where two curves nearly meet, two processes would each count the returns of both.
    """
    regions = [_polygon(labels, MARGINS[0] * labels.imag.min()) for labels in curves]
    groups: list[list[int]] = []
    for new in range(len(curves)):
        touching = [
            group
            for group in groups[-NEIGHBOURS:]
            if any(
                regions[new].contains(curves[old]).any() or regions[old].contains(curves[new]).any()
                for old in group
            )
        ]
        groups = [group for group in groups if group not in touching]
        groups.append([old for group in touching for old in group] + [new])
    return [tuple(regions[k] for k in group) for group in groups]


def _telling_time(manifold: Manifold) -> float:
    """Return a time after a strong burst at which Ψ is both quick to compute and right."""
    laser, early = manifold.laser, bursts(manifold)[:EARLY_BURSTS]
    later = laser.period * (1.25 if laser.periodic else 0.75)  # a repeat has left, or it is back
    if manifold.level.axial:  # none of it is back yet, nor much of any other
        later = laser.period / 4
        clear = (b for b in early if passed_share(manifold, b.crest.time + later) < PASSED_SHARE)
        early = tuple(clear) or early[:1]
    strongest = max(early, key=lambda burst: burst.loss, default=None)
    return min(strongest.crest.time + later, laser.duration) if strongest else 0.0


def _distinct(manifold: Manifold) -> list[Burst]:
    """Return the bursts that free anything: in a periodic field, those of one period."""
    return [burst for burst in bursts(manifold)[: len(crests(manifold))] if burst.loss]


def _processes(manifold: Manifold, side: int) -> list[Process]:
    """Return the processes of one half-line. In a periodic field, those of one period repeat."""
    own = _distinct(manifold)
    least = FAINTEST_BOUNCE * max((burst.loss for burst in own), default=0)
    processes, repeat = [], manifold.laser.periodic
    for number, burst in enumerate(own, 1):
        suffix = (f" {number}" if len(own) > 1 else "") + (", x < 0" if side == -1 else "")
        for bounces, labels in enumerate(_ridges(manifold, burst.crest)):
            if len(labels) and (not bounces or burst.loss * RETURNING_SHARE**bounces >= least):
                region = _polygon(labels, MARGINS[bounces] * burst.crest.tunnelling_time)
                name, route = NAMES[bounces] + suffix, Route(recollisions=bounces)
                processes.append(Process(name, route, (region,), side=side, repeat=repeat))
    return processes


@remembered
def _ridges(manifold: Manifold, crest: Crest) -> list[Array]:
    """Return the labels of a whole burst, of what returns, and of what returns a second time.

    The last are back within half a period, while the force still presses them on the nucleus.
    In three dimensions hardly any of a packet bounces straight back, so only the first counts.
    """
    ridge = burst_of(manifold, crest).ridge
    for curve in crest_curves(manifold, crest):
        free = (presence(curve) > 0.5) & np.maximum.accumulate(curve.energy.real > FREE)
        early = curve.times < crest.time + manifold.laser.period / 2
        returning = curve.label[free]
        bouncing = [] if manifold.level.axial else [returning, curve.label[free & early]]
        return [np.concatenate([ridge, returning]), *bouncing]
    return [ridge]


def is_automatic(region: Region) -> bool:
    """Return whether a region is a polygon as the automatic study draws them, and not edited."""
    if region.subtract or len(region.vertices) != len(NORMALS):
        return False
    edges = np.array(region.vertices) - np.roll(region.vertices, 1)
    return bool(abs((edges * NORMALS.conj()).real).max() < 2 * 10.0**-DIGITS)


def _polygon(labels: Array, margin: float) -> Region:
    """Return the convex polygon, with sides facing NORMALS, that lies `margin` outside `labels`."""
    reach = (labels * NORMALS[:, None].conj()).real.max(axis=1) + margin
    turn = NORMALS[1]
    corners = NORMALS * (
        reach + 1j * (np.append(reach[1:], reach[0]) - reach * turn.real) / turn.imag
    )
    return Region(tuple(corners.round(DIGITS)))
