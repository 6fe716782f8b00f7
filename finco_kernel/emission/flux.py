"""a(t) from the returning flux.

Near the nucleus Ψ is the core plus Σ b φ, summed over the packets that are returning. Here φ is the
regular Coulomb wave and b its amplitude. Nothing is blurred by Gaussians there, where 1/x² weighs
most. The atom gives the terms that are linear in each b, this file adds them up, and the atom turns
their sums into a(t). See docs/method/returning-wave.md.

A real atom's later returns include its glory: the ring of orbits that miss the nucleus, and are
bent back on to the axis. `returns/glory.py` follows those.
"""

import numpy as np

from ..definitions.emitter import Curve, Emitter
from ..definitions.process import Process
from ..definitions.region import covered_share
from ..definitions.settings import Settings
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import in_parallel
from .selection import TERMS, HalfLine


def flux_dipole(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" at `times`.

    It is that of one half-line, or else of the whole of an atom in three dimensions.
    """
    if study.system.geometry.turning:
        return _in_plane(study, times, side, form)
    lines = [HalfLine(study, sign * side) for sign in study.system.geometry.signs]
    pieces = [(line, *piece) for line in lines for piece in line.pieces()]
    terms = {line.side: np.zeros((len(line.t), TERMS), complex) for line in lines}
    for (line, process, curve), wave in zip(pieces, in_parallel(_terms, pieces), strict=True):
        line.add(terms[line.side], process, curve, wave)

    def signal(line: HalfLine) -> Array:
        gradient, acceleration = line.atom.forces(line.t, terms[line.side], line.core)
        return line.at_times(gradient if form == "gradient" else acceleration, times)

    own, *mirrored = in_parallel(signal, lines)
    return own - sum(mirrored)


def _in_plane(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return the same for a field that turns, with its two components first."""
    line = HalfLine(study, 1)
    terms = np.zeros((len(line.t), 2, TERMS), complex)
    for process, curve in line.pieces():
        weight = line.weight(process, curve)
        line.add(terms, process, curve, weight[:, None, None] * line.source.recombination(curve))
        if "later" in study.returns:
            # The glory goes to the process whose regions hold the end of the curve.
            share = covered_share(process.regions, curve.label[-2:])[-1]
            line.add(terms, process, curve, share * _glory(line.source, curve))
    gradient, acceleration = line.atom.forces(line.t, terms, line.core)
    signal = gradient if form == "gradient" else acceleration
    return side * np.moveaxis(line.at_times(signal.T, times), -1, 0)


def _terms(piece: tuple[HalfLine, Process, Curve]) -> Array:
    """Return the terms of a(t) that a process takes from one curve, and from its glory."""
    line, process, curve = piece
    terms = np.zeros((len(curve.wave), TERMS), complex)
    if (weight := line.weight(process, curve)).any():
        terms += weight[:, None] * line.source.recombination(curve)
    direct = not (process.route.loops or process.route.recollisions)
    has_glory = direct and not line.study.system.geometry.full_wave
    if has_glory and (later := line.weight(process, curve, "later")).any():
        terms += later[:, None] * _glory(line.source, curve)
    return terms


@remembered
def _glory(atom: Emitter, curve: Curve) -> Array:
    return atom.glory(curve)
