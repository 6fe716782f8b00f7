"""Reading a file of any size safely, and writing one so that it is either whole or as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import checks

PathLike = str | os.PathLike[str]


def content_of(path: PathLike) -> bytes:
    """Return a file's bytes, or one more than the limit, so that its reader can refuse it."""
    with Path(path).expanduser().open("rb") as file:
        return file.read(checks.MAX_FILE_BYTES + 1)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write to, which takes the place of `path` if all goes well."""
    target = Path(path).expanduser().resolve()  # so that a link stays a link
    check_destination(target)
    temporary = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def check_destination(path: Path) -> None:
    """Refuse a place that plainly cannot take a file, before any work is done for it."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise FileExistsError(f"cannot write {path}: it exists, and is not a file")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise PermissionError(f"cannot write {path}: it or its folder is read-only")
