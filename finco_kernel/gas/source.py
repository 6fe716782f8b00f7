"""What the atoms emit where the gas has changed the laser: ã(Ω), from the table.

An electron's flight is shorter than the time in which the envelope changes. So each burst of light
is that of the table's atom which feels the same field during that flight. Its time is shifted until
the carriers agree, and its intensity is chosen so that the envelopes do. What a shift cannot match
is the carrier-envelope phase of a short pulse, and any other colour. Those get tables of their own.

The slip is the phase by which the local carrier is later than its envelope, beyond the laser's own
carrier-envelope phase. Gouy's phase and the plasma both cause one.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..runtime.arrays import Array
from .ladder import Factors, Ladder, ionisation, rungs
from .pulse import MARGIN, WINGS
from .table import LEAST_SURVIVAL, Band, Table, table

BRIGHT = 0.4  # of the highest intensity in the gas: only atoms above it call for more tables
# A change in another colour turns the dipole's phase by about Up/ω, times that colour's amplitude
# over the fundamental's, times its relative change. From one table to the next, that is at most:
COLOUR_PHASE_ERROR = 0.1  # rad
WIDEST_COLOUR_STEP = 0.3  # in a colour's phase, and in the logarithm of its amplitude
FACTOR_DIGITS = 9  # so that equal variants are equal keys
SPARE_TIMES = 1.5  # samples of a signal for each of the band's energies


@dataclass(frozen=True, eq=False)
class Match:
    """The table's atom that feels the same field, for each radius and time.

    It has the peak `intensity`, and is late by `delay`. `others` holds the logarithm of the factor
    on each further colour.
    """

    intensity: Array
    delay: Array
    others: Array


class Source:
    """The atoms of one run, which turn the laser's local envelopes into the light they emit.

    `intensity` is the highest that the gas would feel in vacuum. The light is that of the `parts`
    of a(t), through splines of this `degree`. `usual_slip` is the slip that all the atoms share,
    which is rounded to that of the nearest table.
    """

    def __init__(
        self,
        ladder: Ladder,
        intensity: float,
        usual_slip: float,
        parts: tuple[str, ...],
        degree: int,
    ) -> None:
        self.ladder = ladder
        self.shape = ladder.shape
        self.intensity = intensity
        self.parts = parts
        self.degree = degree
        self.top = ladder.top_for(intensity)
        self.band = Band.of(ladder, self.top)
        self._rounding = math.remainder(usual_slip, self.shape.cep_step)
        self._tables: dict[tuple[Factors, int], Table] = {}

    def spectra(self, envelopes: Array) -> Array:
        """Return ã(ρ, Ω) = ∫ a e^(iΩt) dt, for envelopes shaped (colours, radii, times)."""
        shape, band = self.shape, self.band
        # The tables hold a(t) over the survival, so the local survival is put back.
        survival = LEAST_SURVIVAL + ionisation(self.ladder, self.top).survival_in(envelopes)
        local = abs(envelopes[0]) ** 2
        bright = local >= min(BRIGHT * self.intensity * shape.peaks[0], local.max())
        bright &= shape.within > 0

        arrival = self._arrival(local)
        slip = self._slip(envelopes[0], arrival)
        steps = self._cep_steps(slip, bright)

        count = fft.next_fast_len(math.ceil(SPARE_TIMES * len(band.photon)))
        signals = np.zeros((len(local), count), np.complex64)
        for step in np.unique(steps):
            cep = step * shape.cep_step
            match = self._match(envelopes, arrival, slip, cep)
            chosen = steps == step
            # A reshaped beam can be stronger than the vacuum's, and then needs more levels.
            top = max(self.top, self.ladder.top_for(match.intensity[chosen & bright].max()))
            level = self.ladder.level(match.intensity)
            for factors, own in self._variants(match, cep, chosen, bright):
                sign, found = self._table(factors, top)
                weight = np.where(own & (level > found.lowest), sign * survival, 0.0)
                found.add_to(signals, level, match.delay / shape.window, weight)
        # The signals have too few times for their frequencies, but enough for the band's width. So
        # each energy has a term of its own, at its index modulo the count.
        terms = fft.ifft(signals, overwrite_x=True)
        return terms.take(np.arange(band.first, band.last), axis=1, mode="wrap") * self._from_terms

    def _cep_steps(self, slip: Array, bright: Array) -> Array:
        """Return the slip of the nearest table at each radius and time, in units of `cep_step`."""
        steps = np.rint((slip - self._rounding) / self.shape.cep_step)
        steps %= round(2 * math.pi / self.shape.cep_step)
        return _where_bright(steps[None], bright)[0]

    @cached_property
    def _from_terms(self) -> Array:
        """The factor from a term of the analytic signal to ã, whose t = 0 is the laser's."""
        start = -MARGIN * self.shape.period
        return (self.shape.window / 2 * np.exp(1j * self.band.photon * start)).astype(np.complex64)

    def _table(self, factors: Array, top: int) -> tuple[float, Table]:
        """Return a variant's table, and its sign: a reversed force gives the reversed a(t).

        Each table is kept for the run, whatever the shared cache forgets.
        """
        sign, unsigned = _without_sign(factors)
        key = unsigned, top
        if key not in self._tables:
            self._tables[key] = table(
                self.ladder, unsigned, top, self.band, self.parts, self.degree
            )
        return sign, self._tables[key]

    @cached_property
    def _colour_steps(self) -> Array:
        """The step between tables in each other colour's phase, and in ln of its amplitude."""
        ratios = np.sqrt(self.shape.peaks[1:] / self.shape.peaks[0])
        steps = COLOUR_PHASE_ERROR / (self.shape.quiver * self.ladder.intensity(self.top) * ratios)
        return 2 * math.pi / np.ceil(2 * math.pi / np.minimum(steps, WIDEST_COLOUR_STEP))

    def _arrival(self, local: Array) -> Array:
        """Return how late the envelope is at each radius, by the centre of |A|⁴."""
        weights = np.vstack([abs(self.shape.envelopes[0]) ** 2, local]) ** 2
        centres = weights @ self.shape.t / np.maximum(weights.sum(axis=1), np.finfo(float).tiny)
        in_vacuum, at_radii = centres[0], centres[1:]
        limit = MARGIN * self.shape.period
        return np.clip(at_radii - in_vacuum, -limit, limit)[:, None]

    def _slip(self, fundamental: Array, arrival: Array) -> Array:
        """Return the phase by which the carrier is later than the envelope."""
        own = self.shape.envelopes_at(self.shape.t - arrival)[0]
        return np.angle(fundamental * own.conj()) - self.shape.frequencies[0] * arrival

    def _match(self, envelopes: Array, arrival: Array, slip: Array, cep: float) -> Match:
        """Return the match among the pulses whose carrier is late by the phase `cep`."""
        shape = self.shape
        omega = shape.frequencies[0]
        delay = arrival + _wrapped(slip - cep) / omega
        # A chirp has turned the envelope's own phase over that shift, which one more step mends.
        delay = delay + _wrapped(self._slip(envelopes[0], delay) - cep) / omega

        # The intensity is the local |A|² over that of the delayed shape. In the wings both vanish,
        # and the floors turn it into the ratio of their peaks.
        sizes = abs(shape.envelopes_at(shape.t - delay + self._rounding / omega))
        floors = WINGS * shape.peaks[:, None, None]
        local = abs(envelopes[0]) ** 2
        ratio_of_peaks = local.max(axis=1, keepdims=True) / shape.peaks[0]
        intensity = (local + floors[0] * ratio_of_peaks) / (sizes[0] ** 2 + floors[0])
        intensity = np.maximum(intensity, np.finfo(float).tiny)
        if len(envelopes) == 1:
            return Match(intensity, delay, others=envelopes[1:])  # which is empty

        # A colour that keeps step with the fundamental is late by the same time, cep / ω.
        phases = np.angle(shape.envelopes_at(shape.t - delay)[1:])
        phases += shape.frequencies[1:, None, None] * (delay + cep / omega)
        expected = np.sqrt(intensity) * sizes[1:] * np.exp(1j * phases)
        floor = floors[1:] * intensity
        # ln(A / expected), which the floor takes to 0 in the wings.
        others = np.log((envelopes[1:] * expected.conj() + floor) / (abs(expected) ** 2 + floor))
        return Match(intensity, delay, others)

    def _variants(
        self, match: Match, cep: float, chosen: Array, bright: Array
    ) -> list[tuple[Array, Array]]:
        """Return each variant of the pulse that some of the `chosen` atoms need, and which do."""
        in_step = np.exp(1j * cep * self.shape.frequencies / self.shape.frequencies[0])
        if not len(match.others):
            return [(in_step, chosen)]
        # The real part of `others` is ln of the amplitude, and its imaginary part is the phase.
        steps = self._colour_steps
        nearest = _where_bright(np.round(match.others / steps[:, None, None]), chosen & bright)
        variants = []
        for node in np.unique(nearest[:, chosen & bright], axis=1).T:
            factors = in_step * np.r_[1, np.exp(node * steps)]
            own = chosen & (nearest == node[:, None, None]).all(axis=0)
            variants.append((factors, own))
        return variants


def prepare(ladder: Ladder, top: int) -> None:
    """Compute one colour's atoms at every carrier-envelope phase, before any gas asks for them."""
    step = ladder.shape.cep_step
    one_colour = len(ladder.shape.frequencies) == 1
    count = round(math.pi / step) if one_colour else 1  # a slip of π only reverses the sign
    for k in sorted(range(count), key=lambda k: min(k, count - k)):  # the smallest slips first
        _, factors = _without_sign(np.exp(1j * k * step) * np.array(ladder.plain))
        rungs(ladder, factors, top)


def _without_sign(factors: Array) -> tuple[float, Factors]:
    """Return a sign, and the factors over it, of which the first has turned by 90° at most."""
    rounded = np.round(factors, FACTOR_DIGITS)
    first = rounded[0]
    in_right_half = first.real > 0 or (first.real == 0 and first.imag > 0)
    sign = 1.0 if in_right_half else -1.0
    return sign, tuple((sign * rounded).tolist())


def _wrapped(angle: Array) -> Array:
    """Return the same angle between −π and π."""
    return angle - 2 * math.pi * np.rint(angle / (2 * math.pi))


def _where_bright(choices: Array, bright: Array) -> Array:
    """Return choices shaped (…, radii, times), with those of dim atoms taken from a bright one."""
    of_bright = choices[:, bright]
    if (of_bright == of_bright[:, :1]).all():  # they all agree, so no nearest one is needed
        return np.broadcast_to(of_bright[:, :1, None], choices.shape)
    from scipy.ndimage import distance_transform_edt

    radius, time = distance_transform_edt(~bright, return_distances=False, return_indices=True)
    return choices[:, radius, time]
