"""A study of any laser that needs no manual selection."""

import warnings

import numpy as np

from .arrays import Array
from .coulomb.atom import Atom
from .coulomb.bursts import Burst, bursts, crests
from .coulomb.curves import crest_curves
from .flux import free_part
from .laser import Laser
from .models.model import Model
from .region import Region
from .route import Route
from .study import Process, Study
from .system import System
from .validity import RangeWarning, laser_warnings

GAMMA = 0.3
NAMES = ("ionisation", "recollision", "second recollision")
MARGIN = 0.15  # of the tunnelling time, between a ridge and its polygon
NORMALS = np.exp(2j * np.pi * np.arange(12) / 12)


def automatic_study(source: Laser | System) -> Study:
    """Return a process for each burst of ionisation and for its recollisions."""
    if isinstance(source, Model):
        return source.automatic()
    laser = source.laser if isinstance(source, Atom) else source
    if not isinstance(laser, Laser):
        raise ValueError(f"an automatic study needs a Laser or a Model, got {source!r}")
    for note in laser_warnings(laser):
        warnings.warn(note, RangeWarning, stacklevel=3)
    processes = _processes(laser, 1) + ([] if laser.symmetric else _processes(laser.mirrored(), -1))
    strongest = max(bursts(laser), key=lambda burst: burst.loss, default=None)
    time = min(strongest.crest.time + 1.25 * laser.period, laser.duration) if strongest else 0.0
    atom = Atom(laser, "dressed")
    return Study(atom, GAMMA, tuple(processes), time=time, core="dressed", dipole="flux")


def _processes(laser: Laser, side: int) -> list[Process]:
    own = [burst for burst in bursts(laser)[: len(crests(laser))] if len(burst.ridge)]
    processes = []
    for number, burst in enumerate(own, 1):
        suffix = (f" {number}" if len(own) > 1 else "") + (", x < 0" if side == -1 else "")
        regions = (_outline(laser, burst),)
        for recollisions, name in enumerate(NAMES):
            route = Route(recollisions=recollisions)
            processes.append(
                Process(name + suffix, route, regions, side=side, repeat=laser.periodic)
            )
    return processes


def _outline(laser: Laser, burst: Burst) -> Region:
    returning = [c.label[free_part(c)] for c in crest_curves(laser, burst.crest, Route())]
    return _polygon(np.concatenate([burst.ridge, *returning]), MARGIN * burst.crest.tunnelling_time)


def _polygon(labels: Array, margin: float) -> Region:
    """Return the convex polygon, with sides facing NORMALS, that lies `margin` outside `labels`."""
    reach = (labels[:, None] * NORMALS.conj()).real.max(axis=0) + margin
    turn = NORMALS[1]
    corners = NORMALS * (reach + 1j * (np.roll(reach, -1) - reach * turn.real) / turn.imag)
    return Region(tuple(corners.round(2)))
