"""Functions of two complex variables x and y, known to second order from seven values."""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled
from ..runtime.lanes import inverse

# The seven points: the centre, both ways along each axis, and both ways along the diagonal.
STENCIL_X = np.array([0.0, 1.0, -1.0, 0.0, 0.0, 1.0, -1.0])
STENCIL_Y = np.array([0.0, 0.0, 0.0, 1.0, -1.0, 1.0, -1.0])


class Pair(NamedTuple):
    """A point (x, y), or a step."""

    x: complex
    y: complex


class Quadratic(NamedTuple):
    """A function's value at the centre of the stencil, and its derivatives there."""

    centre: complex
    x: complex
    y: complex
    xx: complex
    xy: complex
    yy: complex


@compiled
def fit(values: Array) -> Quadratic:
    """Return the quadratic that central differences of `values` on the stencil give."""
    centre, right, left, up, down = values[0], values[1], values[2], values[3], values[4]
    up_right, down_left = values[5], values[6]
    xx = right + left - 2 * centre
    yy = up + down - 2 * centre
    xy = (up_right + down_left - 2 * centre - xx - yy) / 2
    return Quadratic(centre, (right - left) / 2, (up - down) / 2, xx, xy, yy)


@compiled
def value(q: Quadratic, at: Pair) -> complex:
    """Return the value at a point."""
    return q.centre + q.x * at.x + q.y * at.y + second_derivative(q, at) / 2


@compiled
def derivative(q: Quadratic, at: Pair, step: Pair) -> complex:
    """Return the derivative at a point, along `step`."""
    slope = _gradient(q, at)
    return slope.x * step.x + slope.y * step.y


@compiled
def second_derivative(q: Quadratic, step: Pair) -> complex:
    """Return the second derivative along `step`, which is the same at every point."""
    return q.xx * step.x * step.x + 2 * q.xy * step.x * step.y + q.yy * step.y * step.y


@compiled
def jacobian(p: Quadratic, q: Quadratic, at: Pair) -> complex:
    """Return the determinant ∂(p, q) / ∂(x, y) at a point."""
    of_p, of_q = _gradient(p, at), _gradient(q, at)
    return of_p.x * of_q.y - of_p.y * of_q.x


@compiled
def solve(p: Quadratic, q: Quadratic, at: Pair, dp: complex, dq: complex) -> Pair:
    """Return the step from a point that changes p by `dp` and q by `dq`, by Cramer's rule."""
    of_p, of_q = _gradient(p, at), _gradient(q, at)
    over = inverse(of_p.x * of_q.y - of_p.y * of_q.x)
    return Pair((of_q.y * dp - of_p.y * dq) * over, (of_p.x * dq - of_q.x * dp) * over)


@compiled
def _gradient(q: Quadratic, at: Pair) -> Pair:
    return Pair(q.x + q.xx * at.x + q.xy * at.y, q.y + q.xy * at.x + q.yy * at.y)
