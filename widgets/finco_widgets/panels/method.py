"""The settings of the screen, and the numerical choices of a study."""

import math
from dataclasses import replace

from markupsafe import Markup

from finco_kernel.pictures.units import UNITS

from ..markup import checkbox, entry, labelled, menu, parse, select, slider, tag
from ..state import State
from .base import Panel

MANIFOLDS = {"position": "q₀, the paper's", "dressed": "t₀, dressed"}
CORES = {"none": "none", "bare": "bare", "dressed": "dressed"}
DIPOLES = {"wavefunction": "the wavefunction", "flux": "the returning flux"}
FLIGHTS = {str(periods): f"{periods} periods" for periods in range(2, 9)}
FLIGHT = "How long an electron may take to come back. Long pulses need 5, and 2 is quicker."
DEPLETION = "The dressed core loses all that the laser ionises, whichever regions you select."
FLUX = "The flux uses no Gaussians: γ, the samples and the Stokes treatment then change only Ψ."


class MethodMenu(Panel):
    """A drawer of the toolbar."""

    name = "method"

    def html(self, state: State) -> Markup:
        study, atom = state.study, state.atom
        fields = [
            labelled("Stokes treatment", checkbox(study.stokes, self.on_choose, "stokes")),
            labelled("Samples", entry(study.resolution, self.on_number, "resolution"), "× usual"),
        ]
        if atom:
            fields += [labelled("Core added", select(CORES, study.core, self.on_choose, "core"))]
        if atom and atom.axial:
            choice = select(FLIGHTS, str(study.longest_flight), self.on_flight)
            fields += [labelled("Longest flight", choice, title=FLIGHT)]
        if atom and atom.laser and atom.geometry.full_wave:
            fields += [
                labelled("Manifold", select(MANIFOLDS, atom.manifold, self.on_manifold)),
                labelled("a(t) from", select(DIPOLES, study.dipole, self.on_choose, "dipole")),
                tag("p", DEPLETION),
                tag("p", FLUX) if study.dipole == "flux" else Markup(),
            ]
        drag = slider(math.log10(study.gamma), -1.3, 0.7, self.on_gamma, aria_label="γ")
        gamma = tag("span.pair", drag, entry(study.gamma, self.on_number, "gamma", aria_label="γ"))
        units = select(
            {name: name for name in UNITS}, self.controller.chosen_units.name, self.on_units
        )
        return menu(
            "Settings",
            "Settings",
            labelled("Units", units) if atom else None,
            tag(
                "button.closes",
                "Fill the window, or go back",
                data_full=True,
                title="Esc goes back",
            ),
            tag("hr"),
            labelled(
                "Gaussians' γ", gamma, title="The Gaussians are exp(−γ (x − q̄)²), with x in bohr"
            ),
            *fields,
        )

    def on_units(self, name: str) -> None:
        self.controller.chosen_units = UNITS[name]

    def on_choose(self, field: str, value: str | bool) -> None:
        self.controller.edit(self.state.study.replace(**{field: value}))

    def on_flight(self, periods: str) -> None:
        self.controller.edit(self.state.study.replace(longest_flight=int(periods)))

    def on_number(self, field: str, text: str) -> None:
        self.controller.edit(self.state.study.replace(**{field: parse(field, text)}))

    def on_gamma(self, logarithm: float) -> None:
        self.controller.edit(self.state.study.replace(gamma=float(f"{10**logarithm:.2g}")))

    def on_manifold(self, manifold: str) -> None:
        if atom := self.state.latest:
            self.controller.follow(replace(atom, manifold=manifold))
