"""An atom in a laser, as emission sees it."""

from dataclasses import dataclass

from ..coulomb.starts import Manifold
from ..definitions.emitter import Core, Curve, Excursion, Passage
from ..definitions.laser import Laser
from ..definitions.region import Box
from ..definitions.route import Route
from ..returns.curves import return_curves
from ..returns.excursions import excursion, exits
from ..returns.passage import passage
from ..runtime.arrays import Array
from .species import Species


@dataclass(frozen=True)
class DrivenAtom:
    """An `Emitter`: a species, its trajectories, and the `bounds` that set the tiles' size."""

    species: Species
    manifold: Manifold
    bounds: Box

    @property
    def laser(self) -> Laser:
        return self.manifold.laser

    @property
    def ip(self) -> float:
        return self.species.level.ip

    def curves(self, route: Route, box: Box) -> list[Curve]:
        return return_curves(self.manifold, route, box, self.bounds)

    def recombination(self, curve: Curve) -> Array:
        return self.species.recombination(curve)

    def forces(self, t: Array, terms: Array, core: Core | None) -> tuple[Array, Array]:
        return self.species.forces(t, self.laser(t), terms, core)

    def passage(
        self, curve: Curve, route: Route, half: int, gamma: float, resolution: float
    ) -> Passage:
        return passage(curve, self.manifold, route, half, gamma, resolution)

    def exits(self, route: Route, labels: Array) -> Array:
        return exits(self.manifold, route, labels)

    def excursion(self, label: complex, route: Route) -> Excursion:
        return excursion(self.manifold, label, route)
