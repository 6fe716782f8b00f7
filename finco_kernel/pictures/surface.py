"""The paper's Fig. 1: Re p over complex time, on the sheets that meet at a singularity time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..atoms.atom import Atom
from ..runtime.arrays import Array
from . import colours
from .probe import Probe
from .sketch import Axis

GAP = 1.7  # between sheets that are lifted apart, over the greatest |Re p|
RAMP = 1 / 6  # of a turn round the cut, over which a lifted sheet rises to the next
OTHER_SHEETS = "#b9bec6", "#d8dbe0"  # those that only the second singularity has
CONTOUR, CUT = "#d0201a", "#8040c0"


@dataclass(frozen=True, eq=False)
class Relief:
    """A picture in three dimensions. A point is (Re t, Im t, height), and a NaN breaks a line.

    `tiles`, shaped (n, 4, 3), have `colours`. Each of `lines` is its points, colour, width and
    label, and each of `texts` a point and its words. `keys` name colours for the legend.
    """

    title: str
    axes: tuple[Axis, Axis]
    height: str
    tiles: Array
    colours: Sequence[str]
    lines: Sequence[tuple[Array, str, float, str]]
    texts: Sequence[tuple[Array, str]]
    keys: dict[str, str]


def relief(probe: Probe, both: bool, apart: bool, t: float) -> Relief:
    """Return the three sheets of the last looped singularity and, with `both`, its neighbour's.

    They cross each other, so they are best seen lifted `apart`. They are numbered as in the plane
    of complex time: the contour arrives at the last looped singularity on sheet 0.
    """
    assert isinstance(probe.system, Atom)
    surface = probe.system.surface(probe.label, probe.route, t, neighbour=both)
    gap = GAP * abs(surface.heights).max() if apart else 0.0

    def points(times: Array, heights: Array, turns: Array) -> Array:
        whole = np.round(turns)
        rise = np.clip((turns - whole) / RAMP + 0.5, 0, 1)
        level = whole - 1 + np.sin(np.pi / 2 * rise) ** 2
        return np.stack([times.real, times.imag, heights + gap * level], axis=-1)

    tiles = points(surface.times, surface.heights, surface.turns)
    own = [(0, 1, 2), (1, 3, 4)][surface.last]
    tints = dict(zip(own, colours.SHEETS, strict=False))
    tints |= dict(zip(sorted({*surface.sheets.tolist()} - {*own}), OTHER_SHEETS, strict=False))
    at_cut = np.isclose(surface.turns[:, [0, 3]], np.round(surface.turns[:, [0, 3]])).all(axis=1)
    edges = np.concatenate(
        [tiles[at_cut][:, [0, 3]], np.full((at_cut.sum(), 1, 3), np.nan)], axis=1
    )
    contour = points(surface.contour, surface.contour_heights, surface.contour_turns)
    drawn = np.flatnonzero(np.isfinite(contour).all(axis=1))
    return Relief(
        "Riemann surface",
        (Axis("Re t", quantity="time"), Axis("Im t", quantity="time")),
        "Re p, sheets lifted apart" if apart else "Re p (a.u.)",
        tiles,
        [tints[sheet] for sheet in surface.sheets.tolist()],
        [(edges.reshape(-1, 3), CUT, 1.2, "branch cut"), (contour, CONTOUR, 2.0, "contour")],
        [(contour[drawn[0]], "in"), (contour[drawn[-1]], "out")] if len(drawn) else [],
        {f"sheet {k}": tints[sheet] for k, sheet in enumerate(own)},
    )
