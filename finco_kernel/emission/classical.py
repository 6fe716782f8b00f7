"""The classical three steps: an electron starts at rest at the nucleus, and feels only f(t)."""

from dataclasses import dataclass

import numpy as np

from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array

STEPS = 256  # in a period
MOST_BIRTHS = 8000  # in a longer pulse, not every step is a time of birth
LONGEST_FLIGHT = 1.2  # periods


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


def free_motion(laser: Laser, step: float, count: int) -> tuple[Array, Array, Array]:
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


def classical_returns(laser: Laser) -> ClassicalReturns:
    """Return the first returns of the classical three-step model.

    An electron is born at rest at the nucleus, and then feels only the laser's force::

        d²x/dt² = f(t),        x = dx/dt = 0 at the birth.

    Electrons are born all through the pulse, and each is followed for 1.2 periods.

    Parameters
    ----------
    laser : Laser
        A linearly polarised field.

    Returns
    -------
    ClassicalReturns
        The `birth`, `time` and kinetic `energy` of each return, in atomic units.

    Raises
    ------
    ValueError
        If the field turns.

    Examples
    --------
    The fastest electron returns with 3.17 times the ponderomotive energy.

    >>> import finco_kernel as fk
    >>> laser = fk.Laser(0.05, 0.05)
    >>> print(f"{fk.classical_returns(laser).energy.max() / laser.ponderomotive:.2f}")
    3.17
    """
    checks.instance("laser", laser, Laser).require_linear("a classical return")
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
