"""Trajectories inside a cell, from those at its corners.

q, p and S are analytic in the label, and their derivatives are known (dS = p dq). Four corners so
fix a polynomial of degree 7, whose last terms tell whether it can be trusted.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval, polyvander

from ..definitions.endpoints import Endpoints
from ..runtime.arrays import Array
from .mesh import CORNERS, Mesh

DEGREE = 7
SMOOTH = 2e-3  # the last two terms at a corner; the error inside is far smaller

_DERIVATIVE = polyder(np.eye(DEGREE + 1))
_FIT = np.linalg.inv(
    np.vstack([polyvander(CORNERS, DEGREE), polyvander(CORNERS, DEGREE - 1) @ _DERIVATIVE])
).T


@dataclass(frozen=True)
class Patches:
    """Coefficients, shaped (cells, 8), in z = (label − centre) / size. Trust those `smooth`."""

    mesh: Mesh
    gamma: float
    q: Array
    p: Array
    action: Array
    smooth: Array

    @classmethod
    def fit(cls, mesh: Mesh, vertices: Endpoints, resolution: float) -> "Patches":
        """Return the patches through the trajectories at the mesh's `vertices`."""

        def fit(value: Array, slope: Array) -> Array:
            return (
                np.hstack([value[mesh.corners], slope[mesh.corners] * mesh.sizes[:, None]]) @ _FIT
            )

        q, p = fit(vertices.q, vertices.dq), fit(vertices.p, vertices.dp)
        action = fit(vertices.action, vertices.p * vertices.dq)
        last = (abs(q) + abs(p) + abs(action))[:, -2:] @ abs(CORNERS[0]) ** np.array([6, 7])
        return cls(mesh, vertices.gamma, q, p, action, last < SMOOTH / min(resolution, 1) ** 3)

    def at(self, z: Array) -> tuple[Array, ...]:
        """Return q, p, S, dq and dp at the same points `z` of every cell: shape (cells, points)."""
        value, slope = polyvander(z, DEGREE).T, (polyvander(z, DEGREE - 1) @ _DERIVATIVE).T
        over = 1 / self.mesh.sizes[:, None]
        q, p = self.q, self.p
        return q @ value, p @ value, self.action @ value, q @ slope * over, p @ slope * over

    def folds(self) -> tuple[Array, ...]:
        """Return the label, ξ, ξ″ and p′ at each zero of ξ′."""
        xi = 2 * self.gamma * self.q - 1j * self.p
        slope = xi @ _DERIVATIVE.T
        may_vanish = abs(slope[:, 0]) < abs(slope[:, 1:]) @ 0.75 ** np.arange(1, DEGREE)
        cells = np.flatnonzero(self.smooth & may_vanish)
        first = slope[cells].T
        second, z = polyder(first), np.zeros(len(cells), complex)
        with np.errstate(all="ignore"):
            for _ in range(8):
                step = polyval(z, first, tensor=False) / polyval(z, second, tensor=False)
                z = z - step
        # Cells overlap a little, so that a zero on an edge is not lost; the caller drops doubles.
        found = (abs(step) < 1e-6) & (np.maximum(abs(z.real), abs(z.imag)) < 0.51)
        cells, z, size = cells[found], z[found], self.mesh.sizes[cells[found]]
        return (
            self.mesh.centres[cells] + size * z,
            polyval(z, xi[cells].T, tensor=False),
            polyval(z, second[:, found], tensor=False) / size**2,
            polyval(z, polyder(self.p[cells].T), tensor=False) / size,
        )
