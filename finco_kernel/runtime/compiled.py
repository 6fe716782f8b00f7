"""The decorators that compile a function with numba.

`dispatchers.py` makes compiling quick and keeps its result, by way of numba's internals. With a
numba that lacks one of those, plain `njit` serves: it is as right, but compiles in every process.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-adds are allowed; assuming that no value is NaN is not, as failures are NaN.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

try:
    from . import dispatchers

    dispatchers.require_internals()
    PLAIN = False
except (ImportError, AttributeError) as missing:
    PLAIN = True
    warnings.warn(
        f"numba {numba.__version__} lacks a part that finco uses to keep its compiled code "
        f"({missing}). Results are the same, but each process compiles anew, which takes minutes. "
        "Install the numba that finco asks for.",
        RuntimeWarning,
        stacklevel=1,
    )


def last_compilation() -> float:
    """Return the `time.monotonic` at which a function was last compiled, if that is known."""
    return 0.0 if PLAIN else dispatchers.compiled_at[0]


def compiled(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(
        F, numba.njit(**OPTIONS)(function) if PLAIN else dispatchers.callee(function, OPTIONS)
    )


def shared(function: F) -> F:
    """Let compiled code call on numbers a formula that Python calls on arrays."""
    return cast(F, register_jitable(error_model="numpy")(function))


def entry(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(
        F, numba.njit(**OPTIONS)(function) if PLAIN else dispatchers.Entry(function, OPTIONS)
    )
