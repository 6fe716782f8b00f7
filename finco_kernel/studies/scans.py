"""The automatic study over a grid of lasers, on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import asyncio
import itertools
import json
import math
import warnings
from collections.abc import Generator
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.validity import unphysical
from ..definitions.laser import Laser
from ..definitions.settings import FORMS, WINDOWS
from ..definitions.units import HARTREE_EV, RYDBERG
from ..emission.spectrum import PADDING
from ..io.export import variable, version
from ..io.figures import last_order
from ..runtime import checks, disk
from ..runtime.arrays import Array
from ..runtime.files import PathLike, check_destination
from ..runtime.work import thread_count, watching
from .study import RangeWarning, Study

if TYPE_CHECKING:
    import xarray as xr

MAX_POINTS = 100_000
MAX_VALUES = 200_000_000  # points times harmonic orders: 1.6 GB
AXES = {
    "intensity_w_cm2": ("W/cm²", "peak intensity"),
    "wavelength_nm": ("nm", "wavelength"),
    "phase": ("rad", "carrier phase"),
}

Point = dict[str, Array]  # one laser's "order", "power" and "notes"


def scan(
    laser: Laser,
    *,
    intensity_w_cm2: ArrayLike | None = None,
    wavelength_nm: ArrayLike | None = None,
    phase: ArrayLike | None = None,
    form: str = "gradient",
    window: str = "hann",
    client: Any = None,
    folder: PathLike | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Return the automatic spectrum of `laser` at every combination of the values given.

    The dataset has `power` against those values and `order`. A point that fails is NaN, and
    `error` says why. The work goes to this machine's cores, or to a Dask `distributed` `client`.
    Finished points are kept in `folder`, or else in the user's cache, so the same call resumes.
    """
    from tqdm.auto import tqdm

    checks.instance("laser", laser, Laser)
    form, window = checks.choice("form", form, FORMS), checks.choice("window", window, WINDOWS)
    if client is not None and not hasattr(client, "get_executor"):
        raise ValueError(f"client must be a distributed.Client, got {client!r}")
    given = zip(AXES, (intensity_w_cm2, wavelength_nm, phase), strict=True)
    axes = {name: _axis(name, values) for name, values in given if values is not None}
    if not axes:
        raise ValueError(f"a scan needs values for at least one of {', '.join(AXES)}")
    checks.at_most("points in a scan", math.prod(map(len, axes.values())), MAX_POINTS)
    lasers = [
        _varied(laser, dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    ]
    data = _empty_dataset(laser, axes, lasers)
    data.attrs.update(form=form, window=window)
    place = None if folder is None else Path(folder).expanduser()
    if place:
        place.mkdir(parents=True, exist_ok=True)
        check_destination(place / "a point")

    power = data["power"].values.reshape(len(lasers), -1)
    notes, errors = [""] * len(lasers), [""] * len(lasers)
    with closing(_points(lasers, form, window, client, place)) as points:
        for k, point in tqdm(points, "Scanning", len(lasers), disable=not progress, unit="laser"):
            if isinstance(point, BaseException):
                errors[k] = f"{type(point).__name__}: {point}"
            else:
                power[k] = np.interp(data["order"], point["order"], point["power"], right=np.nan)
                notes[k] = str(point["notes"])
    for name, texts in {"notes": notes, "error": errors}.items():
        data[name] = list(axes), np.reshape(texts, data["power"].shape[:-1])
    if failed := [error for error in errors if error]:
        message = f"{len(failed)} of {len(lasers)} points failed; see `error`. First: {failed[0]}"
        warnings.warn(message, stacklevel=2)
    if doubtful := [note for note in notes if note]:
        message = f"{len(doubtful)} of {len(lasers)} points are out of range; see `notes`"
        warnings.warn(f"{message}. First: {doubtful[0]}", RangeWarning, stacklevel=2)
    return data


def _axis(name: str, values: ArrayLike) -> list[float]:
    array = np.atleast_1d(checks.grid(name, values))
    if array.ndim != 1 or not array.size or len(np.unique(array)) < array.size:
        raise ValueError(f"{name} must be a flat list of different numbers, got {values!r}")
    return array.tolist()


def _varied(laser: Laser, changes: dict[str, float]) -> Laser:
    """Return `laser` with these changes, and the same number of cycles."""
    lab = Laser.from_lab(changes.get("wavelength_nm", 800), changes.get("intensity_w_cm2", 0))
    return replace(
        laser,
        field=lab.field if "intensity_w_cm2" in changes else laser.field,
        omega=lab.omega if "wavelength_nm" in changes else laser.omega,
        phase=changes.get("phase", laser.phase),
    )


def _empty_dataset(laser: Laser, axes: dict[str, list[float]], lasers: list[Laser]) -> xr.Dataset:
    """Return all of a scan that its lasers alone decide, with `power` still NaN."""
    import xarray as xr

    spacing = 1 / (PADDING * laser.cycles)
    count = math.ceil(last_order(max(each.cutoff_order for each in lasers)) / spacing)
    checks.at_most("points times harmonic orders in a scan", len(lasers) * count, MAX_VALUES)
    dims, shape = list(axes), [len(values) for values in axes.values()]
    data = xr.Dataset(attrs={"finco_version": version(), "laser": json.dumps(asdict(laser))})
    for name, values in axes.items():
        data.coords[name] = variable(name, values, *AXES[name])
    data.coords["order"] = variable("order", np.arange(count) * spacing, "1", "harmonic order")
    blank = np.full([*shape, count], np.nan)
    data["power"] = variable([*dims, "order"], blank, "a.u.", "harmonic power")
    rows = [(p.omega * HARTREE_EV, p.ponderomotive, p.keldysh, p.cutoff_order) for p in lasers]
    photon, ponderomotive, keldysh, cutoff = np.transpose(rows).reshape(-1, *shape)
    data["photon_energy"] = variable(dims, photon, "eV", "photon energy of the fundamental")
    data["ponderomotive"] = variable(dims, ponderomotive, "hartree", "Up")
    data["keldysh"] = variable(dims, keldysh, "1", "Keldysh parameter")
    data["cutoff_order"] = variable(dims, cutoff, "1", "order of Ip + 3.17 Up")
    threshold = RYDBERG * HARTREE_EV / photon
    data["threshold_order"] = variable(dims, threshold, "1", "order of Ip")
    return data


def _points(
    lasers: list[Laser], form: str, window: str, client: Any, folder: Path | None
) -> Generator[tuple[int, Point | BaseException], None, None]:
    """Yield the index and the outcome of each laser: first those on disk, then as they finish."""
    keys = [f"scan {laser!r} {form} {window}" for laser in lasers]
    waiting = []
    for k, key in enumerate(keys):
        if point := disk.recall(key, folder):
            yield k, point
        else:
            waiting.append(k)
    if not waiting:
        return
    executor = _local_executor() if client is None else client.get_executor(pure=False)
    futures = {executor.submit(_compute, lasers[k], form, window): k for k in waiting}
    try:
        for future in as_completed(futures):
            k, outcome = futures.pop(future), _outcome(future)
            if not isinstance(outcome, BaseException):
                if outcome.pop("code", None) != disk.source_digest():
                    raise ValueError(
                        "a worker runs other code than this finco, so its points are refused; "
                        "install the same version on every worker, and restart them"
                    )
                disk.keep(keys[k], outcome, folder)
            yield k, outcome
    finally:
        for future in futures:
            future.cancel()


def _outcome(future: Future[Point]) -> Point | BaseException:
    try:
        return future.result()
    except (Exception, asyncio.CancelledError) as error:
        return error


def _local_executor() -> Executor:
    """Return a process for each core. Unlike the standard pool, it needs no `__main__` guard."""
    from loky import get_reusable_executor

    one_each = dict.fromkeys(("FINCO_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return get_reusable_executor(thread_count(), env=one_each)


def _compute(laser: Laser, form: str, window: str) -> Point:
    with warnings.catch_warnings(action="ignore", category=RangeWarning):
        study = Study.automatic(laser)
    with watching(lambda _: None):  # the scan has its own progress bar
        spectrum = study.run().spectrum(form=form, window=window)
    if not np.isfinite(spectrum.power).all():
        raise ArithmeticError("the spectrum is not finite")
    code = np.array(disk.source_digest())
    notes = np.array(" ".join([*study.system.doubts(), *unphysical(laser)]))
    return {"order": spectrum.order, "power": spectrum.power, "notes": notes, "code": code}
