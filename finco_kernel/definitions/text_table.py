"""A table of numbers, as people save one: any usual separator, decimal mark and encoding."""

import json
import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array

# What parts the cells, and the decimal mark. Each is tried, and the one that reads most wins.
DIALECTS = (r"\s+", "."), (",", "."), (";", "."), (";", ","), (r"\s+", ","), (r"\|", ".")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?")
_FIGURES = re.compile(r"\W*\d[\d\WeE]*")  # what was meant as a number, such as (1.5) or 1.5-
_QUOTED = re.compile(r'"([^"]*)"')


@dataclass(frozen=True)
class Table:
    """The `numbers`, shaped (rows, columns), and the lines of text above them, nearest first."""

    numbers: Array
    titles: tuple[str, ...]


def parse_table(content: bytes) -> Table:
    """Return the one block of numbers in a file. A ValueError names the line that breaks it."""
    text = _decoded(content).replace("\u2212", "-").replace("\x1a", "")
    text = _QUOTED.sub(lambda cell: _unquoted(cell[1]), text)
    lines = [(k, line.strip()) for k, line in enumerate(text.splitlines(), 1)]
    lines = [(k, line) for k, line in lines if line.strip(",;| \t")]
    probe = [line for _, line in lines[:: 1 + len(lines) // 200]]
    dialect = max(DIALECTS, key=lambda d: sum(len(_numbers(line, *d)) > 1 for line in probe))
    rows = [_numbers(line, *dialect) for line in (line for _, line in lines)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        raise ValueError("it holds no table: two columns or more, with a number in every cell")
    width = widths.most_common(1)[0][0]
    whole = [k for k, row in enumerate(rows) if len(row) == width]
    for k, (number, line) in enumerate(lines):
        cells, inside = _cells(line, dialect[0]), whole[0] < k < whole[-1]
        damaged = _FIGURES.fullmatch(cells[0]) and (k > whole[0] or len(cells) == width)
        if len(rows[k]) != width and (inside or damaged) and line[0] not in "#%!":
            raise ValueError(f"line {number} is not {width} finite numbers: {line[:60]!r}")
    titles = tuple(line for _, line in lines[: whole[0]])[::-1]
    return Table(np.array([rows[k] for k in whole]), titles)


def _decoded(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content)).lstrip("\ufeff")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")  # the numbers are the same in every code page


def _unquoted(cell: str) -> str:
    """Return a quoted cell, in which a comma can only be a decimal mark."""
    dotted = cell.replace(",", ".")
    return dotted if _NUMBER.fullmatch(dotted.strip()) else cell


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in re.split(separator, line.strip(",;| \t"))]


def _numbers(line: str, separator: str, mark: str) -> list[float]:
    """Return the numbers of a line, or none if it holds anything else."""
    cells = [cell.replace(mark, ".") for cell in _cells(line, separator)]
    if not all(map(_NUMBER.fullmatch, cells)):
        return []
    values = [float(cell.lower().replace("d", "e")) for cell in cells]
    return values if all(map(math.isfinite, values)) else []
