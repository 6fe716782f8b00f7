"""Which panels there are, and where each stands. A new panel is its file, and one line here."""

from collections.abc import Collection
from importlib import import_module
from typing import NamedTuple

from markupsafe import Markup

from .markup import tag
from .panels.base import Panel


class Entry(NamedTuple):
    """A panel's class as "file.Class", its place, and what `Explorer(panels=...)` calls it.

    The places are "toolbar", "messages", "upper", "lower" and "bottom". A panel with no
    `option` is on every page.
    """

    source: str
    place: str
    option: str | None
    stand_in: bool = False  # whether it only appears now and then, and needs no room of its own

    @property
    def kind(self) -> type[Panel]:
        """The panel's class."""
        file, name = self.source.split(".")
        return getattr(import_module(f".panels.{file}", __package__), name)


PANELS = (
    Entry("manifold.ManifoldPanel", "upper", "manifold"),
    Entry("time.TimePanel", "upper", "time"),
    Entry("surface.SurfacePanel", "upper", "surface"),
    Entry("picture.PicturePanel", "upper", "picture"),
    Entry("spacetime.MapPanel", "upper", "map"),
    Entry("light.ArchesPanel", "upper", "arches"),
    Entry("light.SignalPanel", "upper", "signal"),
    Entry("plane.BirthsPanel", "upper", "manifold", stand_in=True),
    Entry("plane.PlanePanel", "upper", "time", stand_in=True),
    Entry("electrons.DetectorPanel", "upper", "electrons"),
    Entry("electrons.BesidePanel", "upper", "electrons", stand_in=True),
    Entry("arrivals.PathsPanel", "upper", "electrons"),
    Entry("gas.BeamPanel", "upper", "gas"),
    Entry("gas.OriginPanel", "upper", "gas"),
    Entry("setup.SetupPanel", "upper", "gas"),
    Entry("processes.ProcessesPanel", "upper", "processes"),
    Entry("measured.DataPanel", "upper", "toolbar", stand_in=True),
    Entry("measured.ColumnsPanel", "upper", "toolbar", stand_in=True),
    Entry("orbit.OrbitPanel", "lower", "orbit"),
    Entry("wavefunction.WavefunctionPanel", "lower", "wavefunction"),
    Entry("plane.PolarisationPanel", "lower", "wavefunction", stand_in=True),
    Entry("spectrum.SpectrumPanel", "lower", "spectrum"),
    Entry("attosecond.AttosecondPanel", "lower", "spectrum", stand_in=True),
    Entry("electrons.EnergyPanel", "lower", "electrons"),
    Entry("arrivals.ContoursPanel", "lower", "electrons"),
    Entry("arrivals.ArrowsPanel", "lower", "electrons"),
    Entry("gas.SpectrometerPanel", "lower", "gas"),
    Entry("counts.CountsPanel", "lower", "gas"),
    Entry("gas.BuildUpPanel", "lower", "gas"),
    Entry("measured.PhasePanel", "lower", "toolbar", stand_in=True),
    Entry("measured.FieldPanel", "lower", "toolbar", stand_in=True),
    Entry("timeline.Timeline", "bottom", "timeline"),
    Entry("views.Views", "toolbar", "toolbar"),
    Entry("laser.LaserMenu", "toolbar", "toolbar"),
    Entry("atlas.Atlas", "toolbar", "toolbar"),
    Entry("method.MethodMenu", "toolbar", "toolbar"),
    Entry("ahead.Ahead", "messages", "time"),
    Entry("solver.Solver", "messages", None),
    Entry("still.Still", "messages", None),
    Entry("following.Following", "messages", None),
    Entry("exports.Exports", "toolbar", "toolbar"),
    Entry("files.Files", "toolbar", "toolbar"),
    Entry("recovery.Recovery", "messages", "toolbar"),
    Entry("guide.Guide", "messages", None),  # last, so that it can report the others' errors
)
OPTIONS = tuple(dict.fromkeys(entry.option for entry in PANELS if entry.option))


def chosen_panels(options: Collection[str]) -> list[type[Panel]]:
    """Return the panels of a page."""
    return [entry.kind for entry in PANELS if entry.option is None or entry.option in options]


def empty_page(names: Collection[str]) -> str:
    """Return the frame for the panels with these names. A few panels share one row."""

    def sections(element: str, place: str) -> list[Markup]:
        here = (entry.kind.name for entry in PANELS if entry.place == place)
        return [tag(element, data_panel=name) for name in here if name in names]

    toolbar = sections("div", "toolbar")
    upper, lower = sections("section", "upper"), sections("section", "lower")
    stand_ins = sum(entry.stand_in and entry.kind.name in names for entry in PANELS)
    rows = [upper, lower] if len(upper + lower) - stand_ins > 3 else [[*upper, *lower]]
    return tag(
        f"div.page.rows-{sum(map(bool, rows))}",
        tag("nav", *toolbar) if toolbar else None,
        tag("div.messages", *sections("div", "messages")),
        tag("div.stage", *(tag("div.panels", *row) for row in rows if row)),
        *sections("div", "bottom"),
    )
