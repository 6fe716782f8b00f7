"""The time slider, drawn over the laser field."""

import math

import numpy as np
from markupsafe import Markup

from finco_kernel.explorer_api import TIME_FS, System, remembered, thinned

from ..markup import calls, entry, join, number, parse, select, tag
from ..state import State, slider_times
from .base import Panel

MOST_TICKS = 10
SPEEDS = {"0.1": "0.1×", "0.25": "¼×", "0.5": "½×", "1": "1×", "2": "2×"}


class Timeline(Panel):
    """The browser moves the slider, also when it plays, and the kernel keeps up as it can."""

    name = "timeline"
    live = True
    _speed = ""

    @property
    def speed(self) -> str:
        """That of play. The picture is worth slow motion."""
        slow = any(p.name == "picture" and p.shown(self.state) for p in self.controller.panels)
        return self._speed or ("0.25" if slow else "1")

    def html(self, state: State) -> Markup:
        system, t = state.study.system, state.study.time
        stops = slider_times(system)
        steps, position = len(stops) - 1, round(t / stops[1])
        slider = tag(
            "input",
            type="range",
            max=steps,
            value=position,
            aria_label="Time",
            title="Drag to choose the time",
            **calls(self.on_slide),
        )
        laser = system.laser
        also = f"{t / laser.period:.2f} T, {t * TIME_FS:.2f} fs" if laser else ""
        return join(
            tag("button.play", data_play=True, title="Play or pause", aria_label="Play or pause"),
            select(
                SPEEDS, self.speed, self.on_speed, title="The speed of play", aria_label="Speed"
            ),
            tag("div.track", _backdrop(state.system), slider),
            tag(
                "div.clock",
                tag("label", "t = ", entry(t, self.on_type), " a.u."),
                tag("small", also),
            ),
        )

    def on_speed(self, speed: str) -> None:
        self._speed = speed

    def on_slide(self, position: int) -> None:
        self._go(slider_times(self.state.study.system)[position])

    def on_type(self, text: str) -> None:
        self._go(parse("time", text))

    def _go(self, t: float) -> None:
        self.controller.edit(self.state.study.replace(time=t))


@remembered
def _backdrop(system: System) -> Markup:
    """Return the field's curve and the ticks."""
    laser, duration, points = system.laser, system.duration, "0,0 1,0"
    if laser:
        share = np.linspace(0, 1, int(48 * laser.periods) + 2)
        field = laser(share * duration)
        drawn = thinned(share, -field / (abs(field).max() or 1), 2000)
        points = f"0,0 {' '.join(f'{z.real:.4f},{z.imag:.2f}' for z in drawn)} 1,0"
    unit, symbol = (laser.period, " T") if laser else (1.0, "")
    decade = 10.0 ** math.floor(math.log10(duration / unit / MOST_TICKS))
    step = next(k * decade for k in (1, 2, 5, 10) if duration / unit <= k * decade * MOST_TICKS)
    ticks = (
        tag("small", number(tick) + symbol * bool(tick), style=f"left:{tick * unit / duration:.2%}")
        for tick in np.arange(0, duration / unit + 1e-9, step)
    )
    curve = tag("polygon", points=points)
    return tag(
        "div.backdrop",
        tag("svg", curve, viewBox="0 -1.1 1 2.2", preserveAspectRatio="none"),
        *ticks,
        tag("em", "laser field") if laser else None,
    )
