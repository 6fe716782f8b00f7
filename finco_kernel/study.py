"""A study: an immutable value that says what to compute."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

from . import checks
from .laser import Laser
from .region import Region
from .route import Route
from .spectrum import FORMS, WINDOWS
from .system import System

if TYPE_CHECKING:
    from .result import Result

CORES = ("none", "bare", "dressed")
DIPOLES = ("wavefunction", "flux")
RETURNS = ("short", "long", "later")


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
    happens again each period, times the core's amplitude then.
    """

    name: str
    route: Route = Route()  # noqa: RUF009 (a Route is immutable)
    regions: tuple[Region, ...] = ()
    _: KW_ONLY
    enabled: bool = True
    side: int = 1
    repeat: bool = False
    overrules: tuple[Overrule, ...] = ()

    def __post_init__(self) -> None:
        if not checks.instance("a process's name", self.name, str).strip():
            raise ValueError("a process's name must not be empty")
        checks.at_most("characters in a process's name", len(self.name), checks.MAX_NAME)
        checks.instance("route", self.route, Route)
        checks.store(
            self,
            regions=_members("regions", self.regions, Region),
            enabled=checks.flag("enabled", self.enabled),
            side=checks.choice("side", self.side, (1, -1)),
            repeat=checks.flag("repeat", self.repeat),
            overrules=_members("overrules", self.overrules, Overrule),
        )
        vertices = sum(len(region.vertices) for region in self.regions)
        checks.at_most("vertices in one process", vertices, checks.MAX_VERTICES)


@dataclass(frozen=True)
class Study:
    """A system, the Gaussians' width parameter `gamma`, and the processes to add up.

    - `time`: the time at which the wavefunction is shown and exported.
    - `core`: the bound state added to the processes: "none", "bare" or "dressed".
    - `dipole`: where a(t) comes from, the "wavefunction" or the returning "flux".
    - `returns`: which returns to the nucleus a(t) counts, of "short", "long" and "later".
    - `stokes`: whether diverging sectors are removed at caustics.
    - `resolution`: the density of samples; 2 doubles their number.
    - `form`, `window`: the defaults of `result.spectrum`.
    """

    system: System
    gamma: float = 0.3
    processes: tuple[Process, ...] = ()
    _: KW_ONLY
    time: float = 0.0
    core: str = "none"
    dipole: str = "wavefunction"
    returns: tuple[str, ...] = RETURNS
    stokes: bool = True
    resolution: float = 1.0
    form: str = "gradient"
    window: str = "hann"

    def __post_init__(self) -> None:
        if not isinstance(self.system, System):
            raise ValueError(f"system must be an Atom or a Model, got {self.system!r}")
        time = checks.times("time", checks.number("time", self.time), self.system.duration)
        returns = [checks.choice("returns", r, RETURNS) for r in _members("returns", self.returns)]
        checks.store(
            self,
            gamma=checks.number("gamma", checks.positive("gamma", self.gamma), 1e-3, 1e3),
            processes=_members("processes", self.processes, Process),
            time=float(time),
            core=checks.choice("core", self.core, CORES),
            dipole=checks.choice("dipole", self.dipole, DIPOLES),
            returns=tuple(r for r in RETURNS if r in returns),
            stokes=checks.flag("stokes", self.stokes),
            resolution=checks.number("resolution", self.resolution, 0.1, 100),
            form=checks.choice("form", self.form, FORMS),
            window=checks.choice("window", self.window, WINDOWS),
        )
        checks.at_most("processes", len(self.processes), checks.MAX_PROCESSES)
        for name, count in Counter(process.name for process in self.processes).items():
            if count > 1:
                raise ValueError(f"each process needs its own name, but {count} are {name!r}")

    @classmethod
    def automatic(cls, source: Laser | System) -> Study:
        """Return a study of this laser or model that needs no manual selection."""
        from .automatic import automatic_study

        return automatic_study(source)

    def process(self, name: str) -> Process:
        """Return the process with this name."""
        by_name = {process.name: process for process in self.processes}
        return by_name[checks.choice("the process", name, by_name)]

    def replace(self, **changes: Any) -> Study:
        """Return a copy with some fields changed."""
        return replace(self, **changes)

    def edit(self, name: str, /, **changes: Any) -> Study:
        """Return a copy with some fields of the process `name` changed."""
        edited = replace(self.process(name), **changes)
        return self.replace(processes=[edited if p.name == name else p for p in self.processes])

    def run(self) -> Result:
        """Return the result. Each of its parts is computed when first asked for, and cached."""
        from .result import Result

        return Result(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study as JSON, atomically. `finco_kernel.load` reads it back."""
        from .storage import save

        save(self, path)


def _members(name: str, values: Any, kind: type = str) -> tuple[Any, ...]:
    """Return the list `values` as a tuple, having checked that each is a `kind`."""
    if not isinstance(values, list | tuple):
        raise ValueError(f"{name} must be a list, got {values!r}")
    return tuple(checks.instance(f"each of {name}", value, kind) for value in values)
