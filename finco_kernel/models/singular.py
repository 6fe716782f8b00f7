"""The poles and branch points of a formula: the zeros of what it divides by, or takes a log of."""

import numpy as np

from ..runtime.arrays import Array
from .formula import parse
from .tape import Op, Tape

SECANT_STEPS = 80  # a double zero gains only 0.2 digits in each
ON_AXIS = 1e-6  # a singular point with a smaller imaginary part counts as real
POINTS = 2001  # along the real axis, at which the minima are sought
MOST_MINIMA = 50  # of each divisor, from which a search starts
STARTS = np.array([0.3, 3j, 30j, 200j])  # where the searches start, in spacings from a minimum
FIRST_STEP = 0.37  # spacings between the secant method's first two points
ZERO = 1e-6  # at a zero, the size is below this share of the size one spacing away


def singular_points(tape: Tape, low: float, high: float) -> Array:
    """Return the singular points that show from the real axis between `low` and `high`.

    A point shows as a minimum of the size of a divisor. Some may come twice.
    """
    x, spacing = np.linspace(low, high, POINTS, retstep=True)
    values = tape.values(x + 0j)
    found = [np.empty(0, complex)]
    # A logarithm needs no search of its own, as the tape also inverts its argument.
    for row in np.unique(tape.rows["a"][tape.rows["op"] == Op.INVERT]).tolist():
        size = abs(values[row])
        minima = x[1:-1][(size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:])]
        starts = (minima[:MOST_MINIMA, None] + spacing * STARTS).ravel()
        found.append(_zeros(tape, row, starts, float(spacing)))
    return np.concatenate(found)


@np.errstate(all="ignore")
def _zeros(tape: Tape, row: int, z: Array, spacing: float) -> Array:
    """Return the zeros of one row that the secant method finds from `z`."""
    step = np.full(len(z), FIRST_STEP * spacing, complex)
    before = tape.values(z - step, row)[-1]
    best = z  # the point of each search with the smallest size so far, which is `least`
    least = np.full(len(z), np.inf)
    for _ in range(SECANT_STEPS if len(z) else 0):
        value = tape.values(z, row)[-1]
        best = np.where(abs(value) < least, z, best)
        least = np.fmin(abs(value), least)
        step = step * value / (before - value)
        before = value
        z = z + step
    return best[least < ZERO * abs(tape.values(best + spacing, row)[-1])]


def not_analytic(name: str, formula: str, low: float, high: float) -> str | None:
    """Return a complaint if a formula has a kink or a pole on the real axis in this range."""
    points = singular_points(parse(name, formula), low, high)
    real = points.real[(abs(points.imag) < ON_AXIS) & (low <= points.real) & (points.real <= high)]
    if not len(real):
        return None
    return (
        f"{name} = {formula!r} is not analytic at x = {real[abs(real).argmin()].round(5) + 0:g}, "
        "so complex trajectories cannot feel it there. Round it off, as in sqrt(x**2 + 1)"
    )
