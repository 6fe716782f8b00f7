"""The explorer's panels as sketches, for figures and pages that are made without it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..atoms.atom import Atom
from ..coulomb.surface import Surface
from ..definitions.process import Process
from ..definitions.region import bounding_box, box_round
from ..definitions.route import Route
from ..definitions.system import Stage, Trace
from ..definitions.units import HARTREE_EV
from ..emission.classical import classical_returns
from ..emission.solution import Emission, Solution
from ..emission.spectrum import Spectrum
from ..io.figures import CORE_RADIUS, DECADES, last_order
from ..io.sketch import (
    NEUTRAL,
    PROCESSES,
    QUANTUM,
    SFA,
    TRAJECTORIES,
    Image,
    Layer,
    Sketch,
    joined,
    thinned,
    xy,
)
from ..runtime.arrays import Array
from . import realspace

if TYPE_CHECKING:
    from .result import Result

DASHES = {Stage.BOUND: "solid", Stage.IONISING: "dashed", Stage.RECOLLIDING: "dotted"}
FRAMES = 129
POINTS = 601


@dataclass(frozen=True)
class Scene:
    """A result, what it is compared with, and the band of its attosecond pulse."""

    result: Result
    quantum: Solution | None = None
    sfa: Emission | None = None
    band_ev: tuple[float, float] | None = None

    @property
    def panels(self) -> dict[str, Callable[[], Sketch | Surface]]:
        """Those that this study has, by name."""
        system, t = self.result.system, self.result.study.time
        found: dict[str, Callable[[], Sketch | Surface]] = {
            "wavefunction": lambda: self.wavefunction(t)
        }
        if any(p.enabled and p.regions for p in self.result.study.processes):
            found |= {"manifold": self.manifold, "time": self.time, "orbit": self.orbit}
            found |= {"surface": self.surface} if isinstance(system, Atom) else {}
        if system.laser and system.laser.field:
            found |= {
                "picture": lambda: self.picture(t),
                "map": self.map,
                "spectrum": self.spectrum,
            }
            found |= {"time-frequency": self.time_frequency, "attosecond": self.attosecond}
        return found

    @cached_property
    def times(self) -> list[float]:
        """Even times over the whole run. In a short flat laser they share their packets."""
        return np.linspace(0, self.result.system.duration, FRAMES).tolist()

    @cached_property
    def _probe(self) -> tuple[Process, complex]:
        study = self.result.study
        if study.system.laser and (found := realspace.returning_probe(study)):
            return study.process(found[0]), found[1]
        process = next(p for p in study.processes if p.enabled and p.regions)
        label = self.result.heaviest(process.name, study.time)
        return process, process.regions[0].vertices[0] if label is None else label

    @cached_property
    def _trace(self) -> Trace:
        (process, label), study = self._probe, self.result.study
        route, way = (
            process.route,
            study.system.laser and realspace.flight(study.system, process, label),
        )
        if way and way.photon > 0 and way.t[-1] < study.time:  # it has been back by then
            route = Route(route.loops, 1)
        return study.system.source_of(process)[0].trace(label, route, study.time)

    def wavefunction(self, t: float) -> Sketch:
        """Return |Ψ|, and with no laser Im Ψ as well."""
        system, layers = self.result.system, []
        x = np.linspace(*system.x_range, POINTS)
        for name, solution, colour, width in self._methods(self.quantum):
            psi = solution.psi(x, t)  # type: ignore[attr-defined]
            layers.append(Layer("line", xy(x, abs(psi)), colour, f"|Ψ|, {name}", width))
            if not system.laser:
                layers.append(
                    Layer("line", xy(x, psi.imag), colour, f"Im Ψ, {name}", width, "dashed")
                )
        size = layers[-1 if system.laser else -2].z.imag[
            x > (CORE_RADIUS if system.laser else -np.inf)
        ]
        top = 1.35 * (min(np.nan_to_num(size).max(), 10) or 1)
        view = complex(x[0], 0 if system.laser else -top), complex(x[-1], top)
        return Sketch(
            "Wavefunction", ("z (bohr)" if system.axial else "x (bohr)", "Ψ (a.u.)"), view, layers
        )

    def picture(self, t: float) -> Sketch:
        """Return the atom in the field, with one returning electron."""
        study, way, repeat = self.result.study, None, False
        if "manifold" in self.panels:
            way, repeat = realspace.flight(study.system, *self._probe), self._probe[0].repeat
        return realspace.picture(study.system, t, realspace.density(self.result, t), way, repeat)

    def map(self) -> Sketch:
        """Return |Ψ(x, t)|² over the whole run."""
        rows = realspace.densities(self.result, self.times)
        return realspace.density_map(
            self.result.system, self.times, rows, realspace.paths(self.result.study)
        )

    def manifold(self) -> Sketch:
        """Return the weight of the probe's route, with the regions of that half-line."""
        (process, label), study = self._probe, self.result.study
        box = box_round(bounding_box(process.regions) or study.system.bounds, 0.2)
        chart = self.result.chart(process.name, study.time, box, (160, 200))
        weight = np.fmax(chart.weight, chart.earlier)
        image = Image(weight, box, "viridis", (-5, 0.5), "log₁₀ |K|")
        near = [p for p in study.processes if p.enabled and p.side == process.side]
        layers = []
        for k, other in enumerate(near):
            outline = joined([np.r_[r.vertices, r.vertices[0]] for r in other.regions])
            if ((outline.real > box[0].real) & (outline.real < box[1].real)).any():
                layers.append(Layer("line", outline, PROCESSES[k % len(PROCESSES)], other.name))
        layers.append(Layer("points", np.array([label]), QUANTUM, "probe", 6, "diamond"))
        symbol = study.system.label_name
        return Sketch(
            "Manifold", (f"Re {symbol} (a.u.)", f"Im {symbol} (a.u.)"), box, layers, image
        )

    def time(self) -> Sketch:
        """Return the probe's contour and its singularity times."""
        trace = self._trace
        looped = np.array([s.time for s in trace.singularities if s.looped], complex)
        layers = [*self._stages(trace.t), Layer("points", looped, QUANTUM, "singularity time", 4)]
        return Sketch("Complex time", ("Re t (a.u.)", "Im t (a.u.)"), box_round(trace.t), layers)

    def orbit(self) -> Sketch:
        """Return the probe's complex position."""
        q = self._trace.q
        return Sketch("Orbit", ("Re q (bohr)", "Im q (bohr)"), box_round(q), self._stages(q))

    def surface(self) -> Surface:
        """Return the probe's Riemann surface."""
        process, label = self._probe
        atom = self.result.system.on_side(process.side)
        assert isinstance(atom, Atom)
        return atom.surface(label, process.route, self.result.study.time)

    def spectrum(self) -> Sketch:
        """Return the harmonic spectrum."""
        layers, ours = [], self.result.spectrum()
        last = last_order(ours.cutoff_order)
        rows = slice(int(np.searchsorted(ours.order, last)))
        for name, method, colour, width in self._methods(self.quantum, self.sfa):
            power = np.log10(self._spectrum(method).power[rows] + 1e-300)
            layers.append(
                Layer("line", thinned(ours.order[rows], power), colour, name, 0.7 * width)
            )
        top = np.ceil(layers[0].z.imag.max()) + 1
        view = complex(0, top - DECADES - 1), complex(last, top)
        below = xy(np.array([0, 0, 1, 1]) * ours.threshold_order, top - np.array([0, 99, 99, 0]))
        cutoff = xy(ours.cutoff_order, np.array([top, top - 99]))
        layers.append(Layer("area", below, NEUTRAL, "below Ip: unreliable", alpha=0.2))
        layers.append(Layer("line", cutoff, NEUTRAL, "Ip + 3.17 Up", 1, "dotted"))
        return Sketch("Spectrum", ("harmonic order", "log₁₀ power (a.u.)"), view, layers)

    def time_frequency(self) -> Sketch:
        """Return the Gabor transform, with the classical three-step returns."""
        ours = self.result.spectrum()
        gabor, found = ours.time_frequency(), classical_returns(ours.laser)
        power, photon = np.log10(gabor.power + 1e-300), ours.laser.omega * HARTREE_EV
        top = float(np.ceil(power[gabor.order > ours.threshold_order].max(initial=-30)))
        box = 0j, complex(ours.laser.duration, gabor.order[-1] * photon)
        dots = xy(found.time, (found.energy + ours.ip) * HARTREE_EV)[found.notable]
        layers = [Layer("points", dots, "#7fdcff", "classical returns", 1.2)]
        image = Image(power, box, "magma", (top - 4, top), "log₁₀ power")
        return Sketch("Time and frequency", ("t (a.u.)", "photon energy (eV)"), box, layers, image)

    def attosecond(self) -> Sketch:
        """Return the intensity that the band lets through."""
        band, layers = self.band_ev or self.result.spectrum().cutoff_band_ev, []
        for name, method, colour, width in self._methods(self.quantum, self.sfa):
            pulse = self._spectrum(method).attosecond_pulse(*band)
            line = thinned(pulse.times, pulse.intensity)
            layers.append(Layer("line", line, colour, f"{name}: {pulse.duration_as:.0f} as", width))
        top = 1.3 * max(layer.z.imag.max() for layer in layers) or 1
        title = "Attosecond pulse, {:.0f} to {:.0f} eV".format(*pulse.band_ev)
        view = 0j, complex(self.result.system.duration, top)
        return Sketch(title, ("t (a.u.)", "intensity (a.u.)"), view, layers)

    def _spectrum(self, method: Emission) -> Spectrum:
        return method.spectrum(form=self.result.study.form, window=self.result.study.window)

    def _methods(self, *others: Emission | None) -> list[tuple[str, Emission, str, float]]:
        looks = ("trajectories", TRAJECTORIES, 1.8), ("quantum", QUANTUM, 0.9), ("SFA", SFA, 0.9)
        pairs = zip((self.result, *others), looks, strict=False)
        return [(name, method, colour, width) for method, (name, colour, width) in pairs if method]

    def _stages(self, z: Array) -> list[Layer]:
        stages, named = self._trace.stage, bool(self.result.laser)
        return [
            Layer(
                "line",
                np.where(own | np.r_[False, own[:-1]], z, np.nan),
                TRAJECTORIES,
                stage.name.lower() * named,
                1.4,
                dash,
            )
            for stage, dash in DASHES.items()
            if (own := stages == stage).any()
        ]
