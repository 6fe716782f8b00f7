"""Batches of trajectories in one potential, moved through complex time on all threads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..definitions.endpoints import Endpoints, Status
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from ..runtime.work import in_chunks
from . import taylor
from .formula import parse

CHUNK = 256  # trajectories between two chances to cancel: a few milliseconds
VERTICES = 16  # of a polyline at a time, which bounds the memory that their states take


class Located(NamedTuple):
    """A singularity time t* for each trajectory."""

    time: Array  # NaN where none was found
    slope: Array  # its derivative by the label
    radius: Array  # of a circle round it that holds no other


@dataclass(frozen=True)
class Motion:
    """The dynamics of a model. States are arrays of `taylor.STATE`; no method changes its input.

    `log_norm` is added to the logarithm of `initial`, to normalise it.
    """

    potential: str
    initial: str
    log_norm: float
    tol: float

    def start(self, labels: Array, mix: float = 0.0) -> Array:
        """Return the states at t = 0, where S₀ = −i ln Ψ₀ and p₀ = S₀′.

        They follow the square root of δq − i `mix` δp, from its principal value. In real time
        `mix` is 1/2γ, which makes that ξ′/2γ. Off the real axis it is 0, as ξ′ has a zero beside
        each singularity time, and the sign would depend on the radius of a loop.
        """
        states = np.zeros(len(labels), taylor.STATE)
        log = parse("initial", self.initial, logarithm=True)(labels)
        potential = parse("potential", self.potential)(labels)
        states["q"] = labels
        states["dq"] = 1
        states["mix"] = mix
        with np.errstate(all="ignore"):
            states["action"] = -1j * log.value - 1j * self.log_norm
            states["p"] = -1j * log.slope
            states["dp"] = -1j * log.curvature
            states["root"] = np.sqrt(1 - mix * log.curvature)
        regular = np.isfinite(log).all(0) & np.isfinite(potential).all(0) & (states["root"] != 0)
        return fail(states, ~regular, Status.SINGULAR_START)

    def walk(self, states: Array, vertices: Array) -> Array:
        """Return the states at each vertex of a shared polyline, or of one for each state."""
        tape = parse("potential", self.potential)
        states = states.copy()
        out = np.empty((len(states), np.shape(vertices)[-1]), taylor.STATE)
        vertices = np.array(np.broadcast_to(vertices, out.shape), complex, order="C")

        def work(part: slice) -> None:
            taylor.walk(tape.rows, tape.outputs, states[part], vertices[part], self.tol, out[part])

        in_chunks(work, len(states), CHUNK, LANES)
        return out

    def finish(self, states: Array, vertices: Array) -> Array:
        """Return the states at the end of their polylines, holding a few vertices at a time."""
        for start in range(0, vertices.shape[-1], VERTICES):
            states = self.walk(states, vertices[..., start : start + VERTICES])[:, -1]
        return states

    def go(self, states: Array, times: Array | complex) -> Array:
        """Return the states moved straight to `times`."""
        return self.walk(states, np.reshape(times, (-1, 1)))[:, 0]

    def locate(self, states: Array, aims: Array, *, precise: bool = False) -> Located:
        """Find the singularity times near `aims`, from `states`."""
        tape = parse("potential", self.potential)
        states, aims = states.copy(), aims.astype(complex)  # the search moves both
        times, radii = np.empty(len(states), complex), np.empty(len(states))

        def work(part: slice) -> None:
            times[part], radii[part] = taylor.locate(
                tape.rows, tape.outputs, states[part], aims[part], precise, self.tol
            )

        in_chunks(work, len(states), CHUNK, LANES)
        with np.errstate(all="ignore"):  # near a singularity, the motion depends on t − t* alone
            return Located(times, -states["dq"] / states["p"], radii)


def fail(states: Array, where: Array, status: Status) -> Array:
    """Return `states` with this status `where` they had not failed already."""
    states = states.copy()
    states["status"][where & (states["status"] == Status.OK)] = status
    return states


def endpoints(states: Array, gamma: float) -> Endpoints:
    """Return the states as the pipeline wants them, NaN where they failed."""
    ok = states["status"] == Status.OK
    q, p, action, dq, dp, root = (
        np.where(ok, states[name], np.nan) for name in ("q", "p", "action", "dq", "dp", "root")
    )
    with np.errstate(all="ignore"):
        # ξ′^(−½), with the sign that `root` has followed along the path.
        prefactor = 1 / (root * np.sqrt((2 * gamma * dq - 1j * dp) / root**2))
    birth = np.where(ok, 0j, np.nan)
    spread = np.where(ok, 1 + 0j, np.nan)  # as always in one dimension
    status = states["status"].astype(np.int8)
    return Endpoints(gamma, q, p, action, dq, dp, prefactor, birth, spread, status)
