"""The harmonics on their way through the gas: the sum over all atoms.

With k = Ω/c, the field that leaves at z = L with the transverse wavenumber q is

    U(q, Ω) = (2πi / Ωc) ∫ dz N exp(i ∫_z^L k (n − 1) dz′ − i q² (L − z) / 2k) ∫ 2πρ dρ J₀(qρ) ã.

Here ã(ρ, z, Ω) is the Fourier transform of an atom's a(t), N the density, and n the refractive
index. `coupling` is the first factor, `propagator` the exponential, and
`Experiment.slices` yields ã. `harmonics` adds them up.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import in_chunks, part_of, tell_if_long
from ..units import LIGHT_SPEED
from .experiment import Experiment
from .grids import Grids
from .hankel import applied
from .ladder import is_at_hand, rungs
from .table import Band, phasor

ATOMS_SHARE = 0.6  # of the time of a first run, for the bar of progress
VALUES_AT_ONCE = 100_000  # of the far field, for one thread
SECONDS_PER_VALUE = 2.5e-8, 3e-11  # of an atom's spectrum: for itself, and for each wavenumber


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The sum over all atoms, with what was recorded on the way through the gas.

    Attributes
    ----------
    grids : Grids
        The slices, the radii and the wavenumbers.
    band : Band
        The photon energies.
    field : ndarray, shape (wavenumbers, energies)
        U(q, Ω) at the exit, with the model's cross section.
    power : ndarray, shape (slices, energies)
        ∫ |U|² 2πq dq at each slice.
    axis : ndarray, shape (slices, energies)
        ã(Ω) at the innermost radius.
    intensity : ndarray, shape (slices, radii)
        The fundamental's highest |A|².
    emitted : ndarray, shape (slices, radii)
        Each ring's share in what would leave the gas if nothing interfered.
    doubts : dict
        Those of the atoms, at each level of the ladder.
    """

    grids: Grids
    band: Band
    field: Array
    power: Array
    axis: Array
    intensity: Array
    emitted: Array
    doubts: dict[int, tuple[str, ...]]


def coupling(band: Band) -> Array:
    """Return 2πi / Ωc."""
    return 2j * math.pi / (band.photon * LIGHT_SPEED)


def propagator(q: Array, photon: Array, length: float) -> Array:
    """Return the factor on U(q, Ω) over a `length` of vacuum."""
    per_q_squared = (-length * LIGHT_SPEED / (2 * photon)).astype(np.float32)
    return phasor(np.outer(q.astype(np.float32) ** 2, per_q_squared))


@remembered
def harmonics(experiment: Experiment) -> Harmonics:
    """Return the sum over all atoms. Each stage says first if it will take long."""
    experiment.check_size()
    ladder, top = experiment.ladder, experiment.top
    strongest = ladder.shape.laser_with(math.sqrt(ladder.intensity(top)), ladder.plain)
    count = 0 if is_at_hand(ladder, top) else ladder.likely_count(top) * experiment.likely_tables
    first = experiment.atoms.seconds(strongest, count)
    told = tell_if_long("The table of single atoms", first)
    with part_of(0, ATOMS_SHARE):
        atoms = rungs(ladder, ladder.plain, top)  # and so they are held until the run ends
        grids = experiment.grids()

    values = len(grids.z) * grids.source.count * len(experiment.lit_band.photon)
    second = values * np.dot(SECONDS_PER_VALUE, [1, grids.far.count])
    tell_if_long("The sum over the gas", second + (0 if told else first))
    doubts = {int(n): each.doubts for n, each in zip(atoms.levels, atoms.responses, strict=True)}
    with part_of(ATOMS_SHARE, 1 - ATOMS_SHARE):
        return _summed(experiment, grids, doubts)


def _summed(experiment: Experiment, grids: Grids, doubts: dict[int, tuple[str, ...]]) -> Harmonics:
    """Carry U from each slice to the next, adding each slice's own light."""
    q, band = grids.far.q, experiment.lit_band
    transform = grids.source.forward(q).astype(np.float32)
    q_areas = grids.far.q_areas.astype(np.float32)
    stops = np.r_[grids.z, experiment.exit]
    columns = experiment.setup.gas.column(stops)
    # Of the gas that each slice stands for, this much lies before the slice itself.
    upstream = columns[:-1] - (np.cumsum(grids.columns) - grids.columns)
    factor, refraction = coupling(band), experiment.refraction(band)
    strength = np.where(
        band.photon > experiment.atoms.ip, abs(factor * experiment.gain(band)) ** 2, 0
    )
    field = np.zeros((len(q), len(factor)), np.complex64)

    def advance(k: int, spectra: Array) -> Array:
        """Take U past the slice k, and return its power in the slice itself."""
        own = applied(transform, spectra)
        before, after = np.outer([upstream[k], grids.columns[k] - upstream[k]], factor).astype(
            np.complex64
        )
        through_gas = np.exp(1j * refraction * (columns[k + 1] - columns[k])).astype(np.complex64)

        def of_some(rows: slice) -> Array:
            some = field[rows]
            some += before * own[rows]
            power = np.einsum("q,qe->e", q_areas[rows], some.real**2 + some.imag**2)
            some += after * own[rows]
            some *= through_gas
            some *= propagator(q[rows], band.photon, stops[k + 1] - stops[k])
            return power

        return np.sum(in_chunks(of_some, len(q), VALUES_AT_ONCE // len(factor) + 1), axis=0)

    power, axis, intensity, emitted = [], [], [], []
    for k, (envelopes, spectra) in enumerate(experiment.slices(grids)):
        with part_of((k + 1) / len(grids.z), 0):
            power.append(advance(k, spectra))
        escaping = np.exp(-2 * refraction.imag * (columns[-1] - columns[k]))
        brightness = abs(spectra) ** 2 @ (escaping * strength).astype(np.float32)
        emitted.append(brightness * grids.source.areas * grids.columns[k])
        axis.append(spectra[0].copy())
        intensity.append(np.max(abs(envelopes[0]) ** 2, axis=-1))
    shares = np.array(emitted) / (np.sum(emitted) or 1.0)
    records = np.array(power), np.array(axis), np.array(intensity)
    return Harmonics(grids, band, field, *records, shares, doubts)
