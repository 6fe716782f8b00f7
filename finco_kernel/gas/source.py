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

from ..runtime.arrays import Array, smooth_step
from ..runtime.work import in_chunks
from .ladder import Factors, Ladder, ionisation, rungs
from .pulse import MARGIN, SAMPLES, WINGS, PulseShape
from .table import FLIGHT, LEAST_SURVIVAL, LIT, Band, Table, check_tables, table

# Of the highest intensity in the gas: only atoms above it call for more colours' tables.
BRIGHT = 0.4
# A change in another colour turns the dipole's phase by about Up/ω, times that colour's amplitude
# over the fundamental's, times its relative change. From one table to the next, that is at most:
COLOUR_PHASE_ERROR = 0.1  # rad
WIDEST_COLOUR_STEP = 0.3  # in a colour's phase, and in the logarithm of its amplitude
BLENDED = 0.2, 0.8  # of the way from one table's slip to the next, over which both count
WIDEST_DELAY_STEP = 0.1  # periods, from one time of the envelopes to the next
FACTOR_DIGITS = 9  # so that equal variants are equal keys
SAMPLES_AT_ONCE = 200_000  # of the signals, for one thread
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

    `intensity` is the highest that the gas would feel in vacuum, and `top` the highest level that
    it needs. The light is that of the `parts` of a(t) in a `band`, through splines of this
    `degree`. `usual_slip` is the slip that all the atoms share, which is rounded to that of the
    nearest table.
    """

    def __init__(
        self,
        ladder: Ladder,
        intensity: float,
        top: int,
        band: Band,
        usual_slip: float,
        parts: tuple[str, ...],
        degree: int,
    ) -> None:
        self.ladder, self.shape, self.band = ladder, ladder.shape, band
        self.intensity, self.top, self.parts, self.degree = intensity, top, parts, degree
        self._ionisation = ionisation(ladder, top)
        self._dark = ladder.intensity(rungs(ladder, ladder.plain, top).levels[0])
        self._times = band.within(SAMPLES)
        self._t = self.shape.t[self._times]
        self._rounding = math.remainder(usual_slip, self.shape.cep_step)
        self._tables: dict[Factors, Table] = {}

    def spectra(self, envelopes: Array) -> Array:
        """Return ã(ρ, Ω) = ∫ a e^(iΩt) dt, for envelopes shaped (colours, radii, times)."""
        band, readings = self.band, self._readings(envelopes)
        count = fft.next_fast_len(math.ceil(SPARE_TIMES * len(band.photon)))
        spectra = np.empty((envelopes.shape[1], len(band.photon)), np.complex64)

        def of_some(radii: slice) -> None:
            signals = np.zeros((radii.stop - radii.start, count), np.complex64)
            for found, level, delay, weight in readings:
                found.add_to(signals, level[radii], delay[radii], weight[radii])
            # The signals have too few times for their frequencies, but enough for the band's width.
            # So each energy has a term of its own, at its index modulo the count.
            terms = fft.ifft(signals, overwrite_x=True)
            own = terms.take(np.arange(band.first, band.last), axis=1, mode="wrap")
            spectra[radii] = own * self._from_terms

        in_chunks(of_some, len(spectra), SAMPLES_AT_ONCE // count + 1)
        return spectra

    def _readings(self, envelopes: Array) -> list[tuple[Table, Array, Array, Array]]:
        """Return each table that these atoms need, with their levels, delays and weights in it."""
        shape = self.shape
        # The tables hold a(t) over the survival, so the local survival is put back.
        survival = LEAST_SURVIVAL + self._ionisation.survival_in(envelopes)[:, self._times]
        late = arrival(shape, abs(envelopes[0]) ** 2)
        envelopes = envelopes[..., self._times]
        local = abs(envelopes[0]) ** 2 * (shape.within[self._times] > 0)
        bright = local >= min(BRIGHT * self.intensity * shape.peaks[0], local.max())
        shining = survival * self._lit(local)
        slip = self._slip(envelopes[0], late)
        emitting = bright | (local > LIT[0] * self._dark * shape.peaks[0])
        place, turn = self._among_tables(slip, emitting), 2 * shape.cep_count

        readings = []
        for step in np.unique(np.unique([np.floor(place), np.ceil(place)]) % turn):
            cep = step * shape.cep_step
            share = np.maximum(1 - abs((place - step + turn / 2) % turn - turn / 2), 0)
            match = self._match(envelopes, late, slip, cep)
            level = self.ladder.level(match.intensity)
            # Where the delay wraps by a period, the times between would squeeze a whole burst.
            wraps = abs(np.diff(match.delay)) > WIDEST_DELAY_STEP * shape.period
            share[:, 1:][wraps] = share[:, :-1][wraps] = 0
            for factors, own in self._variants(match, cep, share > 0, bright):
                sign, found = self._table(factors)
                weight = np.where(own & (level > found.lowest), sign * share * shining, 0.0)
                readings.append((found, level, match.delay / self.band.window, weight))
        return readings

    def _lit(self, local: Array) -> Array:
        """Return 1 where the force has lately been strong enough to make light, and else 0."""
        from scipy.ndimage import maximum_filter1d

        reach = FLIGHT * SAMPLES // 2
        lately = maximum_filter1d(local, 2 * reach + 1, mode="constant", origin=reach - 1)
        share = lately / (self._dark * self.shape.peaks[0])
        return smooth_step(share, *LIT)

    def _among_tables(self, slip: Array, emitting: Array) -> Array:
        """Return the slip in units of `cep_step`: whole near a table, and smooth between two.

        A step from one table to the next would shine like a wall of the gas.
        """
        whole, part = np.divmod((slip - self._rounding) / self.shape.cep_step, 1)
        place = whole + smooth_step(part, *BLENDED)
        return _where_bright(place[None] % (2 * self.shape.cep_count), emitting)[0]

    @cached_property
    def _from_terms(self) -> Array:
        """The factor from a term of the analytic signal to ã, whose t = 0 is the laser's."""
        band = self.band
        return (band.window / 2 * np.exp(1j * band.photon * band.start)).astype(np.complex64)

    def _table(self, factors: Array) -> tuple[float, Table]:
        """Return a variant's table, and its sign: a reversed force gives the reversed a(t).

        Each table is kept for the run, whatever the shared cache forgets.
        """
        sign, unsigned = _without_sign(factors)
        if unsigned not in self._tables:
            sizes = [each.coefficients.nbytes for each in self._tables.values()]
            check_tables(sum(sizes) + max(sizes, default=0))
            self._tables[unsigned] = table(
                self.ladder, unsigned, self.top, self.band, self.parts, self.degree
            )
        return sign, self._tables[unsigned]

    @cached_property
    def _colour_steps(self) -> Array:
        """The step between tables in each other colour's phase, and in ln of its amplitude."""
        ratios = np.sqrt(self.shape.peaks[1:] / self.shape.peaks[0])
        steps = COLOUR_PHASE_ERROR / (self.shape.quiver * self.ladder.intensity(self.top) * ratios)
        return 2 * math.pi / np.ceil(2 * math.pi / np.minimum(steps, WIDEST_COLOUR_STEP))

    def _slip(self, fundamental: Array, late: Array) -> Array:
        """Return the phase by which the carrier is later than the envelope."""
        own = self.shape.envelopes_at(self._t - late)[0]
        return np.angle(fundamental * own.conj()) - self.shape.frequencies[0] * late

    def _match(self, envelopes: Array, late: Array, slip: Array, cep: float) -> Match:
        """Return the match among the pulses whose carrier is late by the phase `cep`."""
        shape = self.shape
        omega = shape.frequencies[0]
        delay = late + _wrapped(slip - cep) / omega
        # A chirp has turned the envelope's own phase over that shift, which one more step mends.
        delay = delay + _wrapped(self._slip(envelopes[0], delay) - cep) / omega

        # The intensity is the local |A|² over that of the delayed shape. In the wings both vanish,
        # and the floors turn it into the ratio of their peaks.
        sizes = abs(shape.envelopes_at(self._t - delay + self._rounding / omega))
        floors = WINGS * shape.peaks[:, None, None]
        local = abs(envelopes[0]) ** 2
        ratio_of_peaks = local.max(axis=1, keepdims=True) / shape.peaks[0]
        intensity = (local + floors[0] * ratio_of_peaks) / (sizes[0] ** 2 + floors[0])
        intensity = np.maximum(intensity, np.finfo(float).tiny)
        if len(envelopes) == 1:
            return Match(intensity, delay, others=envelopes[1:])  # which is empty

        # A colour that keeps step with the fundamental is late by the same time, cep / ω.
        phases = np.angle(shape.envelopes_at(self._t - delay)[1:])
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
        bright = (
            bright
            if (chosen & bright).any()
            else chosen & (match.intensity == match.intensity[chosen].max())
        )
        nearest = _where_bright(np.round(match.others / steps[:, None, None]), chosen & bright)
        variants = []
        for node in np.unique(nearest[:, chosen & bright], axis=1).T:
            factors = in_step * np.r_[1, np.exp(node * steps)]
            own = chosen & (nearest == node[:, None, None]).all(axis=0)
            variants.append((factors, own))
        return variants


def arrival(shape: PulseShape, local: Array) -> Array:
    """Return how late an intensity is at each radius, by the centre of |A|⁴."""
    weights = np.vstack([abs(shape.envelopes[0]) ** 2, local]) ** 2
    centres = weights @ shape.t / np.maximum(weights.sum(axis=1), np.finfo(float).tiny)
    in_vacuum, at_radii = centres[0], centres[1:]
    limit = MARGIN * shape.period
    return np.clip(at_radii - in_vacuum, -limit, limit)[:, None]


def prepare(ladder: Ladder, top: int) -> None:
    """Compute one colour's atoms at every carrier-envelope phase, before any gas asks for them."""
    step = ladder.shape.cep_step
    one_colour = len(ladder.shape.frequencies) == 1
    count = ladder.shape.cep_count if one_colour else 1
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
