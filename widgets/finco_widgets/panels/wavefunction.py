"""The wavefunction from trajectories, over the quantum one."""

from collections.abc import Iterator

from markupsafe import Markup

from finco_kernel import Study
from finco_kernel.explorer_api import Array, System
from finco_kernel.pictures import colours, wavefunction
from finco_kernel.pictures.scene import Scene, filmed, psi_of
from finco_kernel.pictures.sketch import Layer, Sketch, upright

from ..controller import Controller
from ..film import Args, Film
from ..markup import checkbox, labelled, tabs, tag
from ..plot import Stroke
from ..state import State
from ..worker import Job
from .base import ComparingPanel

AXIAL = "On the axis. It lacks the packets that have passed the nucleus, and so their fringes."
SPOT_REACH_PX = 5


class WavefunctionPanel(ComparingPanel):
    """A click picks a position, and with it the trajectories that build Ψ there."""

    name, title = "wavefunction", "Wavefunction"
    about = name
    views = "Manifold", "Real space", "Surface"
    turning = False

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._view = wavefunction.usual_view(controller.state.study.system)
        self._with_parts = False
        self._quantum_filmed: tuple[System, int] | None = None  # whose frames are at hand, by side

    def follow(self, state: State) -> None:
        self.turns_to(state.study.system.x_range, state.side, self._view)

    def _options(self, state: State) -> tuple[int, str, bool]:
        return state.side, self._view, self._with_parts

    def jobs(self, state: State) -> Iterator[Job]:
        t, solving = state.study.time, self.solving(psi_of, state.side, 0.0)
        if state.study.system.axial:  # another time of a finished solution is quick only in 1D
            solving = solving or self.solving(psi_of, state.side, t)
        yield from solving
        rest = state.spot, *self._options(state), t
        job = self.drawing(_picture, self.scene(state.timeless, solving), *rest)
        yield from self.passes(job, (self.scene(state.coarse, solving), *rest), (state.sampling, t))

    def film(self, state: State) -> Film:
        system, options = state.study.system, self._options(state)
        study = filmed(state.timeless)
        alone = Scene(study, units=self.controller.units), *options
        beside = self.scene(study, self.solving(psi_of, state.side, 0.0)), *options
        is_slow = system.axial and alone != beside and self._quantum_filmed != (system, state.side)
        passes = (alone, beside) if is_slow else (beside,)
        return Film(system, wavefunction.sketch, alone, leads=True, passes=passes)

    def _filmed(self, args: Args) -> None:
        scene, side, *_ = args
        if scene.quantum:
            self._quantum_filmed = scene.system, side

    def html(self, state: State) -> Markup:
        options = (
            tabs(wavefunction.VIEWS, self._view, self.on_show),
            labelled("Each process's part", checkbox(self._with_parts, self.on_parts)),
            None if state.study.system.geometry.full_wave else tag("p", AXIAL),
        )
        hint = "Click to see what builds it" if "manifold" in self.company else ""
        return self.frame(hint, options)

    def on_show(self, view: str) -> None:
        self._view = view

    def on_parts(self, wanted: bool) -> None:
        self._with_parts = wanted

    def on_tap(self, stroke: Stroke) -> None:
        state, x = self.state, stroke.end.real
        if state.spot is not None and abs(x - state.spot) < SPOT_REACH_PX * stroke.pixel.real:
            self.controller.look(spot=None)
        else:
            args = state.study, x, state.side
            self.controller.command("Finding the trajectories", _builders, *args, then=self._pick)

    def _pick(self, found: tuple[float, dict[str, tuple[Array, Array]]]) -> None:
        x, builders = found
        sums = {name: float(sizes.sum()) for name, (_, sizes) in builders.items() if sizes.any()}
        ranked = sorted(sums, key=sums.__getitem__, reverse=True)
        shares = ", ".join(f"{name} {sums[name] / sum(sums.values()):.0%}" for name in ranked[:3])
        place = self.controller.units.amount("length", x)
        self.controller.notice = (
            f"At {place}, Ψ comes from: {shares or 'no trajectory'}. Red dots on the manifold mark "
            "the trajectories. Click the line to clear it."
        )
        self.controller.look(spot=x)
        if ranked:
            labels, sizes = builders[ranked[0]]
            probe = complex(labels[sizes.argmax()])
            self.controller.look(selected=ranked[0], probe=probe)


def _picture(
    scene: Scene, spot: float | None, side: int, view: str, parts: bool, t: float
) -> Sketch:
    sketch = wavefunction.sketch(scene, side, view, parts, t)
    if spot is None:
        return sketch
    return sketch.under(
        [Layer("spot", "line", upright(spot, sketch.box), colours.NEUTRAL, size=0.8)]
    )


def _builders(study: Study, x: float, side: int) -> tuple[float, dict[str, tuple[Array, Array]]]:
    return x, study.run().contributors(x, study.time, side=side)
