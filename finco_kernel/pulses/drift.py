"""A free electron's quiver, which is counted so that it is over when the pulse ends."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .force import evaluate
from .laser import Laser

STEPS = 96  # in a period
SPLINE_ORDER = 5
FAINT = 1e-3  # of the largest rate of tunnelling
GENTLE = 0.05  # of the quiver's speed: the largest mean of A in a gentle pulse


@dataclass(frozen=True, eq=False)
class Drift:
    """Splines in real time. Vectors have their components on the laser's own axes, first.

    An electron with the final momentum k has the velocity k + A(t), where dA/dt = f. It lies
    α(t) = ∫A dt from its straight line, and `phase` is ∫A²/2 dt. All three are zero at the end.

    `speed` is the largest |A|, and `excursion` the widest range of α. `roundness` is the least mean
    of f² along any direction over the greatest, which is ε² for an ellipse. A `gentle` pulse leaves
    A no mean, which one that stops abruptly does.
    """

    potential: Any
    place: Any
    phase: Any
    speed: float
    excursion: float
    roundness: float
    gentle: bool
    laser: Laser

    def births(self, kappa: float) -> tuple[float, float]:
        """Return the first and the last time at which an atom with this κ ionises to speak of."""
        omega = self.laser.omega
        t = np.linspace(0, self.laser.duration, math.ceil(STEPS * self.laser.periods) + 1)
        size = np.hypot(*force_in_plane(self.laser, t)).clip(1e-30)
        exponent = kappa**2 / omega * np.arcsinh(kappa * omega / size)  # roughly Keldysh's
        bright = t[exponent < exponent.min() - math.log(FAINT)]
        return float(bright[0]), float(bright[-1])


def force_in_plane(laser: Laser, t: Array) -> Array:
    """Return f, with its components along the major axis and across it first."""
    return np.array([evaluate(component, t)[0] for component in laser.forces])


@remembered
def drift_in(laser: Laser) -> Drift:
    """Return the quiver in a laser."""
    t = np.linspace(0, laser.duration, math.ceil(STEPS * laser.periods) + SPLINE_ORDER + 1)
    force = force_in_plane(laser, t)
    narrow, wide = np.linalg.eigvalsh(force @ force.T)
    potential = _integral(t, force)
    a = potential(t)
    place = _integral(t, a)
    alpha = place(t)
    speed = float(np.hypot(*a).max())
    mean = np.hypot(*alpha[:, 0]) / laser.duration  # of A
    return Drift(
        potential,
        place,
        phase=_integral(t, (a * a).sum(axis=0) / 2),
        speed=speed,
        excursion=float(np.ptp(alpha, axis=1).max()),
        roundness=float(max(narrow, 0) / wide) if wide else 0.0,
        gentle=bool(mean <= GENTLE * speed),
        laser=laser,
    )


def _integral(t: Array, values: Array) -> Any:
    """Return the integral that is zero from the last time on, as a function."""
    from scipy.interpolate import make_interp_spline

    running = make_interp_spline(t, values, SPLINE_ORDER, axis=-1).antiderivative()
    running.c -= running(t[-1])  # B-splines add up to one
    return lambda times: running(np.minimum(times, t[-1]))
