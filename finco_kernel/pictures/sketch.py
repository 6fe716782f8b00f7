"""A plot as plain data, which `rendering` shows in print, on a page and in the explorer.

A point is the complex number x + iy, and a NaN breaks a line. Sizes are in points.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ..definitions.region import Box
from ..runtime.arrays import Array
from .colours import CLEAR

MOST_POINTS = 30_000  # of a curve
OVERHANG = 3.0  # views by which a mark with no end runs past the view


def decades(values: Array) -> Array:
    """Return log₁₀ |values|, with NaN for zero, which breaks a line there."""
    return np.log10(np.where(values == 0, np.nan, abs(values)))


PARTS: dict[str, Callable[[Array], Array]] = {
    "abs": np.abs,
    "real": np.real,
    "imag": np.imag,
    "log": decades,
}


@dataclass(frozen=True, eq=False)
class Wave:
    """`psi` on the even grid `x`, drawn at the height `offset` + `gain` · part(Ψ).

    The browser is given Ψ itself, as only that can be interpolated in time. For this, `energies`
    are the bound state's and the middle of the others by the nucleus, and `force` holds the Taylor
    coefficients of f round this time. With a `floor` it is an area, and `side` −1 mirrors it.
    """

    x: Array
    psi: Array
    energies: tuple[float, float]
    force: tuple[float, ...]
    part: str = "abs"
    offset: float = 0.0
    gain: float = 1.0
    floor: float | None = None
    side: int = 1

    def points(self) -> Array:
        """Return the curve, or the outline of the area."""
        x, y = self.side * self.x, self.offset + self.gain * PARTS[self.part](self.psi)
        if self.floor is None:
            return xy(x, y)
        return np.r_[xy(x, np.fmax(y, self.floor)), xy(x[[-1, 0]], self.floor)]


@dataclass(frozen=True, eq=False)
class Layer:
    """A "line", an "area", "points", "arrows" or a "text" through `data`; or only a legend's "key".

    - `name` tells it from the sketch's other layers, and `label` is its name in the legend.
    - `style` is a line's dashes, a marker's shape, or where a text is anchored: "left top".
    - `printed` are the dashes that tell a line from the others where there is no colour.
    - Points may each have their own `colour` and `size`. Arrows are pairs of a tail and a head.
    - `texts`, one for each point, are a text's words, or what a point says on hovering.
    - One that `moves` changes with time. A `stale` one belongs to an earlier study, and is dimmed.
    """

    name: str
    kind: str
    data: Array | Wave
    colour: str | Sequence[str]
    _: KW_ONLY
    label: str = ""
    size: float | Array = 1.5
    style: str = ""
    printed: str = ""
    alpha: float = 1.0
    edge: str = CLEAR
    texts: Sequence[str] = ()
    moves: bool = False
    stale: bool = False

    @property
    def z(self) -> Array:
        """Its points."""
        return self.data.points() if isinstance(self.data, Wave) else np.asarray(self.data, complex)


@dataclass(frozen=True)
class Scale:
    """Colours for the values between two `limits`, for any `above` them, and for NaN."""

    label: str
    palette: tuple[str, ...]
    limits: tuple[float, float]
    above: str | None = None
    missing: str = CLEAR

    def colours_of(self, values: Array) -> list[str]:
        """Return the colour of each value."""
        places = np.interp(values, self.limits, (0, len(self.palette) - 1))
        return [self.palette[round(place)] for place in places]


@dataclass(frozen=True, eq=False)
class Image:
    """`values` over `box`, with the lowest row first."""

    name: str
    values: Array
    box: Box
    scale: Scale
    alpha: float = 1.0


@dataclass(frozen=True)
class Axis:
    """What runs along one side. Its ticks show the data times `factor`.

    With a `quantity`, that gives atomic units, and `Units.axis` adds the unit that is wanted.
    """

    label: str
    factor: float = 1.0
    quantity: str = ""


@dataclass(frozen=True, eq=False)
class Sketch:
    """`layers` over `images`, each from the lowest. `box` is the view.

    - `scale` is drawn as a colour bar, and `note` is a figure to read beside the legend.
    - `time` is the one that it shows, if any.
    - A `steady` view is kept on a screen for as long as the next picture fits it well.
    - A `square` view is widened until a unit is as long across as it is up.
    - `whole` is a wider view, if `box` leaves something out.
    - `source` is what it was drawn from, for finding what a click has hit.
    """

    title: str
    axes: tuple[Axis, Axis]
    box: Box
    layers: Sequence[Layer] = ()
    _: KW_ONLY
    images: Sequence[Image] = ()
    scale: Scale | None = None
    note: str = ""
    time: float | None = None
    steady: bool = False
    square: bool = False
    whole: Box | None = None
    source: Any = None

    def under(self, layers: Iterable[Layer]) -> Sketch:
        """Return it with more layers on top."""
        return replace(self, layers=(*self.layers, *layers))

    def layer(self, name: str) -> Layer:
        """Return the layer with this name."""
        return {layer.name: layer for layer in self.layers}[name]


def key(label: str, colour: str, style: str) -> Layer:
    """Return an entry for the legend alone, with these dashes or this marker."""
    return Layer(f"key {label}", "key", np.empty(0), colour, label=label, style=style)


def xy(x: Array | float, y: Array | float) -> Array:
    """Return points. Unlike x + 1j * y, it keeps x where y is NaN."""
    z = np.zeros(np.broadcast(np.atleast_1d(x), y).shape, complex)
    z.real, z.imag = x, y
    return z


def joined(lines: Iterable[Array]) -> Array:
    """Return several lines as one, with a break after each."""
    return np.concatenate([np.r_[line, complex(np.nan, np.nan)] for line in lines] or [[]])


def upright(x: float, box: Box) -> Array:
    """Return a vertical line through the view."""
    overhang = OVERHANG * (box[1] - box[0]).imag
    return xy(x, np.array([box[0].imag - overhang, box[1].imag + overhang]))


def strip(left: float, right: float, box: Box) -> Array:
    """Return a vertical band through the view."""
    return np.r_[upright(left, box), upright(right, box)[::-1]]


def thinned(x: Array, y: Array, most: int = MOST_POINTS) -> Array:
    """Return the points of a curve, or of a very long one the extremes of each short stretch."""
    if len(x) <= most:
        return xy(x, y)
    size = 2 * len(x) // most + 1
    stretches = y[: len(y) // size * size].reshape(-1, size)
    rows = np.sort([stretches.argmin(axis=1), stretches.argmax(axis=1)], axis=0).T
    rows = (rows + size * np.arange(len(rows))[:, None]).ravel()
    return xy(x[rows], y[rows])
