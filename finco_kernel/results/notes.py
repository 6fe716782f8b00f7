"""Plain words for why a result is empty, diverging or doubtful, and for what to try."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..atoms.validity import unphysical
from ..definitions.emitter import Curve
from ..definitions.endpoints import Status
from ..definitions.note import SPECTRUM, Note, remark
from ..definitions.process import Process
from ..definitions.region import covered
from ..definitions.settings import Settings, gas_in_focus
from ..emission.measured import whole_notes
from ..emission.selection import HalfLine, comes_back
from ..reconstruction.sampler import DIVERGING, Sampler
from ..returns.doubts import NO_RETURNS
from ..runtime.arrays import Array
from ..units import TIME_FS
from .crosscheck import cross_check
from .solution import TrajectorySolution

OVERLAP = 0.1  # of a process's weight, that lies in another's regions too
LONG_PULSE = 7  # periods, within the FWHM of the intensity
MOST_NAMED = 3  # processes in one note
MOST_PROBES = 64  # trajectories that are asked why a region is empty
_WHY_EMPTY = {
    Status.OK: "its region holds no ridge. Lasso a bright part of the map, or change its loops",
    Status.NO_SINGULARITY: "its trajectories do not meet the singularity times that its route "
    "loops. Unloop the last one, or choose another region",
    Status.NOT_YET: "it has not begun. Move the time later",
    Status.PASSED: "its trajectories have hit the nucleus. Loop their recollision to follow them",
}
_FAILING = "its trajectories run off to infinity. Choose another region, or fewer loops"


def advise(result: TrajectorySolution, t: float) -> tuple[Note, ...]:
    """Return the notes on a result at time `t`, the gravest first."""
    study = result.study
    active = [process for process in study.processes if process.enabled]
    if not active:
        doubts = tuple(map(Note.of, _doubts(study)))
        if NO_RETURNS in doubts:  # and so there is nothing to select
            return doubts
        return remark("No process is on. Add one, or switch one on."), *doubts
    if study.system.geometry.turning:
        return _in_a_plane(study, active)

    faults = [*_faulty(result, active, t), *_counted_twice(result, active, t)]
    notes = [*faults, *_doubts(study)]
    notes += map(remark, _without_effect(study, active))
    notes += map(remark, _empty(result, active, t))
    # A second calculation is worth its time only if no fault has been found.
    signs = [] if faults else list(cross_check(result, t))
    notes += signs
    if faults or signs:
        notes += map(remark, _unresolved(result, active, t))
    if result.laser:
        notes += unphysical(result.laser)
    return _gravest_first(notes)


def _doubts(study: Settings) -> Iterator[str]:
    """Yield the doubts that follow from the atom and the laser, whatever is selected."""
    yield from study.system.doubts()
    if study.whole_atom:
        yield from whole_notes(study.system.emitter())
    laser = study.system.laser
    if study.system.axial and laser and laser.fwhm_fs > LONG_PULSE * laser.period * TIME_FS:
        yield remark(
            "In so long a pulse, many faint orbits are missing. A harmonic may be a third too "
            "weak, most of all in the lower plateau, and its phase and line shape are only rough.",
            SPECTRUM,
        )
    if study.setup and not gas_in_focus(study):
        yield remark("The gas needs a linear laser, so its far field is left out of every export.")


def _gravest_first(notes: Iterable[str]) -> tuple[Note, ...]:
    return tuple(sorted(map(Note.of, notes), key=lambda note: not note.grave))


def _in_a_plane(study: Settings, active: list[Process]) -> tuple[Note, ...]:
    """Return the notes in a field that turns, where a process is only a part of a return curve."""
    line = HalfLine(study, 1)
    covering: dict[Curve, list[Array]] = {}
    for process, curve in line.pieces():
        covering.setdefault(curve, []).append(covered(process.regions, curve.label))
    counts = [np.sum(each, axis=0) for each in covering.values()]
    notes = list(_doubts(study))
    if any((count > 1).mean() > OVERLAP for count in counts):
        notes.append("Two processes count the same returns, so the spectrum is too strong.")
    emitting = {process for process, *_ in line.selected()}
    if idle := [process for process in active if process not in emitting]:
        notes.append(remark(f"{listed(idle)} holds no returns. Lasso a curve of birth times."))
    notes += unphysical(study.system.emitter().laser)
    return _gravest_first(notes)


def listed(processes: Sequence[Process]) -> str:
    """Return the names of some processes, for a sentence."""
    names = ", ".join(f"“{process.name}”" for process in processes[:MOST_NAMED])
    others = len(processes) - MOST_NAMED
    return f"{names} and {others} more" if others > 0 else names


def _faulty(result: TrajectorySolution, active: list[Process], t: float) -> Iterator[str]:
    """Yield what makes a process's own packet wrong."""
    packets = {process: result.packet(process.name, t) for process in active}
    if blank := [process for process in active if not process.regions]:
        yield remark(f"{listed(blank)} has no region yet. Lasso a bright ridge on the manifold.")
    peaks = {process: packet.weights.max(initial=0) for process, packet in packets.items()}
    if wild := [process for process in active if peaks[process] > np.exp(DIVERGING)]:
        stokes = result.study.stokes
        remedy = "Overrule a caustic's sector" if stokes else "Switch Stokes treatment on"
        yield (
            f"{listed(wild)} diverges: |K| reaches {max(peaks.values()):.1g}, and a true one is at "
            f"most 1. {remedy}, or subtract the brightest part of its region."
        )


def _unresolved(result: TrajectorySolution, active: list[Process], t: float) -> Iterator[str]:
    """Yield where sampling gave up, which by itself often costs only a faint fringe."""
    if rough := [process for process in active if not result.packet(process.name, t).resolved]:
        yield (
            f"{listed(rough)} covers more fine structure than can be sampled. Trim its region, or "
            "choose an earlier time."
        )


def _counted_twice(result: TrajectorySolution, active: list[Process], t: float) -> Iterator[str]:
    """Yield the processes that share a route and, in their regions, some trajectories."""
    alike: dict[object, list[Process]] = {}
    for process in active:
        alike.setdefault((process.route, process.side, process.initial), []).append(process)
    for group in (group for group in alike.values() if len(group) > 1):
        for k, process in enumerate(group):
            packet = result.packet(process.name, t)
            sizes = abs(packet.coefficients)
            twins = [
                other
                for other in group[k + 1 :]
                if (other.regions and other.regions == process.regions)
                or sizes @ covered(other.regions, packet.labels) > OVERLAP * sizes.sum()
            ]
            if twins:
                yield (
                    f"{listed([process, *twins])} count the same trajectories, so Ψ and the "
                    "spectrum are too strong. Keep one, or change the others' routes or regions."
                )
                break


def _without_effect(study: Settings, active: list[Process]) -> Iterator[str]:
    """Yield the choices that change Ψ but not the spectrum."""
    laser = study.system.laser
    if laser is None:
        return
    if gone := [process for process in active if not comes_back(process.route)]:
        yield (
            f"{listed(gone)} ends on a sheet that never returns to the nucleus, so it emits "
            "nothing. Circle its last singularity time once to follow the real orbit."
        )
    if overruled := [process for process in active if process.overrules]:
        yield (
            f"The overrules of {listed(overruled)} change Ψ away from the nucleus, but not the "
            "spectrum: by the nucleus the diverging sector is always the same."
        )
    if not study.stokes and study.dipole == "flux":
        yield (
            "With the Stokes treatment off Ψ may diverge, but a(t) from the flux uses no "
            "Gaussians, and stays as it was. Take a(t) from the wavefunction to see the effect."
        )
    geometry = study.system.geometry
    if not geometry.full_wave and study.dipole != "flux":
        yield "A real atom's a(t) always comes from the flux, as Ψ is known only on the axis."
    if not geometry.full_wave and study.core == "none":
        yield "With no core the electron has nothing to fall back into. Add the dressed one."
    left = [process for process in active if process.side == -1]
    if left and laser.symmetric and not geometry.two_sided:
        yield (
            f"In this field the spectrum mirrors x > 0, so {listed(left)} changes only Ψ on x < 0. "
            "Move it to x > 0 to let it emit."
        )
    if not laser.symmetric and all(process.side == 1 for process in active):
        yield "This field needs processes on both half-lines. Try the automatic study."


def _empty(result: TrajectorySolution, active: list[Process], t: float) -> Iterator[str]:
    """Yield why processes give nothing. One that waits for its turn is no fault."""
    drawn = [process for process in active if process.regions]
    empty = [process for process in drawn if not len(result.packet(process.name, t).labels)]
    all_empty = len(empty) == len(active)
    if not all_empty and len(active) > MOST_NAMED:
        return
    causes: dict[Status, list[Process]] = {}
    for process in empty:
        causes.setdefault(_commonest_status(result, process, t), []).append(process)
    for status, processes in causes.items():
        if result.laser and not _all_born(result, processes, t):
            continue
        misses_its_ridge = status == Status.OK and not processes[0].route.recollisions
        if all_empty or misses_its_ridge:
            why = _WHY_EMPTY.get(status, _FAILING)
            yield f"{listed(processes)} gives nothing at this time: {why}."


def _all_born(result: TrajectorySolution, processes: list[Process], t: float) -> bool:
    """Return whether the first crest on each process's half-line has passed."""
    sides = {process.side for process in processes}
    return all(t > result.system.on_side(side).emitter().first_crest for side in sides)


def _commonest_status(result: TrajectorySolution, process: Process, t: float) -> Status:
    """Return the commonest status between the middle of the first region and its vertices."""
    vertices = np.array(process.regions[0].vertices)[:MOST_PROBES]
    ends = Sampler.of(result.study, process).recall((vertices + vertices.mean()) / 2, t)
    return Status(int(np.bincount(ends.status).argmax()))
