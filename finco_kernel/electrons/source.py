"""What each method must offer, for `Photoelectrons` to be made of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from ..atoms.atom import Atom
from ..atoms.orbital import orbitals_in_plane, require_s_or_p
from ..pulses.drift import drift_in
from ..pulses.laser import Laser
from ..runtime.arrays import Array

FASTEST = 2.3  # times the quiver's speed: the momentum of 10 Up, and a little more
FASTEST_ROUND = 1.4  # the same in a circular field, where no electron comes back
SPREAD = 0.6  # a.u. of momentum that photons add to that


class Shares(NamedTuple):
    """Where the electrons are that have left the core, as probabilities.

    Attributes
    ----------
    free : float
        Those that reach a detector.
    bound : float
        Those that the pulse leaves in excited states.
    unresolved : float
        Those that are in neither: orbits too tangled to have a beam, or what the solver's box has
        absorbed.
    core_loss : float
        What the core has lost, which the three should add up to. For orbits it comes from the rate
        of depletion, and so is a check.
    """

    free: float
    bound: float
    unresolved: float
    core_loss: float


class Source(ABC):
    """One method's photoelectrons from an `atom`. Angles count from the laser's major axis."""

    name: str

    def __init__(self, atom: object, whole: bool) -> None:
        if not isinstance(atom, Atom) or not (atom.laser and atom.driven):
            raise ValueError(f"photoelectrons need an atom in a laser, got {atom!r}")
        if atom.species:
            require_s_or_p(atom.species, "a picture of photoelectrons")
        if whole:
            atom.emitter().whole_atom()  # which refuses all but a real atom
        self.atom, self.whole = atom, whole
        self.laser: Laser = atom.laser if atom.laser.turns else atom.laser.along

    @property
    def orbitals(self) -> range:
        """Each m that counts. One electron in a linear field has only the orbital along it."""
        species, both = self.atom.species, self.laser.turns or self.whole
        return range(orbitals_in_plane(species) if species and both else 1)

    @abstractmethod
    def amplitude(self, m: int, k: Array, angle: Array) -> Array:
        """Return b of one orbital, shaped (k, angle), for ascending and positive `k`."""

    def shares(self, m: int) -> Shares:
        """Return those of one orbital."""
        raise ValueError("shares belong to a real atom; the 1D atom has only its ionised fraction")

    @abstractmethod
    def driven_by(self, atom: Atom) -> Source:
        """Return the same method's photoelectrons in another laser."""

    def seconds(self) -> float:
        """Return about how long they take, if that is worth saying."""
        return 0.0

    def notes(self) -> tuple[str, ...]:
        """Return any doubts."""
        return ()


def fastest_momentum(laser: Laser) -> float:
    """Return a momentum beyond which hardly any electron leaves."""
    quiver = drift_in(laser)
    roundness = 0.0 if laser.other_colours else quiver.roundness  # two colours may bring it back
    return SPREAD + quiver.speed * (FASTEST + (FASTEST_ROUND - FASTEST) * roundness)
