"""Paths through complex time."""

from dataclasses import KW_ONLY, dataclass

from . import checks


@dataclass(frozen=True)
class Route:
    """A recipe for a contour, which every trajectory follows round its own singularity times.

    It circles the first `loops` singularity times of the bound motion, descends to real time, and
    circles the next `recollisions` that the field creates. The last one is passed and then circled
    `turns` more times, anticlockwise if positive. For the Coulomb atom ±1 is the paper's loop, and
    +2 and −2 reach the other two sheets.
    """

    loops: int = 0
    recollisions: int = 0
    _: KW_ONLY
    turns: int = 1

    def __post_init__(self) -> None:
        checks.store(
            self,
            loops=checks.integer("loops", self.loops, 0, checks.MAX_LOOPS),
            recollisions=checks.integer("recollisions", self.recollisions, 0, checks.MAX_LOOPS),
            turns=checks.integer("turns", self.turns, -6, 6),
        )
        if not self.turns:
            raise ValueError("turns must not be 0: to leave a singularity alone, loop one fewer")


@dataclass(frozen=True)
class Contour:
    """A polyline in complex time, from the trajectories' starting time to its last vertex."""

    vertices: tuple[complex, ...]

    def __post_init__(self) -> None:
        checks.store(self, vertices=checks.points("a contour's vertices", self.vertices, 2))
