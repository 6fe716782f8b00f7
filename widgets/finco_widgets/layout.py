"""Which panels there are, and where each stands. A new panel is its file, and one line here."""

from collections.abc import Collection
from importlib import import_module
from typing import NamedTuple

from markupsafe import Markup

from .markup import tag
from .panels.base import Panel


class Entry(NamedTuple):
    """A panel's class as "file.Class", its place, and what `Explorer(panels=...)` calls it.

    The places are "toolbar", "messages", "upper", "side", "lower" and "bottom". A panel with no
    `option` is on every page.
    """

    source: str
    place: str
    option: str | None

    @property
    def kind(self) -> type[Panel]:
        """The panel's class."""
        file, name = self.source.split(".")
        return getattr(import_module(f".panels.{file}", __package__), name)


PANELS = (
    Entry("manifold.ManifoldPanel", "upper", "manifold"),
    Entry("time.TimePanel", "upper", "time"),
    Entry("processes.ProcessesPanel", "side", "processes"),
    Entry("orbit.OrbitPanel", "side", "orbit"),
    Entry("wavefunction.WavefunctionPanel", "lower", "wavefunction"),
    Entry("spectrum.SpectrumPanel", "lower", "spectrum"),
    Entry("timeline.Timeline", "bottom", "timeline"),
    Entry("presets.Presets", "toolbar", "toolbar"),
    Entry("laser.LaserMenu", "toolbar", "toolbar"),
    Entry("method.MethodMenu", "toolbar", "toolbar"),
    Entry("atlas.Atlas", "toolbar", "toolbar"),
    Entry("following.Following", "messages", "toolbar"),
    Entry("files.Files", "toolbar", "toolbar"),
    Entry("recovery.Recovery", "messages", "toolbar"),
    Entry("guide.Guide", "messages", None),  # last, so that it can report the others' errors
)
OPTIONS = tuple(dict.fromkeys(entry.option for entry in PANELS if entry.option))


def chosen_panels(options: Collection[str]) -> list[type[Panel]]:
    """Return the panels of a page, in the order in which their jobs of equal priority run."""
    kinds = [entry.kind for entry in PANELS if entry.option is None or entry.option in options]
    return sorted(kinds, key=lambda kind: kind.turn)


def empty_page(names: Collection[str]) -> str:
    """Return the frame for the panels with these names. A few panels share one row."""

    def sections(element: str, place: str) -> list[Markup]:
        here = (entry.kind.name for entry in PANELS if entry.place == place)
        return [tag(element, data_panel=name) for name in here if name in names]

    toolbar, stacked = sections("div", "toolbar"), sections("section", "side")
    upper = sections("section", "upper") + [tag("aside", *stacked)] * bool(stacked)
    lower = sections("section", "lower")
    rows = [upper, lower] if len(upper + lower) > 3 else [upper + lower]
    return tag(
        f"div.page.rows-{sum(map(bool, rows))}",
        tag("nav", *toolbar) if toolbar else None,
        tag("div.messages", *sections("div", "messages")),
        *(tag(f"div.panels.of-{len(row)}", *row) for row in rows if row),
        *sections("div", "bottom"),
    )
