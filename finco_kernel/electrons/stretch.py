"""A table of births: from a time of birth and a place across the packet to a real orbit's start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..orbits.crests import all_crests
from ..orbits.starts import Manifold
from ..runtime.arrays import Array, smooth_step
from .aiming import ACTION, LOGARITHM

SPLINE_ORDER = 3


def tunnel_length(manifold: Manifold) -> float:
    """Return Ip / f for the strongest force."""
    forces = (crest.force for crest in all_crests(manifold))
    return manifold.level.ip / max(forces, default=manifold.laser.field)


@dataclass(frozen=True, eq=False)
class Handover:
    """Which electrons of a `crest` stay complex until they have passed, at the `time`.

    They fly in the direction `heading`, as z + ix, and pass on one `side`: 1 is towards i times
    that. Their share rises to `most` as their momentum along it goes through the range `along`, and
    that towards their side through `across`.
    """

    crest: float
    time: float
    heading: complex
    side: int
    along: tuple[float, float]
    across: tuple[float, float]
    most: float

    def holds(self, birth: Array, period: float) -> Array:
        """Return which times of birth belong to its crest."""
        return abs(birth - self.crest - period / 8) < period / 4

    def components(self, vector: Array) -> tuple[Array, Array]:
        """Return those of some vectors along the heading, and towards the side."""
        turned = (vector[0] + 1j * vector[1]) * self.heading.conjugate()
        return turned.real, self.side * turned.imag

    def share(self, along: Array, across: Array) -> Array:
        """Return how much of the wave they carry at some momenta."""
        return self.most * smooth_step(along, *self.along) * smooth_step(across, *self.across)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The births from `first` to `last`, which carry a `share` of the wave at each label t₀.

    `table` is a spline in the time of birth. Its values are Chebyshev's coefficients in a variable
    that runs across the packet from −1 to 1. The orbits may be made real `behind` their births, or
    when they have `passed` the nucleus. `brightest` is the largest ln |φ|.
    """

    first: float
    last: float
    table: Any
    brightest: float
    share: Callable[[Array], Array] | None = None
    behind: bool = False
    passed: Handover | None = None

    @classmethod
    def through(cls, times: Array, table: Array, *rest: Any, **named: Any) -> Stretch:
        """Return the stretch through a table, whose columns lie at Chebyshev's points."""
        from scipy.interpolate import make_interp_spline

        count = table.shape[1]
        series = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(count), count - 1)) @ table
        spline = make_interp_spline(times, series, SPLINE_ORDER)
        return cls(times[0], times[-1], spline, table[..., LOGARITHM].real.max(), *rest, **named)

    def at(self, time: Array, across: Array) -> tuple[Array, Array, Array]:
        """Return the quantities, and the slopes of the first five by `time` and by `across`."""
        times, row = np.unique(time, return_inverse=True)
        series = self.table(times)
        by_time = self.table(times, 1)[..., :ACTION].real
        by_across = chebyshev.chebder(series[..., :ACTION].real, axis=1)
        powers = chebyshev.chebvander(across, series.shape[1] - 1)[:, None]
        return (
            (powers @ series[row].view(float))[:, 0].view(complex),
            (powers @ by_time[row])[:, 0],
            (powers[..., :-1] @ by_across[row])[:, 0],
        )
