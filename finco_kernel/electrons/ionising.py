"""What gives each of the three methods its `photoelectrons`."""

from ..definitions.system import System
from ..runtime import checks
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from .photoelectrons import Photoelectrons, announced
from .source import Source


class Ionising:
    """A method whose `system` may be an atom in a laser."""

    system: System

    @also_takes(WHOLE_ATOM)
    def photoelectrons(self, *, whole_atom: bool = False) -> Photoelectrons:
        """Return the electrons that the pulse sets free, against their final momentum.

        Parameters
        ----------
        whole_atom : bool, default False
            Whether they are the whole real atom's, in place of one electron's.

        Returns
        -------
        Photoelectrons
            It has `density`, `amplitude`, `spectrum` and the attoclock's angle. If the solver will
            take over ten seconds for them, the estimate is printed at once.

        Raises
        ------
        ValueError
            If the system is no atom in a laser, or the pulse is too long for the solver.
        """
        return announced(quietly(self, checks.flag("whole_atom", whole_atom)))

    def _electron_source(self, whole: bool) -> Source:
        raise ValueError(f"photoelectrons need an atom in a laser, got {self.system!r}")


def quietly(method: object, whole: bool) -> Photoelectrons:
    """Return a method's photoelectrons, for a caller who tells of the time that they take."""
    return Photoelectrons(
        [(1.0, checks.instance("the method", method, Ionising)._electron_source(whole))]
    )
