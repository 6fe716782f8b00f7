"""The orbits between the nodes of a curve.

All is analytic in s, so polynomials through the complex points where shots have landed give the
values on the real axis.
"""

import cmath

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import inverse
from .shooting import ANGLE, LABEL, bare_root, overlap

HERMITE_NODES = 4  # nodes, each with a derivative: polynomials of degree 7

POINT = np.dtype(
    [(name, complex) for name in ("label", "angle", "tau", "action", "rate", "prefactor", "birth")]
    + [("exponent", complex), ("across", complex, 2), ("heading", complex, 2)]
)
"""As in a SHOT, but the amplitude's exponent is part of `action`, and not of `prefactor`."""


@entry
def interpolate(nodes: Array, first: float, spacing: float, points: Array) -> None:
    """Fill `points` with the values at s = first, first + spacing, … among ascending `nodes`.

    The action and the start come with their derivatives, and get Hermite's polynomials through the
    nearest nodes. The rest get Lagrange's.
    """
    size, lever = min(HERMITE_NODES, len(nodes)), nodes[0].lever
    doubled = np.empty(2 * size, np.complex128)  # each node's s, for its value and its derivative
    action, label, angle = np.empty_like(doubled), np.empty_like(doubled), np.empty_like(doubled)
    pace = np.zeros(2, np.complex128)
    roots = np.array([bare_root(node) for node in nodes])
    slow, scales = np.empty(size, np.complex128), np.empty(size, np.complex128)
    left = 0  # the node before the point
    begin = -1  # the first node of the present polynomials
    for k in range(len(points)):
        here = first + k * spacing
        while left + 2 < len(nodes) and nodes[left + 1].s.real < here:
            left += 1
        wanted = min(max(left - 1, 0), len(nodes) - size)
        if begin != wanted:
            begin = wanted
            near = nodes[begin : begin + size]
            places, labels = near["s"].copy(), near["label"].copy()
            direction = near[size // 2].pace
            for j in range(size):
                node = near[j]
                doubled[2 * j] = doubled[2 * j + 1] = node.s
                action[2 * j], action[2 * j + 1] = node.action, node.rate + node.start_rate
                label[2 * j], label[2 * j + 1] = node.label, node.pace[LABEL]
                angle[2 * j], angle[2 * j + 1] = node.angle, node.pace[ANGLE]
                # The root's square is the pace times a factor that changes slowly.
                slow[j] = roots[begin + j] ** 2 * inverse(overlap(direction, node.pace, lever))
                scales[j] = inverse(_product_but(j, places, node.s))
            for values in action, label, angle:
                _divide_differences(doubled, values)
            exponent = near["exponent"].copy()  # as a function of the label
            _divide_from(1, labels, exponent)

        point = points[k]
        point.action, point.rate = _value_and_slope(doubled, action, here)
        point.label, pace[LABEL] = _value_and_slope(doubled, label, here)
        point.angle, pace[ANGLE] = _value_and_slope(doubled, angle, here) if lever else (0j, 0j)
        point.exponent = _value_and_slope(labels, exponent, point.label)[0]
        point.action -= 1j * point.exponent

        factor = point.birth = point.tau = 0j
        point.across[0] = point.across[1] = point.heading[0] = point.heading[1] = 0j
        for j in range(size):
            node, weight = near[j], scales[j] * _product_but(j, places, here)
            factor += weight * slow[j]
            point.rate -= weight * node.start_rate
            point.birth += weight * node.birth
            point.tau += weight * node.tau
            for part in range(2):
                point.across[part] += weight * node.across[part]
                point.heading[part] += weight * node.heading[part]
        root = cmath.sqrt(factor * overlap(direction, pace, lever))
        neighbours = roots[left] + roots[left + 1]  # whose sign it takes
        point.prefactor = root if (root * neighbours.conjugate()).real > 0 else -root


@compiled
def _product_but(skipped: int, places: Array, here: complex) -> complex:
    """Return the product of `here` less each place but one, as in Lagrange's polynomials."""
    product = 1 + 0j
    for j in range(len(places)):
        if j != skipped:
            product *= here - places[j]
    return product


@compiled
def _divide_differences(s: Array, values: Array) -> None:
    """Turn values and derivatives, in turn, into the coefficients of Newton's form."""
    for j in range(len(s) - 2, 0, -2):
        values[j] = (values[j] - values[j - 2]) * inverse(s[j] - s[j - 1])
    _divide_from(2, s, values)


@compiled
def _divide_from(lowest: int, s: Array, values: Array) -> None:
    """Take the divided differences of the order `lowest` and of all above it, in place."""
    for order in range(lowest, len(s)):
        for j in range(len(s) - 1, order - 1, -1):
            values[j] = (values[j] - values[j - 1]) * inverse(s[j] - s[j - order])


@compiled
def _value_and_slope(s: Array, coefficients: Array, here: complex) -> tuple[complex, complex]:
    """Return a polynomial in Newton's form, and its derivative."""
    value, slope = 0j, 0j
    for j in range(len(s) - 1, -1, -1):
        slope = slope * (here - s[j]) + value
        value = value * (here - s[j]) + coefficients[j]
    return value, slope
