"""Caustics, and the removal of the sectors that diverge beyond their Stokes lines.

The symbols are those of `Endpoints`: ξ = 2γq − ip names a trajectory's Gaussian, γ is its width,
K its overlap with Ψ, and ′ is the derivative by the label.

Near a zero of ξ′ two trajectories share each ξ, and their exponents differ by

    F = i p′ ξ″ q̃³ / 3γ,    q̃ = ±√(2 (ξ − ξ*) / ξ″).

Of the three directions in which F > 0, one diverges. The 60° sector round it is removed, and the
two next to it get Berry's smooth weight,

    ½ + ½ erf(± Im F / √(2 |Re F|)).

The removal is that of Koch and Tannor (2018), and the weight that of Berry (1989). See
docs/method/three-steps.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfc

from ..definitions.endpoints import Endpoints
from ..definitions.process import Overrule
from ..runtime.arrays import Array

# The diverging direction is the one with the largest |K| on this fan. Nearer than |F| = 2 the
# three look alike, and much beyond 12 the cubic no longer holds.
FAN_F = np.array([2.0, 4.0, 7.0, 12.0])
FAN_ANGLES = np.radians([-24.0, -12.0, 0.0, 12.0, 24.0])
# A sector fades out where the fold is no guide any more, or a faint caustic's would cut into the
# main ridge. What still diverges beyond that is found by its height.
DISTORTED = 1.1  # |ln(q̃ / (label − label*))|
DISTORTION_POWER, DISTANCE_POWER = 8, 12  # of the fade: high ones leave the sector whole until then
CLEAR_MARGIN = 0.5  # in ln |K|: a smaller lead over the second direction is ambiguous
OVERRULE_REACH = 2  # in units of a caustic's scale, within which a user's choice applies to it
FAILED_HEIGHT = -1e9  # of a direction in which every trajectory fails


@dataclass(frozen=True)
class Caustic:
    """A zero of ξ′ at `label`. Angles are in radians, in the label plane.

    `removed` is the direction of the removed sector, one of `directions`, or None if the caustic is
    left untreated. `ambiguous` says that the automatic choice was a close one.
    """

    label: complex
    xi: complex
    curvature: complex  # ξ″
    cubic: complex  # F / q̃³
    extent: float  # of its sector, in units of `scale`
    height: float = 0.0  # ln |K| next to it
    removed: float | None = None
    ambiguous: bool = False

    @property
    def directions(self) -> tuple[float, ...]:
        """The three Stokes lines along which F > 0."""
        return tuple(((2 * np.pi * np.arange(3) - np.angle(self.cubic)) / 3).tolist())

    @property
    def scale(self) -> float:
        """The distance at which |F| = 1."""
        return float(abs(self.cubic) ** (-1 / 3))

    def unfold(self, labels: Array, xi: Array) -> Array:
        """Return q̃, taking the root nearer to label − label*."""
        root = np.sqrt(2 * (xi - self.xi) / self.curvature)
        return np.where((root * (labels - self.label).conj()).real < 0, -root, root)

    @np.errstate(all="ignore")
    def weight(self, labels: Array, xi: Array) -> Array:
        """Return 0 in the removed sector, rising through ½ on the Stokes lines 60° away, to 1."""
        if self.removed is None:
            return np.ones(labels.shape)
        # q̃, turned and scaled so that F = z³, and the removed sector lies round z > 0.
        z = self.unfold(labels, xi) * np.exp(-1j * self.removed) / self.scale
        # Within 30° the weight is 0 and beyond 90° it is 1. Re F vanishes at both.
        angle = np.clip(abs(np.angle(z)), np.pi / 6, np.pi / 2)
        size, turn = abs(z) ** 3, 3 * angle  # F = size · e^(i turn)
        berry = np.sqrt(size) * np.sin(turn) / np.sqrt(2 * abs(np.cos(turn)))  # Im F / √(2 |Re F|)
        removed = erfc(-berry) / 2

        distortion = np.log(abs(z) * self.scale / abs(labels - self.label))
        distance = abs(labels - self.label) / self.scale
        too_distorted = (distortion / DISTORTED) ** DISTORTION_POWER
        too_far = (distance / self.extent) ** DISTANCE_POWER
        return np.nan_to_num(1 - removed * np.exp(-too_distorted - too_far), nan=1.0)

    def overruled(self, direction: float | None) -> "Caustic":
        """Return the caustic with the sector nearest `direction` removed, or with none."""
        if direction is not None:
            direction = self.directions[np.cos(np.array(self.directions) - direction).argmax()]
        return replace(self, removed=direction, ambiguous=False)


def judge(caustics: list[Caustic], travel: Callable[[Array], Endpoints]) -> list[Caustic]:
    """Return the caustics, each with its diverging direction. `travel` propagates labels."""
    if not caustics:
        return []
    fan = (FAN_F[:, None] ** (1 / 3) * np.exp(1j * FAN_ANGLES)).ravel()
    labels = np.array(
        [c.label + c.scale * np.exp(1j * np.array(c.directions))[:, None] * fan for c in caustics]
    )
    heights = travel(labels.ravel()).height.reshape(labels.shape)  # (caustics, directions, fan)
    highest = np.fmax.reduce(heights, axis=2, initial=FAILED_HEIGHT)
    judged = []
    for caustic, height in zip(caustics, highest, strict=True):
        _, second, first = np.argsort(height)
        ambiguous = bool(height[first] - height[second] < CLEAR_MARGIN)
        judged.append(replace(caustic, removed=caustic.directions[first], ambiguous=ambiguous))
    return judged


def overrule(caustics: list[Caustic], overrules: tuple[Overrule, ...]) -> list[Caustic]:
    """Apply each of the user's choices to the nearest caustic, if that is still close by."""
    if not caustics:
        return []
    caustics = list(caustics)
    for choice in overrules:
        distances = [abs(c.label - choice.label) / c.scale for c in caustics]
        if min(distances) < OVERRULE_REACH:
            k = int(np.argmin(distances))
            caustics[k] = caustics[k].overruled(choice.direction)
    return caustics
