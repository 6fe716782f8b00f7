"""The time slider, drawn over the laser field."""

import json
import math
from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from finco_kernel.explorer_api import Member, System, members, remembered
from finco_kernel.pictures.sketch import thinned
from finco_kernel.pictures.units import Units

from ..controller import GAS
from ..markup import calls, join, number, parse, select, tag
from ..state import State
from ..worker import MAP, Job
from . import bursts
from .base import Panel

MOST_TICKS = 8
LAST_TICK = 0.985  # of the slider's length, so that its label has room
ROUNDING = 5e-3  # by which a typed time may pass the end
SPEEDS = {"0.1": "0.1×", "0.25": "¼×", "0.5": "½×", "1": "1×", "2": "2×"}


class Timeline(Panel):
    """The browser's player owns the slider and the clock, and says where the hand has stopped."""

    name = "timeline"
    _speed = ""
    _bursts: tuple[System | None, tuple[Member, ...]] = None, ()

    @property
    def speed(self) -> str:
        """That of play. The picture is worth slow motion."""
        slow = any(
            p.name in ("picture", "plane") and p.shown(self.state) for p in self.controller.panels
        )
        return self._speed or ("0.25" if slow else "1")

    def shown(self, state: State) -> bool:
        return "views" not in self.company or self.controller.view != GAS

    def jobs(self, state: State) -> Iterator[Job]:
        if state.families:
            system = state.study.system
            yield self.job("Weighing the bursts", MAP, _weighed, system, show=self._keep)

    def _keep(self, found: tuple[System, tuple[Member, ...]]) -> None:
        self._bursts = found

    def html(self, state: State) -> Markup:
        own = {"data_own": True}
        slider = tag("input.slider", type="range", step="any", aria_label="Time", **own)
        typed = tag("input", type="text", aria_label="Time", **calls(self.on_type), **own)
        laser = state.study.system.laser
        units = self.controller.units
        scales = json.dumps([units.factor("time"), laser and laser.period])
        system, found = self._bursts
        is_current = state.families and system == state.study.system
        weights = bursts.bars(state, found, units, self.on_burst) if is_current else None
        return join(
            tag("button.play", title="Play or pause", aria_label="Play or pause", **own),
            select(SPEEDS, self.speed, self.on_speed, kind="speed", aria_label="Speed of play"),
            tag(
                "div.track.with-bursts" if weights else "div.track",
                _backdrop(state.study.system, units),
                slider,
                weights,
            ),
            tag(
                "div.clock",
                tag("label", "t = ", typed, " " + units.symbol("time")),
                tag("small", **own),
                data_scales=scales,
            ),
        )

    def on_speed(self, speed: str) -> None:
        self._speed = speed

    def on_go(self, t: float) -> None:
        self.controller.go_to(t)

    def on_burst(self, first_process: str) -> None:
        name, t = bursts.chosen(self.state, first_process)
        self.controller.look(selected=name, probe=None)
        self.controller.go_to(t)

    def on_type(self, text: str) -> None:
        units, end = self.controller.units, self.state.study.system.duration
        t = parse("time", text) / units.factor("time")
        if not 0 <= t <= end * (1 + ROUNDING):
            raise ValueError(
                f"{text} is outside the study, which ends at {units.amount('time', end)}"
            )
        self.on_go(t)


def _weighed(system: System) -> tuple[System, tuple[Member, ...]]:
    return system, members(system)


@remembered
def _backdrop(system: System, units: Units) -> Markup:
    """Return the field's curve and the ticks."""
    laser, duration, points = system.laser, system.duration, "0,0 1,0"
    if laser:
        share = np.linspace(0, 1, int(48 * laser.periods) + 2)
        field = laser.along(share * duration)
        drawn = thinned(share, -field / (abs(field).max() or 1), 2000)
        points = f"0,0 {' '.join(f'{z.real:.4f},{z.imag:.2f}' for z in drawn)} 1,0"
    unit, symbol = 1 / units.factor("time"), " " + units.symbol("time")
    decade = 10.0 ** math.floor(math.log10(duration / unit / MOST_TICKS))
    step = next(k * decade for k in (1, 2, 5, 10) if duration / unit <= k * decade * MOST_TICKS)
    ticks = (
        tag(
            "small",
            number(tick) + (symbol if tick else ""),
            style=f"left:{tick * unit / duration:.2%}",
        )
        for tick in np.arange(0, LAST_TICK * duration / unit, step)
    )
    curve = tag("polygon", points=points)
    return tag(
        "div.backdrop",
        tag("svg", curve, viewBox="0 -1.1 1 2.2", preserveAspectRatio="none"),
        *ticks,
        tag("em", "laser field") if laser else None,
    )
