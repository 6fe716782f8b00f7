"""All that the explorer may use of the kernel, besides its public names and `pictures`.

These are not public, and may change in any release. `make lint` keeps the explorer to this list.
"""

from .atoms.validity import laser_warnings
from .definitions.emitter import ORBITS, RETURNS, Excursion
from .definitions.note import Note
from .definitions.recording import spectrum_in
from .definitions.region import Box, bounding_box, box_round, covered
from .definitions.ridge import Ridge
from .definitions.settings import WINDOWS, Settings, gas_in_focus
from .definitions.species import SPECIES
from .definitions.system import Singularity, System, Trace
from .electrons.arrivals import Arrival
from .electrons.ionising import quietly as electrons_of
from .electrons.orbits import without_births
from .emission.selection import comes_back
from .emission.solution import CORE_RADIUS, wavefunction_error
from .emission.table import Returns, return_table
from .gas.atoms import light_of, prepare_atoms
from .gas.experiment import at_focus
from .gas.notes import notes as far_field_notes
from .io.export import provenance
from .io.storage import dumps
from .pulses.preview import Preview, preview, table_in
from .pulses.pulse_file import Request
from .pulses.quantities import UNITS as COLUMN_UNITS
from .pulses.quantities import Column
from .quantum.solver import quantum_solution
from .reconstruction.sampler import FRAMES_AT_ONCE
from .rendering import page, printing
from .rendering.wire import Packer
from .results.flights import Repeat, flight, returning_probe
from .returns.ridges import LOOP_TIME
from .runtime import checks
from .runtime.arrays import Array
from .runtime.memory import remembered
from .runtime.work import Cancelled, checkpoint, side_by_side, thread_count, untold, watching
from .studies.contours import Mismatch, Verdict, judge
from .studies.families import Member, alike, families, family_name, members
from .studies.following import follow, unused
from .studies.ridges import crest_of, ranked_ridges
from .studies.study import loads
from .studies.warmup import compile_ahead
from .units import HARTREE_EV, TIME_FS

__all__ = [
    "COLUMN_UNITS",
    "CORE_RADIUS",
    "FRAMES_AT_ONCE",
    "HARTREE_EV",
    "LOOP_TIME",
    "ORBITS",
    "RETURNS",
    "SPECIES",
    "TIME_FS",
    "WINDOWS",
    "Array",
    "Arrival",
    "Box",
    "Cancelled",
    "Column",
    "Excursion",
    "Member",
    "Mismatch",
    "Note",
    "Packer",
    "Preview",
    "Repeat",
    "Request",
    "Returns",
    "Ridge",
    "Settings",
    "Singularity",
    "System",
    "Trace",
    "Verdict",
    "alike",
    "at_focus",
    "bounding_box",
    "box_round",
    "checkpoint",
    "checks",
    "comes_back",
    "compile_ahead",
    "covered",
    "crest_of",
    "dumps",
    "electrons_of",
    "families",
    "family_name",
    "far_field_notes",
    "flight",
    "follow",
    "gas_in_focus",
    "judge",
    "laser_warnings",
    "light_of",
    "loads",
    "members",
    "page",
    "prepare_atoms",
    "preview",
    "printing",
    "provenance",
    "quantum_solution",
    "ranked_ridges",
    "remembered",
    "return_table",
    "returning_probe",
    "side_by_side",
    "spectrum_in",
    "table_in",
    "thread_count",
    "untold",
    "unused",
    "watching",
    "wavefunction_error",
    "without_births",
]
