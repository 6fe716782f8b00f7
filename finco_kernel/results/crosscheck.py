"""Signs that a result is wrong, which need no quantum solution.

The exact result does not depend on the manifold, the regions, γ or the samples, and it keeps its
norm. So an atom's study is compared with the automatic one, and a model's with itself at another γ.
The limits come from benchmarks/notes.py.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..definitions.emitter import RETURNS
from ..definitions.note import SPECTRUM, WAVEFUNCTION, Note, remark
from ..definitions.settings import GAMMAS, Settings
from ..emission.selection import HalfLine
from ..emission.solution import CORE_RADIUS, wavefunction_error
from ..runtime.arrays import Array
from .solution import TrajectorySolution

POINTS = 1000  # at which wavefunctions are compared
PSI_GAP = 0.25  # the relative distance between two wavefunctions that should be one
MODEL_GAP = PSI_GAP / 2  # the same, for a model at two values of γ
GROUND_STATE_GAP = 1.5 * PSI_GAP  # the same, between an atom with no field and its ground state
WRONG_MODULUS = 0.6  # the same, from which even |Ψ| is likely wrong
SPECTRUM_GAP = 0.25  # decades between two spectra that should be one
MOSTLY_PHASE = 0.6  # if the error of |Ψ| is under this share of that of Ψ, the phase is at fault
NORM_SLACK = 0.12  # by which a model's norm may differ from 1
GAMMA_FACTOR = 2  # a γ within this factor of the automatic study's is not the cause of an error
FEW_SAMPLES = 0.5  # the resolution below which that may be the cause
LEAST_FLUX, MOST_FLUX = 0.6, 1.5  # of the returning flux, over that of the automatic study


class Gaps(NamedTuple):
    """How far a study lies from the automatic one."""

    psi: float  # the relative distance of Ψ beyond the core
    modulus: float  # the same, of |Ψ|
    decades: float  # in the plateau


def cross_check(result: TrajectorySolution, t: float) -> Iterator[str]:
    """Yield a note for each sign that Ψ at time `t`, or the spectrum, is wrong."""
    if result.laser and result.laser.field:
        return _driven(result, t)
    return _stationary(result, t) if result.system.core("bare") else _model(result, t)


def _model(result: TrajectorySolution, t: float) -> Iterator[str]:
    """Yield a note if a model's Ψ has lost its norm, or depends on γ."""
    x = np.linspace(*result.system.x_range, POINTS)
    psi = result.psi(x, t)
    norm = np.trapezoid(abs(psi) ** 2, x)
    if abs(norm - 1) > NORM_SLACK:
        yield (
            f"∫|Ψ|² is {norm:.2g} over the positions shown, where a whole packet has 1. Try an "
            "earlier time, another γ, larger regions, or a process that loops a singularity time."
        )
        return
    yield from _other_gamma(result, x, t, MODEL_GAP)


def _other_gamma(result: TrajectorySolution, x: Array, t: float, limit: float) -> Iterator[str]:
    """Yield a note if Ψ differs from that at twice its γ, and from that at half of it too."""
    study, psi = result.study, result.psi(x, t)
    lowest, highest = GAMMAS
    gammas = [gamma for gamma in (2 * study.gamma, study.gamma / 2) if lowest <= gamma <= highest]
    for gamma in gammas:
        other = TrajectorySolution(study.replace(gamma=gamma)).psi(x, t)
        gap, _ = wavefunction_error(other, psi)
        if gap < limit:
            return
    text = (
        f"Ψ changes by {gap:.0%} if γ is {gamma:g}, and the true one does not depend on γ: "
        "caustics or singular points lie inside the packet. Try an earlier time, or another γ."
    )
    yield Note(text, (WAVEFUNCTION,), grave=gap > WRONG_MODULUS)


def _stationary(result: TrajectorySolution, t: float) -> Iterator[str]:
    """Yield a note if an atom with no field leaves its ground state."""
    x = np.linspace(*result.system.x_range, POINTS)
    ground = TrajectorySolution(result.study.replace(core="bare")).core(x, t)
    gap, _ = wavefunction_error(result.psi(x, t), ground)
    if not gap < GROUND_STATE_GAP:
        yield (
            f"With no field Ψ should stay the ground state, but it is {gap:.0%} away. Each loop "
            "takes 2π, and the way to the first about 15 more, so try a later time or fewer loops. "
            "The ridge moves down the manifold with time, and the regions must hold it. Add no "
            "core."
        )


def _driven(result: TrajectorySolution, t: float) -> Iterator[str]:
    """Yield the notes on an atom in a field, from comparing it with the automatic study."""
    study = result.study
    usual = {
        "time": study.time,
        "form": study.form,
        "returns": RETURNS,
        "stokes": True,
        "resolution": 1.0,
    }
    automatic = TrajectorySolution(study.replace(**study.system.automatic_settings() | usual))
    x = np.linspace(CORE_RADIUS, study.system.x_range[1], POINTS)
    sides = (1,) if all(process.side == 1 for process in study.processes) else (1, -1)
    errors = []
    doubts: list[str] = []
    for side in sides:
        ours, theirs = (r.psi(x, t, side=side) for r in (result, automatic))
        errors.append(wavefunction_error(ours, theirs))
        outside = math.sqrt(np.trapezoid(abs(theirs) ** 2, x))
        doubts += automatic.system.on_side(side).emitter().wavefunction_doubts(t, outside)
    psi, modulus = np.nan_to_num(errors, nan=np.inf).max(axis=0)
    gaps = Gaps(psi, modulus, decades=result.spectrum().plateau_error(automatic.spectrum()))

    differences = {}
    if gaps.psi > PSI_GAP:
        differences[WAVEFUNCTION] = f"{gaps.psi:.0%} in Ψ beyond the core"
    if gaps.decades > SPECTRUM_GAP:
        differences[SPECTRUM] = f"{gaps.decades:.2f} decades in the plateau"
    if differences:
        cause = _cause(result, automatic, gaps)
        by = " and ".join(differences.values())
        text = f"{cause} A second calculation, which selects its own trajectories, differs by {by}."
        wrong = gaps.decades > SPECTRUM_GAP or gaps.modulus > WRONG_MODULUS
        yield Note(text, tuple(differences), grave=Note.of(cause).grave and wrong)
    if doubts:
        yield doubts[0]
    elif not differences:
        yield from _other_gamma(result, x, t, PSI_GAP)


def _cause(result: TrajectorySolution, automatic: TrajectorySolution, gaps: Gaps) -> str:
    """Return the likeliest reason why a study differs from the automatic one, and what to try.

    What the user has switched off is no fault, and nor is a difference from a doubtful reference.
    """
    study = result.study
    whole = _flux(automatic.study) or 1
    if left_out := [kind for kind in RETURNS if kind not in study.returns]:
        return remark(f"The {' and '.join(left_out)} returns are switched off.")
    share = _flux(study) / whole
    if share < LEAST_FLUX:
        everything = study.replace(processes=[replace(p, enabled=True) for p in study.processes])
        if _flux(everything) / whole > LEAST_FLUX:
            return remark("Some processes are switched off, so their share is missing.")
        return (
            f"The regions miss the ridge, or part of it: they hold {share:.0%} of the electrons "
            "that return. Lasso all of the ridge, and let it repeat in a flat laser."
        )
    if share > MOST_FLUX:
        return (
            f"The regions hold {share:.1f} times the electrons that return: a ridge is counted "
            "twice, or has the wrong loop count. Keep one process for it."
        )
    if study.core != "dressed":
        return "The core lacks its Stark phase and its depletion; add the dressed one."
    if not study.stokes:
        return "Diverging sectors are kept; switch Stokes treatment on."
    if not 1 / GAMMA_FACTOR < study.gamma / automatic.study.gamma < GAMMA_FACTOR:
        return f"Gaussians with γ = {study.gamma:g} suit this atom badly; try 0.3."
    if study.resolution < FEW_SAMPLES:
        return "There are too few samples; raise the resolution to 1."
    if gaps.decades <= SPECTRUM_GAP and gaps.modulus < MOSTLY_PHASE * gaps.psi:
        return remark(
            "The error of this curve is mostly in the phase, so its height |Ψ| is the part to "
            "trust. That belongs to the paper's method: its trajectories do not have quite the "
            "ground state's energy, and so their phase drifts while they are bound."
        )
    if automatic.system.doubts():
        return remark(
            "In this laser there is no sure check but the quantum curve, so read the error below "
            "the plot."
        )
    return "Part of a packet may be missing: add its recollision, or widen a region."


def _flux(study: Settings) -> float:
    """Return ∫|b|² dt over the returns that a study selects, on the half-lines that it needs."""
    total = 0.0
    sides = (1,) if study.system.emitter().laser.symmetric else (1, -1)
    for side in sides:
        line = HalfLine(study, side)
        wave = np.zeros(len(line.t), complex)
        for process, curve, weight in line.selected():
            is_free = curve.energy.real > 0
            line.add(wave, process, curve, np.where(is_free, weight * curve.wave, 0))
        total += line.step * float(np.sum(abs(wave) ** 2))
    return total
