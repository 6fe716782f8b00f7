"""The line of labels along which one burst of ionisation lies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from .region import Region

LATER = 0.97  # the place round which all later returns crowd; a band that reaches it holds them
BAND_POINTS = 14  # along each side of a polygon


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
        starts, ends = np.flatnonzero(np.diff(np.r_[0, chosen, 0])).reshape(-1, 2).T
        return tuple(self._band(a, b) for a, b in zip(starts, ends, strict=True) if b - a > 1)

    def _band(self, start: int, end: int) -> Region:
        labels = self.labels[start:end]
        length = np.r_[0, np.cumsum(abs(np.diff(labels)))]
        even = np.linspace(0, length[-1], BAND_POINTS)
        middle, half = (np.interp(even, length, a) for a in (labels, self.margins[start:end]))
        along = np.exp(1j * np.angle(np.gradient(middle))) * half
        middle[0] -= along[0] * (start == 0) / 4  # the next ridge may begin just past this end
        middle[-1] += along[-1] * (self.places[end - 1] > LATER)
        return Region(tuple(np.r_[middle + 1j * along, (middle - 1j * along)[::-1]].round(4)))
