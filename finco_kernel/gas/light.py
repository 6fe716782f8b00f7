"""All that can be asked of a far field."""

from typing import Self

from ..definitions.recording import MeasuredSpectrum
from ..runtime import checks
from ..runtime.work import progress_if_slow
from .fitting import SpectrumFit, fit
from .inside import Inside
from .refocusing import Refocused


class Light(Inside, Refocused):
    """The light of an `experiment`, computed when it is first asked for. `FarField` shows it."""

    def fit(self, recorded: MeasuredSpectrum | None = None) -> SpectrumFit[Self]:
        """Return the intensity and the gas's position that best explain a measured spectrum.

        One overall factor is free, and all else stays as it is here, the instrument too. The
        search reaches a factor of 1.45 from this intensity, and one Rayleigh length from this
        position. With a `Beam`, it is the energy that changes.

        Parameters
        ----------
        recorded : MeasuredSpectrum, optional
            By default it is that of the set-up.

        Returns
        -------
        SpectrumFit
            The two values with their errors, the best `light`, and `notes` on what the data cannot
            tell apart.
        """
        data = self.setup.recorded if recorded is None else recorded
        with progress_if_slow("The fit"):
            return fit(self, checks.instance("recorded", data, MeasuredSpectrum))  # type: ignore[arg-type]
