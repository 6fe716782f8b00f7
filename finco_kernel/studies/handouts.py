"""What a result can be handed out as: data, figures, a web page and an animation."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..io import export, printing
from ..io.page import page
from ..io.sketch import Sketch
from ..runtime import checks
from ..runtime.files import PathLike, replacing
from ..runtime.work import checkpoint, part_of, progress_if_slow
from .views import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRAFT = 0.3  # the share of the samples that the frames of a film use


def write(scene: Scene, path: PathLike, panel: str | None) -> None:
    """Write what the suffix of `path` asks for. A `panel` makes a figure of that one alone."""
    suffix = export.check_export(path)
    export.check_comparisons(scene.result.study, scene.quantum, scene.sfa)
    if panel is not None:
        checks.choice("the suffix of a panel's figure", suffix, export.FIGURES)
    elif suffix not in (".html", ".gif"):
        return export.export(
            scene.result, path, quantum=scene.quantum, sfa=scene.sfa, band_ev=scene.band_ev
        )
    about = export.provenance(scene.result.study)
    with progress_if_slow(f"Writing {Path(path).name}"), replacing(path) as temporary:
        if panel is not None:
            printing.save(figure(scene, [panel]), temporary, suffix[1:], about=about)
        elif suffix == ".html":
            temporary.write_text(_page(scene, Path(path).stem, about), "utf-8", "backslashreplace")
        else:
            films = _films(scene, with_map=False)
            with part_of(0.7, 0.3):
                captions = [f"t = {t:.1f} a.u." for t in scene.times]
                printing.save_film(films, captions, temporary, about)


def figure(scene: Scene, panels: list[str]) -> Figure:
    """Return a figure of some panels."""
    known = scene.panels
    return printing.figure_of([known[checks.choice("panel", name, known)]() for name in panels])


def _films(scene: Scene, with_map: bool) -> list[list[Sketch]]:
    """Return the panels that change with time, each with a view that holds still."""
    study = scene.result.study
    draft = study.replace(resolution=max(0.1, DRAFT * study.resolution))
    frames = replace(scene, result=draft.run())
    makers = [frames.picture] * ("picture" in scene.panels) + [frames.wavefunction]
    rows = []
    for k, t in enumerate(scene.times):
        with part_of(0.7 * k / len(scene.times), 0.7 / len(scene.times)):
            checkpoint()
            rows.append([make(t) for make in makers])
    films = []
    for film in zip(*rows, strict=True):
        widest = sorted(film, key=lambda sketch: sketch.box[1].imag)[int(0.8 * len(film))].box
        films.append([replace(sketch, box=widest) for sketch in film])
    return films + ([[frames.map()]] if with_map and "map" in scene.panels else [])


def _page(scene: Scene, title: str, about: str) -> str:
    study, panels = scene.result.study, scene.panels
    names = "spectrum", "time-frequency", "attosecond", "manifold", "time", "orbit"
    films = _films(scene, with_map=True) + [[panels[name]()] for name in names if name in panels]
    lead = (
        "Complex classical trajectories (FINCO). Hover to read a value, and use the tools to zoom."
    )
    if laser := study.system.laser:
        lead = (
            f"Atom: {getattr(study.system, 'name', '')}. Laser: {laser.wavelength_nm:.0f} nm, "
            f"{laser.intensity_w_cm2:.2g} W/cm², {laser.envelope}, "
            f"{laser.periods:.3g} cycles. {lead}"
        )
    start = int(abs(np.array(scene.times) - study.time).argmin())
    notes = [f"Note, for t = {study.time:.4g}: {note}" for note in scene.result.notes(study.time)]
    return page(title, about, [lead, *notes], scene.times, start, films)  # type: ignore[arg-type]
