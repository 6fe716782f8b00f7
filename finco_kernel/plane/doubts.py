"""Where the return curves of a field that turns pass so near a caustic that the light is wrong."""

from collections import Counter

from ..definitions.smoothing import presence
from .bursts import Burst

BRIGHT = 0.25  # of the largest |Ψ(0)|, from which a return counts here
MOST_SIDEWAYS = 1.2  # |Im θ| of the direction from which a short return comes


def caustic_notes(bursts: tuple[Burst, ...]) -> tuple[str, ...]:
    """Return a note for each kind of caustic that bright returns come near."""
    sizes = [abs(burst.curve.wave * presence(burst.curve)) for burst in bursts]
    least = BRIGHT * max((size.max() for size in sizes), default=0.0)
    bright = [burst for burst, size in zip(bursts, sizes, strict=True) if size.max() > least]
    notes = []
    if any(_sideways(burst) > MOST_SIDEWAYS for burst in bright):
        notes.append(
            "The field turns so far that the slowest returns pass a caustic. The lowest harmonics "
            "of the plateau may be wrong by a decade, so check them with solve_quantum."
        )
    if any(count > 1 for count in Counter(burst.crest for burst in bright).values()):
        notes.append(
            "The two colours flatten a crest, so that its short and long returns lie on separate "
            "curves, which nearly meet. The plateau may be wrong by half a decade."
        )
    return tuple(notes)


def _sideways(burst: Burst) -> float:
    """Return the largest |Im θ| of the directions from which a burst's short returns come."""
    curve = burst.curve
    short = slice(int(curve.energy.real.argmax()) + 1)
    return float(abs(curve.across[short, 1].imag).max())
