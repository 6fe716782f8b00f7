"""Ready-made studies. They hold routes and polygons, never results.

The loop counts and regions of the paper's presets were chosen by looking at maps of the manifold
and comparing with the quantum result.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..atoms.atom import Atom
from ..definitions.gas import Gas, Setup
from ..definitions.process import Process
from ..definitions.region import Region
from ..definitions.route import Route
from ..definitions.species import SPECIES
from ..pulses.laser import Laser
from ..runtime import checks
from .model_presets import MODEL_PRESETS
from .study import Study

PAPER_LASER = Laser(field=0.0735, omega=0.0735, cycles=4)
GATING_PHASE = math.pi / 2  # with which one return falls within the gate

# Regions in the plane of the labels q₀. The functions below say which process each belongs to.
_ORBITS = Region.box(-7 - 64j, 17 - 6j)
_CRESCENT = Region(
    (1.7 + 2.7j, 4.3 + 2.7j, 4.3 + 3.6j, 3.4 + 4.6j, 3.1 + 6j, 4 + 9.5j, 2.7 + 9.5j, 1.6 + 6j)
)
_RETURNING = Region(
    (2.87 + 3.78j, 2.9 + 3.3j, 3.4 + 2.8j, 4.25 + 2.8j, 4.25 + 3.45j, 3.6 + 3.6j, 2.93 + 3.81j)
)
_RETURNING_TWICE = Region.box(3.94 + 3.21j, 4.12 + 3.3j)
_LATE_CRESCENTS = (
    Region((2.5 + 1.7j, 3.9 + 1.9j, 4.15 + 2.35j, 3.9 + 2.45j, 2.5 + 2.1j)),
    Region((-0.45 + 3j, -0.05 + 3j, 0.3 + 4.3j, 0 + 4.3j, -0.45 + 3.6j)),
)


def _ground_state() -> Study:
    orbits = Process("three loops", Route(loops=3), (_ORBITS,))
    return Study(Atom(), gamma=0.5, processes=(orbits,), time=12 * math.pi)


def _strong_field() -> Study:
    processes = (
        Process("ionisation", Route(loops=3), (_CRESCENT,), repeat=True),
        Process("recollision", Route(loops=3, recollisions=1), (_RETURNING,), repeat=True),
        Process("second ionisation, 15 loops", Route(loops=15), _LATE_CRESCENTS, enabled=False),
    )
    time = 1.5 * PAPER_LASER.period
    return Study(Atom(PAPER_LASER), gamma=0.3, processes=processes, time=time, core="dressed")


def _wavefunction() -> Study:
    study = _strong_field()
    again = Process("second recollision", Route(loops=3, recollisions=2), (_RETURNING_TWICE,))
    laser = Laser(PAPER_LASER.field, PAPER_LASER.omega, cycles=2)
    ionisation, recollision, late = study.processes
    return study.replace(system=Atom(laser), processes=(ionisation, recollision, again, late))


def _real(atom: str, wavelength_nm: float, intensity_w_cm2: float, **shape: Any) -> Study:
    laser = Laser.from_lab(wavelength_nm, intensity_w_cm2, envelope="sin2", **shape)
    return Study.automatic(laser, atom=atom)


def _few_cycles(atom: str, wavelength_nm: float, intensity_w_cm2: float, **shape: Any) -> Study:
    """These are for their photoelectrons, so they do not warn that their harmonics are doubtful."""
    shape |= {"cycles": 3, "envelope": "sin2", "cep": 0.0, "vector_potential": True}
    laser = Laser.from_lab(wavelength_nm, intensity_w_cm2, **shape)
    return Study(**Atom(laser, atom=SPECIES[atom]).automatic_settings())


def _gating() -> Study:
    """Two circular pulses, which turn opposite ways, overlap. Only in the middle is it linear."""
    omega = 0.057  # a.u.: 800 nm
    amplitude = 0.085  # a.u., of each pulse
    width = 1.5  # periods: the FWHM of each pulse's intensity
    delay = 2.0  # periods, between their peaks
    periods = np.linspace(-5, 5, 801)
    leading, trailing = (
        amplitude * np.exp(-2 * math.log(2) * ((periods - centre) / width) ** 2)
        for centre in (-delay / 2, delay / 2)
    )
    phase = 2 * math.pi * periods + GATING_PHASE
    force = (leading + trailing) * np.cos(phase), (leading - trailing) * np.sin(phase)
    t = (periods - periods[0]) * 2 * math.pi / omega
    return Study.automatic(Laser.from_samples(t, np.array(force), omega=omega), atom="Ne")


def _argon_cell() -> Study:
    cell = Gas(SPECIES["Ar"], pressure_mbar=20, length_mm=2, position_mm=3)
    return _real("Ar", 800, 1.4e14, cycles=16).replace(setup=Setup(cell, waist_um=50))


_PRESETS: dict[str, Callable[[], Study]] = {
    "paper-hhg": _strong_field,
    "paper-wavefunction": _wavefunction,
    "paper-ground-state": _ground_state,
    "automatic-paper": lambda: Study.automatic(PAPER_LASER),
    "automatic-800nm": lambda: Study.automatic(Laser.from_lab(800, 1e14)),
    "automatic-pulse": lambda: Study.automatic(
        Laser.from_lab(800, 1e14, cycles=6, envelope="sin2")
    ),
    "hydrogen-3d": lambda: _real("H", 800, 1e14, cycles=4),
    "argon-cooper-minimum": lambda: _real("Ar", 1000, 2e14, cycles=4),
    "helium-plateau": lambda: _real("He", 800, 4e14, cycles=4),
    "neon-attosecond": lambda: _real("Ne", 700, 4e14, cycles=4, cep=0.0),
    "hydrogen-elliptical": lambda: _real("H", 800, 1.2e14, cycles=4, ellipticity=0.2),
    "argon-crossed": lambda: _real(
        "Ar", 800, 1.3e14, cycles=6, second=0.35, second_angle=math.pi / 2
    ),
    "neon-bicircular": lambda: _real(
        "Ne", 800, 1.5e14, cycles=6, ellipticity=1, second=1, second_ellipticity=-1
    ),
    "neon-gating": _gating,
    "argon-cell": _argon_cell,
    "hydrogen-electrons": lambda: _few_cycles("H", 800, 1e14),
    "helium-attoclock": lambda: _few_cycles("He", 735, 4e14, ellipticity=0.87),
    **MODEL_PRESETS,
}
PRESETS = tuple(_PRESETS)


def preset(name: str) -> Study:
    """Return a ready-made study.

    =========================  ================================================================
    Name                       Study
    =========================  ================================================================
    "paper-hhg"                The paper's harmonics, from fixed regions on its own manifold
    "paper-wavefunction"       The same over two cycles, with a second recollision
    "paper-ground-state"       The ground state with no field, from orbits of three loops
    "automatic-paper"          The paper's laser, with no manual selection
    "automatic-800nm"          The one-dimensional atom in a flat laser of 800 nm
    "automatic-pulse"          The same in a pulse of six cycles
    "hydrogen-3d"              Hydrogen in three dimensions, at 800 nm
    "argon-cooper-minimum"     Argon at 1000 nm, whose plateau crosses the Cooper minimum
    "helium-plateau"           Helium at 800 nm and 4 × 10¹⁴ W/cm²
    "neon-attosecond"          Neon in four cycles of 700 nm
    "hydrogen-elliptical"      Hydrogen at an ellipticity of 0.2
    "argon-crossed"            Argon in two colours, polarised at right angles
    "neon-bicircular"          Neon in two circular colours that turn opposite ways
    "neon-gating"              Neon in a pulse that is linear only in its middle
    "argon-cell"               A cell of argon behind a focus, for `Result.far_field`
    "hydrogen-electrons"       Hydrogen in three cycles, whose photoelectrons make a hologram
    "helium-attoclock"         Helium in a short pulse that is nearly round
    "harmonic"                 A squeezed packet in a harmonic well, where FINCO is exact
    "quartic"                  A packet thrown at a quartic wall
    "morse"                    A stretched bond
    "eckart"                   A packet just above a barrier
    =========================  ================================================================

    Parameters
    ----------
    name : str
        One of these names, which `PRESETS` holds.

    Returns
    -------
    Study
        It holds settings only. `run` computes it.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> study = fk.preset("paper-hhg")
    >>> [process.name for process in study.processes if process.enabled]
    ['ionisation', 'recollision']
    """
    return _PRESETS[checks.choice("the preset", name, PRESETS)]()
