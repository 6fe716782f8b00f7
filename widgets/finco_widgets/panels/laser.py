"""The laser, as a laboratory describes it or in atomic units."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from markupsafe import Markup

from finco_kernel import Laser
from finco_kernel.explorer_api import HARTREE_EV, laser_warnings

from ..controller import Controller
from ..markup import checkbox, entry, join, labelled, menu, number, parse, select, slider, tabs, tag
from ..state import State
from ..worker import EXTRA, Job
from .base import Panel

ENVELOPES = {"flat": "flat", "sin2": "sin²", "gaussian": "Gaussian"}
UNITS = {
    "Laboratory": {
        "wavelength_nm": ("Wavelength", "nm"),
        "intensity_w_cm2": ("Peak intensity", "W/cm²"),
    },
    "Atomic units": {"omega": ("Frequency ω", "a.u."), "field": ("Peak field F₀", "a.u.")},
}
SHAPE = {
    "cycles": ("Whole duration", "periods"),
    "fwhm_fs": ("FWHM of intensity", "fs"),
    "phase": ("Phase at t = 0", "rad"),
    "second": ("Second harmonic", "× F₀"),
    "second_phase": ("Its phase", "rad"),
}


SLIDERS = {
    "wavelength_nm": (400, 1600),
    "intensity_w_cm2": (2e13, 2.4e14),
    "phase": (-3.142, 3.142),
}
SLIDERS |= {"omega": (0.028, 0.114), "field": (0.024, 0.083)}


class LaserMenu(Panel):
    """The processes follow a new laser, unless the user says not to."""

    name = "laser"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._units = "Laboratory"
        self._warnings: tuple[str, ...] = ()
        self._menu = lru_cache(maxsize=1)(self._new_menu)

    def jobs(self, state: State) -> Iterator[Job]:
        if laser := state.study.system.laser:
            ip = state.system.emitter().ip
            yield self.job("Checking the laser", EXTRA, laser_warnings, laser, ip, show=self._warn)

    def _warn(self, warnings: tuple[str, ...]) -> None:
        self._warnings = warnings

    def html(self, state: State) -> Markup:
        laser = _latest(state)
        options = self._units, self.controller.follows, self._warnings
        return self._menu(laser, *options) if laser else Markup()

    def _new_menu(
        self, laser: Laser, units: str, follows: bool, warnings: tuple[str, ...]
    ) -> Markup:
        def control(field: str) -> Markup:
            value, ends = getattr(laser, field), SLIDERS.get(field)
            drag = ends and slider(value, *ends, self.on_slide, field, aria_label=field)
            return tag("span.pair", drag, entry(value, self.on_set, field))

        def rows(fields: dict[str, tuple[str, str]]) -> Markup:
            return join(
                *(labelled(label, control(field), unit) for field, (label, unit) in fields.items())
            )

        up, cutoff = laser.ponderomotive, laser.cutoff_order
        intensity = f"{laser.intensity_w_cm2:.2g}".replace("e+", "e")
        summary = (
            f"{'⚠ ' * bool(warnings)}Laser {laser.wavelength_nm:.0f} nm, {intensity} W/cm²",
            tag("small", f" Up {number(up)} · Keldysh {laser.keldysh:.2f} · cutoff {cutoff:.1f}"),
        )
        return menu(
            join(*summary),
            tabs(UNITS, units, self.on_units),
            rows(UNITS[units]),
            labelled("Envelope", select(ENVELOPES, laser.envelope, self.on_envelope)),
            rows(SHAPE),
            labelled("Carry the regions along", checkbox(follows, self.on_follow), "on a change"),
            tag(
                "p",
                f"Up = {number(up, 4)} a.u. = {number(up * HARTREE_EV)} eV. "
                f"Keldysh parameter {laser.keldysh:.2f}. Cutoff at order {cutoff:.1f}, "
                f"{number(cutoff * laser.omega * HARTREE_EV)} eV.",
            ),
            *(tag("p.warning", warning) for warning in warnings),
        )

    def on_units(self, units: str) -> None:
        self._units = units

    def on_follow(self, follows: bool) -> None:
        self.controller.follows = follows

    def on_slide(self, field: str, value: float) -> None:
        self._change(field, float(f"{value:.3g}"))

    def on_envelope(self, envelope: str) -> None:
        self._change("envelope", envelope)

    def on_set(self, field: str, text: str) -> None:
        self._change(field, parse(field, text))

    def _change(self, field: str, value: Any) -> None:
        if laser := _latest(self.state):
            self.controller.want(laser=_changed(laser, field, value))


def _latest(state: State) -> Laser | None:
    return state.wanted[0] if state.wanted else state.study.system.laser


def _changed(laser: Laser, field: str, value: Any) -> Laser:
    """Return the laser with one quantity changed, in whichever units that has."""
    if field in asdict(laser):
        return replace(laser, **{field: value})
    lab = {"wavelength_nm": laser.wavelength_nm, "intensity_w_cm2": laser.intensity_w_cm2}
    source = {"wavelength_nm": "omega", "intensity_w_cm2": "field", "fwhm_fs": "cycles"}[field]
    converted = Laser.from_lab(**lab | {field: value}, envelope=laser.envelope)
    return replace(laser, **{source: getattr(converted, source)})
