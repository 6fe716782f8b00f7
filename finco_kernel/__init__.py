"""Quantum dynamics from complex classical trajectories (FINCO), in atomic units."""

from .coulomb.atom import Atom
from .endpoints import Status
from .figures import plot_scan
from .laser import Laser
from .models.model import Model
from .presets import PRESETS, preset
from .propagate import propagate
from .quantum.solver import solve_quantum
from .region import Region
from .result import Result
from .route import Contour, Route
from .scans import scan
from .spectrum import Spectrum
from .storage import load
from .study import Overrule, Process, Study
from .validity import RangeWarning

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
