"""An atom in a laser, as emission sees it."""

import math
from dataclasses import dataclass

from ..definitions.emitter import Core, Curve, Excursion, Passage, WholeAtom
from ..definitions.region import Box
from ..definitions.ridge import Ridge
from ..definitions.route import Route
from ..orbits.starts import Manifold
from ..pulses.laser import Laser
from ..returns.bursts import bursts, crests
from ..returns.curves import return_curves
from ..returns.excursions import departures, excursion
from ..returns.passage import passage
from ..returns.paths import way_on_axis
from ..returns.ridges import curves_on_ridges, likely_loops, ridges
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .electron import BoundElectron
from .validity import wavefunction_warnings

ROUGH = 1 / 3  # the density below which only the ridges are searched for returns, as in a draft


@dataclass(frozen=True)
class DrivenAtom:
    """An `Emitter`: an electron, its trajectories, and the `bounds` that set the tiles' size."""

    electron: BoundElectron
    manifold: Manifold
    bounds: Box

    @property
    def laser(self) -> Laser:
        return self.manifold.laser

    @property
    def ip(self) -> float:
        return self.electron.level.ip

    @property
    def first_crest(self) -> float:
        return next((crest.time for crest in crests(self.manifold.as_dressed)), 0.0)

    def whole_atom(self) -> WholeAtom:
        return self.electron.whole_atom()

    @remembered
    def curves(self, route: Route, box: Box, density: float = 1.0) -> list[Curve]:
        require_time_for(route, self.laser)
        is_rough = density < ROUGH and self.laser.field and not self.manifold.dressed
        likely = curves_on_ridges(self.manifold, route.loops) if is_rough else ()
        return return_curves(self.manifold, route, box, self.bounds, density, likely)

    def ridges(self, loops: int | None = None, near: float | None = None) -> list[Ridge]:
        every = bursts(self.manifold.as_dressed)
        if not every:
            return []
        if near is None:
            burst = max(every, key=lambda b: b.loss)
        else:
            burst = min(every, key=lambda b: abs(b.crest.time - near))
        counts = likely_loops(self.manifold, burst.crest) if loops is None else [loops]
        found = [ridge for count in counts for ridge in ridges(self.manifold, count, burst.crest)]
        return sorted(found, key=lambda ridge: ridge.mismatch)

    def recombination(self, curve: Curve) -> Array:
        return self.electron.recombination(curve)

    def glory(self, curve: Curve, longest_flight: int = 2) -> Array:
        return self.electron.glory(self.manifold, curve, longest_flight)

    def forces(self, t: Array, terms: Array, core: Core | None) -> tuple[Array, Array]:
        return self.electron.forces(t, self.laser, terms, core)

    def passage(
        self, curve: Curve, route: Route, half: int, gamma: float, resolution: float, stokes: bool
    ) -> Passage:
        return passage(curve, self.manifold, route, half, gamma, resolution, stokes)

    def wavefunction_doubts(self, t: float, outside: float) -> tuple[str, ...]:
        return wavefunction_warnings(self.manifold.as_dressed, t, outside)

    def departures(self, route: Route, labels: Array) -> tuple[Array, Array]:
        return departures(self.manifold, route, labels)

    def exits(self, route: Route, labels: Array) -> Array:
        _, exits = self.departures(route, labels)
        return exits

    def way(self, route: Route, curve: Curve, row: int) -> dict[str, Array]:
        return way_on_axis(self.manifold, route, curve, row)

    def excursion(self, label: complex, route: Route) -> Excursion:
        return excursion(self.manifold, label, route)


def require_time_for(route: Route, laser: Laser) -> None:
    """Refuse loops that outlast the laser even at twice the ground state's pace."""
    if math.pi * route.loops > laser.duration + 2 * laser.period:
        raise ValueError(
            f"{route.loops} loops take about {2 * math.pi * route.loops:.0f} a.u., but the laser "
            f"ends at {laser.duration:.0f} a.u. Each loop takes about 2π, so use fewer"
        )
