"""`far_field`, and the result that it returns."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..atoms.atom import Atom
from ..definitions.beam import Beam
from ..definitions.gas import Gas, Setup
from ..definitions.instrument import Instrument
from ..definitions.recording import MeasuredSpectrum
from ..definitions.settings import Settings
from ..gas.atoms import experiment_of
from ..gas.dataset import dataset
from ..gas.light import Light
from ..gas.notes import notes
from ..io import export, storage
from ..pictures.catalogue import gas_pictures
from ..pulses.laser import Laser
from ..rendering import printing
from ..runtime import checks
from ..runtime.deprecation import CROSS_SECTION, also_takes
from ..runtime.files import PathLike, replacing

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@also_takes(CROSS_SECTION)
def far_field(
    laser: Laser,
    gas: Gas,
    waist_um: float | None = None,
    *,
    beam: Beam | None = None,
    instrument: Instrument | None = None,
    cross_section: str = "measured",
    reshaping: bool = True,
    method: str = "trajectories",
    resolution: float = 1.0,
) -> FarField:
    """Return the harmonics of one shot of a focused laser through a gas.

    The atoms are computed at a ladder of intensities, and their light is added up with its phases,
    through the gas's absorption and dispersion. It leaves the gas at z = L with the field::

        U(q, Ω) = (2πi / Ωc) ∫ dz N exp(iφ) ∫ 2πρ dρ J₀(qρ) ã(ρ, z, Ω),
        φ = ∫ k (n − 1) dz′ − q² (L − z) / 2k,   with z′ from z to L.

    Here ã is the Fourier transform of one atom's a(t), N the density, n the refractive index,
    k = Ω/c, and q/k the angle from the axis. docs/method/gas.md has the rest. Long work shows a
    bar, and Ctrl+C stops it.

    Parameters
    ----------
    laser : Laser
        The pulse on the axis at the focus, as it would be in vacuum. It is linearly polarised.
        With a `beam`, its own intensity does not count.
    gas : Gas
        What it goes through.
    waist_um : float, optional
        The radius of a Gaussian focus, at which the intensity is 1/e² of the peak, in µm.
    beam : Beam, optional
        In its place, the pulse's energy, its diameter, the iris and the lens.
    instrument : Instrument, optional
        What the light is seen through. By default all of it is counted.
    cross_section : {"measured", "model"}, default "measured"
        That with which the electrons recombine: the measured one, or the model potential's own.
        Both electrons of the orbital count either way.
    reshaping : bool, default True
        Whether the plasma and the Kerr effect reshape the laser. Without it the beam keeps its
        shape, which is quicker, and a note says if that is not enough.
    method : {"trajectories", "quantum", "sfa"}, default "trajectories"
        What computes the single atoms.
    resolution : float, default 1
        The density of the grids along and across the beam; 2 doubles each.

    Returns
    -------
    FarField
        The photons against their energy and their angle.

    Warns
    -----
    RangeWarning
        If the result is likely wrong. `FarField.notes` gives all doubts, and checks the grids too.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(800, 1.4e14, cycles=12, envelope="sin2")
    >>> cell = fk.Gas("Ar", pressure_mbar=20, length_mm=2, position_mm=3)
    >>> light = fk.far_field(laser, cell, waist_um=50)
    >>> print(f"{light.photons(21, within_mrad=5) / 1e6:.0f} million")
    13 million
    """
    setup = Setup(
        gas,
        waist_um,
        beam=beam,
        instrument=instrument,
        cross_section=cross_section,
        reshaping=reshaping,
        method=method,
        resolution=resolution,
    )
    return computed(laser, setup)


def computed(laser: Laser, setup: Setup) -> FarField:
    """Return the far field of a set-up, having warned of its grave doubts."""
    light = FarField(experiment_of(laser, setup))
    for note in notes(light, check_grids=False):
        if note.grave:
            checks.warn(note)
    return light


class FarField(Light):
    """The light of one shot behind a gas, as `far_field` returns it.

    Each method that takes `orders` returns an array of their shape. A harmonic's band reaches half
    way to the next: one order from an odd harmonic of one colour, and else half an order. It must
    lie above the atom's ionisation potential, and one far past the cutoff is dark.

    Parameters
    ----------
    experiment : Experiment
        The laser, the set-up and its atoms. `far_field` and `Result.far_field` make it for you.

    Attributes
    ----------
    laser : Laser
        The pulse on the axis at the focus, as it would be in vacuum.
    setup : Setup
        The gas, the waist and the other choices. `study.replace(setup=light.setup)` keeps them.
    """

    def __repr__(self) -> str:
        return (
            f"FarField({self.setup.gas!r} in {self.laser.brief}; "
            f"{self.pulse_energy_nj():.2g} nJ from {self.laser_energy_mj:.2g} mJ, "
            f"to order {self.order[-1]:.0f})"
        )

    def notes(self) -> tuple[str, ...]:
        """Return what is doubtful, the gravest first. Atoms count by how much they emit.

        Returns
        -------
        tuple of str
            One text for each doubt. It is empty if there is none.
        """
        return notes(self)

    def dataset(self) -> xr.Dataset:
        """Return the harmonics, the spectrum, the image and the build-up, each with its unit.

        Returns
        -------
        xarray.Dataset
            Against `harmonic`: `photons`, `photons_error`, `divergence`, `pulse_energy`,
            `efficiency`, `absorption_length`, `coherence_length` and the photons of each of
            `kinds`, such as `short_photons`. Also `photon_spectrum` against `photon_energy`,
            `image` against that and `angle`, and `build_up` against `harmonic` and `z`.
        """
        return dataset(self)

    def figure(
        self,
        *panels: str,
        order: float | None = None,
        columns: int = 1,
        recorded: MeasuredSpectrum | None = None,
    ) -> Figure:
        """Return a matplotlib figure.

        Parameters
        ----------
        *panels : {"gas", "spectrometer", "origin", "build-up", "counts", "counts-nm"}
            By default the first four, or with a measured spectrum the counts alone.
        order : float, optional
            The harmonic that they follow. By default it is one in the middle of the plateau.
        columns : {1, 2}, default 1
            The width of each panel, in columns of a journal.
        recorded : MeasuredSpectrum, optional
            It is laid over the counts, with one free factor. By default it is the set-up's.

        Returns
        -------
        matplotlib.figure.Figure
            The panels, in the order given.
        """
        light = self.varied(setup=self.setup.replace(recorded=recorded)) if recorded else self
        known = gas_pictures(light, order)
        names = panels or (["counts"] if light.setup.recorded else list(known)[:4])
        drawn = [known[checks.choice("panel", name, known)]() for name in names]
        per_row = 2 if checks.choice("columns", columns, printing.SIZES) == 1 else 1
        return printing.figure_of(drawn, per_row, columns)

    def export(self, path: PathLike) -> None:
        """Write the `dataset` or the `figure`, with the study that makes it again.

        Parameters
        ----------
        path : str or Path
            It ends in .nc, .csv, .png, .svg or .pdf. A CSV file has no room for the image.
        """
        checks.choice(
            f"the suffix of {path}", Path(path).suffix.lower(), (*export.DATA, *export.FIGURES)
        )
        suffix = export.check_export(path)
        atom = Atom(self.laser, atom=self.setup.gas.atom)
        study = Settings(**atom.automatic_settings(), setup=self.setup)
        if suffix in export.DATA:
            data = self.dataset().assign_attrs(study=storage.dumps(study, compact=True))
            export.write(data, path)
        else:
            with replacing(path) as temporary:
                printing.save(self.figure(), temporary, suffix[1:], about=export.provenance(study))
