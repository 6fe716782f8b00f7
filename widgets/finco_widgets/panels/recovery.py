"""Autosave, and the offer of work that was left unsaved: here, or by an earlier explorer."""

import time
from pathlib import Path
from weakref import WeakKeyDictionary

from markupsafe import Markup

import finco_kernel as fk

from ..controller import Controller
from ..document import Autosave, Document, autosaves
from ..markup import button, join, tag
from ..state import State
from .base import Panel

LATER = "Not now. It stays in the File menu"
# Where each of this kernel's explorers is. One left on a page that was reloaded never says so.
_pages: WeakKeyDictionary[Controller, set[str]] = WeakKeyDictionary()


class Recovery(Panel):
    """Each document has its own autosave, from its first edit until that work is saved."""

    name = "recovery"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._document = controller.state.document
        self._put_off: set[Path] = set()

    def set_pages(self, pages: set[str]) -> None:
        _pages[self.controller] = pages
        look_for_work(self.controller)

    def follow(self, state: State) -> None:
        state.document.protect(state.study if state.unsaved else None)
        if state.document is not self._document:
            self._document.flush()
            self._document = state.document
            look_for_work(self.controller)

    def html(self, state: State) -> Markup:
        if state.document.trouble:
            return tag("span.bad", state.document.trouble)
        offers = (each for each in self.controller.unsaved_work if each.path not in self._put_off)
        if not (offer := next(offers, None)):
            return Markup()
        return join(
            tag("span.offer", "Unsaved work", tag("small", described(offer)), title=offer.name),
            button("Restore", self.on_restore, offer.path.name, kind="main"),
            button("Discard", self.on_discard, offer.path.name),
            button("×", self.on_later, kind="icon", title=LATER, aria_label=LATER),
        )

    def on_restore(self, name: str) -> None:
        restore(self.controller, name)

    def on_discard(self, name: str) -> None:
        _autosave(self.controller, name).path.unlink(missing_ok=True)
        look_for_work(self.controller)

    def on_later(self) -> None:
        self._put_off |= {each.path for each in self.controller.unsaved_work}


def described(autosave: Autosave) -> str:
    """Return the name and the time of some unsaved work."""
    return f"{autosave.name}, {time.strftime('%d %b %H:%M', time.localtime(autosave.time))}"


def look_for_work(controller: Controller) -> None:
    """Find the unsaved work in the folder, but for what is open on the same page."""
    own = _pages.get(controller, set())
    beside = [other for other, pages in list(_pages.items()) if pages & own]
    shown = {d.autosave for each in (controller, *beside) for d in each.open_documents}
    controller.unsaved_work = [a for a in autosaves(controller.folder) if a.path not in shown]


def restore(controller: Controller, name: str) -> None:
    """Open the unsaved work in the file of this name, as its own document if that is at hand."""
    autosave = _autosave(controller, name)

    def restored(study: fk.Study) -> None:
        states = *controller.history.past, *controller.history.future
        own = (state.document for state in states if state.document.autosave == autosave.path)
        document = next(own, None) or Document(autosave.name, None, controller.folder)
        controller.open(study, document)
        document.protect(study)
        document.flush()
        if autosave.path != document.autosave and not document.trouble:
            autosave.path.unlink(missing_ok=True)

    controller.command("Restoring", fk.load, autosave.path, then=restored, any_study=True)


def _autosave(controller: Controller, name: str) -> Autosave:
    look_for_work(controller)
    for autosave in controller.unsaved_work:
        if autosave.path.name == name:
            return autosave
    raise ValueError("That work has been saved, restored or discarded meanwhile.")
