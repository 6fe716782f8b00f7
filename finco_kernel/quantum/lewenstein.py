"""The strong-field approximation: M. Lewenstein et al., Phys. Rev. A 49, 2117 (1994).

Between leaving and returning the electron is a plane wave. With v′ and v its velocities then,

    X(t) = ∫ dτ (2π / (ε + iτ))^(D/2) d*(v) e^(−iS) f(t − τ) d(v′),      ⟨z⟩ = 2 Re iX,

in D dimensions, and the atom is emptied at the rate 2 f Re X. To make it a fair rival, the integral
is done in full and not at its saddles, and d(v) = ⟨v|z|Ψ₀⟩ is that of the atom's own orbital.
"""

import cmath
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d

from ..atoms.atom import AnyAtom, Atom, system_of
from ..atoms.orbital import require_s_or_p
from ..definitions.system import brief
from ..electrons.ionising import Ionising
from ..emission.solution import Emission
from ..pulses.free import free_motion, integral
from ..pulses.laser import Laser
from ..pulses.polarisation import tilted
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from ..runtime.memory import remembered
from ..runtime.work import in_chunks
from . import lewenstein_plane
from .direct import Direct
from .elements import FASTEST, SPEED_STEP, SPEEDS, dipole_waves, elements_on_axis
from .lewenstein_plane import Motion
from .saddles import highest_energy, saddles

FLIGHT = 1.1, 1.6  # periods, between which longer flights are faded out
AVERAGING = 0.08  # periods, over which the depletion is smoothed
WIDTH = 1.0  # ε: the square of the orbital's size, below which a packet has not begun to spread
LONGEST_STEP, STEPS_AT_CUTOFF = 0.45, 5  # in a.u., and in a period of the cutoff
SPLINE_ORDER = 7  # of the interpolation between time steps
TIMED_ENERGIES = np.linspace(0.02, 0.98, 49)  # of the highest return's: where saddles are sought
CHUNK_WORK = 200_000  # times of return by times of flight, which take a few milliseconds
GAUSSIAN_REACH = 7  # standard deviations, at which the smoothing of the depletion is cut
GROUND_GRADIENT = 2  # ⟨1/x²⟩ in the 1D atom's ground state


def solve_sfa(system: Laser | Atom, *, atom: AnyAtom = None) -> "StrongFieldApproximation":
    """Return an atom's emission in the strong-field approximation, to compare trajectories with.

    This is the model of M. Lewenstein et al., Phys. Rev. A 49, 2117 (1994). It leaves out the
    Coulomb force on the free electron, which is then a plane wave. In D dimensions::

        ⟨z⟩ = 2 Re i ∫ dτ (2π / (ε + iτ))^(D/2) d*(v) e^(−iS) f(t − τ) d(v′).

    The electron leaves with the velocity v′ in the force f, and is back with v after the time τ.
    S is its action, ε is 1 bohr², and d is the dipole element of the atom's own orbital, in the
    length gauge. The integral is done in full, out to 1.6 periods, and not at its saddles. The
    ground state is depleted at the model's own rate.

    Parameters
    ----------
    system : Laser or Atom
        A laser, or an atom that has one.
    atom : str, Species or sequence of six floats, optional
        The real atom to put in a laser: "H", "He", "Ne", "Ar", "Kr", "Xe", "Ar-Tong-Lin", a
        `Species`, or the coefficients of one. By default it is the 1D atom.

    Returns
    -------
    StrongFieldApproximation
        It has `acceleration`, `potential_gradient`, `spectrum`, `ionised_fraction` and
        `photoelectrons`, as a `Result` does, but no `psi`. Each is computed when it is first asked
        for.

    Raises
    ------
    ValueError
        If there is no laser, or if `atom` is given with anything but a laser.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
    >>> sfa = fk.solve_sfa(laser, atom="H")
    >>> print(f"{sfa.ionised_fraction(laser.duration):.0e}")
    6e-04
    >>> birth, back = sfa.saddles(17, "short")
    >>> print(f"The 17th harmonic's electron flies for {(back - birth).real:.0f} a.u.")
    The 17th harmonic's electron flies for 51 a.u.
    """
    source = system_of(system, atom)
    if not isinstance(source, Atom) or source.laser is None:
        raise ValueError(f"system must be a Laser, or an Atom in one, got {system!r}")
    return StrongFieldApproximation(source, source.laser)


class StrongFieldApproximation(Emission, Ionising):
    """An atom's emission in Lewenstein's model, as `solve_sfa` returns it.

    It has the a(t) and the spectrum of the other two methods, but no wavefunction. For a real atom,
    x lies along the axis of the field, and a(t) is that of one electron, on both sides of the
    nucleus. For the 1D atom, the returning wave is reflected at x = 0.

    Attributes
    ----------
    system : Atom
        The atom, with its laser.
    """

    system: Atom

    def __init__(self, atom: Atom, laser: Laser) -> None:
        self.system, self._laser = atom, laser
        self._timing = None if laser.turns else self._saddle_timing

    def __repr__(self) -> str:
        return f"StrongFieldApproximation({brief(self.system)})"

    def acceleration(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the true acceleration d²⟨x⟩/dt², which for the 1D atom is that of one half-line.

        Parameters
        ----------
        times : array_like of float
            Times in a.u., from 0 to the system's duration, of any shape.
        side : {1, -1}, default 1
            With −1 it is that of the negative half-line, mirrored onto x > 0.

        Returns
        -------
        ndarray of float
            In a.u., shaped like `times`. In a field that turns, the components z and x come first.
        """
        times, response = self._checked(times), self._response(side)
        return response.interpolate(response.dipole, times, derivative=2)

    def potential_gradient(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return ⟨∂V/∂x⟩, which is the paper's a(t).

        For the 1D atom it is ⟨1/x²⟩ − f on one half-line, and is not symmetrised. For a real atom
        it is minus the acceleration.

        Parameters
        ----------
        times : array_like of float
            Times in a.u., from 0 to the system's duration, of any shape.
        side : {1, -1}, default 1
            With −1 it is that of the negative half-line, mirrored onto x > 0.

        Returns
        -------
        ndarray of float
            In a.u., shaped like `times`. In a field that turns, the components z and x come first.
        """
        times, response = self._checked(times), self._response(side)
        if response.gradient is None:
            return -self.acceleration(times, side=side)
        return response.interpolate(response.gradient, times)

    @also_takes(WHOLE_ATOM)
    def ionised_fraction(
        self, times: ArrayLike, *, side: int = 1, whole_atom: bool = False
    ) -> Array:
        """Return the share that has left the ground state, by the model's own mean rate.

        Parameters
        ----------
        times : array_like of float
            Times in a.u., from 0 to the system's duration, of any shape.
        side : {1, -1}, default 1
            With −1 it is that of the negative half-line, mirrored onto x > 0.
        whole_atom : bool, default False
            Whether to give the share of whole real atoms that have lost an electron, in place of
            the share of one electron that has left.

        Returns
        -------
        ndarray of float
            A share from 0 to 1, shaped like `times`.
        """
        times, response = self._checked(times), self._response(side)
        return self._ionised(response.interpolate(response.ionised, times), whole_atom)

    def saddles(self, order: ArrayLike, kind: str) -> tuple[Array, Array]:
        """Return the complex times of birth and return of the electrons that emit some harmonics.

        They are the saddle points of the model's integral, for the strongest crest of the force.
        With κ = √(2 Ip), the electron leaves x = 0 with the velocity ±iκ. It feels only the laser,
        and is back at x = 0 with the energy `order` · ω − Ip.

        Parameters
        ----------
        order : array_like of float
            Harmonic orders, of any shape. They need not be whole numbers.
        kind : {"short", "long"}
            Which of the two trajectories with each energy.

        Returns
        -------
        birth : ndarray of complex
            The times of birth in a.u., shaped like `order`, and NaN where none is found.
        back : ndarray of complex
            The times of return, likewise.

        Raises
        ------
        ValueError
            In a field that turns.
        """
        checks.choice("kind", kind, ("short", "long"))
        laser = self._laser.upright("a table of saddles")
        energy = checks.grid("order", order) * self._laser.omega - self.system.ip
        return saddles(laser, self.system.ip, energy, kind)

    def _electron_source(self, whole: bool) -> Direct:
        def ionised(atom: Atom, times: Array) -> Array:
            response = _response(atom)
            return response.interpolate(response.ionised, times)

        return Direct(self.system, whole, ionised)

    def _saddle_timing(self, kind: str) -> tuple[Array, Array]:
        """Return real times of return, and the energy at each, for a spectrum's `emission_time`."""
        energies = TIMED_ENERGIES * highest_energy(self._laser.along, self.system.ip)
        _, back = saddles(self._laser.along, self.system.ip, energies, kind)
        found = np.isfinite(back.real)
        return back.real[found], energies[found]

    def _checked(self, times: ArrayLike) -> Array:
        return checks.times("times", times, self.system.duration)

    def _response(self, side: int) -> "Response":
        return _response(self.system.on_side(side))


class Response(NamedTuple):
    """The model's results at the even times `t`. Only the 1D atom needs a `gradient`, ⟨∂V/∂x⟩."""

    t: Array
    dipole: Array
    ionised: Array
    gradient: Array | None = None

    def interpolate(self, values: Array, times: Array, derivative: int = 0) -> Array:
        """Return one of its fields, or a derivative of it, at any `times`."""
        return make_interp_spline(self.t, values, SPLINE_ORDER, axis=-1)(times, derivative)


@remembered
def _response(atom: Atom) -> Response:
    """Return the model's results over the whole pulse."""
    assert atom.laser
    laser, ip = atom.laser, atom.ip
    step = min(LONGEST_STEP, laser.period / laser.cutoff_for(ip) / STEPS_AT_CUTOFF)
    count = math.ceil(laser.duration / step) + SPLINE_ORDER + 1
    checks.at_most("time steps for this laser's cutoff", count, checks.MAX_GRID)
    # The weights are the factors of the integrand that depend on τ alone.
    tau = step * np.arange(int(FLIGHT[1] * laser.period / step))
    fade = np.cos(np.pi / 2 * np.interp(tau / laser.period, FLIGHT, (0, 1))) ** 2
    spreading = (2 * np.pi / (WIDTH + 1j * tau)) ** (atom.geometry.dimensions / 2)
    weights = spreading * np.exp(-1j * ip * tau)
    trapezoid = np.where(tau > 0, 1, 0.5)
    weights *= step * fade * trapezoid
    if laser.turns:
        return _in_plane(atom, weights, step, count)
    response = _on_axis(atom.upright(), weights, step, count)
    return (
        response._replace(dipole=tilted(response.dipole, laser.angle)) if laser.planar else response
    )


def _on_axis(atom: Atom, weights: Array, step: float, count: int) -> Response:
    """Return the results in a linear field, at `count` times that are `step` apart."""
    assert atom.laser
    force, speed, place = free_motion(atom.laser, step, count)
    square = integral(speed**2, 2 * speed * force, step)
    motion = Motion(force, speed, place, square)
    integrate = partial(_integrate, motion, weights, step, elements_on_axis(atom.species))
    x = _in_parts(integrate, count, weights)
    # Most of the rate only polarises the atom. What is truly lost shows when the force is zero.
    gone = step * np.cumsum(2 * force * x[0].real)
    zeros = np.r_[0, np.flatnonzero(force[1:] * force[:-1] < 0)]
    lost = np.interp(np.arange(count), zeros, gone[zeros])
    left = _left(lost, atom.laser.period / step)
    t = step * np.arange(count)
    means = -2 * x.imag * left  # 2 Re iX, for each column of `elements_on_axis`
    if atom.axial:
        (dipole,) = means
        return Response(t, dipole, ionised=1 - left)
    _, dipole, inverse_square = means
    gradient = inverse_square + GROUND_GRADIENT * left - force
    return Response(t, dipole, ionised=1 - left, gradient=gradient)


def _in_plane(atom: Atom, weights: Array, step: float, count: int) -> Response:
    """Return the same in a field that turns."""
    assert atom.laser and atom.species
    require_s_or_p(atom.species)
    force, speed, place = free_motion(atom.laser, step, count)
    square = integral((speed**2).sum(axis=0), 2 * (speed * force).sum(axis=0), step)
    vectors = (z + 1j * x for z, x in (force, speed, place))
    motion = Motion._make([*vectors, square])
    waves = np.ascontiguousarray(dipole_waves(atom.species)[SPEEDS >= 0])
    is_p = atom.species.angular == 1
    integrate = partial(lewenstein_plane.integrate, motion, weights, step, waves, SPEED_STEP, is_p)
    x = _in_parts(integrate, count, weights)
    # The force is never zero. What only polarises the atom follows |f|², and is fitted off by least
    # squares. Third differences hide the slow, true loss from that fit.
    gone = step * np.cumsum(2 * (force * x.real).sum(axis=0))
    squares = (force**2).sum(axis=0)
    gone_ripple, square_ripple = np.diff([gone, squares], 3)
    polarised = squares * (gone_ripple @ square_ripple) / (square_ripple @ square_ripple or 1)
    lost = gone - polarised
    lost = np.minimum.accumulate(lost[::-1])[::-1].clip(0)  # what is lost does not come back
    left = _left(lost, atom.laser.period / step)
    return Response(step * np.arange(count), dipole=-2 * x.imag * left, ionised=1 - left)


def _in_parts(integrate: Callable[[int, int], Array], count: int, weights: Array) -> Array:
    """Return the columns of an integral at all times, on all threads."""
    largest = CHUNK_WORK // len(weights) + 1
    parts = in_chunks(lambda part: integrate(part.start, part.stop), count, largest)
    return np.concatenate(parts).T


def _left(lost: Array, steps_per_period: float) -> Array:
    """Return the ground state's population, from the integral of its rate of loss."""
    width = AVERAGING * steps_per_period
    return np.exp(-gaussian_filter1d(lost, width, mode="nearest", truncate=GAUSSIAN_REACH))


@entry
def _integrate(
    motion: Motion, weights: Array, step: float, elements: Array, first: int, last: int
) -> Array:
    """Return X for each column of `elements`, at the times from `first` to before `last`."""
    force, speed, place, square = motion.force, motion.speed, motion.place, motion.square
    total = np.zeros((last - first, elements.shape[1]), np.complex128)
    for i in range(first, last):
        for j in range(min(len(weights), i + 1)):
            # Born j steps before the time i, with the drift that brings it back to its start.
            drift = (place[i - j] - place[i]) / (j * step) if j else -speed[i]
            action = (square[i] - square[i - j] - drift**2 * j * step) / 2
            k, share = _table_row(drift + speed[i - j])
            leaving = elements[k, 0] + share * (elements[k + 1, 0] - elements[k, 0])
            wave = weights[j] * force[i - j] * leaving.conjugate() * cmath.rect(1.0, -action)
            k, share = _table_row(drift + speed[i])
            for n in range(elements.shape[1]):
                total[i - first, n] += wave * (
                    elements[k, n] + share * (elements[k + 1, n] - elements[k, n])
                )
    return total


@compiled
def _table_row(v: float) -> tuple[int, float]:
    """Return the row of SPEEDS below a velocity, and the share of the way to the next."""
    place = (min(max(v, -FASTEST), FASTEST - 2 * SPEED_STEP) + FASTEST) / SPEED_STEP
    return int(place), place - int(place)
