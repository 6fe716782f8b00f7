"""The classical three steps: an electron starts at rest at the nucleus, and feels only f(t)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..runtime.arrays import Array

STEPS = 256  # in a period
MOST_BIRTHS = 8000  # in a longer pulse, not every step is a time of birth
LONGEST_FLIGHT = 1.2  # periods


class Pulse(Protocol):
    """What is needed of a `Laser`."""

    @property
    def period(self) -> float: ...
    @property
    def periods(self) -> float: ...
    def __call__(self, t: Array) -> Array: ...
    def slope(self, t: Array) -> Array: ...


@dataclass(frozen=True, repr=False)
class ClassicalReturns:
    """The first returns of classical electrons, from `classical_returns`.

    The arrays have one length, with an entry for each electron that returns during the pulse.

    Attributes
    ----------
    birth : ndarray
        When the electron starts, in atomic units.
    time : ndarray
        When it is first back at the nucleus, in atomic units.
    energy : ndarray
        Its kinetic energy then, in hartree. The photon has that plus Ip.
    force : ndarray
        The laser's force f at the birth, in atomic units. Its size sets the rate of tunnelling.
    """

    birth: Array
    time: Array
    energy: Array
    force: Array

    @property
    def notable(self) -> Array:
        """A mask of the electrons that were born in over half the strongest force.

        Next to none of the others tunnel.
        """
        return abs(self.force) > abs(self.force).max(initial=0) / 2


def free_motion(laser: Pulse, step: float, count: int) -> tuple[Array, Array, Array]:
    """Return f, ∫f dt and ∫∫f dt² at `count` times from 0, `step` apart."""
    t = step * np.arange(count)
    force = laser(t)
    speed = integral(force, laser.slope(t), step)
    return force, speed, integral(speed, force, step)


def integral(values: Array, slopes: Array, step: float) -> Array:
    """Return the running integral of a function whose slopes are known, to fourth order."""
    # The trapezoid rule, with the first Euler-Maclaurin correction.
    trapezoid = np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2
    return step * (trapezoid - step / 12 * (slopes - slopes[..., :1]))


def first_returns(laser: Pulse) -> ClassicalReturns:
    """Return those of a laser along z."""
    step = laser.period / STEPS
    count = int(STEPS * laser.periods)
    reach = int(LONGEST_FLIGHT * STEPS)
    force, speed, place = free_motion(laser, step, count + reach + 1)

    # Times are counted in steps. Each row is one electron, and x > 0 is the way that it sets out.
    born = np.arange(0, count, 1 + count // MOST_BIRTHS)[:, None]
    later = born + np.arange(1, reach + 1)
    x = (place[later] - place[born] - speed[born] * step * (later - born)) * np.sign(force[born])

    crossing = (x < 0).argmax(axis=1)  # 0 for an electron that does not return
    rows = np.flatnonzero(crossing > 0)
    born, crossing = born[rows, 0], crossing[rows]
    before, after = x[rows, crossing - 1], x[rows, crossing]
    back = born + crossing + before / (before - after)
    energy = (np.interp(back, np.arange(len(speed)), speed) - speed[born]) ** 2 / 2

    in_pulse = back <= count
    return ClassicalReturns(
        birth=step * born[in_pulse],
        time=step * back[in_pulse],
        energy=energy[in_pulse],
        force=force[born[in_pulse]],
    )
