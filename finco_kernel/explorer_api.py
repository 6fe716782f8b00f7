"""All that the explorer may use of the kernel, besides its public names.

These are not public, and may change in any release. `make lint` keeps the explorer to this list.
"""

from .atoms.species import SPECIES
from .atoms.validity import laser_warnings
from .coulomb.surface import Surface, sheet_borders
from .definitions.emitter import RETURNS, Excursion
from .definitions.region import Box, bounding_box, box_round
from .definitions.ridge import Ridge
from .definitions.settings import WINDOWS
from .definitions.system import Stage, System, Trace
from .definitions.units import HARTREE_EV, TIME_FS
from .emission.attosecond import AttosecondPulse
from .emission.classical import ClassicalReturns
from .emission.solution import wavefunction_error
from .emission.table import Returns
from .io import printing
from .io.page import palette
from .io.sketch import SHEETS, Image, Layer, Sketch, joined, thinned, xy
from .io.storage import dumps
from .reconstruction.chart import Chart
from .returns.ridges import LOOP_TIME
from .runtime import checks
from .runtime.arrays import Array
from .runtime.memory import remembered
from .runtime.work import Cancelled, checkpoint, watching
from .studies import realspace
from .studies.contours import route_of
from .studies.following import crest_of, follow, ranked_ridges
from .studies.study import loads

__all__ = [
    "HARTREE_EV",
    "LOOP_TIME",
    "RETURNS",
    "SHEETS",
    "SPECIES",
    "TIME_FS",
    "WINDOWS",
    "Array",
    "AttosecondPulse",
    "Box",
    "Cancelled",
    "Chart",
    "ClassicalReturns",
    "Excursion",
    "Image",
    "Layer",
    "Returns",
    "Ridge",
    "Sketch",
    "Stage",
    "Surface",
    "System",
    "Trace",
    "bounding_box",
    "box_round",
    "checkpoint",
    "checks",
    "crest_of",
    "dumps",
    "follow",
    "joined",
    "laser_warnings",
    "loads",
    "palette",
    "printing",
    "ranked_ridges",
    "realspace",
    "remembered",
    "route_of",
    "sheet_borders",
    "thinned",
    "watching",
    "wavefunction_error",
    "xy",
]
