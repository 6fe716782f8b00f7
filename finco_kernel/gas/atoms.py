"""The three methods as `Atoms`. No other file of this folder knows how an atom is computed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from ..atoms.atom import Atom
from ..atoms.nature import NaturalAtom
from ..atoms.orbital import orbital_of
from ..definitions.gas import Setup
from ..definitions.settings import Settings
from ..definitions.species import Species
from ..emission.spectrum import frame_times
from ..pulses.laser import Laser
from ..quantum.lewenstein import solve_sfa
from ..quantum.solver import quantum_solution
from ..results.solution import TrajectorySolution
from ..runtime.arrays import Array
from ..runtime.work import thread_count
from .experiment import Experiment
from .ladder import Ladder
from .light import Light
from .pulse import shape_of
from .response import Atoms, Response
from .source import prepare

SURVIVAL_FLOOR = 1e-12  # keeps the logarithm finite for an atom that is wholly ionised
LONGEST_FLIGHT = 2  # periods. The light of longer ones would need a far denser table
SECONDS_PER_PERIOD = 4e-3, 2e-5  # of one atom's pulse: for itself, and for each unit of Up/ω
LONGEST_S = 86400.0  # a day, of the solver's work for one table


@dataclass(frozen=True)
class _Method:
    """What the methods share: the whole atom is the orbital's electrons, each by itself."""

    species: Species

    @property
    def symbol(self) -> str:
        return self._whole.symbol

    @property
    def ip(self) -> float:
        return -orbital_of(self.species).energy[0]

    @property
    def _whole(self) -> NaturalAtom:
        return NaturalAtom(self.species)

    def gain(self, photon: Array) -> Array:
        return self._whole.gain(photon) / self._whole.electrons

    def notes(self, highest: float) -> tuple[str, ...]:
        return self._whole.notes(highest)

    def seconds(self, laser: Laser, count: int) -> float:
        quiver = laser.ponderomotive / laser.omega
        return count * laser.periods * float(np.dot(SECONDS_PER_PERIOD, [1, quiver]))

    def _of_whole_atom(
        self, times: Array, signals: Array, ionised: Array, doubts: tuple[str, ...]
    ) -> Response:
        """Return the response of all n electrons of the orbital, from that of one.

        An electron emits only while the others are still there. If each stays with the probability
        s(t), the atom emits n sⁿ⁻¹ a(t), and the share sⁿ of the atoms is left.
        """
        electrons = self._whole.electrons
        survival = np.maximum(1 - ionised, SURVIVAL_FLOOR)
        whole = electrons * survival ** (electrons - 1) * signals
        loss = -electrons * math.log(survival[-1])
        return Response(step=times[1], signals=whole, loss=loss, doubts=doubts)


class Trajectories(_Method):
    """The automatic study.

    Each kind of return has its own narrow range of θ in the phase −θ Up/ω, so the intensities can
    lie far apart.
    """

    parts = MappingProxyType({"short": 1.5, "long": 5.0, "later": 10.0})
    spacing = 0.6

    def respond(self, laser: Laser) -> Response:
        atom = Atom(laser, atom=self.species)
        study = Settings(**atom.automatic_settings(), longest_flight=LONGEST_FLIGHT)
        times = frame_times(laser, self.ip)

        def acceleration(returns: list[str]) -> Array:
            return TrajectorySolution(study.replace(returns=returns)).acceleration(times)

        core = acceleration([])  # the bound state's own, which every choice of returns includes
        signals = np.array([acceleration([kind]) - core for kind in self.parts])
        ionised = TrajectorySolution(study).ionised_fraction(times)
        return self._of_whole_atom(times, signals, ionised, atom.doubts())


class Solver(_Method):
    """The Schrödinger equation, whose flights of many periods reach large θ."""

    parts = MappingProxyType({"all": 6.0})
    spacing = 0.15

    def respond(self, laser: Laser) -> Response:
        solution = quantum_solution(Atom(laser, atom=self.species))
        times = frame_times(laser, self.ip)
        ionised = solution.ionised_fraction(times)  # type: ignore[attr-defined]
        signal = solution.acceleration(times)
        return self._of_whole_atom(times, signal[None], ionised, laser.fit_warnings())

    def seconds(self, laser: Laser, count: int) -> float:
        each = quantum_solution(Atom(laser, atom=self.species)).seconds()
        seconds = each * count / thread_count()
        if seconds > LONGEST_S:
            raise ValueError(
                f"the solver would need {seconds / 3600:.0f} hours for these atoms. Use the "
                "trajectories, or a shorter pulse"
            )
        return seconds


class StrongField(_Method):
    """Lewenstein's model, with flights of up to a period and a half."""

    parts = MappingProxyType({"all": 5.0})
    spacing = 0.25

    def respond(self, laser: Laser) -> Response:
        solution = solve_sfa(laser, atom=self.species)
        times = frame_times(laser, self.ip)
        signal, ionised = solution.acceleration(times), solution.ionised_fraction(times)
        return self._of_whole_atom(times, signal[None], ionised, laser.fit_warnings())


ATOMS: dict[str, Callable[[Species], Atoms]] = {
    "trajectories": Trajectories,
    "quantum": Solver,
    "sfa": StrongField,
}


def experiment_of(laser: Laser, setup: Setup) -> Experiment:
    """Return a laser in a set-up, with the atoms that its method computes."""
    species = setup.gas.atom
    atoms = ATOMS[setup.method](species)
    if not atoms.symbol:
        raise ValueError(
            f"no refractive index or absorption is known for the atom {species.name!r}: a gas "
            "needs hydrogen, or the nuclear charge, orbital and level of a noble gas"
        )
    return Experiment(laser, setup, atoms, tuple(atoms.parts))


def light_of(laser: Laser, setup: Setup) -> Light:
    """Return the light of a laser in a set-up, which is computed when it is first asked for."""
    return Light(experiment_of(laser, setup))


def prepare_atoms(laser: Laser, species: Species) -> None:
    """Compute the trajectories' atoms up to the focus, so that no move of a gas waits for them."""
    ladder = Ladder(Trajectories(species), shape_of(laser))
    prepare(ladder, ladder.top_for(laser.field**2))
