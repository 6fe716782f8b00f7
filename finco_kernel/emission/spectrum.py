"""From a(t) to the harmonic spectrum and its time-frequency picture."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..definitions.emitter import PLATEAU_END, PLATEAU_START, time_step
from ..definitions.settings import WINDOWS
from ..pulses.laser import Laser
from ..pulses.polarisation import ellipse, stokes
from ..runtime import checks
from ..runtime.arrays import Array, read_only
from ..runtime.deprecation import WHOLE_ATOM, renamed
from ..runtime.values import Value
from ..units import HARTREE_EV, RYDBERG
from .attosecond import AttosecondPulse, filtered

PADDING = 8  # zero padding, so that each harmonic's line shape is resolved
PLATEAU_DEPTH = 1e-3  # of its power, at which the plateau of a field that turns has ended
WAVEFORM_START = 0.25  # hartree above Ip, from which the phases are compared
AT_CUTOFF = 0.1  # of the plateau's highest power, at the cutoff of a field that turns
CUTOFF_BAND = 0.85, 1.25  # of the cutoff's energy
GABOR_WIDTH = 0.04  # of a period: short enough to part the short returns from the long ones
GABOR_REACH = 5  # widths, at which the Gaussian gate has fallen to 4e-6 and is cut
GABOR_PADDING = 4  # zero padding of each gated piece
GABOR_TIMES = 512  # the times of a signal are thinned to between this many and twice as many,
GABOR_STEP = 0.8  # but to no longer steps than this many widths, or they would beat with the bursts
GABOR_TOP = 1.5  # the transform is kept up to this times the cutoff, and PLATEAU_END orders more
FEWEST_TIMES = 4  # at which even the shortest pulse is sampled
ROUNDING = 1e-6  # of a step, so that a whole number of steps is not rounded down

Timing = Callable[[str], tuple[Array, Array]]
"""Gives the times and the kinetic energies of the "short" or the "long" returns."""


def frame_times(laser: Laser, ip: float) -> Array:
    """Return the times at which a spectrum samples a(t)."""
    step = time_step(laser, ip)
    count = max(int(laser.duration / step + ROUNDING), FEWEST_TIMES)
    checks.at_most("time steps for this laser's cutoff", count, checks.MAX_GRID)
    return np.arange(count) * min(step, laser.duration / count)


@renamed(WHOLE_ATOM)
@dataclass(frozen=True, repr=False)
class Spectrum(Value):
    """A harmonic spectrum, with its phase and the signal a(t) that it comes from.

    At the photon energy Ω, which is the harmonic order times the laser's ω, ::

        A(Ω) = ∫ window(t) a(t) e^(iΩt) dt,        power = |A(Ω)|².

    Get one from the `spectrum` method of a `Result`, or of what `solve_quantum` or `solve_sfa`
    returns. In a field that turns, `signal` and `amplitude` have a first axis with the components
    z and x, and `power` is the sum over both.

    Parameters
    ----------
    laser : Laser
        The field that drives the atom.
    form : {"gradient", "acceleration"}
        Whether a(t) is ⟨∂V/∂x⟩ or the true acceleration.
    window : {"hann", "blackman", "hamming", "none"}
        The window, which spans the whole pulse.
    times : ndarray, shape (times,)
        Evenly spaced times from 0, in atomic units.
    signal : ndarray, shape (times,) or (2, times)
        a(t) of both half-lines together, in atomic units, without the window.
    order : ndarray, shape (orders,)
        The harmonic orders Ω/ω, evenly spaced from 0. They are not whole numbers.
    power : ndarray, shape (orders,)
        The power at each order, in atomic units.
    ip : float, default 0.5
        The atom's ionisation potential, in hartree.
    timing : callable, optional
        Given "short" or "long", it returns the times and energies of those returns, for
        `emission_time`. A quantum spectrum has none, and nor has one that was pickled.
    whole_atom : bool, default False
        Whether it is the whole real atom's spectrum, and not one electron's.
    atom : str, optional
        The name of its atom.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
    >>> spectrum = fk.Study.automatic(laser).run().spectrum()
    >>> print(f"{spectrum.threshold_order:.1f} to {spectrum.cutoff_order:.1f}")
    8.8 to 21.0
    >>> odd, power = spectrum.bands()
    >>> odd[:4].tolist()
    [1, 3, 5, 7]
    """

    laser: Laser
    form: str
    window: str
    times: Array
    signal: Array
    order: Array
    power: Array
    ip: float = RYDBERG
    timing: Timing | None = field(default=None, compare=False)
    whole_atom: bool = False
    atom: str = ""

    def __getstate__(self) -> dict[str, object]:
        """A spectrum that is pickled leaves its solution behind."""
        return vars(self) | {"timing": None}

    def __repr__(self) -> str:
        whose = "the whole atom" if self.whole_atom else "one electron"
        how = f"{self.form}, {self.window} window, to order {self.order[-1]:.0f}"
        return f"Spectrum({self._source}; {whose}, {how})"

    @property
    def _source(self) -> str:
        return f"atom {self.atom} in " * bool(self.atom) + self.laser.brief

    @property
    def energy_ev(self) -> Array:
        """The photon energy in eV, shaped like `order`."""
        return self.order * self.laser.omega * HARTREE_EV

    @property
    def cutoff_order(self) -> float:
        """The classical cutoff as a harmonic order: for one colour, (Ip + 3.17 Up) / ω."""
        return self.laser.cutoff_for(self.ip)

    @property
    def threshold_order(self) -> float:
        """The ionisation threshold Ip / ω, as a harmonic order.

        Below it bound states shape the spectrum, and trajectories are not reliable.
        """
        return self.ip / self.laser.omega

    @cached_property
    def amplitude(self) -> Array:
        """The complex amplitude A(Ω) in atomic units, shaped (orders,) or (2, orders).

        Time counts from the start of the pulse, so d arg A / dΩ is the time of emission.
        """
        return read_only(_transform(self.times, self.signal, self.window))

    def amplitude_at(self, orders: ArrayLike) -> Array:
        """Return A(Ω) at any orders, such as the odd ones, with no interpolation.

        Parameters
        ----------
        orders : array_like
            Harmonic orders Ω/ω, of any shape.

        Returns
        -------
        ndarray of complex
            In atomic units, shaped like `orders`. In a field that turns, a first axis holds the
            components z and x.
        """
        orders = checks.grid("orders", orders)
        weighted = self.times[1] * self.signal * WINDOWS[self.window](len(self.times))
        values = [weighted @ np.exp(1j * n * self.laser.omega * self.times) for n in orders.flat]
        return np.transpose(values).reshape(self.signal.shape[:-1] + orders.shape)

    @property
    def component_power(self) -> Array:
        """The power along z and along x in atomic units, shaped (2, orders)."""
        return abs(self._vector) ** 2

    @property
    def helicity(self) -> Array:
        """The circular share of the power, S₃/S₀, shaped like `order`.

        It is 1 for circular light that turns from z towards x, and −1 for the other sense.
        """
        s0, _, _, s3 = stokes(self._vector)
        return s3 / np.where(s0 > 0, s0, 1)

    def polarisation(self, orders: ArrayLike) -> "Polarisation":
        """Return the polarisation of some harmonics.

        The Stokes parameters are summed over half an order either side of each.

        Parameters
        ----------
        orders : array_like
            Harmonic orders Ω/ω, of any shape.

        Returns
        -------
        Polarisation
            The ellipticity, the angle in radians and the helicity, each shaped like `orders`.
        """
        orders = checks.grid("orders", orders)
        # Summing down from the highest order keeps the faint harmonics clear of rounding.
        summed = np.cumsum(stokes(self._vector)[:, ::-1], axis=1)[:, ::-1]
        from_lower_edge, from_upper_edge = (
            np.array([np.interp(orders + edge, self.order, row) for row in summed])
            for edge in (-0.5, 0.5)
        )
        parameters = from_lower_edge - from_upper_edge
        s0, _, _, s3 = parameters
        with np.errstate(invalid="ignore"):
            return Polarisation(*ellipse(parameters), helicity=s3 / s0)

    @property
    def _vector(self) -> Array:
        """The amplitude with two components, of which a linear laser's second is zero."""
        return self.amplitude if self.laser.planar else np.outer([1, 0], self.amplitude)

    def emission_time(self, kind: str) -> Array:
        """Return when the short or the long returns of the strongest burst emit each order.

        That is the time at which such a trajectory is back with the kinetic energy Ω − Ip.

        Parameters
        ----------
        kind : {"short", "long"}
            Which returns.

        Returns
        -------
        ndarray
            Times in atomic units, shaped like `order`. It is NaN where no return has that energy.

        Raises
        ------
        ValueError
            For a quantum spectrum, which has no trajectories. Use `time_frequency` there.
        """
        checks.choice("kind", kind, ("short", "long"))
        if self.timing is None:
            raise ValueError(
                "a quantum spectrum has no short and long returns; see time_frequency()"
            )
        times, energies = self.timing(kind)
        rising = np.argsort(energies)
        if not len(rising):
            return np.full(len(self.order), np.nan)
        energy = self.order * self.laser.omega - self.ip
        return np.interp(energy, energies[rising], times[rising], np.nan, np.nan)

    @property
    def cutoff_band_ev(self) -> tuple[float, float]:
        """The usual band of an attosecond pulse: 0.85 and 1.25 times the cutoff, in eV.

        There the short and the long returns merge, so each half period emits one burst. The plateau
        of a field that turns may end well before Ip + 3.17 Up. Its cutoff is taken as the last
        energy with a tenth of the plateau's highest power.
        """
        cutoff = self.cutoff_order * self.laser.omega * HARTREE_EV
        plateau = np.where(self._above_threshold_by(WAVEFORM_START), self.power, 0)
        if self.laser.turns and plateau.any():
            cutoff = self.energy_ev[plateau > AT_CUTOFF * plateau.max()][-1]
        low, high = CUTOFF_BAND
        return low * cutoff, high * cutoff

    def _above_threshold_by(self, energy: float) -> Array:
        """Return which orders lie more than `energy` hartree above Ip."""
        return self.order * self.laser.omega > self.ip + energy

    def attosecond_pulse(self, low_ev: float, high_ev: float = math.inf) -> AttosecondPulse:
        """Return the light that a filter between two photon energies lets through.

        The filter acts on a(t) without the window. Each edge is 1.5 eV wide, or a quarter of a
        narrower band than 6 eV, and passes half of the amplitude at the energy given.

        Parameters
        ----------
        low_ev : float
            The lower edge, in eV.
        high_ev : float, default inf
            The upper edge, in eV. The default passes all that is above `low_ev`.

        Returns
        -------
        AttosecondPulse
            The field and the intensity against time, with the brightest burst's duration and chirp.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
        >>> spectrum = fk.Study.automatic(laser).run().spectrum()
        >>> pulse = spectrum.attosecond_pulse(*spectrum.cutoff_band_ev)
        >>> print(f"{pulse.duration_as / 1000:.1f} fs")
        0.4 fs
        """
        highest = self.energy_ev[-1]
        low = checks.number("low_ev", low_ev, 0, highest)
        high = checks.number("high_ev", min(high_ev, highest))
        if high - low < (least := self.energy_ev[1]):
            raise ValueError(f"high_ev must be {least:.2g} or more above {low:g}, got {high_ev!r}")
        pulse = filtered(self.times, self.signal, self.laser.period, low, high)
        return replace(pulse, source=self._source)

    def bands(self) -> tuple[Array, Array]:
        """Return the odd orders, and the power within one order of each.

        Returns
        -------
        odd : ndarray of int, shape (bands,)
            The orders 1, 3, 5 and so on.
        power : ndarray, shape (bands,)
            The sum of `power` over the points between the two even orders either side, in atomic
            units. It is not multiplied by the spacing of the points.
        """
        odd = np.arange(1, int(min(self.order[-1], 2 * len(self.order))), 2)
        band = np.minimum(self.order // 2, len(odd)).astype(int)
        inside = (self.order % 2 != 0) & (band < len(odd))
        return odd, np.bincount(band[inside], self.power[inside], len(odd))

    def plateau_error(self, exact: "Spectrum") -> float:
        """Return how far the plateau's power lies from that of a reference, in decades.

        With P the power of each of the `bands`, it is ::

            the mean of |log₁₀(P / P_exact)|

        over the odd orders from 0.1 hartree above Ip to 4 orders past the cutoff. The plateau of a
        field that turns may end sooner: where the reference falls for good below a thousandth of
        its highest power.

        Parameters
        ----------
        exact : Spectrum
            The reference, usually from `solve_quantum`.

        Returns
        -------
        float
            The error in decades, so 0.3 is a factor of two. It is NaN if there is no plateau.

        Raises
        ------
        ValueError
            If `exact` has another laser, `form`, `window`, `ip` or `whole_atom`.
        """
        self._require_alike(exact)
        odd, power = self.bands()
        _, wanted = exact.bands()
        plateau = odd * self.laser.omega > self.ip + PLATEAU_START
        plateau &= odd < self.cutoff_order + PLATEAU_END
        if self.laser.planar:
            highest_from_here_on = np.maximum.accumulate(wanted[::-1])[::-1]
            plateau &= highest_from_here_on > PLATEAU_DEPTH * wanted[plateau].max(initial=0)
        with np.errstate(all="ignore"):
            decades = abs(np.log10(power / wanted))[plateau]
            return float(decades.sum() / len(decades))

    def waveform_error(self, exact: "Spectrum") -> float:
        """Return the relative error of the complex amplitude, so that phases count.

        Over the photon energies above Ip + 0.25 hartree, it is ::

            ‖A − A_exact‖ / ‖A_exact‖.

        Parameters
        ----------
        exact : Spectrum
            The reference, usually from `solve_quantum`.

        Returns
        -------
        float
            The relative L2 error, which has no unit.

        Raises
        ------
        ValueError
            If `exact` has another laser, `form`, `window`, `ip` or `whole_atom`.
        """
        self._require_alike(exact)
        high = self._above_threshold_by(WAVEFORM_START)
        ours, theirs = self.amplitude[..., high], exact.amplitude[..., high]
        return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))

    def _require_alike(self, exact: "Spectrum") -> None:
        checks.instance("exact", exact, Spectrum)
        for name in ("form", "window", "whole_atom", "ip"):
            if (ours := getattr(self, name)) != (theirs := getattr(exact, name)):
                raise ValueError(f"the spectra differ in their {name}: {ours!r} and {theirs!r}")
        if not self.laser.matches(exact.laser):
            raise ValueError(f"the spectra are of different lasers: {self.laser} and {exact.laser}")

    def cutoff_drop(self) -> float:
        """Return how far the power falls beyond the cutoff.

        It compares the mean power of the `bands` within 2 orders of the cutoff with that of the
        bands from 9 to 15 orders past it. Numerical noise makes the drop smaller.

        Returns
        -------
        float
            The drop in decades.
        """
        odd, power = self.bands()
        past = odd - self.cutoff_order
        at_cutoff = abs(past) < 2
        beyond = (past > 9) & (past < 15)
        with np.errstate(all="ignore"):
            return float(np.log10(power[at_cutoff].mean() / power[beyond].mean()))

    def time_frequency(self) -> "TimeFrequency":
        """Return the Gabor transform of a(t), which shows when each order is emitted.

        With a gate whose width w is 0.04 of the laser's period, ::

            power(Ω, t) = |∫ a(t′) exp(−(t′ − t)² / 2w²) e^(iΩt′) dt′|².

        Returns
        -------
        TimeFrequency
            The power against order and time, up to 4 orders past 1.5 times the cutoff.
        """
        step = self.times[1]
        width = GABOR_WIDTH * self.laser.period
        reach = int(GABOR_REACH * width / step) + 1
        gate = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / width) ** 2)

        # An odd reflection continues a(t) past its ends with no step and no kink.
        components = np.atleast_2d(self.signal)
        padded = np.pad(components, ((0, 0), (reach, reach)), mode="reflect", reflect_type="odd")
        stride = max(1, min(len(self.times) // GABOR_TIMES, round(GABOR_STEP * width / step)))
        pieces = np.lib.stride_tricks.sliding_window_view(padded, len(gate), axis=1)[:, ::stride]

        size = fft.next_fast_len(GABOR_PADDING * len(gate))
        order = fft.rfftfreq(size, step / self.laser.period)
        shown = order < GABOR_TOP * self.cutoff_order + PLATEAU_END
        power = [
            np.sum(abs(step * fft.rfft(block * gate, size)[..., shown]) ** 2, axis=0)
            for block in np.array_split(pieces, pieces.shape[1] // GABOR_TIMES + 1, axis=1)
        ]
        return TimeFrequency(self.times[::stride], order[shown], np.concatenate(power).T)


@dataclass(frozen=True)
class Polarisation:
    """The ellipse of each harmonic, with the conventions of `Laser`.

    `Spectrum.polarisation` returns it. Each array is shaped like the orders asked for.

    Attributes
    ----------
    ellipticity : ndarray
        The minor axis over the major, positive if the light turns from z towards x.
    angle : ndarray
        Of the major axis, in radians from z towards x.
    helicity : ndarray
        The circular share of the power, S₃/S₀, from −1 to 1.
    """

    ellipticity: Array
    angle: Array
    helicity: Array


@dataclass(frozen=True, repr=False)
class TimeFrequency:
    """When each order is emitted: the Gabor transform from `Spectrum.time_frequency`.

    Attributes
    ----------
    times : ndarray, shape (times,)
        The centres of the gate, in atomic units.
    order : ndarray, shape (orders,)
        The harmonic orders Ω/ω.
    power : ndarray, shape (orders, times)
        In atomic units. In a field that turns it is the sum over both components.
    """

    times: Array
    order: Array
    power: Array


def windowed_spectrum(
    laser: Laser,
    ip: float,
    signal: Array,
    form: str,
    window: str,
    timing: Timing | None = None,
    whole_atom: bool = False,
    atom: str = "",
) -> Spectrum:
    """Return the spectrum of `signal`, given at `frame_times(laser, ip)`."""
    times = frame_times(laser, ip)
    power = np.sum(abs(np.atleast_2d(_transform(times, signal, window))) ** 2, axis=0)
    order = fft.rfftfreq(PADDING * len(times), times[1] / laser.period)
    times, signal, order, power = map(read_only, (times, signal, order, power))
    return Spectrum(laser, form, window, times, signal, order, power, ip, timing, whole_atom, atom)


def _transform(times: Array, signal: Array, window: str) -> Array:
    """Return A(Ω). The FFT has e^(−iΩt), so its conjugate is taken."""
    return times[1] * fft.rfft(signal * WINDOWS[window](len(times)), PADDING * len(times)).conj()
