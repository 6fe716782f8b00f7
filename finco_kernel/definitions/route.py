"""Paths through complex time."""

from dataclasses import KW_ONLY, dataclass

from ..runtime import checks

MAX_DETOURS = 12  # each costs a search round every label, after all those before it


@dataclass(frozen=True)
class Detour:
    """A loop round a singularity time of a model, as one trajectory takes it.

    The trajectory `label` leaves its path at `start`, circles `time` and comes back. Every other
    label does the same round the singularity time that this one continues into. On the way, all
    keep to the same side of `passed`, the singularity time that comes before it, if there is one.
    """

    label: complex
    time: complex
    start: complex
    passed: complex | None = None

    def __post_init__(self) -> None:
        values = [self.label, self.time, self.start]
        label, time, start = checks.points("a detour's label, time and start", values, 3)
        checks.store(self, label=label, time=time, start=start)
        if self.passed is not None:
            checks.store(self, passed=checks.points("a detour's passed", [self.passed], 1)[0])


@dataclass(frozen=True)
class Route:
    """A recipe for a contour, which every trajectory follows round its own singularity times.

    It circles the first `loops` singularity times of the bound motion, descends to real time, and
    circles the next `recollisions` that the field creates. The last one is passed and then circled
    `turns` more times, anticlockwise if positive. For the Coulomb atom ±1 is the paper's loop, and
    +2 and −2 reach the other two sheets.

    A model has no such count, so its route lists `detours`, which `Model.trace` offers. The last is
    circled `turns` times, and the others once, passing on their far side. With `turns=0` every
    label keeps to the probe's side of the last, even where it has crossed the real axis.
    """

    loops: int = 0
    recollisions: int = 0
    _: KW_ONLY
    turns: int = 1
    detours: tuple[Detour, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.detours, list | tuple):
            raise ValueError(f"detours must be a list, got {self.detours!r}")
        checks.at_most("detours", len(self.detours), MAX_DETOURS)
        checks.store(
            self,
            detours=tuple(checks.instance("each of detours", d, Detour) for d in self.detours),
            loops=checks.integer("loops", self.loops, 0, checks.MAX_LOOPS),
            recollisions=checks.integer("recollisions", self.recollisions, 0, checks.MAX_LOOPS),
            turns=checks.integer("turns", self.turns, -6, 6),
        )
        if not self.turns and not self.detours:
            raise ValueError("turns must not be 0: to leave a singularity alone, loop one fewer")


@dataclass(frozen=True)
class Contour:
    """A polyline in complex time, from the trajectories' starting time to its last vertex."""

    vertices: tuple[complex, ...]

    def __post_init__(self) -> None:
        checks.store(self, vertices=checks.points("a contour's vertices", self.vertices, 2))
