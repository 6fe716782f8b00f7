"""A result as a labelled dataset, and as a file of data."""

from __future__ import annotations

import csv
import itertools
import json
import re
from collections.abc import Iterator
from importlib import metadata
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..definitions.settings import Settings
from ..emission.attosecond import FINER
from ..emission.solution import Emission, Solution
from ..emission.spectrum import Spectrum
from ..pulses.polarisation import ellipse, stokes
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike, check_destination, replacing
from . import storage

if TYPE_CHECKING:
    import xarray as xr

FIGURES = ".png", ".svg", ".pdf"
DATA = ".csv", ".nc"
SUFFIXES = *DATA, *FIGURES, ".html", ".gif"
# The axes that a CSV file has room for.
TABLES = "x", "t", "order", "harmonic", "photon_energy", "k", "angle", "pixel"
COMPONENTS = "z", "x"
POINTS = 4001  # across the x_range: ten to a wavelength for the fastest electron at 1600 nm
LONGEST_CELL = 30_000  # spreadsheets cut a cell at 32,767 characters
# Excel misreads all but ASCII without a byte-order mark, and numpy fails on the mark. Some
# spreadsheets split cells at a semicolon.
_UNSAFE_IN_CSV = re.compile(r"[^ -~]|;")
HIGHEST_BAND = 0.9  # of the highest photon energy, below which a band must start
AMPLITUDE = "the integral of window a(t) exp(i Omega t)"
WHOSE = {False: "one electron", True: "the whole atom, with the measured cross section"}
SIGNAL_NAMES = {"gradient": "<dV/dx>", "acceleration": "d2<x>/dt2"}


class Exportable(Protocol):
    """What an export reads from a `Result`."""

    @property
    def study(self) -> Settings: ...
    def psi(self, x: ArrayLike, t: float) -> Array: ...
    def parts(self, x: ArrayLike, t: float) -> dict[str, Array]: ...
    def spectrum(self, *, form: str, window: str, whole_atom: bool) -> Spectrum: ...
    def spectrum_of(self, kind: str) -> Spectrum: ...
    def ionised_fraction(self, times: ArrayLike, *, whole_atom: bool) -> Array: ...
    def notes(self, t: float) -> tuple[str, ...]: ...


def write(data: xr.Dataset, path: PathLike) -> None:
    """Write a dataset, as .csv or .nc."""
    suffix = check_export(path)
    with replacing(path) as temporary:
        if suffix == ".csv":
            _write_csv(data, temporary)
        else:
            data.to_netcdf(temporary, engine="scipy")


def check_export(path: PathLike) -> str:
    """Return the suffix of `path`, having checked that a result can be written there."""
    suffix = checks.choice(f"the suffix of {path}", Path(path).suffix.lower(), SUFFIXES)
    check_destination(Path(path).expanduser())
    return suffix


def check_comparisons(study: Settings, quantum: Solution | None, sfa: Emission | None) -> None:
    """Refuse a solution of another problem."""
    given: list[tuple[str, Any, Any]] = [("quantum", quantum, Solution), ("sfa", sfa, Emission)]
    for name, other, kind in given:
        if other is None:
            continue
        checks.instance(name, other, kind)
        if not study.system.same_problem(other.system):
            raise ValueError(f"{name} solves {other.system}, but the study is of {study.system}")


def version() -> str:
    """Return the version of this package."""
    try:
        return metadata.version("finco")
    except metadata.PackageNotFoundError:
        return "unknown"


def provenance(study: Settings) -> str:
    """Return what a figure, a film or a page carries, so that it can be made again."""
    return f"finco {version()}, from the study {storage.dumps(study, compact=True)}"


def positions(result: Exportable) -> Array:
    """Return the positions at which a wavefunction is exported."""
    return np.linspace(*result.study.system.x_range, POINTS)


def dataset(
    result: Exportable,
    quantum: Solution | None = None,
    sfa: Emission | None = None,
    band_ev: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Return Ψ at the study's time, each process's part, and in a field a(t) and the spectrum."""
    import xarray as xr

    study, laser = result.study, result.study.system.laser
    check_comparisons(study, quantum, sfa)
    # Each method, by the prefix of its variables.
    with_psi: dict[str, Any] = {"": result, "quantum_": quantum} if quantum else {"": result}
    solutions = with_psi | {"sfa_": sfa} if sfa else with_psi
    data = xr.Dataset(attrs={"finco_version": version(), "time_au": study.time})
    if study.system.geometry.turning:
        data.coords["component"] = list(COMPONENTS)
    else:
        _add_wavefunctions(data, result, with_psi)
    if laser is not None and laser.field > 0:
        for prefix, solution in solutions.items():
            spectrum = solution.spectrum(
                form=study.form, window=study.window, whole_atom=study.whole_atom
            )
            _add_emission(data, prefix, spectrum, band_ev or spectrum.cutoff_band_ev)
        _add_returns(data, result)
    data.attrs["notes"] = printable(" ".join(result.notes(study.time)))
    data.attrs["study"] = storage.dumps(study, compact=True)
    return data


def _add_wavefunctions(data: xr.Dataset, result: Exportable, solutions: dict[str, Any]) -> None:
    """Add Ψ from each method that has one, and each process's part of it."""
    study = result.study
    x = positions(result)
    data.coords["x"] = variable("x", x, "bohr", "position")

    units = study.system.geometry.psi_unit
    for prefix, solution in solutions.items():
        psi = solution.psi(x, study.time)
        add_complex(data, f"{prefix}psi", "x", psi, units, "the wavefunction")
    if parts := result.parts(x, study.time):
        data.coords["process"] = [printable(name) for name in parts]
        add_complex(data, "part", ("process", "x"), np.array([*parts.values()]), units, "a process")


def _add_emission(
    data: xr.Dataset, prefix: str, spectrum: Spectrum, band: tuple[float, float]
) -> None:
    """Add what every method gives: a(t), its spectrum and an attosecond pulse."""
    whose = WHOSE[spectrum.whole_atom]
    meaning = f"{SIGNAL_NAMES[spectrum.form]} of {whose}"
    data[f"{prefix}signal"] = variable(_dims(spectrum, "t"), spectrum.signal, "a.u.", meaning)
    data[f"{prefix}power"] = variable("order", spectrum.power, "a.u.", f"harmonic power of {whose}")
    add_complex(
        data, f"{prefix}amplitude", _dims(spectrum, "order"), spectrum.amplitude, "a.u.", AMPLITUDE
    )
    if spectrum.laser.planar:
        ellipticity, angle = ellipse(stokes(spectrum.amplitude))
        data[f"{prefix}ellipticity"] = variable("order", ellipticity, "1", "minor over major axis")
        data[f"{prefix}angle"] = variable("order", angle, "rad", "major axis, from z towards x")
        data[f"{prefix}helicity"] = variable("order", spectrum.helicity, "1", "S3 / S0")
    low, high = band
    pulse = spectrum.attosecond_pulse(min(low, HIGHEST_BAND * spectrum.energy_ev[-1]), high)
    data[f"{prefix}attosecond_intensity"] = variable(
        "t", pulse.intensity[::FINER], "a.u.", "in the band"
    )
    for name in "duration_as", "chirp_as2", "peak_time":
        data.attrs[f"{prefix}attosecond_{name}"] = getattr(pulse, name)
    data.attrs["band_low_ev"], data.attrs["band_high_ev"] = pulse.band_ev


def _dims(spectrum: Spectrum, axis: str) -> tuple[str, ...]:
    """Return the axes of a quantity that is a vector in a field that turns."""
    return ("component", axis) if spectrum.laser.planar else (axis,)


def _add_returns(data: xr.Dataset, result: Exportable) -> None:
    """Add the axes of the emission, and what only trajectories give."""
    for kind in "short", "long":
        spectrum = result.spectrum_of(kind)
        add_complex(
            data,
            f"{kind}_amplitude",
            _dims(spectrum, "order"),
            spectrum.amplitude,
            "a.u.",
            AMPLITUDE,
        )
        data[f"{kind}_time"] = variable(
            "order", spectrum.emission_time(kind), "a.u.", "emission time"
        )
    t = spectrum.times
    data.coords["t"] = variable("t", t, "a.u.", "time")
    data.coords["order"] = variable("order", spectrum.order, "1", "harmonic order")
    data.coords["energy"] = variable("order", spectrum.energy_ev, "eV", "photon energy")
    data["field"] = variable(_dims(spectrum, "t"), spectrum.laser(t), "a.u.", "laser force")
    fraction = result.ionised_fraction(t, whole_atom=spectrum.whole_atom)
    whose = WHOSE[spectrum.whole_atom]
    data["ionised_fraction"] = variable("t", fraction, "1", f"ionised fraction of {whose}")
    data.attrs["emitter"] = whose
    data.attrs["threshold_order"] = spectrum.threshold_order
    data.attrs.update(
        form=spectrum.form, window=spectrum.window, cutoff_order=spectrum.cutoff_order
    )


def add_complex(
    data: xr.Dataset, name: str, dims: Any, values: Array, units: str, meaning: str
) -> None:
    """Add a complex variable as its two parts, as neither format has complex numbers."""
    data[f"{name}_real"] = variable(dims, values.real, units, f"real part of {meaning}")
    data[f"{name}_imag"] = variable(dims, values.imag, units, f"imaginary part of {meaning}")


def variable(dims: Any, values: Any, units: str, meaning: str) -> tuple[Any, Any, dict[str, str]]:
    """Return a variable of a dataset, with its units."""
    return dims, values, {"units": units, "long_name": meaning}


def printable(text: str) -> str:
    """Return `text` with line breaks and other unprintable characters as their JSON escapes."""
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in text)


def _write_csv(data: xr.Dataset, path: Path) -> None:
    """Write rows of metadata that begin with #, and then the TABLES side by side."""
    notes = {name: str(value) for name, value in data.attrs.items()}
    if "process" in data.dims:
        notes |= {f"process_{k}": str(name) for k, name in enumerate(data["process"].values, 1)}
    headings, columns = zip(*_columns(data), strict=True)
    with path.open("w", encoding="ascii", newline="") as file:
        writer = csv.writer(file)
        for name, note in notes.items():
            text = _UNSAFE_IN_CSV.sub(_escaped, printable(note))
            for start in range(0, len(text), LONGEST_CELL):
                cell = text[start : start + LONGEST_CELL]
                is_number = isinstance(data.attrs.get(name), Real)
                writer.writerow([f"# {name}", cell if is_number else _as_text(cell)])
        writer.writerow(headings)
        writer.writerows(itertools.zip_longest(*columns))


def _columns(data: xr.Dataset) -> Iterator[tuple[str, list[float]]]:
    """Yield the heading and the values of each column. Vectors and parts take several."""
    for dim in TABLES:
        for name in (*data.coords, *data.data_vars):
            array = data[name]
            if array.dims == (dim,):
                yield f"{name} ({array.units})", array.values.tolist()
            elif array.dims == ("component", dim):
                for component, row in zip(COMPONENTS, array.values, strict=True):
                    yield f"{name}_{component} ({array.units})", row.tolist()
            elif array.dims == ("process", dim):
                for k, row in enumerate(array.values, 1):
                    heading = str(name).replace("part", f"process_{k}")
                    yield f"{heading} ({array.units})", row.tolist()


def _escaped(character: re.Match[str]) -> str:
    """Return a character as JSON may write it."""
    return r"\u003b" if character[0] == ";" else json.dumps(character[0])[1:-1]


def _as_text(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@'")) else cell
