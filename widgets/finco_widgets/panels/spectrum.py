"""The emitted light: its spectrum, a(t), its time-frequency picture, and the returns behind it."""

from collections.abc import Iterator

import numpy as np
from bokeh.models import Line, Text, VSpan, VStrip
from markupsafe import Markup

from finco_kernel import Laser, Spectrum, Study, solve_quantum
from finco_kernel.explorer_api import HARTREE_EV, RETURNS, WINDOWS, Returns, System

from .. import colours
from ..controller import Controller
from ..markup import checkbox, join, key, labelled, menu, select, tabs, tag
from ..plot import Picture, Stroke, box_round, decades
from ..state import State
from ..worker import BACKGROUND, PICTURE, Job
from .base import PlotPanel
from .returns import ReturnMarks

VIEWS = {
    "Spectrum": "Drag across some harmonics to mark their sources on the manifold.",
    "a(t)": "Click to go to that time.",
    "Time-frequency": "Click to pick the trajectory that emitted there.",
    "Returns": "Each point is a trajectory on a ridge. Click one to pick it.",
}
FORMS = {"gradient": "⟨∂V/∂x⟩, the paper's", "acceleration": "the true acceleration"}
AXES = {"order": "harmonic order", "eV": "photon energy (eV)"}
QUANTITIES = {
    "energy": "return energy",
    "birth": "Re birth time",
    "tunnelling_time": "tunnelling time",
    "exit": "tunnel exit",
}
SHOWN_DECADES = 4  # of the time-frequency picture


class SpectrumPanel(PlotPanel):
    """Four views of one plot. A system with no laser has none of them."""

    name = "spectrum"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._view, self._axis, self._quantity = "Spectrum", "order", "energy"
        self._laser: Laser | None = None
        self._ours: Spectrum | None = None
        self._exact: Spectrum | None = None
        self._returns: Returns | None = None
        self._score = ""
        self._picture = Picture(self.plot, "picture", "log₁₀ power @image{0.0} at t = $x{0.0}")
        shade = VStrip(x0="x0", x1="x1", fill_color=colours.NEUTRAL, fill_alpha=0.16, line_alpha=0)
        self.plot.add("unreliable", shade)
        band = VStrip(x0="x0", x1="x1", fill_color=colours.QUANTUM, fill_alpha=0.14, line_alpha=0)
        self.plot.add("band", band)
        self.plot.add("marks", VSpan(x="x", line_color=colours.NEUTRAL, line_dash="dashed"))
        names = Text(x="x", y="y", text="text", x_offset=4, y_offset=2, text_baseline="top")
        names.update(text_color=colours.NEUTRAL, text_font_size="12px")
        self.plot.add("names", names)
        ours = Line(x="x", y="y", line_color=colours.TRAJECTORIES, line_width=2.2)
        self.plot.add("trajectories", ours, "trajectories: @y{0.00[00]} at @x{0.0}", mode="vline")
        exact = Line(x="x", y="y", line_color=colours.QUANTUM, line_width=1.1)
        self.plot.add("quantum", exact, "quantum: @y{0.00[00]} at @x{0.0}")
        self._marks = ReturnMarks(self.plot)

    @property
    def _unit(self) -> float:
        """The axis's units in one harmonic order."""
        return self._laser.omega * HARTREE_EV if self._laser and self._axis == "eV" else 1.0

    def follow(self, state: State) -> None:
        laser = state.study.system.laser
        if laser != self._laser:
            self._laser, self._score = laser, ""
            self._ours = self._exact = self._returns = None
        if self.turns_to(laser, self._view, self._axis, self._quantity):
            self.plot.clear()
            self._redraw()
        band = state.band if self._view == "Spectrum" else None
        ends = self._unit * np.reshape(band or (), (-1, 2))
        self.plot.draw("band", x0=ends[:, 0], x1=ends[:, 1])

    def jobs(self, state: State) -> Iterator[Job]:
        study = state.study
        if study.system.laser is None:
            return
        coarse = self.job("The spectrum", PICTURE, _ours, state.coarse, show=self._show)
        yield from self.passes(coarse, state.timeless, sampling=state.sampling)
        if self._view in ("Time-frequency", "Returns"):
            yield self.job("The returns", PICTURE, _returns, state.timeless, show=self._mark)
        args = study.system, study.form, study.window
        yield self.job("The quantum spectrum", BACKGROUND, _exact, *args, show=self._compare)

    def _show(self, spectrum: Spectrum) -> None:
        self._ours = spectrum
        self._redraw()

    def _compare(self, spectrum: Spectrum) -> None:
        self._exact = spectrum
        self._redraw()

    def _mark(self, returns: Returns) -> None:
        self._returns = returns
        self._redraw()

    def _redraw(self) -> None:
        if self._laser is None:
            return
        ours, exact = self._ours, self._exact
        curves = {name: s for name, s in (("quantum", exact), ("trajectories", ours)) if s}
        if ours and exact and (ours.form, ours.window) == (exact.form, exact.window):
            self._score = f"plateau error {ours.plateau_error(exact):.2f} decades"
        if self._view == "Spectrum":
            self._draw_spectra(self._laser, curves)
        elif self._view == "a(t)":
            self.plot.label("t (a.u.)", "a(t) (a.u.)")
            for name, spectrum in curves.items():
                self.plot.draw(name, x=spectrum.times, y=spectrum.signal)
            if scale := exact or ours:
                self.plot.set_home(box_round(scale.times + 1j * scale.signal, 0.03, least=1e-6))
        elif self._view == "Time-frequency":
            self._draw_picture(self._laser)
        else:
            self.plot.label("return time (a.u.)", f"{QUANTITIES[self._quantity]} (a.u.)")
            if found := self._returns:
                self._marks.draw(self.state.study, found, getattr(found, self._quantity).real, None)
                self.plot.set_home(box_round(self._marks.points, 0.05, least=0.1))

    def _draw_spectra(self, laser: Laser, curves: dict[str, Spectrum]) -> None:
        self.plot.label(AXES[self._axis], "log₁₀ power")
        last, low, high = 1.3 * laser.cutoff_order + 10, -10.0, 2.0
        for name, spectrum in reversed(curves.items()):  # the quantum one has the last word
            shown = spectrum.order < 2 * last
            y = decades(spectrum.power[shown])
            self.plot.draw(name, x=self._unit * spectrum.order[shown], y=y)
            if (y := y[np.isfinite(y) & (spectrum.order[shown] < last)]).size:
                high = np.ceil(y.max() + 0.5)
                low = max(np.floor(np.percentile(y, 8)), high - 18)
        marks = self._unit * np.array([1, laser.cutoff_order])
        self.plot.draw("marks", x=marks)
        threshold = self._unit * self.state.system.emitter().ip / laser.omega
        self.plot.draw("unreliable", x0=[0.0], x1=[threshold])
        self.plot.draw("names", marks + 1j * high, text=["fundamental", "Ip + 3.17 Up"])
        self.plot.set_home((complex(0, low), complex(self._unit * last, high)))

    def _draw_picture(self, laser: Laser) -> None:
        self.plot.label("t (a.u.)", AXES[self._axis])
        ip = self.state.system.emitter().ip
        if self._ours:
            gabor = self._ours.time_frequency()
            power, corner = (
                decades(gabor.power),
                complex(laser.duration, self._unit * gabor.order[-1]),
            )
            harmonics = power[gabor.order * laser.omega > ip]
            top = float(np.ceil(np.nan_to_num(harmonics, nan=-30).max(initial=-30)))
            limits = top - SHOWN_DECADES, top
            self._picture.draw(power, (0j, corner), colours.palette("magma"), limits)
            self.plot.set_home((0j, corner))
        if found := self._returns:
            photons = self._unit * (found.energy + ip) / laser.omega
            self._marks.draw(self.state.study, found, photons, laser if laser.symmetric else None)

    def html(self, state: State) -> Markup:
        study = state.study
        if study.system.laser is None:
            return join(self.frame("", Markup(), "", Markup()), tag("i.absent"))
        windows = {name: name.capitalize() for name in WINDOWS}
        options = menu(
            "Options",
            labelled("Axis", select(AXES, self._axis, self.on_axis)),
            labelled("Window", select(windows, study.window, self.on_choose, "window")),
            labelled("a(t) is", select(FORMS, study.form, self.on_choose, "form")),
            *(
                labelled(
                    f"{kind.capitalize()} returns",
                    checkbox(kind in study.returns, self.on_return, kind),
                )
                for kind in RETURNS
            ),
            tag("p", "The returns shape the spectrum and Ψ by the nucleus, but not Ψ farther out."),
        )
        views = tabs(VIEWS, self._view, self.on_show)
        drag = "brush" if self._view == "Spectrum" and "manifold" in self.company else "pan"
        hint = (
            "Hover to read the power."
            if self._view == "Spectrum" and drag == "pan"
            else VIEWS[self._view]
        )
        return self.frame("Emission", join(views, options), hint, self._legend(), drag)

    def _legend(self) -> Markup:
        if self._view in ("Spectrum", "a(t)"):
            title = "The mean ratio of the odd harmonics' power to the quantum one"
            return join(
                key("solid", colours.TRAJECTORIES, "trajectories"),
                key("solid", colours.QUANTUM, "quantum"),
                self._view == "Spectrum" and key("■", "#8a909955", "below Ip: unreliable"),
                tag("b.readout", self._score, title=title),
            )
        kinds = self._marks.keys()
        if self._view == "Returns":
            return join(select(QUANTITIES, self._quantity, self.on_quantity), kinds)
        bar = self._picture.bar
        return join(
            tag("span.key", "log₁₀ power"), bar, tag("span.key", "return energy + Ip:"), kinds
        )

    def on_show(self, view: str) -> None:
        self._view = view

    def on_axis(self, axis: str) -> None:
        self._axis = axis

    def on_quantity(self, quantity: str) -> None:
        self._quantity = quantity

    def on_choose(self, field: str, value: str) -> None:
        self.controller.edit(self.state.study.replace(**{field: value}))

    def on_return(self, kind: str, counted: bool) -> None:
        study = self.state.study
        kinds = [k for k in RETURNS if (counted if k == kind else k in study.returns)]
        self.controller.edit(study.replace(returns=kinds))

    def on_stroke(self, stroke: Stroke) -> None:
        low, high = sorted(stroke.points.real[[0, -1]] / self._unit)
        self.controller.look(band=(float(low), float(high)))

    def on_tap(self, stroke: Stroke) -> None:
        study, t = self.state.study, stroke.end.real
        if self._view == "Spectrum":
            return self.controller.look(band=None)
        if self._view != "a(t)":
            name, label, t, repeat = self._marks.pick(stroke)
            self.controller.look(selected=name, probe=label, contour=None)
            also = " What you clicked repeats it, a whole number of half periods later." * repeat
            self.controller.notice = (
                f"The probe is now the trajectory that returns at t = {t:.1f}.{also}"
            )
        self.controller.edit(study.replace(time=min(max(t, 0.0), study.system.duration)))


def _ours(study: Study) -> Spectrum:
    return study.run().spectrum()


def _exact(system: System, form: str, window: str) -> Spectrum:
    return solve_quantum(system).spectrum(form=form, window=window)


def _returns(study: Study) -> Returns:
    return study.run().returns()
