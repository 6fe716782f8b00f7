"""The account of how a measured pulse was read."""

import warnings
from dataclasses import dataclass, field

from ..runtime import checks


class PulseNotice(UserWarning):
    """The warning that something was taken off a measured pulse, or was assumed of its file.

    `Laser.from_file` and `Laser.from_samples` give it. The same sentences stay in
    `laser.reading.notices`. Once you have read them, silence it with
    `warnings.simplefilter("ignore", fk.PulseNotice)`.
    """


@dataclass(frozen=True, repr=False)
class Reading:
    """How a measured pulse was read, and what came out. Print `laser.reading` to see all of it.

    Attributes
    ----------
    source : str
        The file's name, or "" for samples.
    columns : tuple of str
        The file's columns, as the argument `columns` of `Laser.from_file` would name them.
    conventions : tuple of str
        The sign of the phase, and what else a file seldom says.
    notices : tuple of str
        What was taken off or assumed. These also make a `PulseNotice`.
    doubts : tuple of str
        What the duration hangs on. Each is also a `RangeWarning`, and a note of every result.
    wavelength_nm : float
        The wavelength of the fundamental's mean frequency, in nm.
    fwhm_fs : float
        The full width at half maximum of the fundamental's intensity, in fs.
    transform_limit_fs : float
        The width that the same spectrum would give with a flat phase, in fs.
    """

    source: str = ""
    columns: tuple[str, ...] = ()
    conventions: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    wavelength_nm: float = 0.0
    fwhm_fs: float = 0.0
    transform_limit_fs: float = 0.0

    def __post_init__(self) -> None:
        checks.instance("source", self.source, str)
        for name in "columns", "conventions", "notices", "doubts":
            checks.store(self, **{name: checks.members(name, getattr(self, name))})
        for name in "wavelength_nm", "fwhm_fs", "transform_limit_fs":
            checks.store(self, **{name: checks.number(name, getattr(self, name))})

    @property
    def summary(self) -> str:
        """One line of text with the wavelength in nm, and the two durations in fs."""
        return (
            f"{self.wavelength_nm:.1f} nm, {self.fwhm_fs:.4g} fs (FWHM), "
            f"transform limit {self.transform_limit_fs:.4g} fs"
        )

    def __repr__(self) -> str:
        lines = [f"{self.source or 'Samples'}: {self.summary}"]
        if self.columns:
            lines.append(f"Columns: {' '.join(self.columns)}")
        doubts = (f"Doubt: {doubt}" for doubt in self.doubts)
        return "\n".join([*lines, *self.conventions, *self.notices, *doubts])

    def tell(self, stacklevel: int) -> None:
        """Warn of the notices, if there are any, as one `PulseNotice`.

        Parameters
        ----------
        stacklevel : int
            Which caller the warning points to, as in `warnings.warn`.
        """
        if self.notices:
            named = f"{self.source}: " if self.source else ""
            warnings.warn(named + " ".join(self.notices), PulseNotice, stacklevel=stacklevel + 1)


@dataclass
class Log:
    """The sentences of a `Reading`, while it is being made."""

    conventions: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
