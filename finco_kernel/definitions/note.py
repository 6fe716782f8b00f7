"""A doubt about a result."""

from typing import Self

WAVEFUNCTION = "wavefunction"
SPECTRUM = "spectrum"
CURVES = WAVEFUNCTION, SPECTRUM


class Note(str):
    """Its text, the curves that it is `about`, and whether it is `grave`: they are likely wrong."""

    about: tuple[str, ...]
    grave: bool

    def __new__(cls, text: str, about: tuple[str, ...] = CURVES, grave: bool = True) -> Self:
        note = super().__new__(cls, text)
        note.about, note.grave = about, grave
        return note

    @classmethod
    def of(cls, text: str) -> "Note":
        """Return any text as a note. One that says no more of itself is grave, for both curves."""
        return text if isinstance(text, Note) else cls(text)


def remark(text: str, *about: str) -> Note:
    """Return a note that is no cause for alarm. By default it is about both curves."""
    return Note(text, about or CURVES, grave=False)
