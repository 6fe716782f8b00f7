"""One memory budget for every cached stage of the pipeline."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from cachetools import LRUCache, cached

from .arrays import Array

F = TypeVar("F", bound=Callable[..., Any])

BUDGET_BYTES = 220_000_000
LASTING_BYTES = 100_000_000  # more, for small results whose making would crowd them out
MOST_ROWS = 150_000  # a table that has grown past this starts afresh
MOST_LATEST = 5000  # labels in a table's short index
_OVERHEAD_BYTES = 4000  # of a key and its small objects


def _size(value: Any) -> int:
    """Return the bytes of the arrays in `value`, a nest of tuples, lists and dataclasses."""
    if isinstance(value, float):
        return 0
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple | list):
        return sum(map(_size, value))
    return sum(_size(getattr(value, name)) for name in getattr(value, "__dataclass_fields__", ()))


def _weight(value: Any) -> int:
    return _size(value) + _OVERHEAD_BYTES


_store: LRUCache[Hashable, Any] = LRUCache(BUDGET_BYTES, _weight)
_lasting: LRUCache[Hashable, Any] = LRUCache(LASTING_BYTES, _weight)
_lock = threading.Lock()


def recall(key: Hashable) -> Any:
    """Return what is kept under `key`, or None."""
    with _lock:
        return _store.get(key)


def keep(key: Hashable, value: Any) -> None:
    """Keep `value`, forgetting the least recently used. One above the whole budget is not kept."""
    with _lock, suppress(ValueError):
        _store[key] = value


def held_bytes() -> int:
    """Return the size of all that is kept."""
    return int(_store.currsize)


def forget_all() -> None:
    """Empty the memory, as a benchmark must."""
    with _lock:
        _store.clear()
        _lasting.clear()


class _Key:
    """A key that is hashed only once. The cache would hash a study several times a look."""

    def __init__(self, *parts: Hashable) -> None:
        self._parts, self._hash = parts, hash(parts)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self._parts == other._parts


def remembered(function: F) -> F:
    """Cache a pure function of hashable, positional arguments within the shared budget."""

    @wraps(function)
    def wrapper(*args: Hashable) -> Any:
        key = _Key(function, args)
        value = recall(key)
        if value is None:
            value = function(*args)
            keep(key, value)
        return value

    return cast(F, wrapper)


def lasting(function: F) -> F:
    """Cache like `remembered`, but where the stages that it runs cannot push its results out."""
    return cast(F, cached(_lasting, lambda *args: _Key(function, args), _lock)(function))


def look_up(
    key: Hashable,
    labels: Array,
    dtype: np.dtype[Any],
    compute: Callable[[Array], Array],
    columns: int = 1,
    column: int = 0,
) -> Array:
    """Return a record for each label, from one `column` of the table kept under `key`.

    `compute` is given only the labels that the table lacks, and returns all their `columns`.
    """
    table = recall(key := _Key(key))
    if table is None or table.used > MOST_ROWS:
        plain_bytes = f"V{dtype.itemsize}"  # which copy far faster
        table = _Table(np.empty((0, columns), plain_bytes))
    rows = table.rows_of(labels)
    missing = np.flatnonzero(rows < 0)
    if len(missing):
        size = len(table.records)
        records = compute(labels[missing]).view(table.records.dtype).reshape(-1, columns)
        rows[missing] = table.add(labels[missing], records)
        if len(table.records) > size:
            keep(key, table)  # to weigh it again
    return table.records.ravel().take(columns * rows + column).view(dtype)


class _Index(NamedTuple):
    """Sorted labels, and the row of each. A NaN, which sorts last, closes the list."""

    labels: Array = np.full(1, np.nan, complex)
    rows: Array = np.full(1, -1)

    def rows_of(self, labels: Array) -> Array:
        """Return each label's row, or −1."""
        places = np.searchsorted(self.labels[:-1], labels)
        return np.where(self.labels[places] == labels, self.rows[places], -1)

    def joined(self, labels: Array, rows: Array) -> "_Index":
        """Return it with more labels, which are sorted too."""
        places = np.searchsorted(self.labels[:-1], labels)
        return _Index(np.insert(self.labels, places, labels), np.insert(self.rows, places, rows))


@dataclass
class _Table:
    """Records that are only ever added to.

    The latest have a short index of their own, as each addition copies the index that it joins.
    """

    records: Array
    indices: tuple[_Index, _Index] = (_Index(), _Index())
    used: int = 0

    def rows_of(self, labels: Array) -> Array:
        """Return each label's row, or −1."""
        earlier, latest = self.indices
        rows = latest.rows_of(labels)
        return np.maximum(rows, earlier.rows_of(labels)) if len(earlier.rows) > 1 else rows

    def add(self, labels: Array, records: Array) -> Array:
        """Return the rows that the `records` are given."""
        with _lock:
            first, self.used = self.used, self.used + len(labels)
            if self.used > len(self.records):
                grown = np.empty((self.used + first // 4, *records.shape[1:]), records.dtype)
                grown[:first] = self.records[:first]
                self.records = grown
            self.records[first : self.used] = records
            (earlier, latest), order = self.indices, np.argsort(labels)
            latest = latest.joined(labels[order], first + order)
            if len(latest.rows) > MOST_LATEST:
                earlier, latest = earlier.joined(latest.labels[:-1], latest.rows[:-1]), _Index()
            self.indices = earlier, latest
            return np.arange(first, self.used)
