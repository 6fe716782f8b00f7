"""The user's say over a quantum solution that is slow."""

import math

from markupsafe import Markup

from ..markup import button, join, tag
from ..solving import quantum_seconds
from ..state import State
from ..wording import about
from .base import Panel

WORTH_CANCELLING_S = 3.0


class Solver(Panel):
    """It offers a solution that was not started, or to cancel one that is under way."""

    name = "solver"

    def html(self, state: State) -> Markup:
        system = state.study.system
        if not self.company & {"wavefunction", "spectrum"}:
            return Markup()
        if (seconds := quantum_seconds(system)) == math.inf:
            return tag("span", "Too large for the quantum solver")
        if not self.controller.may_solve(system):
            question = tag("span", f"Quantum curves: {about(seconds)}")
            return join(question, button("Solve", self.on_consent, True, kind="main"))
        if self.controller.solving and seconds > WORTH_CANCELLING_S:
            title = (
                f"The quantum solution takes {about(seconds)}, and waits whenever you do anything"
            )
            return button("Cancel quantum", self.on_consent, False, title=title)
        return Markup()

    def on_consent(self, wanted: bool) -> None:
        self.controller.consent[self.state.study.system] = wanted
