"""Time steps for a wave that spreads far out, in partial waves of any m.

In the length gauge such a wave needs hundreds of ℓ, and in the velocity gauge a heavy atom needs
tiny steps. So the gauge changes between two radii. With Ψ = exp(i G(r) A·n) φ, for the direction n,

    H = H₀ + i [T, G A·n] + (G′² − s²) (A·n)² / 2 + (s² − 1) A² / 2 − (r − G) f·n.

T is the kinetic energy, and G = r s(r), where s rises from 0 to 1. The phase ∫A²/2 dt is left out.
The steps are those of `stepper`, but each kick is a Taylor series in all that follows H₀.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..atoms.orbital import cosine
from ..pulses.drift import drift_in, force_in_plane
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.elements import DEGREE, Elements
from ..runtime.lanes import LANES, rows, zero
from ..runtime.work import checkpoint
from .evolution import CHUNK_WORK
from .stepper import POLES, SIDES, FieldFree, field_free, free_step, pack, simpson_kicks, unpack
from .turning import sine

LENGTH_GAUGE, VELOCITY_GAUGE = 5.0, 30.0  # bohr: the one holds within, and the other beyond
FEWEST_TERMS, TERMS_PER_RADIAN = 4, 2.5  # of a kick's series, by the largest phase that it may turn
NEIGHBOURS = 6  # of a wave: ℓ ± 1, each with m and m ± 1
# The rows of `Coupling.radial`: G/r², (G′² − s²)/2, (s² − 1)/2 and r − G
CENTRIFUGAL, ALONG_SQUARED, SQUARED, LENGTH = range(4)


class Coupling(NamedTuple):
    """The laser's terms. Each wave has a `number` of `neighbours`, to which n leads."""

    ell: Array
    number: Array
    neighbours: Array
    direction: Array  # shaped (waves, NEIGHBOURS, 2), for z and x
    commutator: Array  # each element's block of [T, G] for ℓ = 0, packed
    radial: Array
    inner: int  # groups of elements, beyond which the velocity gauge holds


def gauge(r: Array) -> tuple[Array, Array]:
    """Return s and G′ = s + r ds/dr."""
    width = VELOCITY_GAUGE - LENGTH_GAUGE
    x = np.clip((r - LENGTH_GAUGE) / width, 0, 1)
    s = x**3 * (10 - 15 * x + 6 * x**2)
    return s, s + r * 30 * (x * (1 - x)) ** 2 / width


def directions(waves: list[tuple[int, int]]) -> list[sparse.csr_array]:
    """Return the matrices of cos θ and of sin θ cos φ, between the real harmonics (ℓ, m)."""
    row = {wave: k for k, wave in enumerate(waves)}
    matrices = [sparse.lil_array((len(waves),) * 2) for _ in "zx"]
    for (ell, m), k in row.items():
        for other in m - 1, m, m + 1:
            if (above := row.get((ell + 1, other))) is not None:
                element = cosine(ell, m) if other == m else sine(ell, m, other)
                matrices[other != m][k, above] = matrices[other != m][above, k] = element
    return [matrix.tocsr() for matrix in matrices]


def propagated(
    elements: Elements,
    potentials: Array,
    waves: list[tuple[int, int]],
    initial: Array,
    laser: Laser,
    steps: int,
) -> Array:
    """Return Ψ at the end of the pulse, shaped (waves, elements, nodes) like `initial`.

    `potentials` has a row for each ℓ. The axes are the laser's own.
    """
    drift, step = drift_in(laser), laser.duration / steps
    each = [field_free(elements.hamiltonian(own), step / 2) for own in potentials]
    free = FieldFree(*map(np.array, zip(*each, strict=True)))
    coupling = _coupling(elements, waves)

    times = np.linspace(0, laser.duration, 2 * steps + 1)
    weights, _ = simpson_kicks(np.ones_like, 0.0, step, steps)
    fields = np.vstack([drift.potential(times), force_in_plane(laser, times)]).T.copy()
    phases = weights * np.hypot(*fields[:, :2].T) * _fastest(elements, len(potentials))
    terms = np.ceil(FEWEST_TERMS + TERMS_PER_RADIAN * phases).astype(int)

    start = _in_mixed_gauge(elements, waves, initial, fields[0, :2])
    state = pack(start.reshape(-1, DEGREE)).reshape(len(waves), -1, DEGREE, 2, LANES)
    scratch = pack(np.zeros((3 * state.size // (2 * DEGREE), DEGREE))).reshape(3, *state.shape)
    chunk = max(CHUNK_WORK // initial.size, 1)
    for first in range(0, len(times), chunk):
        checkpoint(first / len(times))
        part = slice(first, first + chunk)
        _advance(
            state, first > 0, free, coupling, fields[part], weights[part], terms[part], scratch
        )
    final = unpack(state.reshape(-1, DEGREE, 2, LANES), initial.shape)
    return final * np.exp(1j * drift.phase(0.0))


def _in_mixed_gauge(
    elements: Elements, waves: list[tuple[int, int]], psi: Array, potential: Array
) -> Array:
    """Return exp(−i G A·n) Ψ."""
    along, across = directions(waves)
    values, vectors = np.linalg.eigh((potential[0] * along + potential[1] * across).toarray())
    g = (elements.x * gauge(elements.x)[0]).ravel()
    turned = np.exp(-1j * np.outer(values, g)) * (vectors.T @ psi.reshape(len(waves), -1))
    return (vectors @ turned).reshape(psi.shape)


def _commutator(elements: Elements) -> Array:
    """Return each element's block of [T, G], on its left bridge and then its own nodes."""
    r = np.column_stack([elements.edges[:-1], elements.x])
    g = r * gauge(r)[0]
    return elements.hamiltonian(0 * elements.x) * (g[:, None, :] - g[:, :, None])


def _fastest(elements: Elements, count: int) -> float:
    """Return about the largest eigenvalue of i [T, G cos θ]."""
    radial = np.linalg.norm(_commutator(elements), 2, axis=(1, 2)).max()
    return math.hypot(radial, count * (gauge(elements.x)[0] / elements.x).max())


def _coupling(elements: Elements, waves: list[tuple[int, int]]) -> Coupling:
    along, across = directions(waves)
    both = (along + 1j * across).tocsr()
    count = np.diff(both.indptr).astype(int)
    filled = np.arange(NEIGHBOURS) < count[:, None]
    neighbours, direction = np.zeros(filled.shape, int), np.zeros((*filled.shape, 2))
    neighbours[filled] = both.indices
    direction[filled] = np.column_stack([both.data.real, both.data.imag])

    r = elements.x
    s, slope = gauge(r)
    radial = [s / r, (slope**2 - s**2) / 2, (s**2 - 1) / 2, r * (1 - s)]
    inner = math.ceil(np.searchsorted(elements.edges, VELOCITY_GAUGE) / LANES)
    ell = np.array([ell for ell, _ in waves])
    packed = np.array([pack(each) for each in radial])
    return Coupling(ell, count, neighbours, direction, pack(_commutator(elements)), packed, inner)


@entry
def _advance(
    state: Array,
    moving: bool,
    free: FieldFree,
    coupling: Coupling,
    fields: Array,
    weights: Array,
    terms: Array,
    scratch: Array,
) -> None:
    """Take a free step and a kick for each row of `fields`: A_z, A_x, f_z and f_x.

    Unless the state is `moving` already, the first free step is left out.
    """
    sides = np.zeros((state.shape[1], SIDES, 2, LANES))
    work = np.zeros((state.shape[1] * LANES, POLES), np.complex128)
    for n in range(len(fields)):
        term, following, along = scratch[0], scratch[1], scratch[2]
        for wave in range(len(state)):
            ell = coupling.ell[wave]
            own = FieldFree(
                free.gather[ell], free.factors[ell], free.residues[ell], free.scatter[ell]
            )
            source, target = rows(state[wave]), rows(term[wave])
            if moving or n > 0:
                free_step(own, state[wave], sides, work, term[wave])
                source, target = target, source
            for i in range(state.shape[1] * DEGREE):
                target[i] = source[i]
        for order in range(1, terms[n] + 1):
            _angular_terms(coupling, fields[n], term, along, following)
            _radial_terms(coupling, fields[n], weights[n] / order, along, following, state)
            term, following = following, term


@compiled
def _angular_terms(c: Coupling, field: Array, phi: Array, along: Array, rate: Array) -> None:
    """Set `along` to A·n φ, and `rate` to the terms of dφ/dt that need no more than φ."""
    size, inner = phi.shape[1] * DEGREE, c.inner * DEGREE
    psi, projected, out = rows(phi), rows(along), rows(rate)
    centrifugal, length = rows(c.radial[CENTRIFUGAL]), rows(c.radial[LENGTH])
    squared, a_squared = rows(c.radial[SQUARED]), field[0] ** 2 + field[1] ** 2
    a, f, spin = np.empty(NEIGHBOURS), np.empty(NEIGHBOURS), np.empty(NEIGHBOURS)
    for wave in range(len(phi)):
        ell, count, neighbours = c.ell[wave], c.number[wave], c.neighbours[wave]
        for j in range(count):
            n_z, n_x, other = c.direction[wave, j, 0], c.direction[wave, j, 1], c.ell[neighbours[j]]
            a[j], f[j] = field[0] * n_z + field[1] * n_x, field[2] * n_z + field[3] * n_x
            spin[j] = a[j] * (ell * (ell + 1) - other * (other + 1)) / 2
        for i in range(size):
            total, turning = zero(), zero()
            for j in range(count):
                value = psi[neighbours[j] * size + i]
                total += a[j] * value
                turning += spin[j] * value
            projected[wave * size + i], out[wave * size + i] = total, centrifugal[i] * turning
        for i in range(inner):
            pulled = zero()
            for j in range(count):
                pulled += f[j] * psi[neighbours[j] * size + i]
            own = a_squared * squared[i] * psi[wave * size + i]
            out[wave * size + i] += 1j * (length[i] * pulled - own)


@compiled
def _radial_terms(
    c: Coupling, field: Array, factor: float, along: Array, rate: Array, total: Array
) -> None:
    """Add the other terms to `rate`, multiply it by `factor`, and add that to the `total`."""
    groups, width = along.shape[1], DEGREE + 1
    size = groups * DEGREE
    projected, out, summed = rows(along), rows(rate), rows(total)
    blocks, along_squared = rows(c.commutator), rows(c.radial[ALONG_SQUARED])
    bridge = np.zeros((1, 2, LANES))  # each element's left one, which is the last node before it
    for wave in range(len(along)):
        for j in range(c.number[wave]):
            a = field[0] * c.direction[wave, j, 0] + field[1] * c.direction[wave, j, 1]
            other = c.neighbours[wave, j] * size
            for i in range(c.inner * DEGREE):
                out[wave * size + i] += (-1j * a) * (along_squared[i] * projected[other + i])
        for g in range(groups):
            first = wave * size + g * DEGREE
            for part in range(2):
                bridge[0, part, 0] = along[wave, g - 1, -1, part, -1] if g else 0.0
                for lane in range(1, LANES):
                    bridge[0, part, lane] = along[wave, g, -1, part, lane - 1]
            left = rows(bridge)[0]
            for i in range(width):
                row = (g * width + i) * width
                value = blocks[row] * left
                for j in range(DEGREE):
                    value += blocks[row + 1 + j] * projected[first + j]
                if i:
                    out[first + i - 1] += value
                else:
                    rows(bridge)[0] = value
            for part in range(2):
                if g:
                    rate[wave, g - 1, -1, part, -1] += bridge[0, part, 0]
                for lane in range(1, LANES):
                    rate[wave, g, -1, part, lane - 1] += bridge[0, part, lane]
        for i in range(wave * size, (wave + 1) * size):
            out[i] = factor * out[i]
            summed[i] += out[i]
