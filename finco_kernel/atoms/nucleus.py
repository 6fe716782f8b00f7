"""How an atom's labels are sampled: on thin ridges, which end in a pole at each collision."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ..definitions.endpoints import Endpoints
from ..definitions.region import Box
from ..definitions.sampling import SamplingRules
from ..orbits.starts import Manifold
from ..returns.bursts import Burst, bursts, bursts_between
from ..returns.edge import BEHIND, NEAR, in_front, stokes_edge
from ..runtime.arrays import Array
from ..runtime.memory import remembered

FAINTEST = 1e-3  # of the largest |K|: the method's own error is far above it
SPREAD = 1.0  # by which ln |K| stays below ln ‖Ψ‖ for a packet spread along a ridge
ROUGH_SPLITS = 8  # ridges end on branch cuts, and grow thin with time
POLE = 2.25  # the |q| within which the mesh leaves ξ′ ∝ 1/q² to the near wave
YOUNG = 0.3  # periods after its birth, during which a trajectory is still by the barrier
OUTLINE_DEPTH = 6.0  # in ln |K| below a ridge's top, where a proposed region ends
WHOLE_AGE = 0.35  # periods after its birth, when a packet has left and none of it is back
WEIGHED = 2.5  # times NEAR: the Re q beyond which a trajectory keeps its whole weight
VIEW_WIDTH = 1 / 3  # periods: the largest half-width of a view of one burst's labels
BEFORE, AFTER = 1 / 4, 1 / 2  # periods round a process's labels, whose crests count as its own
LEAST_NORM = 1e-6  # it stands in where nothing is freed, so that the ceiling stays finite

FIELD_FREE = SamplingRules(
    faintest=FAINTEST, rough_shrink=16.0, rough_splits=ROUGH_SPLITS, connected=False
)
"""Without a field, the outer caustics lie right by the poles of the collisions."""


@dataclass(frozen=True)
class DrivenRules(SamplingRules):
    """The rules in a laser of this `period`. Separate ridges are the user's to choose."""

    period: float = math.inf

    def weight(self, ends: Endpoints, t: float) -> Array:
        """Cut off the divergence at a collision, and all that has gone through the nucleus."""
        weight = np.ones(ends.q.shape)
        near = ends.q.real < WEIGHED * NEAR
        q, p = ends.q[near], ends.p[near]
        weight[near] = stokes_edge(q, p, ends.gamma) * in_front(q, p, ends.gamma)
        return weight

    def crowded(self, ends: Endpoints) -> Array:
        """Return which ends are among the caustics of a collision, or behind the nucleus."""
        return (abs(ends.q) < NEAR) | (ends.centre < 0)

    def has_sector(self, ends: Endpoints, t: float) -> Array:
        """Spare the caustic at the barrier, whose highest direction is the leaving packet."""
        return ~self.crowded(ends) & (t - ends.birth.real > YOUNG * self.period)

    def ridge_view(self, birth: complex, t: float, half: complex) -> tuple[float, complex]:
        """Look at one burst, before any of it has come back."""
        whole = birth.real + WHOLE_AGE * self.period if cmath.isfinite(birth) else t
        return whole, complex(min(half.real, VIEW_WIDTH * self.period), half.imag)


@remembered
def driven_rules(manifold: Manifold, box: Box | None) -> DrivenRules:
    """Return the rules for the labels in `box`, with ceilings from the norm that crests free."""
    period = manifold.laser.period
    every = bursts(manifold.as_dressed)
    own, first = every, -math.inf
    if box and manifold.dressed:
        low, high = box
        first, last = low.real - BEFORE * period, high.real + AFTER * period
        own = bursts_between(manifold, first, last) or every
    return DrivenRules(
        ceiling=_ceiling(own),
        highest=_highest(manifold.as_dressed),
        faintest=FAINTEST,
        spread=SPREAD,
        rough_splits=ROUGH_SPLITS,
        sector_extent=math.inf,
        connected=False,
        behind=BEHIND - 1,
        earliest=first,
        pole=POLE,
        outline_depth=OUTLINE_DEPTH,
        period=period,
    )


@remembered
def _highest(manifold: Manifold) -> float:
    return _ceiling(bursts(manifold))


def _ceiling(found: tuple[Burst, ...]) -> float:
    """Return the ln |K| that the top of the strongest burst's ridge should have."""
    freed = max((burst.norm for burst in found), default=0.0)
    return math.log(min(freed, 1) or LEAST_NORM) / 2 - SPREAD
