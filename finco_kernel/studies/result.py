"""`Result`: what a study gives, with the ways to judge it and to hand it out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..definitions.settings import gas_in_focus
from ..emission.solution import Emission, Solution
from ..emission.upright import is_tilted, upright
from ..io import export, orbits
from ..pictures.scene import Scene
from ..pictures.units import UNITS
from ..rendering import handouts, printing
from ..results.notes import advise
from ..results.solution import TrajectorySolution
from ..runtime import checks
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from ..runtime.files import PathLike
from ..runtime.work import progress_if_slow
from .far_field import FarField, computed

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_STEPS = 1000  # of an orbit's path


class Result(TrajectorySolution):
    """The wavefunction and the spectrum of a study, from its trajectories alone.

    `Study.run` makes one. Each part is computed when it is first asked for, with a bar of progress
    if that is slow. `solve_quantum` gives the quantum counterpart, which shares `psi`,
    `potential_gradient`, `acceleration`, `spectrum`, `ionised_fraction` and `photoelectrons`.

    Parameters
    ----------
    study : Study
        What to compute.

    Notes
    -----
    Positions `x` are in bohr, in an array of any shape. Times are in atomic units, from 0 to the
    system's duration: `t` is one, and `times` an array. `name` is that of a process. For the atom,
    `side=-1` asks for the negative half-line, mirrored onto x > 0.

    For a real atom, x is the distance along the axis, Ψ is in bohr^(−3/2), and a(t) is that of one
    electron, on both sides. Mirroring keeps the orbital's sign, so for a p orbital `side=-1` gives
    −Ψ(−z). `whole_atom=True` gives the whole atom, with its measured cross section. The spectrum,
    the ionised fraction, the exports and the figures take their default from `study.whole_atom`.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> result = fk.preset("hydrogen-3d").run()
    >>> spectrum = result.spectrum()
    >>> print(f"{spectrum.threshold_order:.1f} to {spectrum.cutoff_order:.0f}")
    8.8 to 21
    """

    def notes(self, t: float | None = None) -> tuple[str, ...]:
        """Return what is empty, diverging or doubtful at time `t`, and what to try.

        Parameters
        ----------
        t : float, optional
            When the wavefunction is judged, in atomic units. By default it is `study.time`.

        Returns
        -------
        tuple of str
            One text for each doubt. It is empty if there is none.
        """
        return advise(self, self._time(self.study.time if t is None else t))

    def orbits(self, steps: int = 0) -> xr.Dataset:
        """Return the orbits that come back, as one labelled table.

        It has a row for each return, 64 in each period along a ridge. A real atom's glory,
        whose orbits pass beside the nucleus, is not listed. The photoelectrons have their own
        `orbits`, and a model's trajectories come from `packet` and `propagate`.

        Parameters
        ----------
        steps : int, default 0
            At how many points to give each orbit's path, up to 1000.

        Returns
        -------
        xarray.Dataset
            Against `orbit`, it has all the columns of `Returns`, with their units. With `steps`,
            it also has `path_t`, `path_q`, `path_p`, `path_action`, `path_dq` and `path_dp` against
            `orbit` and `step`. They are complex, as in `Atom.trace`, and end just before the
            nucleus. In a field that turns, the vectors also have a `component`. `to_dataframe()`
            gives a table of pandas.

        Raises
        ------
        ValueError
            If the system is no atom in a laser.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> table = fk.preset("hydrogen-3d").run().orbits()
        >>> brightest = table.isel(orbit=int(table["weight"].argmax("orbit")))
        >>> bool(brightest["time"] > brightest["birth"].real)
        True
        """
        if not (self.laser and self.laser.field):
            raise ValueError(
                "only an atom in a laser has orbits that return. For other trajectories, give the "
                "labels of packet(name, t) to propagate, or one of them to system.trace"
            )
        with progress_if_slow("The orbits"):
            study = upright(self.study) if is_tilted(self.study) else self.study
            return orbits.dataset(study, checks.integer("steps", steps, 0, MOST_STEPS))

    def far_field(self) -> FarField:
        """Return the light of the study's `setup`, as `far_field` does.

        Its atoms feel many intensities, so each is an automatic study, whatever this one selects.

        Returns
        -------
        FarField
            The harmonics of one shot behind the gas.

        Raises
        ------
        ValueError
            If the study has no `setup`, or no laser.
        """
        if self.study.setup is None or self.laser is None:
            raise ValueError("this study has no gas: use study.replace(setup=Setup(gas, waist_um))")
        return computed(self.laser, self.study.setup)

    @also_takes(WHOLE_ATOM)
    def export(
        self,
        path: PathLike,
        *,
        quantum: Solution | None = None,
        sfa: Emission | None = None,
        band_ev: tuple[float, float] | None = None,
        panel: str | None = None,
        columns: int = 1,
        units: str | None = None,
        whole_atom: bool | None = None,
        probe: complex | None = None,
        electrons: bool = False,
        steps: int = 0,
    ) -> None:
        """Write data, a figure, a web page or a film, by the suffix of the file.

        Each file carries the study that makes it again. docs/reference/formats.md lists the
        variables of the data, which include the far field of any `setup` in a linear laser.

        Parameters
        ----------
        path : str or Path
            It ends in .csv or .nc for data, .png, .svg or .pdf for a figure, .html for a page, or
            .gif for a film.
        quantum : QuantumSolution, optional
            What `solve_quantum` gives for the same system, to stand beside the result.
        sfa : StrongFieldApproximation, optional
            What `solve_sfa` gives for the same system, likewise.
        band_ev : (float, float), optional
            The band of the attosecond pulse, in eV. By default it is the study's.
        panel : str, optional
            One of the panels of `figure`, to be drawn alone. By default a figure shows the
            wavefunction above any spectrum.
        columns : {1, 2}, default 1
            The width of a panel, in columns of a journal: 3.4 or 7 inches.
        units : {"atomic", "laboratory"}, optional
            The units of the axes. By default a real atom has the laboratory's, and all else atomic.
        whole_atom : bool, optional
            Whether to show the whole atom, as for `spectrum`. By default `study.whole_atom`.
        probe : complex, optional
            The label of the one trajectory that is drawn. By default it is a typical one.
        electrons : bool, default False
            Whether to write the photoelectrons in place of Ψ and the light, as data or a figure.
        steps : int, default 0
            At how many points a .nc file holds the path of each of `orbits`.
        """
        suffix = export.check_export(path)
        if steps and (electrons or suffix != ".nc"):
            raise ValueError("steps is for the orbits in a .nc file of the light")
        if checks.flag("electrons", electrons) and panel is None:
            scene = self._as(whole_atom)._scene(quantum, sfa, band_ev, units, probe)
            handouts.write_electrons(scene, path, columns)
        elif suffix in export.DATA and panel is None:
            data = export.dataset(self._as(whole_atom), quantum, sfa, band_ev or self.study.band_ev)
            if suffix == ".nc" and self.laser and self.laser.field:
                data = data.merge(orbits.for_export(self.orbits(steps)), combine_attrs="override")
            if gas_in_focus(self.study):
                data = data.merge(self.far_field().dataset(), combine_attrs="no_conflicts")
            export.write(data, path)
        else:
            scene = self._as(whole_atom)._scene(quantum, sfa, band_ev, units, probe)
            handouts.write(scene, path, panel, columns)

    @also_takes(WHOLE_ATOM)
    def figure(
        self,
        *panels: str,
        quantum: Solution | None = None,
        sfa: Emission | None = None,
        band_ev: tuple[float, float] | None = None,
        columns: int = 1,
        units: str | None = None,
        whole_atom: bool | None = None,
        probe: complex | None = None,
    ) -> Figure:
        """Return a matplotlib figure of some panels.

        Parameters
        ----------
        *panels : str
            By default "wavefunction". The others are "manifold", "time", "orbit" and "surface".
            A laser adds "picture", "map", "spectrum", "phase", "acceleration", "ionisation",
            "time-frequency", "returns" and "attosecond". A `setup` adds "gas", "spectrometer",
            "origin" and "build-up". A field that turns has "plane", which is then the default,
            "births" and "polarisation", and no panel of Ψ or its contours. An atom in a laser has
            "electron-spectrum". A real one also has "electrons", "electron-angles" and
            "electron-births", and with a comparison "quantum-electrons" or "sfa-electrons".
        quantum : QuantumSolution, optional
            What `solve_quantum` gives for the same system, to stand beside the result.
        sfa : StrongFieldApproximation, optional
            What `solve_sfa` gives for the same system, likewise.
        band_ev : (float, float), optional
            The band of the attosecond pulse, in eV. By default it is the study's.
        columns : {1, 2}, default 1
            The width of a panel, in columns of a journal: 3.4 or 7 inches.
        units : {"atomic", "laboratory"}, optional
            The units of the axes. By default a real atom has the laboratory's, and all else atomic.
        whole_atom : bool, optional
            Whether to show the whole atom, as for `spectrum`. By default `study.whole_atom`.
        probe : complex, optional
            The label of the one trajectory that is drawn. By default it is a typical one.

        Returns
        -------
        matplotlib.figure.Figure
            The panels, in the order given.
        """
        scene = self._as(whole_atom)._scene(quantum, sfa, band_ev, units, probe)
        usual = "plane" if self.system.geometry.turning else "wavefunction"
        return handouts.figure(scene, [*panels] or [usual], columns)

    @also_takes(WHOLE_ATOM)
    def draw(
        self,
        panel: str,
        axes: Axes,
        *,
        quantum: Solution | None = None,
        sfa: Emission | None = None,
        band_ev: tuple[float, float] | None = None,
        units: str | None = None,
        whole_atom: bool | None = None,
        probe: complex | None = None,
    ) -> Axes:
        """Draw one panel into your own matplotlib axes.

        Parameters
        ----------
        panel : str
            One of the panels of `figure`.
        axes : matplotlib.axes.Axes
            Where to draw it.
        quantum : QuantumSolution, optional
            What `solve_quantum` gives for the same system, to stand beside the result.
        sfa : StrongFieldApproximation, optional
            What `solve_sfa` gives for the same system, likewise.
        band_ev : (float, float), optional
            The band of the attosecond pulse, in eV. By default it is the study's.
        units : {"atomic", "laboratory"}, optional
            The units of the axes. By default a real atom has the laboratory's, and all else atomic.
        whole_atom : bool, optional
            Whether to show the whole atom, as for `spectrum`. By default `study.whole_atom`.
        probe : complex, optional
            The label of the one trajectory that is drawn. By default it is a typical one.

        Returns
        -------
        matplotlib.axes.Axes
            The same `axes`.
        """
        from matplotlib.axes import Axes

        picture = handouts.picture(
            self._as(whole_atom)._scene(quantum, sfa, band_ev, units, probe), panel
        )
        printing.draw(checks.instance("axes", axes, Axes), picture)
        return axes

    def _as(self, whole_atom: bool | None) -> Result:
        """Return the result of the whole atom or of one electron, or for None this one."""
        return self if whole_atom is None else Result(self.study.replace(whole_atom=whole_atom))

    def _scene(
        self,
        quantum: Solution | None,
        sfa: Emission | None,
        band_ev: tuple[float, float] | None,
        units: str | None,
        probe: complex | None,
    ) -> Scene:
        usual = self.system.geometry.units
        chosen = UNITS[checks.choice("units", usual if units is None else units, UNITS)]
        label = None if probe is None else checks.points("probe", [probe], 1)[0]
        return Scene(self.study, quantum, sfa, band_ev, chosen.for_system(self.system), label)
