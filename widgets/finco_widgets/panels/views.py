"""The choice of a view. Each answers one question."""

from markupsafe import Markup

from ..controller import ELECTRONS, GAS, MEASURED, VIEWS
from ..markup import button, tag
from ..state import State
from .base import Panel

NAMES = dict(
    zip(VIEWS, ("Select", "Real space", "Complex time", "Light", ELECTRONS, GAS), strict=True)
)
NAMES[MEASURED] = "Your pulse"
QUESTIONS = {
    "Manifold": "Which trajectories count?",
    "Real space": "What happens?",
    "Surface": "Which way through complex time?",
    "Light": "What light comes out?",
    ELECTRONS: "Where do the electrons go?",
    GAS: "What reaches the spectrometer?",
    MEASURED: "Is this your pulse?",
}


class Views(Panel):
    """An atom has a Riemann surface to show, and one in a laser has real space and its light."""

    name = "views"
    turn = -9  # so that the others follow a view that this study has

    def follow(self, state: State) -> None:
        if self.controller.view not in self._offered(state):
            self.controller.view = VIEWS[0]

    def _offered(self, state: State) -> list[str]:
        company, driven = self.company, state.atom and state.atom.driven
        linear = not state.study.system.geometry.turning
        may_have_gas = driven and not state.study.system.emitter().laser.turns
        possible = {
            "Manifold": True,
            "Real space": linear and driven and "picture" in company,
            "Surface": linear and ("orbit" in company or (state.atom and "surface" in company)),
            "Light": driven and "spectrum" in company,
            ELECTRONS: driven and "energies" in company,
            GAS: (may_have_gas or state.study.setup or self.controller.home) and "setup" in company,
            MEASURED: self.controller.upload and state.atom and state.atom.laser,
        }
        return [view for view, offered in possible.items() if offered]

    def html(self, state: State) -> Markup:
        current = self.controller.view
        buttons = (
            button(NAMES[view], self.on_show, view, on=view == current, title=QUESTIONS[view])
            for view in self._offered(state)
        )
        return tag("span.tabs", *buttons, role="group", aria_label="View")

    def on_show(self, view: str) -> None:
        if view == GAS:  # which is where a visit to one of its atoms set out from
            self.controller.return_home()
        self.controller.view = view
