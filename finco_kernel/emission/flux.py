"""a(t) from the returning flux.

Near the nucleus Ψ is the core plus Σ b φ, summed over the packets that are returning. Here φ is the
regular Coulomb wave and b its amplitude. Nothing is blurred by Gaussians there, where 1/x² weighs
most. The atom gives the terms that are linear in each b, this file adds them up, and the atom turns
their sums into a(t). See docs/method/returning-wave.md.

A real atom's later returns include its glory: the rings of orbits that miss the nucleus, and are
bent back on to the axis. `returns/glory.py` follows those.
"""

from functools import partial
from itertools import chain
from operator import call

import numpy as np

from ..definitions.emitter import Curve, Emitter
from ..definitions.process import Process
from ..definitions.region import covered_share
from ..definitions.settings import Settings
from ..pulses.polarisation import tilted
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import in_parallel
from .selection import TERMS, HalfLine
from .upright import is_tilted, upright

Wave = tuple[HalfLine, Process, Curve, Array]  # with terms of a(t) that begin with the curve


def flux_dipole(study: Settings, times: Array, side: int, form: str) -> Array:
    """Return ⟨∂V/∂x⟩ ("gradient") or the true "acceleration" at `times`.

    It is that of one half-line, or else of the whole of an atom in three dimensions.
    """
    if is_tilted(study):
        along = flux_dipole(upright(study), times, side, form)
        return tilted(along, study.system.emitter().laser.angle)
    geometry = study.system.geometry
    lines = [HalfLine(study, 1 if geometry.turning else sign * side) for sign in geometry.signs]
    pieces = [(line, *piece) for line in lines for piece in line.pieces()]
    shape = (2, TERMS) if geometry.turning else (TERMS,)
    terms = {line.side: np.zeros((len(line.t), *shape), complex) for line in lines}
    # A side finds many rings when it is first asked for one, so each side is one job.
    jobs = [partial(_glories, line) for line in lines] + [partial(_selected, *p) for p in pieces]
    for line, process, curve, wave in chain.from_iterable(in_parallel(call, jobs)):
        line.add(terms[line.side], process, curve, wave)

    def signal(line: HalfLine) -> Array:
        gradient, acceleration = line.atom.forces(line.t, terms[line.side], line.core)
        return line.at_times((gradient if form == "gradient" else acceleration).T, times)

    own, *mirrored = in_parallel(signal, lines)
    return side * np.moveaxis(own, -1, 0) if geometry.turning else own - sum(mirrored)


def _selected(line: HalfLine, process: Process, curve: Curve) -> list[Wave]:
    """Return the terms of a(t) that a process takes from one curve."""
    if not (weight := line.weight(process, curve)).any():
        return []
    return [(line, process, curve, (weight * line.source.recombination(curve).T).T)]


def _glories(line: HalfLine) -> list[Wave]:
    """Return each curve's glory. It goes to the process whose regions hold the end of the curve."""
    study = line.study
    if study.system.geometry.full_wave or "later" not in study.returns:
        return []
    return [
        (line, process, curve, share * _glory(line.source, curve, study.longest_flight))
        for process, curve in line.pieces()
        if not (process.route.loops or process.route.recollisions)
        and (share := covered_share(process.regions, curve.label[-2:])[-1])
    ]


@remembered
def _glory(atom: Emitter, curve: Curve, longest_flight: int) -> Array:
    return atom.glory(curve, longest_flight)
