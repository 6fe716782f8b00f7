"""A table of numbers, as people save one: any usual separator, decimal mark and encoding."""

import json
import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.work import checkpoint

MOST_LINES = 500_000  # which take a few seconds
PROBED_LINES = 300  # from which the dialect and the kind of each column are judged
CHECKPOINT_LINES = 10_000  # between two reports of progress
PROBED_LETTERS, MOST_CONTROLS = 20_000, 0.04  # a larger share of control bytes is no text
COMMENT_MARKS = "#%!"
SPACES = r"\s+"
SIGNATURES = {
    b"\x89HDF": "an HDF5 file",
    b"CDF\x01": "a netCDF file",
    b"CDF\x02": "a netCDF file",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
    b"MATLAB 7.3 MAT": "a MATLAB .mat file",
    b"\x93NUMPY": "a numpy .npy file",
    b"PK\x03\x04": "a zip archive, such as a numpy .npz file or an Excel .xlsx workbook",
    b"\xd0\xcf\x11\xe0": "an Excel .xls workbook",
    b"\x1f\x8b": "a gzip archive",
}
_BLANKS = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "#num!", "null", "none"}
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf(inity)?)")
_GARBLED = re.compile(r"[-+(]?\d[\d,.' ]*(e[-+]?\d*)?[-)]?")  # meant as a number, such as (1.5)
_CONTROLS = re.compile(r"[\x01-\x08\x0b\x0c\x0e-\x1f]")
_PLAIN = str.maketrans("−－＋．０１２３４５６７８９", "--+.0123456789", "\0")
_QUOTED = re.compile(r'"([^"\n]*)"')


class Dialect(NamedTuple):
    """The pattern that parts the cells, and the decimal mark."""

    separator: str
    mark: str

    def cells(self, line: str) -> list[str]:
        """Return the cells of a line."""
        line = line.strip() if self.separator == SPACES else line
        return [cell.strip() for cell in re.split(self.separator, line)]

    def number(self, cell: str) -> float | None:
        """Return the number in a cell, NaN if it was left blank, or None if it is text."""
        text = cell.lower().replace(self.mark, ".")
        if _NUMBER.fullmatch(text):
            return float(text.replace("d", "e"))
        return math.nan if text in _BLANKS else None


DIALECTS = (
    Dialect("\t", "."),
    Dialect(",", "."),
    Dialect(";", "."),
    Dialect(SPACES, "."),
    Dialect("\t", ","),
    Dialect(";", ","),
    Dialect(SPACES, ","),
    Dialect(r"\|", "."),
)


@dataclass(frozen=True, eq=False)
class Table:
    """The block of numbers in a file.

    - `numbers` is shaped (rows, columns). A blank cell is NaN, and so is all of a column of text.
    - `lines` holds the number of each row's line in the file.
    - `titles` are the lines of text above the block, nearest first.
    - `text_columns` are the places of the columns that hold text.
    """

    numbers: Array
    lines: Array
    titles: tuple[str, ...]
    separator: str
    text_columns: tuple[int, ...]

    @property
    def numeric(self) -> list[int]:
        """The places of the columns that hold numbers."""
        return np.flatnonzero(~np.isnan(self.numbers).all(axis=0)).tolist()


def parse_table(content: bytes) -> Table:
    """Return the one block of numbers in a file. A ValueError names the line that breaks it."""
    lines = _lines(content)
    stride = 1 + len(lines) // PROBED_LINES
    probe = [line for line in list(lines.values())[::stride] if not _is_comment(line)]
    dialect = max(DIALECTS, key=lambda each: _merit(each, probe))
    width, text_columns = _layout(dialect, probe)

    rows = {}
    for done, (number, line) in enumerate(lines.items()):
        if done % CHECKPOINT_LINES == 0:
            checkpoint(done / len(lines))
        if row := _row(dialect, line, width, text_columns):
            rows[number] = row
    if not rows:
        raise ValueError("it holds no table: two columns of numbers or more")

    first, last = min(rows), max(rows)
    for number, line in lines.items():
        if number in rows or _is_comment(line):
            continue
        cells = dialect.cells(line)
        begins_as_a_row = _GARBLED.fullmatch(cells[0].lower())
        damaged = begins_as_a_row and (number > first or len(cells) == width)
        if damaged or first < number < last:
            count = width - len(text_columns)
            raise ValueError(f"line {number} is not {count} numbers: {line.strip()[:60]!r}")
    titles = tuple(line for number, line in lines.items() if number < first)[::-1]
    numbers = np.array([*rows.values()])
    return Table(numbers, np.array([*rows]), titles, dialect.separator, text_columns)


def _lines(content: bytes) -> dict[int, str]:
    """Return the lines that are not empty, by their numbers."""
    checks.at_most("bytes", len(content), checks.MAX_FILE_BYTES)
    text = _decoded(content)
    kinds = (kind for signature, kind in SIGNATURES.items() if content.startswith(signature))
    probe = text[:PROBED_LETTERS]
    is_binary = len(_CONTROLS.findall(probe)) > MOST_CONTROLS * len(probe)
    if kind := next(kinds, "a binary file" if is_binary else None):
        raise ValueError(
            f"it is {kind}, and not text. Save its columns with numpy.savetxt or as CSV"
        )
    # Programs pad their titles with NUL, and leave other bytes in them that end no line.
    lines = re.split(r"\r\n?|\n", _CONTROLS.sub("", text).translate(_PLAIN))
    if len(lines) > MOST_LINES:
        raise ValueError(
            f"it has {len(lines):,} lines, and the limit is {MOST_LINES:,}. Average neighbouring "
            "rows: a field needs only a dozen to a period"
        )
    unquoted = (_unquoted(line) if '"' in line else line for line in lines)
    return {k: line for k, line in enumerate(unquoted, 1) if line.strip(",;| \t")}


def _decoded(content: bytes) -> str:
    is_wide = content.count(0) > len(content) / 3 or content[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        return content.decode(json.detect_encoding(content) if is_wide else "utf-8").lstrip(
            "\ufeff"
        )
    except UnicodeDecodeError:  # the numbers are the same in every code page
        return content.removeprefix(b"\xef\xbb\xbf").decode("cp1252", "replace")


def _unquoted(line: str) -> str:
    """Return a line without its quotes, in which a quoted cell is still one cell."""

    def plain(quoted: re.Match[str]) -> str:
        dotted = quoted[1].strip().replace(",", ".")
        if not dotted or _NUMBER.fullmatch(dotted.lower()):
            return dotted
        return re.sub(r"[\s,;]+", "_", quoted[1].strip())

    whole_line = _QUOTED.fullmatch(line.strip())  # as a spreadsheet saves what it did not split
    return whole_line[1] if whole_line else _QUOTED.sub(plain, line)


def _is_comment(line: str) -> bool:
    return line.lstrip()[0] in COMMENT_MARKS and not line.lstrip().startswith("#N/A")


def _is_number(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def _merit(dialect: Dialect, lines: list[str]) -> float:
    """Return how many numbers a dialect finds in rows, less a little for each cell of text."""
    merit = 0.0
    for line in lines:
        values = [dialect.number(cell) for cell in dialect.cells(line)]
        if (count := sum(map(_is_number, values))) > 1:
            merit += count - values.count(None) / len(values)
    return merit


def _layout(dialect: Dialect, lines: list[str]) -> tuple[int, tuple[int, ...]]:
    """Return the number of columns, and which of them hold text."""

    def meant_as_number(cell: str) -> bool:
        return _is_number(dialect.number(cell)) or bool(_GARBLED.fullmatch(cell.lower()))

    rows = [dialect.cells(line) for line in lines]
    rows = [row for row in rows if sum(_is_number(dialect.number(cell)) for cell in row) > 1]
    if not rows:
        return 0, ()
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    text_columns = []
    for place, column in enumerate(zip(*(r for r in rows if len(r) == usual), strict=True)):
        filled = [cell for cell in column if cell.lower() not in _BLANKS]
        numbers = [cell for cell in filled if meant_as_number(cell)]
        if len(numbers) < len(filled) / 2:
            text_columns.append(place)
    return usual, tuple(text_columns)


def _row(dialect: Dialect, line: str, width: int, text_columns: tuple[int, ...]) -> list[float]:
    """Return the `width` numbers of a line, or none if it is no row of the table."""
    if _is_comment(line):
        return []
    values = [dialect.number(cell) for cell in dialect.cells(line)]
    if any(map(_is_number, values[width:])) and width - 1 not in text_columns:
        return []  # it has too many numbers
    values += [None] * (width - len(values))
    row = [math.nan if place in text_columns else values[place] for place in range(width)]
    return row if None not in row and any(map(_is_number, row)) else []  # type: ignore[return-value]
