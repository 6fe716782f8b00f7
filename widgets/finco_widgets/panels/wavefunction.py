"""The wavefunction from trajectories, over the quantum one."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from bokeh.models import Line, MultiLine, Scatter, VArea, VSpan
from markupsafe import Markup

from finco_kernel import Study, solve_quantum
from finco_kernel.explorer_api import Array, System, checkpoint, remembered, wavefunction_error

from .. import colours
from ..controller import Controller
from ..markup import button, join, key, number, tabs, tag
from ..plot import Stroke, decades
from ..state import State, slider_times
from ..worker import BACKGROUND, FRAME, SPARE, Job
from .base import PlotPanel

BOTH = "|Ψ|, Im"  # as in the paper's Fig. 3
VIEWS: dict[str, tuple[Callable[[Array], Array], str]] = {
    "|Ψ|": (np.abs, "|Ψ| (a.u.)"),
    BOTH: (np.abs, "|Ψ| and Im Ψ (a.u.)"),
    "Re": (np.real, "Re Ψ (a.u.)"),
    "Im": (np.imag, "Im Ψ (a.u.)"),
    "log": (decades, "log₁₀ |Ψ| (a.u.)"),
}
CORE_RADIUS = 10.0  # in a field, the scale and the error are those of what lies beyond the core
POINTS = 801
AXIAL = "On the axis. It lacks the packets that have passed the nucleus, and so their fringes."
MOST_PREPARED = 130  # frames: their trajectories take about a megabyte each
PREPARING_S = 8.0  # of processor time, after which the other frames can wait until they are shown
WILD = 10.0  # a |Ψ| above this is far off the page, and marks at the top stand for it


@dataclass(frozen=True)
class Wave:
    """Ψ on the panel's grid at time `t`, and each process's part of it."""

    t: float
    psi: Array
    parts: tuple[tuple[str, Array], ...] = ()


class WavefunctionPanel(PlotPanel):
    """A click picks a position, and with it the trajectories that build Ψ there."""

    name, title = "wavefunction", "Wavefunction"
    live = True

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._view, self._with_parts = "|Ψ|", False
        self._half_line: object = None
        self._ours: Wave | None = None
        self._exact: Wave | None = None
        self._paired = False  # whether the frames bring the quantum curve with them
        self._peak = 0.0
        self._errors: tuple[float, float] | None = None
        self._shares, self._diverges = "", False
        shade = VArea(x="x", y1="y1", y2="y2", fill_color=colours.NEUTRAL, fill_alpha=0.16)
        self.plot.add("potential", shade)
        self.plot.add("spot", VSpan(x="x", line_color=colours.NEUTRAL, line_dash="dashed"))
        parts = MultiLine(xs="xs", ys="ys", line_color="colour", line_width=1.5)
        self.plot.add("parts", parts, "@name")
        ours = Line(x="x", y="y", line_color=colours.TRAJECTORIES, line_width=2.5)
        self.plot.add(
            "trajectories",
            ours,
            "trajectories: @y at x = @x{0.00}",
            mode="vline",
            legend="trajectories",
        )
        exact = Line(x="x", y="y", line_color=colours.QUANTUM, line_width=1.2)
        self.plot.add("quantum", exact, "quantum: @y at x = @x{0.00}", legend="quantum")
        for name, colour, width in (
            ("trajectories", colours.TRAJECTORIES, 2),
            ("quantum", colours.QUANTUM, 1),
        ):
            dashed = Line(x="x", y="y", line_color=colour, line_width=width, line_dash="dashed")
            self.plot.add(f"{name} Im", dashed, legend=f"Im Ψ, {name}")
        beyond = Scatter(x="x", y="y", marker="triangle", size=11, line_color=None)
        beyond.fill_color = colours.TRAJECTORIES
        self.plot.add("beyond", beyond)

    def follow(self, state: State) -> None:
        if self._half_line is None and state.atom and not state.atom.laser:
            self._view = BOTH
        if self._half_line != (state.study.system, state.side):
            self._half_line = state.study.system, state.side
            self._ours = self._exact = self._errors = None
            self._peak, self._paired = 0.0, False
            self.plot.clear()
        if self.turns_to(self._half_line, self._view, self._with_parts):
            across = "z on the axis (a.u.)" if state.study.system.axial else "x (a.u.)"
            self.plot.label("−" * (state.side < 0) + across, VIEWS[self._view][1])
            self.plot.clear("trajectories Im", "quantum Im")
            self._redraw(ours=True, exact=True)
        self.plot.draw("spot", x=[] if state.spot is None else [state.spot])

    def jobs(self, state: State) -> Iterator[Job]:
        t, options = state.study.time, (state.side, self._with_parts)
        args = state.coarse, *options
        coarse = self.job("The wavefunction", FRAME, self._waves, *args, show=self._show, time=t)
        yield from self.passes(coarse, state.timeless, *options, sampling=(state.sampling, t))
        if not self._paired and self.controller.may_solve(state.study.system):
            where, activity = (state.study.system, state.side), "The quantum curve"
            yield self.job(activity, BACKGROUND, _exact, *where, show=self._compare, time=t)
        if self.visible and "timeline" in self.company:
            yield self.job("Preparing", SPARE, self._prepare, *args, show=self._prepared)

    def _waves(self, study: Study, side: int, parts: bool, t: float) -> tuple[Wave, Wave | None]:
        """Return our wave and, once the background has solved for it, the quantum one as well.

        Another time of a finished solution is quick, and the two curves then move as one.
        """
        ours, exact = _ours(study, side, parts, t), self._exact
        quick = not study.system.axial  # in three dimensions it is not, and would delay the frame
        return ours, _exact(study.system, side, t) if exact and exact.t != t and quick else None

    def _prepare(self, study: Study, side: int, parts: bool) -> None:
        """Leave the slider's frames in the kernel's memory, from the present time outwards."""
        now, began = self.state.study.time, time.thread_time()
        for t in sorted(slider_times(study.system), key=lambda t: abs(t - now))[:MOST_PREPARED]:
            checkpoint()
            self._waves(study, side, parts, t)
            if time.thread_time() > began + PREPARING_S:
                break

    def _prepared(self, _: None) -> None:
        """There is nothing to show."""

    def _show(self, waves: tuple[Wave, Wave | None]) -> None:
        self._ours, exact = waves
        if exact:
            self._exact, self._paired = exact, True
        self._redraw(ours=True, exact=bool(exact))

    def _compare(self, wave: Wave) -> None:
        self._exact = wave
        self._redraw(exact=True)

    def _redraw(self, ours: bool = False, exact: bool = False) -> None:
        study, view = self.state.study, VIEWS[self._view][0]
        x = _grid(study.system)
        outer = x > (CORE_RADIUS if study.system.laser else -np.inf)
        if ours and self._ours:
            self._draw("trajectories", x, self._ours.psi)
            parts = dict(self._ours.parts)
            ys = [np.nan_to_num(view(part), nan=-99) for part in parts.values()]
            tints = [colours.by_name(study)[name] for name in parts]
            self.plot.draw("parts", [x + 1j * y for y in ys], colour=tints, name=list(parts))
        if exact and self._exact:
            self._draw("quantum", x, self._exact.psi)
            self._peak = max(self._peak, abs(self._exact.psi[outer]).max())
        if self._ours and self._exact and self._ours.t == self._exact.t:
            self._errors = wavefunction_error(self._ours.psi[outer], self._exact.psi[outer])
        guess = min(np.nan_to_num(abs(self._ours.psi[outer])).max(), 1) if self._ours else 1
        self._rescale(x, 1.1 * (self._peak or guess or 1))

    def _draw(self, name: str, x: Array, psi: Array) -> None:
        self.plot.draw(name, x=x, y=VIEWS[self._view][0](psi))
        if self._view == BOTH:
            self.plot.draw(f"{name} Im", x=x, y=psi.imag)

    def _rescale(self, x: Array, top: float) -> None:
        top = float(2 ** (np.ceil(3 * np.log2(top)) / 3))  # in steps, so that play is steady
        limits = {"|Ψ|": (0.0, top), "log": (np.log10(top) - 5, 0.3)}
        low, high = limits.get(self._view, (-top, top))
        home = complex(x[0], low), complex(x[-1], high)
        system = self.state.study.system
        if hasattr(system, "potential_at"):
            v = np.nan_to_num(np.real(system.potential_at(x)))
            shape = low + 0.9 * (high - low) * (v - v.min()) / (np.ptp(v) or 1)
            self.plot.draw("potential", x=x, y1=np.full(len(x), low), y2=shape)
        self.plot.set_home(home)
        wild = x[::20][abs(self._ours.psi[::20]) > WILD] if self._ours else x[:0]
        self._diverges = bool(wild.size)
        self.plot.draw("beyond", wild + 1j * (high - 0.06 * (high - low)))

    def html(self, state: State) -> Markup:
        study = state.study
        legend = [
            key("solid", colours.TRAJECTORIES, "trajectories"),
            key("solid", colours.QUANTUM, "quantum"),
        ]
        if self._view == BOTH:
            legend.append(key("dashed", colours.NEUTRAL, "Im Ψ"))
        if self._diverges:
            legend.append(key("▲", colours.TRAJECTORIES, "diverges"))
        if not state.atom:
            legend.append(key("■", colours.NEUTRAL, "potential, scaled to fit"))
        if self._with_parts:
            legend.append(tag("span.key", "thin: each process"))
        if self._errors:
            whole, modulus = (f"{error:.2g}".replace("nan", "–") for error in self._errors)
            where = f", x > {CORE_RADIUS:g}" if study.system.laser else ""
            title = "Relative L2 errors against the quantum curve. Nothing is rescaled."
            text = f"error{where}: {modulus} in |Ψ|, {whole} in Ψ"
            legend.append(tag("b.readout", text, title=title))
        parts = button(
            "Parts", self.on_parts, on=self._with_parts, title="Draw each process's part"
        )
        picked = state.spot is not None and self._shares
        return self.frame(
            join(tabs(VIEWS, self._view, self.on_show), parts),
            picked
            or AXIAL * study.system.axial
            or "Click a position to see which trajectories build Ψ there.",
            join(*legend),
        )

    def on_show(self, view: str) -> None:
        self._view = view

    def on_parts(self) -> None:
        self._with_parts = not self._with_parts

    def on_tap(self, stroke: Stroke) -> None:
        state, x = self.state, stroke.end.real
        if state.spot is not None and abs(x - state.spot) < 5 * stroke.pixel.real:
            self.controller.look(spot=None)
        else:
            args = state.study, x, state.side
            self.controller.command("Finding the trajectories", _builders, *args, then=self._pick)

    def _pick(self, found: tuple[float, dict[str, tuple[Array, Array]]]) -> None:
        x, builders = found
        sums = {name: float(sizes.sum()) for name, (_, sizes) in builders.items() if sizes.any()}
        ranked = sorted(sums, key=sums.__getitem__, reverse=True)
        shares = ", ".join(f"{name} {sums[name] / sum(sums.values()):.0%}" for name in ranked[:3])
        self._shares = (
            f"At x = {number(x)}: {shares or 'no trajectory'}. Click the line to clear it."
        )
        self.controller.look(spot=x)
        if ranked:
            labels, sizes = builders[ranked[0]]
            probe = complex(labels[sizes.argmax()])
            self.controller.look(selected=ranked[0], probe=probe, contour=None)


def _grid(system: System) -> Array:
    low, high = system.x_range
    return np.linspace(low, high, max(POINTS, min(int(2 * (high - low)), 4 * POINTS)))


@remembered
def _ours(study: Study, side: int, parts: bool, t: float) -> Wave:
    result, x = study.run(), _grid(study.system)
    each = result.parts(x, t, side=side) if parts else {}
    return Wave(t, result.psi(x, t, side=side), tuple(each.items()))


@remembered
def _exact(system: System, side: int, t: float) -> Wave:
    return Wave(t, solve_quantum(system).psi(_grid(system), t, side=side))


def _builders(study: Study, x: float, side: int) -> tuple[float, dict[str, tuple[Array, Array]]]:
    return x, study.run().contributors(x, study.time, side=side)
