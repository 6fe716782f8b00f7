"""One memory budget for every cached stage of the pipeline."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache

F = TypeVar("F", bound=Callable[..., Any])

BUDGET_BYTES = 300_000_000
_OVERHEAD_BYTES = 4000  # of a key and its small objects


def _size(value: Any) -> int:
    """Return the bytes of the arrays in `value`, a nest of tuples, lists and dataclasses."""
    if isinstance(value, np.ndarray):
        return value.nbytes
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
