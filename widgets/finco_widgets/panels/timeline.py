"""The time slider, drawn over the laser field."""

import math
import time
from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from finco_kernel import Study
from finco_kernel.laser import TIME_FS
from finco_kernel.runtime.memory import remembered
from finco_kernel.runtime.work import checkpoint
from finco_kernel.system import System

from ..markup import calls, entry, join, number, parse, tag
from ..state import State
from ..worker import SPARE, Job
from .base import Panel

STEPS_PER_PERIOD = 32
STEPS_WITHOUT_LASER = 128
MOST_PREPARED = 130  # frames, which take about a megabyte each
PREPARING_S = (
    8.0  # of the calling thread's work, after which the rest can wait until it is asked for
)
MOST_TICKS = 10


class Timeline(Panel):
    """The browser moves the slider, also when it plays, and the kernel keeps up as it can."""

    name = "timeline"
    live = True

    _visible = False

    def set_visible(self, visible: bool) -> None:
        self._visible = visible

    def jobs(self, state: State) -> Iterator[Job]:
        if self._visible:
            yield self.job(
                "Preparing", SPARE, self._prepare, state.coarse, state.side, show=self._prepared
            )

    def _prepared(self, _: None) -> None:
        """There is nothing to show."""

    def _prepare(self, study: Study, side: int) -> None:
        """Leave the frames round the present time in the kernel's memory."""
        system, result, began = study.system, study.run(), time.thread_time()
        times = [_time(system, position) for position in range(_steps(system) + 1)]
        now = self.state.study.time
        for t in sorted(times, key=lambda t: abs(t - now))[:MOST_PREPARED]:
            checkpoint()
            result.psi(system.x_range, t, side=side)
            if time.thread_time() > began + PREPARING_S:
                break

    def html(self, state: State) -> Markup:
        system, t = state.study.system, state.study.time
        steps = _steps(system)
        position = round(t / _time(system, 1))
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
            tag("div.track", _backdrop(state.system), slider),
            tag(
                "div.clock",
                tag("label", "t = ", entry(t, self.on_type), " a.u."),
                tag("small", also),
            ),
        )

    def on_slide(self, position: int) -> None:
        self._go(_time(self.state.study.system, position))

    def on_type(self, text: str) -> None:
        self._go(parse("time", text))

    def _go(self, t: float) -> None:
        self.controller.edit(self.state.study.replace(time=t))


def _time(system: System, position: int) -> float:
    """Return the time at a position of the slider. Those a period apart share their packets."""
    laser = system.laser
    step = laser.period / STEPS_PER_PERIOD if laser else system.duration / STEPS_WITHOUT_LASER
    return min(position * step, system.duration)


def _steps(system: System) -> int:
    return (
        math.ceil(system.laser.cycles * STEPS_PER_PERIOD) if system.laser else STEPS_WITHOUT_LASER
    )


@remembered
def _backdrop(system: System) -> Markup:
    """Return the field's curve and the ticks."""
    laser, duration, points = system.laser, system.duration, "0,0 1,0"
    if laser:
        share = np.linspace(0, 1, int(min(48 * laser.cycles, 2000)) + 2)
        field = laser(share * duration)
        height = -field / (abs(field).max() or 1)
        points = (
            f"0,0 {' '.join(f'{x:.4f},{y:.2f}' for x, y in zip(share, height, strict=True))} 1,0"
        )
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
