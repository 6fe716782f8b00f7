"""Sums of Gaussians g(x) = (2γ/π)^¼ exp(−γ(x − q̄)² + i p̄ (x − q̄)), with ξ = 2γq̄ − ip̄."""

import cmath
import math

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import entry
from ..runtime.lanes import LANES, put, rows
from ..runtime.work import in_chunks

TAIL = 23.0  # a Gaussian is cut at e^(−23) = 1e-10 of its peak
CHUNK = 30_000  # Gaussians that take a few milliseconds
CHUNK_POINTS = 100  # on an uneven grid of this many points, a chunk has half as many Gaussians
EVEN = 1e-11  # bohr, by which the steps of an even grid may differ


def gaussian(x: Array | float, xi: Array, gamma: float) -> Array:
    """Return g(x), broadcasting `x` against `xi`."""
    offset = x - xi.real / (2 * gamma)
    return (2 * gamma / np.pi) ** 0.25 * np.exp(-gamma * offset**2 - 1j * xi.imag * offset)


def sum_gaussians(x: Array, coefficients: Array, xi: Array, gamma: float) -> Array:
    """Return Σ coefficient · g(x), shaped like `x`. An even grid is by far the fastest."""
    flat = x.ravel()
    order = np.argsort(flat, kind="stable")
    ascending = flat[order]
    psi = np.zeros(flat.shape, complex)
    if _is_fine_and_even(ascending, gamma):
        frames = np.zeros(len(xi), np.int32)
        psi[order] = sum_frames(ascending, frames, 1, coefficients, xi, gamma)[0]
    else:

        def work(part: slice) -> Array:
            return _sum_anywhere(ascending, coefficients[part], xi[part], gamma)

        chunk = CHUNK * CHUNK_POINTS // (len(flat) + CHUNK_POINTS)
        psi[order] = (2 * gamma / np.pi) ** 0.25 * sum(in_chunks(work, len(xi), chunk))
    return psi.reshape(x.shape)


def _is_fine_and_even(x: Array, gamma: float) -> bool:
    """Return whether ascending points have even steps, of less than a Gaussian's width."""
    if len(x) < 2:
        return False
    step = (x[-1] - x[0]) / (len(x) - 1)
    return bool(0 < gamma * step**2 < 1 and abs(np.diff(x) - step).max() < EVEN)


def sum_frames(
    x: Array, frames: Array, count: int, coefficients: Array, xi: Array, gamma: float
) -> Array:
    """Return `count` sums on the even grid `x`; each Gaussian goes to the row in `frames`."""
    step = (x[-1] - x[0]) / (len(x) - 1)
    blocks = math.ceil(len(x) / LANES)

    def work(part: slice) -> Array:
        total = np.zeros((count, blocks, 2, LANES))  # each block has its real, then imaginary parts
        _sum_on_grid(x[0], step, frames[part], coefficients[part], xi[part], gamma, total)
        return total

    total = sum(in_chunks(work, len(xi), CHUNK), work(slice(0)))
    psi = (total[:, :, 0] + 1j * total[:, :, 1]).reshape(count, -1)
    return (2 * gamma / np.pi) ** 0.25 * psi[:, : len(x)]


@entry
def _sum_on_grid(
    start: float,
    step: float,
    frames: Array,
    coefficients: Array,
    xi: Array,
    gamma: float,
    total: Array,
) -> None:
    """Add the Gaussians to `total`, LANES points at a time, with two exponentials for each.

    From its first point a Gaussian is value · ratioʲ · exp(−γ step² j²). The last factor is the
    same for all of them, and the ratio between blocks of points changes by a constant.
    """
    block = LANES * step
    reach = math.sqrt(TAIL / gamma)
    scratch = np.empty((3, 2, LANES))  # three blocks, which are filled point by point
    for lane in range(LANES):
        put(scratch[0], lane, complex(math.exp(-gamma * (step * lane) ** 2)))
        put(scratch[1], lane, complex(math.exp(-gamma * block * (block + 2 * step * lane))))
    bell = rows(scratch)[0]  # exp(−γ step² j²) over the first block
    bend = rows(scratch)[1]  # the same over the second block, divided by that
    shrink = math.exp(-2 * gamma * block**2)  # by which that quotient changes with each block
    for i in range(len(xi)):
        centre = xi[i].real / (2 * gamma)
        low, high = (centre - reach - start) / block, (centre + reach - start) / block
        if not (high >= 0 and low < total.shape[1]):
            continue
        first, last = int(max(low, 0.0)), int(min(high, total.shape[1] - 1.0))
        offset = start + first * block - centre
        value = coefficients[i] * cmath.exp(complex(-gamma * offset**2, -xi[i].imag * offset))
        ratio = cmath.exp(complex(-2 * gamma * offset * step, -xi[i].imag * step))
        power = 1 + 0j  # ratioʲ
        for lane in range(LANES):
            put(scratch[2], lane, power)
            power *= ratio
        values = rows(scratch)[2] * bell * value
        ratios = bend * power
        psi = rows(total[frames[i]])
        for k in range(first, last + 1):
            psi[k] += values
            values *= ratios
            ratios *= shrink


@entry
def _sum_anywhere(x: Array, coefficients: Array, xi: Array, gamma: float) -> Array:
    """Return the sum at ascending points `x`, term by term."""
    psi = np.zeros(len(x), np.complex128)
    reach = math.sqrt(TAIL / gamma)
    for i in range(len(xi)):
        centre = xi[i].real / (2 * gamma)
        for k in range(len(x)):
            offset = x[k] - centre
            if abs(offset) < reach:
                psi[k] += coefficients[i] * cmath.exp(-offset * complex(gamma * offset, xi[i].imag))
    return psi
