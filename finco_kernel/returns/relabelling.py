"""The labels of the same electrons on two dressed manifolds, whose orbits start differently.

The energy with which an orbit leaves the nucleus is a choice, which A₀ makes up for. So the wave
far away hardly depends on it, but the label t₀ does.
"""

import numpy as np

from ..orbits.starts import Manifold
from ..runtime.arrays import Array
from .bursts import burst_of, bursts_between
from .curves import CREST_REACH, crest_curves

STARK_SHIFT = 1.5  # −dh/df of a 1D orbit on which the field has grown slowly
LOCALITY = 6  # the power of the distance by which a known pair's weight falls
LEAST_DISTANCE = 1e-9  # added to that distance, so that a known label has a finite weight
CHUNK = 200  # labels that are weighed against all pairs at once


def stark_manifold(manifold: Manifold) -> Manifold:
    """Return the 1D atom's dressed manifold whose orbits have the true linear Stark shift."""
    return Manifold(manifold.level.with_shift(STARK_SHIFT), manifold.laser, dressed=True)


def relabelled(labels: Array, source: Manifold, target: Manifold) -> Array:
    """Return flat labels, each moved as far as the nearest electrons' labels move.

    The moves of those known electrons are averaged with inverse-distance weights.
    """
    if not len(labels):
        return labels
    old, new = _pairs(source, target, labels.real.min(), labels.real.max())
    moved = np.array(labels, complex)
    if not len(old):
        return moved
    for first in range(0, len(labels), CHUNK):
        some = moved[first : first + CHUNK]  # a view, which is moved in place
        weights = (abs(some[:, None] - old) + LEAST_DISTANCE) ** -LOCALITY
        some += weights @ (new - old) / weights.sum(axis=1)
    return moved


def _pairs(source: Manifold, target: Manifold, first: float, last: float) -> Array:
    """Return both labels of the electrons that are born between two times, in two rows.

    Two labels stand for one electron if they lie as far along a ridge, or return at one time.
    """
    margin = CREST_REACH * source.laser.period
    pairs = [np.empty((2, 0), complex)]
    for burst in bursts_between(source, first - margin, last + margin):
        ridge = burst_of(target, burst.crest).ridge
        if len(ridge) == len(burst.ridge):
            pairs.append(np.array([burst.ridge, ridge]))
        old_curves = crest_curves(source, burst.crest)
        new_curves = crest_curves(target, burst.crest)
        for old, new in zip(old_curves, new_curves, strict=False):
            _, in_old, in_new = np.intersect1d(old.times, new.times, return_indices=True)
            pairs.append(np.array([old.label[in_old], new.label[in_new]]))
    return np.concatenate(pairs, axis=1)
