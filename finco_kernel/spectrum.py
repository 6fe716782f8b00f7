"""From a(t) to the harmonic spectrum and its time-frequency picture."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from . import checks
from .arrays import Array, read_only
from .laser import HARTREE_EV, IONISATION_POTENTIAL, Laser

FORMS = ("gradient", "acceleration")
WINDOWS: dict[str, Callable[[int], Array]] = {
    "hann": np.hanning,
    "blackman": np.blackman,
    "hamming": np.hamming,
    "none": np.ones,
}
PADDING = 8  # zero padding, so that each harmonic's line shape is resolved
PLATEAU_START = IONISATION_POTENTIAL + 0.1  # hartree; below it bound resonances dominate
GABOR_WIDTH = 0.04  # of a period: short enough to part the short returns from the long ones


def frame_times(laser: Laser) -> Array:
    """Return the times at which a(t) is sampled: 256 a period, or more if the cutoff needs it."""
    per_cycle = 256
    while per_cycle < 3 * laser.cutoff_order:
        per_cycle *= 2
    count = max(int(laser.cycles * per_cycle + 1e-6), 4)
    checks.at_most("time steps for this laser's cutoff", count, checks.MAX_GRID)
    return np.arange(count) * min(laser.period / per_cycle, laser.duration / count)


@dataclass(frozen=True, repr=False)
class Spectrum:
    """The `power` |∫ window(t) a(t) e^(iΩt) dt|² against harmonic `order` Ω/ω, in atomic units.

    `signal` is a(t) over both half-lines at `times`, in the given `form`.
    """

    laser: Laser
    form: str
    window: str
    times: Array
    signal: Array
    order: Array
    power: Array

    def __repr__(self) -> str:
        return f"Spectrum({self.form}, {self.window} window, to order {self.order[-1]:.0f})"

    @property
    def energy_ev(self) -> Array:
        """The photon energy of each point."""
        return self.order * self.laser.omega * HARTREE_EV

    def bands(self) -> tuple[Array, Array]:
        """Return the odd orders, and the power within one order of each."""
        odd = np.arange(1, int(self.order[-1]), 2)
        return odd, np.array([self.power[abs(self.order - n) < 1].sum() for n in odd])

    def plateau_error(self, exact: "Spectrum") -> float:
        """Return the mean |log₁₀| ratio of band powers from 0.6 hartree to the cutoff + 4."""
        odd, power = self.bands()
        plateau = (odd * self.laser.omega > PLATEAU_START) & (odd < self.laser.cutoff_order + 4)
        with np.errstate(all="ignore"):
            return float(abs(np.log10(power / exact.bands()[1]))[plateau].sum() / plateau.sum())

    def cutoff_drop(self) -> float:
        """Return the decades that power falls from the cutoff to 9 to 15 orders past it."""
        odd, power = self.bands()
        past = odd - self.laser.cutoff_order
        with np.errstate(all="ignore"):
            return float(np.log10(power[abs(past) < 2].mean() / power[abs(past - 12) < 3].mean()))

    def time_frequency(self) -> "TimeFrequency":
        """Return the Gabor transform of the signal, up to 1.5 times the cutoff."""
        step, width = self.times[1], GABOR_WIDTH * self.laser.period
        reach = int(5 * width / step) + 1
        gate = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / width) ** 2)
        stride = max(1, len(self.times) // 512)
        padded = np.pad(self.signal, reach, mode="reflect", reflect_type="odd")
        pieces = np.lib.stride_tricks.sliding_window_view(padded, len(gate))[::stride]
        size = fft.next_fast_len(4 * len(gate))
        order = fft.rfftfreq(size, step / self.laser.period)
        shown = order < 1.5 * self.laser.cutoff_order + 4
        power = abs(step * fft.rfft(pieces * gate, size)[:, shown]) ** 2
        return TimeFrequency(self.times[::stride], order[shown], power.T)


@dataclass(frozen=True, repr=False)
class TimeFrequency:
    """Emitted `power`, shaped (order, times)."""

    times: Array
    order: Array
    power: Array


def windowed_spectrum(laser: Laser, signal: Array, form: str, window: str) -> Spectrum:
    """Return the spectrum of `signal`, given at `frame_times(laser)`."""
    times = frame_times(laser)
    size = PADDING * len(times)
    power = abs(times[1] * fft.rfft(signal * WINDOWS[window](len(times)), size)) ** 2
    order = fft.rfftfreq(size, times[1] / laser.period)
    return Spectrum(laser, form, window, *map(read_only, (times, signal, order, power)))
