"""Trajectories by themselves, without a study."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.atom import Atom
from ..definitions.endpoints import Endpoints, Status
from ..definitions.laser import Laser
from ..definitions.route import Contour, Route
from ..definitions.system import System
from ..runtime import checks
from ..runtime.arrays import Array, read_only

LATEST = 1e6  # a.u.: past the end of the longest laser


class Trajectories:
    """The ends of trajectories: read-only arrays shaped like their labels.

    `q`, `p` and `action` (with S₀) are the end values, and `dq` and `dp` the derivatives by the
    label. Where `status` is not `Status.OK` they are NaN.
    """

    def __init__(self, ends: Endpoints, signed_ends: Callable[[float], Endpoints]) -> None:
        self.q, self.p, self.action = map(read_only, (ends.q, ends.p, ends.action))
        self.dq, self.dp, self.status = map(read_only, (ends.dq, ends.dp, ends.status))
        self._gamma, self._signed_ends = ends.gamma, signed_ends

    def overlap(self, gamma: float | None = None) -> Array:
        """Return K = (8γπ)^¼ ξ′^(−½) e^σ ≈ ⟨g|Ψ(t)⟩, for the Gaussian g at ξ = 2γq − ip.

        The root's sign is followed along the path and depends on γ, so this travels again.
        """
        gamma = self._gamma if gamma is None else checks.positive("gamma", gamma)
        return read_only(self._signed_ends(gamma).kernel)

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        return f"Trajectories({', '.join(f'{n} {Status(s).name}' for s, n in counts)})"


def propagate(
    q0: ArrayLike,
    path: Route | Contour,
    t: float | None = None,
    laser: Laser | None = None,
    *,
    system: System | None = None,
    gamma: float = 0.3,
    tol: float = 1e-10,
) -> Trajectories:
    """Follow the labels `q0` along a route to the real time `t`, or to the end of a contour.

    The system is the atom in `laser`, unless `system` gives another. `tol` bounds the relative
    error of each step. A trajectory that fails gets a `Status`, and leaves the others alone.

    >>> end = propagate(2 - 17j, Route(loops=3), t=12 * np.pi)
    >>> print(np.round(end.q, 5), np.round(end.overlap(gamma=0.5), 5))
    (3.93806+0.12273j) (0.22188-0.02283j)
    """
    if system is not None and laser is not None:
        raise ValueError("give either laser or system, not both: a system holds its own laser")
    source = Atom(laser) if system is None else system
    if not isinstance(source, System):
        raise ValueError(f"system must be an Atom or a Model, got {system!r}")
    checks.at_most("trajectories", np.size(q0), checks.MAX_SAMPLES)
    if np.asarray(q0).dtype.kind not in "cfiu":
        raise ValueError(f"q0 must hold complex numbers, got {q0!r}")
    labels = np.array(q0, complex)
    tol = checks.number("tol", tol, 1e-16, 1e-2)
    if isinstance(path, Route):
        if t is None:
            raise ValueError("a Route needs t, the real time at which it ends")
        times = np.array([checks.number("t", t, 0, LATEST)])
    elif not isinstance(path, Contour):
        raise ValueError(f"path must be a Route or a Contour, got {path!r}")
    elif t is not None and not np.isclose(t, path.vertices[-1]):
        raise ValueError(f"t = {t!r}, but the contour ends at {path.vertices[-1]:g}")

    def travel(gamma: float, signed: bool = True) -> Endpoints:
        if isinstance(path, Route):
            ends = source.travel(labels.ravel(), path, times, gamma, tol, prune=False)[:, 0]
        else:
            ends = source.follow(labels.ravel(), path, gamma, tol, signed=signed)
        return ends.reshape(labels.shape)

    return Trajectories(travel(checks.positive("gamma", gamma), signed=False), travel)
