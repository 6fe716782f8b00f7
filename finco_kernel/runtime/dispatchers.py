"""Compiled functions, with a disk cache that is never stale and never fatal.

Numba's own cache misses a change to a callee in another file, raises where no folder is writable,
and raises on a damaged file. Ours lives in the user's cache folder, under a digest of the
function's source file and of every file that it imports.
"""

import gc
import hashlib
import inspect
import pickle
import platform
import re
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher

from .callees import Callee, CalleeCompiler
from .disk import cache_folder, read_checked, write_checked

PATIENCE_S = 60  # with another process that is compiling
KEEP_SECONDS = 30 * 86400  # for a version of a function that a newer one has replaced
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (.*?)\s*$", re.MULTILINE)

_BARE = {"nopython": True, "no_cfunc_wrapper": True}
INTERNALS = {  # what this file and callees.py call or override, of each of numba's classes
    CPUDispatcher: ("compile", "get_call_template", "_numba_type_"),
    CompileResult: ("_rebuild", "_reduce"),
    JITCodeLibrary: ("_optimize_final_module", "_get_module_for_linking"),
    NullCache: ("load_overload", "save_overload"),
}

compiled_at = [0.0]  # the `time.monotonic` at which a function was last compiled


def require_internals() -> None:
    """Raise AttributeError if this numba lacks any of INTERNALS."""
    for kind, names in INTERNALS.items():
        for name in names:
            getattr(kind, name)


def callee(function: Callable[..., Any], options: dict[str, Any]) -> Callee:
    """Return a function that is compiled only as a part of its callers."""
    own = options | _BARE | {"no_cpython_wrapper": True}
    return Callee(function, targetoptions=own, pipeline_class=CalleeCompiler)


class Entry(CPUDispatcher):
    """A function that Python calls, whose machine code is kept on disk."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options | _BARE)
        self._options = options
        self._cache = _DiskCache(function)

    def compile(self, sig: Any) -> Any:
        """Compile it or, if another process is doing so, wait and read what that has made."""
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # then both compile it, which does no harm
                lock = cache_folder() / "locks" / self.py_func.__qualname__
                held.enter_context(FileLock(lock, timeout=PATIENCE_S))
            if gc.isenabled():  # its passes over the compiler's objects would add a tenth
                gc.disable()
                held.callback(gc.enable)
            return super().compile(sig)

    @cached_property
    def _numba_type_(self) -> Any:
        """Compiled code calls a twin, as it cannot link what was read from the disk cheaply."""
        self._twin = callee(self.py_func, self._options)  # numba's type holds it only weakly
        return numba.typeof(self._twin)


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a digest of a source file as first seen, and the package's files that it imports."""
    source = path.read_bytes()
    imported = [
        path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        for dots, module, first in _RELATIVE_IMPORT.findall(source.decode())
        for name in ([module] if module else first.split(", "))
    ]
    return hashlib.sha256(source).digest(), [other for other in imported if other.is_file()]


def _digest(path: Path) -> str:
    """Return a digest of the compiler, a source file, and all that it imports, however deeply."""
    digest = hashlib.sha256(f"{sys.version} {platform.machine()} {numba.__version__}".encode())
    paths = [path, Path(__file__)]
    for known in paths:
        own, imported = _read(known)
        digest.update(own)
        paths += [other for other in dict.fromkeys(imported) if other not in paths]
    return digest.hexdigest()


class _DiskCache(NullCache):
    """One file for each signature of a function, behind a checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._digest = _digest(Path(inspect.getfile(function)))

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = f"{self._digest} {signature} {codegen.magic_tuple()}".encode()
        name = f"{self._name}-{hashlib.sha256(variant).hexdigest()[:24]}"
        return cache_folder() / "compiled" / name

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        payload = read_checked(self._path(tuple(sig), target_context.codegen()))
        with suppress(Exception):  # whatever is wrong with it, compiling again puts it right
            return payload and CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        compiled_at[0] = time.monotonic()
        if cres.library.has_dynamic_globals:
            return
        payload = numba.core.serialize.dumps(cres._reduce())
        path = self._path(tuple(sig), cres.codegen)
        with suppress(OSError):
            write_checked(path, payload)
            for old in path.parent.glob(f"{self._name}-*"):
                if old.stat().st_mtime < time.time() - KEEP_SECONDS:
                    old.unlink()
