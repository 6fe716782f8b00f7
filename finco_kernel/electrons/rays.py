"""Real orbits from a table of births to the detector, each with the amplitude of its beam."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..definitions.emitter import ORBITS
from ..definitions.species import Species
from ..orbits.flight import HISTORY, STATE, fly
from ..orbits.starts import Manifold
from ..pulses.drift import drift_in
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from ..runtime.work import in_chunks
from . import aiming, kepler, spreading
from .beams import MOMENTUM_WIDTHS, energy_width
from .rescattering import core_factors
from .stretch import Handover, Stretch

LONGEST_FLIGHT = 4.0  # periods, after which the quiver and the nucleus are taken to act apart
COAST = 0.5  # periods after the pulse, in which an electron may still pass the nucleus
LEAST_DRIFT = 0.7  # of the momentum at which a handover begins: a slower start cannot reach it
PULLED_BACK = 0.45  # what the nucleus adds to the drift of an orbit that is made real behind
LEAST_CLIMB = 0.25  # of ∂p_y/∂θ_y over its scale, in the breadth of a packet that has passed
CHUNK = 64 * LANES
DIRECT, INDIRECT, FORWARD, BACKWARD = range(len(ORBITS))

RAY = np.dtype(
    [
        *((name, float) for name in ("birth", "across")),  # its place in the table
        *((name, float) for name in kepler.Elements._fields),
        ("label", complex),
        ("amplitude", complex),  # of its beam, for a unit area of the table
        ("orbitals", np.complex64, 2),  # the factors of p orbitals along z and x
        ("probability", np.float32),  # for a unit area
        ("scattered", np.float32),  # the same, with what the atom's core may add
        # How many widths its beam moves with `across`, and off that line with `birth`
        ("along_row", np.float32),
        ("off_row", np.float32),
        ("kind", np.int8),  # an index of ORBITS
        ("foci", np.int8),  # how often it has crossed the axis
        ("folded", bool),  # whether ∂(h, Θ)/∂(start) is negative
    ]
)
"""One that could not be followed has the energy NaN."""


@dataclass(frozen=True, eq=False)
class Launcher:
    """It sends off the rays of one `stretch`. Some hand their wave over to complex orbits."""

    species: Species
    manifold: Manifold
    stretch: Stretch
    handovers: Sequence[Handover]

    def rays(self, birth: Array, across: Array) -> Array:
        """Return a RAY for each place in the table."""
        parts = in_chunks(lambda own: self._rays(birth[own], across[own]), len(birth), CHUNK, LANES)
        return np.concatenate(parts, dtype=RAY)

    def starts(self, birth: Array, across: Array) -> tuple[Array, Array]:
        """Return real states, and all of the table's quantities there."""
        values, *slopes = self.stretch.at(birth, across)
        states = np.zeros(len(birth), STATE)
        t, place = values[:, aiming.TIME].real, values[:, aiming.PLACE].real
        velocity = values[:, aiming.VELOCITY].real
        states["t"], states["place"], states["velocity"] = t, place, velocity
        states["action"], states["normal"] = values[:, aiming.ACTION], values[:, aiming.NORMAL]
        force = (self.manifold.force(t) * (t < self.manifold.laser.duration)).T
        force -= place / np.hypot(*place.T)[:, None] ** 3
        for by, slope in enumerate(slopes):  # from the table's own times to a fixed one
            states["tangents"][:, by] = slope[:, 1:] - np.hstack([velocity, force]) * slope[:, :1]
        return states, values

    def fly(self, states: Array, ends: Array, history: Array) -> None:
        """Take states on to some times, if those are later. The laser stops at its end."""
        batch = aiming.plane_batch(self.manifold)
        fly(batch, states, np.minimum(ends, self.manifold.laser.duration), history)
        batch["wave_count"] = batch["series_count"] = 0
        fly(batch, states, ends, history)

    def end_of_flight(self, birth: Array) -> Array:
        """Return the time until which an electron is followed."""
        laser = self.manifold.laser
        flight = LONGEST_FLIGHT * laser.period if drift_in(laser).gentle else math.inf
        return np.minimum(birth + flight, laser.duration + COAST * laser.period)

    @np.errstate(all="ignore")
    def _rays(self, birth: Array, across: Array) -> Array:
        stretch, rays = self.stretch, np.zeros(len(birth), RAY)
        states, values = self.starts(birth, across)
        rays["birth"], rays["across"] = birth, across
        rays["label"], rays["orbitals"] = values[:, aiming.LABEL], values[:, aiming.ORBITALS]
        amplitude, probability = self._leaving(states, values)

        history, handed = np.zeros(len(birth), HISTORY), np.zeros(len(birth))
        if stretch.passed:
            history["foci"] = states["normal"][:, 0].real < 0
            share = stretch.passed.share(*stretch.passed.components(self._drift(states)))
        else:
            assert stretch.share
            share, handed = stretch.share(rays["label"]), self._handed(birth, states, history)
        self.fly(states, self.end_of_flight(birth), history)

        # The complex orbits know only the Coulomb force, so what the core adds stays with these.
        core = core_factors(self.species, history["passes"])
        rays["amplitude"] = amplitude * share * (core - handed)
        rays["probability"] = probability * share * (1 - handed)
        rays["scattered"] = probability * share * np.maximum(abs(core - handed), 1 - handed) ** 2
        self._arrive(rays, states, history)
        return rays

    def _drift(self, states: Array) -> Array:
        """Return p = v − A."""
        return states["velocity"].real.T - drift_in(self.manifold.laser).potential(states["t"].real)

    def _leaving(self, states: Array, values: Array) -> tuple[Array, Array]:
        """Return the amplitude in the plane, and the probability, for a unit area of the table.

        From momenta to positions a wave gains the phase −π/4 times the signature of ∂r/∂p. Out of
        the plane it is a ring of the length 2π p_x, or in a field that turns a Gaussian.
        """
        tangents, (height, climb) = (
            states["tangents"].real.transpose(1, 2, 0),
            states["normal"].real.T,
        )
        area = abs(spreading.determinant(tangents[:, 2], tangents[:, 3]))
        signature = spreading.signature(tangents[:, :2], tangents[:, 2:])
        if not self.stretch.passed:
            signature += np.sign(height) - 1
        if self.manifold.laser.turns:
            breadth = np.sqrt(np.pi / abs(values[:, aiming.BREADTH])) / np.maximum(
                abs(climb), LEAST_CLIMB
            )
        else:
            breadth = 2 * np.pi
            area *= 1 if self.stretch.passed else abs(states["velocity"][:, 1].real)
        amplitude = np.exp(values[:, aiming.LOGARITHM] - 1j * np.pi / 4 * signature) * np.sqrt(area)
        return amplitude, abs(amplitude) ** 2 * breadth

    def _handed(self, birth: Array, states: Array, history: Array) -> Array:
        """Return the share of each ray that complex orbits carry. It flies until that is known."""
        share, laser = np.zeros(len(birth)), self.manifold.laser
        drift = self._drift(states)
        for handover in self.handovers:
            before, _ = handover.components(drift)
            late = self.stretch.behind | (before > LEAST_DRIFT * handover.along[0])
            own = np.flatnonzero(late & handover.holds(birth, laser.period))
            if not len(own):
                continue
            flown, met = states[own], history[own]
            self.fly(flown, np.full(len(own), handover.time), met)
            states[own], history[own] = flown, met
            along, across = handover.components(self._drift(flown))
            if self.stretch.behind:
                along = np.maximum(along, before[own] + PULLED_BACK)
            # A pass on the side 1 has L < 0. In a linear field the other side is its mirror image.
            last = met["passes"][np.arange(len(own)), met["passes"]["time"].argmax(axis=1)]
            side = np.sign(np.where(met["count"] > 0, -handover.side * last["momentum"], across))
            across, counts = (across, side > 0) if laser.turns else (across * side, True)
            share[own] += handover.share(along, across) * (counts & ~_backscattered(met))
        return share

    def _arrive(self, rays: Array, states: Array, history: Array) -> None:
        """Give rays their Kepler elements, their kinds, and the rest of their amplitudes."""
        laser, t = self.manifold.laser, states["t"].real
        # Take the quiver out: r − α and v − A then move in the Coulomb force alone.
        quiver, place = drift_in(laser), states["place"].real.T
        action = states["action"].real - (quiver.potential(t) * place).sum(axis=0) + quiver.phase(t)
        state = np.vstack([place - quiver.place(t), self._drift(states)])
        tangents = states["tangents"].real.transpose(1, 2, 0)
        if not laser.turns:  # mirror it to x > 0
            mirror = np.sign(state[1])
            state[1::2] *= mirror
            tangents[:, 1::2] *= mirror
            rays["orbitals"][:, 1] *= mirror
        orbit, phase = kepler.elements(t, state)
        for name, value in orbit._asdict().items():
            rays[name] = value

        slopes = np.array([kepler.slopes(t, state, tangent) for tangent in tangents])
        widths = np.array(
            [energy_width(orbit.energy), np.full(len(t), MOMENTUM_WIDTHS[laser.turns])]
        )
        scaled = slopes * np.vstack([1 / widths, widths])
        factor = spreading.in_plane(state, tangents, slopes, scaled) / np.sqrt(widths.prod(axis=0))
        ahead = np.sin(orbit.direction) < 0
        if laser.turns:
            normal, age = states["normal"].real.T, t - rays["birth"]
            spread, ahead = spreading.out_of_plane(state, normal, orbit, age, laser.period)
            factor *= spread
        maslov = (-1j) ** (history["caustics"] + history["foci"])
        rays["amplitude"] *= factor * maslov * np.exp(1j * (action + phase))

        by_birth, by_across = scaled
        square = (by_across**2).sum(axis=0)
        off_row = (by_birth**2).sum(axis=0) - (by_birth * by_across).sum(axis=0) ** 2 / square
        rays["along_row"], rays["off_row"] = np.sqrt(square), np.sqrt(off_row.clip(0))
        rays["folded"] = spreading.determinant(slopes[:, 0], slopes[:, 3]) < 0
        rays["foci"] = np.minimum(history["foci"] + ahead, np.iinfo(np.int8).max)
        rays["kind"] = self._kinds(rays, history)

    def _kinds(self, rays: Array, history: Array) -> Array:
        """Return indices of ORBITS. An indirect one turns back, and leaves on the other side."""
        f_z, f_x = self.manifold.force(rays["birth"])
        other_side = f_z * np.cos(rays["direction"]) + f_x * np.sin(rays["direction"]) < 0
        turned = self.stretch.passed is not None or history["count"] > self.stretch.behind
        tests = _backscattered(history), rays["foci"] > 0, other_side & turned
        return np.select(tests, (BACKWARD, FORWARD, INDIRECT), DIRECT)


def _backscattered(history: Array) -> Array:
    """Return whether a pass has turned an electron by over 90°, as Rutherford's does for kL < 1."""
    energy, momentum = history["passes"]["energy"], history["passes"]["momentum"]
    return ((energy > 0) & (2 * energy * momentum**2 < 1)).any(axis=1)
