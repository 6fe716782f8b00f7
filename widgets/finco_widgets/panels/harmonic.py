"""The electrons that make one harmonic."""

from collections.abc import Sequence

import numpy as np

from finco_kernel import Study
from finco_kernel.explorer_api import Array, Returns, return_table
from finco_kernel.pictures.units import Units

NOTABLE = 0.01  # of the strongest half cycle's light, from which another counts as emitting
BLUR = 0.05  # of the range of energy, which is about the step between the table's rows
EARLY = 0.25  # periods before a burst's first birth, from which the births count as its own


def makers(
    study: Study, harmonic: int, units: Units, kinds: Sequence[str] = ("short", "long")
) -> tuple[str, dict[str, object]]:
    """Return in words when the strongest half cycle's returns make a harmonic, and a probe."""
    table, emitter = return_table(study), study.system.emitter()
    order = (table.energy + emitter.ip) / emitter.laser.omega
    width = max(1.0, BLUR * np.ptp(order)) if len(order) else 1.0
    nearness = np.maximum(1 - abs(order - harmonic) / width, 0) * np.isin(table.kind, kinds)
    flux = abs(table.amplitude) ** 2 * nearness
    if not flux.any():
        return f"No selected trajectory first returns with the energy of harmonic {harmonic}.", {}

    bursts = _bursts(table, emitter.laser.period)
    light = np.bincount(bursts, flux)
    own = (bursts == light.argmax()) & (flux > 0)
    rows = {
        kind: int(np.argmax(nearness * own * (table.kind == kind)))
        for kind in kinds
        if (own & (table.kind == kind)).any()
    }
    stories = (
        f"{kind} returns, born at {units.moment(table.birth[k].real)} and back at "
        f"{units.moment(table.time[k])}"
        for kind, k in rows.items()
    )
    mirrored = emitter.laser.symmetric and all(p.side == 1 for p in study.processes)
    count = np.count_nonzero(light > NOTABLE * light.max()) * (2 if mirrored else 1)
    among = f"the strongest of {count} half cycles that emit it" if count > 1 else "its only burst"
    k = next(iter(rows.values()))
    probe = {"selected": str(table.process[k]), "probe": complex(table.label[k])}
    return f"Harmonic {harmonic}: {'; '.join(stories)}. That is {among}.", probe


def _bursts(table: Returns, period: float) -> Array:
    """Return a number for each return, which those of one process and one crest share."""
    _, process = np.unique(table.process, return_inverse=True)
    first = np.full(process.max() + 1, np.inf)
    np.minimum.at(first, process, table.birth.real)
    crest = np.floor((table.birth.real - first[process]) / period + EARLY)
    return np.unique(process + 1j * crest, return_inverse=True)[1]
