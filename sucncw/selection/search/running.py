"""Running a search to its end, with progress, and with a file from which an interrupted one resumes."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.writing import encode, save_as
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress, reporting
from sucncw.selection.pace import describe_time, expected_seconds
from sucncw.selection.search import cost
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.space import count_text

Found = TypeVar("Found", Search, ClassComparison)

_SAVE_SECONDS = 10.0


def parts(found: Search | ClassComparison) -> list[Search]:
    return [found] if isinstance(found, Search) else found._searches


def describe_work(found: Search | ClassComparison, workers: int) -> str:
    """How many models a search will fit, and roughly how long that takes."""
    spaces = [part._space for part in parts(found)]
    visits, size = sum(space.visits for space in spaces), sum(space.size for space in spaces)
    count = f"{visits:,} model{'s' * (visits != 1)}"
    if spaces[0].method != "exhaustive":
        whole = count_text(size)
        count = f"roughly {visits:,} of {whole} models" if visits < size else f"up to {count}"
    return f"{count}, {describe_time(expected_seconds(sum(map(cost.search_seconds, spaces)), workers))}"


def run(
    found: Search | ClassComparison,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    changed: Callable[[], None] = lambda: None,
) -> None:
    """Finish the search in place. `changed` is called whenever there is more to store."""
    with reporting(progress) as report, Executor(workers, scheduler) as executor:
        found._run(executor, report, changed)
        report(1.0, "Done")


class Checkpoint:
    """A file that holds a search so far. With no path, it does nothing."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        if not isinstance(path, str | os.PathLike | None):
            raise SucncwError(f"checkpoint must be the path of a file, not {path!r}.")
        self._path = None if path is None else Path(path).expanduser()
        self._due = 0.0

    def resume(self, table: pd.DataFrame, fresh: Found) -> Found:
        """The search in the file, which must be the same as `fresh`; or `fresh` if there is no file yet."""
        if self._path is None or not os.path.lexists(self._path):
            self.save(fresh)
            return fresh
        try:
            stored = json.loads(self._path.read_bytes())
        except (OSError, ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict) or stored.get("digest") != _digest(fresh):
            raise SucncwError(
                f"'{self._path}' is not a checkpoint of this search on these data. Name another file, or delete it."
            )
        return type(fresh).from_dict(table, stored)

    def offer(self, found: Search | ClassComparison) -> None:
        if time.monotonic() >= self._due:
            self.save(found)

    def save(self, found: Search | ClassComparison) -> None:
        if self._path is None:
            return
        began = time.monotonic()
        save_as(self._path, encode({"digest": _digest(found), **found.to_dict()}))
        self._due = time.monotonic() + max(_SAVE_SECONDS, 20 * (time.monotonic() - began))


def _digest(found: Search | ClassComparison) -> str:
    digest = hashlib.sha256()
    for part in parts(found):
        digest.update(json.dumps(part._plan.to_dict()).encode())
        for array in (part._space.design.raw, *part._space.design.study.arrays.values()):
            digest.update(array.tobytes())
    return digest.hexdigest()


def finish(
    found: Search | ClassComparison,
    checkpoint: Checkpoint,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> None:
    try:
        run(found, workers, scheduler, progress, lambda: checkpoint.offer(found))
    finally:
        checkpoint.save(found)
