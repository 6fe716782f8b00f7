"""A real atom in a field that turns, as emission sees it. See docs/method/turning.md."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NoReturn

import numpy as np

from ..definitions.emitter import RETURNS, Core, Curve, Excursion, WholeAtom
from ..definitions.region import Box
from ..definitions.route import Route
from ..definitions.smoothing import faded, kinds, smoothed, without_spikes
from ..definitions.species import Species
from ..orbits.crests import Crest
from ..orbits.starts import Manifold
from ..pulses.laser import Laser
from ..pulses.polarisation import turned
from ..returns.bursts import bursts_between
from ..returns.curves import crest_curves
from ..returns.depletion import dressing
from ..returns.doubts import return_notes
from ..returns.paths import path, tunnel_exits, way_in_plane
from ..returns.turning import PlaneCurve, curves_near, found
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .nature import NaturalAtom
from .orbital import orbitals_in_plane, require_s_or_p
from .real import RealElectron, derivative, polarisability, recombined
from .scattering import BY_FORCE, ROWS
from .validity import emptied, laser_warnings, lost_note

RING_WIDTH = 1.5  # bohr: a quiver across the axis by this much breaks the glory's ring
NO_RING = 1e-2  # of the glory: less is not worth its time
LATER = RETURNS.index("later")
SAMPLES_PER_PERIOD = 16  # at which the force across the axis is read
SAME_CREST = 1 / 16  # periods, between a crest of |f| and that of its component along the axis


@dataclass(frozen=True)
class TurningAtom:
    """An `Emitter` whose terms of a(t) are shaped (times, 2, 3): components, and rows of M.

    They are in the laser's own frame, and `forces` turns them into z and x.
    """

    species: Species
    manifold: Manifold

    def __post_init__(self) -> None:
        require_s_or_p(self.species)

    @property
    def laser(self) -> Laser:
        return self.manifold.laser

    @property
    def ip(self) -> float:
        return self.manifold.level.ip

    @property
    def first_crest(self) -> float:
        return next((curve.crest.time for curve in found(self.manifold).curves), 0.0)

    def whole_atom(self) -> WholeAtom:
        return NaturalAtom(self.species)

    def curves(self, route: Route, box: Box, density: float = 1.0) -> list[Curve]:
        if route != Route():
            raise ValueError("in a field that turns, a process has no loops and no recollisions")
        low, high = box
        spans = _spans(self.manifold)
        return [curve for curve, (first, last) in spans if first <= high.real and last >= low.real]

    @remembered
    def recombination(self, curve: Curve) -> Array:
        """Return Ψ(0) times the vector that goes with each row of M.

        The electron leaves along n₀, and comes back from n. A p shell's vectors are the sum over
        its two orbitals in the plane. With cos θ = n₀ · n, they are

            row of M:   ℓ₀ − 1    dM/df              ℓ₀ + 1
            s orbital:  0         (n · f) n          n
            p shell:    n₀        cos θ (n · f) n    (3 cos θ n − n₀) / 2
        """
        assert isinstance(curve, PlaneCurve)
        angle, heading = without_spikes(np.array([curve.angle, curve.heading]), curve.step)
        leaving = np.array([np.cos(angle), np.sin(angle)])
        back = np.array([np.cos(heading), np.sin(heading)])
        pulled = back * (back * self.manifold.force(curve.times)).sum(axis=0)
        if self.species.angular == 0:
            vectors = [0 * back, pulled, back]
        else:
            cosine = np.cos(heading - angle)
            vectors = [leaving, cosine * pulled, (3 * cosine * back - leaving) / 2]
        wave = curve.wave * self._survival(curve)
        if share := self.ring_share:  # the glory stands for the later returns
            wave = wave * (1 - share * smoothed(_later(curve), curve.step))
        return np.transpose(np.array(vectors) * wave)

    def _survival(self, curve: PlaneCurve) -> Array:
        """Return the orbital's amplitude at the birth, and at the return over the core's own."""
        crest = curve.crest
        axis = crest.axis if self.species.angular else None
        tables = dressing(self.manifold)
        loss = tables.loss(np.array(crest.time), axis) + tables.loss(curve.times, axis)
        return np.exp((tables.loss(curve.times) - loss) / 2)

    @cached_property
    def ring_share(self) -> float:
        """How much is left of the glory, which is a whole ring of orbits only in a linear field."""
        return _ring_share(self.manifold)

    def glory(self, curve: Curve, longest_flight: int = 2) -> Array:
        """Return that share of the later returns in the field along the major axis.

        They begin with the curve, and may outlast it.
        """
        assert isinstance(curve, PlaneCurve)
        crest, reach = curve.crest, SAME_CREST * self.laser.period
        side = 1 if crest.axis.real > 0 else -1
        along = self.laser.along if side == 1 else self.laser.along.mirrored()
        linear = replace(self.manifold, laser=along)
        twins: list[Curve] = []  # the return curve of the same crest in that linear field
        if self.ring_share and curve.span == self._last_of(crest).span:
            bursts = bursts_between(linear, crest.time - reach, crest.time + reach)
            twins = [twin for burst in bursts for twin in crest_curves(linear, burst.crest)]
        if not twins:
            return np.zeros((0, 2, ROWS))

        axial, electron = twins[0], RealElectron(self.species)
        later = faded(_later(axial), axial)[:, None] * electron.recombination(axial)
        rings = electron.glory(linear, axial, longest_flight)
        terms = np.pad(rings, ((0, max(len(later) - len(rings), 0)), (0, 0)))
        terms[: len(later)] += later
        terms[:, BY_FORCE] *= along(axial.step * (axial.first + np.arange(len(terms))))

        # Put them on the times of `curve`. They have no component across the axis.
        delay = axial.first - curve.first
        terms = np.pad(terms, ((delay, 0), (0, 0))) if delay > 0 else terms[-delay:]
        return side * self.ring_share * np.stack([terms, np.zeros_like(terms)], axis=1)

    def _last_of(self, crest: Crest) -> PlaneCurve:
        """Return the curve of a crest that goes on the longest."""
        near = curves_near(self.manifold, found(self.manifold).curves, crest.time)
        return max((each for each in near if each.crest == crest), key=lambda each: each.span[1])

    def forces(self, t: Array, terms: Array, core: Core | None) -> tuple[Array, Array]:
        """Return the recombination, with the core's dipole α f and the free electrons' f."""
        if core is None:
            return np.zeros((2, len(t))), np.zeros((2, len(t)))
        manifold = self.manifold
        c = core.amplitude(t)
        bound = abs(c) ** 2
        electrons = orbitals_in_plane(self.species) - 1 + bound  # that are still bound
        alpha = polarisability(manifold.level, core)
        f = manifold.force(t)
        own = electrons * alpha * derivative(lambda t: manifold.force(t, 1), t) + (1 - bound) * f
        returning = recombined(self.species, np.moveaxis(terms, 0, -1), np.hypot(*f), step=t[1])
        acceleration = turned(own - 2 * (c.conj() * returning).real, self.laser.angle)
        return -acceleration, acceleration

    def doubts(self) -> tuple[str, ...]:
        """Return the reasons for which trajectories may fail in this laser."""
        return (
            *laser_warnings(self.laser, self.ip, axial=True),
            *emptied(self.manifold),
            *lost_note(list(found(self.manifold).lost)),
            *return_notes(found(self.manifold)),
        )

    def departures(self, route: Route, labels: Array) -> tuple[Array, Array]:
        return np.zeros(len(labels), complex), self.exits(route, labels)

    def exits(self, route: Route, labels: Array) -> Array:
        nearest = [self._nearest(label) for label in labels.tolist()]
        exits = np.empty(len(labels))
        for curve, own in groupby(range(len(labels)), key=lambda j: nearest[j][0]):
            rows = list(own)
            _, exits[rows] = tunnel_exits(self.manifold, curve, [nearest[j][1] for j in rows])
        return exits

    def way(self, route: Route, curve: Curve, row: int) -> dict[str, Array]:
        assert isinstance(curve, PlaneCurve)
        return way_in_plane(self.manifold, curve, row)

    def excursion(self, label: complex, route: Route) -> Excursion:
        """Only the labels on a return curve come back, so it is that of the nearest."""
        curve, k = self._nearest(label)
        birth = complex(curve.label[k])
        _, distances = tunnel_exits(self.manifold, curve, [k])
        return Excursion(
            birth=birth,
            exit=float(distances[0]),
            tunnelling_time=birth.imag,
            time=curve.times[k],
            energy=curve.energy[k].real,
            kind=RETURNS[kinds(curve, route)[k]],
        )

    def path(self, label: complex) -> tuple[Array, Array]:
        """Return real times, and Re z + i Re x of any return that is nearest to a label."""
        if not _spans(self.manifold):
            return np.empty(0), np.empty(0, complex)
        times, places = path(self.manifold, *self._nearest(label))
        return times, places * np.exp(1j * self.laser.angle)

    def _nearest(self, label: complex) -> tuple[PlaneCurve, int]:
        """Return the curve that passes nearest to a label, and the place on it."""
        curves = found(self.manifold).curves
        if not curves:
            raise ValueError("no electron comes back to the nucleus in this field")
        near = curves_near(self.manifold, curves, label.real) or curves
        curve = min(near, key=lambda curve: abs(curve.label - label).min())
        return curve, int(abs(curve.label - label).argmin())

    def wavefunction_doubts(self, t: float, outside: float) -> NoReturn:
        _refuse(self.laser, "the wavefunction")

    def ridges(self, *_: Any, **__: Any) -> NoReturn:
        _refuse(self.laser, "a ridge")

    def passage(self, *_: Any, **__: Any) -> NoReturn:
        _refuse(self.laser, "the wavefunction")


def _later(curve: Curve) -> Array:
    """Return the weight 1 for each of a curve's later returns, and 0 for the short and the long."""
    return np.where(kinds(curve, Route()) == LATER, 1.0, 0.0)


def _refuse(laser: Laser, what: str) -> NoReturn:
    laser.require_linear(what)
    raise AssertionError("only a planar laser turns")


@remembered
def _spans(manifold: Manifold) -> list[tuple[Curve, tuple[float, float]]]:
    """Return each curve, with the range of Re t₀ along it."""
    curves = found(manifold).curves
    return [(curve, (curve.label.real.min(), curve.label.real.max())) for curve in curves]


@remembered
def _ring_share(manifold: Manifold) -> float:
    laser = manifold.laser
    t = np.linspace(0, laser.duration, math.ceil(SAMPLES_PER_PERIOD * laser.periods))
    quiver = abs(manifold.force(t)[1]).max() / laser.omega**2
    share = math.exp(-((quiver / RING_WIDTH) ** 2))
    return max(share - NO_RING, 0) / (1 - NO_RING)  # rescaled to reach 0 without a jump
