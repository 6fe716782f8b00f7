"""The whole real atom's emission and ionisation, from those of one electron."""

import math

from scipy import fft

from ..definitions.emitter import Emitter, WholeAtom
from ..runtime.arrays import Array

SPREAD = 400.0  # a.u.: far more than the time over which the gain's structure spreads the light
PAST_CUTOFF = 1.1  # times the cutoff's energy, up to which harmonics are bright


def whole_signal(atom: WholeAtom, signal: Array, step: float) -> Array:
    """Return a(t) with each photon energy multiplied by the atom's gain. Time is the last axis."""
    count = signal.shape[-1]
    padded = fft.next_fast_len(count + math.ceil(SPREAD / step), real=True)
    gain = atom.gain(2 * math.pi * fft.rfftfreq(padded, step))
    return fft.irfft(gain * fft.rfft(signal, padded), padded)[..., :count]


def whole_fraction(atom: WholeAtom, fraction: Array) -> Array:
    """Return the share of the atoms that have lost an electron, if each leaves by itself."""
    return 1 - (1 - fraction) ** atom.electrons


def whole_notes(emitter: Emitter) -> tuple[str, ...]:
    """Return where the whole atom's spectrum is not right, in the emitter's laser."""
    laser = emitter.laser
    highest_photon = PAST_CUTOFF * laser.cutoff_for(emitter.ip) * laser.omega
    return emitter.whole_atom().notes(highest_photon)
