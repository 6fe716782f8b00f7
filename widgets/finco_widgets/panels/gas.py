"""The view "Gas": the beam and the cell from the side, and what the spectrometer sees."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from finco_kernel import Atom, Laser, Setup, Study
from finco_kernel.explorer_api import (
    HARTREE_EV,
    Note,
    at_focus,
    far_field_notes,
    gas_in_focus,
    light_of,
)
from finco_kernel.pictures import gas as pictures
from finco_kernel.pictures.sketch import Sketch
from finco_kernel.pictures.units import Units

from ..controller import GAS
from ..markup import button
from ..plot import Stroke, handles
from ..state import State
from ..worker import EXTRA, MAP, Job
from .base import PlotPanel, doubt_mark
from .harmonic import makers
from .setup import change_setup

KEY_STEP = 0.02  # of the view
POSITION_DIGITS = 2  # of a millimetre


class GasPlot(PlotPanel):
    """A plot of the study's set-up."""

    views = (GAS,)

    def shown(self, state: State) -> bool:
        return super().shown(state) and gas_in_focus(state.study) is not None


class BeamPanel(GasPlot):
    """A drag anywhere on it moves the gas. It needs no atom, so it never waits for one."""

    name, title = "beam", "Beam and gas"
    keys = "The arrow keys move the gas."
    _drawn: object = None

    def follow(self, state: State) -> None:
        laser, setup = case_of(state)
        self.turns_to(*frame_of(laser, setup))
        if self._drawn != (laser, setup):
            self._drawn = laser, setup
            grip = handles([complex(setup.gas.position_mm)])
            self.show(pictures.side(laser, setup).under([grip]))

    def html(self, state: State) -> Markup:
        return self.frame("Drag the gas through the focus", drag="carry")

    def on_drag(self, stroke: Stroke, _: int = 0) -> None:
        self._move(stroke.end.real)

    def on_tap(self, stroke: Stroke) -> None:
        self._move(stroke.end.real)

    def on_key(self, stroke: Stroke, key: str) -> None:
        step = KEY_STEP * (stroke.box[1] - stroke.box[0]).real
        _, setup = case_of(self.state)
        self._move(setup.gas.position_mm + {"ArrowLeft": -step, "ArrowRight": step}.get(key, 0))

    def _move(self, position_mm: float) -> None:
        _, setup = case_of(self.state, with_recorded=True)
        gas = setup.gas.replace(position_mm=round(position_mm, POSITION_DIGITS))
        change_setup(self.controller, setup.replace(gas=gas))


class SpectrometerPanel(GasPlot):
    """While the hand moves it is drawn on coarse grids."""

    name, title = "spectrometer", "Spectrometer"
    turn = -1
    _notes: tuple[Note, ...] = ()

    def follow(self, state: State) -> None:
        laser, setup = case_of(state)
        self.turns_to(*frame_of(laser, setup))

    def jobs(self, state: State) -> Iterator[Job]:
        case, ray = case_of(state), _ray(state)
        job = self.drawing(_spectrometer, *case, False, *ray)
        yield from self.passes(job, (*case, True, *ray), case)
        yield self.job("Checking the far field", EXTRA, _notes, *case, show=self._note)

    def _note(self, notes: tuple[Note, ...]) -> None:
        self._notes = notes

    def doubts(self) -> Markup:
        return doubt_mark(self._notes)

    def html(self, state: State) -> Markup:
        return self.frame("Click some light, and see where it was made")

    def on_tap(self, stroke: Stroke) -> None:
        laser, setup = case_of(self.state)
        order = stroke.end.real / HARTREE_EV / laser.omega
        orders = light_of(laser, setup).harmonics
        self.controller.look(ray=(float(orders[abs(orders - order).argmin()]), stroke.end.imag))


class HarmonicPlot(GasPlot):
    """A plot of the light that was clicked, which waits for the hand to rest."""

    @property
    def heading(self) -> str:
        return self.plot.sketch.title if self.plot.sketch else self.title

    def follow(self, state: State) -> None:
        self.turns_to(*case_of(state))


class BuildUpPanel(HarmonicPlot):
    """One harmonic's photons along the gas."""

    name, title = "buildup", "Build-up"
    turn = 1

    def jobs(self, state: State) -> Iterator[Job]:
        order, _ = _ray(state)
        yield self.drawing(_picture, pictures.build_up, *case_of(state), order, priority=MAP)

    def html(self, state: State) -> Markup:
        return self.frame("")


class OriginPanel(HarmonicPlot):
    """Where the clicked light was made. Its button leads to the electron that made it."""

    name, title = "origin", "Where it was made"

    def jobs(self, state: State) -> Iterator[Job]:
        ray = _ray(state)
        yield self.drawing(_picture, pictures.origin, *case_of(state), *ray, priority=MAP)

    def html(self, state: State) -> Markup:
        title = "Visit one atom of the gas that made this light, with its electron as the probe"
        elsewhere = "picture" in self.company  # a smaller page has nowhere to show it
        electron = button("Its electron", self.on_electron, title=title, hidden=not elsewhere)
        return self.frame("", controls=electron)

    def on_electron(self) -> None:
        def opened(found: tuple[Study, str, dict[str, Any]]) -> None:
            study, notice, probe = found
            self.controller.visit(study, f"{self.state.document.name}-atom", "Real space", **probe)
            self.controller.notice = notice

        args = *case_of(self.state), *_ray(self.state), self.controller.units
        self.controller.command("Finding the electron", _electron, *args, then=opened)


def case_of(state: State, with_recorded: bool = False) -> tuple[Laser, Setup]:
    """Return the laser and the set-up of the far field."""
    laser, setup = state.study.system.laser, state.study.setup
    assert laser and setup
    if setup.beam:  # it sets the strength, so nothing need wait for the study's laser to follow
        laser = at_focus(laser.along, setup)
    return laser.along, setup if with_recorded else setup.replace(recorded=None)


def frame_of(laser: Laser, setup: Setup) -> tuple[object, ...]:
    """Return what a plot's axes hang on. They stand still while the iris closes."""
    if beam := setup.beam:
        return replace(laser, field=0.0), beam.diameter_mm, beam.focal_length_mm
    return laser, setup.waist_um


def _ray(state: State) -> tuple[float, float | None]:
    """Return the order and the angle that were clicked, if this laser still has that order."""
    light = light_of(*case_of(state))
    if state.ray and state.ray[0] >= light.harmonics[0]:
        return state.ray
    return pictures.usual_order(light), None


def _picture(draw: Callable[..., Sketch], laser: Laser, setup: Setup, *ray: float | None) -> Sketch:
    return draw(light_of(laser, setup), *ray)


def _spectrometer(laser: Laser, setup: Setup, coarse: bool, *ray: float | None) -> Sketch:
    light = light_of(laser, setup)
    return pictures.spectrometer(light.coarser if coarse else light, *ray)


def _notes(laser: Laser, setup: Setup) -> tuple[Note, ...]:
    return far_field_notes(light_of(laser, setup))


def _electron(
    laser: Laser, setup: Setup, order: float, angle: float | None, units: Units
) -> tuple[Study, str, dict[str, object]]:
    """Return the study of a typical atom that made some light, its story, and its probe."""
    own = setup.replace(method="trajectories")
    light = light_of(laser, own)
    origins = {kind: light.of(kind).origin(order, angle) for kind in ("short", "long")}
    kind = max(origins, key=lambda kind: origins[kind].photons.sum())
    origin = origins[kind]
    intensity = origin.mean(origin.intensity_w_cm2)
    share = intensity / light.peak_intensity_w_cm2
    local = replace(laser, field=laser.field * share**0.5)
    study = Study.automatic(Atom(local, atom=setup.gas.atom))
    story, probe = makers(study, round(order), units, [kind])
    z_mm, radius_um = origin.mean(origin.z_mm[:, None]), origin.mean(origin.radius_um)
    notice = (
        f"One atom at {z_mm:.1f} mm, {radius_um:.0f} µm off the axis, at {share:.0%} of the "
        f"focus's intensity. {story}"
    )
    return study, notice, probe
