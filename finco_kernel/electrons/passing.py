"""Late births, whose orbits stay complex until they have passed the nucleus.

They pass at a distance that is more imaginary than real, so no real orbit can stand for them there.
Those that pass on one side form one smooth sheet: from the packet's edge to the axis, and on across
it. The sheet is given up before it folds, where the real orbits take over again.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from ..orbits.crests import Crest, all_crests
from ..orbits.starts import Manifold
from ..pulses.drift import drift_in
from ..runtime.arrays import Array
from .aiming import LOGARITHM, PLACE, table_of
from .saddles import guesses, saddles
from .stretch import SPLINE_ORDER, Handover, Stretch, tunnel_length

COLUMNS = chebyshev.chebpts1(14)
PASSED = 1.15  # periods after its crest, when a late electron has passed the nucleus
# They take over between two rates −d ln|f| / ω dt at which the force falls. That is about tan ωt.
HANDOVER = 0.34, 0.53
BENT = 0.35, 0.63  # times the quiver's speed: the momenta across the axis at which they hand back
NARROWEST = 0.5  # a.u. of momentum, from the axis to where a sheet begins
FAR = 1.0  # tunnel lengths past the nucleus, which every orbit of a row must have reached
BRIGHTEST = (
    0.5  # ln |φ| over that of the brightest birth. A sheet with more is no part of the state
)


@dataclass(frozen=True, eq=False)
class _Sheet:
    """Rows at the `times`, each with one momentum `along`. They begin at the velocities `seeds`."""

    handover: Handover
    times: Array
    along: Array
    seeds: Array


@np.errstate(all="ignore")
def after_passing(
    manifold: Manifold, times: Array, edges: Array, bright: Array, most: float, brightest: float
) -> list[Stretch]:
    """Return a stretch for each side of each crest, or in a linear field for one side.

    `edges` are those of the packets at the `times`, and only the `bright` ones count. They carry
    at `most` this share of the wave. `brightest` is the largest ln |φ| of the other births.
    """
    sheets = [
        sheet
        for crest in all_crests(manifold)
        for sheet in _sheets(manifold, crest, times, edges, bright, most)
    ]
    if not sheets:
        return []
    shots, ends, velocities = zip(*(_aims(manifold, sheet) for sheet in sheets), strict=True)
    order = range(len(COLUMNS) - 1, -1, -1)
    table = table_of(
        manifold, np.vstack(shots), np.hstack(ends), np.hstack(velocities), order, passed=True
    )
    tables = np.split(table, np.cumsum([len(sheet.times) for sheet in sheets])[:-1])
    found = (
        _stretch(manifold, sheet, own, brightest) for sheet, own in zip(sheets, tables, strict=True)
    )
    return [stretch for stretch in found if stretch]


def _sheets(
    manifold: Manifold, crest: Crest, times: Array, edges: Array, bright: Array, most: float
) -> list[_Sheet]:
    """Return those of the births after a crest, for as long as the force falls and is bright."""
    laser, heading = manifold.laser, -crest.axis
    rows = np.arange(*np.searchsorted(times, [crest.time, crest.time + laser.period / 4]))
    force, slope = manifold.force(times[rows]), manifold.force(times[rows], 1)
    along_force = [crest.axis.real, crest.axis.imag]
    falling = -(along_force @ slope) / (along_force @ force) / laser.omega
    count = int(np.argmin(np.r_[bright[rows] & (np.diff(falling, prepend=-np.inf) > 0), False]))
    rows, falling = rows[:count], falling[:count]
    if count <= SPLINE_ORDER:
        return []
    middle = saddles(manifold, times[rows], edges[rows, 1:2]).drift[..., 0]
    along = [heading.real, heading.imag] @ middle
    low, high = np.interp(HANDOVER, falling, along).tolist()
    first = max(int(np.searchsorted(along, low)) - 1, 0)
    if count - first <= SPLINE_ORDER or not high > low:
        return []

    speed, time = crest.force / crest.omega, crest.time + PASSED * laser.period
    across = -BENT[1] * speed, -BENT[0] * speed
    sides = (1, -1) if laser.turns else (round(heading.real),)  # or else the side x > 0
    return [
        # A velocity across the tunnel counts towards i times its axis, and so against the side 1.
        _Sheet(
            Handover(crest.time, time, heading, side, (low, high), across, most),
            times[rows[first:]],
            along[first:],
            seeds=edges[rows[first:], 0 if side > 0 else 2],
        )
        for side in sides
    ]


def _aims(manifold: Manifold, sheet: _Sheet) -> tuple[Array, Array, Array]:
    """Return a sheet's guesses, the time of each row, and the velocities that are wanted then."""
    handover = sheet.handover
    seeds = saddles(manifold, sheet.times, sheet.seeds[:, None])
    along, across = handover.components(seeds.drift)
    near, far = max(across[0, 0], NARROWEST), handover.across[0]
    # Slide each seed to its row, as the force turns a time of birth into a momentum.
    shots = guesses(manifold, seeds)
    force = np.tensordot(
        [handover.heading.real, handover.heading.imag], manifold.force(seeds.time), 1
    )
    shots["label"] += (along - sheet.along[:, None]) / force

    sideways = (near + far) / 2 + (near - far) / 2 * COLUMNS
    drift = (sheet.along[:, None] + 1j * handover.side * sideways) * handover.heading
    potential = drift_in(manifold.laser).potential(handover.time)
    velocity = np.array([drift.real, drift.imag]) + potential[:, None, None]
    return np.repeat(shots, len(COLUMNS), axis=1), np.full(len(shots), handover.time), velocity


def _stretch(manifold: Manifold, sheet: _Sheet, table: Array, brightest: float) -> Stretch | None:
    """Return the stretch through a sheet's first run of good rows, from which it takes over."""
    handover = sheet.handover
    past, _ = handover.components(np.moveaxis(table[..., PLACE].real, -1, 0))
    good = np.isfinite(table).all(axis=(1, 2)) & (past.min(axis=1) > FAR * tunnel_length(manifold))
    good &= table[..., LOGARITHM].real.max(axis=1) < brightest + BRIGHTEST
    first = int(np.argmax(good))
    rows = slice(first, first + int(np.argmin(np.r_[good[first:], False])))
    if rows.stop - rows.start <= SPLINE_ORDER:
        return None
    low, high = handover.along
    rise = max(sheet.along[first] - low, 0)
    passed = replace(handover, along=(low + rise, high + rise))
    return Stretch.through(sheet.times[rows], table[rows], passed=passed)
