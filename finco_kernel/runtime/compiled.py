"""Numba compilation, with a disk cache that is never stale and never fatal.

Numba's own cache misses a change to a callee in another file, raises where no folder is writable,
and raises on a damaged file. Ours lives in the user's cache folder, under a digest of every source
file that holds compiled code.
"""

import hashlib
import os
import pickle
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-adds are allowed; assuming that no value is NaN is not, as failures are NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def cache_folder() -> Path:
    """Return the folder for all that can be recomputed. FINCO_CACHE_DIR overrides it."""
    return Path(os.environ.get("FINCO_CACHE_DIR") or platformdirs.user_cache_dir("finco"))


def compiled(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    dispatcher: Any = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _DiskCache(f"{function.__module__}.{function.__qualname__}")
    return cast(F, dispatcher)


@cache
def _source_digest() -> str:
    """Return a digest of the compiler, and of each source that holds or feeds compiled code."""
    digest = hashlib.sha256(f"{sys.version} {platform.machine()} {numba.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if any(mark in source for mark in (b"@compiled", b"@entry", b"numba", b"IntEnum")):
            digest.update(source)
    return digest.hexdigest()[:16]


class _DiskCache(NullCache):
    """One file for each signature of a function, behind a checksum."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = hashlib.sha256(f"{signature} {codegen.magic_tuple()}".encode()).hexdigest()[:16]
        return cache_folder() / "compiled" / _source_digest() / f"{self._name}-{variant}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(OSError):
            stored = self._path(tuple(sig), target_context.codegen()).read_bytes()
            checksum, payload = stored[:32], stored[32:]
            if hashlib.sha256(payload).digest() == checksum:
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        payload = numba.core.serialize.dumps(cres._reduce())
        path = self._path(tuple(sig), cres.codegen)
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(file.name, path)
