"""The attosecond pulse that the brushed band of the spectrum makes."""

from collections.abc import Callable, Iterator
from typing import Any

from bokeh.models import Line
from markupsafe import Markup

from finco_kernel import Study, solve_quantum, solve_sfa
from finco_kernel.explorer_api import TIME_FS, AttosecondPulse

from ..controller import Controller
from ..markup import button, join, key, tabs
from ..state import State
from ..worker import BACKGROUND, PICTURE, Job
from .base import PlotPanel
from .curves import METHODS

MOST_POINTS = 20_000
ZOOM = 4  # durations either side of the brightest burst


class AttosecondPanel(PlotPanel):
    """It is there while a band is chosen, and on a full page takes the wavefunction's place."""

    name, title = "attosecond", "Attosecond pulse"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._pulses: dict[str, AttosecondPulse] = {}
        self._extent = "Train"
        self.plot.label("t (fs)", "intensity (a.u.)")
        for name, (colour, width) in METHODS.items():
            line = Line(x="x", y="y", line_color=colour, line_width=width)
            self.plot.add(name, line, f"{name}: @y at @x{{0.000}} fs", legend=name)

    def shown(self, state: State) -> bool:
        return state.band_ev is not None

    def follow(self, state: State) -> None:
        if self.turns_to(state.study.system, state.band):
            self._pulses = {}
            self.plot.clear()
        if "SFA" in self._pulses and not self.controller.with_sfa:
            del self._pulses["SFA"]
            self.plot.clear("SFA")

    def jobs(self, state: State) -> Iterator[Job]:
        study, band = state.timeless, state.band_ev
        yield self.job("The pulse", PICTURE, _pulse, Study.run, study, study, band, show=self._ours)
        plain = Study(study.system, form=study.form)
        if self.controller.with_sfa:
            yield self.job(
                "The SFA", PICTURE, _pulse, solve_sfa, study.system, plain, band, show=self._sfa
            )
        if self.controller.may_solve(study.system):
            args = solve_quantum, study.system, plain, band
            yield self.job("The quantum pulse", BACKGROUND, _pulse, *args, show=self._quantum)

    def _ours(self, pulse: AttosecondPulse) -> None:
        self._draw("trajectories", pulse)

    def _quantum(self, pulse: AttosecondPulse) -> None:
        self._draw("quantum", pulse)

    def _sfa(self, pulse: AttosecondPulse) -> None:
        self._draw("SFA", pulse)

    def _draw(self, name: str, pulse: AttosecondPulse) -> None:
        self._pulses[name], top = pulse, int(pulse.intensity.argmax())
        rows = slice(max(top - MOST_POINTS // 2, 0), top + MOST_POINTS // 2)
        self.plot.draw(name, x=pulse.times[rows] * TIME_FS, y=pulse.intensity[rows])
        self._fit()

    def _fit(self) -> None:
        if pulse := self._pulses.get("trajectories"):
            bright = pulse.times[pulse.intensity >= pulse.intensity.max() / 1e3] * TIME_FS
            peak, reach = pulse.peak_time * TIME_FS, ZOOM * pulse.duration_as / 1e3
            longest = MOST_POINTS // 2 * pulse.times[1] * TIME_FS
            train = max(bright[0], peak - longest), min(bright[-1], peak + longest)
            first, last = train if self._extent == "Train" else (peak - reach, peak + reach)
            top = 1.08 * max(each.intensity.max() for each in self._pulses.values()) or 1.0
            self.plot.set_home((complex(first, 0), complex(last, top)))

    def html(self, state: State) -> Markup:
        keys = (
            key("solid", colour, f"{name}: {pulse.duration_as:.0f} as, {pulse.chirp_as2:+,.0f} as²")
            for name, (colour, _) in METHODS.items()
            if (pulse := self._pulses.get(name))
        )
        hint = "{:.0f} to {:.0f} eV. Below: the brightest burst's FWHM and chirp."
        extents = tabs(("Train", "Burst"), self._extent, self.on_extent)
        controls = join(extents, button("Close", self.on_close, title="Clear the band"))
        return self.frame(controls, hint.format(*state.band_ev or (0, 0)), join(*keys))

    def on_extent(self, extent: str) -> None:
        self._extent = extent
        self._fit()
        self.on_fit()

    def on_close(self) -> None:
        self.controller.look(band=None)


def _pulse(
    solve: Callable[[Any], Any], source: object, study: Study, band: tuple[float, float]
) -> AttosecondPulse:
    return solve(source).spectrum(form=study.form).attosecond_pulse(*band)
