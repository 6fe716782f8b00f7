"""The settings of a study: an immutable value that says what to compute."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.deprecation import WHOLE_ATOM, renamed
from ..runtime.values import Value
from .emitter import ORBITS, RETURNS, Core
from .gas import Setup
from .process import Process
from .system import System

FORMS = ("gradient", "acceleration")
WINDOWS: dict[str, Callable[[int], Array]] = {
    "hann": np.hanning,
    "blackman": np.blackman,
    "hamming": np.hamming,
    "none": np.ones,
}
CORES = ("none", "bare", "dressed")
DIPOLES = ("wavefunction", "flux")
GAMMAS = 1e-3, 1e3  # 1/bohr², the lowest and the highest
FLIGHTS = 2, 8  # periods: the least and the greatest `longest_flight`
RESOLUTIONS = 0.1, 100  # the lowest and the highest


@renamed(WHOLE_ATOM)
@dataclass(frozen=True)
class Settings(Value):
    """What to compute: a system, the processes to add up, and the settings.

    A study and all its parts are immutable, so each edit returns a new one. `Study.automatic`
    makes one that needs no manual selection, `preset` gives a ready-made one, and `study.run()`
    gives the `Result`.

    Parameters
    ----------
    system : Atom or Model
        The potential, the initial state and any laser.
    gamma : float, default 0.3
        The width parameter γ of the Gaussians exp(−γ (x − q̄)²), in 1/bohr², from 0.001 to 1000.
    processes : sequence of Process, default ()
        The contributions to add up, each with its own name.
    time : float, default 0
        When the wavefunction is shown and exported, in atomic units, up to `system.duration`.
    core : {"none", "bare", "dressed"}, default "none"
        The bound state that is added to the processes. The bare one ignores the laser, and the
        dressed one is shifted, polarised and depleted by it.
    dipole : {"wavefunction", "flux"}, default "wavefunction"
        Whether a(t) comes from the wavefunction near the nucleus, or from the returning flux.
    returns : sequence of {"short", "long", "later"}, default all three
        Which returns to the nucleus a(t) counts.
    longest_flight : int, default 5
        For how many periods after its birth a real atom's electron may come back round the
        nucleus, from 2 to 8. Pulses of over ten cycles need 5, and 2 is quicker.
    orbits : sequence of str, default all four
        Which orbits a real atom's photoelectrons count: "direct", "indirect", "forward-scattered"
        and "backscattered".
    stokes : bool, default True
        Whether diverging sectors are removed at caustics.
    resolution : float, default 1
        The density of samples, from 0.1 to 100; 2 doubles their number. Below 1 the search for
        returns is sparser too, and may miss some. Above 1 a real atom's orbits are more exact.
    form : {"gradient", "acceleration"}, default "gradient"
        The a(t) of the spectrum: the paper's ⟨∂V/∂x⟩, or the true acceleration. For a real atom
        they differ only in sign, and the second is the usual one.
    window : {"hann", "blackman", "hamming", "none"}, default "hann"
        The window of the spectrum.
    whole_atom : bool, default False
        Whether the result, its exports and its figures are by default those of the whole atom,
        and not of one electron. It needs a real atom.
    setup : Setup, optional
        A gas of these atoms in the laser's focus, for `result.far_field()`.
    band_ev : (float, float), optional
        The band of the attosecond pulse in exports and figures, in eV. By default it lies round the
        cutoff.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> study = fk.preset("paper-hhg")
    >>> short = study.replace(returns=["short"], window="blackman")
    >>> short.returns, study.returns
    (('short',), ('short', 'long', 'later'))
    """

    system: System
    gamma: float = 0.3
    processes: tuple[Process, ...] = ()
    _: KW_ONLY
    time: float = 0.0
    core: str = "none"
    dipole: str = "wavefunction"
    returns: tuple[str, ...] = RETURNS
    longest_flight: int = 5
    orbits: tuple[str, ...] = ORBITS
    stokes: bool = True
    resolution: float = 1.0
    form: str = "gradient"
    window: str = "hann"
    whole_atom: bool = False
    setup: Setup | None = None
    band_ev: tuple[float, float] | None = None

    _unlisted = "active", "added_core", "occurrences"

    def __post_init__(self) -> None:
        if not isinstance(self.system, System):
            raise ValueError(f"system must be an Atom or a Model, got {self.system!r}")
        time = checks.times("time", checks.number("time", self.time), self.system.duration)
        returns = [
            checks.choice("returns", r, RETURNS) for r in checks.members("returns", self.returns)
        ]
        orbits = [checks.choice("orbits", o, ORBITS) for o in checks.members("orbits", self.orbits)]
        checks.store(
            self,
            gamma=checks.number("gamma", checks.positive("gamma", self.gamma), *GAMMAS),
            processes=checks.members("processes", self.processes, Process),
            time=float(time),
            core=checks.choice("core", self.core, CORES),
            dipole=checks.choice("dipole", self.dipole, DIPOLES),
            returns=tuple(r for r in RETURNS if r in returns),
            longest_flight=checks.integer("longest_flight", self.longest_flight, *FLIGHTS),
            orbits=tuple(kind for kind in ORBITS if kind in orbits),
            stokes=checks.flag("stokes", self.stokes),
            resolution=checks.number("resolution", self.resolution, *RESOLUTIONS),
            form=checks.choice("form", self.form, FORMS),
            window=checks.choice("window", self.window, WINDOWS),
            whole_atom=checks.flag("whole_atom", self.whole_atom),
            band_ev=None if self.band_ev is None else _band(self.band_ev),
        )
        if self.whole_atom:
            self.system.emitter().whole_atom()  # which refuses all but a real atom
        if self.setup is not None:
            atom = checks.instance("setup", self.setup, Setup).gas.atom
            if atom != getattr(self.system, "species", None):
                raise ValueError(f"the setup's gas is {atom.name}, but the study's atom is not")
        checks.at_most("processes", len(self.processes), checks.MAX_PROCESSES)
        for name, count in Counter(process.name for process in self.processes).items():
            if count > 1:
                raise ValueError(f"each process needs its own name, but {count} are {name!r}")

    def process(self, name: str) -> Process:
        """Return one of the processes.

        Parameters
        ----------
        name : str
            Its name.

        Returns
        -------
        Process
            The process with that name.

        Raises
        ------
        ValueError
            If there is none.
        """
        if not isinstance(name, str) or name not in self._by_name:
            name = checks.choice("the process", name, self._by_name)  # which lists the names
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Process]:
        return {process.name: process for process in self.processes}

    def edit(self, name: str, /, **changes: Any) -> Self:
        """Return a copy with one process changed.

        Parameters
        ----------
        name : str
            The name of the process. Give it by position, so that `name=` can rename the process.
        **changes
            New values, by the names that `Process` takes, as in `enabled=False`.

        Returns
        -------
        Study
            The changed copy. This study stays as it is.
        """
        edited = replace(self.process(name), **changes)
        return self.replace(processes=[edited if p.name == name else p for p in self.processes])

    def added_core(self, side: int) -> Core | None:
        """Return the bound state that is added to the processes of one half-line.

        Parameters
        ----------
        side : {1, -1}
            The half-line.

        Returns
        -------
        Core or None
            The bound state, with its `amplitude(t)` and `shape(x, t)`, or None if none is added.
        """
        system = self.system.on_side(side)
        return None if self.core == "none" else system.core(self.core)

    def active(self, side: int) -> list[Process]:
        """Return the processes that make the wavefunction of one half-line.

        Where f(t + T/2) = −f(t), the negative half-line repeats the processes of the positive one
        half a period away, unless it has any of its own.

        Parameters
        ----------
        side : {1, -1}
            The half-line.

        Returns
        -------
        list of Process
            Those that are enabled and happen there.
        """
        laser = self.system.on_side(side).laser
        borrowed = laser and laser.symmetric and all(p.side == 1 for p in self.processes)
        return [p for p in self.processes if p.enabled and (borrowed or p.side == side)]

    def occurrences(self, process: Process, side: int) -> tuple[Array, Array]:
        """Return each time that a process happens on a half-line.

        It happens once, unless the laser is flat and the process has `repeat`.

        Parameters
        ----------
        process : Process
            One of `active(side)`.
        side : {1, -1}
            The half-line.

        Returns
        -------
        delays : ndarray, shape (n,)
            How much later than the process itself each one happens, in atomic units.
        amplitudes : ndarray of complex, shape (n,)
            The factor on each, by which the core's amplitude has changed in that delay.
        """
        laser = self.system.laser
        if laser is None or not laser.periodic:
            return np.zeros(1), np.ones(1, complex)
        first = 0.0
        if side != process.side:  # half a period away, towards this half-line's first crest
            own_crest = self.system.on_side(process.side).emitter().first_crest
            other_crest = self.system.on_side(side).emitter().first_crest
            first = math.copysign(laser.period / 2, other_crest - own_crest)
        delays = np.arange(first, laser.duration, laser.period) if process.repeat else np.r_[first]
        lead = max(-first, 0.0)  # the core's amplitude is not known before t = 0
        return delays, self._amplitude(side, delays + lead) / self._amplitude(process.side, lead)

    def _amplitude(self, side: int, t: ArrayLike) -> Array:
        core = self.added_core(side) or self.system.core("bare")
        return core.amplitude(t) if core else np.ones(np.shape(t))


def gas_in_focus(study: Settings) -> Setup | None:
    """Return a study's set-up, if that has a far field. It is kept while the field turns."""
    laser = study.system.laser
    return study.setup if laser and laser.field and not laser.turns else None


def _band(edges: Any) -> tuple[float, float]:
    if not isinstance(edges, list | tuple) or len(edges) != 2:
        raise ValueError(f"band_ev must be two photon energies, got {edges!r}")
    low, high = (checks.number("each edge of band_ev", edge, 0) for edge in edges)
    if not low < high:
        raise ValueError(f"band_ev must go from low to high, got {edges!r}")
    return low, high
