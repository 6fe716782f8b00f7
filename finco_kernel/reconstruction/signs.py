"""Make the sign of ξ′^(−½) continuous over the label plane.

Each trajectory carries a sign from its own path, which flips between neighbours wherever a caustic
passed between them at some earlier time. Neighbours are joined from the heaviest down, so that the
one branch cut which each caustic really needs falls where nothing contributes.
"""

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry


def continuous_signs(prefactor: Array, weight: Array, area: Array, edges: Array) -> Array:
    """Return ±1 for each vertex, given `edges` shaped (n, 2) that join neighbours.

    Each connected piece keeps the sign that most of its norm had: Σ `weight`² · `area` in ξ.
    """
    product = prefactor[edges[:, 0]] * prefactor[edges[:, 1]].conj()
    with np.errstate(all="ignore"):
        agreement = product.real / abs(product)  # near 0 the phase turns too fast to tell
    order = np.argsort(-weight[edges].min(axis=1) * agreement**8)
    pieces, signs = _join(len(weight), edges[order], np.where(agreement[order] < 0, -1.0, 1.0))
    votes = np.bincount(pieces, signs * weight**2 * area, len(weight))
    return signs * np.where(votes[pieces] < 0, -1, 1)


@entry
def _join(count: int, edges: Array, relative: Array) -> tuple[Array, Array]:
    """Return each vertex's piece and its sign relative to that piece, by Kruskal's algorithm."""
    parent, sign = np.arange(count), np.ones(count)
    for k in range(len(edges)):
        a, sign_a = _root(parent, sign, edges[k, 0])
        b, sign_b = _root(parent, sign, edges[k, 1])
        if a != b:
            parent[b], sign[b] = a, sign_a * sign_b * relative[k]
    for vertex in range(count):
        parent[vertex], sign[vertex] = _root(parent, sign, vertex)
    return parent, sign


@compiled
def _root(parent: Array, sign: Array, vertex: int) -> tuple[int, float]:
    """Return the root above `vertex` and their relative sign, halving the path on the way."""
    total = 1.0
    while parent[vertex] != vertex:
        above = parent[vertex]
        parent[vertex], sign[vertex] = parent[above], sign[vertex] * sign[above]
        total *= sign[vertex]
        vertex = parent[vertex]
    return vertex, total
