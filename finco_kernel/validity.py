"""Where the method is out of its range."""

from .laser import Laser


class RangeWarning(UserWarning):
    """A laser lies where the trajectories are not to be trusted."""


def laser_warnings(laser: Laser) -> tuple[str, ...]:
    """Return the reasons to doubt a result for this laser."""
    notes = []
    if laser.keldysh > 2.5:
        notes.append(
            f"The Keldysh parameter is {laser.keldysh:.1f}, far into the multiphoton regime."
        )
    if laser.field * (1 + laser.second) > 0.08:
        notes.append("The field is near barrier suppression.")
    return tuple(notes)
