"""Gauss-Lobatto finite elements between two hard walls.

The wavefunction is a polynomial in each element. The Coulomb wavefunction is x times an analytic
function, and no node lies at x = 0, so the error falls exponentially with no softening of −1/x.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from . import checks
from .arrays import Array

DEGREE = 10
MAX_POINTS = 100_000  # along one axis: the time steps take about 2 kB for each


@cache
def _lobatto() -> tuple[Array, Array, Array, Array]:
    """Return nodes and weights on [−1, 1], and matrices from values to slopes and to a series."""
    highest = legendre.Legendre.basis(DEGREE)
    nodes = np.r_[-1, highest.deriv().roots().real, 1]
    weights = 2 / (DEGREE * (DEGREE + 1) * highest(nodes) ** 2)
    to_series = np.linalg.inv(legendre.legvander(nodes, DEGREE))
    to_slopes = legendre.legvander(nodes, DEGREE - 1) @ legendre.legder(to_series)
    return nodes, weights, to_slopes, to_series


class Elements:
    """The elements between ascending `edges`.

    A state is Ψ(x) √weights, shaped (elements, DEGREE) like `x`. Each row holds an element's inner
    nodes and then its *bridge*, the node that it shares with the next. The last bridge is a wall.
    """

    def __init__(self, edges: Array) -> None:
        nodes, weights, _, _ = _lobatto()
        self.edges = edges
        self.radii = np.diff(edges)[:, None] / 2
        self.x = edges[:-1, None] + self.radii * (1 + nodes[1:])
        self.weights = self.radii * weights[1:]
        self.weights[:-1, -1] += self.radii[1:, 0] * weights[0]
        self.wall_weight = float(self.radii[0, 0] * weights[0])

    def hamiltonian(self, potential: Array) -> Array:
        """Return each element's block of p²/2 + V, on its left bridge and then its own nodes."""
        _, weights, to_slopes, _ = _lobatto()
        scale = _with_left_bridges(self.weights**-0.5)
        kinetic = (to_slopes.T * weights) @ to_slopes / (2 * self.radii[:, :, None])
        blocks = (kinetic * scale[:, :, None] * scale[:, None, :]).astype(potential.dtype)
        own = np.arange(1, DEGREE + 1)
        blocks[:, own, own] += potential
        return blocks

    def matrix(self, potential: Array) -> Array:
        """Return p²/2 + V as a dense matrix on the flattened state, without the last bridge."""
        whole = np.zeros((self.x.size + 1,) * 2, potential.dtype)
        for k, block in enumerate(self.hamiltonian(potential)):
            span = slice(k * DEGREE, (k + 1) * DEGREE + 1)
            whole[span, span] += block
        return whole[1:-1, 1:-1]

    def energy(self, potential: Array, state: Array) -> tuple[float, float]:
        """Return the mean and the standard deviation of p²/2 + V in a normalised `state`."""
        pieces = np.einsum("eij,ej->ei", self.hamiltonian(potential), _with_left_bridges(state))
        pieces[:-1, -1] += pieces[1:, 0]
        mean = np.vdot(state, pieces[:, 1:]).real
        return float(mean), float(np.linalg.norm(pieces[:, 1:] - mean * state))

    def wall_slope(self) -> Array:
        """Return the row that turns the first element's state into Ψ′ at the left wall."""
        return _lobatto()[2][0, 1:] / (self.radii[0] * np.sqrt(self.weights[0]))

    def interpolate(self, state: Array, x: Array) -> Array:
        """Return Ψ at `x`. It is zero beyond the walls."""
        series = _with_left_bridges(state / np.sqrt(self.weights)) @ _lobatto()[3].T
        k = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(series) - 1)
        local = np.clip((x - self.edges[k]) / self.radii[k, 0] - 1, -1, 1)
        psi = legendre.legval(local, series.T[:, k], tensor=False)
        return np.where((x > self.edges[0]) & (x < self.edges[-1]), psi, 0)


def graded(first: float, growth: float, widest: float, length: float, unit: int = 1) -> Elements:
    """Return a multiple of `unit` elements that cover `length`, widening from x = 0 to `widest`."""
    narrow = first * growth ** np.arange(16)
    narrow = narrow[narrow < widest]
    count = len(narrow) + max(int(np.ceil((length - narrow.sum()) / widest)), 0)
    count += -count % unit
    checks.at_most("grid points", count * DEGREE, MAX_POINTS)
    return Elements(np.cumsum(np.r_[0, narrow, np.full(count - len(narrow), widest)]))


def _with_left_bridges(values: Array) -> Array:
    """Return `values` with each element's left bridge put in front."""
    return np.column_stack([np.r_[0, values[:-1, -1]], values])
