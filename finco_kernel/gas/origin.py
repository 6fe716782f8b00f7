"""Where in the gas some of the light was made.

The field U is a sum of terms u, one for each ring of atoms. So |U|² = Σ Re(u Ū) shares the photons
out among the rings, and a ring that is out of phase with the rest has a negative share.
"""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from ..units import INTENSITY_W_CM2, MICROMETRE, MILLIMETRE
from .experiment import Experiment
from .hankel import applied
from .harmonics import Harmonics, coupling, propagator


@dataclass(frozen=True, repr=False, eq=False)
class Origin:
    """The photons that each ring of gas gives.

    Attributes
    ----------
    z_mm, radius_um : ndarray
        The positions of the slices after the focus, and the radii of the rings.
    photons : ndarray, shape (slices, rings)
        Each ring's share. They add up to the photons that leave.
    per_atom : ndarray, shape (slices, rings)
        The same, for each atom in the ring.
    intensity_w_cm2 : ndarray, shape (slices, rings)
        The fundamental's peak intensity there.
    """

    z_mm: Array
    radius_um: Array
    photons: Array
    per_atom: Array
    intensity_w_cm2: Array

    def __repr__(self) -> str:
        return (
            f"Origin(round z = {self.mean(self.z_mm[:, None]):.3g} mm, "
            f"{self.mean(self.radius_um):.3g} µm from the axis)"
        )

    def mean(self, values: Array) -> float:
        """Return the mean of some values over the rings that add to the light.

        Parameters
        ----------
        values : ndarray
            It broadcasts to the shape of `photons`.
        """
        weights = np.maximum(self.photons, 0) + np.finfo(float).tiny
        return float(np.sum(values * weights) / weights.sum())


def origin(experiment: Experiment, run: Harmonics, weights: Array) -> Origin:
    """Return the origin of Σ weights(q, Ω) |U|² 2πq dq."""
    grids, gas = run.grids, experiment.setup.gas
    q = grids.far.q
    transform = grids.source.forward(q)
    # Ū is carried back to each slice, which costs less than carrying each ring's u to the exit.
    seen = weights * grids.far.q_areas[:, None] * run.field.conj() * coupling(run.band)
    counted = np.flatnonzero(seen.any(axis=0))  # the photon energies that have any weight
    seen, photon = seen[:, counted], run.band.photon[counted]
    refraction = experiment.refraction(run.band)[counted]
    ahead = gas.column(experiment.exit) - gas.column(grids.z)  # ∫ N dz from each slice to the exit
    per_column = []
    for k, (_, spectra) in enumerate(experiment.slices(grids)):
        carried = seen * propagator(q, photon, experiment.exit - grids.z[k])
        at_radii = applied(transform.T, carried * np.exp(1j * refraction * ahead[k]))
        per_column.append(np.sum(at_radii * spectra[:, counted], axis=1).real)
    return Origin(
        z_mm=grids.z / MILLIMETRE,
        radius_um=grids.source.rho / MICROMETRE,
        photons=np.array(per_column) * grids.columns[:, None],
        per_atom=np.array(per_column) / grids.source.areas,
        intensity_w_cm2=run.intensity * INTENSITY_W_CM2,
    )
