"""The doubts about a far field, in plain words."""

from collections.abc import Iterator

import numpy as np

from ..definitions.note import SPECTRUM, Note
from ..runtime.arrays import Array
from .experiment import Experiment
from .harmonics import Harmonics
from .light import Light

NOTABLE_SHARE, GRAVE_SHARE = 0.02, 0.2  # of the light, that comes from doubtful atoms
NOTABLE_ERROR, GRAVE_ERROR = 0.05, 0.15  # the mean relative change of the harmonics' photons
DIMMEST = 1e-5  # of the brightest harmonic's photons: a dimmer one is not judged


def notes(light: Light, check_grids: bool = True) -> tuple[Note, ...]:
    """Return the doubts, the gravest first. The check of the grids takes a second run."""
    run, light = light._run, light.through(None)
    experiment = light.experiment
    photons = light.photons(light.harmonics)
    if not photons.any():
        dark = Note("The gas emits nothing: the laser is too weak to free an electron there.")
        return dark, *map(Note.of, run.doubts[experiment.top])
    judged = light.harmonics[photons > DIMMEST * photons.max()]
    highest = judged[-1] * light.laser.omega
    found = [
        *_about_atoms(experiment, run),
        *(experiment.atoms.notes(highest) if light.setup.cross_section == "measured" else ()),
        *(_about_grids(light, judged) if check_grids else ()),
        *_about_shape(light, judged),
    ]
    return tuple(sorted(map(Note.of, found), key=lambda note: not note.grave))


def _about_atoms(experiment: Experiment, run: Harmonics) -> Iterator[Note]:
    """Yield the doubts of the doubtful atoms that emit most, with the share of all such atoms."""
    ladder = experiment.ladder
    intensity = np.maximum(run.intensity / ladder.shape.peaks[0], np.finfo(float).tiny)
    # Each ring of gas gives its share of the light to the nearest level.
    lowest, highest = min(run.doubts), max(run.doubts)
    nearest = np.clip(np.rint(ladder.level(intensity)), lowest, highest).astype(int) - lowest
    shares = np.bincount(nearest.ravel(), weights=run.emitted.ravel(), minlength=len(run.doubts))
    for grave in True, False:
        doubts = [
            [doubt for doubt in own if Note.of(doubt).grave == grave] for own in run.doubts.values()
        ]
        doubtful = np.where([bool(texts) for texts in doubts], shares, 0)
        if (share := doubtful.sum()) > NOTABLE_SHARE:
            text = " ".join(doubts[doubtful.argmax()])
            lead = f"Atoms that emit {share:.0%} of the light are in doubt. For the brightest:"
            yield Note(f"{lead} {text}", (SPECTRUM,), grave=grave and share > GRAVE_SHARE)


def _about_grids(light: Light, orders: Array) -> Iterator[Note]:
    if (error := light.error(orders).mean()) > NOTABLE_ERROR:
        text = f"Coarser grids change the photons by {error:.0%}. Raise the resolution."
        yield Note(text, (SPECTRUM,), grave=error > GRAVE_ERROR)


def _about_shape(light: Light, orders: Array) -> Iterator[Note]:
    """Compare a beam that keeps its shape with a propagated one, both on the coarser grids."""
    if light.setup.reshaping:
        return
    kept = light.coarser
    reshaped = kept.varied(setup=light.setup.replace(reshaping=True))
    before, after = kept.photons(orders), reshaped.photons(orders)
    change = np.mean(abs(before - after) / np.maximum(before, after))
    text = (
        f"The plasma and the Kerr effect reshape this beam, which changes the photons by "
        f"{change:.0%} on average. That is left out: switch reshaping on."
    )
    if change > NOTABLE_ERROR:
        yield Note(text, (SPECTRUM,), grave=bool(change > GRAVE_ERROR))
