"""Quantum dynamics from complex classical trajectories (FINCO), in atomic units."""

from .coulomb.atom import Atom
from .endpoints import Status
from .figures import plot_scan
from .laser import Laser
from .models.model import Model
from .propagate import propagate
from .quantum.solver import solve_quantum
from .region import Region
from .route import Contour, Route
from .scans import scan
from .spectrum import Spectrum
from .storage import load
from .study import Overrule, Process, Study

__all__ = [
    "Atom",
    "Contour",
    "Laser",
    "Model",
    "Overrule",
    "Process",
    "Region",
    "Route",
    "Spectrum",
    "Status",
    "Study",
    "load",
    "plot_scan",
    "propagate",
    "scan",
    "solve_quantum",
]
