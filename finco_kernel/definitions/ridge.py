"""The line of labels along which one burst of ionisation lies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from .region import Region

LATER = 0.97  # the place round which all later returns crowd; a band that reaches it holds them
BAND_POINTS = 14  # along each side of a polygon
FIRST_MARGIN = 0.25  # of the usual, past a ridge's first label: the next may begin just beyond
DECIMALS = 4  # of a polygon's vertices


@dataclass(frozen=True, eq=False)
class Ridge:
    """The `labels` of one packet that leaves after so many `loops`, from the latest born.

    - `places` name its parts in any laser: up to 1, the time of return after the crest, over that
      of the last first return; from 1 to 2, the way along the rest.
    - `margins` are the half-widths that hold its Gaussians.
    - `norm` is the packet's, and at `time` all of it has left and none is back.
    - `mismatch` is the mean error of its harmonics, in decades, against the dressed manifold's.
    """

    loops: int
    labels: Array
    places: Array
    margins: Array
    norm: float
    time: float
    mismatch: float

    def __repr__(self) -> str:
        return f"Ridge({self.loops} loops, through {self.at(1.0):.3g}, norm {self.norm:.2g})"

    def at(self, place: float) -> complex:
        """Return the label at one of the `places`."""
        return complex(np.interp(place, self.places, self.labels))

    def regions(self, chosen: Array | None = None) -> tuple[Region, ...]:
        """Return a band round each stretch of `chosen` labels, by default round them all."""
        chosen = np.ones(len(self.labels), bool) if chosen is None else chosen
        changes = np.flatnonzero(np.diff(np.r_[False, chosen, False]))
        stretches = changes.reshape(-1, 2)
        return tuple(self._band(start, end) for start, end in stretches if end - start > 1)

    def _band(self, start: int, end: int) -> Region:
        """Return the polygon that runs a margin either side of `labels[start:end]`."""
        labels = self.labels[start:end]
        length = np.r_[0, np.cumsum(abs(np.diff(labels)))]
        even = np.linspace(0, length[-1], BAND_POINTS)
        middle = np.interp(even, length, labels)
        margin = np.interp(even, length, self.margins[start:end])
        along = np.exp(1j * np.angle(np.gradient(middle))) * margin
        if start == 0:
            middle[0] -= FIRST_MARGIN * along[0]
        if self.places[end - 1] > LATER:
            middle[-1] += along[-1]
        left, right = middle + 1j * along, middle - 1j * along
        return Region(tuple(np.r_[left, right[::-1]].round(DECIMALS)))
