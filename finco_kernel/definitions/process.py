"""A process: one contribution to the wavefunction."""

from dataclasses import KW_ONLY, dataclass

from ..runtime import checks
from .region import Region
from .route import Route


@dataclass(frozen=True)
class Overrule:
    """The user's choice at the caustic nearest `label`.

    It removes the sector that lies nearest `direction`, an angle in the label plane in radians.
    None leaves that caustic untreated.
    """

    label: complex
    direction: float | None

    def __post_init__(self) -> None:
        checks.store(self, label=checks.points("an overrule's label", [self.label], 1)[0])
        if self.direction is not None:
            checks.store(self, direction=checks.number("direction", self.direction))


@dataclass(frozen=True)
class Process:
    """One contribution to the wavefunction: the labels in `regions`, all following `route`.

    `side` is the half-line of the atom, 1 or −1. With `repeat`, in a periodic field, the process
    happens again each period, times the core's amplitude then. For a model, `initial` may be a
    formula for one term of its initial state, which this process alone carries.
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
