"""The classical three-step model, for any linear laser."""

from ..pulses.free import ClassicalReturns, first_returns
from ..pulses.laser import Laser
from ..runtime import checks


def classical_returns(laser: Laser) -> ClassicalReturns:
    """Return the first returns of the classical three-step model.

    An electron is born at rest at the nucleus, and then feels only the laser's force::

        d²x/dt² = f(t),        x = dx/dt = 0 at the birth.

    Electrons are born all through the pulse, and each is followed for 1.2 periods.

    Parameters
    ----------
    laser : Laser
        A linearly polarised field.

    Returns
    -------
    ClassicalReturns
        The `birth`, `time` and kinetic `energy` of each return, in atomic units.

    Raises
    ------
    ValueError
        If the field turns.

    Examples
    --------
    The fastest electron returns with 3.17 times the ponderomotive energy.

    >>> import finco_kernel as fk
    >>> laser = fk.Laser(0.05, 0.05)
    >>> print(f"{fk.classical_returns(laser).energy.max() / laser.ponderomotive:.2f}")
    3.17
    """
    return first_returns(checks.instance("laser", laser, Laser).upright("a classical return"))
