"""Where the returns of a field that turns are too faint, or too near a caustic, to be right."""

from itertools import groupby, permutations

from ..definitions.smoothing import presence
from .turning import Found, PlaneCurve

# Of a curve's largest |Ψ(0)|
BRIGHT = 0.25  # over that of the brightest curve, from which it counts for the slow returns
VISIBLE = 0.1  # over that of the brightest, or of its crest's other curve, from which it is seen
MOST_SIDEWAYS = 1.2  # |Im θ| of the direction from which a short return comes
MOST_SUPPRESSION = 5.0  # the yield is then 5e-5 of that in a linear field

NO_RETURNS = (
    "No electron returns to the nucleus in this field, so there is no plateau. Whatever light is "
    "left above Ip needs the quantum solution."
)


def return_notes(found: Found) -> tuple[str, ...]:
    """Return the reasons to doubt the returns that were found."""
    if not found.curves:
        return (NO_RETURNS,)
    if found.suppression > MOST_SUPPRESSION:
        return (
            "The field turns so far that next to no electron returns. The faint light that is left "
            "may be wrong by decades, so check it with the quantum solution.",
        )
    return _caustic_notes(found.curves)


def _caustic_notes(curves: tuple[PlaneCurve, ...]) -> tuple[str, ...]:
    """Return a note for each kind of caustic that bright returns come near."""
    size = {curve: abs(curve.wave * presence(curve)).max() for curve in curves}
    brightest = max(size.values(), default=0.0)
    notes = []
    if any(size[b] > BRIGHT * brightest and _sideways(b) > MOST_SIDEWAYS for b in curves):
        notes.append(
            "The field turns so far that the slowest returns pass a caustic. The lowest harmonics "
            "of the plateau may be wrong by a decade, so check them with the quantum solution."
        )
    by_crest = groupby(curves, key=lambda curve: curve.crest)
    if any(_has_two_curves([size[curve] for curve in own], brightest) for _, own in by_crest):
        notes.append(
            "The two colours flatten a crest, so that its short and long returns lie on separate "
            "curves, which nearly meet. The plateau may be wrong by half a decade."
        )
    return tuple(notes)


def _has_two_curves(sizes: list[float], brightest: float) -> bool:
    """Return whether one of a crest's curves is visible, and another is visible beside it."""
    return any(
        one > VISIBLE * brightest and other > VISIBLE * one for one, other in permutations(sizes, 2)
    )


def _sideways(curve: PlaneCurve) -> float:
    """Return the largest |Im θ| of the directions from which a curve's short returns come."""
    short = slice(int(curve.energy.real.argmax()) + 1)
    return float(abs(curve.heading[short].imag).max())
