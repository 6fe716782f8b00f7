"""Quantum dynamics from complex classical trajectories (FINCO), in atomic units."""

from .atoms.atom import Atom
from .definitions.beam import Beam
from .definitions.endpoints import Status
from .definitions.gas import Gas, Setup
from .definitions.instrument import Instrument
from .definitions.process import Overrule, Process
from .definitions.recording import MeasuredSpectrum
from .definitions.region import Region
from .definitions.route import Contour, Route
from .definitions.species import Species
from .electrons.photoelectrons import Photoelectrons
from .emission.classical import classical_returns
from .emission.spectrum import Spectrum
from .io.export import version as _version
from .models.model import Model
from .pulses.laser import Laser
from .pulses.pulse_file import EXAMPLE_PULSE
from .pulses.reading import PulseNotice
from .quantum.lewenstein import solve_sfa
from .quantum.solver import solve_quantum
from .rendering.scan import plot_scan
from .runtime.checks import RangeWarning
from .studies.far_field import FarField, far_field
from .studies.harmonics import harmonic_table
from .studies.presets import PRESETS, preset
from .studies.propagate import propagate
from .studies.result import Result
from .studies.scans import scan
from .studies.study import Study, load

__version__ = _version()

__all__ = [
    "EXAMPLE_PULSE",
    "PRESETS",
    "Atom",
    "Beam",
    "Contour",
    "FarField",
    "Gas",
    "Instrument",
    "Laser",
    "MeasuredSpectrum",
    "Model",
    "Overrule",
    "Photoelectrons",
    "Process",
    "PulseNotice",
    "RangeWarning",
    "Region",
    "Result",
    "Route",
    "Setup",
    "Species",
    "Spectrum",
    "Status",
    "Study",
    "classical_returns",
    "far_field",
    "harmonic_table",
    "load",
    "plot_scan",
    "preset",
    "propagate",
    "scan",
    "solve_quantum",
    "solve_sfa",
]
