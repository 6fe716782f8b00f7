"""The controls of the view "Gas"."""

import math
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

import finco_kernel as fk
from finco_kernel.explorer_api import gas_in_focus, light_of, prepare_atoms

from ..controller import GAS
from ..markup import button, checkbox, entry, join, labelled, menu, parse, select, slider, tag
from ..state import State
from ..worker import SPARE, Job
from .base import Panel

EXAMPLE = "argon-cell"
USUAL_CELL: dict[str, Any] = {"pressure_mbar": 20, "length_mm": 2, "position_mm": 3}
USUAL_WAIST_UM = 50
NUMBERS = {  # each one's name, unit, and the ends of its slider, which is logarithmic
    "pressure_mbar": ("Pressure", "mbar", 1.0, 500.0),
    "length_mm": ("Length", "mm", 0.1, 20.0),
    "waist_um": ("Waist", "µm", 15.0, 200.0),
}
PROFILES = {"cell": "a uniform cell", "jet": "a Gaussian jet"}
METHODS = {"trajectories": "trajectories", "quantum": "the solver (slow)", "sfa": "the SFA"}
RESHAPING = "The plasma and the Kerr effect change the beam. Without it the beam keeps its shape"


class SetupPanel(Panel):
    """It edits the study's gas. Where there is none, it offers one."""

    name = "setup"
    views = (GAS,)

    def jobs(self, state: State) -> Iterator[Job]:
        laser, setup = state.study.system.laser, gas_in_focus(state.study)
        if self.visible and laser and setup and setup.method == "trajectories":
            ahead = laser, setup.gas.atom
            yield self.job(
                "The atoms at the focus", SPARE, prepare_atoms, *ahead, show=self._prepared
            )

    def _prepared(self, _: None) -> None:
        """They are in the kernel's memory, so no move of the gas has to wait for them."""

    def html(self, state: State) -> Markup:
        laser, setup = state.study.system.laser, gas_in_focus(state.study)
        if not self.shown(state):
            return Markup()
        if not (laser and setup):
            return self._offer(state)
        gas, light = setup.gas, light_of(laser, setup)
        profiles = PROFILES | ({"custom": "your own"} if gas.points else {})
        position = entry(gas.position_mm, self.on_set, "position_mm", aria_label="Position")
        more = menu(
            "⋯",
            "Gas",
            labelled("Temperature", entry(gas.temperature_k, self.on_set, "temperature_k"), "K"),
            labelled("Atoms from", select(METHODS, setup.method, self.on_choose, "method")),
            labelled(
                "Measured cross section", checkbox(setup.measured, self.on_choose, "measured")
            ),
            labelled("Resolution", entry(setup.resolution, self.on_set, "resolution")),
            aria_label="More for Gas",
            title="More",
        )
        reshaping = checkbox(setup.reshaping, self.on_choose, "reshaping")
        fields = tag(
            "div.fields",
            *(self._number(setup, field) for field in NUMBERS),
            labelled("Position", position, "mm"),
            labelled("Shape", select(profiles, gas.profile, self.on_profile)),
            labelled("The gas reshapes the laser", reshaping, title=RESHAPING),
        )
        facts = (
            f"The pulse has {light.laser_energy_mj:.2g} mJ, and its Rayleigh length is "
            f"{light.rayleigh_mm:.3g} mm."
        )
        remove = button("Remove", self.on_remove, title="Take the gas out of the study")
        header = tag("header", tag("h3", "Gas"), tag("span.hint"), remove, more)
        return join(header, fields, tag("p", facts))

    def _offer(self, state: State) -> Markup:
        """Return why there is no far field, and the way to one."""
        if setup := state.study.setup:
            text = (
                f"The study keeps its {setup.gas.atom.name} at {setup.gas.pressure_mbar:.3g} mbar, "
                "but a far field needs a linear laser. Set that under Atom and laser."
            )
            way = button("Remove the gas", self.on_remove)
        elif state.atom and state.atom.species and not state.atom.emitter().laser.turns:
            text = "This study is of one atom. Put a cell of them behind the laser's focus?"
            way = button("Add a gas", self.on_add, kind="main")
        else:
            text = "A gas needs a real atom and a linear laser. Choose them in the toolbar, or"
            way = button("Open argon in a cell", self.on_example, kind="main")
        return join(tag("header", tag("h3", "Gas")), tag("div.fields", tag("p", text), way))

    def _number(self, setup: fk.Setup, field: str) -> Markup:
        name, unit, low, high = NUMBERS[field]
        value = getattr(setup if hasattr(setup, field) else setup.gas, field)
        place, left, right = map(math.log10, (value, low, high))
        drag = slider(place, left, right, self.on_slide, field, aria_label=name)
        typed = entry(value, self.on_set, field, aria_label=name)
        return labelled(name, tag("span.pair", drag, typed), unit)

    def on_example(self) -> None:
        self.controller.open_example(EXAMPLE)

    def on_add(self) -> None:
        assert self.state.atom and self.state.atom.species
        self._set(fk.Setup(fk.Gas(self.state.atom.species, **USUAL_CELL), USUAL_WAIST_UM))

    def on_remove(self) -> None:
        self.controller.edit(self.state.study.replace(setup=None))

    def on_slide(self, field: str, decades: float) -> None:
        self._change(**{field: float(f"{10**decades:.2g}")})

    def on_set(self, field: str, text: str) -> None:
        self._change(**{field: parse(field, text)})

    def on_choose(self, field: str, value: str | bool) -> None:
        self._change(**{field: value})

    def on_profile(self, profile: str) -> None:
        self._change(profile=profile, points=())

    def _change(self, **changes: Any) -> None:
        """Change fields of the set-up, or else of its gas."""
        setup = self.state.study.setup
        assert setup
        if not all(hasattr(setup, field) for field in changes):
            changes = {"gas": setup.gas.replace(**changes)}
        self._set(setup.replace(**changes))

    def _set(self, setup: fk.Setup) -> None:
        light_of(self.state.study.system.emitter().laser, setup).experiment.check_size()
        self.controller.edit(self.state.study.replace(setup=setup))
