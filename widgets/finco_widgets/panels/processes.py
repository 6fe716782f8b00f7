"""The list of processes."""

from dataclasses import replace
from functools import lru_cache

from markupsafe import Markup

from finco_kernel import Process
from finco_kernel.explorer_api import family_name
from finco_kernel.pictures import colours

from ..controller import Controller
from ..editing import relatives, unused_name
from ..markup import button, checkbox, entry, join, labelled, menu, parse, select, tabs, tag
from ..state import State
from ..wording import loops_of
from .base import Panel

SUMMARY = "Loops + recollisions, and whether it repeats each period T"
ABOUT = "A process is a region of the manifold, with its loops. You edit the selected one."
ABOUT_BURSTS = (
    "Each crest of the pulse frees one burst. A lasso or a loop acts on the same part of each."
)
EVERY, ONE = SCOPES = "Every burst", "One burst"
BOUNCED = (
    "That was only what bounces off the nucleus. The light is emitted as the electron comes back, "
    "which the ionisation process still holds."
)


class ProcessesPanel(Panel):
    """Select, add, rename, switch, solo and delete."""

    name = "processes"
    views = ("Manifold",)

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._off_before_solo: set[str] = set()
        self._row = lru_cache(maxsize=256)(self._new_row)  # the list is asked for after every job

    def html(self, state: State) -> Markup:
        current, tints = state.process, colours.by_name(state.study)
        rows = []
        for name, own in self._groups(state).items():
            process = current if current and current in own else own[0]
            counted = sum(each.enabled for each in own)
            summary = _summary(process, state.periodic)
            if len(own) > 1:
                share = f"{counted} of " if 0 < counted < len(own) else ""
                summary = f"{share}{len(own)} bursts, {summary}"
            row = name, process.name, summary, counted > 0, tints[process.name], process is current
            rows.append(self._row(*row))
        scope = tabs(SCOPES, EVERY if self.controller.together else ONE, self.on_scope)
        about = ABOUT_BURSTS if state.families else ABOUT
        return join(
            tag(
                "header",
                tag("h3", "Processes"),
                tag("span.hint", "Tick to count"),
                button("New", self.on_new, title="Add a blank process"),
                self._details(state, current) if current else None,
            ),
            tag("div.scope", scope, hidden=not state.families),
            tag("div.rows", *rows),
            tag("p", about, hidden=bool(state.families) and not self.controller.together),
        )

    def _groups(self, state: State) -> dict[str, list[Process]]:
        """Return the processes of each row: one alone, or a family that is edited together."""
        groups: dict[str, list[Process]] = {}
        for process in state.study.processes:
            is_family = self.controller.together and family_name(process) in state.families
            groups.setdefault(family_name(process) if is_family else process.name, []).append(
                process
            )
        return groups

    def _own(self, name: str) -> set[str]:
        """Return the names of the processes that share a row with this one."""
        process = self.state.study.process(name)
        return {each.name for each in relatives(self.state, process, self.controller.together)}

    def _new_row(
        self, title: str, name: str, summary: str, enabled: bool, colour: str, current: bool
    ) -> Markup:
        words = join(tag("span", title), tag("small", summary))
        return tag(
            "div.row",
            checkbox(enabled, self.on_switch, name, aria_label=f"Count {title}"),
            button(words, self.on_select, name, title=f"{title}. {SUMMARY}"),
            style=f"--process:{colour}",
            aria_current=str(current).lower(),
        )

    def _details(self, state: State, process: Process) -> Markup:
        laser, route = state.study.system.laser, process.route
        name = process.name
        fields = [labelled("Name", entry(name, self.on_rename, name, kind="wide"))]
        along_a_line = not state.study.system.geometry.turning
        if state.atom and along_a_line:
            fields += [labelled("Loops", entry(route.loops, self.on_route, "loops"))]
        if laser and along_a_line:
            sides = {1: "x > 0", -1: "x < 0"}
            fields += [
                labelled("Recollisions", entry(route.recollisions, self.on_route, "recollisions")),
                labelled("Half-line", select(sides, process.side, self.on_side)),
            ]
        if laser and along_a_line and (laser.periodic or process.repeat):
            fields += [labelled("Repeat each period", checkbox(process.repeat, self.on_repeat))]
        return menu(
            "⋯",
            "The selected process",
            *fields,
            tag("hr"),
            button(
                "Solo",
                self.on_solo,
                name,
                on=self._is_solo(name),
                title="Count only this one",
            ),
            button("Copy", self.on_copy),
            button("Delete its regions", self.on_clear, disabled=not process.regions),
            button("Delete", self.on_delete, name, kind="closes"),
            aria_label="More for the selected process",
            title="Rename, repeat, solo, copy or delete",
        )

    def on_scope(self, scope: str) -> None:
        self.controller.together = scope == EVERY

    def on_select(self, name: str) -> None:
        if self.state.study.process(name) is not self.state.process:
            self.controller.look(selected=name, probe=None)

    def on_new(self) -> None:
        self._add(Process("new process", repeat=self.state.periodic))

    def on_copy(self) -> None:
        if self.state.process:
            self._add(replace(self.state.process, name=_copy_name(self.state.process)))

    def _add(self, process: Process) -> None:
        study = self.state.study
        name = unused_name(study, process.name)
        processes = (*study.processes, replace(process, name=name, enabled=True))
        self.controller.edit(study.replace(processes=processes), selected=name)

    def on_delete(self, name: str) -> None:
        study, gone = self.state.study, self._own(name)
        kept = [process for process in study.processes if process.name not in gone]
        self.controller.edit(study.replace(processes=kept), selected=None, probe=None)

    def on_rename(self, name: str, new: str) -> None:
        self.on_select(name)
        self.controller.edit(self.state.study.edit(name, name=new.strip()), selected=new.strip())

    def on_switch(self, name: str, enabled: bool) -> None:
        study, own = self.state.study, self._own(name)
        off = {p.name for p in study.processes if not p.enabled}
        self._switch_off(off - own if enabled else off | own)
        if not enabled and study.dipole == "flux" and study.process(name).route.recollisions == 1:
            self.controller.notice = BOUNCED

    def on_solo(self, name: str) -> None:
        processes = self.state.study.processes
        others = {process.name for process in processes} - self._own(name)
        if self._is_solo(name):
            return self._switch_off(others & self._off_before_solo)
        if not any(self._is_solo(process.name) for process in processes if process.enabled):
            self._off_before_solo = {p.name for p in processes if not p.enabled}
        self._switch_off(others)

    def _is_solo(self, name: str) -> bool:
        """Return whether only this row is on, among others that are off."""
        processes = self.state.study.processes
        on = {process.name for process in processes if process.enabled}
        return name in on and on == self._own(name) and len(on) < len(processes)

    def _switch_off(self, names: set[str]) -> None:
        """Count all the processes but these."""
        study = self.state.study
        processes = [replace(p, enabled=p.name not in names) for p in study.processes]
        self.controller.edit(study.replace(processes=processes))

    def on_route(self, field: str, text: str) -> None:
        if process := self.state.process:
            value = parse(field, text)
            whole = {field: int(value) if value.is_integer() else value}
            self.controller.edit_process(route=replace(process.route, **whole))  # type: ignore[arg-type]

    def on_side(self, side: str) -> None:
        self.controller.edit_process(side=int(side))

    def on_repeat(self, repeat: bool) -> None:
        self.controller.edit_process(repeat=repeat)

    def on_clear(self) -> None:
        self.controller.edit_process(regions=())


def _copy_name(process: Process) -> str:
    """Return a name that does not pass for another burst's."""
    return f"copy of {process.name}" if family_name(process) else process.name


def _summary(process: Process, periodic: bool) -> str:
    route = process.route
    parts = [f"{'↺' if route.turns >= 0 else '↻'} {loops_of(route)}"]
    parts += [f"+ {route.recollisions}"] if route.recollisions else []
    parts += ["each T"] if process.repeat and periodic else []
    return " ".join(parts) + (", x < 0" if process.side < 0 and "x < 0" not in process.name else "")
