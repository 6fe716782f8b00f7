"""Trajectories by themselves, without a study."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.atom import Atom
from ..definitions.endpoints import Endpoints, Status
from ..definitions.route import Contour, Route
from ..definitions.system import System, brief
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array, read_only
from ..runtime.work import part_of, progress_if_slow

LATEST = 1e6  # a.u.: past the end of the longest laser
BLOCK = 200_000  # trajectories at a time: their working memory is several times their results


class Travel(Protocol):
    """Computes some trajectories, which have been chosen already."""

    def __call__(self, gamma: float, names: tuple[str, ...], *, signed: bool) -> dict[str, Array]:
        """Return these attributes of the ends. Only if `signed` is each root's sign followed."""


class Trajectories:
    """The ends of trajectories, as `propagate` returns them.

    Each attribute is a read-only array shaped like the labels, in atomic units. Where `status` is
    not `Status.OK`, the others are NaN.

    Attributes
    ----------
    q, p : ndarray of complex
        The position and the momentum.
    action : ndarray of complex
        The action S, which includes the initial S₀ = −i ln Ψ₀.
    dq, dp : ndarray of complex
        The derivatives of `q` and `p` by the label.
    status : ndarray of int
        The `Status` with which each trajectory ended.
    """

    def __init__(self, travel: Travel, gamma: float, source: str = "") -> None:
        self._source = source
        self._travel = travel
        self._gamma = gamma
        ends = travel(gamma, ("q", "p", "action", "dq", "dp", "status"), signed=False)
        self.q = ends["q"]
        self.p = ends["p"]
        self.action = ends["action"]
        self.dq = ends["dq"]
        self.dp = ends["dp"]
        self.status = ends["status"]

    def overlap(self, gamma: float | None = None) -> Array:
        """Return each trajectory's estimate of the overlap of Ψ(t) with a Gaussian.

        ::

            K = (8γπ)^¼ ξ′^(−½) e^σ ≈ ⟨g|Ψ(t)⟩,   ξ = 2γq − ip,   σ = iS + (p² − p̄²) / 4γ

        The Gaussian g lies at q̄ = Re ξ / 2γ with the momentum p̄ = −Im ξ, and ξ′ is the derivative
        by the label. The root's sign is followed along the path and depends on γ, so each call
        computes the trajectories again.

        Parameters
        ----------
        gamma : float, optional
            The width parameter γ, in 1/bohr². By default it is the one given to `propagate`.

        Returns
        -------
        ndarray of complex
            K, shaped like the labels.
        """
        gamma = self._gamma if gamma is None else checks.positive("gamma", gamma)
        return self._travel(gamma, ("kernel",), signed=True)["kernel"]

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        ends = ", ".join(f"{n} {Status(s).name}" for s, n in counts)
        return f"Trajectories({self._source}; {ends})"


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
    """Follow classical trajectories through complex time.

    Each starts on the manifold of the initial state, and obeys::

        dq/dt = p,   dp/dt = −∂V/∂q,   dS/dt = p²/2 − V

    A trajectory that fails gets a `Status`, and leaves the others alone.

    Parameters
    ----------
    q0 : array_like of complex
        The labels, in any shape: initial positions in bohr or, on an atom's dressed manifold,
        times of birth in atomic units.
    path : Route or Contour
        A recipe that each trajectory follows round its own singularity times, or one polyline in
        complex time for them all.
    t : float, optional
        The real time at which a route ends, in atomic units. A contour needs none.
    laser : Laser, optional
        The laser that drives the one-dimensional atom. By default there is no field.
    system : Atom or Model, optional
        Another system, in place of that atom and `laser`.
    gamma : float, default 0.3
        The default γ of `overlap`, in 1/bohr².
    tol : float, default 1e-10
        The bound on the relative error of each step, from 1e-16 to 0.01.

    Returns
    -------
    Trajectories
        The ends `q`, `p`, `action`, `dq`, `dp`, `status` and `overlap(gamma)`, shaped like `q0`.

    Examples
    --------
    >>> import numpy as np
    >>> import finco_kernel as fk
    >>> end = fk.propagate(2 - 17j, fk.Route(loops=3), t=12 * np.pi)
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
        _check_side(source, labels, path)
        if t is None:
            raise ValueError("a Route needs t, the real time at which it ends")
        times = np.array([checks.number("t", t, 0, LATEST)])
    elif not isinstance(path, Contour):
        raise ValueError(f"path must be a Route or a Contour, got {path!r}")
    elif t is not None and not np.isclose(t, path.vertices[-1]):
        raise ValueError(f"t = {t!r}, but the contour ends at {path.vertices[-1]:g}")

    def block(part: Array, gamma: float, signed: bool) -> Endpoints:
        if isinstance(path, Route):
            return source.travel(part, path, times, gamma, tol, prune=False)[:, 0]
        return source.follow(part, path, gamma, tol, signed=signed)

    def travel(gamma: float, names: tuple[str, ...], *, signed: bool) -> dict[str, Array]:
        flat = labels.ravel()
        arrays = {n: np.empty(flat.size, np.int8 if n == "status" else complex) for n in names}
        count = max(flat.size, 1)  # with no labels, the system still checks the path
        with progress_if_slow("Trajectories"):
            for first in range(0, count, BLOCK):
                with part_of(first / count, min(BLOCK / count, 1.0)):
                    ends = block(flat[first : first + BLOCK], gamma, signed)
                for name, array in arrays.items():
                    array[first : first + BLOCK] = getattr(ends, name)
        return {name: read_only(array.reshape(labels.shape)) for name, array in arrays.items()}

    return Trajectories(travel, checks.positive("gamma", gamma), brief(source))


def _check_side(system: System, labels: Array, route: Route) -> None:
    """Refuse times of birth at which the force frees the electron toward x < 0."""
    laser = system.laser
    if not (laser and isinstance(system, Atom) and system.dressed) or laser.planar or route.loops:
        return
    inward = laser(labels.real[np.isfinite(labels)]) < 0
    advice = "For a label of side -1, give system=system.on_side(-1), which mirrors it onto x > 0"
    if inward.size and inward.all():
        raise ValueError(f"at these times of birth the force points toward x < 0. {advice}")
    if inward.any():
        text = f"{inward.sum()} labels are born while the force points toward x < 0. {advice}"
        checks.warn(text)
