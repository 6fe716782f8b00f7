"""A scan of one atom's spectrum, over lasers."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..atoms.atom import Atom
from ..atoms.validity import unphysical
from ..definitions.note import Note
from ..definitions.settings import FLIGHTS, FORMS, WINDOWS
from ..emission.measured import whole_notes, whole_signal
from ..emission.spectrum import PADDING
from ..io.export import COMPONENTS, WHOSE, variable
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.checks import RangeWarning
from ..units import HARTREE_EV
from .study import Study
from .workers import Point, Workers

if TYPE_CHECKING:
    import xarray as xr

MAX_VALUES = 200_000_000  # points times harmonic orders: 6.4 GB
PAST_CUTOFF, MORE_ORDERS = 1.2, 15  # orders are kept up to PAST_CUTOFF · cutoff + MORE_ORDERS
KINDS = "all", "short", "long"
ROUNDING = 1e-9  # relative: an energy that is at the Nyquist frequency but for this is kept


def scan_atom(
    data: xr.Dataset,
    base: Atom,
    lasers: list[Laser],
    workers: Workers,
    *,
    form: str | None,
    window: str,
    whole_atom: bool,
    longest_flight: int | None,
) -> xr.Dataset:
    """Add the spectra to a dataset, whose axes have given these `lasers`."""
    form = checks.choice("form", base.geometry.form if form is None else form, FORMS)
    window = checks.choice("window", window, WINDOWS)
    whole = base.emitter().whole_atom() if checks.flag("whole_atom", whole_atom) else None
    flight = Study.longest_flight if longest_flight is None else longest_flight
    flight = checks.integer("longest_flight", flight, *FLIGHTS)
    dims = list(data.coords)
    _add_blanks(data, base.ip, lasers)
    data.attrs.update(form=form, window=window, atom=base.name, emitter=WHOSE[whole_atom])

    order = data["order"].values
    components = data.sizes.get("component", 1)
    # Views of the dataset with a row for each point, which `take` fills in.
    power, real, imag = (
        data[name].values.reshape(len(lasers), -1, len(order))
        for name in ("power", "amplitude_real", "amplitude_imag")
    )
    atoms = [replace(base, laser=each) for each in lasers]

    def take(k: int, point: Point) -> str:
        point = _of_whole_atom(atoms[k], point) if whole else point
        amplitude = _amplitudes(point, order * lasers[k].omega, window)
        own = amplitude.reshape(len(KINDS), -1, len(order))
        missing = components - own.shape[1]  # a linear laser among elliptical ones has none along x
        vectors = np.pad(own, ((0, 0), (0, missing), (0, 0)))
        power[k] = np.sum(abs(vectors[KINDS.index("all")]) ** 2, axis=0)
        real[k] = vectors.real.reshape(-1, len(order))
        imag[k] = vectors.imag.reshape(-1, len(order))
        return str(point["notes"])

    keys = [f"scan {atom!r} {form} {flight}" for atom in atoms]
    texts = workers.run(_compute, [(atom, form, flight) for atom in atoms], keys, take)
    for name, lines in texts.items():
        data[name] = dims, np.reshape(lines, data["power"].shape[:-1])
    return data


def _of_whole_atom(atom: Atom, point: Point) -> Point:
    """Return a point with the whole atom's signals, and with the grave doubts about them."""
    emitter = atom.emitter()
    signals = whole_signal(emitter.whole_atom(), point["signals"], float(point["step"]))
    grave = [note for note in whole_notes(emitter) if Note.of(note).grave]
    notes = " ".join([str(point["notes"]), *grave]).strip()
    return point | {"signals": signals, "notes": np.array(notes)}


def _amplitudes(point: Point, energies: Array, window: str) -> Array:
    """Return `Spectrum.amplitude` of each signal at even `energies`; NaN past what it resolves."""
    from scipy.signal import czt

    signals, step = point["signals"], float(point["step"])
    weighted = step * signals * WINDOWS[window](signals.shape[-1])
    values = czt(weighted, len(energies), np.exp(1j * energies[1] * step))
    return np.where(energies * step < np.pi * (1 + ROUNDING), values, complex(np.nan, np.nan))


def _add_blanks(data: xr.Dataset, ip: float, lasers: list[Laser]) -> None:
    """Add all of a scan that its lasers alone decide, with `power` still NaN."""
    spacing = 1 / (PADDING * max(each.periods for each in lasers))
    cutoff = max(each.cutoff_for(ip) for each in lasers)
    count = math.ceil((PAST_CUTOFF * cutoff + MORE_ORDERS) / spacing)
    checks.at_most("points times harmonic orders in a scan", len(lasers) * count, MAX_VALUES)
    dims, shape = list(data.coords), [data.sizes[name] for name in data.coords]
    data.coords["order"] = variable("order", np.arange(count) * spacing, "1", "harmonic order")
    blank = np.full([*shape, count], np.nan)
    data["power"] = variable([*dims, "order"], blank, "a.u.", "harmonic power")
    data.coords["returns"] = list(KINDS)
    own_dims = ["returns", "order"]
    if any(each.planar for each in lasers):
        data.coords["component"] = list(COMPONENTS)
        own_dims.insert(1, "component")
    for part in "real", "imag":
        blank = np.full([*shape, *(data.sizes[name] for name in own_dims)], np.nan, np.float32)
        meaning = f"{part} part of ∫ window a(t) exp(iΩt) dt"
        data[f"amplitude_{part}"] = variable([*dims, *own_dims], blank, "a.u.", meaning)
    photon = np.reshape([each.omega * HARTREE_EV for each in lasers], shape)
    ponderomotive = np.reshape([each.ponderomotive for each in lasers], shape)
    keldysh = np.reshape([each.keldysh_for(ip) for each in lasers], shape)
    cutoffs = np.reshape([each.cutoff_for(ip) for each in lasers], shape)
    data["photon_energy"] = variable(dims, photon, "eV", "photon energy of the fundamental")
    data["ponderomotive"] = variable(dims, ponderomotive, "hartree", "Up")
    data["keldysh"] = variable(dims, keldysh, "1", "Keldysh parameter")
    data["cutoff_order"] = variable(dims, cutoffs, "1", "order of the classical cutoff")
    threshold = ip * HARTREE_EV / photon
    data["threshold_order"] = variable(dims, threshold, "1", "order of Ip")


def _compute(atom: Atom, form: str, longest_flight: int) -> Point:
    """Return the "signals" of each of KINDS, their "step", and the "notes"."""
    with warnings.catch_warnings(action="ignore", category=RangeWarning):
        result = Study.automatic(atom).replace(longest_flight=longest_flight).run()
    whole = result.spectrum(form=form)
    apart = [result.spectrum_of(kind, form=form).signal for kind in KINDS[1:]]
    if not np.isfinite(whole.power).all():
        raise ArithmeticError("the spectrum is not finite")
    return {
        "signals": np.array([whole.signal, *apart]),
        "step": whole.times[1],
        "notes": np.array(" ".join([*result.system.doubts(), *unphysical(whole.laser)])),
    }
