"""What a result can be handed out as: data, figures, a web page and an animation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..definitions.settings import gas_in_focus
from ..electrons.ionising import quietly
from ..electrons.photoelectrons import announced
from ..io import electrons, export
from ..pictures import captions, catalogue, spectrum, wavefunction
from ..pictures.scene import Scene, frame_times, stretch, timing
from ..pictures.sketch import Sketch
from ..results.notes import advise
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike, replacing
from ..runtime.work import checkpoint, part_of, progress_if_slow
from . import printing
from .page import page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_FRAMES = 513  # at most. A longer run has every second frame, or fewer,
PAGE_PERIODS = 16  # and only so many periods round the study's time, or it would alias
GIF_FRAMES = 90
PAGE_PICTURES = "map", "spectrum", "time-frequency", "attosecond", "manifold", "time", "orbit"
PAGE_EXTRAS = "births", "polarisation", "gas", "spectrometer"
COMPUTING = 0.7  # the share of a film's time that goes into its frames
HELP = "Complex classical trajectories (FINCO). Click a plot, and the wheel zooms it."


def write(scene: Scene, path: PathLike, panel: str | None, columns: int) -> None:
    """Write a figure, a page or a film, by the suffix. A `panel` makes a figure of that alone."""
    suffix, about = export.check_export(path), export.provenance(scene.study)
    export.check_comparisons(scene.study, scene.quantum, scene.sfa)
    if panel is not None:
        checks.choice("the suffix of a panel's figure", suffix, export.FIGURES)
    with progress_if_slow(f"Writing {Path(path).name}"), replacing(path) as temporary:
        if suffix == ".html":
            temporary.write_text(_page(scene, about), "utf-8", "backslashreplace")
        elif suffix == ".gif":
            _write_gif(scene, temporary, about)
        else:
            drawn = _summary(scene) if panel is None else figure(scene, [panel], columns)
            printing.save(drawn, temporary, suffix[1:], about=about)


def write_electrons(scene: Scene, path: PathLike, columns: int) -> None:
    """Write the photoelectrons of each method, as data or as a figure of all their pictures."""
    suffix, study = export.check_export(path), scene.study
    export.check_comparisons(study, scene.quantum, scene.sfa)
    checks.choice("the suffix of the photoelectrons' file", suffix, export.DATA + export.FIGURES)
    methods = {name: announced(quietly(m, study.whole_atom)) for name, m in scene.methods.items()}
    with progress_if_slow(f"Writing {Path(path).name}"):
        if suffix in export.DATA:
            data = electrons.dataset(study, methods)
            return export.write(electrons.flattened(data) if suffix == ".csv" else data, path)
        drawn = figure(scene, [*catalogue.electron_pictures(scene)], columns)
        with replacing(path) as temporary:
            printing.save(drawn, temporary, suffix[1:], about=export.provenance(study))


def picture(scene: Scene, panel: str) -> catalogue.Picture:
    """Return one panel, in the scene's units."""
    export.check_comparisons(scene.study, scene.quantum, scene.sfa)
    known = catalogue.pictures(scene)
    return catalogue.in_units(known[checks.choice("panel", panel, known)](), scene.units)


def figure(scene: Scene, panels: list[str], columns: int) -> Figure:
    """Return a figure of some panels, each so many columns of a journal wide."""
    checks.choice("columns", columns, printing.SIZES)
    per_row = 1 if columns == 2 else 3 if len(panels) == 3 else 2
    return printing.figure_of([picture(scene, name) for name in panels], per_row, columns)


def _summary(scene: Scene) -> Figure:
    """Return Ψ with each process's part, above any spectrum and any far field."""
    study, laser = scene.study, scene.system.laser
    with_parts = len(study.active(1)) > 1 or study.core != "none"
    if scene.system.geometry.turning:
        first = catalogue.films(scene)["plane"](study.time)
    else:
        first = wavefunction.sketch(scene, 1, "|Ψ|", with_parts, study.time)
    plots: list[catalogue.Picture]
    plots = [replace(first, title=f"{first.title} at t = {scene.units.amount('time', study.time)}")]
    if laser and laser.field:
        power = spectrum.power(scene, as_energy=False)
        plots.append(
            replace(power, title=f"{power.title} of the {study.form}, window: {study.window}")
        )
    if gas_in_focus(study):
        plots.append(catalogue.pictures(scene)["spectrometer"]())
    return printing.figure_of([catalogue.in_units(p, scene.units) for p in plots], 1, columns=2)


def _filmed(films: dict[str, Callable[[float], Sketch]], times: Array) -> dict[str, list[Sketch]]:
    frames: dict[str, list[Sketch]] = {name: [] for name in films}
    for k, t in enumerate(times.tolist()):
        with part_of(COMPUTING * k / len(times), COMPUTING / len(times)):
            checkpoint()
            for name, draw in films.items():
                frames[name].append(draw(t))
    return frames


def _write_gif(scene: Scene, path: Path, about: str) -> None:
    times = np.linspace(*catalogue.span(scene), GIF_FRAMES)
    films, side = [], catalogue.electrons_side(scene)
    for film in _filmed(catalogue.films(scene, side), times).values():
        box = max(film, key=lambda sketch: sketch.box[1].imag).box
        films.append([catalogue.in_units(replace(sketch, box=box), scene.units) for sketch in film])
    heading = f"{captions.headline(scene.system)}\n{captions.conditions(scene.system)}"
    clock = [f"t = {scene.units.amount('time', t)}" for t in times]
    with part_of(COMPUTING, 1 - COMPUTING):
        printing.save_film(films, heading, clock, path, about)


def _page(scene: Scene, about: str) -> str:
    study, system, units = scene.study, scene.system, scene.units
    start, end = stretch(system, study.time, PAGE_PERIODS)
    times = frame_times(system, PAGE_FRAMES, (start, end))
    films, known = _filmed(catalogue.films(scene), times), catalogue.pictures(scene)
    wanted = *films, *PAGE_PICTURES, *PAGE_EXTRAS
    shown = {name: picture(scene, name) for name in wanted if name in known}
    sketches = {name: drawn for name, drawn in shown.items() if isinstance(drawn, Sketch)}
    clock: dict[str, Any] = timing(system) | {"time": study.time, "step": times[1] - times[0]}
    first, last = catalogue.span(scene)
    played = (first, last) if start <= first and last <= end else (start, end)
    clock |= {"start": start, "duration": end, "span": played}
    clock |= {"unit": [units.symbol("time"), units.factor("time")]}
    texts = f"{captions.conditions(system)}.", HELP
    notes = [
        f"At t = {units.amount('time', study.time)}: {n}" for n in advise(scene.result, study.time)
    ]
    return page(captions.headline(system), about, texts, notes, sketches, films, clock)
