"""Time steps for an atom in three dimensions, in partial waves and the length gauge.

The steps are those of `stepper`. Between kicks the waves are independent, and lie end to end as one
long grid. For a kick they are turned into values at the Gauss-Legendre nodes of cos θ.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ..atoms.orbital import cosine
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.elements import DEGREE, Elements
from ..runtime.lanes import LANES, rows, zero
from .stepper import (
    POLES,
    SIDES,
    FieldFree,
    field_free,
    free_step,
    kick,
    pack,
    simpson_kicks,
    unpack,
)

WAVE_UNIT = 4  # `kick_waves` takes so many waves at once, so their number is a multiple of it


def whole_units(waves: float) -> int:
    """Return a number of waves, rounded up to a multiple of WAVE_UNIT."""
    return WAVE_UNIT * math.ceil(waves / WAVE_UNIT)


def cosine_nodes(couplings: Array, elements: Elements) -> tuple[Array, Array]:
    """Return z at the eigenvalues of cos θ, packed, and half of the matrix that leads to those.

    `couplings` are the elements of cos θ between neighbouring waves. Opposite nodes differ only in
    the sign of every second wave, so half of the matrix serves.
    """
    count = len(couplings) + 1
    nodes, vectors = eigh_tridiagonal(np.zeros(count), couplings)
    upper = nodes[count // 2 :]
    positions = np.r_[upper, -upper][:, None, None] * elements.x
    z = pack(positions.reshape(-1, DEGREE)).reshape(count, -1, 1, 2, LANES)
    return z.swapaxes(0, 1).copy(), vectors[:, count // 2 :].T.copy()


class WaveStepper:
    """Steps of length `step` for a state shaped like `potential`: (waves, elements, nodes).

    It measures ⟨`pull` cos θ⟩, and the overlap with each of the real `probes`.
    """

    def __init__(
        self, elements: Elements, potential: Array, step: float, pull: Array, probes: Array
    ) -> None:
        self.step = step
        count = len(potential)
        blocks = np.concatenate([elements.hamiltonian(own) for own in potential])
        self._free = field_free(blocks, step / 2, count)
        couplings = cosine(np.arange(count - 1))
        self._z, self._to_nodes = cosine_nodes(couplings, elements)
        self._pull = _per_wave(couplings[:, None, None] * 2 * pull)
        self._probes = np.array([_per_wave(probe) for probe in probes])

    def advance(
        self, state: Array, start: float, count: int, force: Callable[[Array], Array] | None = None
    ) -> tuple[Array, Array]:
        """Return the state `count` steps after `start`, and measurements before and after each."""
        kicks, phase = simpson_kicks(force, start, self.step, count)
        packed = pack(state.reshape(-1, DEGREE))
        measured = _advance(
            packed, kicks, self._z, self._to_nodes, self._free, self._pull, self._probes
        )
        return unpack(packed, state.shape) * np.exp(1j * phase), measured


def _per_wave(values: Array) -> Array:
    """Return real values, shaped (waves, elements, nodes), in the order of a packed state."""
    return pack(values.reshape(-1, DEGREE))[:, :, 0].reshape(-1, LANES).copy()


@entry
def _advance(
    state: Array,
    kicks: Array,
    z: Array,
    to_nodes: Array,
    free: FieldFree,
    pull: Array,
    probes: Array,
) -> Array:
    """Advance the packed `state` in place, and return the measurements."""
    measured = np.zeros((len(kicks) // 2 + 1, 1 + len(probes)), np.complex128)
    sides, fresh = np.zeros((len(state), SIDES, 2, LANES)), state.copy()
    work = np.zeros((len(state) * LANES, POLES), np.complex128)
    for n in range(len(kicks)):
        if n > 0:
            free_step(free, state, sides, work, fresh)
        kick_waves(fresh, z, to_nodes, kicks[n], state)
        if n % 2 == 0:  # at a whole step
            _measure(state.reshape(-1, 2, LANES), len(z), pull, probes, measured[n // 2])
    return measured


@compiled
def _measure(psi: Array, per_wave: int, pull: Array, probes: Array, out: Array) -> None:
    """Set `out` to ⟨pull cos θ⟩, which couples neighbouring waves, and to the probes' overlaps."""
    sums = np.zeros(LANES)
    for i in range(len(pull)):
        for lane in range(LANES):
            above = i + per_wave
            product = psi[i, 0, lane] * psi[above, 0, lane] + psi[i, 1, lane] * psi[above, 1, lane]
            sums[lane] += pull[i, lane] * product
    out[0] = sums.sum()
    for k in range(len(probes)):
        for i in range(probes.shape[1]):
            for lane in range(LANES):
                out[k + 1] += probes[k, i, lane] * complex(psi[i, 0, lane], psi[i, 1, lane])


@compiled
def kick_waves(fresh: Array, z: Array, to_nodes: Array, momentum: float, state: Array) -> None:
    """Set `state` to e^(i momentum z) `fresh`, LANES radii at a time."""
    radii, (half, count) = len(z), to_nodes.shape
    scratch = np.empty((3, count, 1, 2, LANES))
    waves, before, after = rows(scratch[0]), rows(scratch[1]), rows(scratch[2])
    psi, out = rows(fresh), rows(state)
    for i in range(radii):
        for ell in range(count):
            waves[ell] = psi[ell * radii + i]
        # From waves to nodes, two nodes at once, for four independent sums.
        for j in range(0, half, 2):
            even, odd, even2, odd2 = zero(), zero(), zero(), zero()
            for ell in range(0, count, 2):
                even += to_nodes[j, ell] * waves[ell]
                odd += to_nodes[j, ell + 1] * waves[ell + 1]
                even2 += to_nodes[j + 1, ell] * waves[ell]
                odd2 += to_nodes[j + 1, ell + 1] * waves[ell + 1]
            before[j], before[half + j] = even + odd, even - odd
            before[j + 1], before[half + j + 1] = even2 + odd2, even2 - odd2
        kick(scratch[1], z[i], momentum, scratch[2])
        # And back. The even waves see the sum of opposite nodes, and the odd ones the difference.
        for j in range(half):
            before[j], before[half + j] = after[j] + after[half + j], after[j] - after[half + j]
        for ell in range(0, count, WAVE_UNIT):
            even, odd, even2, odd2 = zero(), zero(), zero(), zero()
            for j in range(half):
                even += to_nodes[j, ell] * before[j]
                odd += to_nodes[j, ell + 1] * before[half + j]
                even2 += to_nodes[j, ell + 2] * before[j]
                odd2 += to_nodes[j, ell + 3] * before[half + j]
            out[ell * radii + i], out[(ell + 1) * radii + i] = even, odd
            out[(ell + 2) * radii + i], out[(ell + 3) * radii + i] = even2, odd2
