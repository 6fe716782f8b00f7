"""All that the gas knows of a single atom: its a(t) in a given laser."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from ..pulses.laser import Laser
from ..runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Response:
    """One atom in one laser.

    `signals` holds a(t) of each of the `Atoms.parts`, at the times k · `step`. The share
    exp(−`loss`) of the atoms is left at the end. `doubts` say why it may be wrong.
    """

    step: float
    signals: Array
    loss: float
    doubts: tuple[str, ...] = ()


class Atoms(Protocol):
    """An element, and a method that computes its response. It is immutable."""

    def __hash__(self) -> int:
        """Tables are cached on it."""

    @property
    def symbol(self) -> str:
        """The element."""

    @property
    def ip(self) -> float:
        """The ionisation potential, in hartree."""

    @property
    def parts(self) -> Mapping[str, float]:
        """The parts that add up to a(t), each with the θ for which its phase is about −θ Up/ω.

        The table of a(t) takes that phase off before it interpolates between intensities.
        """

    @property
    def spacing(self) -> float:
        """The step in Up/ω that resolves the rest of each part's phase."""

    def respond(self, laser: Laser) -> Response:
        """Return the response, with the model's cross section."""

    def gain(self, photon: Array) -> Array:
        """Return the factor on each photon energy that gives the measured cross section."""

    def notes(self, highest: float) -> tuple[str, ...]:
        """Return where that factor is not right, up to the photon energy `highest`."""

    def seconds(self, laser: Laser, count: int) -> float:
        """Return about how long `count` responses to this `laser` take, or raise ValueError."""
