"""The spectrum behind the user's instrument, beside a measured one, and the fit to that."""

from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from finco_kernel import Instrument, Laser, MeasuredSpectrum, Setup
from finco_kernel.explorer_api import light_of, spectrum_in
from finco_kernel.pictures import gas as pictures
from finco_kernel.pictures.sketch import Sketch

from ..markup import button, calls, entry, labelled, parse, select, tabs, tag
from ..state import State
from ..worker import Job
from .gas import GasPlot, case_of, frame_of
from .setup import change_setup

NUMBERS = {  # each one's name and unit
    "aperture_mrad": ("Aperture, half-angle", "mrad"),
    "slit_mrad": ("Slit, half-angle", "mrad"),
    "resolution_ev": ("Resolution", "eV"),
    "resolution_nm": ("Resolution", "nm"),
}
LISTS = {  # each one's name, its units, and an example
    "filters": ("Filters", "nm", "Al 200, Al2O3 8"),
    "gases": ("Gas on the way", "mbar, mm", "Ar 0.01 500"),
}
AXES = {"": "by its heading", "nm": "nm", "eV": "eV", "pixel": "pixels"}


class CountsPanel(GasPlot):
    """Its drawer holds the instrument, and opens a measured spectrum."""

    name, title = "counts", "Counts"
    _per = "eV"
    _file: tuple[str, bytes] | None = None  # the last upload, which may need an axis or an order
    _axis, _first_order = "", ""
    _verdict, _fitted = "", None  # of the last fit, and the set-up that it is true of

    def follow(self, state: State) -> None:
        self.turns_to(*frame_of(*case_of(state)), self._per)

    def jobs(self, state: State) -> Iterator[Job]:
        case = case_of(state, with_recorded=True)
        job = self.drawing(_counts, *case, False, self._per)
        yield from self.passes(job, (*case, True, self._per), case)

    def html(self, state: State) -> Markup:
        setup = state.study.setup
        instrument, recorded = (
            (setup and setup.instrument) or Instrument(),
            setup and setup.recorded,
        )
        options = [
            labelled(
                name,
                entry(
                    _listed(getattr(instrument, field)),
                    self.on_list,
                    field,
                    placeholder=example,
                    aria_label=name,
                ),
                unit,
            )
            for field, (name, unit, example) in LISTS.items()
        ]
        options += [
            labelled(
                name,
                entry(
                    getattr(instrument, field) or "",
                    self.on_set,
                    field,
                    aria_label=f"{name} in {unit}",
                ),
                unit,
            )
            for field, (name, unit) in NUMBERS.items()
        ]
        options += [
            tag("hr"),
            tag(
                "label.upload",
                "Open a measured spectrum…",
                tag("input", type="file", **calls(self.on_upload)),
            ),
            labelled("Its axis is", select(AXES, self._axis, self.on_axis)),
            labelled(
                "Lowest order on the pixels",
                entry(self._first_order, self.on_order, aria_label="Lowest order"),
            ),
            tag(
                "p",
                recorded and f"{recorded.source}: {' '.join(recorded.notices) or 'read as it is.'}",
            ),
            button("Remove the measured spectrum", self.on_remove, hidden=not recorded),
        ]
        title = "Find the intensity and the gas's position that best explain the measured spectrum"
        fitting = button("Fit", self.on_match, title=title, hidden=not recorded)
        controls = Markup().join([fitting, tabs(("eV", "nm"), self._per, self.on_per)])
        verdict = self._verdict if setup == self._fitted else ""
        footer = tag("p.verdict", verdict, hidden=not verdict)
        return self.frame("Filters and data: ⋯", options, controls, footer)

    def on_per(self, per: str) -> None:
        self._per = per

    def on_set(self, field: str, text: str) -> None:
        blank = getattr(Instrument(), field)
        self._adjust(**{field: parse(field, text) if text.strip() else blank})

    def on_list(self, field: str, text: str) -> None:
        rows = [row.split() for row in text.split(",") if row.strip()]
        name, _, example = LISTS[field]
        try:
            values = [(symbol, *map(float, numbers)) for symbol, *numbers in rows]
        except ValueError:
            values = []
        if {len(row) for row in values} - {len(example.split(",")[0].split())} or len(values) < len(
            rows
        ):
            raise ValueError(f"{name} must be like “{example}”, got {text!r}")
        self._adjust(**{field: values})

    def _adjust(self, **changes: Any) -> None:
        _, setup = case_of(self.state)
        instrument = (setup.instrument or Instrument()).replace(**changes)
        self._change(instrument=None if instrument == Instrument() else instrument)

    def _change(self, **changes: Any) -> None:
        _, setup = case_of(self.state, with_recorded=True)
        change_setup(self.controller, setup.replace(**changes))

    def on_upload(self, name: str, content: bytes | None = None) -> None:
        if content is None:
            raise ValueError(
                f"{name} is too large to upload. Use MeasuredSpectrum.from_file instead."
            )
        self._file, self._first_order = (name, content), ""
        self._read()

    def on_axis(self, unit: str) -> None:
        self._axis = unit
        self._read()

    def on_order(self, text: str) -> None:
        self._first_order = f"{parse('first_order', text):g}" if text.strip() else ""
        self._read()

    def _read(self) -> None:
        def opened(recorded: MeasuredSpectrum) -> None:
            self._change(recorded=recorded)
            self.controller.notice = " ".join(recorded.notices)

        if self._file:
            choices = self._axis, self._first_order, case_of(self.state)[0]
            self.controller.command(
                "Reading the spectrum", _read, *self._file, *choices, then=opened
            )

    def on_remove(self) -> None:
        self._file = None
        self._change(recorded=None)

    def on_match(self) -> None:
        def fitted(found: Any) -> None:
            change_setup(self.controller, found.light.setup, found.light.laser)
            intensity, error = found.intensity_w_cm2 / 1e14, found.intensity_error_w_cm2 / 1e14
            place = f"{found.position_mm:z.2f} ± {found.position_error_mm:.2f} mm"
            numbers = f"The fit: {intensity:.2f} ± {error:.2f} × 10¹⁴ W/cm², at {place}."
            self._verdict = " ".join([numbers, *found.notes])
            self._fitted = found.light.setup

        case = case_of(self.state, with_recorded=True)
        self.controller.command("Fitting", _fit, *case, then=fitted, slow=True)


def _listed(rows: tuple[tuple[Any, ...], ...]) -> str:
    return ", ".join(" ".join([name, *(f"{n:g}" for n in numbers)]) for name, *numbers in rows)


def _counts(laser: Laser, setup: Setup, coarse: bool, per: str) -> Sketch:
    light = light_of(laser, setup)
    return pictures.counts(light.coarser if coarse else light, per)


def _read(name: str, content: bytes, unit: str, order: str, laser: Laser) -> MeasuredSpectrum:
    first: Any = (int(order) if order.isdigit() else order) or None
    try:
        return spectrum_in(
            content, name, unit or None, laser.wavelength_nm, first, bool(laser.other_colours)
        )
    except ValueError as error:
        text = str(error).replace("or in the call", "or choose it under the plot's ⋯")
        raise ValueError(
            text.replace(", as in first_order=", " under the plot's ⋯, such as ")
        ) from None


def _fit(laser: Laser, setup: Setup) -> object:
    return light_of(laser, setup).fit()
