"""Ways to begin: a preset, or the automatic study of the present laser or model."""

import warnings
from collections.abc import Iterator

from markupsafe import Markup

import finco_kernel as fk
from finco_kernel import RangeWarning
from finco_kernel.explorer_api import SPECIES

from ..markup import button, join, select
from ..state import State
from ..worker import COMMAND, Job
from .base import Panel

# The page shows a laser's warnings itself. From a worker they would be printed under some cell.
warnings.filterwarnings("ignore", category=RangeWarning, module="finco_widgets")


class Presets(Panel):
    """It also runs the search that other panels ask for with `State.searching`."""

    name = "presets"
    _opened: tuple[str, fk.Study | None] = "", None

    def jobs(self, state: State) -> Iterator[Job]:
        if state.searching:
            source = state.study.system
            activity = "Finding the processes"
            yield self.job(activity, COMMAND, fk.Study.automatic, source, show=self._adopt)

    def _adopt(self, found: fk.Study) -> None:
        old = self.state.study
        study = found.replace(form=old.form, window=old.window, time=old.time or found.time)
        self.controller.look(study=study, selected=None, probe=None, contour=None, searching=False)

    def html(self, state: State) -> Markup:
        name, opened = self._opened
        edited = opened is not None and opened != state.timeless
        names = {"": f"{name}, edited" if edited else "Presets"} | {n: n for n in fk.PRESETS}
        title = "Find every process and its region, with no selection by hand"
        atoms = {name: name for name in ("1D", *SPECIES, state.atom.name if state.atom else "1D")}
        possible = state.study.system.laser or not state.atom
        return join(
            select(names, "" if edited else name, self.on_preset, aria_label="Preset"),
            bool(state.study.system.laser)
            and select(
                atoms,
                state.atom and state.atom.name,
                self.on_atom,
                title="The atom",
                aria_label="Atom",
            ),
            button("Automatic", self.on_automatic, title=title, disabled=not possible),
        )

    def remember(self, name: str, study: fk.Study) -> None:
        """Show `name` for as long as the study is this one."""
        self._opened = name, study.replace(time=0.0)

    def on_preset(self, name: str) -> None:
        def opened(study: fk.Study) -> None:
            self.controller.open(study)
            self.remember(name, study)

        if name:
            self.controller.command("Opening the preset", fk.preset, name, then=opened)

    def on_atom(self, name: str) -> None:
        def opened(study: fk.Study) -> None:
            self.controller.open(study, kept=False)
            self.controller.notice = (
                f"This is the automatic study of {name}. Undo brings yours back."
            )

        atom = fk.Atom(self.state.study.system.laser, species=SPECIES.get(name))
        self.controller.command("Preparing the atom", fk.Study.automatic, atom, then=opened)

    def on_automatic(self) -> None:
        self.controller.edit(searching=True)
