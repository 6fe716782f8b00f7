"""What a study gives. Each part is computed when it is first asked for, and cached."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.atom import Atom
from ..definitions.process import Process
from ..definitions.region import Box, Region
from ..definitions.settings import Settings
from ..definitions.system import brief
from ..electrons.ionising import Ionising
from ..electrons.line import OnLine
from ..electrons.orbits import FromOrbits
from ..electrons.photoelectrons import Photoelectrons
from ..electrons.source import Source
from ..emission.dipole import wavefunction_dipole
from ..emission.flux import flux_dipole
from ..emission.near import near_part, near_share
from ..emission.selection import HalfLine
from ..emission.solution import Solution
from ..emission.spectrum import Spectrum, windowed_spectrum
from ..emission.table import Returns, return_table, return_timing
from ..emission.upright import is_tilted, upright
from ..reconstruction.chart import Chart, chart
from ..reconstruction.gaussians import gaussian
from ..reconstruction.outline import broadest_ridge, outline
from ..reconstruction.packet import Packet, Selection, packet, packet_wave
from ..reconstruction.sampler import Sampler
from ..reconstruction.treatment import treat
from ..runtime import checks
from ..runtime.arrays import Array, doubled_to_hold
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from ..runtime.work import in_parallel, part_of, progress_if_slow

TIME_DIGITS = 10  # to which times are rounded, so that equal times share their cache
FAINTEST_CONTRIBUTOR = 1e-3  # of the largest term of Ψ at a point
ON_CREST = 0.7  # of a packet's largest weight, from which a sample is on the crest of its ridge


class TrajectorySolution(Solution, Ionising):
    """The wavefunction and the spectrum of a `study`. `Result` adds its notes and its exports."""

    _frame_step = 0.0  # of a film, if that is what its wavefunctions are for

    def __init__(self, study: Settings) -> None:
        self.study, self.system = study, study.system
        self._timing = partial(return_timing, study)

    def __repr__(self) -> str:
        count = sum(process.enabled for process in self.study.processes)
        processes = f"{count} process{'es' * (count != 1)}"
        settings = f"γ = {self.study.gamma:g}, core {self.study.core}"
        return f"Result({brief(self.system)}; {processes}, {settings})"

    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        """Return the wavefunction Ψ(x, t) at one time.

        It is the sum of the `parts` of the processes that are on, and of the `core`.

        Parameters
        ----------
        x : array_like
            Positions in bohr, of any shape. For an atom they must not be negative, and for a real
            atom they lie along the laser's axis.
        t : float
            The time in atomic units, from 0 to the system's duration.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0.

        Returns
        -------
        ndarray of complex
            Shaped like `x`, in bohr^(−1/2), or in bohr^(−3/2) for a real atom.

        Raises
        ------
        ValueError
            If the field turns, as only the trajectories that return are followed there.

        Examples
        --------
        >>> import numpy as np
        >>> import finco_kernel as fk
        >>> study = fk.preset("paper-ground-state")
        >>> x = np.linspace(0, 10, 101)
        >>> psi = study.run().psi(x, study.time)
        >>> print(f"{x[abs(psi).argmax()]:.0f} bohr")  # the peak of 2x exp(-x)
        1 bohr
        """
        return sum(self.parts(x, t, side=side).values(), self.core(x, t, side=side))

    def parts(self, x: ArrayLike, t: float, *, side: int = 1) -> dict[str, Array]:
        """Return each process's part of the wavefunction.

        A part is an integral over the labels in the process's regions, ::

            Ψ(x, t) = ∫ d²label |ξ′|² K g(x) / 4πγ,

        where g is the Gaussian that a trajectory ends on, at ξ = 2γq − ip, and K approximates its
        overlap with Ψ. For the one-dimensional atom the part is Ψ(x) − Ψ(−x), which vanishes at the
        nucleus. Any repeats of the process are included.

        Parameters
        ----------
        x : array_like
            Positions in bohr, of any shape. For an atom they must not be negative, and for a real
            atom they lie along the laser's axis.
        t : float
            The time in atomic units, from 0 to the system's duration.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0.

        Returns
        -------
        dict of str to ndarray of complex
            By the name of each process that is on, its part, with the shape and unit of `psi`.
        """
        if is_tilted(self.study):
            return TrajectorySolution(upright(self.study)).parts(x, t, side=side)
        x, t, active = self._positions(x), self._time(t), self.study.active(side)
        parts = {}
        with progress_if_slow("The wavefunction"):
            for k, process in enumerate(active):
                with part_of(k / len(active), 1 / len(active)):
                    parts[process.name] = self._part(process, x, t, side)
        return parts

    def core(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        """Return the bound state that the study adds to its processes.

        It is zero if the study's `core` is "none".

        Parameters
        ----------
        x : array_like
            Positions in bohr, of any shape. For an atom they must not be negative, and for a real
            atom they lie along the laser's axis.
        t : float
            The time in atomic units, from 0 to the system's duration.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0.

        Returns
        -------
        ndarray of complex
            Shaped like `x`, in bohr^(−1/2), or in bohr^(−3/2) for a real atom.
        """
        x, t = self._positions(x), self._time(t)
        core = self.study.added_core(side)
        return core.amplitude(t) * core.shape(x, t) if core else np.zeros(x.shape, complex)

    def potential_gradient(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the mean gradient of the potential: the paper's a(t), not symmetrised.

        For the one-dimensional atom it is, on one half-line, ::

            ⟨∂V/∂x⟩ = ⟨1/x²⟩ − f(t).

        For a real atom it is minus the `acceleration` of one electron, on both sides.

        The study's `dipole` says whether it comes from the wavefunction or from the returning flux.
        For a real atom it always comes from the flux.

        Parameters
        ----------
        times : array_like
            Times in atomic units, from 0 to the system's duration. Any shape.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0. A real atom has one a(t) for
            both sides, whose sign -1 reverses.

        Returns
        -------
        ndarray
            In atomic units, shaped like `times`. In a field that turns, a first axis holds the
            components z and x.
        """
        return self._dipole(times, side, "gradient")

    def acceleration(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the true acceleration of the electron's mean position.

        The wall at the nucleus of the one-dimensional atom pushes too, so on one half-line ::

            d²⟨x⟩/dt² = |Ψ′(0)|²/2 − ⟨∂V/∂x⟩.

        For a real atom it is that of one electron on both sides, and has no such term.

        The study's `dipole` says whether it comes from the wavefunction or from the returning flux.
        For a real atom it always comes from the flux.

        Parameters
        ----------
        times : array_like
            Times in atomic units, from 0 to the system's duration. Any shape.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0. A real atom has one a(t) for
            both sides, whose sign -1 reverses.

        Returns
        -------
        ndarray
            In atomic units, shaped like `times`. In a field that turns, a first axis holds the
            components z and x.
        """
        return self._dipole(times, side, "acceleration")

    @also_takes(WHOLE_ATOM)
    def spectrum(
        self, *, form: str | None = None, window: str | None = None, whole_atom: bool | None = None
    ) -> Spectrum:
        """Return the harmonic spectrum of the whole pulse.

        Its power at the photon energy Ω is ::

            |∫ window(t) a(t) e^(iΩt) dt|²,

        where a(t) is that of both half-lines, and counts the kinds of return in `study.returns`.

        Parameters
        ----------
        form : {"gradient", "acceleration"}, optional
            Whether a(t) is `potential_gradient` or `acceleration`. The default is the study's.
        window : {"hann", "blackman", "hamming", "none"}, optional
            The window, which spans the whole pulse. The default is the study's.
        whole_atom : bool, optional
            If false, the spectrum is that of one electron. If true, it is the whole real atom's:
            both electrons of the orbital, with the measured photoionisation cross section in place
            of the model's. The default is the study's.

        Returns
        -------
        Spectrum
            The power and the complex amplitude against the harmonic order, in atomic units.

        Raises
        ------
        ValueError
            If the system has no laser, or if `whole_atom` is true and it is not a real atom.

        Warns
        -----
        RangeWarning
            If the `whole_atom` spectrum is likely wrong in this laser.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
        >>> spectrum = fk.Study.automatic(laser).run().spectrum(window="blackman")
        >>> print(f"{spectrum.cutoff_order:.0f}", spectrum.power.shape == spectrum.order.shape)
        21 True
        """
        study = self.study
        with progress_if_slow("The spectrum"):
            return super().spectrum(
                form=study.form if form is None else form,
                window=study.window if window is None else window,
                whole_atom=study.whole_atom if whole_atom is None else whole_atom,
            )

    @also_takes(WHOLE_ATOM)
    def ionised_fraction(
        self, times: ArrayLike, *, side: int = 1, whole_atom: bool | None = None
    ) -> Array:
        """Return the probability that the electron has left the atom.

        With c(t) the amplitude of the dressed core, it is ::

            1 − |c(t)|².

        It counts every burst of ionisation, whichever regions are selected.

        Parameters
        ----------
        times : array_like
            Times in atomic units, from 0 to the system's duration. Any shape.
        side : {1, -1}, default 1
            For the one-dimensional atom, the half-line whose electron is meant.
        whole_atom : bool, optional
            If true, return the share of the whole real atoms that have lost an electron. That is
            1 − (1 − P)ⁿ, for n electrons in the orbital that each leave with the probability P.
            The default is the study's.

        Returns
        -------
        ndarray
            From 0 to 1, shaped like `times`.

        Raises
        ------
        ValueError
            For a `Model`, which has no core.
        """
        at = checks.times("times", times, self.system.duration)
        if (core := self.system.on_side(side).core("dressed")) is None:
            raise ValueError("an ionised fraction belongs to an atom; a model has no core")
        whole_atom = self.study.whole_atom if whole_atom is None else whole_atom
        return self._ionised(1 - abs(core.amplitude(at)) ** 2, whole_atom)

    @also_takes(WHOLE_ATOM)
    def photoelectrons(self, *, whole_atom: bool | None = None) -> Photoelectrons:
        """Return the electrons that the pulse sets free, against their final momentum.

        A real atom's come from the orbits that the study's processes and its `orbits` select. The
        one-dimensional atom's come from its Ψ at the end of the pulse.

        Parameters
        ----------
        whole_atom : bool, optional
            Whether they are the whole real atom's, in place of one electron's. The default is the
            study's.

        Returns
        -------
        Photoelectrons
            It has `density`, `amplitude`, `spectrum`, `orbits` and the attoclock's angle.

        Raises
        ------
        ValueError
            If the system is no atom in a laser.
        """
        return super().photoelectrons(
            whole_atom=self.study.whole_atom if whole_atom is None else whole_atom
        )

    def _electron_source(self, whole: bool) -> Source:
        if self.system.axial:
            return FromOrbits(self.study, whole)

        def psi_in(atom: Atom) -> Callable[..., Array]:
            return TrajectorySolution(Settings(**atom.automatic_settings())).psi

        return OnLine(self.system, "trajectories", self.psi, psi_in)

    def returns(self) -> Returns:
        """Return the birth, tunnel exit, return time and energy along each process's ridge.

        Returns
        -------
        Returns
            Arrays of one length, in atomic units, with an entry for each return that is selected.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
        >>> returns = fk.Study.automatic(laser).run().returns()
        >>> short = returns.kind == "short"
        >>> flight = (returns.time - returns.birth.real)[short] / laser.period
        >>> print(f"{flight.max():.1f} periods")
        0.7 periods
        """
        return return_table(self.study)

    def packet(self, name: str, t: float) -> Packet:
        """Return the Gaussians and the caustics of one process, without its repeats.

        Parameters
        ----------
        name : str
            The name of one of the study's processes.
        t : float
            The time in atomic units, from 0 to the system's duration.

        Returns
        -------
        Packet
            The `labels`, `coefficients` and `xi` of the Gaussians that reach the system's
            `x_range`, and the `caustics`.
        """
        return self._packet(self.study.process(name), self._time(t))

    def chart(
        self, name: str, t: float, box: Box | None = None, shape: tuple[int, int] = (128, 128)
    ) -> Chart:
        """Return maps of the label plane for one process's route.

        They show the ridges, the caustics and the Stokes lines, by which regions are chosen.

        Parameters
        ----------
        name : str
            The name of one of the study's processes.
        t : float
            The time in atomic units, from 0 to the system's duration.
        box : tuple of complex, optional
            The lower left and the upper right label. The default is the system's `bounds`.
        shape : tuple of int, default (128, 128)
            The rows and the columns of pixels, at least 2 of each.

        Returns
        -------
        Chart
            Maps of that `shape`, with the lowest row first.
        """
        process, t = self.study.process(name), self._time(t)
        box = checks.box("box", self.system.bounds if box is None else box)
        rows, columns = (checks.integer("shape", count, 2, checks.MAX_GRID) for count in shape)
        checks.at_most("pixels", rows * columns, checks.MAX_GRID)
        sampler = Sampler.of(self.study, process)
        found = treat(sampler, t, process.regions, process.overrules, self._window())
        return chart(sampler, t, box, (rows, columns), found, self.study.stokes)

    def contributors(self, x: float, t: float, *, side: int = 1) -> dict[str, tuple[Array, Array]]:
        """Return the trajectories that build the wavefunction at one point.

        Terms below a thousandth of the largest are left out.

        Parameters
        ----------
        x : float
            The position in bohr. For an atom it must not be negative.
        t : float
            The time in atomic units, from 0 to the system's duration.
        side : {1, -1}, default 1
            The half-line. -1 is the negative one, mirrored onto x > 0.

        Returns
        -------
        dict of str to tuple of ndarray
            By the name of each process that is on, two flat arrays of one length: the complex
            labels, and the modulus of each one's term in Ψ(x, t), in the unit of `psi`.
        """
        if is_tilted(self.study):
            return TrajectorySolution(upright(self.study)).contributors(x, t, side=side)
        point, t = self._positions(checks.number("x", x)), self._time(t)
        found = {}
        for process in self.study.active(side):
            labels: list[Array] = [np.empty(0, complex)]
            sizes: list[Array] = [np.empty(0)]
            for factor, age in self._occurrences(process, t, side):
                piece = self._packet(process, age, point)
                labels.append(piece.labels)
                g = gaussian(point, piece.xi, self.study.gamma)
                sizes.append(abs(factor * piece.coefficients * g))
            found[process.name] = np.concatenate(labels), np.concatenate(sizes)
        largest = max((size.max(initial=0) for _, size in found.values()), default=0)
        least = FAINTEST_CONTRIBUTOR * largest
        return {name: (z[size > least], size[size > least]) for name, (z, size) in found.items()}

    def heaviest(self, name: str, t: float) -> complex | None:
        """Return a typical label on the crest of a process's ridge.

        If its regions hold nothing, the label is on the broadest ridge of its route instead.

        Parameters
        ----------
        name : str
            The name of one of the study's processes.
        t : float
            The time in atomic units, from 0 to the system's duration.

        Returns
        -------
        complex or None
            The label, or None if the route has no ridge within the system's `bounds`.
        """
        piece = self.packet(name, t)
        if len(piece.labels):
            # The very highest sample may sit on a caustic or a cut, which makes a poor example.
            crest = piece.labels[piece.weights > ON_CREST * piece.weights.max()]
            middle = np.average(piece.labels, weights=abs(piece.coefficients))
            return complex(crest[abs(crest - middle).argmin()])
        return broadest_ridge(Sampler.of(self.study, self.study.process(name)), self._time(t))

    def propose_region(self, name: str, label: complex, t: float) -> Region:
        """Return the outline of the ridge at or near a label, for one process's route.

        The study is not changed. Use `study.edit(name, regions=[region])` to select the ridge.

        Parameters
        ----------
        name : str
            The name of one of the study's processes.
        label : complex
            A point of the label plane on or beside the ridge, such as `heaviest` gives.
        t : float
            The time in atomic units, from 0 to the system's duration.

        Returns
        -------
        Region
            A polygon round the ridge.

        Raises
        ------
        ValueError
            If there is no ridge near `label`.
        """
        sampler = Sampler.of(self.study, self.study.process(name))
        return outline(sampler, checks.points("label", [label], 1)[0], self._time(t))

    @also_takes(WHOLE_ATOM)
    def spectrum_of(
        self,
        kind: str,
        *,
        form: str | None = None,
        window: str | None = None,
        whole_atom: bool | None = None,
    ) -> Spectrum:
        """Return the spectrum of one kind of return alone.

        Its a(t) is that with only those returns, less that with none. So it lacks the core's own
        response to the field.

        Parameters
        ----------
        kind : {"short", "long", "later"}
            Which returns, whether or not `study.returns` counts them.
        form : {"gradient", "acceleration"}, optional
            Whether a(t) is `potential_gradient` or `acceleration`. The default is the study's.
        window : {"hann", "blackman", "hamming", "none"}, optional
            The window, which spans the whole pulse. The default is the study's.
        whole_atom : bool, optional
            If false, the spectrum is that of one electron. If true, it is the whole real atom's:
            both electrons of the orbital, with the measured photoionisation cross section in place
            of the model's. The default is the study's.

        Returns
        -------
        Spectrum
            In atomic units, on the same orders as `spectrum`.
        """
        one, none = (
            TrajectorySolution(self.study.replace(returns=kinds)).spectrum(
                form=form, window=window, whole_atom=whole_atom
            )
            for kinds in ([kind], [])
        )
        signal = one.signal - none.signal
        options = one.form, one.window, one.timing, one.whole_atom, one.atom
        return windowed_spectrum(one.laser, one.ip, signal, *options)

    def _time(self, t: float) -> float:
        """Return `t` checked, and rounded so that equal times share their cache."""
        checked = checks.times("t", checks.number("t", t), self.system.duration)
        return round(float(checked), TIME_DIGITS)

    def _positions(self, x: ArrayLike) -> Array:
        if self.laser:
            self.laser.upright("the wavefunction")
        positions = checks.grid("x", x)
        if self.system.half_line and (positions < 0).any():
            raise ValueError(
                "x must not be negative for the atom: side=-1 gives the other half-line"
            )
        return positions

    def _part(self, process: Process, x: Array, t: float, side: int) -> Array:
        """Return one process's wave: that of its mesh, joined in a field to its near wave."""
        part = np.zeros(x.shape, complex)
        grid = x.tobytes()  # so that it can be hashed
        sampler = Sampler.of(self.study, process, self._frame_step)
        selection = self._selection(process, x)
        occurrences = self._occurrences(process, t, side)
        if self.study.resolution < 1:  # such packets are too small to share out, so fill the cache
            ages = [age for _, age in occurrences]
            in_parallel(lambda age: packet_wave(grid, sampler, age, selection), ages)
        for k, (factor, age) in enumerate(occurrences):
            with part_of(k / len(occurrences), 1 / len(occurrences)):
                part += factor * packet_wave(grid, sampler, age, selection).reshape(x.shape)
        share = near_share(x)
        if not self.system.geometry.full_wave:  # a wave that is back is not on the axis alone
            return part * (1 - share)
        near = share > 0
        if self.laser and self.laser.field and near.any():
            wave = near_part(HalfLine(self.study, side), process, x[near], t)
            part[near] += share[near] * (wave - part[near])
        return part

    def _window(self, x: Array | None = None) -> tuple[float, float]:
        """Return the system's range of positions, doubled until it holds `x`."""
        low, high = self.system.x_range
        window = -high if self.system.half_line else low, high
        return window if x is None else doubled_to_hold(window, x)

    def _selection(self, process: Process, x: Array | None) -> Selection:
        return Selection(process.regions, process.overrules, self._window(x), self.study.stokes)

    def _packet(self, process: Process, t: float, x: Array | None = None) -> Packet:
        return packet(Sampler.of(self.study, process), t, self._selection(process, x))

    def _occurrences(self, process: Process, t: float, side: int) -> list[tuple[complex, float]]:
        """Return the amplitude of each time that a process has happened, and its own time now."""
        delays, amplitudes = self.study.occurrences(process, side)
        begun = np.flatnonzero((delays < t) | (delays == 0))
        return [(amplitudes[k], round(t - delays[k], TIME_DIGITS)) for k in begun]

    def _dipole(self, times: ArrayLike, side: int, form: str) -> Array:
        at = checks.times("times", times, self.system.duration)
        checks.choice("side", side, (1, -1))
        if self.study.dipole == "flux" or not self.system.geometry.full_wave:
            return flux_dipole(self.study, at, side, form)
        return wavefunction_dipole(self.study, at, side, form)


class FilmSolution(TrajectorySolution):
    """The same, but quicker where Ψ is wanted at all the multiples of a `frame_step`."""

    def __init__(self, study: Settings, frame_step: float) -> None:
        super().__init__(study)
        self._frame_step = frame_step
