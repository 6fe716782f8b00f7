"""Paths through complex time."""

from dataclasses import KW_ONLY, dataclass

from ..runtime import checks
from ..runtime.compiled import shared
from ..runtime.values import Value

MAX_DETOURS = 12  # each costs a search round every label, after all those before it
MAX_TURNS = 6  # either way round
SHEETS = 3  # of complex time, which meet at a collision with the nucleus


@shared
def stays_bound(turns: int) -> bool:
    """Return whether so many turns round a collision lead back onto the orbit.

    On the other two sheets the trajectory leaves for good.
    """
    return abs(turns) % SHEETS == 1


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
class Route(Value):
    """A recipe for a contour, which every trajectory follows round its own singularity times.

    For an atom, the contour circles the first singularity times of the bound motion, descends to
    real time, and circles the next ones that the field creates. A model has no such count, so its
    route lists detours. A route is immutable.

    Parameters
    ----------
    loops : int, default 0
        How many singularity times of the bound motion are circled, at most 1000.
    recollisions : int, default 0
        How many of those that the field creates are circled, at most 1000.
    turns : int, default 1
        The signed winding round the last singularity time, from −6 to 6. That one is passed and
        then circled so many more times, anticlockwise if positive. For the Coulomb atom ±1 is the
        paper's loop, and +2 and −2 reach the other two sheets. Only a route with detours may
        have 0: every label then keeps to the same side of the last one as the detour's own label
        does, even where that singularity time has crossed the real axis.
    detours : sequence of Detour, default ()
        A model's loops, at most 12. The last is circled `turns` times, and the others once,
        passing on their far side. Each of `model.trace(label, route, t).singularities` offers
        such a route, as its `toggled`.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> fk.Route(loops=3, recollisions=1)
    Route(loops=3, recollisions=1, turns=1, detours=())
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
            turns=checks.integer("turns", self.turns, -MAX_TURNS, MAX_TURNS),
        )
        if not self.turns and not self.detours:
            raise ValueError("turns must not be 0: to leave a singularity alone, loop one fewer")


@dataclass(frozen=True)
class Contour(Value):
    """A fixed path through complex time, the same for every trajectory. `propagate` takes it.

    Parameters
    ----------
    vertices : sequence of complex
        Two or more complex times, in atomic units, joined by straight lines. The path runs from
        the trajectories' starting time to the last vertex.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> fk.Contour([0, 2 - 1j, 5]).vertices
    (0j, (2-1j), (5+0j))
    """

    vertices: tuple[complex, ...]

    def __post_init__(self) -> None:
        checks.store(self, vertices=checks.points("a contour's vertices", self.vertices, 2))
