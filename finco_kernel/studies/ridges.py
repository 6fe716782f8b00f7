"""The ridges of a study's crests, and a process carried from one laser's ridge to another's.

The labels that leave the atom at one crest of the field lie along a `Ridge`, on which each has a
place. A process is carried over by selecting the same places on the new laser's ridge.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..atoms.atom import Atom
from ..definitions.process import Process
from ..definitions.region import bounding_box, covered
from ..definitions.ridge import LATER, Ridge
from ..definitions.route import Route
from ..definitions.settings import Settings
from ..orbits.starts import LINGERING_START
from ..pulses.laser import Laser
from ..reconstruction.chart import pixels
from ..results.solution import TrajectorySolution
from ..returns.ridges import LOOP_TIME

PAST_RETURNS = 1.25  # the place up to which the Gaussians of the last returns spread
CANDIDATES = 3  # ridges whose spectra are tried
CLOSE = 0.15  # decades from the automatic spectrum, at which a ridge is good enough
SAMPLES = 12  # along each side of a process's box, to find when its trajectories are born
BIRTH_GAMMA = 0.3  # any would do, as a time of birth does not depend on γ
BIRTH_TOL = 1e-6  # those times serve only to tell the crests apart
FIRST_CREST = 1.25  # periods, within which a ridge counts as that of the first crest


def carried(process: Process, study: Settings, old: Atom, new: Atom, quick: bool) -> Process:
    """Return the process on the same part of its ridge. One on no ridge is left as it is.

    A `quick` answer tries no other loop count than the likeliest.
    """
    before, after = (atom.on_side(process.side).emitter() for atom in (old, new))
    if not process.regions or (crest := crest_of(process, old)) is None:
        return process
    own = before.ridges(process.route.loops, crest)
    ridge = max(own, key=lambda r: covered(process.regions, r.labels).mean(), default=None)
    if ridge is None or (chosen := covered(process.regions, ridge.labels)).sum() < 2:
        return process
    phase = before.laser.omega * crest + before.laser.start_phase - after.laser.start_phase
    moved = _nearest_period(phase, crest, before.laser) / after.laser.omega
    more_loops = round((moved - crest) / LOOP_TIME)
    loops = max(ridge.loops + more_loops, 1) if ridge.loops > 0 else 0
    options = after.ridges(loops, moved) if quick else []
    if not options:
        options = ranked_ridges(study.replace(system=new, time=0.0), process.side, moved)
        best = (ranked_ridges(study, process.side, crest) or [ridge])[0]
        # A count that was chosen beside the best one stays as far beside it.
        loops = options[0].loops + ridge.loops - best.loops if options else 0
    if not options:
        return process
    target = next((option for option in options if option.loops == loops), options[0])
    # A place on the new ridge is wanted if the nearest place on the old one was chosen.
    wanted = np.interp(target.places, ridge.places, np.where(chosen, 1.0, 0.0)) > 0.5
    if process.route.recollisions == 1 and wanted[abs(target.places - LATER).argmin()]:
        wanted |= (target.places > LATER) & (target.places < PAST_RETURNS)
    regions = target.regions(wanted)
    route = replace(process.route, loops=target.loops)
    return replace(process, route=route, regions=regions, overrules=()) if regions else process


def ranked_ridges(study: Settings, side: int = 1, near: float | None = None) -> list[Ridge]:
    """Return the ridges of the crest nearest the time `near`, or of the strongest, the best first.

    In a flat laser the first crest's likeliest few are tried: the best one's spectrum, with its
    recollision, lies nearest to that of the automatic study.
    """
    emitter = study.system.on_side(side).emitter()
    laser = emitter.laser
    found = emitter.ridges(near=near)
    if len(found) < 2 or not laser.symmetric or found[0].time > FIRST_CREST * laser.period:
        return found
    usual = Settings(study.system.on_side(side), core="dressed")
    automatic = TrajectorySolution(usual.replace(**usual.system.automatic_settings())).spectrum()
    errors: list[float] = []
    for ridge in found[:CANDIDATES]:
        trial = usual.replace(processes=whole_processes(ridge))
        errors.append(TrajectorySolution(trial).spectrum().plateau_error(automatic))
        if errors[-1] < CLOSE:
            break
    best = found[int(np.argmin(np.nan_to_num(errors, nan=np.inf)))]
    return [best, *(ridge for ridge in found if ridge is not best)]


def whole_processes(ridge: Ridge) -> tuple[Process, Process]:
    """Return the ionisation along a whole ridge, and its recollision, both repeating."""
    returning = ridge.regions(ridge.places < PAST_RETURNS)
    return (
        Process("ionisation", Route(ridge.loops), ridge.regions(), repeat=True),
        Process("recollision", Route(ridge.loops, 1), returning, repeat=True),
    )


def _nearest_period(phase: float, crest: float, laser: Laser) -> float:
    """Return ωt of the same crest in the new laser, which is within half a turn of the old."""
    own = laser.omega * crest
    return own + math.remainder(phase - own, 2 * math.pi)


def crest_of(process: Process, atom: Atom) -> float | None:
    """Return about when the crest comes at which the trajectories in a process's regions leave."""
    box, side = bounding_box(process.regions), atom.on_side(process.side)
    if box is None:
        return None
    labels = pixels(box, (SAMPLES, SAMPLES)).ravel()
    labels = np.r_[labels[covered(process.regions, labels)], process.regions[0].vertices[:SAMPLES]]
    ends = side.travel(labels, Route(process.route.loops), np.zeros(1), BIRTH_GAMMA, BIRTH_TOL)
    births = ends.birth.real[np.isfinite(ends.birth)]
    return float(np.median(births)) + LINGERING_START if births.size else None
