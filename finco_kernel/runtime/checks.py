"""Limits on the size of a study, and checks whose errors name the argument and its value."""

import math
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

MAX_SAMPLES = 20_000_000  # trajectories times output times in one call: about 2 GB of results
MAX_LOOPS = 1000
MAX_CYCLES = 2000
MAX_VERTICES = 20_000
MAX_PROCESSES = 25_000  # three for each crest of two colours, in the longest pulse
MAX_GRID = 2_000_000  # points of a position or time grid, or pixels of a map
MAX_FILE_BYTES = 50_000_000
MAX_NAME = 200
OWN_FRAMES = "finco_kernel", "dataclasses", "functools"  # packages that stand before a user's line

T = TypeVar("T")


class RangeWarning(UserWarning):
    """The trajectories of this laser are not to be trusted without a look at `solve_quantum`."""


def warn(text: str, category: type[Warning] = RangeWarning) -> None:
    """Warn at the user's own line, however deep in this package the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in OWN_FRAMES:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


_opening: ContextVar[bool] = ContextVar("opening", default=False)


@contextmanager
def opening_a_file() -> Iterator[None]:
    """Let values pass that an earlier release saved, and that are refused when made anew."""
    token = _opening.set(True)
    try:
        yield
    finally:
        _opening.reset(token)


def refuse_unless_saved(cause: str | None) -> None:
    """Raise ValueError for a `cause`, except in `opening_a_file`."""
    if cause and not _opening.get():
        raise ValueError(cause)


def _plain(value: Any) -> Any:
    """Return a numpy scalar, or an array or xarray with no axes, as a Python value."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`."""
    value = _plain(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not -1e300 < cast(float, value) < 1e300
    ):
        raise ValueError(f"{name} must be a finite real number, got {value!r}")
    if not low <= float(value) <= high:
        need = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {need}, got {value!r}")
    return float(value)


def positive(name: str, value: Any, high: float = math.inf) -> float:
    """Return `value` as a finite float above zero and at most `high`."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    return number(name, value, 0, high)


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, got {value!r}")
    return int(value)


def choice(name: str, value: T, options: Collection[T]) -> T:
    """Return the member of `options` that equals `value`."""
    value = _plain(value)
    for option in options:
        if np.isscalar(value) and option == value:
            return option
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool, refusing what is merely truthy."""
    if not isinstance(_plain(value), bool):
        raise ValueError(f"{name} must be true or false, got {value!r}")
    return bool(value)


def instance(name: str, value: Any, kind: type[T]) -> T:
    """Return `value`, which must be a `kind`."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, got {value!r}")
    return value


def at_most(what: str, count: int, limit: int) -> None:
    """Refuse `count` things, before anything is allocated for them, if it is past `limit`."""
    if count > limit:
        many = f"{count:,}" if count < 10**12 else f"{count:.2g}"
        raise ValueError(f"too many {what}: {many}, and the limit is {limit:,}")


def points(name: str, values: Any, fewest: int, most: int = MAX_VERTICES) -> tuple[complex, ...]:
    """Return `values`, complex numbers or (real, imaginary) pairs, as finite complex numbers."""
    try:
        count = len(values)
    except TypeError:
        raise ValueError(f"{name} must be a list of complex numbers, got {values!r}") from None
    at_most(name, count, most)
    try:
        array = np.asarray(values, complex)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be complex numbers or (real, imaginary) pairs") from None
    if array.ndim == 2 and array.shape[1] == 2 and not array.imag.any():
        array = array[:, 0] + 1j * array[:, 1]
    if array.ndim != 1 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a flat list of finite complex numbers")
    if count < fewest:
        raise ValueError(f"{name} must be at least {fewest} points, got {count}")
    return tuple(array.tolist())


def box(name: str, corners: Any) -> tuple[complex, complex]:
    """Return `corners` as the lower left and upper right corners of a rectangle."""
    low, high, *rest = points(name, corners, 2)
    if rest or not (low.real < high.real and low.imag < high.imag):
        raise ValueError(f"{name} must be a lower left and an upper right corner, got {corners!r}")
    return low, high


def grid(name: str, values: ArrayLike) -> Array:
    """Return `values` as an array of finite floats."""
    at_most(f"points in {name}", np.size(values), MAX_GRID)
    array = np.asarray(values)
    if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite real numbers, got {values!r}")
    return array.astype(float)


def curve(x_name: str, x: ArrayLike, y_name: str, y: ArrayLike) -> tuple[Array, Array]:
    """Return two flat arrays of one length, of which the first rises."""
    first, second = grid(x_name, x), grid(y_name, y)
    if first.ndim != 1 or first.shape != second.shape or len(first) < 2:
        raise ValueError(
            f"{x_name} and {y_name} must be flat lists of one length, 2 or more, "
            f"got the shapes {first.shape} and {second.shape}"
        )
    if (np.diff(first) <= 0).any():
        raise ValueError(f"{x_name} must rise from each value to the next")
    return first, second


def rising_pairs(name: str, values: Any) -> tuple[tuple[float, ...], ...]:
    """Return no pairs, or two or more whose first numbers rise."""
    if isinstance(values, tuple | list) and not values:
        return ()
    try:
        pairs = grid(name, values)
    except ValueError:
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) < 2:
        raise ValueError(f"{name} must be two or more pairs of finite numbers, got {values!r}")
    at_most(name, len(pairs), MAX_VERTICES)
    if (np.diff(pairs[:, 0]) <= 0).any():
        raise ValueError(f"the first numbers of {name} must rise from each pair to the next")
    return tuple(map(tuple, pairs.tolist()))


def times(name: str, values: ArrayLike, duration: float) -> Array:
    """Return `values` as an array of times from 0 to `duration`, forgiving rounding at the ends."""
    array = grid(name, values)
    outside = array[abs(array - duration / 2) > duration * (0.5 + 1e-9)]
    if outside.size:
        raise ValueError(
            f"{name} = {outside[0]:g} is outside the study, which runs from 0 to {duration:g} a.u."
        )
    return np.clip(array, 0, duration)


def store(frozen: object, **values: Any) -> None:
    """Set the checked fields of a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def members(name: str, values: Any, kind: type = str) -> tuple[Any, ...]:
    """Return the list `values` as a tuple, having checked that each is a `kind`."""
    if not isinstance(values, list | tuple):
        raise ValueError(f"{name} must be a list, got {values!r}")
    return tuple(instance(f"each of {name}", value, kind) for value in values)
