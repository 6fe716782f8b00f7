"""What a panel's plot shows, and the strokes that the mouse makes on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from finco_kernel.explorer_api import Array, Box, Packer
from finco_kernel.pictures.catalogue import Picture, in_units
from finco_kernel.pictures.sketch import Layer, Sketch
from finco_kernel.pictures.units import ATOMIC

REACH_PX = 14  # a click this near a mark hits it
LEAST_AREA_PX = 30  # of a lasso, in square pixels
STROKE_TOLERANCE_PX = 1.5  # a stroke keeps only the vertices that move it by more than this


def handles(vertices: Sequence[complex]) -> Layer:
    """Return marks that the mouse can drag. The panel's `on_drag` hears of it."""
    return Layer(
        "handles", "points", np.array(vertices), "#ffffff", size=5.5, style="square", edge="#000000"
    )


class Plot:
    """A picture, whether it is `coarse`, and any `zoom` that takes the place of its own view."""

    def __init__(self) -> None:
        self.picture: Picture | None = None
        self.coarse = False
        self.zoom: Box | None = None
        self.units = self._sent_units = ATOMIC
        self._sent: Picture | None = None
        self._zoom_is_news = False
        self._outgoing: Picture | None = None  # one of a former subject, that is still on show

    @property
    def sketch(self) -> Sketch | None:
        """The picture, if it is a flat one."""
        return self.picture if isinstance(self.picture, Sketch) else None

    def look(self, zoom: Box | None) -> None:
        """Move the browser's view to `zoom`, or with None back to the picture's own."""
        self.zoom, self._zoom_is_news = zoom, True

    def start_anew(self) -> None:
        """Forget the view: now, and again when the first picture of a new subject comes."""
        self.look(None)
        self._outgoing = self.picture

    def as_seen(self) -> Picture | None:
        """Return the picture with the screen's units and the user's zoom."""
        zoomed = replace(self.sketch, box=self.zoom) if self.sketch and self.zoom else self.picture
        return in_units(zoomed, self.units) if zoomed else None

    def whole(self, packer: Packer) -> dict[str, Any] | None:
        """Return all that a new view needs."""
        if not self.picture:
            return None
        return packer.picture(in_units(self.picture, self.units)) | self._status(with_zoom=True)

    def news(self, packer: Packer) -> dict[str, Any] | None:
        """Return what has changed since this was last called."""
        same = self.picture is self._sent and self.units is self._sent_units
        if not self.picture or (same and not self._zoom_is_news):
            return None
        if self._outgoing and self._outgoing is not self.picture:
            self._outgoing, self._zoom_is_news = None, True
        old = self._sent if isinstance(self._sent, Sketch) else None
        news = packer.picture(in_units(self.picture, self.units), old)
        news |= self._status(self._zoom_is_news)
        self._sent, self._sent_units, self._zoom_is_news = self.picture, self.units, False
        return news

    def _status(self, with_zoom: bool) -> dict[str, Any]:
        corners = self.zoom and [part for z in self.zoom for part in (z.real, z.imag)]
        return {"coarse": self.coarse} | ({"zoom": corners} if with_zoom else {})


@dataclass(frozen=True)
class Stroke:
    """A click or a drag: `points` x + iy in the plot's units, a `pixel` in them, and the view."""

    points: Array
    pixel: complex
    box: Box = (0j, 1 + 1j)

    @property
    def end(self) -> complex:
        """Where the pointer is now."""
        return complex(self.points[-1])

    @property
    def encloses(self) -> bool:
        """Whether it has an inside to speak of, and is no slip of the hand."""
        z = self._in_pixels(np.array(self.simplified()) - self.points[0])
        triangles = abs((z[1:] * z[:-1].conj()).imag) / 2  # with the first point
        return bool(triangles.sum() > LEAST_AREA_PX)

    @property
    def reach(self) -> float:
        """How many pixels it gets from where it began."""
        return float(abs(self._in_pixels(self.points - self.points[0])).max())

    def turns_round(self, mark: complex) -> float:
        """Return the turns that it makes about a point, whichever way."""
        offsets = self.points - mark
        return abs(np.angle(offsets[1:] * offsets[:-1].conj()).sum()) / (2 * np.pi)

    def distances(self, marks: Sequence[complex] | Array) -> Array:
        """Return how many pixels each mark is from the pointer."""
        return np.nan_to_num(abs(self._in_pixels(np.asarray(marks) - self.end)), nan=np.inf)

    def nearest(self, marks: Sequence[complex] | Array, reach: float = REACH_PX) -> int | None:
        """Return the index of the mark that was hit, if any."""
        gaps = self.distances(marks)
        return int(gaps.argmin()) if gaps.size and gaps.min() <= reach else None

    def simplified(self) -> tuple[complex, ...]:
        """Return few enough vertices to edit by hand (Ramer, Douglas and Peucker)."""
        z = self._in_pixels(self.points)
        kept, spans = {0, len(z) - 1}, [(0, len(z) - 1)]
        while spans:
            first, last = spans.pop()
            chord, offsets = z[last] - z[first], z[first : last + 1] - z[first]
            along = np.clip((offsets * chord.conjugate()).real / (abs(chord) ** 2 or 1), 0, 1)
            gaps = abs(offsets - along * chord)
            if gaps.max() > STROKE_TOLERANCE_PX:
                kept.add(middle := first + int(gaps.argmax()))
                spans += [(first, middle), (middle, last)]
        return tuple(self.points[sorted(kept)].tolist())

    def _in_pixels(self, z: Array) -> Array:
        return z.real / self.pixel.real + 1j * z.imag / self.pixel.imag
