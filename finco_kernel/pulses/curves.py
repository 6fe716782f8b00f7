"""One quantity against another, from a table of text. The headings say which column is which."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.files import PathLike, content_of
from .reading import PulseNotice
from .text_table import COMMENT_MARKS, SPACES, Table, parse_table

WORDS = {  # by which a heading names a quantity
    "position": "z x pos position distance",
    "radius": "r x y rho radius radial position distance",
    "pressure": "p pressure druck",
    "density": "n density dichte",
    "intensity": "i intensity fluence signal counts",
    "wavelength": "wavelength wl lambda λ wellenlange",
    "energy": "e energy energie",
    "pixel": "pixel pixels px pix channel column",
    "counts": "counts count cts signal intensity yield photons adu spectrum",
    "response": "response efficiency qe transmission sensitivity",
}
SPELLINGS = {
    r"μ|micro(?=m)": "u",
    r"\bmicrons?\b": "um",
    r"[\^{}$*]": "",
    r"(?:1 ?)?(?:/|per )\s*(c?m)3\b": r" \1-3",
    r"(?:/|per )\s*cc\b": " cm-3",
    r"(?:/|per )\s*(nm|ev)\b|\b(nm|ev)-1\b": r" per-\1\2",
    r"%": " percent",
}
POWER = re.compile(r"(?<![\d.])(?:1(?:\.0*)?e|10(?:\^|\*\*)\{?)\+?(-?\d+)")
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
HEADING_LINES = 3  # above the numbers: names, units and comments


class Quantity(NamedTuple):
    """A `name` of WORDS, and the size of each of its `units`. The unit "" need not be given."""

    name: str
    units: Mapping[str, float]


class Curve(NamedTuple):
    """Rising values `x`, and `y` at them, with the names of their quantities and y's given unit."""

    x: Array
    y: Array
    x_name: str
    y_name: str
    y_unit: str


class _Heading(NamedTuple):
    words: list[str]
    factor: float

    def unit_of(self, quantity: Quantity) -> str | None:
        return next((word for word in self.words[::-1] if word in quantity.units), None)

    def names(self, quantity: Quantity) -> bool:
        return bool(self.unit_of(quantity) or set(self.words) & set(WORDS[quantity.name].split()))


def read_curve(
    path: PathLike,
    xs: Sequence[Quantity],
    ys: Sequence[Quantity],
    units: Sequence[str] | str | None = None,
    column: int | None = None,
) -> Curve:
    """Return the curve in a file. A ValueError names the file and the cause."""
    return curve_in(content_of(path), Path(path).name, xs, ys, units, column)


def curve_in(
    content: bytes,
    name: str,
    xs: Sequence[Quantity],
    ys: Sequence[Quantity],
    units: Sequence[str] | str | None = None,
    column: int | None = None,
) -> Curve:
    """Return one of the quantities `ys` against one of `xs`, the first that the table has.

    `units` are those of x, or of x and y, in place of the headings'. `column` is y's, from 1.
    """
    try:
        table = parse_table(content)
        headings = _headings(table)
        at_x, at_y = _places(headings, xs, ys, column)
        given = [units] if isinstance(units, str) else list(units or ())
        for place, unit in zip((at_x, at_y), given, strict=False):
            headings[place] = _parsed(str(unit))
        x_name, _, x_size = _meaning(headings[at_x], xs)
        y_name, y_unit, y_size = _meaning(headings[at_y], ys)
        x, y = _ordered(table, at_x, at_y)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    blank = table.lines[~np.isfinite(table.numbers[:, [at_x, at_y]]).all(axis=1)]
    if len(blank):
        more = f" and {len(blank) - 1} more" * (len(blank) > 1)
        checks.warn(
            f"{name}: for want of a number, line {blank[0]}{more} was left out.", PulseNotice
        )
    return Curve(x * x_size, y * y_size, x_name, y_name, y_unit)


def _headings(table: Table) -> dict[int, _Heading]:
    """Return that of each column of numbers. It may be empty."""
    texts = dict.fromkeys(table.numeric, "")
    for title in table.titles[:HEADING_LINES][::-1]:
        line = title.lstrip(COMMENT_MARKS + " ")
        ways = table.separator, r"\t", r"\s{2,}", r"[,;]", r"(?<=[)\]])\s+", r"\s+(?![(\[])"
        for way in ways[table.separator == SPACES :]:
            cells = re.split(way, line.strip() if way != table.separator else line)
            if len(cells) == table.numbers.shape[1]:
                texts = {place: f"{text} {cells[place]}" for place, text in texts.items()}
                break
    return {place: _parsed(text) for place, text in texts.items()}


def _parsed(text: str) -> _Heading:
    text = re.sub(r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: "^" + raised[0].translate(RAISED), text)
    text = (
        unicodedata.normalize("NFKD", re.sub(r"[ÅÅ]", "angstrom", text)).lower().replace("_", " ")
    )
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    factor = 1.0
    if power := POWER.search(text):
        with suppress(OverflowError):
            factor, text = 10.0 ** int(power[1]), POWER.sub(" ", text)
    for spelling, plain in SPELLINGS.items():
        text = re.sub(spelling, plain, text)
    return _Heading(re.findall(r"[\w-]+", text), factor)


def _places(
    headings: dict[int, _Heading],
    xs: Sequence[Quantity],
    ys: Sequence[Quantity],
    column: int | None,
) -> tuple[int, int]:
    """Return the columns of x and of y."""
    if len(headings) < 2:
        raise ValueError("it needs two columns of numbers")
    named_y = [place for place, own in headings.items() if any(map(own.names, ys))]
    named_x = [place for x in xs for place, own in headings.items() if own.names(x)]
    unnamed = [place for place in headings if place not in named_y]
    at_x = [*(p for p in named_x if p not in named_y), *named_x, *unnamed, *headings][0]
    others = [place for place in headings if place != at_x]
    if column is not None:
        return at_x, checks.choice("column", column, [place + 1 for place in others]) - 1
    for found in (
        others,
        [p for p in others if p in named_y],
        [p for p in others if p not in named_x],
    ):
        if len(found) == 1:
            return at_x, found[0]
    wanted = " or ".join(y.name for y in ys)
    raise ValueError(
        f"it has {len(headings)} columns of numbers, and their headings do not single out the "
        f"{wanted}. Keep two columns, or head only one of them {ys[0].name!r}"
    )


def _meaning(heading: _Heading, quantities: Sequence[Quantity]) -> tuple[str, str, float]:
    """Return the name of a column's quantity, its unit, and the factor on its numbers."""
    for quantity in quantities:
        if unit := heading.unit_of(quantity):
            return quantity.name, unit, heading.factor * quantity.units[unit]
    for quantity in quantities:
        if "" in quantity.units and (len(quantities) == 1 or heading.names(quantity)):
            if {"db", "log", "log10", "ln"} & set(heading.words):
                raise ValueError(f"its {quantity.name} is a logarithm. Give the values themselves")
            return quantity.name, "", heading.factor
    names = " or ".join(quantity.name for quantity in quantities)
    known = ", ".join(unit for quantity in quantities for unit in quantity.units if unit)
    raise ValueError(
        f"the unit of its {names} is not given. Put one of {known} in its heading, or in the call"
    )


def _ordered(table: Table, at_x: int, at_y: int) -> tuple[Array, Array]:
    """Return two columns with the first rising, and without their blank rows."""
    rows = np.isfinite(table.numbers[:, [at_x, at_y]]).all(axis=1)
    x, y, lines = table.numbers[rows, at_x], table.numbers[rows, at_y], table.lines[rows]
    if len(x) < 2:
        raise ValueError("it needs two rows of numbers or more")
    way = 1 if x[-1] > x[0] else -1
    if (back := np.flatnonzero(way * np.diff(x) < 0)).size or x[-1] == x[0]:
        line = lines[back[0] + 1] if back.size else lines[-1]
        raise ValueError(f"column {at_x + 1} must only rise or only fall, but turns at line {line}")
    distinct, row = np.unique(x, return_inverse=True)  # rounding may have made some equal
    return distinct, np.bincount(row, y) / np.bincount(row)
