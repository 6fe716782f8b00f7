"""The controls of the view "Gas"."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from markupsafe import Markup

import finco_kernel as fk
from finco_kernel.explorer_api import at_focus, gas_in_focus, light_of, prepare_atoms

from ..controller import GAS, Controller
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
    "energy_mj": ("Energy", "mJ", 0.05, 20.0),
}
LENS = {"diameter_mm": "Beam diameter", "focal_length_mm": "Focal length", "hole_mm": "Hole"}
FOCUSES = {"waist": "its waist", "beam": "energy and lens"}
USUAL_DIAMETER_MM = 8.0
IRIS_SLIDER = 0.3, 2.0  # times the beam's diameter. At its end the iris is gone
SAME_FIELD = 1e-9
PROFILES = {"cell": "a uniform cell", "jet": "a Gaussian jet"}
CROSS_SECTIONS = {"measured": "the measured one", "model": "the model's"}
METHODS = {"trajectories": "trajectories", "quantum": "the solver (slow)", "sfa": "the SFA"}
RESHAPING = "The plasma and the Kerr effect change the beam. Without it the beam keeps its shape"


class SetupPanel(Panel):
    """It edits the study's gas. Where there is none, it offers one."""

    name = "setup"
    views = (GAS,)

    def jobs(self, state: State) -> Iterator[Job]:
        laser, setup = state.study.system.laser, gas_in_focus(state.study)
        if self.visible and laser and setup and setup.method == "trajectories":
            ahead = at_focus(laser.along, setup), setup.gas.atom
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
                "Cross section",
                select(CROSS_SECTIONS, setup.cross_section, self.on_choose, "cross_section"),
            ),
            labelled("Resolution", entry(setup.resolution, self.on_set, "resolution")),
            aria_label="More for Gas",
            title="More",
        )
        reshaping = checkbox(setup.reshaping, self.on_choose, "reshaping")
        beam = setup.beam
        lens = [self._iris(beam), self._number(setup, "energy_mj")] if beam else []
        lens += [
            labelled(name, entry(getattr(beam, field), self.on_set, field, aria_label=name), "mm")
            for field, name in (LENS.items() if beam else ())
        ]
        fields = tag(
            "div.fields",
            *(self._number(setup, field) for field in ("pressure_mbar", "length_mm")),
            labelled("Position", position, "mm"),
            labelled("Focus by", select(FOCUSES, "beam" if beam else "waist", self.on_focus)),
            *(lens or [self._number(setup, "waist_um")]),
            labelled("Shape", select(profiles, gas.profile, self.on_profile)),
            labelled("The gas reshapes the laser", reshaping, title=RESHAPING),
        )
        energy = f"{light.laser_energy_mj:.2g} mJ"
        facts = f"{energy}, with a Rayleigh length of {light.rayleigh_mm:.3g} mm."
        if beam:
            intensity = f"{light.peak_intensity_w_cm2:.2g}".replace("e+", "e")
            facts = f"{energy} pass: {intensity} W/cm² in {light.waist_um:.0f} µm."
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
        value = next(
            getattr(part, field) for part in (setup, setup.gas, setup.beam) if hasattr(part, field)
        )
        place, left, right = map(math.log10, (value, low, high))
        drag = slider(place, left, right, self.on_slide, field, aria_label=name)
        typed = entry(value, self.on_set, field, aria_label=name)
        return labelled(name, tag("span.pair", drag, typed), unit)

    def _iris(self, beam: fk.Beam) -> Markup:
        low, high = (share * beam.diameter_mm for share in IRIS_SLIDER)
        drag = slider(beam.iris_mm or high, low, high, self.on_iris, aria_label="Iris")
        typed = entry(beam.iris_mm or "open", self.on_set, "iris_mm", aria_label="Iris")
        return labelled("Iris", tag("span.pair", drag, typed), "mm")

    def on_iris(self, diameter_mm: float) -> None:
        beam = self.state.study.setup and self.state.study.setup.beam
        assert beam
        is_open = diameter_mm > 0.99 * IRIS_SLIDER[1] * beam.diameter_mm
        self._change(iris_mm=None if is_open else float(f"{diameter_mm:.3g}"))

    def on_focus(self, kind: str) -> None:
        """Describe the same focus in the other terms."""
        setup, laser = self.state.study.setup, self.state.study.system.emitter().laser
        assert setup
        light = light_of(laser, setup)
        if kind == "waist":
            self._change(waist_um=float(f"{light.waist_um:.3g}"))
        elif not setup.beam:
            focal_length = (
                math.pi * light.waist_um * USUAL_DIAMETER_MM / 2 / (laser.wavelength_nm / 1e3)
            )
            numbers = light.laser_energy_mj, USUAL_DIAMETER_MM, focal_length
            energy, diameter, focal_length = (float(f"{number:.3g}") for number in numbers)
            self._change(beam=fk.Beam(energy, diameter, focal_length))

    def on_example(self) -> None:
        self.controller.open_example(EXAMPLE)

    def on_add(self) -> None:
        assert self.state.atom and self.state.atom.species
        change_setup(
            self.controller, fk.Setup(fk.Gas(self.state.atom.species, **USUAL_CELL), USUAL_WAIST_UM)
        )

    def on_remove(self) -> None:
        self.controller.edit(self.state.study.replace(setup=None))

    def on_slide(self, field: str, decades: float) -> None:
        self._change(**{field: float(f"{10**decades:.2g}")})

    def on_set(self, field: str, text: str) -> None:
        is_open = field == "iris_mm" and text.strip().lower() in ("", "open")
        self._change(**{field: None if is_open else parse(field, text)})

    def on_choose(self, field: str, value: str | bool) -> None:
        self._change(**{field: value})

    def on_profile(self, profile: str) -> None:
        self._change(profile=profile, points=())

    def _change(self, **changes: Any) -> None:
        """Change fields of the set-up, or else of its gas or its beam."""
        setup = self.state.study.setup
        assert setup
        if not all(hasattr(setup, field) for field in changes):
            part = "gas" if all(hasattr(setup.gas, field) for field in changes) else "beam"
            changes = {part: getattr(setup, part).replace(**changes)}
        change_setup(self.controller, setup.replace(**changes))


def change_setup(controller: Controller, setup: fk.Setup, laser: fk.Laser | None = None) -> None:
    """Give the study a set-up, unless it is too large.

    The other views' atom is at the focus, so it follows a beam's strength, or a `laser`'s.
    """
    atom = controller.state.latest
    assert atom and atom.laser
    light = light_of(laser or atom.laser, setup)
    light.experiment.check_size()
    controller.edit(controller.state.study.replace(setup=setup))
    if not math.isclose(light.laser.field, atom.laser.along.field, rel_tol=SAME_FIELD):
        controller.follow(replace(atom, laser=replace(atom.laser, field=light.laser.field)))
