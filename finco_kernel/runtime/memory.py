"""One memory budget for every cached stage of the pipeline."""

import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache

from ..arrays import Array

F = TypeVar("F", bound=Callable[..., Any])

BUDGET_BYTES = 300_000_000
_OVERHEAD_BYTES = 4000  # of a key and its small objects
_ROW_BYTES = 150  # the same, for one row of a table


def _size(value: Any) -> int:
    """Return the bytes of the arrays in `value`, a nest of tuples, lists and dataclasses."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, dict):  # a table of `look_up`
        return sum(map(len, value.values())) + _ROW_BYTES * len(value)
    if isinstance(value, tuple | list):
        return sum(map(_size, value))
    return _size(list(vars(value).values())) if hasattr(value, "__dataclass_fields__") else 0


_store: LRUCache[Hashable, Any] = LRUCache(BUDGET_BYTES, lambda v: _size(v) + _OVERHEAD_BYTES)
_lock = threading.Lock()


def recall(key: Hashable) -> Any:
    """Return what is kept under `key`, or None."""
    with _lock:
        return _store.get(key)


def keep(key: Hashable, value: Any) -> None:
    """Keep `value`, forgetting the least recently used. One above the whole budget is not kept."""
    with _lock, suppress(ValueError):
        _store[key] = value


def forget_all() -> None:
    """Empty the memory, as a benchmark must."""
    with _lock:
        _store.clear()


def remembered(function: F) -> F:
    """Cache a pure function of hashable, positional arguments within the shared budget."""

    @wraps(function)
    def wrapper(*args: Hashable) -> Any:
        value = recall((function, args))
        if value is None:
            value = function(*args)
            keep((function, args), value)
        return value

    return cast(F, wrapper)


def look_up(
    key: Hashable, items: Array, dtype: np.dtype[Any], compute: Callable[[Array], Iterable[Array]]
) -> Array:
    """Return the records of all `items`, joined, from the table kept under `key`.

    `compute` is given the items that the table lacks, and returns an array of records for each.
    """
    table: dict[Hashable, bytes] = recall(key) or {}
    names = items.tolist()
    missing = [k for k, name in enumerate(names) if name not in table]
    if missing:
        rows = (row.tobytes() for row in compute(items[missing]))
        table = table | dict(zip(items[missing].tolist(), rows, strict=True))
        keep(key, table)
    return np.frombuffer(b"".join([table[name] for name in names]), dtype)
