"""Make the sign of ξ′^(−½) continuous over the label plane.

Each trajectory carries a sign from its own path, which flips between neighbours wherever a caustic
passed between them at some earlier time. Neighbours are joined from the heaviest down, so that the
one branch cut which each caustic really needs falls where nothing contributes.
"""

from collections.abc import Callable

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry

VOTERS = 7  # trajectories that choose the sign of one piece
FAINTEST_PIECE = 1e-4  # of the norm


def continuous_signs(
    prefactor: Array, weight: Array, area: Array, edges: Array, own: Callable[[Array], Array]
) -> Array:
    """Return ±1 for each vertex, given `edges` shaped (n, 2) that join neighbours.

    Each connected piece takes the sign that most of its norm, Σ `weight`² · `area` in ξ, has from
    its own path. `own` gives the prefactors of the few vertices that stand for that norm.
    """
    one, other = edges.T
    product = prefactor[one] * prefactor[other].conj()
    relative = np.copysign(1.0, product.real)
    # Where the phase turns by about 90° along an edge, its relative sign is a guess. So edges are
    # ranked by their lighter end times cos⁸ of that angle, which puts such ones last.
    with np.errstate(all="ignore"):
        cos_squared = product.real**2 / (product.real**2 + product.imag**2)
    lightest = np.minimum(weight[one], weight[other])
    order = np.argsort(-lightest * np.square(np.square(cos_squared)))
    pieces, signs = join_edges(len(weight), edges[order], relative[order])

    voters = _voters(pieces, np.fmax(weight**2 * area, 0))
    agree = np.sign((signs[voters] * prefactor[voters] * own(voters).conj()).real)
    votes = np.bincount(pieces[voters], np.nan_to_num(agree), len(weight))  # a failure abstains
    return signs * np.where(votes[pieces] < 0, -1, 1)


def _voters(pieces: Array, norms: Array) -> Array:
    """Return vertices at even quantiles of the norm of each piece that has any to speak of."""
    order = np.argsort(pieces, kind="stable")
    totals = np.bincount(pieces, norms)
    heavy = totals > FAINTEST_PIECE * totals.sum()
    shares = (np.arange(VOTERS) + 0.5) / VOTERS
    levels = np.cumsum(totals)[heavy, None] - totals[heavy, None] * shares
    return order[np.searchsorted(np.cumsum(norms[order]), levels.ravel())]


@entry
def join_edges(count: int, edges: Array, relative: Array) -> tuple[Array, Array]:
    """Return each vertex's piece and its sign relative to that piece, by Kruskal's algorithm."""
    parent, sign = np.arange(count), np.ones(count)
    for k in range(len(edges)):
        a, sign_a = _root(parent, sign, edges[k, 0])
        b, sign_b = _root(parent, sign, edges[k, 1])
        if a != b:
            parent[b] = a
            sign[b] = sign_a * sign_b * relative[k]
    for vertex in range(count):
        parent[vertex], sign[vertex] = _root(parent, sign, vertex)
    return parent, sign


@compiled
def _root(parent: Array, sign: Array, vertex: int) -> tuple[int, float]:
    """Return the root above `vertex` and their relative sign, halving the path on the way."""
    total = 1.0
    while parent[vertex] != vertex:
        above = parent[vertex]
        parent[vertex] = parent[above]
        sign[vertex] *= sign[above]
        total *= sign[vertex]
        vertex = parent[vertex]
    return vertex, total
