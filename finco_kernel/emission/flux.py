"""a(t) from the returning flux.

Near the nucleus Ψ is the core plus Σ b φ, summed over the packets that are returning. Nothing is
blurred by Gaussians there, where 1/x² weighs most.
"""

import numpy as np

from ..definitions.emitter import Curve, Emitter
from ..definitions.settings import Settings
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .selection import HalfLine


def flux_dipole(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" at `times`.

    It is that of one half-line, or else of the whole of an atom in three dimensions.
    """
    own = _one_side(HalfLine(study, side), times, form)
    return own - _one_side(HalfLine(study, -side), times, form) if study.system.axial else own


def _one_side(line: HalfLine, times: Array, form: str) -> Array:
    terms = np.zeros((len(line.t), 3), complex)
    for process, curve, weight in line.selected():
        line.add(terms, process, curve, weight[:, None] * _recombination(line.source, curve))
    for process, curve, weight in line.selected("later") if line.study.system.axial else ():
        if not (process.route.loops or process.route.recollisions):
            line.add(terms, process, curve, weight[:, None] * _glory(line.source, curve))
    gradient, acceleration = line.atom.forces(line.t, terms, line.core)
    return line.at_times(gradient if form == "gradient" else acceleration, times)


@remembered
def _recombination(atom: Emitter, curve: Curve) -> Array:
    return atom.recombination(curve)


@remembered
def _glory(atom: Emitter, curve: Curve) -> Array:
    return atom.glory(curve)
