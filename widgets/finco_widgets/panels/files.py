"""The document on its way to and from files, and Undo and Redo."""

from itertools import count
from pathlib import Path

from markupsafe import Markup

import finco_kernel as fk
from finco_kernel.explorer_api import checks, dumps, loads

from ..controller import Controller, Question
from ..document import UNTITLED, Document, checked_name
from ..markup import button, calls, entry, join, labelled, menu, select, tag
from ..state import State
from .base import Panel
from .recovery import described, look_for_work, restore

MOST_LISTED = 12


class Files(Panel):
    """Studies are kept beside the notebook, or pass through the browser."""

    name = "files"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._listed: list[str] = []

    def html(self, state: State) -> Markup:
        history, visiting = self.controller.history, self.controller.home is not None
        cannot_undo, cannot_redo = not (history.past or visiting), not history.future
        return join(
            self._menu(state),
            button("Undo", self.on_undo, data_repeats=True, disabled=cannot_undo, title="Ctrl+Z"),
            button(
                "Redo", self.on_redo, data_repeats=True, disabled=cannot_redo, title="Ctrl+Shift+Z"
            ),
        )

    def _menu(self, state: State) -> Markup:
        document = state.document
        example = "" if state.unsaved else document.example
        names = {"": "choose…"} | {name: name for name in fk.PRESETS}
        upload = tag("input", type="file", accept=".json", **calls(self.on_upload))
        status = "has unsaved changes" if state.unsaved else "has no unsaved changes"
        label = join("File: ", tag("b", document.name), tag("i", " ●", hidden=not state.unsaved))
        return menu(
            label,
            "Open and save",
            labelled("Example", select(names, example, self.on_preset)),
            tag("hr"),
            labelled("Name", entry(document.name, self.on_name, kind="wide")),
            button("Save beside the notebook", self.on_save, kind="closes", title="Ctrl+S"),
            tag("button", **calls(self.on_keep), hidden=True),
            button("Download", self.on_download, kind="closes"),
            tag("hr"),
            tag("label.upload", "Open from this computer…", upload),
            tag(
                "p",
                "Beside this notebook:" if self._listed else "No study is beside this notebook.",
            ),
            *(button(name, self.on_open, name, kind="closes") for name in self._listed),
            tag("p", "Unsaved work:", hidden=not self.controller.unsaved_work),
            *(
                button(described(each), self.on_restore, each.path.name, kind="closes")
                for each in self.controller.unsaved_work
            ),
            title=f"{document.name} {status}",
            **calls(self.on_list),
        )

    def on_undo(self) -> None:
        self.controller.undo()

    def on_redo(self) -> None:
        self.controller.redo()

    def on_preset(self, name: str) -> None:
        if name:
            self.controller.open_example(name)

    def on_list(self) -> None:
        found = [path for path in self.controller.folder.glob("*.json") if path.is_file()]
        found.sort(key=lambda path: -path.stat().st_mtime)
        self._listed = [path.name for path in found[:MOST_LISTED]]
        look_for_work(self.controller)

    def on_restore(self, name: str) -> None:
        restore(self.controller, name)

    def on_name(self, name: str) -> None:
        self.state.document.name = checked_name(name)

    def on_open(self, name: str) -> None:
        def opened(found: tuple[fk.Study, bytes]) -> None:
            study, content = found
            document = Document(path.stem, study, path.parent)
            document.own(content)
            self.controller.open(study, document)

        path = self.controller.folder / Path(name).name
        self.controller.command("Opening", _read, path, then=opened, any_study=True)

    def on_upload(self, name: str, content: bytes | None = None) -> None:
        def opened(study: fk.Study) -> None:
            try:
                stem = checked_name(name)
            except ValueError:
                stem = UNTITLED
            self.controller.open(study, Document(stem, study, self.controller.folder))

        if content is None:
            raise ValueError(f"{name} is too large to upload. Put it beside the notebook instead.")
        self.controller.command("Opening", loads, content, name, then=opened, any_study=True)

    def on_save(self) -> None:
        self._save(self.state)

    def on_keep(self) -> None:
        """Ctrl+S saves the notebook, and with it any edits to the study, or to one that waits."""
        for state in filter(None, (self.controller.home, self.state)):
            document = state.document
            if state.unsaved or (document.has_file and state.study != document.kept):
                self._save(state)

    def _save(self, state: State) -> None:
        """Save a study to its document's file. Another's is replaced only after a yes."""
        document, path = state.document, state.document.path

        def save(name: str) -> None:
            is_on_show = self.state.document is document
            document.name = name
            document.save(self.state.study if is_on_show else state.study)
            document.protect(None)
            self.controller.notice = f"Saved {document.path.name} beside the notebook."

        def save_apart() -> None:
            names = (f"{path.stem}-{k}" for k in count(2))
            save(next(name for name in names if not path.with_stem(name).exists()))

        if not document.would_replace:
            return save(document.name)
        whose = (
            "has changed since you opened or saved it" if document.has_file else "exists already"
        )
        answers = {"Keep both": save_apart, "Replace it": lambda: save(path.stem)}
        self.controller.question = Question(f"Not saved: {path.name} {whose}.", answers)

    def on_download(self) -> None:
        self.controller.download(self.state.document.path.name, dumps(self.state.study).encode())


def _read(path: Path) -> tuple[fk.Study, bytes]:
    with path.open("rb") as file:
        content = file.read(checks.MAX_FILE_BYTES + 1)
    return loads(content, path.name), content
