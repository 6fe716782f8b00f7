"""An atom in a force that turns in a plane: all partial waves that are even across that plane.

They are the real harmonics with cos mφ, in a frame whose axis follows the force. There a kick keeps
m, and is that of `waves`. Turning the frame keeps ℓ, and is one real matrix for each.
"""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from ..atoms.orbital import cosine, orbitals_in_plane, require_s_or_p
from ..definitions.species import Species
from ..pulses.laser import Laser
from ..pulses.polarisation import turned
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.compiled import entry
from ..runtime.elements import DEGREE
from ..runtime.lanes import LANES
from ..runtime.work import checkpoint, side_by_side, thread_count
from .stepper import POLES, SIDES, FieldFree, field_free, free_step, pack, simpson_kicks
from .wave_grid import MAX_WORK, Size, WaveProblem, step_errors, wave_problem
from .waves import WAVE_UNIT, cosine_nodes, kick_waves, whole_units

MAX_POINTS = 20_000_000  # radial nodes times all waves: 1 GB
SECONDS_PER_POINT, SECONDS_PER_WAVE = 6e-8, 1.2e-9  # and per step; and more for each value of ℓ


def seconds(species: Species, size: Size) -> float:
    """Return about how long it takes, with each of a p shell's two orbitals on its own core."""
    rounds = math.ceil(orbitals_in_plane(species) / thread_count())
    per_point = SECONDS_PER_POINT + SECONDS_PER_WAVE * size.waves
    return rounds * size.elements.x.size * size.waves**2 / 2 * size.steps * per_point


def observed(species: Species, laser: Laser, accuracy: str) -> Array:
    """Return columns of ⟨∇V⟩ − f, with z first, and of 1 − the electrons that have left.

    There is a row for the start and for each step. A p shell has one electron in each of its two
    orbitals in the plane.
    """
    require_s_or_p(species)
    problem = wave_problem(species, laser, accuracy, reach=0.0)
    points = problem.initial.size * len(problem.initial) // 2  # ℓ + 1 values of m for each ℓ
    checks.at_most("grid points for the quantum solution", points, MAX_POINTS)
    checks.at_most("points times steps for the quantum solution", points * problem.steps, MAX_WORK)
    propagate = partial(Waves(problem).propagate, species.angular)
    each = np.array(side_by_side(propagate, range(orbitals_in_plane(species))))
    pull, bound = each[:, :2], each[:, 2]  # with the orbitals first

    force = laser(np.linspace(0, laser.duration, problem.steps + 1))
    squares = (force**2).sum(axis=0)
    # Take out the two errors that the kicks make in the innermost shells.
    deficit, leak = step_errors(species, problem)
    polarised = 1 + squares * np.sum(problem.probes[1] ** 2)  # the norm of the orbital in the force
    leaking = force**2 if species.angular else squares[None]  # a p orbital, along its own axis
    left = bound * polarised * np.exp(leak * problem.step * np.cumsum(leaking, axis=1))
    left = np.minimum(left, 1)
    gradient = (pull - force * (1 - deficit * left[:, None])).sum(axis=0)
    return np.column_stack([*gradient, 1 - (1 - left).sum(axis=0)])


class Waves:
    """The steps of a `problem`, for all m. A state has a row for each wave, by m and then by ℓ."""

    def __init__(self, problem: WaveProblem) -> None:
        self.problem = problem
        count = len(problem.initial)
        sizes = [whole_units(count - m) for m in range(count)]
        self._starts = np.cumsum([0, *sizes])
        # The few waves beyond the last ℓ only fill a unit. They absorb, and are not turned.
        potential = problem.potential[np.minimum(np.arange(count + WAVE_UNIT), count - 1)]
        blocks = [problem.elements.hamiltonian(own - problem.energy) for own in potential]
        free = field_free(np.concatenate(blocks), problem.step / 2, len(potential))
        self._free = [self._part(free, m, size) for m, size in enumerate(sizes)]
        self._kicks = [self._nodes(m, size) for m, size in enumerate(sizes)]
        self._rows = [self._row(ell, np.arange(ell + 1)) for ell in range(count)]
        self._generators = [np.linalg.eigh(1j * _generator(ell)) for ell in range(count)]

    def _row(self, ell: int, m: Array | int) -> Array:
        """Return where the wave (ℓ, m) lies in a state."""
        return self._starts[m] + ell - m

    def _part(self, free: FieldFree, m: int, size: int) -> FieldFree:
        """Return the steps of the waves from ℓ = m on."""
        elements = len(self.problem.elements.x)
        own = slice(m * elements, (m + size) * elements)
        groups = slice(own.start // LANES, own.stop // LANES)
        factors = free.factors[:, own].copy()
        return FieldFree(free.gather[groups], factors, free.residues, free.scatter[groups])

    def _nodes(self, m: int, size: int) -> tuple[Array, Array]:
        """Return `cosine_nodes` for the waves from ℓ = m on."""
        ell = m + np.arange(size - 1)
        return cosine_nodes(cosine(ell, m), self.problem.elements)

    def propagate(self, angular: int, m: int) -> Array:
        """Return rows of ⟨∇V⟩ along z and x, and of the bound level's population, at each step.

        The electron starts in the orbital with ℓ = `angular` and this m about z.
        """
        problem, laser = self.problem, self.problem.laser
        assert laser
        radial = problem.probes[0, angular]
        initial = np.zeros((self._starts[-1], *radial.shape), complex)
        initial[self._row(angular, m)] = radial
        packed = pack(initial.reshape(-1, DEGREE))
        # Two views of the same memory: a row for each wave, and a packed state for each m.
        state = packed.reshape(len(initial), -1)
        groups = len(radial) // LANES
        by_m = [packed[first * groups : last * groups] for first, last in pairwise(self._starts)]
        fresh = by_m[0].copy()
        sides = np.zeros((len(fresh), SIDES, 2, LANES))
        work = np.zeros((len(fresh) * LANES, POLES), complex)
        pull = pack(problem.pull * (1 + 1j)).ravel()  # it weighs the real and imaginary parts alike
        orbital = pack(radial + 0j)[:, :, 0].ravel()
        pairs, couplings = self._couplings()

        kicks, _ = simpson_kicks(laser, 0.0, problem.step, problem.steps)
        frame = 0.0  # the angle of its axis, from z towards x
        measured = []
        for n, (z, x) in enumerate(kicks.T.tolist()):
            checkpoint(n / kicks.shape[1])
            # The axis may as well point against the force, so it turns by π/2 at most.
            turn = math.remainder(math.atan2(x, z) - frame, math.pi)
            self._turn(state, turn)
            frame += turn
            momentum = z * math.cos(frame) + x * math.sin(frame)
            for own, free, nodes in zip(by_m, self._free, self._kicks, strict=True):
                _half_step(own, n > 0, momentum, *nodes, free, sides, work, fresh)
            if n % 2 == 0:  # at a whole step
                gradient = turned(_overlaps(state, pairs, pull) @ couplings, frame)
                level = state[self._rows[angular]].reshape(angular + 1, -1, 2, LANES)
                overlaps = level.swapaxes(1, 2).reshape(-1, len(orbital)) @ orbital
                measured.append([*gradient, overlaps @ overlaps])
        return np.transpose(measured)

    def _turn(self, state: Array, angle: float) -> None:
        """Turn the frame from z towards x."""
        for rows, (values, vectors) in zip(self._rows[1:], self._generators[1:], strict=True):
            matrix = (vectors * np.exp(1j * angle * values)) @ vectors.conj().T
            state[rows] = np.ascontiguousarray(matrix.real) @ state[rows]

    def _couplings(self) -> tuple[Array, Array]:
        """Return pairs of rows, and twice the elements of cos θ and of sin θ cos φ between them."""
        pairs: list[tuple[Array, Array]] = []
        elements: list[tuple[object, float]] = []
        for ell in range(len(self._rows) - 1):
            for m in range(ell + 1):
                couplings = {m: (cosine(ell, m), 0.0), m + 1: (0.0, sine(ell, m, m + 1))}
                if m > 0:
                    couplings[m - 1] = 0.0, sine(ell, m, m - 1)
                pairs += [(self._row(ell, m), self._row(ell + 1, other)) for other in couplings]
                elements += couplings.values()
        return np.array(pairs), 2 * np.array(elements)


def sine(ell: int, m: int, other: int) -> float:
    """Return ⟨ℓ + 1, other|sin θ cos φ|ℓ, m⟩, where `other` is m ± 1."""
    sign = other - m
    square = (ell + sign * m + 1) * (ell + sign * m + 2) / ((2 * ell + 1) * (2 * ell + 3))
    # The real harmonics with m > 0 have a factor √2 that those with m = 0 lack.
    return sign * math.sqrt(square / (2 if 0 in (m, other) else 4))


def _generator(ell: int) -> Array:
    """Return G, for which exp(βG) turns a function by β from z towards x."""
    m = np.arange(ell)
    below = np.diag(np.sqrt((ell - m) * (ell + m + 1) / np.where(m == 0, 2, 4)), -1)
    return below - below.T


@entry
def _half_step(
    state: Array,
    moving: bool,
    momentum: float,
    z: Array,
    to_nodes: Array,
    free: FieldFree,
    sides: Array,
    work: Array,
    fresh: Array,
) -> None:
    """Take the waves of one m through any free step, and then a kick. The rest is memory."""
    count = len(state)
    if moving:
        work[count * LANES - 1] = 0  # the wall, where longer states have left their values
        free_step(free, state, sides[:count], work[: count * LANES], fresh[:count])
    else:
        fresh[:count] = state
    kick_waves(fresh[:count], z, to_nodes, momentum, state)


@entry
def _overlaps(state: Array, pairs: Array, weights: Array) -> Array:
    """Return Re ⟨a|weights|b⟩ for each pair of rows."""
    overlaps, sums = np.empty(len(pairs)), np.empty(LANES)
    for k in range(len(pairs)):
        first, second = state[pairs[k, 0]], state[pairs[k, 1]]
        sums[:] = 0
        for i in range(0, len(weights), LANES):
            for lane in range(LANES):
                sums[lane] += first[i + lane] * weights[i + lane] * second[i + lane]
        overlaps[k] = sums.sum()
    return overlaps
