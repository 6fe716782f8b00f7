"""Where trajectories end, and what FINCO makes of that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import shared


class Status(IntEnum):
    """How one trajectory ended. Unless it is `OK`, its values are NaN.

    Attributes
    ----------
    OK
        It reached its end.
    SINGULAR_START
        The manifold is singular at this label: q₀ = 0, or the energy is zero, at q₀ = ±i.
    HIT_SINGULARITY
        The contour runs through a singularity time.
    NO_SINGULARITY
        The route asks for a loop or a recollision that this label does not have.
    DIVERGED
        The trajectory ran off to infinity.
    TOO_MANY_STEPS
        The integrator reached its limit of steps.
    NOT_YET
        At this time it belongs to an earlier process, as it has still to recollide.
    PASSED
        It went through the nucleus, so it belongs to the route with one more recollision.
    """

    OK = 0
    SINGULAR_START = 1
    HIT_SINGULARITY = 2
    NO_SINGULARITY = 3
    DIVERGED = 4
    TOO_MANY_STEPS = 5
    NOT_YET = 6
    PASSED = 7


# One end, as compiled code writes it. The fields are those of `Endpoints`, in their order.
END = np.dtype(
    [(name, complex) for name in ("q", "p", "action", "dq", "dp", "prefactor", "birth", "spread")]
    + [("status", np.int8)],
    align=True,
)


@shared
def centre_of(end: Any, gamma: float) -> Any:
    """Return q̄ = Re ξ / 2γ for an END record, or for `Endpoints`."""
    return end.q.real + end.p.imag / (2 * gamma)


@shared
def height_of(end: Any, gamma: float) -> Any:
    """Return ln |K|, less the spike that ξ′^(−½) has at a caustic.

    That is Re σ + ¼ ln(8γπ |prefactor|⁴ min(|ξ′|², 1)), with σ as in `Endpoints.sigma`.
    """
    p_bar = end.p.real - 2 * gamma * end.q.imag
    real_sigma = (end.p.real**2 - end.p.imag**2 - p_bar**2) / (4 * gamma) - end.action.imag
    dxi = 2 * gamma * end.dq - 1j * end.dp
    prefactor_squared = end.prefactor.real**2 + end.prefactor.imag**2
    without_spike = np.minimum(dxi.real**2 + dxi.imag**2, 1.0)
    return real_sigma + np.log(8 * gamma * np.pi * prefactor_squared**2 * without_spike) / 4


@dataclass(frozen=True)
class Endpoints:
    """The ends of trajectories, as arrays of one shape, for Gaussians of width parameter `gamma`.

    `action` includes S₀. `dq` and `dp` are derivatives by the label at fixed time. `prefactor` is
    ξ′^(−½) with its sign followed along the path, times any amplitude of the manifold. `birth` is
    the complex time at which the trajectory left its last bound loop. In three dimensions, `spread`
    is how far off the axis a neighbour lies for each radian of its start; in one it is 1.
    """

    gamma: float
    q: Array
    p: Array
    action: Array
    dq: Array
    dp: Array
    prefactor: Array
    birth: Array
    spread: Array
    status: Array

    def __getitem__(self, index: Any) -> Endpoints:
        part = self._map(lambda array: array[index])
        if "height" in vars(self):  # which is slow to compute again
            vars(part)["height"] = self.height[index]
        return part

    def reshape(self, shape: tuple[int, ...]) -> Endpoints:
        """Return the same ends in another shape."""
        return self._map(lambda array: array.reshape(shape))

    def _map(self, change: Callable[[Array], Any]) -> Endpoints:
        return Endpoints(self.gamma, *(change(getattr(self, name)) for name in END.names or ()))

    @cached_property
    def xi(self) -> Array:
        """ξ = 2γq − ip, which labels the Gaussian at q̄ = Re ξ / 2γ with momentum p̄ = −Im ξ."""
        return 2 * self.gamma * self.q - 1j * self.p

    @cached_property
    def dxi(self) -> Array:
        """ξ′, the derivative of ξ by the label. It vanishes at a caustic."""
        return 2 * self.gamma * self.dq - 1j * self.dp

    @cached_property
    def centre(self) -> Array:
        """q̄, the real position of the Gaussian."""
        return centre_of(self, self.gamma)

    @cached_property
    def sigma(self) -> Array:
        """σ = iS + (p² − p̄²) / 4γ."""
        return 1j * self.action + (self.p**2 - self.xi.imag**2) / (4 * self.gamma)

    @property
    def kernel(self) -> Array:
        """K = (8γπ)^¼ ξ′^(−½) e^σ, which approximates `⟨g|Ψ(t)⟩`."""
        with np.errstate(over="ignore", invalid="ignore"):
            return (8 * self.gamma * np.pi) ** 0.25 * self.prefactor * np.exp(self.sigma)

    @cached_property
    def height(self) -> Array:
        """`ln |K|`, less the spike that ξ′^(−½) has at a caustic."""
        with np.errstate(all="ignore"):
            return height_of(self, self.gamma)

    def pack(self) -> Array:
        """Return the ends as one array of END records."""
        records = np.empty(self.q.shape, END)
        for name in END.names or ():
            records[name] = getattr(self, name)
        return records

    @classmethod
    def unpack(cls, records: Array, gamma: float) -> Endpoints:
        """Return a view of END records."""
        return cls(gamma, **{name: records[name] for name in END.names or ()})
