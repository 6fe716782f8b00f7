"""The array type used throughout, and small helpers for arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def read_only(array: Array) -> Array:
    """Lock `array` and return it. Results are cached and shared, so nobody may write to them."""
    array = np.asarray(array)
    array.flags.writeable = False
    return array


def doubled_to_hold(window: tuple[float, float], x: Array) -> tuple[float, float]:
    """Return `window`, doubled about its middle until it holds `x`, forgiving rounding."""
    middle, half = (window[0] + window[1]) / 2, (window[1] - window[0]) / 2
    ratio = np.clip(abs(x - middle).max(initial=0) / half, 1, 1e12)
    half *= 2.0 ** math.ceil(math.log2(ratio) - 1e-9)
    return middle - half, middle + half


def distinct(values: Array, within: float) -> Array:
    """Return the finite values of a flat array, without any that repeats an earlier one."""
    finite = values[np.isfinite(values)]
    repeats = np.tril(abs(finite[:, None] - finite) < within, -1).any(axis=1)
    return finite[~repeats]


def smooth_step(x: Array, low: float, high: float) -> Array:
    """Return a function that rises from 0 at `low` to 1 at `high`."""
    return np.sin(np.pi / 2 * np.clip((x - low) / (high - low), 0, 1)) ** 2
