"""A plot as plain data, which matplotlib draws for print and Bokeh for a page.

A point is the complex number x + iy, and a NaN breaks a line.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..definitions.region import Box
from ..runtime.arrays import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
TRAJECTORIES, QUANTUM, SFA, NEUTRAL, LIGHT = "#0072b2", "#d55e00", "#009e73", "#8a9099", "#b05fd0"
PROCESSES = "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#666666"
SHEETS = "#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#c9c033"
MOST_POINTS = 30_000  # of a curve


@dataclass(frozen=True)
class Layer:
    """A "line", a filled "area", some "points" or a "text" through `z`.

    `size` is a width or a diameter, in points. `style` is a line's dashes, or a marker's shape.
    `label` goes in the legend, or is the text.
    """

    kind: str
    z: Array
    colour: str
    label: str = ""
    size: float = 1.5
    style: str = ""
    alpha: float = 1.0


@dataclass(frozen=True)
class Image:
    """`values` over `box`, lowest row first, coloured by `palette` between two `limits`."""

    values: Array
    box: Box
    palette: str | Sequence[str]
    limits: tuple[float, float]
    label: str


@dataclass(frozen=True)
class Sketch:
    """The `layers`, from the lowest, over any `image`. `box` is the view."""

    title: str
    labels: tuple[str, str]
    box: Box
    layers: list[Layer] = field(default_factory=list)
    image: Image | None = None


def joined(lines: Sequence[Array]) -> Array:
    """Return several lines as one, with a break after each."""
    return np.concatenate([np.r_[line, complex(np.nan, np.nan)] for line in lines] or [[]])


def xy(x: Array | float, y: Array | float) -> Array:
    """Return points. Unlike x + 1j * y, it keeps x where y is NaN."""
    z = np.zeros(np.broadcast(np.atleast_1d(x), y).shape, complex)
    z.real, z.imag = x, y
    return z


def thinned(x: Array, y: Array, most: int = MOST_POINTS) -> Array:
    """Return the points of a curve, or of a very long one the extremes of each short stretch."""
    if len(x) <= most:
        return xy(x, y)
    size = 2 * len(x) // most + 1
    stretches = y[: len(y) // size * size].reshape(-1, size)
    rows = np.sort([stretches.argmin(axis=1), stretches.argmax(axis=1)], axis=0).T
    rows = (rows + size * np.arange(len(rows))[:, None]).ravel()
    return xy(x[rows], y[rows])
