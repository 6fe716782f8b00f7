"""The bursts of a pulse as bars along the time slider. A bar's height is its burst's light."""

from collections.abc import Iterator
from functools import lru_cache

from markupsafe import Markup

from finco_kernel import Process, Study
from finco_kernel.explorer_api import Member, family_name, members
from finco_kernel.pictures.units import Units

from ..markup import Handler, button, tag
from ..state import State

SHOWN_AFTER = 0.25  # periods after its birth, when a burst has left and none of it is back
WIDTH = 0.3  # of a bar, in periods


def bursts_of(study: Study, found: tuple[Member, ...]) -> Iterator[tuple[Member, list[Process]]]:
    """Yield each burst that the study has processes of, with those."""
    named = {process.name: process for process in study.processes}
    for member in found:
        if own := [named[p.name] for p in member.processes if p.name in named]:
            yield member, own


def brightest(study: Study, t: float) -> str | None:
    """Return the process of the brightest burst: of those that have left by `t`, if any has."""
    counted = [(m, own) for m, own in bursts_of(study, members(study.system)) if own[0].enabled]
    half_period = study.system.emitter().laser.period / 2
    recent = [(m, own) for m, own in counted if 0 < t - m.centre.real < half_period]
    _, own = max(recent or counted, key=lambda burst: burst[0].weight, default=(None, []))
    return own[0].name if own else None


def chosen(state: State, name: str) -> tuple[str, float]:
    """Return the process to select at a click on a burst's bar, and the time at which it shows."""
    system, family = state.study.system, state.process and family_name(state.process)
    for member, own in bursts_of(state.study, members(system)):
        if own[0].name == name:
            process = next((p for p in own if family_name(p) == family), own[0])
            return process.name, member.centre.real + SHOWN_AFTER * system.emitter().laser.period
    raise ValueError("That burst is no longer in the study.")


def bars(state: State, found: tuple[Member, ...], units: Units, handler: Handler) -> Markup:
    """Return a button for each burst, which calls `handler` with its first process's name."""
    system = state.study.system
    most = max((member.weight for member in found), default=0) or 1
    width = WIDTH * system.emitter().laser.period / system.duration
    buttons = (
        _bar(
            handler,
            own[0].name,
            f"left:{member.centre.real / system.duration:.2%};--weight:{member.weight / most:.3f}",
            f"{own[0].name}, at {units.moment(member.centre.real)}: "
            f"{member.weight / most:.0%} of the brightest",
            any(process.enabled for process in own),
            state.process in own,
        )
        for member, own in bursts_of(state.study, found)
    )
    return tag(
        "div.bursts", *buttons, style=f"--width:{width:.3%}", role="group", aria_label="Bursts"
    )


@lru_cache(maxsize=4096)  # the bars are asked for after every job
def _bar(handler: Handler, name: str, style: str, words: str, counts: bool, on: bool) -> Markup:
    kind = "" if counts else "off"
    return button("", handler, name, kind=kind, on=on, style=style, title=words, aria_label=words)
