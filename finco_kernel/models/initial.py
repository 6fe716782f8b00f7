"""A first look at a model along the real axis: the norm, where the packet is, where it can go."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..definitions.region import Box
from ..runtime.arrays import Array
from .formula import parse
from .tape import Tape

LARGEST_X = 1e4  # an initial state must have died away by here
POINTS = 4000  # an even number, so that a symmetric grid misses a node at its middle
NEGLIGIBLE = 20.0  # e-foldings of |Ψ₀| below its peak: the norm outside is below rounding
WIDTHS = 8  # a Gaussian's weight is below 1e-12 this many standard deviations out in q₀
SPREADS = 4  # standard deviations of position and momentum that the first view allows for
ZOOMS = 3  # passes over the initial state, each on the range where the last found it
ZOOM_MARGIN = 1 / 8  # of that range, which the next pass adds on each side
LARGEST_LOG = 1e6  # of |Ψ₀|: a larger one counts as infinite
NORM_TOL = 1e-3  # within which every third point must give the same norm
REAL_TOL = 1e-9  # the relative imaginary part that rounding may leave in a real potential


@dataclass(frozen=True)
class Moments:
    """The means and standard deviations of x and p in Ψ₀, and the log of its normalising factor."""

    log_norm: float
    centre: float
    width: float
    momentum: float
    spread: float

    def bounds(self, widths: float = WIDTHS) -> Box:
        """Return the labels within so many widths of the centre."""
        half = widths * self.width
        left, right = _rounded(self.centre - half, self.centre + half)
        bottom, top = _rounded(-half, half)
        return complex(left, bottom), complex(right, top)


def exponential(log: Array) -> Array:
    """Return exp(log), and 0 where there is none: at a node, or where a far tail overflowed."""
    with np.errstate(all="ignore"):
        return np.where(np.isfinite(log), np.exp(log), 0)


@lru_cache(maxsize=64)
def moments(initial: str) -> Moments:
    """Measure the initial state, or say why it is none."""
    tape = parse("initial", initial, logarithm=True)
    x = np.sinh(np.linspace(-1, 1, POINTS) * np.arcsinh(LARGEST_X))
    for _ in range(ZOOMS):
        size = np.nan_to_num(tape(x).value.real, nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        inside = np.flatnonzero(size >= size.max() - NEGLIGIBLE)
        if inside[0] == 0 or inside[-1] == POINTS - 1 or size.max() > LARGEST_LOG:
            raise ValueError(
                f"initial = {initial!r} cannot be normalised: it must be finite, and die away on "
                f"both sides well within |x| = {LARGEST_X:g}"
            )
        left, right = x[inside[0] - 1], x[inside[-1] + 1]
        margin = ZOOM_MARGIN * (right - left)
        x = np.linspace(left - margin, right + margin, POINTS)
    log = tape(x)
    peak = np.nanmax(log.value.real)
    density = abs(exponential(log.value - peak)) ** 2
    norm = density.sum()
    slope = np.where(density > 0, log.slope, 0)  # Ψ₀′/Ψ₀, so that p Ψ₀ = −i slope Ψ₀
    if not math.isclose(3 * density[::3].sum(), norm, rel_tol=NORM_TOL):
        raise ValueError(
            f"initial = {initial!r} cannot be normalised: it has a pole on the real axis, or "
            f"features over {POINTS // 4} times finer than its extent"
        )
    centre = density @ x / norm
    momentum = density @ slope.imag / norm
    return Moments(
        log_norm=float(-peak - math.log(norm * (x[1] - x[0])) / 2),
        centre=float(centre),
        width=math.sqrt(density @ (x - centre) ** 2 / norm),
        momentum=float(momentum),
        spread=math.sqrt(density @ abs(slope - 1j * momentum) ** 2 / norm),
    )


def reach(start: Moments, potential: Tape, duration: float) -> tuple[float, float]:
    """Return the positions that the packet's fastest part could reach within `duration`."""
    margin = SPREADS * start.width
    near = start.centre + np.linspace(-1, 1, POINTS) * margin / 2
    highest = np.nan_to_num(potential(near).value.real).max()
    energy = highest + (abs(start.momentum) + SPREADS * start.spread) ** 2 / 2
    ends = []
    for side in (-1, 1):
        x = start.centre + side * (margin + np.geomspace(start.width / 100, LARGEST_X, POINTS))
        with np.errstate(all="ignore"):
            speed = np.sqrt(2 * (energy - potential(x).value.real))  # NaN past a turning point
            arrival = np.cumsum(abs(np.gradient(x)) / speed)
        reached = int(np.count_nonzero(arrival < duration))
        ends.append(x[max(reached - 1, 0)])
    return _rounded(*ends)


def check_potential(formula: str, potential: Tape, x_range: tuple[float, float]) -> None:
    """Refuse a potential that is not real and finite where the packet goes."""
    x = np.linspace(*x_range, POINTS + 1)
    x = np.union1d(x, np.round(x, 1).clip(*x_range))  # poles are mostly at round numbers
    value = potential(x).value
    bad = ~(np.isfinite(value) & (abs(value.imag) <= REAL_TOL * (1 + abs(value.real))))
    if bad.any():
        raise ValueError(
            f"potential = {formula!r} must be real and finite from x = {x_range[0]:g} to "
            f"{x_range[1]:g}, but is not at x = {x[bad][abs(x[bad]).argmin()] + 0:g}"
        )


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Round both ends of a range, to between a two-hundredth and a twentieth of its length."""
    digits = 1 - math.floor(math.log10(high - low) - 0.3)
    return round(float(low), digits), round(float(high), digits)
