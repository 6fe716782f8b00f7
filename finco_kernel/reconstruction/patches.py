"""Trajectories inside a cell, from those at its corners.

q, p and S are analytic in the label, and their derivatives are known (dS = p dq). Four corners so
fix a polynomial of degree 7, whose last terms tell whether it can be trusted. Inside such a patch
no trajectory has to be propagated, however finely a ridge must be sampled. A patch that can be
trusted is *smooth*, and any other is *rough*.
"""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyder, polyvander

from ..definitions.endpoints import END
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import inverse, norm, square_root
from .mesh import CORNERS

TERMS = 8  # of Hermite's polynomial, through four values and four slopes
NEWTON_STEPS = 8  # at most, in the search for a zero of ξ′
# The following are in units of a cell's side.
NEWTON_TOLERANCE = 1e-6
INSIDE = 0.51  # from its centre: cells overlap a little, so that a zero on an edge is not lost
ASTRAY = 2  # from its centre, where the search gives up
PATCH = np.dtype(
    [
        ("centre", complex),
        ("size", float),
        ("smooth", bool),
        ("corners", END, 4),
        *((name, complex, TERMS) for name in ("q", "p", "action")),
        *((name, complex, 4) for name in ("square", "birth", "spread")),
    ],
    align=True,
)
"""Coefficients in z = (label − centre) / size.

`square` is ξ′ times the squared prefactor, which has no branch point at a caustic. It, `birth` and
`spread` have no known slopes, so they are cubics.
"""

Patch = Any

# The matrices that give the coefficients, from the values (and then the slopes) at the corners.
_SLOPES = polyvander(CORNERS, TERMS - 2) @ polyder(np.eye(TERMS))
_HERMITE = np.linalg.inv(np.vstack([polyvander(CORNERS, TERMS - 1), _SLOPES]))
_CUBIC = np.linalg.inv(polyvander(CORNERS, 3))


@entry
def fit_patches(patches: Array, gamma: float, tolerance: float) -> None:
    """Fill each patch from its `corners`. It is `smooth` if its last two terms are small there."""
    for patch in patches:
        for n in range(TERMS):
            q = p = action = square = birth = spread = 0j
            for k in range(4):
                end = patch.corners[k]
                value = _HERMITE[n, k]
                slope = _HERMITE[n, k + 4] * patch.size
                q += value * end.q + slope * end.dq
                p += value * end.p + slope * end.dp
                action += value * end.action + slope * end.p * end.dq
                dxi = 2 * gamma * end.dq - 1j * end.dp
                # The cubics share this loop, so each of their terms is found twice.
                square += _CUBIC[n % 4, k] * end.prefactor * end.prefactor * dxi
                birth += _CUBIC[n % 4, k] * end.birth
                spread += _CUBIC[n % 4, k] * end.spread
            patch.q[n], patch.p[n], patch.action[n] = q, p, action
            patch.square[n % 4], patch.birth[n % 4], patch.spread[n % 4] = square, birth, spread
        last = 0.0  # the last two terms at a corner, where |z|² = 0.5
        for n in range(TERMS - 2, TERMS):
            last += (abs(patch.q[n]) + abs(patch.p[n]) + abs(patch.action[n])) * 0.5 ** (n / 2)
        patch.smooth = last < tolerance


@compiled
def _horner(coefficients: Array, z: complex) -> tuple[complex, complex]:
    """Return a polynomial and its derivative."""
    value, slope = 0j, 0j
    for n in range(len(coefficients) - 1, -1, -1):
        value, slope = value * z + coefficients[n], slope * z + value
    return value, slope


@compiled
def _nearest_corner(z: complex) -> int:
    """Return the index in CORNERS of the quadrant that holds `z`."""
    if z.imag > 0:
        return 1 if z.real < 0 else 0
    return 2 if z.real < 0 else 3


@compiled
def end_in_patch(patch: Patch, label: complex, gamma: float, ends: Array, k: int) -> None:
    """Set `ends[k]` to the trajectory at `label`, or to the nearest corner of a rough patch."""
    over = 1 / patch.size
    z = (label - patch.centre) * over
    ends[k] = patch.corners[_nearest_corner(z)]
    if not patch.smooth:
        return
    end = ends[k]
    end.q, dq = _horner(patch.q, z)
    end.p, dp = _horner(patch.p, z)
    end.dq, end.dp = dq * over, dp * over
    end.action, _ = _horner(patch.action, z)
    end.birth, _ = _horner(patch.birth, z)
    end.spread, _ = _horner(patch.spread, z)
    square, _ = _horner(patch.square, z)
    root = square_root(square * inverse(2 * gamma * end.dq - 1j * end.dp))
    # Of the two roots, take that nearer the corner's prefactor.
    end.prefactor = root if (root * end.prefactor.conjugate()).real > 0 else -root


@entry
def ends_in_patches(patches: Array, owners: Array, labels: Array, gamma: float) -> Array:
    """Return an END record for each label, from the patch that `owners` names."""
    ends = np.empty(len(labels), END)
    for k in range(len(labels)):
        end_in_patch(patches[owners[k]], labels[k], gamma, ends, k)
    return ends


@entry
def find_folds(patches: Array, owners: Array, centres: Array, sizes: Array, gamma: float) -> Array:
    """Return the label, ξ″ and p′ of each cell's zero of ξ′, in rows: NaN if it has none."""
    folds = np.full((3, len(owners)), complex(np.nan, np.nan))
    slope = np.empty(TERMS - 1, np.complex128)  # the coefficients of dξ/dz
    for cell in range(len(owners)):
        patch = patches[owners[cell]]
        if not patch.smooth:
            continue
        for n in range(1, TERMS):
            slope[n - 1] = n * (2 * gamma * patch.q[n] - 1j * patch.p[n])
        start = (centres[cell] - patch.centre) / patch.size
        side = sizes[cell] / patch.size
        z = start
        for _ in range(NEWTON_STEPS):
            first, second = _horner(slope, z)
            step = first * inverse(second)
            z -= step
            away = max(abs((z - start).real), abs((z - start).imag)) / side
            converged = norm(step) < (NEWTON_TOLERANCE * side) ** 2
            if converged and away < INSIDE:
                folds[0, cell] = patch.centre + patch.size * z
                folds[1, cell] = second / patch.size**2
                folds[2, cell] = _horner(patch.p, z)[1] / patch.size
            if converged or not away < ASTRAY:
                break
    return folds


@entry
def find_patches(patches: Array, labels: Array) -> Array:
    """Return the index of the smooth patch that holds each label, or −1."""
    owners = np.full(len(labels), -1)
    for n in range(len(patches)):
        if not patches[n].smooth:
            continue
        for k in range(len(labels)):
            offset = labels[k] - patches[n].centre
            if max(abs(offset.real), abs(offset.imag)) <= patches[n].size / 2:
                owners[k] = n
    return owners
