"""Colours that read on a light and on a dark page, and for colour-blind eyes."""

from collections import defaultdict
from functools import cache
from itertools import cycle

from finco_kernel import Study, explorer_api

TRAJECTORIES = "#2b7de9"
QUANTUM = "#e8503a"
SFA = "#00a878"
NEUTRAL = "#8a9099"
PROCESSES = ("#f0a000", "#00b08a", "#d673b4", "#56b4e9", "#9c7bea", "#b5b52a", "#c07a4a", "#7f9fb0")

MISSING = "#6b7078"  # on a map, where there is no trajectory
DIVERGING = "#f3d9d0"  # past the top of a weight map


def by_name(study: Study) -> dict[str, str]:
    """Return the colour that each process has in every panel. One that is gone is neutral."""
    names = (process.name for process in study.processes)
    return defaultdict(lambda: NEUTRAL, zip(names, cycle(PROCESSES), strict=False))


palette = cache(explorer_api.palette)
