"""Quantum results on disk. A file that is damaged, or cannot be written, only costs time."""

import hashlib
import io
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..files import replacing
from ..runtime.compiled import cache_folder

BUDGET_BYTES = 500_000_000


@cache
def source_digest() -> str:
    """Return a digest of the package's source, so that no result outlives the code that made it."""
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def stored(key: str, compute: Callable[[], Array]) -> Array:
    """Return the array kept under `key`, computing and keeping it if need be."""
    name = hashlib.sha256(f"{source_digest()} {key}".encode()).hexdigest()[:32]
    path = cache_folder() / "quantum" / name
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            with suppress(OSError):
                path.touch()
            return np.load(io.BytesIO(content[32:]))
    array, buffer = compute(), io.BytesIO()
    np.save(buffer, array)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            temporary.write_bytes(hashlib.sha256(buffer.getvalue()).digest() + buffer.getvalue())
        _prune(path.parent)
    return array


def _prune(folder: Path) -> None:
    """Delete the least recently used files that do not fit in the budget."""
    files = [(path.stat(), path) for path in folder.iterdir()]
    total = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
        total += status.st_size
        if total > BUDGET_BYTES:
            path.unlink(missing_ok=True)
