"""Which orbits a study's processes select.

The regions are drawn round the ridges that make the light, and an electron that leaves sideways
lies off them. So a region adds an orbit if it holds that orbit's label, or the nearest point of a
ridge. It takes an orbit away only if it holds the label itself.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..atoms.atom import Atom
from ..atoms.automatic import ridge_labels
from ..definitions.process import Process
from ..definitions.region import Region, bounding_box
from ..definitions.settings import Settings
from ..runtime.arrays import Array

CUTS = "births"  # the name of the process that holds the cuts where no electron returns


def nearest_on_ridges(atom: Atom, labels: Array) -> Array:
    """Return the point of a ridge that is nearest to each label, or NaN if the field has none."""
    from scipy.spatial import KDTree

    ridges = ridge_labels(atom.trajectories)
    if not len(ridges):
        return np.full(len(labels), complex(np.nan, np.nan))
    tree = KDTree(np.column_stack([ridges.real, ridges.imag]))
    return ridges[tree.query(np.column_stack([labels.real, labels.imag]))[1]]


def owners(study: Settings, labels: Array, nearest: Array) -> Array:
    """Return the index of a process that selects each label, or −1.

    The labels must be in the order of their real parts. With no ridge, all are selected until they
    are cut, and have the index 0.
    """
    if np.isnan(nearest).any():
        regions = [region for each in study.processes if each.enabled for region in each.regions]
        return _selected(regions, labels, labels, np.ones(len(labels), bool)) - 1
    found = np.full(len(labels), -1)
    index = {process.name: k for k, process in enumerate(study.processes)}
    margin = abs((labels - nearest).real).max(initial=0)
    for side in (1,) if study.system.geometry.turning else (1, -1):
        for process in study.active(side):
            if (box := bounding_box(process.regions)) is None:
                continue
            for delay in study.occurrences(process, side)[0].tolist():
                ends = box[0].real + delay - margin, box[1].real + delay + margin
                near = np.arange(*np.searchsorted(labels.real, ends))
                own, none = (labels[near] - delay, nearest[near] - delay), np.zeros(len(near), bool)
                found[near[_selected(process.regions, *own, none)]] = index[process.name]
    return found


def _selected(regions: Iterable[Region], labels: Array, nearest: Array, start: Array) -> Array:
    selected = start
    for region in regions:
        inside = region.contains(labels)
        if region.subtract:
            selected = selected & ~inside
        else:
            selected = selected | inside | region.contains(nearest)
    return selected


def without(study: Settings, region: Region, labels: Array, nearest: Array) -> list[Process]:
    """Return the processes with a cut. One that repeats gets it in its own first period."""
    processes = list(study.processes)
    if np.isnan(nearest).any():
        if not any(each.name == CUTS and each.enabled for each in processes):
            processes = [each for each in processes if each.name != CUTS] + [Process(CUTS)]
        return [
            replace(p, regions=(*p.regions, region)) if p.name == CUTS else p for p in processes
        ]
    inside = region.contains(labels)
    labels, nearest = labels[inside], nearest[inside]
    for k, process in enumerate(processes):
        for side in (1,) if study.system.geometry.turning else (1, -1):
            if process not in study.active(side):
                continue
            for delay in study.occurrences(process, side)[0].tolist():
                none = np.zeros(len(labels), bool)
                if _selected(process.regions, labels - delay, nearest - delay, none).any():
                    cut = replace(region, vertices=tuple(z - delay for z in region.vertices))
                    processes[k] = replace(processes[k], regions=(*processes[k].regions, cut))
    return processes
