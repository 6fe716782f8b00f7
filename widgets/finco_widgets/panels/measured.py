"""A measured pulse on its way in: its data under the fit, and each column to confirm or change."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from finco_kernel.explorer_api import COLUMN_UNITS, Column, Preview, preview
from finco_kernel.pictures import pulse
from finco_kernel.pictures.sketch import Sketch

from ..controller import MEASURED, VIEWS
from ..markup import button, checkbox, entry, join, labelled, parse, select, tag
from ..state import State, Upload
from ..worker import PICTURE, Job
from .base import Panel, PlotPanel
from .laser import in_laser

UNKNOWN = "?"
PICTURES = {"data": pulse.brightness, "phase": pulse.phase, "field": pulse.in_time}
ON_THE_SCREEN = {  # what the reader's messages call each argument, and what this panel does
    "give wavelength_nm": "type its wavelength",
    "Give the wavelength_nm": "Type the wavelength",
    "wavelength_nm": "the wavelength typed here",
    "give intensity_w_cm2": "type its peak intensity",
    "`background`": "Background",
    "phase_sign=-1": "“Reverse the phase”",
}


class ColumnsPanel(Panel):
    """Nothing changes in the study until the user takes the pulse."""

    name, views = "columns", (MEASURED,)
    _seen: Preview | None = None

    def shown(self, state: State) -> bool:
        return super().shown(state) and self.controller.upload is not None

    def jobs(self, state: State) -> Iterator[Job]:
        yield self.job("Reading the pulse", PICTURE, _preview, self._upload, show=self._show)

    def _show(self, seen: Preview) -> None:
        self._seen = seen

    @property
    def _upload(self) -> Upload:
        assert self.controller.upload
        return self.controller.upload

    def html(self, state: State) -> Markup:
        if not (self.controller.upload and (seen := self._seen)):
            return Markup()
        request, reading = self._upload.request, seen.laser and seen.laser.reading

        def number(label: str, argument: str, unit: str, usual: str) -> Markup:
            value = getattr(request, argument)
            box = entry("" if value is None else value, self.on_number, argument, placeholder=usual)
            return labelled(label, box, unit)

        own_intensity = (
            f"{seen.laser.intensity_w_cm2:.3g}".replace("+", "") if seen.laser else "its own"
        )
        said = [tag("p.warning", _for_the_screen(seen.obstacle), role="alert")]
        if reading and seen.laser:
            said = [tag("p", tag("b", reading.summary))]
            said += [tag("p.warning", _for_the_screen(text)) for text in seen.laser.fit_warnings()]
            said += [tag("p", text) for text in reading.notices]
            said += [tag("p", tag("small", _for_the_screen(t))) for t in reading.conventions]
        form = tag(
            "div.form",
            *(self._column(place, column) for place, column in enumerate(seen.columns)),
            number("Wavelength", "wavelength_nm", "nm", "its own"),
            number("Peak intensity", "intensity_w_cm2", "W/cm²", own_intensity),
            number("Background", "background", "", "found"),
            labelled("Reverse the phase", checkbox(request.phase_sign < 0, self.on_reverse)),
        )
        header = tag(
            "header",
            tag("h3", "How it is read"),
            tag("span.hint", self._upload.name),
            button("Use this pulse", self.on_use, kind="main", disabled=not seen.laser),
            button("Cancel", self.on_cancel),
        )
        return join(header, tag("div.reading", form, tag("div.account", *said)))

    def _column(self, place: int, column: Column) -> Markup:
        name = column.heading or f"Column {place + 1}"
        roles = {role: str(Column(role)) for role in COLUMN_UNITS}
        units = {
            u: Column(column.role, u).unit_name for u in COLUMN_UNITS.get(column.role or "", ())
        }

        def choice(options: dict[str, str], value: str | None, part: str) -> Markup:
            options = ({UNKNOWN: f"which {part}?"} if value is None else {}) | options
            current = UNKNOWN if value is None else value
            return select(
                options, current, self.on_column, place, part, aria_label=f"{name}: {part}"
            )

        both = choice(roles, column.role, "role"), choice(units, column.unit, "unit")
        return tag("div.field", tag("span", name, title=name), *both)

    def _ask(self, **changes: Any) -> None:
        request = replace(self._upload.request, **changes)
        self.controller.upload = self._upload._replace(request=request)

    def on_column(self, place: int, part: str, value: str) -> None:
        columns = list(_preview(self._upload).columns)
        if value != UNKNOWN:
            role = value if part == "role" else columns[place].role
            columns[place] = Column(role, value if part == "unit" else None)
        self._ask(columns=[column.name for column in columns])

    def on_number(self, argument: str, text: str) -> None:
        self._ask(**{argument: parse(argument, text) if text.strip() else None})

    def on_reverse(self, reverse: bool) -> None:
        self._ask(phase_sign=-1 if reverse else 1)

    def on_use(self) -> None:
        name, laser = self._upload.name, _preview(self._upload).laser
        if laser and self.state.latest and self.state.latest.laser:
            self.controller.follow(in_laser(self.state, laser), f"The laser is now {name}.")
            self.on_cancel()

    def on_cancel(self) -> None:
        self.controller.upload, self.controller.view, self._seen = None, VIEWS[0], None


class DataPanel(PlotPanel):
    """The file's field or intensity."""

    name, title, hint = "data", "The file", "The line should follow the points"
    views = (MEASURED,)

    def shown(self, state: State) -> bool:
        return super().shown(state) and self.controller.upload is not None

    def jobs(self, state: State) -> Iterator[Job]:
        self.turns_to(self.controller.upload)
        yield self.drawing(_drawn, PICTURES[self.name], self.controller.upload)

    def html(self, state: State) -> Markup:
        return self.frame(self.hint)


class PhasePanel(DataPanel):
    """The file's phase."""

    name, title, hint = "phase", "Its phase", "Where there is light"


class FieldPanel(DataPanel):
    """The field that comes of them."""

    name, title, hint = "field", "The pulse", "FROG cannot always tell a pulse from its reverse"


def _preview(upload: Upload) -> Preview:
    return preview(*upload)


def _drawn(draw: Callable[[Preview], Sketch], upload: Upload) -> Sketch:
    return draw(_preview(upload))


def _for_the_screen(text: str) -> str:
    for argument, words in ON_THE_SCREEN.items():
        text = text.replace(argument, words)
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."
