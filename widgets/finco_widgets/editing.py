"""Edits of the selected process, as functions from one state to the next."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from finco_kernel import Process, Route, Study
from finco_kernel.explorer_api import Singularity, alike, family_name, unused

from .state import State, Toggle

NUMBERS = "no", "one", "two", "three", "four", "five", "six"
NO_PROCESS = "There is no process yet. Press New in the Processes panel."


def unused_name(study: Study, name: str) -> str:
    """Return `name`, with a number after it if a process has it already."""
    return unused(name, {process.name for process in study.processes})


def recounted(name: str, old: Route, new: Route) -> str:
    """Return a process's name for a new route. Any count of loops in it follows.

    >>> [recounted(name, Route(3), Route(1)) for name in ("three loops", "late, 3 loops")]
    ['one loop', 'late, 1 loop']
    """

    def counted(found: re.Match[str]) -> str:
        in_words = not found[1].isdigit() and new.loops < len(NUMBERS)
        return f"{NUMBERS[new.loops] if in_words else new.loops} loop{'s' * (new.loops != 1)}"

    counts = "|".join([str(old.loops), *NUMBERS[old.loops : old.loops + 1]])
    return re.sub(rf"\b({counts}) loops?\b", counted, name) if old.loops != new.loops else name


def relatives(state: State, process: Process, together: bool) -> list[Process]:
    """Return the processes that an edit of this one acts on: `together`, its whole family."""
    return state.families.get(family_name(process), [process]) if together else [process]


def edited(state: State, together: bool, **changes: Any) -> State:
    """Return the state with fields of the selected process changed.

    `together`, a change of its route or its regions acts on the same part of every burst.
    """
    study, before = state.study, state.process
    if before is None:
        raise ValueError(NO_PROCESS)
    after = replace(before, **changes)
    name = recounted(before.name, before.route, after.route)
    if "name" not in changes and name != before.name:
        after = replace(after, name=unused_name(study, name))
    new = {
        other.name: after if other is before else alike(study.system, before, after, other)
        for other in relatives(state, before, together)
    }
    processes = [new.get(process.name, process) for process in study.processes]
    return replace(state, study=study.replace(processes=processes), selected=after.name)


def toggled(state: State, together: bool, circles: tuple[Singularity, ...], k: int) -> State:
    """Return the state with the probe's singularity `k` looped, or unlooped.

    A click that reverses the last one gives back the route that was, with its turns and all.
    """
    before, clicked, toggles = state.process, circles[k], state.toggles
    if before is None:
        raise ValueError(NO_PROCESS)
    is_last_loop = clicked.looped and not any(later.looped for later in circles[k + 1 :])
    if toggles and (toggles[-1].after.name, toggles[-1].after.route) == (before.name, before.route):
        last = toggles[-1]
        if np.isclose(last.time, clicked.time) if last.unlooped else is_last_loop:
            is_free = last.before.name in (before.name, unused_name(state.study, last.before.name))
            name = {"name": last.before.name} if is_free else {}
            back = edited(state, together, route=last.before.route, **name)
            return replace(back, toggles=toggles[:-1], drawing=None)
    state = edited(state, together, route=clicked.toggled)
    assert state.process
    reversible = is_last_loop or not clicked.looped
    toggle = Toggle(clicked.time, clicked.looped, before, state.process)
    return replace(state, toggles=(*toggles, toggle) if reversible else (), drawing=None)
