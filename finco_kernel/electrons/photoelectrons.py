"""`Photoelectrons`: what reaches a detector, by any of the three methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..definitions.system import brief
from ..pulses.drift import drift_in, force_in_plane
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.work import part_of, progress_if_slow, tell_if_long
from . import focus
from .arrivals import Arrival, arrivals
from .orbits import FromOrbits
from .source import Shares, Source, fastest_momentum

SLOWEST = 0.01  # the k that stands for any less. The density is finite at k = 0
LOWEST = 0.1  # of the usual grid. Slower electrons are mixed up with the highest bound states
WIDEST_STEP, MOST_MOMENTA = 0.01, 4000  # of that grid
POINTS_PER_FRINGE = 3.0  # at the end of the direct electrons, between the first birth and the last
ANGLES = 90, 180  # steps of that grid: in half a turn, and in the whole turn of a field that turns
ATTOCLOCK_SLOWEST = 0.2  # the k from which electrons count in a mean angle
LEAST_LOBE = 0.05  # the mean of exp(i angle), or of its square, that makes a lobe
SAMPLES_PER_PERIOD = 256


class Photoelectrons:
    """The electrons that a pulse has set free, against their final momentum. All is in a.u.

    `photoelectrons()` of a `Result`, of `solve_quantum` and of `solve_sfa` makes one. Nothing is
    computed until it is asked for. A momentum has the size `k`, and lies in the plane of z and x at
    an `angle` from z towards x.

    It is that of one electron, in the orbital along a linear field. In a field that turns, a p
    shell has one electron in each of its two orbitals in the plane. The whole atom has both of
    those in any field, with two electrons in each. The 1D atom has only the angles 0 and π.

    Parameters
    ----------
    sources : sequence of tuple
        The weight and the source of each intensity, as the three methods give them.

    Attributes
    ----------
    system : Atom
        The atom, with its laser.
    method : {"trajectories", "quantum", "SFA"}
        How they are computed.
    whole_atom : bool
        Whether they are those of the whole atom.

    Examples
    --------
    >>> import numpy as np
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2", vector_potential=True)
    >>> electrons = fk.Study.automatic(laser, atom="H").run().photoelectrons()
    >>> electrons.density([0.3, 0.6], np.linspace(0, np.pi, 91)).shape
    (2, 91)
    """

    def __init__(self, sources: Sequence[tuple[float, Source]]) -> None:
        self._weighted, self._source = sources, sources[-1][1]
        self.system, self.method = self._source.atom, self._source.name
        self.whole_atom, self._laser = self._source.whole, self._source.laser
        whole = self.system.emitter().whole_atom() if self.whole_atom else None
        self._electrons = whole.electrons if whole else 1

    def __repr__(self) -> str:
        whose = "the whole atom" if self.whole_atom else "one electron"
        averaged = f", over {len(self._weighted)} intensities" if len(self._weighted) > 1 else ""
        return f"Photoelectrons({brief(self.system)}; {self.method}, {whose}{averaged})"

    @cached_property
    def k(self) -> Array:
        """An even grid of momenta that shows every fringe, from 0.1 to past the plateau."""
        return usual_momenta(self._laser, self.system.ip)

    @cached_property
    def angle(self) -> Array:
        """An even grid of angles: half a turn from a linear field's axis, or else a whole turn."""
        if not self.system.axial:
            return np.array([0, np.pi])
        if self._laser.turns:
            return np.linspace(0, 2 * np.pi, ANGLES[1], endpoint=False)
        return self._tilt + np.linspace(0, np.pi, ANGLES[0] + 1)

    @property
    def _tilt(self) -> float:
        assert self.system.laser
        return self.system.laser.angle

    def amplitude(self, k: ArrayLike, angle: ArrayLike) -> Array:
        """Return the complex amplitude b, whose square is the density of one electron.

        It is the overlap with the atom's own wave that leaves with that momentum, at t = 0.

        Parameters
        ----------
        k : array_like
            Momenta in a.u., of any shape. They must not be negative.
        angle : array_like
            Angles from z towards x, in radians, of any shape.

        Returns
        -------
        ndarray of complex
            Shaped (k, angle). Where two p orbitals count, a first axis holds the one along the
            laser's major axis and the one across it.

        Raises
        ------
        ValueError
            For an average over a focus, whose atoms do not interfere.
        """
        if len(self._weighted) > 1:
            raise ValueError(
                "an average over a focus has no amplitude, as its atoms add as densities"
            )
        with progress_if_slow("The photoelectrons"):
            amplitudes = self._amplitudes(self._source, k, angle)
        return amplitudes if len(amplitudes) > 1 else amplitudes[0]

    def _amplitudes(self, source: Source, k: ArrayLike, angle: ArrayLike) -> Array:
        momenta, angles = checks.grid("k", k), checks.grid("angle", angle)
        if (momenta < 0).any():
            raise ValueError(
                f"k is the size of a momentum, and must not be negative, got {momenta.min():g}"
            )
        checks.at_most("momenta times angles", momenta.size * angles.size, 10 * checks.MAX_GRID)
        # Beyond any electron's reach it is zero, and a method need not resolve that.
        distinct, row = np.unique(momenta.clip(SLOWEST).ravel(), return_inverse=True)
        reached = distinct[distinct < 1.5 * fastest_momentum(self._laser)]
        values = np.zeros((len(source.orbitals), len(distinct), angles.size), complex)
        for m in source.orbitals if len(reached) else ():
            values[m, : len(reached)] = source.amplitude(m, reached, angles.ravel() - self._tilt)
        return values[:, row].reshape(len(values), *momenta.shape, *angles.shape)

    def density(self, k: ArrayLike, angle: ArrayLike) -> Array:
        """Return the probability for each volume of momentum, ``dP/d³k = |b|²``.

        For the one-dimensional atom it is dP/dk, on the half-line that the angle points along.

        Parameters
        ----------
        k : array_like
            Momenta in a.u., of any shape. They must not be negative.
        angle : array_like
            Angles from z towards x, in radians, of any shape.

        Returns
        -------
        ndarray
            In a.u., shaped (k, angle).
        """
        count, total = len(self._weighted), np.zeros(())
        with progress_if_slow("The photoelectrons"):
            for number, (weight, source) in enumerate(self._weighted):
                with part_of(number / count, 1 / count):
                    total = total + weight * (abs(self._amplitudes(source, k, angle)) ** 2).sum(
                        axis=0
                    )
        return self._electrons * total

    @cached_property
    def map(self) -> Array:
        """The `density` on its own grids, `k` and `angle`."""
        return self.density(self.k, self.angle)

    def _measure(self, k: Array) -> tuple[Array, Array]:
        """Return the volume's two factors: one for each k, and one for each of its own angles."""
        if not self.system.axial:
            return np.ones(k.shape), np.ones(2)
        step = self.angle[1] - self.angle[0]
        if self._laser.turns:
            return k, np.full(len(self.angle), step)
        rings = np.sin(self.angle - self._tilt) * step
        rings[[0, -1]] = step**2 / 12  # Euler and Maclaurin's term, as the sine rises from zero
        return k**2, 2 * np.pi * rings

    def spectrum(self, energy: ArrayLike | None = None) -> Array:
        """Return the probability for each energy, dP/dE.

        In a linear field it counts all directions. In one that turns it counts those of the plane,
        and is for a unit of k_y. The one-dimensional atom's counts both half-lines.

        Parameters
        ----------
        energy : array_like, optional
            Kinetic energies in hartree, of any shape. By default they are ``k²/2``.

        Returns
        -------
        ndarray
            In a.u., shaped like `energy`.
        """
        if energy is None:
            k, density = self.k, self.map
        else:
            if (checks.grid("energy", energy) < 0).any():
                raise ValueError(f"energy must not be negative, got {np.min(energy):g}")
            k = np.sqrt(2 * checks.grid("energy", energy)).clip(SLOWEST)
            density = self.density(k, self.angle)
        radial, angular = self._measure(k)
        return density @ angular * radial / k

    def angular(self, angle: ArrayLike | None = None) -> Array:
        """Return the probability for each direction, from k = 0.1 up.

        In a linear field it is dP/dΩ. In one that turns it is for a unit of the angle and of k_y.

        Parameters
        ----------
        angle : array_like, optional
            Angles from z towards x, in radians, of any shape. By default they are its own.

        Returns
        -------
        ndarray
            In a.u., shaped like `angle`.
        """
        density = self.map if angle is None else self.density(self.k, angle)
        return np.tensordot(self._measure(self.k)[0] * (self.k[1] - self.k[0]), density, 1)

    def _moment(self, order: int, what: str) -> complex:
        """Return the mean of exp(i order · angle)."""
        if not self._laser.turns:
            raise ValueError(f"{what} needs a field that turns, and this one is linear")
        weights = (self.k * (self.k >= ATTOCLOCK_SLOWEST)) @ self.map
        return complex(weights @ np.exp(1j * order * self.angle) / (weights.sum() or math.nan))

    def mean_angle_deg(self) -> float:
        """Return the attoclock's reading: the mean direction of the electrons above k = 0.2.

        Returns
        -------
        float
            The angle from z towards x, in degrees.

        Raises
        ------
        ValueError
            If the field does not turn.
        """
        return math.degrees(np.angle(self._moment(1, "the attoclock's angle")))

    def offset_deg(self) -> float:
        """Return how far the electrons are turned from where the laser alone would send them.

        There an electron that tunnels at the time t leaves with the momentum −A(t). A short pulse
        has one lobe, and its mean direction counts. A long one has two, and then their axis does.

        Returns
        -------
        float
            In degrees, and positive in the sense in which the field turns. It is NaN if the laser
            alone makes no such lobes, as in a long circular pulse.

        Raises
        ------
        ValueError
            If the field does not turn.
        """
        order, reference, sense = self._classical_lobe
        turn = np.angle(self._moment(order, "the attoclock's offset") * reference.conjugate())
        return sense * math.degrees(turn) / order

    @cached_property
    def _classical_lobe(self) -> tuple[int, complex, int]:
        """The number of lobes, the mean of exp(i number · angle) for −A, and the field's sense."""
        laser = self._laser
        t = np.linspace(0, laser.duration, math.ceil(SAMPLES_PER_PERIOD * laser.periods))
        force = [1, 1j] @ force_in_plane(laser, t)
        exponent = 2 * (2 * self.system.ip) ** 1.5 / (3 * abs(force).clip(1e-30))
        rate = np.exp(exponent.min() - exponent)
        angle = np.angle([-1, -1j] @ drift_in(laser).potential(t)) + self._tilt
        moments = [complex(rate @ np.exp(1j * order * angle) / rate.sum()) for order in (1, 2)]
        order = 1 if abs(moments[0]) > abs(moments[1]) / 2 else 2
        sense = 1 if (force[:-1].conj() * force[1:]).imag.sum() > 0 else -1
        moment = moments[order - 1]
        return order, moment if abs(moment) > LEAST_LOBE else complex(math.nan), sense

    def shares(self) -> Shares:
        """Return how much is free, how much ends bound, and what the core has lost.

        Returns
        -------
        Shares
            The probabilities `free`, `bound`, `unresolved` and `core_loss`.

        Raises
        ------
        ValueError
            For the one-dimensional atom.
        """
        with progress_if_slow("The photoelectrons"):
            parts = [
                weight * np.array(source.shares(m))
                for weight, source in self._weighted
                for m in source.orbitals
            ]
        return Shares(*(self._electrons * np.sum(parts, axis=0)).tolist())

    def orbits(self, k: float, angle: float) -> list[Arrival]:
        """Return the orbits that arrive at one point, the brightest first.

        Their amplitudes add up to that of the first orbital, but for those that are left out: any
        under 4% of the brightest, and any after the tenth.

        Parameters
        ----------
        k : float
            The momentum, in a.u.
        angle : float
            Its angle from z towards x, in radians.

        Returns
        -------
        list of Arrival
            Each has its `kind`, `amplitude`, `birth`, `exit`, `contour`, `path` and
            `branch_points`.

        Raises
        ------
        ValueError
            Unless these are the trajectories' photoelectrons of a real atom, at one intensity.
        """
        if not isinstance(self._source, FromOrbits) or len(self._weighted) > 1:
            raise ValueError("only the trajectories of a real atom at one intensity have orbits")
        k, angle = checks.number("k", k, SLOWEST), checks.number("angle", angle)
        turn = np.exp(1j * self._tilt)
        found = arrivals(self._source, k, angle - self._tilt)
        return [replace(each, path=each.path * turn) for each in found]

    def focal_average(self, geometry: str = "volume", count: int | None = None) -> Photoelectrons:
        """Return the average over the intensities of a Gaussian focus, whose peak is the laser's.

        It is the sum over all atoms, divided by the number that feel over half of the peak. Every
        birth counts at each intensity, whatever the study's regions. Its kinds of orbit are kept.

        Parameters
        ----------
        geometry : {"volume", "sheet"}, default "volume"
            Whether the gas fills the focus, or is a sheet that is thin beside the Rayleigh length.
        count : int, optional
            The number of intensities. By default it is enough to smooth the peaks, from 6 to 48.

        Returns
        -------
        Photoelectrons
            It has all but `amplitude` and `orbits`.
        """
        checks.choice("geometry", geometry, focus.GEOMETRIES)
        if len(self._weighted) > 1:
            raise ValueError("these photoelectrons are an average over a focus already")
        laser, ip = self.system.laser, self.system.ip
        assert laser
        count = (
            focus.usual_count(laser, ip)
            if count is None
            else checks.integer("count", count, 2, 500)
        )
        shares, weights = focus.intensities(laser, ip, geometry, count)
        lasers = (replace(laser, field=laser.field * math.sqrt(share)) for share in shares)
        sources = [self._source.driven_by(replace(self.system, laser=each)) for each in lasers]
        average = Photoelectrons([*zip(weights.tolist(), sources, strict=True)])
        average.system, average._laser = self.system, self._laser
        return announced(average)

    def seconds(self) -> float:
        """Estimate how long the solver takes for them, without solving anything.

        Returns
        -------
        float
            Seconds, if nothing is in the cache. It is 0 for the other two methods.
        """
        return sum(source.seconds() for _, source in self._weighted)

    def notes(self) -> tuple[str, ...]:
        """Return what is missing or doubtful. An average has those of its highest intensity.

        Returns
        -------
        tuple of str
            One text for each doubt. It is empty if there is none.
        """
        return self._source.notes()


def usual_momenta(laser: Laser, ip: float) -> Array:
    """Return an even grid of momenta that shows every fringe."""
    quiver, fastest = drift_in(laser), fastest_momentum(laser)
    first, last = quiver.births(math.sqrt(2 * ip))
    span = last - first + laser.period
    step = min(WIDEST_STEP, 2 * math.pi / POINTS_PER_FRINGE / span / (quiver.speed + LOWEST))
    return np.linspace(LOWEST, fastest, min(math.ceil(fastest / step), MOST_MOMENTA))


def announced(electrons: Photoelectrons) -> Photoelectrons:
    """Return them, having said how long they will take if that is long."""
    tell_if_long("The quantum photoelectrons", electrons.seconds())
    return electrons
