"""Quantum dynamics from complex classical trajectories (FINCO), in atomic units."""

from .atoms.atom import Atom
from .definitions.endpoints import Status
from .definitions.laser import Laser
from .definitions.process import Overrule, Process
from .definitions.region import Region
from .definitions.route import Contour, Route
from .emission.spectrum import Spectrum
from .io.figures import plot_scan
from .models.model import Model
from .quantum.solver import solve_quantum
from .studies.presets import PRESETS, preset
from .studies.propagate import propagate
from .studies.result import Result
from .studies.scans import scan
from .studies.study import RangeWarning, Study, load

__all__ = [
    "PRESETS",
    "Atom",
    "Contour",
    "Laser",
    "Model",
    "Overrule",
    "Process",
    "RangeWarning",
    "Region",
    "Result",
    "Route",
    "Spectrum",
    "Status",
    "Study",
    "load",
    "plot_scan",
    "preset",
    "propagate",
    "scan",
    "solve_quantum",
]
