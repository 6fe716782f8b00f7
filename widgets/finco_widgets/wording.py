"""Messages in the words and the units of the screen."""

import re

from finco_kernel import Route
from finco_kernel.explorer_api import Mismatch, comes_back
from finco_kernel.pictures.units import Units

from .state import Drawing

ARGUMENTS = {  # what the screen calls each argument that a message may name
    "pressure_mbar": "the pressure",
    "length_mm": "the length",
    "position_mm": "the position",
    "temperature_k": "the temperature",
    "waist_um": "the waist",
    "energy_mj": "the pulse's energy",
    "diameter_mm": "the beam's diameter",
    "focal_length_mm": "the focal length",
    "iris_mm": "the iris",
    "hole_mm": "the hole",
    "aperture_mrad": "the aperture",
    "slit_mrad": "the slit",
    "resolution_ev": "the resolution in eV",
    "resolution_nm": "the resolution in nm",
    "first_order": "the first order",
    "second_delay_fs": "the second harmonic's delay",
    "wavelength_nm": "the wavelength",
    "intensity_w_cm2": "the intensity",
    "fwhm_fs": "the duration",
    "gdd_fs2": "the chirp",
    "carrier_envelope_phase": "the CEP",
    "second_phase": "the second harmonic's phase",
    "second_ellipticity": "the 2ω ellipticity",
    "second_angle": "the 2ω angle",
    "vector_potential": "shaping the vector potential",
    "low_ev": "the band's lower edge",
    "high_ev": "the band's upper edge",
}
SUBJECTS = {  # the same, for ordinary words, which are arguments only where a message begins
    "gamma": "γ",
    "resolution": "the density of samples",
    "omega": "the frequency ω",
    "field": "the peak field F₀",
    "cycles": "the number of cycles",
    "second": "the second harmonic",
    "cep": "the CEP",
} | {word: f"the {word}" for word in ("ramp", "phase", "angle", "ellipticity", "time")}
SUBJECTS |= {word: f"the number of {word}" for word in ("loops", "recollisions")}
UNITS = {"_w_cm2": "W/cm²", "_um": "µm", "_mj": "mJ", "_ev": "eV", "_k": "K"}
UNITS |= {f"_{unit}": unit for unit in ("nm", "mm", "fs", "mbar", "mrad")}


def plain(error: Exception) -> str:
    """Return an error as a sentence, with the names that the controls have.

    >>> plain(ValueError("wavelength_nm must be between 22.7817 and 45563.4, got -5.0"))
    'The wavelength must be between 22.8 and 45,600 nm, got -5'
    """
    if not isinstance(error, ValueError | OSError):
        return f"{type(error).__name__}: {error}"
    text = re.sub(r"^(\w+)( must be between )(\S+) and (\S+),", _with_unit, str(error))
    text = re.sub(r"(got -?\d+)\.0\b(?!\d)", r"\1", text)
    text = re.sub(r"^\w+(?= must| =|, in)", lambda word: SUBJECTS.get(word[0], word[0]), text)
    text = re.sub(r"\b\w+_\w+\b(?!\.\w)", lambda word: ARGUMENTS.get(word[0], word[0]), text)
    return re.sub(r"^[a-z](?=[a-z']* )", lambda letter: letter[0].upper(), text)


def _with_unit(limits: re.Match[str]) -> str:
    """Return the range of an argument in round numbers, with the unit that its name ends in."""
    name, between, *ends = limits.groups()
    unit = next((f" {unit}" for ending, unit in UNITS.items() if name.endswith(ending)), "")
    low, high = (f"{float(f'{float(end):.3g}'):,g}".replace("e+", "e") for end in ends)
    return f"{name}{between}{low} and {high}{unit},"


def counted(number: int, thing: str) -> str:
    """Return so many things, such as "1 loop" or "no loops"."""
    return f"{number or 'no'} {thing}{'s' * (number != 1)}"


def loops_of(route: Route) -> int:
    """Return how many singularity times a route circles, before any recollision."""
    return route.loops + len(route.detours) - (route.turns == 0)


def account(drawing: Drawing, units: Units) -> str:
    """Return what a drawn contour has done, and why its route may look different."""
    verdict, route = drawing.verdict, drawing.verdict.route
    if route is None:
        marked = "a singularity"
        if verdict.obstacle is not None:
            marked = f"the singularity marked + at {units.moment(verdict.obstacle.real)}"
        if verdict.hits:
            return f"Your contour runs into {marked}, so the route stays. Drag it clear."
        return (
            f"No route winds round {marked} as your contour does, so the route stays. A route "
            "circles the red circles in turn, and only the last more than once."
        )
    said = f"The route now has {_summary(route)}"
    said += f", and had {_summary(drawing.former)}." if route != drawing.former else ", as before."
    if elsewhere := [each for each in verdict.mismatches if not each.on_sheet]:
        times = " and ".join(units.moment(each.time.real) for each in elsewhere[:2])
        subject = f"singularity at {times} lies" if len(elsewhere) == 1 else f"ones at {times} lie"
        said += f" The {subject} on another sheet, which only a loop round the one before reaches."
    if on_sheet := [each for each in verdict.mismatches if each.on_sheet]:
        said += f" {_same_sheet(on_sheet[0], units)}"
    elif drawing.probe.system.half_line and not comes_back(route):
        said += " On that sheet the electron never returns."
    return said


def _summary(route: Route) -> str:
    recollisions = f" and {counted(route.recollisions, 'recollision')}" * bool(route.recollisions)
    return counted(loops_of(route), "loop") + recollisions


def _same_sheet(mismatch: Mismatch, units: Units) -> str:
    def turns(winding: int) -> str:
        sense = "" if not winding else " anticlockwise" if winding > 0 else " clockwise"
        return counted(abs(winding), "turn") + sense

    return (
        f"Round {units.moment(mismatch.time.real)}, what you drew ({turns(mismatch.drawn)}) "
        f"reaches the same sheet as {turns(mismatch.taken)}."
    )


def about(seconds: float) -> str:
    """Return how long something takes."""
    return f"about {seconds:.0f} s" if seconds < 90 else f"about {seconds / 60:.0f} min"
