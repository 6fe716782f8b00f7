"""The photoelectrons of the one-dimensional atom: its Ψ after the pulse, in Coulomb waves."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..atoms.atom import Atom
from ..atoms.continuum import outgoing_parts
from ..atoms.scattering import COULOMB
from ..pulses.drift import drift_in
from ..runtime.arrays import Array
from ..runtime.elements import DEGREE, Elements, graded
from .doubts import abrupt_end, from_selection
from .source import SPREAD, Source, fastest_momentum

FIRST_WIDTH, GROWTH = 1.0, 1.6  # of the elements, out from the nucleus
NODES_PER_RADIAN = 1.0  # of the fastest wave's phase. With fewer, the elements reflect some k
ON_LINE = 1e-9  # the |sin| of an angle that counts as 0 or π

Psi = Callable[..., Array]  # of x, t and side


class OnLine(Source):
    """Those of any method that has a `psi`. `psi_in` gives that of another atom."""

    def __init__(
        self,
        atom: object,
        name: str,
        psi: Psi,
        psi_in: Callable[[Atom], Psi],
        seconds: Callable[[Atom], float] = lambda _: 0.0,
    ) -> None:
        super().__init__(atom, whole=False)
        self.name, self._psi, self._psi_in, self._seconds = name, psi, psi_in, seconds

    @cached_property
    def _elements(self) -> Elements:
        widest = DEGREE / NODES_PER_RADIAN / fastest_momentum(self.laser)
        return graded(FIRST_WIDTH, GROWTH, widest, farthest(self.atom))

    @cached_property
    def _states(self) -> Array:
        x, end = self._elements.x, self.laser.duration
        states = np.array([self._psi(x, end, side=side) for side in (1, -1)])
        return states * np.sqrt(self._elements.weights)

    def amplitude(self, m: int, k: Array, angle: Array) -> Array:
        side = half_lines(angle)
        parts = outgoing_parts(COULOMB, self._elements, 0, k, self._states)
        return (parts * np.exp(0.5j * k**2 * self.laser.duration))[side].T

    def driven_by(self, atom: Atom) -> OnLine:
        return OnLine(atom, self.name, self._psi_in(atom), self._psi_in, self._seconds)

    def seconds(self) -> float:
        return self._seconds(self.atom)

    def notes(self) -> tuple[str, ...]:
        selected = from_selection(self.atom) if self.name == "trajectories" else ()
        return *selected, *abrupt_end(self.laser)


def farthest(atom: Atom) -> float:
    """Return how far out the fastest electrons are, when the pulse ends."""
    assert atom.laser
    flight = atom.duration - drift_in(atom.laser).births(math.sqrt(2 * atom.ip))[0]
    return (fastest_momentum(atom.laser) - SPREAD / 2) * flight + drift_in(atom.laser).excursion


def half_lines(angle: Array) -> Array:
    """Return 0 for each angle along x > 0, and 1 for each along x < 0."""
    if (abs(np.sin(angle)) > ON_LINE).any():
        raise ValueError(
            'the one-dimensional atom has only the angles 0 and π; for a picture take atom="H"'
        )
    return (np.cos(angle) < 0).astype(int)
