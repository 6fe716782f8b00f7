"""What a study gives. Each part is computed when it is first asked for, and cached."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .advice import advise
from .arrays import Array
from .core import Core
from .coulomb.atom import Atom
from .dipole import wavefunction_dipole
from .flux import Returns, flux_dipole, returns
from .laser import Laser
from .reconstruction.chart import Chart, chart
from .reconstruction.gaussians import gaussian, sum_gaussians
from .reconstruction.packet import Packet, packet
from .reconstruction.ridges import broadest_ridge, outline
from .reconstruction.source import Source
from .reconstruction.survey import survey
from .region import Box, Region
from .solution import Solution
from .spectrum import Spectrum
from .study import Process, Study


class Result(Solution):
    """The wavefunction and the spectrum of a `study`, from its trajectories alone."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def __repr__(self) -> str:
        names = ", ".join(repr(p.name) for p in self.study.processes if p.enabled)
        return f"Result({names or 'no process'}; γ = {self.study.gamma:g}, core {self.study.core})"

    @property
    def laser(self) -> Laser | None:
        """The field, if there is one."""
        return self.study.system.laser

    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        """Return Ψ(x, t), shaped like `x`: the processes that are on, and any core."""
        return sum(self.parts(x, t, side=side).values(), self.core(x, t, side=side))

    def parts(self, x: ArrayLike, t: float, *, side: int = 1) -> dict[str, Array]:
        """Return each process's part of Ψ(x, t). For the atom that is Ψ(x) − Ψ(−x)."""
        x, t, gamma = self._positions(x), self._time(t), self.study.gamma
        parts = {}
        for process in self._active(side):
            part = np.zeros(x.shape, complex)
            for factor, piece in self._pieces(process, t, x):
                part += factor * sum_gaussians(x, piece.coefficients, piece.xi, gamma)
                if self._half_line:
                    part -= factor * sum_gaussians(-x, piece.coefficients, piece.xi, gamma)
            parts[process.name] = part
        return parts

    def core(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        """Return the bound state that the study adds to its processes, or zeros."""
        x, t = self._positions(x), self._time(t)
        if self.study.core == "none":
            return np.zeros(x.shape, complex)
        core = self._core(side)
        return core.amplitude(t) * core.shape(x, t)

    def potential_gradient(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return ⟨∂V/∂x⟩ = ⟨1/x²⟩ − f on one half-line: the paper's a(t), not symmetrised."""
        return self._dipole(times, side, "gradient")

    def acceleration(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the true d²⟨x⟩/dt² = |Ψ′(0)|²/2 − ⟨∂V/∂x⟩ on one half-line."""
        return self._dipole(times, side, "acceleration")

    def spectrum(self, *, form: str | None = None, window: str | None = None) -> Spectrum:
        """Return the harmonic spectrum, by default in the study's own form and window."""
        return super().spectrum(form=form or self.study.form, window=window or self.study.window)

    def returns(self) -> Returns:
        """Return the birth, tunnel exit, return time and energy along each process's ridge."""
        return returns(self.study)

    def packet(self, name: str, t: float) -> Packet:
        """Return the Gaussians and the caustics of one process, without its repeats."""
        return self._packet(self.study.process(name), self._time(t))

    def chart(
        self, name: str, t: float, box: Box | None = None, shape: tuple[int, int] = (128, 128)
    ) -> Chart:
        """Return maps of the label plane for one process's route, by default over the bounds."""
        process, t = self.study.process(name), self._time(t)
        box = checks.box("box", self.study.system.bounds if box is None else box)
        rows, columns = (checks.integer("shape", count, 2, checks.MAX_GRID) for count in shape)
        checks.at_most("pixels", rows * columns, checks.MAX_GRID)
        source = Source.of(self.study, process)
        found = survey(source, t, process.regions, process.overrules, self._window())
        return chart(source, t, box, (rows, columns), found, self.study.stokes)

    def contributors(self, x: float, t: float, *, side: int = 1) -> dict[str, tuple[Array, Array]]:
        """Return, for each process, the labels that build Ψ(x, t) and the size of each term."""
        point, t = self._positions(checks.number("x", x)), self._time(t)
        found = {}
        for process in self._active(side):
            labels, sizes = [], []
            for factor, piece in self._pieces(process, t, point):
                labels.append(piece.labels)
                sizes.append(
                    abs(factor * piece.coefficients * gaussian(point, piece.xi, self.study.gamma))
                )
            found[process.name] = np.concatenate(labels), np.concatenate(sizes)
        least = 1e-3 * max((size.max(initial=0) for _, size in found.values()), default=0)
        return {name: (z[size > least], size[size > least]) for name, (z, size) in found.items()}

    def heaviest(self, name: str, t: float) -> complex | None:
        """Return a label on the crest of a process, or else of its route's plainest ridge."""
        piece = self.packet(name, t)
        if len(piece.labels):
            # The very highest sample may sit on a caustic or a cut, which makes a poor example.
            crest = piece.labels[piece.weights > 0.7 * piece.weights.max()]
            middle = np.average(piece.labels, weights=abs(piece.coefficients))
            return complex(crest[abs(crest - middle).argmin()])
        return broadest_ridge(Source.of(self.study, self.study.process(name)), self._time(t))

    def propose_region(self, name: str, label: complex, t: float) -> Region:
        """Return the outline of the ridge at or near `label`, for one process's route."""
        source = Source.of(self.study, self.study.process(name))
        return outline(source, checks.points("label", [label], 1)[0], self._time(t))

    def notes(self, t: float) -> tuple[str, ...]:
        """Return what is empty, diverging or doubtful at time `t`, and what to try."""
        return advise(self, self._time(t))

    def export(self, path: str | os.PathLike[str], *, quantum: Solution | None = None) -> None:
        """Write the data (.csv, .nc) or a figure (.png, .svg), beside any `quantum` solution."""
        from .export import export

        export(self, path, quantum=quantum)

    @property
    def _half_line(self) -> bool:
        return isinstance(self.study.system, Atom)

    def _time(self, t: float) -> float:
        """Return `t` checked, and rounded so that equal times share their cache."""
        return round(
            float(checks.times("t", checks.number("t", t), self.study.system.duration)), 10
        )

    def _positions(self, x: ArrayLike) -> Array:
        positions = checks.grid("x", x)
        if self._half_line and (positions < 0).any():
            raise ValueError(
                "x must not be negative for the atom: side=-1 gives the other half-line"
            )
        return positions

    def _active(self, side: int) -> list[Process]:
        checks.choice("side", side, (1, -1) if self._half_line else (1,))
        return [p for p in self.study.processes if p.enabled and p.side == side]

    def _core(self, side: int) -> Core:
        laser = self.laser.mirrored() if self.laser and side == -1 else self.laser
        return Core(laser, "bare" if self.study.core == "none" else self.study.core)

    def _window(self, x: Array | None = None) -> tuple[float, float]:
        """Return the system's range of positions, doubled until it holds `x`."""
        low, high = self.study.system.x_range
        low = -high if self._half_line else low
        middle, half = (low + high) / 2, (high - low) / 2
        farthest = half if x is None else abs(x - middle).max(initial=half)
        half *= 2 ** math.ceil(math.log2(farthest / half) - 1e-9)
        return middle - half, middle + half

    def _packet(self, process: Process, t: float, x: Array | None = None) -> Packet:
        source, window = Source.of(self.study, process), self._window(x)
        return packet(source, t, process.regions, process.overrules, window, self.study.stokes)

    def _pieces(self, process: Process, t: float, x: Array) -> Iterator[tuple[complex, Packet]]:
        """Yield a process's packet and those of its repeats, each with its amplitude."""
        yield 1.0, self._packet(process, t, x)
        if process.repeat and self.laser and self.laser.periodic:
            for start in np.arange(self.laser.period, t, self.laser.period):
                amplitude = complex(self._core(process.side).amplitude(start))
                yield amplitude, self._packet(process, self._time(t - start), x)

    def _dipole(self, times: ArrayLike, side: int, form: str) -> Array:
        at = checks.times("times", times, self.study.system.duration)
        checks.choice("side", side, (1, -1))
        if self.laser is None:
            raise ValueError("a(t) needs a laser, and this system has none")
        if self.study.dipole == "flux":
            return flux_dipole(self.study, at, side, form)
        return wavefunction_dipole(self.study, at, side, form)
