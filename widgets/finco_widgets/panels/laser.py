"""The atom, and the laser as a laboratory describes it or in atomic units."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any

from markupsafe import Markup

from finco_kernel import Atom, Laser
from finco_kernel.explorer_api import SPECIES, Note, Request, laser_warnings, table_in
from finco_kernel.pictures.captions import ATOMS, ENVELOPES, symbol
from finco_kernel.pictures.units import UNITS, Units

from ..controller import MEASURED, Controller
from ..markup import (
    calls,
    checkbox,
    entry,
    join,
    labelled,
    menu,
    parse,
    select,
    slider,
    tag,
)
from ..state import State, Upload
from ..worker import EXTRA, Job
from .base import Panel
from .pulses import pulse_picture

UPLOAD = "A table of the field, or of the intensity and any phase, against time or a spectral axis"
CARRIER = {
    "laboratory": {
        "wavelength_nm": ("Wavelength", "nm"),
        "intensity_w_cm2": ("Intensity", "W/cm²"),
    },
    "atomic": {"omega": ("Frequency ω", "a.u."), "field": ("Peak field F₀", "a.u.")},
}
SHAPE = {
    "cycles": ("Whole length", "cycles"),
    "fwhm_fs": ("Duration (FWHM)", "fs"),
    "phase": ("Phase at 0", "rad"),
    "carrier_envelope_phase": ("CEP", "rad"),
    "gdd_fs2": ("Chirp", "fs²"),
    "ramp": ("Each ramp", "cycles"),
    "second": ("Second harmonic", "× F₀"),
    "second_phase": ("Its phase", "rad"),
    "second_delay_fs": ("Its delay", "fs"),
}
POLARISATION = {
    "ellipticity": ("Ellipticity", ""),
    "angle": ("Angle from z", "rad"),
    "second_ellipticity": ("2ω ellipticity", ""),
    "second_angle": ("2ω angle", "rad"),
}
LENGTHENING = "wavelength_nm", "omega", "envelope", "ramp"  # they change the fs of so many cycles
SAME_DURATION = 1e-2  # the relative error with which a pulse has the duration that was typed
NOISE_DIGITS = 9  # decimals, beyond which a phase is only rounding

SLIDERS = {
    "wavelength_nm": (400, 1600),
    "intensity_w_cm2": (2e13, 2.4e14),
    "phase": (-3.142, 3.142),
    "carrier_envelope_phase": (-3.142, 3.142),
    "gdd_fs2": (-30, 30),
    "ellipticity": (-1, 1),
}
SLIDERS |= {"omega": (0.028, 0.114), "field": (0.024, 0.083)}


class LaserMenu(Panel):
    """The processes follow a new laser, unless the user says not to."""

    name = "laser"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._warnings: tuple[str, ...] = ()
        self._typed_fwhm_fs = 0.0  # if the length was last given as a duration
        self._menu = lru_cache(maxsize=1)(self._new_menu)

    def jobs(self, state: State) -> Iterator[Job]:
        if laser := state.study.system.laser:
            ip = state.system.emitter().ip
            yield self.job(
                "Checking the laser",
                EXTRA,
                laser_warnings,
                laser,
                ip,
                state.system.axial,
                show=self._warn,
            )

    def _warn(self, warnings: tuple[str, ...]) -> None:
        self._warnings = warnings

    def html(self, state: State) -> Markup:
        atom = state.latest
        options = self.controller.units, self.controller.follows, self._warnings
        return self._menu(atom.laser, atom, *options) if atom and atom.laser else Markup()

    def _new_menu(
        self,
        laser: Laser,
        atom: Atom,
        units: Units,
        follows: bool,
        warnings: tuple[str, ...],
    ) -> Markup:
        def control(field: str) -> Markup:
            value, ends = getattr(laser, field), SLIDERS.get(field)
            if field == "phase" and laser.cep is not None:
                value = math.remainder(laser.start_phase, 2 * math.pi)
            if field == "fwhm_fs":
                value = _fwhm_fs(laser)
            if field.endswith("phase"):
                value = round(value, NOISE_DIGITS) + 0.0
            if ends and field in ("field", "intensity_w_cm2"):  # a tighter atom needs more
                scale = (2 * atom.ip) ** (1.5 if field == "field" else 3)
                ends = ends[0] * scale, ends[1] * scale
            name = (CARRIER[units.name] | SHAPE | POLARISATION)[field][0]
            drag = ends and slider(value, *ends, self.on_slide, field, aria_label=name)
            return tag("span.pair", drag, entry(value, self.on_set, field, aria_label=name))

        def rows(fields: dict[str, tuple[str, str]]) -> Markup:
            return join(
                *(labelled(label, control(field), unit) for field, (label, unit) in fields.items())
            )

        up, cutoff = laser.ponderomotive, laser.cutoff_for(atom.ip)
        keldysh, envelopes = (
            laser.keldysh_for(atom.ip),
            ENVELOPES | ({"sampled": "from a file"} if laser.samples else {}),
        )
        upload = tag("input", type="file", data_closes=True, **calls(self.on_upload))
        intensity = f"{laser.intensity_w_cm2:.2g}".replace("e+", "e")
        strength = f"{laser.wavelength_nm:.0f} nm, {intensity} W/cm²"
        if units.name == "atomic":
            strength = f"ω = {laser.omega:.3g}, F₀ = {laser.field:.3g}"
        strength += (
            f", {laser.cycles:.3g} cycles" if laser.periodic else f", {laser.fwhm_fs:.3g} fs"
        )
        atoms = {name: ATOMS.get(name, name) for name in ("1D", *SPECIES, symbol(atom))}
        grave = any(Note.of(warning).grave for warning in warnings)
        return menu(
            f"Atom and laser: {atom.name}, {strength}",
            "Atom and laser",
            labelled("Atom", select(atoms, symbol(atom), self.on_atom)),
            labelled("Units", select({name: name for name in UNITS}, units.name, self.on_units)),
            rows(CARRIER[units.name]),
            labelled("Pulse shape", select(envelopes, laser.envelope, self.on_envelope)),
            rows({field: texts for field, texts in SHAPE.items() if _applies(field, laser)}),
            atom.axial
            and rows({f: texts for f, texts in POLARISATION.items() if _applies(f, laser)}),
            not (laser.periodic or laser.samples)
            and labelled(
                "Shape the vector potential", checkbox(laser.vector_potential, self.on_potential)
            ),
            not laser.periodic and pulse_picture(laser),
            tag("hr"),
            tag("label.upload", "Open a measured pulse…", upload, title=UPLOAD),
            labelled("Carry the regions along", checkbox(follows, self.on_follow)),
            tag(
                "p",
                f"Up = {units.amount('energy', up)}, Keldysh parameter {keldysh:.2f}. Cutoff at "
                f"order {cutoff:.1f}, {units.amount('energy', cutoff * laser.omega)}.",
            ),
            tag("p.warning" if grave else "p", " ".join(warnings) or " ", hidden=not warnings),
            title=f"{atom.name}, {strength}",
        )

    def on_units(self, units: str) -> None:
        self.controller.chosen_units = UNITS[units]

    def on_atom(self, name: str) -> None:
        atom = self._atom
        if name != symbol(atom):
            self.controller.follow(Atom(atom.laser, "dressed", atom=SPECIES.get(name, "1D")))

    @property
    def _atom(self) -> Atom:
        assert self.state.latest
        return self.state.latest

    def on_follow(self, follows: bool) -> None:
        self.controller.follows = follows

    def on_slide(self, field: str, value: float) -> None:
        self._change(field, float(f"{value:.3g}"))

    def on_potential(self, wanted: bool) -> None:
        self._change("vector_potential", wanted)

    def on_upload(self, name: str, content: bytes | None = None) -> None:
        if content is None:
            raise ValueError(f"{name} is too large to upload. Use Laser.from_file instead.")
        intensity = self._atom.emitter().laser.intensity_w_cm2 or None

        def opened(upload: Upload) -> None:
            self.controller.upload, self.controller.view = upload, MEASURED

        upload = Upload(name, content, Request(), intensity)
        self.controller.command("Reading the pulse", _with_a_table, upload, then=opened)

    def on_envelope(self, envelope: str) -> None:
        self._change("envelope", envelope)

    def on_set(self, field: str, text: str) -> None:
        self._change(field, parse(field, text))

    def _change(self, field: str, value: Any) -> None:
        """Change one quantity. A pulse keeps its length in the unit that was last given."""
        old = self._atom.emitter().laser
        laser, remark = _changed(old, field, value), ""
        is_named_pulse = not any(each.periodic or each.samples for each in (old, laser))
        if field in ("fwhm_fs", "cycles"):
            self._typed_fwhm_fs = value if field == "fwhm_fs" else 0.0
        elif field in LENGTHENING and is_named_pulse:
            if math.isclose(self._typed_fwhm_fs, _fwhm_fs(old), rel_tol=SAME_DURATION):
                laser = _changed(laser, "fwhm_fs", self._typed_fwhm_fs)
                kept, now = f"{_fwhm_fs(laser):.3g} fs", f"has {laser.cycles:.3g} cycles"
            else:
                kept, now = f"{laser.cycles:.3g} cycles", f"lasts {laser.fwhm_fs:.3g} fs"
            remark = f"The pulse keeps its {kept}, so it now {now}."
        self.controller.follow(in_laser(self.state, laser), remark)


def _with_a_table(upload: Upload) -> Upload:
    try:
        table_in(upload.content)
    except ValueError as error:
        raise ValueError(f"{upload.name}: {error}") from None
    return upload


def _applies(field: str, laser: Laser) -> bool:
    if laser.samples_across:
        return field in ("carrier_envelope_phase", "angle")
    if field in POLARISATION:
        return bool(laser.second) or field in ("ellipticity", "angle")
    if field in ("phase", "fwhm_fs") and not laser.samples:
        return laser.periodic == (field == "phase")
    if field in ("carrier_envelope_phase", "gdd_fs2"):
        return not laser.periodic
    if field == "second_delay_fs":
        return bool(laser.second or laser.second_delay_fs)
    if field == "ramp":
        return laser.envelope == "trapezoid"
    return field in ("second", "second_phase") or not laser.samples


def in_laser(state: State, laser: Laser) -> Atom:
    """Return the study's atom in another laser.

    The paper's manifold holds one crest's ridge, so regions go to a new pulse on the dressed one.
    """
    atom = state.latest
    assert atom and atom.laser
    is_new_pulse = laser.envelope != atom.laser.envelope and (atom.laser.periodic or laser.samples)
    has_regions = any(process.regions for process in state.study.processes)
    return replace(
        atom, laser=laser, manifold="dressed" if is_new_pulse and has_regions else atom.manifold
    )


def _fwhm_fs(laser: Laser) -> float:
    """Return the duration as it is typed: before any chirp."""
    return replace(laser, gdd_fs2=0.0).fwhm_fs


def _changed(laser: Laser, field: str, value: Any) -> Laser:
    """Return the laser with one quantity changed, in whichever units that has."""
    if field in ("phase", "carrier_envelope_phase"):
        return (
            replace(laser, phase=value, cep=None)
            if field == "phase"
            else replace(laser, phase=0, cep=value)
        )
    if field == "envelope":
        usual: dict[str, Any] = {"phase": 0.0, "cep": 0.0} if laser.periodic else {}
        if value == "flat":
            usual = {"gdd_fs2": 0.0, "vector_potential": False, "phase": 0.0, "cep": None}
        return replace(laser, envelope=value, samples=None, samples_across=None, **usual)
    if field in ("cycles", "fwhm_fs") and not laser.periodic:  # a new length keeps the CEP
        laser = replace(laser, phase=0, cep=laser.carrier_envelope_phase)
    if field == "omega" and laser.samples:
        field, value = "wavelength_nm", replace(laser, omega=value).wavelength_nm
    if field == "wavelength_nm":
        return laser.at_wavelength(value)
    if field in (f.name for f in fields(laser)):
        return replace(laser, **{field: value})
    lab = {"wavelength_nm": laser.wavelength_nm, "intensity_w_cm2": laser.intensity_w_cm2}
    source = {"intensity_w_cm2": "field", "fwhm_fs": "cycles"}[field]
    given: dict[str, Any] = lab | {field: value}
    shape: dict[str, Any] = (
        {"envelope": laser.envelope, "ramp": laser.ramp} if field == "fwhm_fs" else {}
    )
    converted = Laser.from_lab(**given, **shape)
    return replace(laser, **{source: getattr(converted, source)})
