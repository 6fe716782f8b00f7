"""What tells one atom from another. Nothing else in the package knows it.

`hydrogen` implements it for the paper's atom, and `real` for any `Species`. So a new atom with such
a potential needs only its coefficients, in `definitions/species.py`. Any other kind of atom needs a
new `BoundElectron`, which `Atom.electron` returns.
"""

from typing import Protocol

from ..definitions.emitter import Core, Curve, WholeAtom
from ..definitions.geometry import Geometry
from ..orbits.starts import Level, Manifold
from ..pulses.laser import Laser
from ..runtime.arrays import Array


class BoundElectron(Protocol):
    """A bound electron, seen by the three steps: how it leaves, stays and recombines.

    Between leaving and returning, every one moves in −1/q − f(t) q.
    """

    def __hash__(self) -> int:
        """What is computed from it is cached on it."""

    @property
    def level(self) -> Level:
        """The bound state's energy, and the start of the trajectories that leave it."""

    @property
    def geometry(self) -> Geometry:
        """The space that it lives in."""

    def whole_atom(self) -> WholeAtom:
        """Return the atom of nature that it stands for, or raise ValueError."""

    def shape(self, x: Array, f: Array) -> Array:
        """Return the real, normalised bound state in the static force `f`, on x ≥ 0."""

    def recombination(self, curve: Curve) -> Array:
        """Return the terms of a(t) that are linear in a curve's wave, shaped (times, terms)."""

    def glory(self, manifold: Manifold, curve: Curve, longest_flight: int) -> Array:
        """Return the same terms for the orbits that return after passing beside the nucleus."""

    def forces(
        self, t: Array, laser: Laser, terms: Array, core: Core | None
    ) -> tuple[Array, Array]:
        """Return one side's ⟨∂V/∂x⟩ and acceleration, from the summed `recombination` terms."""
