"""Running a search to its end, with progress, and with a file from which an interrupted one resumes."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeGuard, TypeVar

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.writing import encode, save_as
from sucncw.model.formulas.expressions import logged_column
from sucncw.model.formulas.terms import Term, key
from sucncw.model.storage.old_coding import with_old_coding
from sucncw.model.words import counted
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress, reporting
from sucncw.selection.pace import describe_time, expected_seconds
from sucncw.selection.search import cost
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.space import count_text

AnySearch = TypeVar("AnySearch", Search, ClassComparison)

_SAVE_SECONDS = 10.0
_FORMAT = 2  # A file of format 1 does not name its format.


def parts(search: Search | ClassComparison) -> list[Search]:
    return [search] if isinstance(search, Search) else search._searches


def describe_work(search: Search | ClassComparison, workers: int) -> str:
    """How many models a search will fit, and roughly how long that takes."""
    spaces = [part._space for part in parts(search)]
    visits, size = sum(space.visits for space in spaces), sum(space.size for space in spaces)
    count = counted(visits, "model")
    if spaces[0].method != "exhaustive":
        whole = count_text(size)
        count = f"roughly {visits:,} of {whole} models" if visits < size else f"up to {count}"
    return f"{count}, {describe_time(expected_seconds(sum(map(cost.search_seconds, spaces)), workers))}"


def run(
    search: Search | ClassComparison,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    changed: Callable[[], None] = lambda: None,
) -> None:
    """Finish the search in place. `changed` is called whenever there is more to store."""
    with reporting(progress) as report, Executor(workers, scheduler) as executor:
        if not search.complete:  # Another release may have planned its trials, and ours would replace them.
            search._run(executor, report, changed)
        report(1.0, "Done")


class Checkpoint:
    """A file that holds a search so far. With no path, it does nothing."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        if not isinstance(path, str | os.PathLike | None):
            raise SucncwError(f"checkpoint must be the path of a file, not {path!r}.")
        self._path = None if path is None else Path(path).expanduser()
        self._due = 0.0
        self._asked = ""  # the digest of the search that `resume` was asked for

    def resume(self, table: pd.DataFrame, fresh: AnySearch) -> AnySearch:
        """The search in the file, which must be the same as `fresh`; or `fresh` if there is no file yet."""
        if self._path is None:
            return fresh
        self._asked = _digest(fresh)
        if not os.path.lexists(self._path):
            self.save(fresh)
            return fresh
        try:
            stored = json.loads(self._path.read_bytes())
        except (OSError, ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict) or not (
            stored.get("digest") == self._asked
            or _fits_format_1(table, fresh, stored)
            or _fits_old_coding(table, fresh, stored)
        ):
            raise SucncwError(
                f"'{self._path}' is not a checkpoint of this search on these data. Name another file, or delete it."
            )
        return type(fresh).from_dict(table, stored)

    def offer(self, search: Search | ClassComparison) -> None:
        if time.monotonic() >= self._due:
            self.save(search)

    def save(self, search: Search | ClassComparison) -> None:
        if self._path is None:
            return
        began = time.monotonic()
        save_as(self._path, encode({"format": _FORMAT, "digest": self._asked, **search.to_dict()}))
        self._due = time.monotonic() + max(_SAVE_SECONDS, 20 * (time.monotonic() - began))


def _digest(search: Search | ClassComparison) -> str:
    digest = hashlib.sha256()
    for part in parts(search):
        digest.update(json.dumps(part._plan.to_dict()).encode())
        for array in (part._space.design.raw, *part._space.design.study.arrays.values()):
            digest.update(array.tobytes())
    return digest.hexdigest()


def _fits_format_1(table: pd.DataFrame, fresh: Search | ClassComparison, stored: dict[str, Any]) -> bool:
    """Whether the file holds the same call as format 1 reads it, where `log(x)` beside `x` is a column and no term.

    X then holds both, which is another likelihood. So such a search goes on with the plan in the file.
    """
    plan = fresh._plan
    logs: dict[str, str] = {name: str(key(name.factors[0])) for name in plan.spec.regressors if _is_log(name)}
    if "format" in stored or not logs:
        return False
    equations = {y: [logs.get(name, name) for name in names] for y, names in plan.spec.equations.items()}
    optional = [(y, logs.get(name, name)) for y, name in plan.optional]
    with suppress(SucncwError, KeyError, TypeError):
        x, held = plan.spec.x, stored["plan"]["spec"]["x"]
        is_selection = bool(optional) or plan.method != "exhaustive"  # which lists every candidate in x
        if is_selection and set(held) == {*(x or []), *logs.values()}:
            x = held
        same = plan.replace(spec=plan.spec.replace(equations=equations, x=x), optional=optional)
        return _digest(type(fresh)(table, same)) == stored.get("digest")
    return False


def _fits_old_coding(table: pd.DataFrame, fresh: Search | ClassComparison, stored: dict[str, Any]) -> bool:
    """Whether the file holds the same call with the old coding of levels. Such a search goes on with that coding."""
    plan = fresh._plan
    with suppress(SucncwError):
        return _digest(type(fresh)(table, plan.replace(spec=with_old_coding(plan.spec)))) == stored.get("digest")
    return False


def _is_log(name: str) -> TypeGuard[Term]:
    return isinstance(name, Term) and len(name.factors) == 1 and logged_column(name.factors[0]) is not None


def finish(
    search: Search | ClassComparison,
    checkpoint: Checkpoint,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> None:
    try:
        run(search, workers, scheduler, progress, lambda: checkpoint.offer(search))
    finally:
        checkpoint.save(search)
