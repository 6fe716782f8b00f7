"""`Study`: the settings, with the ways to make, run and save them."""

from __future__ import annotations

import dataclasses

from ..atoms.atom import AnyAtom, Atom, system_of
from ..definitions.settings import Settings
from ..definitions.system import System
from ..io import storage
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.checks import RangeWarning
from ..runtime.files import PathLike, content_of
from ..runtime.work import progress_if_slow
from .following import follow
from .result import Result


class Study(Settings):
    __doc__ = Settings.__doc__

    @classmethod
    def automatic(cls, source: Laser | System, *, atom: AnyAtom = None) -> Study:
        """Return a study of a laser or a model that needs no manual selection.

        Parameters
        ----------
        source : Laser, Atom or Model
            The laser that drives `atom`, or a whole system.
        atom : str or Species or sequence of float, optional
            With a laser: "H", "He", "Ne", "Ar", "Kr", "Xe", "Ar-Tong-Lin", a `Species`, or its six
            coefficients. By default it is the paper's one-dimensional atom.

        Returns
        -------
        Study
            Its processes and other settings are chosen already. `replace` changes them.

        Warns
        -----
        RangeWarning
            If the laser is outside the range of the method.

        Examples
        --------
        >>> import finco_kernel as fk
        >>> laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
        >>> study = fk.Study.automatic(laser, atom="H")
        >>> print(f"{study.run().spectrum().cutoff_order:.0f}")
        21
        """
        system = system_of(source, atom)
        if not isinstance(system, System):
            raise ValueError(f"an automatic study needs a Laser or a Model, got {source!r}")
        with progress_if_slow("Finding the processes"):
            study = cls(**system.automatic_settings())
            doubts = study.system.doubts()
        for doubt in doubts:
            checks.warn(doubt, RangeWarning)
        return study

    def follow(self, laser: Laser) -> Study:
        """Return the study in another laser, with each process on the same part of its ridge.

        A ridge is the curve of labels that leave the atom at one crest of the field. On the paper's
        manifold the regions become bands along the new ridge, and the loop count changes as the
        crest moves. On the dressed one, each new burst takes the choices of the old burst that lay
        as far from the pulse's peak. Overrules are dropped. No quantum result is consulted.

        Parameters
        ----------
        laser : Laser
            The new laser.

        Returns
        -------
        Study
            Its `time` is the same number of periods, or the end of the laser if that is sooner.

        Raises
        ------
        ValueError
            If the study is not of an atom in a laser.
        """
        if not isinstance(self.system, Atom):
            raise ValueError("only a study of an atom in a laser can follow another laser")
        atom = dataclasses.replace(self.system, laser=checks.instance("laser", laser, Laser))
        return follow(self, atom).study

    def run(self) -> Result:
        """Return the result. Each of its parts is computed when first asked for, and cached.

        Returns
        -------
        Result
            The wavefunction and the spectrum. Nothing has been computed yet.
        """
        return Result(self)

    def save(self, path: PathLike) -> None:
        """Write the study as JSON, which `load` reads back.

        A file that is there already is replaced only once the new one is complete.

        Parameters
        ----------
        path : str or Path
            The file to write.
        """
        storage.save(self, path)


def load(path: PathLike) -> Study:
    """Read a study from a file that `Study.save` or the explorer has written.

    Parameters
    ----------
    path : str or Path
        The JSON file.

    Returns
    -------
    Study
        It is equal to the one that was saved.

    Raises
    ------
    ValueError
        If the content is not a study. The message names the file, the field and the cause.

    Examples
    --------
    >>> import tempfile
    >>> import finco_kernel as fk
    >>> study = fk.preset("paper-hhg")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     study.save(f"{folder}/study.json")
    ...     fk.load(f"{folder}/study.json") == study
    True
    """
    return loads(content_of(path), str(path))


def loads(content: str | bytes, name: str = "the study") -> Study:
    """Return the study in the `content` of a file, which errors call `name`."""
    return storage.decode(Study, content, name)
