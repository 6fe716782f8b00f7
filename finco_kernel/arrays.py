"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def read_only(array: Array) -> Array:
    """Lock `array` and return it. Results are cached and shared, so nobody may write to them."""
    array = np.asarray(array)
    array.flags.writeable = False
    return array
