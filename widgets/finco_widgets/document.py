"""A study as a document: its name, its file, and the autosave of what is not yet in that."""

from __future__ import annotations

import threading
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from finco_kernel import Study

UNTITLED = "study"
AUTOSAVES = ".ipynb_checkpoints"  # a folder that Jupyter hides, and repositories ignore
PREFIX = "finco-autosave-"
KEY_LENGTH = 8  # of the random part of an autosave's name, after which the document's stands
DELAY_S = 0.2  # edits within this time share one write
LONGEST_NAME = 100  # bytes


def work_in(study: Study) -> Study:
    """Return a study without its time and its band, which say only where one is looking."""
    return study.replace(time=0.0, band_ev=None)


def checked_name(name: str) -> str:
    """Return a document's name, whose file is in the notebook's folder and never anywhere else."""
    stem = name.strip().removesuffix(".json")
    plain = stem.isprintable() and not any(mark in stem for mark in '/\\:*?"<>|')
    if not stem or stem.startswith(".") or not plain or len(stem.encode()) > LONGEST_NAME:
        raise ValueError(f"A name must be short and plain, such as argon-2, and not {name!r}.")
    return stem


class Autosave(NamedTuple):
    """A file of unsaved work."""

    path: Path
    time: float

    @property
    def name(self) -> str:
        """That of its document."""
        return self.path.stem[len(PREFIX) + KEY_LENGTH + 1 :] or UNTITLED


def autosaves(folder: Path) -> list[Autosave]:
    """Return the unsaved work of any explorer in a folder, the newest first."""
    found = []
    for path in (folder / AUTOSAVES).glob(f"{PREFIX}*.json"):
        with suppress(OSError):  # its explorer may have just removed it
            found.append(Autosave(path, path.stat().st_mtime))
    return sorted(found, key=lambda autosave: -autosave.time)


class Document:
    """One for each study that is opened. Undo brings back the one before, with its own file.

    `kept` is the study as it was opened or last saved. Work that was restored has none.
    """

    def __init__(self, name: str, kept: Study | None, folder: Path, example: bool = False) -> None:
        self.name, self.kept, self.folder = name, kept, folder
        self.example = name if example else ""  # the preset that it was opened as
        self.trouble = ""  # why the last autosave failed
        self._own: dict[str, bytes] = {}  # its files, and what it last saw in each
        self._key = uuid.uuid4().hex[:KEY_LENGTH]
        self._unsaved: Study | None = None
        self._written: Path | None = None
        self._writing = threading.Lock()
        self._due = False

    @property
    def path(self) -> Path:
        """The file that it is saved to."""
        return self.folder / f"{self.name}.json"

    def own(self, content: bytes) -> None:
        """Take the file for this document's own, for as long as it has this content."""
        self._own[self.name] = content

    def disown(self) -> None:
        """Have it ask before it replaces any file."""
        self._own.clear()

    @property
    def has_file(self) -> bool:
        """Whether it was read from its file, or has been saved there."""
        return self.name in self._own

    @property
    def would_replace(self) -> bool:
        """Whether saving would destroy what it has neither read nor written."""
        path = self.path
        return path.exists() and (not self.has_file or path.read_bytes() != self._own[self.name])

    def save(self, study: Study) -> None:
        """Write the study to its file, whatever is there."""
        study.save(self.path)
        self.own(self.path.read_bytes())
        self.example = self.example if self.kept and work_in(self.kept) == work_in(study) else ""
        self.kept = study

    @property
    def autosave(self) -> Path:
        """The file of its unsaved work."""
        return self.folder / AUTOSAVES / f"{PREFIX}{self._key}-{self.name}.json"

    def protect(self, unsaved: Study | None) -> None:
        """See that the autosave soon holds this study, or is gone if there is none."""
        is_there = self._written == self.autosave and self.autosave.exists()
        if unsaved is self._unsaved and (is_there or unsaved is None or self.trouble):
            return
        self._unsaved = unsaved
        if not self._due:
            self._due = True
            threading.Timer(DELAY_S, self.flush).start()

    def flush(self) -> None:
        """Bring the autosave up to date now."""
        with self._writing:
            if not self._due:
                return
            self._due = False
            study, path, former = self._unsaved, self.autosave, self._written
            try:
                if study:
                    path.parent.mkdir(exist_ok=True)
                    study.save(path)
                self._written = path if study else None
                if former and former != self._written:
                    former.unlink(missing_ok=True)
                self.trouble = ""
            except (OSError, ValueError) as error:
                self.trouble = f"Autosave failed, so use Save or Download: {error}"
