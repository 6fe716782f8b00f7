"""All that the panels share: the study, and what the user is looking at in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from finco_kernel import Atom, Contour, Process, Route, Study
from finco_kernel.explorer_api import HARTREE_EV, Repeat, Request, System, Verdict, families
from finco_kernel.pictures.probe import Probe
from finco_kernel.pictures.scene import draft

from .document import Document, work_in


class Upload(NamedTuple):
    """The file of a measured pulse, what the user has said about it, and the laser's intensity."""

    name: str
    content: bytes
    request: Request
    usual_w_cm2: float | None


@dataclass(frozen=True)
class Drawing:
    """A `contour` that was drawn for the `probe` of one `process`, and what it amounts to.

    It branches off the `former` route at the vertex `branch`. The probe is as that leaves it.
    """

    process: str
    probe: Probe
    contour: Contour
    branch: int
    former: Route
    verdict: Verdict


class Toggle(NamedTuple):
    """A click that looped or `unlooped` the singularity at `time`, and the process either side."""

    time: complex
    unlooped: bool
    before: Process
    after: Process


class Wish(NamedTuple):
    """An `atom`, in its laser, that the study is to follow, and a `remark` on that."""

    atom: Atom
    remark: str = ""


class Origin(NamedTuple):
    """A `study` as it was last edited, which has `followed` a laser. `parents` name its heirs."""

    study: Study
    parents: Mapping[str, str]
    followed: Study


@dataclass(frozen=True)
class State:
    """A study, and the `document` that holds it. Nothing else in here changes a result.

    - `selected` names a process, and `probe` is the label of the trajectory on show, in one
      `repeat` of that process.
    - `drawing` is the contour that gave the process its route, and `toggles` are the last clicks
      on singularities, which a second click takes back.
    - `spot` is a position picked on the wavefunction, and `ray` is the order and the angle that
      were clicked on the spectrometer's image. `momentum` is k_z + i k_x on the detector.
    - The study has yet to follow what is `wanted`. It does so from its `origin`, so that its
      regions do not wear with each step of a slider.
    """

    study: Study
    document: Document
    selected: str | None = None
    probe: complex | None = None
    repeat: Repeat = field(default_factory=Repeat)
    drawing: Drawing | None = None
    toggles: tuple[Toggle, ...] = ()
    spot: float | None = None
    ray: tuple[float, float] | None = None
    momentum: complex | None = None
    wanted: Wish | None = None
    origin: Origin | None = None

    @property
    def process(self) -> Process | None:
        """The selected process, or failing that the first."""
        processes = self.study.processes
        named = (process for process in processes if process.name == self.selected)
        return next(named, processes[0] if processes else None)

    @cached_property
    def families(self) -> dict[str, list[Process]]:
        """The processes that are one step of several bursts, by their common name."""
        return families(self.study)

    @property
    def atom(self) -> Atom | None:
        """The system, unless it is a model."""
        return self.study.system if isinstance(self.study.system, Atom) else None

    @property
    def latest(self) -> Atom | None:
        """The atom as it will be, once the study has followed."""
        return self.wanted.atom if self.wanted else self.atom

    @property
    def band(self) -> tuple[float, float] | None:
        """The study's band, as harmonic orders."""
        laser, band = self.study.system.laser, self.study.band_ev
        if not (laser and band):
            return None
        low, high = (edge / HARTREE_EV / laser.omega for edge in band)
        return low, high

    @property
    def unsaved(self) -> bool:
        """Whether the study holds work that its document was not opened or saved with."""
        kept = self.document.kept
        return kept is None or self.timeless != work_in(kept)

    @property
    def blank(self) -> bool:
        """Whether there is no probe, and no process to choose one from."""
        return self.probe is None and not self.study.processes

    @property
    def periodic(self) -> bool:
        """Whether the field repeats, so that a new process should."""
        return bool((laser := self.study.system.laser) and laser.periodic and not laser.planar)

    @property
    def side(self) -> int:
        """The half-line on view."""
        return self.process.side if self.process else 1

    @property
    def system(self) -> System:
        """The system as the probe feels it."""
        system = self.study.system
        return system.source_of(self.process)[0] if self.process else system

    @cached_property
    def traced(self) -> Probe | None:
        """The probe, on its process's route."""
        return None if self.probe is None else Probe.of(self.study, self.process, self.probe)

    @cached_property
    def sampling(self) -> object:
        """What trajectories depend on. While it stays the same, an edit needs no coarse pass."""
        study = self.study
        routes = {(p.route, p.side) for p in study.processes if p.regions}
        return study.system, study.gamma, study.resolution, study.dipole, routes

    @cached_property
    def timeless(self) -> Study:
        """The study's work alone: the key of all that the time and the band should not restart."""
        return work_in(self.study)

    @cached_property
    def coarse(self) -> Study:
        """The timeless study with fewer samples."""
        return draft(self.timeless)
