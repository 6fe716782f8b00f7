"""The points of a scan, computed on this machine's cores or on a Dask cluster, and kept on disk."""

import asyncio
import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime import checks, disk
from ..runtime.arrays import Array
from ..runtime.files import PathLike, check_destination
from ..runtime.work import thread_count, untold, watching

Point = dict[str, Array]  # with its "notes" as one text
Task = tuple[Any, ...]  # the arguments of one point


@dataclass(frozen=True)
class Workers:
    """A Dask `client` or else this machine, and the `folder` in which points are kept."""

    client: Any
    folder: PathLike | None
    progress: bool

    def __post_init__(self) -> None:
        if self.client is not None and not hasattr(self.client, "get_executor"):
            raise ValueError(f"client must be a distributed.Client, got {self.client!r}")

    def run(
        self,
        compute: Callable[..., Point],
        tasks: Sequence[Task],
        keys: Sequence[str],
        take: Callable[[int, Point], str],
    ) -> dict[str, list[str]]:
        """Hand each task's point to `take`, which returns its notes. Warn of those, and of errors.

        Return the "notes" and the "error" of each task. `keys` name the points on disk.
        """
        from tqdm.auto import tqdm

        place = None if self.folder is None else Path(self.folder).expanduser()
        if place:
            place.mkdir(parents=True, exist_ok=True)
            check_destination(place / "a point")
        count = len(tasks)
        notes, errors = [""] * count, [""] * count
        with closing(self._points(compute, tasks, keys, place)) as points:
            for k, point in tqdm(
                points, "Scanning", count, disable=not self.progress, unit="point"
            ):
                if isinstance(point, BaseException):
                    errors[k] = f"{type(point).__name__}: {point}"
                else:
                    notes[k] = take(k, point)
        if failed := [error for error in errors if error]:
            message = f"{len(failed)} of {count} points failed; see `error`. First: {failed[0]}"
            checks.warn(message, UserWarning)
        if doubtful := [note for note in notes if note]:
            message = f"{len(doubtful)} of {count} points are out of range; see `notes`"
            checks.warn(f"{message}. First: {doubtful[0]}")
        return {"notes": notes, "error": errors}

    def _points(
        self,
        compute: Callable[..., Point],
        tasks: Sequence[Task],
        keys: Sequence[str],
        folder: Path | None,
    ) -> Generator[tuple[int, Point | BaseException], None, None]:
        """Yield the index and the outcome of each: first those on disk, then as they finish."""
        waiting = []
        for k, key in enumerate(keys):
            if point := disk.recall(key, folder):
                yield k, point
            else:
                waiting.append(k)
        if not waiting:
            return
        executor = (
            _local_executor() if self.client is None else self.client.get_executor(pure=False)
        )
        futures = {executor.submit(_signed, compute, *tasks[k]): k for k in waiting}
        try:
            for future in as_completed(futures):
                k, outcome = futures.pop(future), _outcome(future)
                if not isinstance(outcome, BaseException):
                    if outcome.pop("code", None) != disk.source_digest():
                        raise ValueError(
                            "a worker runs other code than this finco, so its points are refused; "
                            "install the same version on every worker, and restart them"
                        )
                    disk.keep(keys[k], outcome, folder)
                yield k, outcome
        finally:
            for future in futures:
                future.cancel()


def _signed(compute: Callable[..., Point], *task: Any) -> Point:
    """Return a point, with the digest of the code that made it."""
    with watching(lambda _: None), untold():  # the scan has its own progress bar
        return compute(*task) | {"code": np.array(disk.source_digest())}


def _outcome(future: Future[Point]) -> Point | BaseException:
    try:
        return future.result()
    except (Exception, asyncio.CancelledError) as error:
        return error


def _local_executor() -> Executor:
    """Return a process for each core. Unlike the standard pool, it needs no `__main__` guard."""
    from loky import get_reusable_executor

    one_each = dict.fromkeys(("FINCO_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment = one_each | {"FINCO_CACHE_DIR": str(disk.cache_folder().absolute())}
    # They outlive this scan, so they must not stand in a folder that may be deleted.
    lasting = {"initializer": os.chdir, "initargs": (Path.cwd().anchor,)}
    return get_reusable_executor(thread_count(), env=environment, **lasting)
