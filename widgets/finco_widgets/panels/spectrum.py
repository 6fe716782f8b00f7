"""The emitted light: its spectrum, a(t), its time-frequency picture, and the returns behind it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import Scatter, Text, VSpan, VStrip
from markupsafe import Markup

from finco_kernel import Laser, Spectrum, Study, classical_returns, solve_quantum, solve_sfa
from finco_kernel.explorer_api import (
    HARTREE_EV,
    RETURNS,
    WINDOWS,
    Array,
    ClassicalReturns,
    Returns,
    System,
    box_round,
)

from .. import colours
from ..controller import Controller
from ..markup import checkbox, join, key, labelled, menu, select, tabs, tag
from ..plot import Picture, Stroke, decades
from ..state import State
from ..worker import BACKGROUND, PICTURE, Job
from .base import PlotPanel
from .curves import METHODS, Curves
from .returns import ReturnMarks

VIEWS = {
    "Spectrum": "Drag across some harmonics to see their attosecond pulse, and their sources.",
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
SHOWN = {
    "Spectrum": {"power": "power", "phase": "phase"},
    "a(t)": {"signal": "a(t)", "ionised": "ionised"},
}
CLASSICAL = "#7fdcff"
SHOWN_DECADES = 4  # of the time-frequency picture


class SpectrumPanel(PlotPanel):
    """Four views of one plot. A system with no laser has none of them."""

    name, title = "spectrum", "Emission"
    turn = -1  # its quantum curve is quicker than the wavefunction's

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._view, self._axis, self._quantity = "Spectrum", "order", "energy"
        self._shown = {view: next(iter(options)) for view, options in SHOWN.items()}
        self._system: System | None = None
        self._laser: Laser | None = None
        self._classical: ClassicalReturns | None = None
        self._returns: Returns | None = None
        self._picture = Picture(self.plot, "picture", "log₁₀ power @image{0.0} at t = $x{0.0}")
        shade = VStrip(x0="x0", x1="x1", fill_color=colours.NEUTRAL, fill_alpha=0.16, line_alpha=0)
        self.plot.add("unreliable", shade)
        band = VStrip(x0="x0", x1="x1", fill_color=colours.QUANTUM, fill_alpha=0.14, line_alpha=0)
        self.plot.add("band", band)
        self.plot.add("marks", VSpan(x="x", line_color=colours.NEUTRAL, line_dash="dashed"))
        names = Text(x="x", y="y", text="text", x_offset=4, y_offset=2, text_baseline="top")
        names.update(text_color=colours.NEUTRAL, text_font_size="12px")
        self.plot.add("names", names)
        self._curves = Curves(self.plot)
        classical = Scatter(x="x", y="y", size=2, fill_color=CLASSICAL, line_color=None)
        self.plot.add("classical", classical, legend="classical three steps")
        self._marks = ReturnMarks(self.plot)

    @property
    def _unit(self) -> float:
        """The axis's units in one harmonic order."""
        return self._laser.omega * HARTREE_EV if self._laser and self._axis == "eV" else 1.0

    def shown(self, state: State) -> bool:
        return state.study.system.laser is not None

    def follow(self, state: State) -> None:
        system, with_sfa = state.study.system, self.controller.with_sfa
        if not system.same_problem(self._system) or system.laser != self._laser:
            self._system, self._laser = system, system.laser
            self._returns = self._classical = None
            self._curves.forget()
        if not with_sfa:
            self._curves.forget("SFA")
        options = self._view, self._axis, self._quantity, self._shown.get(self._view), with_sfa
        if self.turns_to(self._system, *options):
            self.plot.clear()
            self._redraw()
        band = state.band if self._view == "Spectrum" else None
        ends = self._unit * np.reshape(band or (), (-1, 2))
        self.plot.draw("band", x0=ends[:, 0], x1=ends[:, 1])

    def jobs(self, state: State) -> Iterator[Job]:
        study, controller = state.study, self.controller
        coarse = self.job("The spectrum", PICTURE, _ours, state.coarse, show=self._show)
        yield from self.passes(coarse, state.timeless, sampling=state.sampling)
        if self._view in ("Time-frequency", "Returns"):
            yield self.job("The returns", PICTURE, _returns, state.timeless, show=self._mark)
        if self._view == "Time-frequency":
            yield self.job(
                "The three steps", PICTURE, classical_returns, self._laser, show=self._dot
            )
        args, solving = (study.system, study.form, study.window), controller.may_solve(study.system)
        if controller.with_sfa:
            yield self.job("The SFA", PICTURE, _other, solve_sfa, *args, show=self._approximate)
        if solving:
            yield self.job(
                "The quantum spectrum", BACKGROUND, _other, solve_quantum, *args, show=self._compare
            )
        if self._shown.get(self._view) == "ionised":
            which = study.system, controller.with_sfa
            quick = self.job("The ionisation", PICTURE, _ionised, *which, False, show=self._ionise)
            yield quick
            if "quantum" in self._curves.spectra and study.system.axial:
                yield replace(quick, args=(*which, True))

    def _show(self, spectrum: Spectrum) -> None:
        self._curves.spectra["trajectories"] = spectrum
        self._redraw()

    def _compare(self, spectrum: Spectrum) -> None:
        self._curves.spectra["quantum"] = spectrum
        self._redraw()
        if self._shown.get(self._view) == "ionised":
            self.controller.look()  # so that its ionisation is asked for

    def _approximate(self, spectrum: Spectrum) -> None:
        self._curves.spectra["SFA"] = spectrum
        self._redraw()

    def _mark(self, returns: Returns) -> None:
        self._returns = returns
        self._redraw()

    def _dot(self, found: ClassicalReturns) -> None:
        self._classical = found
        self._redraw()

    def _ionise(self, fractions: dict[str, Array]) -> None:
        self._curves.fractions = fractions
        self._redraw()

    def _redraw(self) -> None:
        if self._laser is None:
            return
        if self._view in SHOWN:
            self._curves.draw(self._shown[self._view], AXES[self._axis], self._unit)
        elif self._view == "Time-frequency":
            self._draw_picture(self._laser)
        else:
            self.plot.label("return time (a.u.)", f"{QUANTITIES[self._quantity]} (a.u.)")
            if found := self._returns:
                self._marks.draw(self.state.study, found, getattr(found, self._quantity).real, None)
                self.plot.set_home(box_round(self._marks.points, 0.05, least=0.1))

    def _draw_picture(self, laser: Laser) -> None:
        self.plot.label("t (a.u.)", AXES[self._axis])
        ip = self.state.system.emitter().ip
        if ours := self._curves.spectra.get("trajectories"):
            gabor = ours.time_frequency()
            power, corner = (
                decades(gabor.power),
                complex(laser.duration, self._unit * gabor.order[-1]),
            )
            harmonics = power[gabor.order * laser.omega > ip]
            top = float(np.ceil(np.nan_to_num(harmonics, nan=-30).max(initial=-30)))
            limits = top - SHOWN_DECADES, top
            self._picture.draw(power, (0j, corner), colours.palette("magma"), limits)
            self.plot.set_home((0j, corner))
        if steps := self._classical:
            orders = (steps.energy + ip) / laser.omega
            self.plot.draw("classical", (steps.time + 1j * self._unit * orders)[steps.notable])
        if found := self._returns:
            photons = self._unit * (found.energy + ip) / laser.omega
            self._marks.draw(self.state.study, found, photons, laser if laser.symmetric else None)

    def html(self, state: State) -> Markup:
        study = state.study
        windows = {name: name.capitalize() for name in WINDOWS}
        options = menu(
            "Options",
            labelled("Axis", select(AXES, self._axis, self.on_axis)),
            labelled("Window", select(windows, study.window, self.on_choose, "window")),
            labelled("a(t) is", select(FORMS, study.form, self.on_choose, "form")),
            labelled("Strong-field approximation", checkbox(self.controller.with_sfa, self.on_sfa)),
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
        drag = "brush" if self._view == "Spectrum" else "pan"
        alone = self._view == "Spectrum" and "manifold" not in self.company
        hint = VIEWS[self._view].replace(", and their sources", "") if alone else VIEWS[self._view]
        return self.frame(join(views, options), hint, self._legend(), drag)

    def _legend(self) -> Markup:
        if self._view in SHOWN:
            title = "The mean ratio of the odd harmonics' power to the quantum one"
            names = [*METHODS][: 2 + self.controller.with_sfa]
            return join(
                select(
                    SHOWN[self._view], self._shown[self._view], self.on_shown, title="What to plot"
                ),
                *(key("solid", METHODS[name][0], name) for name in names),
                self._view == "Spectrum" and key("■", "#8a909955", "below Ip: unreliable", True),
                tag("b.readout", self._curves.score, title=title),
            )
        kinds = self._marks.keys()
        if self._view == "Returns":
            return join(select(QUANTITIES, self._quantity, self.on_quantity), kinds)
        bar, classical = self._picture.bar, key("●", "#3fb4e0", "classical", minor=True)
        return join(
            tag("span.key", "log₁₀ power"), bar, tag("span.key", "returns:"), kinds, classical
        )

    def on_shown(self, shown: str) -> None:
        self._shown[self._view] = shown

    def on_sfa(self, wanted: bool) -> None:
        self.controller.with_sfa = wanted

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
        self.controller.look(band=(max(float(low), 0.0), max(float(high), low + 0.5, 0.5)))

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


def _other(solve: Callable[[Any], Any], system: System, form: str, window: str) -> Spectrum:
    return solve(system).spectrum(form=form, window=window)


def _ionised(system: Any, with_sfa: bool, with_quantum: bool) -> dict[str, Array]:
    t = np.linspace(0, system.duration, 2000)
    methods: dict[str, Any] = {"trajectories": Study(system).run()}
    methods |= {"SFA": solve_sfa(system)} if with_sfa else {}
    methods |= {"quantum": solve_quantum(system)} if with_quantum else {}
    return {name: t + 1j * method.ionised_fraction(t) for name, method in methods.items()}


def _returns(study: Study) -> Returns:
    return study.run().returns()
