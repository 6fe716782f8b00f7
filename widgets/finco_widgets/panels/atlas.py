"""The ridges of neighbouring loop counts, side by side, measured against the quantum result."""

import base64
import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from markupsafe import Markup

import finco_kernel as fk
from finco_kernel.explorer_api import Ridge, box_round, ranked_ridges
from finco_kernel.pictures.manifold import MAPS

from ..controller import Controller
from ..editing import unused_name
from ..markup import button, calls, menu, number, tag
from ..solving import quantum_of
from ..state import State
from ..worker import BACKGROUND, Job
from .base import RETURNING, Panel

MOST_CARDS = 6
SHAPE = (72, 72)
AUTOMATIC = "It replaces the processes with those that it finds by itself, one for each crest."
RELABELLED = "The manifold now shows each trajectory's time of birth t₀, so no loops need counting."
SETTINGS = {"gamma": "γ", "core": "the core", "dipole": "the source of a(t)"}
INTRODUCTION = (
    "Or take one ridge. Each loop count gives the same packet, with its own error. The star marks "
    "the one whose spectrum is nearest to the automatic one. The numbers compare each "
    "with the quantum result."
)


@dataclass(frozen=True)
class Card:
    """A ridge and its picture, beside the quantum result.

    `ratio` is the two packets' overlap over the quantum one's norm. `error` is that of the plateau.
    """

    ridge: Ridge
    picture: str
    ratio: complex
    error: float


class Atlas(Panel):
    """The drawer "Find". It computes nothing until it is opened."""

    name = "atlas"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._asked: fk.Study | None = None
        self._cards: tuple[fk.Study | None, list[Card]] = None, []

    def jobs(self, state: State) -> Iterator[Job]:
        if self._asked and self._asked == _subject(state):
            yield self.job("The atlas", BACKGROUND, _cards, self._asked, show=self._show)

    def _show(self, cards: list[Card]) -> None:
        self._cards = self._asked, cards

    def html(self, state: State) -> Markup:
        possible = state.study.system.laser or not state.atom
        automatic = button("Automatic", self.on_automatic, kind="main", disabled=not possible)
        atlas = self._atlas(subject) if (subject := _subject(state)) else ()
        return menu(
            "Find",
            "Find the trajectories",
            automatic,
            tag("p", AUTOMATIC),
            *atlas,
            **calls(self.on_open),
        )

    def _atlas(self, subject: fk.Study) -> tuple[Markup, ...]:
        shown, cards = self._cards
        body = button("Look for the ridges", self.on_open)
        if shown == subject and cards:
            order = sorted(range(len(cards)), key=lambda k: cards[k].ridge.loops)
            body = tag("div.cards", *(self._card(k, cards) for k in order))
        elif shown == subject:
            body = tag("p", "This field frees no packet that loops can reach.")
        elif self._asked == subject:
            body = tag("p", "Looking for the ridges…")
        return tag("hr"), tag("p", INTRODUCTION), body

    def _card(self, index: int, cards: list[Card]) -> Markup:
        card, counts = cards[index], [each.ridge.loops for each in cards]
        twin = (
            "abcdef"[counts[:index].count(counts[index])] if counts.count(counts[index]) > 1 else ""
        )
        ridge, label = card.ridge, card.ridge.at(RETURNING)
        excess = complex(np.round(-0.5 / label**2, 3))
        facts = {
            "error": f"{card.error:.2f} decades" if np.isfinite(card.error) else "",
            "size": f"{abs(card.ratio):.2f}",
            "phase": f"{np.angle(card.ratio):+.1f} rad".replace("-", "−"),
        }
        return tag(
            "button.card.closes",
            tag(
                "b",
                f"{ridge.loops} loops",
                f" ({twin})" if twin else None,
                " ★" if index == 0 else None,
            ),
            tag("i", style=f"background-image:url(data:image/png;base64,{card.picture})"),
            *(tag("span", tag("small", name), value) for name, value in facts.items() if value),
            title=f"q₀ = {number(label, 2)} bohr, E + ½ = {number(excess, 2)}, "
            f"norm {ridge.norm:.2g}",
            **calls(self.on_take, index),
        )

    def on_automatic(self) -> None:
        def adopt(found: dict[str, Any]) -> None:
            old = self.state.study
            study = old.replace(**found | {"form": old.form, "time": old.time or found["time"]})
            self.controller.edit(study, selected=None, probe=None)
            changed = [
                said
                for name, said in SETTINGS.items()
                if getattr(study, name) != getattr(old, name)
            ]
            notice = f"It has also set {' and '.join(changed)}. " * bool(changed)
            notice += RELABELLED * (study.system.label_name != old.system.label_name)
            self.controller.notice = f"These are the automatic processes. {notice}".strip()

        system = self.state.study.system
        self.controller.command("Finding the processes", system.automatic_settings, then=adopt)

    def on_open(self) -> None:
        self._asked = _subject(self.state)

    def on_take(self, index: int) -> None:
        state, ridge = self.state, self._cards[1][index].ridge
        study, blank = state.study, state.process and not state.process.regions
        kept = [p for p in study.processes if not (blank and p is state.process)]
        others = [replace(p, enabled=p.enabled and p.side != state.side) for p in kept]
        names = (unused_name(study, f"{ridge.loops} loops{more}") for more in ("", ", recollision"))
        taken = [replace(p, side=state.side) for p in _processes(ridge, state.periodic, *names)]
        self.controller.edit(
            study.replace(processes=[*others, *taken]),
            selected=taken[0].name,
            probe=ridge.at(RETURNING),
        )
        if others != kept:
            self.controller.notice = "Ridges are alternatives, so the other processes are now off."


def _subject(state: State) -> fk.Study | None:
    """Return a blank study of the half-line on view, if it has loop counts to choose from."""
    atom = state.atom
    if atom and atom.driven and not atom.dressed:
        return state.timeless.replace(system=state.system, processes=())
    return None


def _processes(ridge: Ridge, repeat: bool, direct: str, bounced: str) -> list[fk.Process]:
    """Return a ridge's ionisation and its recollision, with these names."""
    return [
        fk.Process(name, fk.Route(ridge.loops, bounces), ridge.regions(), repeat=repeat)
        for bounces, name in enumerate((direct, bounced))
    ]


def _cards(blank: fk.Study) -> list[Card]:
    from matplotlib.image import imsave

    cards, x = [], np.linspace(10, blank.system.x_range[1], 600)
    low, high = MAPS["weight"].limits or (0, 1)
    quantum, laser = quantum_of(blank.system), blank.system.emitter().laser
    for ridge in ranked_ridges(blank)[:MOST_CARDS]:
        result = blank.replace(
            processes=_processes(ridge, laser.periodic, "ridge", "bounced")
        ).run()
        ours, exact = (s.psi(x, ridge.time) for s in (result, quantum))
        chart = result.chart("ridge", ridge.time, box_round(ridge.labels, 0.25), SHAPE)
        weight, file = np.fmax(np.fmax(chart.weight, chart.earlier), low), io.BytesIO()
        imsave(file, weight, vmin=low, vmax=high, cmap="viridis", origin="lower", format="png")
        ratio = complex(np.vdot(exact, ours) / np.vdot(exact, exact))
        whole = laser.symmetric  # or else one ridge is only a part of the light
        error = (
            result.spectrum(whole_atom=False).plateau_error(quantum.spectrum()) if whole else np.nan
        )
        cards.append(Card(ridge, base64.b64encode(file.getvalue()).decode(), ratio, error))
    return cards
