"""All that the explorer may use of the kernel, besides its public names.

These are not public, and may change in any release. `make lint` keeps the explorer to this list.
"""

from .atoms.validity import laser_warnings
from .definitions.emitter import RETURNS, Excursion
from .definitions.region import Box, bounding_box
from .definitions.ridge import Ridge
from .definitions.settings import WINDOWS
from .definitions.system import Stage, System, Trace
from .definitions.units import HARTREE_EV, TIME_FS
from .emission.solution import wavefunction_error
from .emission.table import Returns
from .io.storage import dumps
from .reconstruction.chart import Chart
from .returns.ridges import LOOP_TIME
from .runtime import checks
from .runtime.arrays import Array
from .runtime.memory import remembered
from .runtime.work import Cancelled, checkpoint, watching
from .studies.contours import route_of
from .studies.following import crest_of, follow, ranked_ridges
from .studies.study import loads

__all__ = [
    "HARTREE_EV",
    "LOOP_TIME",
    "RETURNS",
    "TIME_FS",
    "WINDOWS",
    "Array",
    "Box",
    "Cancelled",
    "Chart",
    "Excursion",
    "Returns",
    "Ridge",
    "Stage",
    "System",
    "Trace",
    "bounding_box",
    "checkpoint",
    "checks",
    "crest_of",
    "dumps",
    "follow",
    "laser_warnings",
    "loads",
    "ranked_ridges",
    "remembered",
    "route_of",
    "watching",
    "wavefunction_error",
]
