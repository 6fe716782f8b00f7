"""The intensities at which atoms are computed, and the rate of ionisation that they give.

With x = Up/ω, an atom's phase grows in proportion to x, and its strength as a high power of x.
So the intensities are evenly spaced in the level

    u = x / spacing + β ln x.

Atoms are computed at whole values of u. These do not depend on the laser's own intensity, nor on
the gas, so all pulses of one shape share them.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from weakref import WeakValueDictionary

import numpy as np
from scipy import fft
from scipy.special import wrightomega

from ..definitions.emitter import PLATEAU_START
from ..runtime.arrays import Array
from ..runtime.memory import lasting, remembered
from ..runtime.work import part_of, side_by_side, thread_count
from .pulse import PulseShape
from .response import Atoms, Response

LEVELS_PER_E = 3.0  # β: the levels in a factor e of a weak intensity
FAINTEST = 1e-3  # of the brightest level's power: the table ends with the first that is fainter
FEWEST_LEVELS = 6  # which a spline of the fifth degree needs
MOST_LEVELS = 1000
LIKELY_LOWEST = 0.25  # of the highest intensity, for the estimates of work
FADE = 0.5  # periods at each end, over which a(t) is faded, as a cut would flash
LEAST_LOSS = 1e-12  # keeps the logarithm of a rate finite
RATE_POWERS = 2.0, 20.0  # the least and the greatest power of the intensity in an extended rate
RATE_EXTENSION = 20.0  # factors of e in the intensity, over which a rate is extended at each end
RATE_PASSES = 3  # of the iteration that fits the rate to the losses

Factors = tuple[complex, ...]
"""A variant of the pulse: the factor on the complex envelope of each colour."""


@dataclass(frozen=True)
class Ladder:
    """The levels of intensity for some `atoms` in pulses of one `shape`.

    An intensity is here the square of a laser's `field`.
    """

    atoms: Atoms
    shape: PulseShape

    def level(self, intensity: Array | float) -> Array:
        """Return the level u of an intensity, which need not be whole."""
        x = self.shape.quiver * np.asarray(intensity)
        return x / self.atoms.spacing + LEVELS_PER_E * np.log(x)

    def intensity(self, level: Array | float) -> Array:
        """Return the intensity at a level.

        With y = x / (β spacing), the level obeys y + ln y = u/β − ln(β spacing). Wright's omega
        function solves that for y.
        """
        unit = LEVELS_PER_E * self.atoms.spacing
        x = unit * wrightomega(np.asarray(level) / LEVELS_PER_E - math.log(unit))
        return x / self.shape.quiver

    def top_for(self, intensity: float) -> int:
        """Return the lowest level that is not below an intensity."""
        return math.ceil(self.level(intensity))

    def likely_count(self, top: int) -> int:
        """Return about how many levels a table that reaches `top` has."""
        lowest = self.level(LIKELY_LOWEST * self.intensity(top))
        return max(math.ceil(top - lowest), FEWEST_LEVELS)

    @property
    def plain(self) -> Factors:
        """The factors that leave the pulse as it is."""
        return (1 + 0j,) * len(self.shape.frequencies)


@dataclass(frozen=True, eq=False)
class Rungs:
    """The `responses` at the consecutive `levels`, from the faintest that matters upwards."""

    levels: Array
    responses: tuple[Response, ...]


def check_levels(count: int) -> None:
    """Refuse a table of too many intensities."""
    if count > MOST_LEVELS:
        raise ValueError(
            f"too many intensities in the table of atoms: {count:,}, and the limit is "
            f"{MOST_LEVELS:,}. Lower the intensity or the wavelength"
        )


@remembered
def rungs(ladder: Ladder, factors: Factors, top: int) -> Rungs:
    """Return the responses from the level `top` down to where the atoms fall dark."""
    likely = ladder.likely_count(top)
    batch = min(thread_count(), FEWEST_LEVELS)
    responses: list[Response] = []
    powers: list[float] = []
    while (count := _bright_count(powers)) is None:
        done = len(responses)
        check_levels(max(done, likely))
        levels = range(top - done, top - done - batch, -1)
        total = max(likely, done + batch)
        with part_of(done / total, batch / total):
            responses += side_by_side(partial(_response, ladder, factors), levels)
        powers += [_power(response, ladder.atoms.ip) for response in responses[done:]]
    return Rungs(np.arange(top - count + 1, top + 1), tuple(responses[:count][::-1]))


_in_use: WeakValueDictionary[tuple[Ladder, Factors, int], Response] = WeakValueDictionary()


@lasting
def _response(ladder: Ladder, factors: Factors, level: int) -> Response:
    """Return the response at one level. A run's own may be more than the cache holds."""
    key = ladder, factors, level
    _in_use[key] = response = _in_use.get(key) or _computed(*key)
    return response


def is_at_hand(ladder: Ladder, level: int) -> bool:
    """Return whether the plain pulse's response at a level has been computed."""
    return (ladder, ladder.plain, level) in _in_use


def _computed(ladder: Ladder, factors: Factors, level: int) -> Response:
    """Return the response at one level, faded at both ends and in single precision."""
    laser = ladder.shape.laser_with(math.sqrt(ladder.intensity(level)), factors)
    response = ladder.atoms.respond(laser)
    if not np.isfinite(response.signals).all():
        raise ValueError(
            f"the atoms could not be computed at {laser.intensity_w_cm2:.2g} W/cm². Lower the "
            "intensity, or move the gas away from the focus"
        )
    t = response.step * np.arange(response.signals.shape[1])
    inside = np.minimum(np.minimum(t, t[-1] - t) / (FADE * laser.period), 1)
    faded = response.signals * np.sin(math.pi / 2 * inside) ** 2
    return Response(response.step, faded.astype(np.float32), response.loss, response.doubts)


def _bright_count(powers: list[float]) -> int | None:
    """Return how many of some ever weaker responses matter, or None if more might."""
    faint = np.flatnonzero(np.array(powers) <= FAINTEST * np.maximum.accumulate(powers))
    enough = faint[faint >= FEWEST_LEVELS - 1]
    return int(enough[0]) + 1 if len(enough) else None


def _power(response: Response, ip: float) -> float:
    """Return the sum of |ã(Ω)|² over the plateau and beyond, by which a level's light is judged."""
    signal = response.signals.sum(axis=0, dtype=float)
    photon = 2 * math.pi * fft.rfftfreq(len(signal), response.step)
    amplitude = response.step * fft.rfft(signal)[photon > ip + PLATEAU_START]
    return float(np.sum(abs(amplitude) ** 2))


@dataclass(frozen=True, eq=False)
class Ionisation:
    """The rate W of ionisation over a cycle, as ln W against the logarithm of the intensity."""

    shape: PulseShape
    log_intensity: Array
    log_rate: Array

    @classmethod
    def none(cls, shape: PulseShape) -> "Ionisation":
        """Return a rate too small to matter."""
        return cls(shape, np.array([0.0, 1.0]), np.full(2, math.log(LEAST_LOSS / shape.window)))

    @cached_property
    def _extended(self) -> tuple[Array, Array]:
        """Past its ends, the rate keeps its last power of the intensity."""
        x, y = self.log_intensity, self.log_rate
        first_power, last_power = np.clip(np.diff(y)[[0, -1]] / np.diff(x)[[0, -1]], *RATE_POWERS)
        return (
            np.r_[x[0] - RATE_EXTENSION, x, x[-1] + RATE_EXTENSION],
            np.r_[y[0] - RATE_EXTENSION * first_power, y, y[-1] + RATE_EXTENSION * last_power],
        )

    def rate(self, envelopes: Array) -> Array:
        """Return W(t) for envelopes shaped (colours, …, times)."""
        intensity = np.maximum(self.shape.ionising_intensity(envelopes), np.finfo(float).tiny)
        return np.exp(np.interp(np.log(intensity), *self._extended)) * self.shape.within

    def survival(self, rate: Array) -> Array:
        """Return 1 − η(t) = exp(−∫ W dt)."""
        return np.exp(-self.shape.step * (np.cumsum(rate, axis=-1) - rate / 2))

    def survival_in(self, envelopes: Array) -> Array:
        """Return 1 − η(t) for envelopes shaped (colours, …, times)."""
        return self.survival(self.rate(envelopes))


@remembered
def ionisation(ladder: Ladder, top: int) -> Ionisation:
    """Return the rate whose integral over each level's pulse is that level's loss.

    Each pass scales the rate at a level's peak by what its integral still lacks.
    """
    shape = ladder.shape
    own = rungs(ladder, ladder.plain, top)
    losses = np.maximum([response.loss for response in own.responses], LEAST_LOSS)
    envelopes = shape.envelopes_of(ladder.intensity(own.levels))
    log_intensity = np.log(shape.ionising_intensity(envelopes).max(axis=-1))
    found = Ionisation(shape, log_intensity, np.log(losses))
    for _ in range(RATE_PASSES):
        integrals = shape.step * found.rate(envelopes).sum(axis=-1)
        found = Ionisation(shape, log_intensity, found.log_rate + np.log(losses / integrals))
    return found
