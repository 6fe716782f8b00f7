"""The emission panel's curves: one for each method, of its power, phase, a(t) or ionisation."""

import numpy as np
from bokeh.models import Line, Scatter

from finco_kernel import Spectrum
from finco_kernel.explorer_api import Array, box_round, thinned

from .. import colours
from ..plot import Plot, decades

METHODS = {
    "trajectories": (colours.TRAJECTORIES, 2.2),
    "quantum": (colours.QUANTUM, 1.1),
    "SFA": (colours.SFA, 1.1),
}


class Curves:
    """Its layers, and what each method has given so far."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self.spectra: dict[str, Spectrum] = {}
        self.fractions: dict[str, Array] = {}  # as points t + i · fraction
        self.score = ""
        for name, (colour, width) in METHODS.items():
            line = Line(x="x", y="y", line_color=colour, line_width=width)
            mode = "vline" if name == "trajectories" else "mouse"
            plot.add(name, line, f"{name}: @y{{0.00[00]}} at @x{{0.0}}", legend=name, mode=mode)
            dots = Scatter(x="x", y="y", size=3 + 2.5 * width, fill_color=colour, line_color=None)
            plot.add(f"{name} phases", dots, f"{name}: @y{{0.00}} rad at @x{{0.0}}", legend=name)

    def forget(self, *names: str) -> None:
        """Drop what these methods gave, or what all did."""
        for name in names or METHODS:
            self.spectra.pop(name, None)
            self.fractions.pop(name, None)
        self.score = self.score if names else ""

    def draw(self, shown: str, axis: str, unit: float) -> None:
        """Draw "power" or "phase", with `unit` for each order, or "signal" or "ionised"."""
        self._compare()
        if shown in ("power", "phase"):
            self._plot.label(axis, "log₁₀ power" if shown == "power" else "phase (rad)")
            draw = self._draw_power if shown == "power" else self._draw_phase
            for name in ("SFA", "trajectories", "quantum"):  # the quantum one has the last word
                if spectrum := self.spectra.get(name):
                    draw(name, spectrum, unit)
            return
        signals = {name: thinned(s.times, s.signal) for name, s in self.spectra.items()}
        curves = signals if shown == "signal" else self.fractions
        self._plot.label("t (a.u.)", "a(t) (a.u.)" if shown == "signal" else "ionised fraction")
        for name, curve in curves.items():
            self._plot.draw(name, curve)
        if (scale := curves.get("quantum", curves.get("trajectories"))) is not None:
            self._plot.set_home(box_round(scale, 0.03 if shown == "signal" else 0.1, least=1e-12))

    def _compare(self) -> None:
        ours, exact, sfa = map(self.spectra.get, METHODS)
        if ours and exact and (ours.form, ours.window) == (exact.form, exact.window):
            self.score = f"plateau error {ours.plateau_error(exact):.2f} decades"
            if sfa and (sfa.form, sfa.window) == (exact.form, exact.window):
                self.score += f", SFA {sfa.plateau_error(exact):.2f}"

    def _draw_power(self, name: str, spectrum: Spectrum, unit: float) -> None:
        last, low, high = 1.3 * spectrum.cutoff_order + 10, -10.0, 2.0
        order = spectrum.order[spectrum.order < 2 * last]
        y = decades(spectrum.power[: len(order)])
        self._plot.draw(name, thinned(unit * order, y))
        if (y := y[np.isfinite(y) & (order < last)]).size:
            high = np.ceil(y.max() + 0.5)
            low = max(np.floor(np.percentile(y, 8)), high - 18)
        marks = unit * np.array([1, spectrum.cutoff_order])
        self._plot.draw("marks", x=marks)
        self._plot.draw("unreliable", x0=[0.0], x1=[unit * spectrum.threshold_order])
        self._plot.draw("names", marks + 1j * high, text=["fundamental", "Ip + 3.17 Up"])
        self._plot.set_home((complex(0, low), complex(unit * last, high)))

    def _draw_phase(self, name: str, spectrum: Spectrum, unit: float) -> None:
        """Mark each odd harmonic's phase against the carrier's, as `harmonic_table` has it."""
        odd = np.arange(int(spectrum.threshold_order) | 1, 1.2 * spectrum.cutoff_order + 5, 2)
        lines = spectrum.amplitude_at(odd) * np.exp(1j * odd * spectrum.laser.start_phase)
        self._plot.draw(f"{name} phases", x=unit * odd, y=np.angle(lines))
        self._plot.set_home((-3.4j, complex(unit * (odd[-1] + 2), 3.4)))
