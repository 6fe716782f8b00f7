"""A function of x as a short list of instructions, which can differentiate itself.

One compiled integrator reads any tape, so a new formula needs no compilation.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Array


class Op(IntEnum):
    """What a row of a tape makes of the earlier rows a and b, and of its constant c."""

    X = 0
    SHIFT = 1  # a + c
    SCALE = 2  # a c
    ADD = 3
    MULTIPLY = 4
    INVERT = 5
    EXP = 6
    LOG = 7  # of a, with b = 1/a for its derivative


ROW = np.dtype([("op", np.int64), ("a", np.int64), ("b", np.int64), ("c", complex)])

_MEANING: dict[int, Any] = {
    Op.SHIFT: lambda a, b, c: a + c,
    Op.SCALE: lambda a, b, c: a * c,
    Op.ADD: lambda a, b, c: a + b,
    Op.MULTIPLY: lambda a, b, c: a * b,
    Op.INVERT: lambda a, b, c: 1 / a,
    Op.EXP: lambda a, b, c: np.exp(a),
    Op.LOG: lambda a, b, c: np.log(a + 0j),  # adding zero puts −1 − 0i on the usual side of the cut
}
_BLOCK = 4096  # points evaluated at once, which bounds the memory that a long tape takes


class Derivatives(NamedTuple):
    """A function f, with f′ and f″, at some points."""

    value: Array
    slope: Array
    curvature: Array


@dataclass(frozen=True)
class Tape:
    """Instructions for f, f′ and f″. Row 0 is x, and `outputs` holds the rows of the three."""

    rows: Array
    outputs: Array

    def __call__(self, x: Array) -> Derivatives:
        """Return f, f′ and f″, each shaped like `x`. Logarithms take their principal value."""
        flat = np.asarray(x, complex).ravel()
        result = np.empty((3, flat.size), complex)
        with np.errstate(all="ignore"):
            for start in range(0, flat.size, _BLOCK):
                values = self.values(flat[start : start + _BLOCK])
                result[:, start : start + _BLOCK] = [values[row] for row in self.outputs]
        return Derivatives(*result.reshape(3, *np.shape(x)))

    @np.errstate(all="ignore")
    def values(self, x: Array, last: int | None = None) -> list[Array]:
        """Return the value of each row at complex `x`, up to the row `last`."""
        values = [x]
        for op, a, b, c in self.rows[1 : None if last is None else last + 1].tolist():
            values.append(_MEANING[op](values[a], values[b], c))
        return values


Term = int | complex
"""The index of a row, or a constant."""

X: Term = 0


class Recorder:
    """Arithmetic on terms, which writes a tape. Constants are folded, and no row is repeated."""

    def __init__(self) -> None:
        self._rows: list[tuple[Op, int, int, complex]] = [(Op.X, 0, 0, 0j)]
        self._index: dict[tuple[Op, int, int, complex], int] = {}

    def add(self, a: Term, b: Term) -> Term:
        if isinstance(a, int) and isinstance(b, int):
            return self.multiply(a, 2 + 0j) if a == b else self._row(Op.ADD, *sorted((a, b)))
        term, constant = (a, b) if isinstance(a, int) else (b, a)
        return self._row(Op.SHIFT, term, c=constant) if constant else term

    def multiply(self, a: Term, b: Term) -> Term:
        if isinstance(a, int) and isinstance(b, int):
            return self._row(Op.MULTIPLY, *sorted((a, b)))
        term, constant = (a, b) if isinstance(a, int) else (b, a)
        if constant == 0:
            return 0j
        return term if constant == 1 else self._row(Op.SCALE, term, c=constant)

    def negate(self, a: Term) -> Term:
        return self.multiply(a, -1 + 0j)

    def invert(self, a: Term) -> Term:
        return self._row(Op.INVERT, a)

    def exp(self, a: Term) -> Term:
        return self._row(Op.EXP, a)

    def log(self, a: Term) -> Term:
        return self._row(Op.LOG, a, self._as_row(self.invert(a)))

    def tape(self, f: Term) -> Tape:
        """Return the tape of `f` and its first two derivatives, without the rows they don't use."""
        slope = self._derivative(f)
        outputs = [self._as_row(term) for term in (f, slope, self._derivative(slope))]
        used = self._needed(outputs)
        place = {old: new for new, old in enumerate(used)}
        rows = [(op, place[a], place[b], c) for op, a, b, c in (self._rows[k] for k in used)]
        return Tape(np.array(rows, ROW), np.array([place[k] for k in outputs]))

    def _row(self, op: Op, a: Term, b: int = 0, c: complex = 0j) -> Term:
        """Return the index of this row, which is added if it is new. A constant `a` is folded."""
        if not isinstance(a, int):
            with np.errstate(all="ignore"):
                return complex(_MEANING[op](np.complex128(a), b, c))
        row = (op, a, b, complex(c))
        if row not in self._index:
            self._index[row] = len(self._rows)
            self._rows.append(row)
        return self._index[row]

    def _as_row(self, term: Term) -> int:
        if isinstance(term, int):
            return term
        # A constant c gets the row 0 · x + c.
        return self._as_row(self._row(Op.SHIFT, self._row(Op.SCALE, X), c=term))

    def _needed(self, outputs: list[int]) -> list[int]:
        """Return the rows on which the `outputs` depend, in order."""
        needed = {0, *outputs}
        for k in range(max(outputs), 0, -1):
            if k in needed:
                _, a, b, _ = self._rows[k]
                needed.update((a, b))
        return sorted(needed)

    def _derivative(self, f: Term) -> Term:
        """Record df/dx by the chain rule. `d` holds the derivative of each row."""
        if not isinstance(f, int):
            return 0j
        d: dict[int, Term] = {0: 1 + 0j}
        for k in self._needed([f])[1:]:
            op, a, b, c = self._rows[k]
            match op:
                case Op.SHIFT:
                    d[k] = d[a]
                case Op.SCALE:
                    d[k] = self.multiply(d[a], c)
                case Op.ADD:
                    d[k] = self.add(d[a], d[b])
                case Op.MULTIPLY:
                    d[k] = self.add(self.multiply(d[a], b), self.multiply(a, d[b]))
                case Op.INVERT:
                    d[k] = self.negate(self.multiply(k, self.multiply(k, d[a])))
                case Op.EXP:
                    d[k] = self.multiply(k, d[a])
                case Op.LOG:
                    d[k] = self.multiply(b, d[a])
        return d[f]
