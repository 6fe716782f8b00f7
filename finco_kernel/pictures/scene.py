"""What the pictures are drawn from: a study, and the methods that it is compared with."""

import math
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from ..definitions.settings import Settings
from ..definitions.system import System
from ..emission.solution import Emission, Solution
from ..emission.spectrum import Spectrum
from ..results.solution import FilmSolution, TrajectorySolution
from ..runtime.arrays import Array
from ..runtime.memory import lasting, remembered
from . import colours
from .sketch import Axis, Layer, Wave
from .units import ATOMIC, Units

S = TypeVar("S", bound=Settings)
Span = tuple[float, float]  # two times

LOOKS = {  # the colour and the width of each method's curves
    "trajectories": (colours.TRAJECTORIES, 1.7),
    "quantum": (colours.QUANTUM, 0.85),
    "SFA": (colours.SFA, 0.85),
}
PRINTED = {"trajectories": "solid", "quantum": "dashed", "SFA": "dashdot"}
TIME, ORDER = Axis("t", quantity="time"), Axis("harmonic order")
FRAMES_WITHOUT_LASER, FEWEST_PER_PERIOD = 256, 64
PHASE_PER_FRAME = 2.2  # rad, of the cutoff's photon: Ψ by the nucleus can then be interpolated
SECONDS_PER_PERIOD, SECONDS_WITHOUT_LASER = 1.5, 6.0  # of a film, at normal speed
DRAFT = 0.3  # the share of the samples that a coarse picture uses
FEWEST_POINTS, MOST_POINTS = 801, 3201
WIDEST_STEP = 0.5  # bohr


@dataclass(frozen=True)
class Scene:
    """A study, the solutions that stand beside it, its attosecond pulse's band, and units.

    `probe` is the label of the one trajectory that is drawn, if the user has chosen it.
    """

    study: Settings
    quantum: Solution | None = None
    sfa: Emission | None = None
    band_ev: tuple[float, float] | None = None
    units: Units = ATOMIC
    probe: complex | None = None

    @property
    def system(self) -> System:
        """The study's system."""
        return self.study.system

    @property
    def band(self) -> tuple[float, float] | None:
        """The band that was asked for, or else the study's, in eV."""
        return self.band_ev or self.study.band_ev

    @property
    def result(self) -> TrajectorySolution:
        """What the trajectories give."""
        return TrajectorySolution(self.study)

    @property
    def methods(self) -> dict[str, Emission]:
        """Those that it has, by their names in LOOKS."""
        every = zip(LOOKS, (self.result, self.quantum, self.sfa), strict=True)
        return {name: method for name, method in every if method}

    def spectra(self) -> dict[str, Spectrum]:
        """Return each method's spectrum, with the study's `form`, `window` and `whole_atom`."""
        options = spectrum_options(self.study)
        others = {name: m for name, m in self.methods.items() if name != "trajectories"}
        compared = {name: spectrum_of(method, *options) for name, method in others.items()}
        return {"trajectories": _own_spectrum(self.study.replace(band_ev=None))} | compared


class Filmed(Settings):
    """A study whose Ψ is wanted at every frame, and is made for runs of frames at once."""


def filmed(study: Settings) -> Settings:
    """Return a study as its film is made.

    A real atom's pulse has no repeats that share their packets, so its frames share trajectories.
    If a high cutoff asks for more frames than usual, each has fewer samples.
    """
    if not study.system.axial:
        return study
    per_period = round(study.system.emitter().laser.period / frame_step(study.system))
    own = Filmed(**{field.name: getattr(study, field.name) for field in fields(study)})
    return draft(own) if per_period > FEWEST_PER_PERIOD else own


def whose(study: Settings) -> str:
    """Return what a title adds, to say whether it shows one electron or the whole real atom."""
    if not study.system.geometry.in_nature:
        return ""
    return " (whole atom)" if study.whole_atom else " (one electron)"


def spectrum_options(study: Settings) -> tuple[str, str, bool]:
    """Return the arguments of `spectrum_of` that make a comparison like the study."""
    return study.form, study.window, study.whole_atom


@remembered
def _own_spectrum(study: Settings) -> Spectrum:
    return TrajectorySolution(study).spectrum()


@remembered
def spectrum_of(method: Emission, form: str, window: str, whole_atom: bool) -> Spectrum:
    """Return a comparison's spectrum."""
    return method.spectrum(form=form, window=window, whole_atom=whole_atom)


def psi_of(method: Solution | Settings, side: int, t: float) -> Array:
    """Return a solution's Ψ, or a study's, at `positions`."""
    if isinstance(method, Filmed):
        return _filmed_psi(method, side, t)
    if isinstance(method, Settings):
        return _own_psi(method, side, t)
    return _compared_psi(method, side, t)


@remembered
def _own_psi(study: Settings, side: int, t: float) -> Array:
    return TrajectorySolution(study).psi(positions(study.system), t, side=side)


@lasting
def _filmed_psi(study: Filmed, side: int, t: float) -> Array:
    """The film's later trajectories must not push it out, as it is sent again beside another."""
    return FilmSolution(study, frame_step(study.system)).psi(positions(study.system), t, side=side)


@lasting
def _compared_psi(solution: Solution, side: int, t: float) -> Array:
    """No edit changes it, and it is slow, so the trajectories of a film must not push it out."""
    return solution.psi(positions(solution.system), t, side=side)


def curve(method: str, z: Array, label: str = "") -> Layer:
    """Return one method's line."""
    colour, width = LOOKS[method]
    return Layer(
        method, "line", z, colour, label=label or method, size=width, printed=PRINTED[method]
    )


def draft(study: S) -> S:
    """Return the study with fewer samples."""
    return study.replace(resolution=max(0.1, DRAFT * study.resolution))


def positions(system: System) -> Array:
    """Return the grid of every picture of Ψ. They so share their sums of Gaussians."""
    low, high = system.x_range
    count = np.clip(int((high - low) / WIDEST_STEP), FEWEST_POINTS, MOST_POINTS)
    return np.linspace(low, high, count)


def position_axis(system: System, side: int = 1) -> Axis:
    """Return the axis of `positions`."""
    symbol = system.geometry.coordinate
    return Axis(symbol if side == 1 else f"−{symbol}", quantity="length")


def frame_step(system: System) -> float:
    """Return the time between the frames of a film. Those a period apart share their packets."""
    if (laser := system.laser) is None:
        return system.duration / FRAMES_WITHOUT_LASER
    needed = 2 * math.pi * laser.cutoff_for(system.emitter().ip) / PHASE_PER_FRAME
    return laser.period / (FEWEST_PER_PERIOD * math.ceil(needed / FEWEST_PER_PERIOD))


def frame_count(system: System) -> int:
    """Return the number of frames. The last is at the end of the run."""
    return max(1, math.ceil(system.duration / frame_step(system) - 1e-6)) + 1


def frame_times(system: System, most: int, span: Span | None = None) -> Array:
    """Return the times of the frames in a `span`, or if over `most`, of every second, third, …"""
    step, (start, end) = frame_step(system), span or (0.0, system.duration)
    first, last = round(start / step), min(math.ceil(end / step - 1e-6), frame_count(system) - 1)
    numbers = np.arange(first, max(last, first + 1), math.ceil(max(last - first, 1) / (most - 1)))
    return np.r_[step * numbers, end]


def stretch(system: System, t: float, periods: int) -> Span:
    """Return the times of so many whole periods round `t`, or the whole run if that is no longer.

    A picture of a long pulse shows only these. With too few samples in a period it would alias.
    They move on by half their length, so that they mostly stay while `t` moves.
    """
    laser = system.laser
    if laser is None or laser.periods <= periods:
        return 0.0, system.duration
    first = periods // 2 * round(t / laser.period / (periods // 2)) - periods // 2
    first = min(max(first, 0), math.ceil(laser.periods) - periods)
    return first * laser.period, min((first + periods) * laser.period, system.duration)


def timing(system: System) -> dict[str, float]:
    """Return what the browser's player needs to know of a run. `pace` is its time in a second."""
    laser, duration = system.laser, system.duration
    pace = laser.period / SECONDS_PER_PERIOD if laser else duration / SECONDS_WITHOUT_LASER
    return {"duration": duration, "step": frame_step(system), "pace": pace}


def wave(system: System, psi: Array, side: int, t: float) -> Wave:
    """Return Ψ at `positions`, with what the browser needs to interpolate it in time."""
    x, laser, core = positions(system), system.on_side(side).laser, system.core("bare")
    if laser is None:
        bound = -float(np.angle(core.amplitude(1.0))) if core else 0.0
        return Wave(x, psi, (bound, bound), ())
    ip = system.emitter().ip
    middle = laser.cutoff_for(ip) * laser.omega / 2 - ip  # of the energies from −Ip to the cutoff's
    nudge = frame_step(system) / 2
    before, now, after = laser.slope(t + nudge * np.arange(-1, 2)).tolist()
    force = float(laser(t)), now, (after - before) / (4 * nudge)
    return Wave(x, psi, (-ip, middle), force)
