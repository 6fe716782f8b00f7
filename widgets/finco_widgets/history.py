"""Undo and Redo. Only edits are steps: the time, the band and the probe stay where they are."""

from collections import deque
from dataclasses import replace

from .state import State

DEPTH = 10_000  # states share all but what was edited, so each is small


class History:
    """The states before the edits that can be undone, and after those that can be redone."""

    def __init__(self) -> None:
        self.past: deque[State] = deque(maxlen=DEPTH)
        self.future: list[State] = []
        self._gesture: object = None  # that made the last step
        self._displaced: list[State] = []  # the future that this step has replaced

    def before(self, state: State, gesture: object) -> State:
        """Return the state as it was when a gesture began."""
        return self.past[-1] if gesture == self._gesture else state

    def record(self, state: State, gesture: object) -> None:
        """Keep the state from before an edit. All the edits of one gesture are one step."""
        if gesture != self._gesture:
            self.past.append(state)
            self._gesture, self._displaced, self.future = gesture, self.future, []

    def drop_empty_step(self, state: State) -> None:
        """Forget the last step if it has come to nothing, as that of a refused laser has."""
        if self._gesture is not None and not differ(self.past[-1], state):
            self.past.pop()
            self._gesture, self.future = None, self._displaced

    def undo(self, state: State) -> State:
        """Return the state before the last edit."""
        return self._step(state, self.past, self.future)

    def redo(self, state: State) -> State:
        """Return the state after the edit that was last undone."""
        return self._step(state, self.future, self.past)

    def _step(
        self, state: State, source: deque[State] | list[State], target: deque[State] | list[State]
    ) -> State:
        if not source:
            return state
        target.append(state)
        self._gesture = None
        return _seen_as(source.pop(), state)


def differ(one: State, other: State) -> bool:
    """Return whether it takes an edit to go from one state to the other."""
    edits = [(s.document, s.timeless, s.drawing, s.latest) for s in (one, other)]
    return edits[0] != edits[1]


def _seen_as(state: State, present: State) -> State:
    """Return a state as the user is looking at the `present` one, as far as that has a meaning."""
    if (state.document, state.study.system) != (present.document, present.study.system):
        return state
    study = state.study.replace(time=present.study.time, band_ev=present.study.band_ev)
    state = replace(
        state, study=study, spot=present.spot, ray=present.ray, momentum=present.momentum
    )
    if state.selected != present.selected or state.drawing:
        return state
    return replace(state, probe=present.probe, repeat=present.repeat)
