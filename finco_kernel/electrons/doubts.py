"""Where the orbits' photoelectrons are not to be trusted. See benchmarks/electrons.py."""

from ..atoms.atom import Atom
from ..atoms.validity import laser_warnings
from ..definitions.note import SPECTRUM, Note, remark
from ..pulses.drift import drift_in
from ..pulses.laser import Laser
from .source import Shares

ELECTRONS = "electrons"
MOST_LOST = 0.02  # of the births
MOST_UNRESOLVED = 0.05  # of what the core has lost
BALANCE = 0.55, 1.45  # the orbits' whole probability, over what the core has lost
HEAVY = 15  # the nuclear charge from which a core scatters slow electrons strongly
KELDYSH = 1.3  # from which resonances show among the slow electrons
ROUND = 0.5  # the `roundness` from which no electron comes back, whatever its core


def abrupt_end(laser: Laser) -> tuple[str, ...]:
    """Return a note if a laser stops abruptly, which moves every electron."""
    if drift_in(laser).gentle:
        return ()
    text = (
        "This laser stops abruptly, and leaves each electron with the velocity of its quiver, "
        'which shifts the whole picture. Use a pulse, or the "trapezoid" envelope.'
    )
    return (remark(text, ELECTRONS),)


def _of_laser(atom: Atom) -> list[str]:
    """Return the warnings on a laser, but for those on its light alone."""
    assert atom.laser
    notes = map(Note.of, laser_warnings(atom.laser, atom.ip))
    return [str(note) for note in notes if note.about != (SPECTRUM,)]


def from_selection(atom: Atom) -> tuple[str, ...]:
    """Return the notes on the one-dimensional atom, whose electrons come from the selected Ψ."""
    text = (
        "These electrons come from Ψ as it is selected. It lacks those that keep bouncing, and "
        "those of faint crests. So slow ones may be 30% off, and a faint plateau may be missing."
    )
    return *(Note(each, (ELECTRONS,)) for each in _of_laser(atom)), remark(text, ELECTRONS)


def doubts(atom: Atom, shares: Shares, lost: float, any_selected: bool) -> tuple[str, ...]:
    """Return the notes on a real atom, whose orbits have these `shares` in all."""
    assert atom.laser and atom.species
    laser, total = atom.laser, shares.free + shares.bound + shares.unresolved
    grave = _of_laser(atom)
    if not any_selected:
        grave.append("No orbit is selected. Switch on a kind of orbit, or a process.")
    if lost > MOST_LOST:
        grave.append(f"No orbit was found for {lost:.0%} of the births, so the picture lacks them.")
    if shares.unresolved > MOST_UNRESOLVED * shares.core_loss:
        grave.append(
            f"{shares.unresolved / total:.0%} of the electrons scatter too often to be followed, "
            "and the picture lacks them. A higher resolution follows more."
        )
    if not BALANCE[0] * shares.core_loss <= total <= BALANCE[1] * shares.core_loss:
        grave.append(
            f"The orbits carry {total / shares.core_loss:.2g} times what the core has lost, so the "
            "yield is doubtful. Compare with the solver."
        )

    mild = []
    comes_back = drift_in(laser).roundness < ROUND or laser.other_colours
    if comes_back and atom.species.charge > HEAVY:
        mild.append(
            "A heavy core scatters slow electrons in a way that orbits catch only in part, so the "
            "picture may be 30 to 60% off, fringe by fringe. Its energy spectrum holds."
        )
    if laser.turns and atom.species.angular:
        mild.append(
            "The attoclock's angle of a p shell may be 3° off, most of all in a heavy atom."
        )
    if comes_back and (keldysh := laser.keldysh_for(atom.ip)) > KELDYSH:
        mild.append(
            f"At a Keldysh parameter of {keldysh:.2g}, excited states shape the slow electrons' "
            "fringes, and the picture may be 40% off or more."
        )
    return (
        *(Note(text, (ELECTRONS,)) for text in grave),
        *(remark(text, ELECTRONS) for text in mild),
        *abrupt_end(laser),
    )
