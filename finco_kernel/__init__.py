"""Quantum dynamics from complex classical trajectories (FINCO), in atomic units."""

from .endpoints import Status
from .laser import Laser
from .region import Region
from .route import Contour, Route
from .spectrum import Spectrum
from .study import Overrule, Process, Study

__all__ = [
    "Contour",
    "Laser",
    "Overrule",
    "Process",
    "Region",
    "Route",
    "Spectrum",
    "Status",
    "Study",
]
