"""Time steps of i ∂Ψ/∂t = (H₀ − f(t) x) Ψ, of fourth order and linear cost.

The field acts in kicks e^(i f x Δt) with Simpson's weights, which leaves only a known phase at
second order. Between kicks e^(−iH₀Δt) is a Padé approximant that damps what it cannot resolve.
As partial fractions that is one linear solve for each pole, and eliminating the elements' inner
nodes leaves each a tridiagonal system on the bridges, the nodes that two elements share.

The elements lie along the vector lanes, so their number must be a multiple of LANES.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.elements import DEGREE, Elements
from ..runtime.lanes import LANES, rows, zero

POLES = 3  # the approximant is of order 2 POLES − 1
MAX_KICK = 4.0  # radians: the largest f x Δt that `kick` takes to better than 1e-8
SQUARINGS = 4  # `kick` finds e^z as (e^(z/16))¹⁶
CACHE_LINE = 64  # bytes
_INNER = DEGREE - 1  # nodes of an element, between its bridges
SIDES = 2 * POLES  # an element has a left and a right bridge in each pole's solution


@cache
def partial_fractions() -> tuple[Array, Array]:
    """Return poles z and residues r such that e^(−ia) ≈ Σ r / (a − z)."""
    order = 2 * POLES - 1
    above = Polynomial([math.comb(POLES - 1, k) / math.perm(order, k) for k in range(POLES)])
    below = Polynomial([math.comb(POLES, k) / math.perm(order, k) for k in range(POLES + 1)])
    roots: Array = below.roots()  # e^s ≈ above(s) / below(−s)
    return -1j * roots, -1j * above(-roots) / below.deriv()(roots)


class FieldFree(NamedTuple):
    """e^(−iH₀Δt), as matrices that go to the bridges, solve on them, and go back."""

    gather: Array  # from the inner nodes to the bridges' equations
    factors: Array  # of those equations, as `_factorise` gives them
    residues: Array  # of each pole
    scatter: Array  # from the inner nodes and the solved bridges to the new inner nodes


def field_free(blocks: Array, step: float, chains: int = 1) -> FieldFree:
    """Return e^(−iH₀ step) for the elements' `blocks`, which are `chains` grids end to end."""
    poles, residues = partial_fractions()
    identity = np.eye(DEGREE + 1)
    identity[0, 0] = 0  # an element's left bridge belongs to the element before
    blocks = blocks * step - poles[:, None, None, None] * identity
    inner, ends = slice(1, -1), slice(None, None, DEGREE)
    inverse = np.linalg.inv(blocks[..., inner, inner])
    response = -blocks[..., ends, inner] @ inverse  # of the inner nodes to each bridge
    reduced = blocks[..., ends, ends] + response @ blocks[..., inner, ends]  # Schur's complement
    diagonal = reduced[:, :-1, 1, 1] + reduced[:, 1:, 0, 0]
    length = blocks.shape[1] // chains
    factors = _factorise(diagonal.T.copy(), reduced[..., 0, 1].T.copy(), length)
    direct = np.tensordot(residues, inverse, 1)
    bridged = (residues[:, None, None, None] * response).transpose(1, 3, 0, 2)
    scatter = pack(np.dstack([direct, bridged.reshape(-1, _INNER, SIDES)]))
    return FieldFree(pack(response.swapaxes(0, 1)), factors, residues, scatter)


def simpson_kicks(
    force: Callable[[Array], Array] | None, start: float, step: float, count: int
) -> tuple[Array, float]:
    """Return the momenta of the kicks at each half step, and the phase that they leave out."""
    if force is None:
        return np.zeros(2 * count + 1), 0.0
    f = force(start + np.arange(2 * count + 1) * (step / 2))
    # A step's weights are 1/6, 2/3 and 1/6. Where two steps meet, their kicks are one of 1/3.
    kicks = f * (step / 3)
    kicks[..., 1::2] *= 2
    kicks[..., [0, -1]] /= 2
    phase = (f[..., 1::2] ** 2).sum() * step**3 / 72  # f² Δt³ / 72 for each step
    return kicks, phase


class Stepper:
    """Steps of length `step`, each two applications of e^(−iH₀ step/2), for this `potential`."""

    def __init__(self, elements: Elements, potential: Array, step: float) -> None:
        self.elements, self.step = elements, step
        self._free = field_free(elements.hamiltonian(potential + 0j), step / 2)
        self._x = pack(elements.x)

    def advance(
        self, state: Array, start: float, count: int, force: Callable[[Array], Array] | None = None
    ) -> tuple[Array, Array]:
        """Return the state `count` steps after `start`, and measurements before and after each.

        They are ⟨1/x²⟩ and |Ψ′(0)|²/2, which mean something where the left wall is at x = 0.
        """
        kicks, phase = simpson_kicks(force, start, self.step, count)
        packed = pack(state)
        measured = _advance(packed, kicks, self._x, self.elements.wall_slope(), self._free)
        measured[:, 0] += 2 * self.elements.wall_weight * measured[:, 1]  # Ψ/x is Ψ′ at the wall
        return unpack(packed, state.shape) * np.exp(1j * phase), measured


def unpack(packed: Array, shape: tuple[int, ...]) -> Array:
    """Undo `pack`."""
    return (packed[:, :, 0] + 1j * packed[:, :, 1]).swapaxes(1, 2).reshape(shape)


def pack(array: Array) -> Array:
    """Turn complex (elements, ...) into real (groups, numbers, 2, LANES), on a cache line."""
    grouped = array.reshape(len(array) // LANES, LANES, -1).swapaxes(1, 2)
    raw = np.empty(2 * array.size + LANES)
    first = -raw.ctypes.data % CACHE_LINE // raw.itemsize
    packed = raw[first : first + 2 * array.size].reshape(len(grouped), -1, 2, LANES)
    packed[:, :, 0], packed[:, :, 1] = grouped.real, grouped.imag
    return packed


@entry
def _factorise(diagonal: Array, coupling: Array, length: int) -> Array:
    """Return LDLᵀ of the bridges' systems, as L and 1/D. Element e couples bridges e − 1 and e.

    The last bridge of every `length` is a wall, where 1/D stays zero.
    """
    factors = np.zeros((2, len(diagonal) + 1, POLES), np.complex128)
    for e in range(len(diagonal)):
        if (e + 1) % length == 0:
            continue
        for k in range(POLES):
            factors[0, e, k] = coupling[e, k] * factors[1, e - 1, k]
            factors[1, e, k] = 1 / (diagonal[e, k] - factors[0, e, k] * coupling[e, k])
    return factors


@entry
def _advance(state: Array, kicks: Array, x: Array, wall_slope: Array, free: FieldFree) -> Array:
    """Advance the packed `state` in place, and return the measurements."""
    measured = np.zeros((len(kicks) // 2 + 1, 2))
    sides, fresh = np.zeros((len(state), SIDES, 2, LANES)), state.copy()
    work = np.zeros((len(state) * LANES, POLES), np.complex128)
    inverse_square = 1 / x[:, :, 0] ** 2
    for n in range(len(kicks)):
        if n > 0:
            free_step(free, state, sides, work, fresh)
        kick(fresh, x, kicks[n], state)
        if n % 2 == 0:  # at a whole step
            measured[n // 2, 0], measured[n // 2, 1] = _measure(state, inverse_square, wall_slope)
    return measured


@compiled
def free_step(free: FieldFree, state: Array, sides: Array, work: Array, fresh: Array) -> None:
    """Set `fresh` to e^(−iH₀Δt) `state`. The other two are working memory."""
    _to_bridges(free.gather, state, sides)
    _solve_bridges(free.factors, free.residues, state, work, sides, fresh)
    _to_inner_nodes(free.scatter, state, sides, fresh)


@compiled
def _measure(state: Array, inverse_square: Array, wall_slope: Array) -> tuple[float, float]:
    """Return the nodes' sum of |Ψ/x|², and |Ψ′|²/2 at the left wall."""
    slope, total = 0j, 0.0
    for j in range(DEGREE):
        slope += wall_slope[j] * _get(state, 0, j)
    for g in range(len(state)):
        for j in range(DEGREE):
            part = 0.0
            for lane in range(LANES):
                density = state[g, j, 0, lane] ** 2 + state[g, j, 1, lane] ** 2
                part += inverse_square[g, j, lane] * density
            total += part
    return total, (slope.real**2 + slope.imag**2) / 2


@compiled
def _to_bridges(gather: Array, state: Array, sides: Array) -> None:
    """Set `sides` to what each element's inner nodes add to its two bridges' equations."""
    matrix, psi, out = rows(gather), rows(state), rows(sides)
    for g in range(len(state)):
        for i in range(g * SIDES, (g + 1) * SIDES):
            total = zero()
            for j in range(_INNER):
                total += matrix[i * _INNER + j] * psi[g * DEGREE + j]
            out[i] = total


@compiled
def _solve_bridges(
    factors: Array, residues: Array, state: Array, work: Array, sides: Array, fresh: Array
) -> None:
    """Replace `sides` by each pole's solution on the bridges, and put their sum into `fresh`."""
    last = len(work) - 1  # the right wall, where `work` stays zero
    for e in range(last):  # forward substitution
        own = _get(state, e, _INNER)
        for k in range(POLES):
            source = own + _get(sides, e, 2 * k + 1) + _get(sides, e + 1, 2 * k)
            work[e, k] = source - factors[0, e, k] * work[e - 1, k]
    for e in range(last - 1, -1, -1):  # back substitution
        total = 0j
        for k in range(POLES):
            value = factors[1, e, k] * work[e, k] - factors[0, e + 1, k] * work[e + 1, k]
            work[e, k] = value
            total += residues[k] * value
            _put(sides, e, 2 * k + 1, value)
            _put(sides, e + 1, 2 * k, value)
        _put(fresh, e, _INNER, total)
    _put(fresh, last, _INNER, 0j)
    for k in range(POLES):
        _put(sides, 0, 2 * k, 0j)
        _put(sides, last, 2 * k + 1, 0j)


@compiled
def _to_inner_nodes(scatter: Array, state: Array, sides: Array, fresh: Array) -> None:
    """Put the sum over poles at the inner nodes into `fresh`, given the solved bridges."""
    matrix, psi, bridges, out = rows(scatter), rows(state), rows(sides), rows(fresh)
    for g in range(len(state)):
        for i in range(_INNER):
            row = (g * _INNER + i) * (_INNER + SIDES)
            total = zero()
            for j in range(_INNER):
                total += matrix[row + j] * psi[g * DEGREE + j]
            for j in range(SIDES):
                total += matrix[row + _INNER + j] * bridges[g * SIDES + j]
            out[g * DEGREE + i] = total


@compiled
def kick(fresh: Array, x: Array, momentum: float, state: Array) -> None:
    """Set `state` to e^(i momentum x) `fresh`, by a Taylor series that is squared repeatedly."""
    psi, position, out = rows(fresh), rows(x), rows(state)
    for i in range(x.shape[0] * x.shape[1]):
        z = position[i] * complex(0, momentum / 2**SQUARINGS)
        # e^z to seventh order, in two halves that do not wait for each other.
        z2 = z * z
        low = z + 1 + z2 * (z * (1 / 6) + 1 / 2)
        high = z * (1 / 120) + 1 / 24 + z2 * (z * (1 / 5040) + 1 / 720)
        out[i] = low + z2 * z2 * high
    for i in range(x.shape[0] * x.shape[1]):
        factor = out[i]
        for _ in range(SQUARINGS):
            factor *= factor
        out[i] = factor * psi[i]


@compiled
def _get(packed: Array, element: int, index: int) -> complex:
    group, lane = divmod(np.uint64(element), np.uint64(LANES))
    return complex(packed[group, index, 0, lane], packed[group, index, 1, lane])


@compiled
def _put(packed: Array, element: int, index: int, value: complex) -> None:
    group, lane = divmod(np.uint64(element), np.uint64(LANES))
    packed[group, index, 0, lane], packed[group, index, 1, lane] = value.real, value.imag
