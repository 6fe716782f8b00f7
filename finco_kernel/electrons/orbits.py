"""A real atom's photoelectrons, from the orbits that a study selects."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..atoms.atom import Atom
from ..definitions.emitter import ORBITS
from ..definitions.process import Process
from ..definitions.region import Region
from ..definitions.settings import Settings
from ..returns.depletion import dressing
from ..runtime.arrays import Array
from ..runtime.memory import lasting, remembered
from .beams import Beams
from .doubts import doubts
from .ensemble import Ensemble, ensemble
from .kepler import Elements
from .selection import nearest_on_ridges, owners, without
from .source import Shares, Source

AXES = 1 + 0j, 1j  # of the p orbitals, as z + ix
LABEL_STEP = 0.25  # to which labels are rounded, so that few points stand for all in a selection


@dataclass(frozen=True, eq=False)
class Labels:
    """The distinct `points` that stand for the rays' labels, and the one that each ray `has`.

    They are in the order of their real parts, each with the `nearest` point of a ridge.
    """

    points: Array
    nearest: Array
    has: Array


class FromOrbits(Source):
    """Those of a `study`. If `automatic`, its processes are not asked, and every birth counts."""

    name = "trajectories"

    def __init__(self, study: Settings, whole: bool, automatic: bool = False) -> None:
        super().__init__(study.system, whole)
        self.study, self._automatic = study, automatic
        self._fineness = study.resolution

    @property
    def ensemble(self) -> Ensemble:
        """The rays of the whole pulse."""
        return _ensemble(self.atom.upright(), self._fineness)

    @property
    def labels(self) -> Labels:
        """The rays' labels t₀."""
        return _labels(self.atom, self._fineness)

    @cached_property
    def owners(self) -> Array:
        """The index of a process that selects each of the `labels`, or −1."""
        return owners(self.study, self.labels.points, self.labels.nearest)

    @cached_property
    def counted(self) -> Array:
        """Which rays are selected."""
        counted = np.isin(ORBITS, self.study.orbits)[self.ensemble.rays["kind"]]
        return counted if self._automatic else counted & (self.owners >= 0)[self.labels.has]

    def factors(self, m: int) -> Array:
        """Return each ray's factor from one orbital: its direction, and what is left of it."""
        return _factors(self.atom.upright(), self._fineness, m)

    def beams(self, m: int) -> tuple[Array, Beams, Array]:
        """Return the indices of the rays whose beams count, those beams, and their amplitudes."""
        rays, own = self.ensemble.rays, np.flatnonzero(self.counted & self.ensemble.shining)
        orbits = np.empty(len(own), [(name, float) for name in Elements._fields])
        for name in Elements._fields:
            orbits[name] = rays[name][own]
        amplitudes = rays["amplitude"][own] * self.factors(m)[own]
        return own, Beams(orbits, None if self.laser.turns else m), amplitudes

    def amplitude(self, m: int, k: Array, angle: Array) -> Array:
        _, beams, amplitudes = self.beams(m)
        return beams.summed(amplitudes, k, angle)

    def shares(self, m: int) -> Shares:
        return self._shares(m, self.counted)

    def _shares(self, m: int, counted: Array) -> Shares:
        found, tables = self.ensemble, dressing(self.atom.upright().trajectories)
        probability = found.rays["probability"] * abs(self.factors(m)) ** 2 * counted
        bound = found.rays["energy"] < 0
        free = probability[~bound] @ found.resolved[~bound]
        loss = tables.loss(np.array(self.laser.duration), _axis(self.atom, m))
        parts = free, probability[bound].sum(), probability[~bound].sum() - free
        return Shares(*map(float, (*parts, -math.expm1(-loss))))

    def driven_by(self, atom: Atom) -> FromOrbits:
        study = self.study.replace(system=atom, processes=(), time=0.0)
        return FromOrbits(study, self.whole, automatic=True)

    def notes(self) -> tuple[str, ...]:
        everything = np.ones(len(self.ensemble.rays), bool)
        orbitals = self.orbitals if self.laser.turns else range(1)
        shares = Shares(*np.sum([self._shares(m, everything) for m in orbitals], axis=0))
        return doubts(
            self.atom.upright(),
            shares,
            self.ensemble.lost,
            bool(self.counted.any() or not everything.any()),
        )


def without_births(study: Settings, cut: Region) -> list[Process]:
    """Return a study's processes with a cut, which takes away the orbits whose labels it holds."""
    labels = FromOrbits(study, False).labels
    return without(study, cut, labels.points, labels.nearest)


def _axis(atom: Atom, m: int) -> complex | None:
    """Return that of a p orbital, or None for an s orbital."""
    return AXES[m] if atom.species and atom.species.angular else None


def _ensemble(atom: Atom, resolution: float) -> Ensemble:
    assert atom.species
    return ensemble(atom.species, replace(atom.trajectories, fineness=resolution))


@remembered
def _factors(atom: Atom, resolution: float, m: int) -> Array:
    rays, axis = _ensemble(atom, resolution).rays, _axis(atom, m)
    left = np.exp(-dressing(atom.trajectories).loss(rays["birth"], axis) / 2)
    return left if axis is None else left * rays["orbitals"][:, m]


@lasting
def _labels(atom: Atom, resolution: float) -> Labels:
    labels = _ensemble(atom.upright(), resolution).rays["label"]
    points, has = np.unique(np.round(labels / LABEL_STEP) * LABEL_STEP, return_inverse=True)
    return Labels(points, nearest_on_ridges(atom, points), has.astype(np.int32))
