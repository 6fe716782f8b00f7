"""A scan of one atom's photoelectrons, over lasers."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..atoms.atom import Atom
from ..definitions.note import Note
from ..electrons.photoelectrons import ANGLES, LOWEST, MOST_MOMENTA, usual_momenta
from ..io.electrons import WHOSE, add_grids
from ..io.export import variable
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.checks import RangeWarning
from .atom_scans import MAX_VALUES
from .study import Study
from .workers import Point, Workers

if TYPE_CHECKING:
    import xarray as xr

STEP = 0.01  # of the momenta, which is halved until it shows every fringe
NUMBERS = {  # the unit and the meaning of what each point has one of
    "free": ("1", "probability to reach a detector"),
    "bound": ("1", "probability to end in an excited state"),
    "core_loss": ("1", "probability that the core has lost"),
    "mean_angle": ("deg", "mean direction, from z towards x"),
    "offset": ("deg", "the attoclock's offset"),
}


def scan_electrons(
    data: xr.Dataset, base: Atom, lasers: list[Laser], workers: Workers, whole_atom: bool
) -> xr.Dataset:
    """Add the photoelectrons to a dataset, whose axes have given these `lasers`."""
    if not base.axial:
        raise ValueError('a scan of photoelectrons needs a real atom, such as atom="H"')
    whole_atom = checks.flag("whole_atom", whole_atom)
    grids = [usual_momenta(laser, base.ip) for laser in lasers]
    step = STEP / 2 ** max(math.ceil(math.log2(STEP / min(k[1] - k[0] for k in grids))), 0)
    counts = [min(math.ceil((k[-1] - LOWEST) / step), MOST_MOMENTA) for k in grids]
    k, angle = _momenta(step, max(counts)), _angles()
    checks.at_most("points times pixels in a scan", len(lasers) * len(k) * len(angle), MAX_VALUES)

    dims, shape = list(data.coords), [data.sizes[name] for name in data.coords]
    data.attrs.update(atom=base.name, emitter=WHOSE[whole_atom])
    add_grids(data, k, angle)
    density = np.full((len(lasers), len(k), len(angle)), np.nan, np.float32)
    spectrum, numbers = (
        np.full((len(lasers), len(k)), np.nan),
        np.full((len(lasers), len(NUMBERS)), np.nan),
    )

    def take(n: int, point: Point) -> str:
        density[n], spectrum[n], numbers[n] = 0, 0, point["numbers"]
        density[n, : counts[n]], spectrum[n, : counts[n]] = point["density"], point["spectrum"]
        return str(point["notes"])

    tasks = [
        (replace(base, laser=laser), whole_atom, step, n)
        for laser, n in zip(lasers, counts, strict=True)
    ]
    texts = workers.run(_compute, tasks, [f"electrons {task!r}" for task in tasks], take)
    data["density"] = variable(
        [*dims, "k", "angle"], density.reshape(*shape, len(k), -1), "a.u.", "dP/d³k"
    )
    meaning = "dP/dE, or in a field that turns dP/dE dk_y"
    data["spectrum"] = variable([*dims, "k"], spectrum.reshape(*shape, -1), "a.u.", meaning)
    for (name, about), values in zip(NUMBERS.items(), numbers.T, strict=True):
        data[name] = variable(dims, values.reshape(shape), *about)
    for name, lines in texts.items():
        data[name] = dims, np.reshape(lines, shape)
    return data


def _momenta(step: float, count: int) -> Array:
    return LOWEST + step * np.arange(count)


def _angles() -> Array:
    return np.linspace(0, 2 * np.pi, ANGLES[1], endpoint=False)


def _compute(atom: Atom, whole_atom: bool, step: float, count: int) -> Point:
    """Return the "density", the "spectrum", the "numbers" and the grave "notes"."""
    with warnings.catch_warnings(action="ignore", category=RangeWarning):
        electrons = Study.automatic(atom).run().photoelectrons(whole_atom=whole_atom)
    k, shares, turns = _momenta(step, count), electrons.shares(), atom.emitter().laser.turns
    angles = (electrons.mean_angle_deg(), electrons.offset_deg()) if turns else (math.nan,) * 2
    return {
        "density": electrons.density(k, _angles()).astype(np.float32),
        "spectrum": electrons.spectrum(k**2 / 2),
        "numbers": np.array([shares.free, shares.bound, shares.core_loss, *angles]),
        "notes": np.array(" ".join(note for note in electrons.notes() if Note.of(note).grave)),
    }
