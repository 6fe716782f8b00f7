"""Results kept on disk under a key. A file that is damaged, or from other code, is as if absent."""

import hashlib
import io
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from .arrays import Array
from .files import replacing
from .runtime.compiled import cache_folder

BUDGET_BYTES = 500_000_000  # of the default folder
_CHECKSUM_BYTES = 32


@cache
def source_digest() -> str:
    """Return a digest of the package's source, so that no result outlives the code that made it."""
    paths = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def recall(key: str, folder: Path | None = None) -> dict[str, Array] | None:
    """Return the arrays kept under `key`, or None."""
    path = _path(key, folder)
    with suppress(OSError):
        content = path.read_bytes()
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() == checksum:
            with suppress(OSError):
                path.touch()
            return dict(np.load(io.BytesIO(payload)))
    return None


def keep(key: str, arrays: dict[str, Array], folder: Path | None = None) -> None:
    """Keep `arrays` in `folder`, or else in the user's cache if that can be written."""
    buffer, path = io.BytesIO(), _path(key, folder)
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    payload = buffer.getvalue()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
        if folder is None:
            _prune(path.parent)
    except OSError:
        if folder is not None:
            raise


def _path(key: str, folder: Path | None) -> Path:
    name = hashlib.sha256(f"{source_digest()} {key}".encode()).hexdigest()[:32]
    return (folder or cache_folder() / "results") / name


def _prune(folder: Path) -> None:
    """Delete the least recently used files that do not fit in the budget."""
    files = [(path.stat(), path) for path in folder.iterdir()]
    total = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
        total += status.st_size
        if total > BUDGET_BYTES:
            path.unlink(missing_ok=True)
