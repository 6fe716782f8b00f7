"""A process: one contribution to the wavefunction."""

from dataclasses import KW_ONLY, dataclass

from ..runtime import checks
from ..runtime.values import Value
from .region import Region
from .route import Route


@dataclass(frozen=True)
class Overrule(Value):
    """Your own choice of the Stokes sector to remove at one caustic. A `Process` holds it.

    Parameters
    ----------
    label : complex
        A point of the label plane, in atomic units. The choice holds at the nearest caustic.
    direction : float or None
        An angle in the label plane, in radians. The sector that lies nearest to it, seen from the
        caustic, is removed. With None, nothing is removed at that caustic.
    """

    label: complex
    direction: float | None

    def __post_init__(self) -> None:
        checks.store(self, label=checks.points("an overrule's label", [self.label], 1)[0])
        if self.direction is not None:
            checks.store(self, direction=checks.number("direction", self.direction))


@dataclass(frozen=True)
class Process(Value):
    """One contribution to the wavefunction: the labels in some regions, all following one route.

    It is immutable. `study.edit(name, ...)` gives a study in which it is changed.

    Parameters
    ----------
    name : str
        What results and pictures call it. Each process of a study needs its own.
    route : Route, default Route()
        The way through complex time. The default circles no singularity time.
    regions : sequence of Region, default ()
        The polygons that select its labels. Later ones overrule earlier ones.
    enabled : bool, default True
        Whether it counts in the result.
    side : {1, -1}, default 1
        The half-line of the atom on which it happens.
    repeat : bool, default False
        Whether it happens again each period of a flat laser, times the core's amplitude then.
    overrules : sequence of Overrule, default ()
        Your own choices of the sectors to remove at caustics.
    initial : str, optional
        For a model, a formula in `x` for one term of the initial state, which this process alone
        carries.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> ridge = fk.Region.box(2 + 3j, 4.5 + 9j)
    >>> process = fk.Process("ionisation", fk.Route(loops=3), [ridge])
    >>> study = fk.Study(fk.Atom(fk.Laser(0.0735, 0.0735)), processes=[process])
    >>> study.process("ionisation").route.loops
    3
    """

    name: str
    route: Route = Route()  # noqa: RUF009 (a Route is immutable)
    regions: tuple[Region, ...] = ()
    _: KW_ONLY
    enabled: bool = True
    side: int = 1
    repeat: bool = False
    overrules: tuple[Overrule, ...] = ()
    initial: str | None = None

    def __post_init__(self) -> None:
        if not checks.instance("a process's name", self.name, str).strip():
            raise ValueError("a process's name must not be empty")
        checks.at_most("characters in a process's name", len(self.name), checks.MAX_NAME)
        if self.initial is not None:
            checks.instance("initial", self.initial, str)
        checks.instance("route", self.route, Route)
        checks.store(
            self,
            regions=checks.members("regions", self.regions, Region),
            enabled=checks.flag("enabled", self.enabled),
            side=checks.choice("side", self.side, (1, -1)),
            repeat=checks.flag("repeat", self.repeat),
            overrules=checks.members("overrules", self.overrules, Overrule),
        )
        vertices = sum(len(region.vertices) for region in self.regions)
        checks.at_most("vertices in one process", vertices, checks.MAX_VERTICES)
