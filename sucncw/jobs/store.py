"""Analyses on disk: one folder each, laid out as docs/serving.md describes."""

import re
import secrets
import shutil
import threading
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError
from sucncw.files.writing import encode, patiently
from sucncw.jobs.files import disk_errors, keep_copy, read_bytes, read_json, write_bytes, write_json

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 2

_ID = re.compile(r"[0-9a-f]{32}")
_NAME = re.compile(r"[a-z0-9_-]{1,64}")
_MANIFEST = "analysis.json"
_SECONDS_A_DAY = 86_400
_choices_lock = threading.Lock()


class Analysis:
    """A table that never changes, with the choices made about it, its results and its jobs."""

    def __init__(self, folder: Path) -> None:
        manifest = read_json(folder / _MANIFEST)
        if manifest is None or not isinstance(manifest.get("format"), int):
            raise SucncwError("This analysis is damaged and cannot be opened. Load its table again.")
        if manifest["format"] > FORMAT:
            raise SucncwError("A newer version of sucncw stored this analysis. Upgrade sucncw to open it.")
        self._format = manifest["format"]
        self.folder = folder
        self.id = folder.name
        self.name = str(manifest.get("name", ""))
        self.has_table = (folder / "table.parquet").exists()

    @cached_property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        try:
            return patiently(lambda: pd.read_parquet(self.folder / "table.parquet"))
        except (OSError, ValueError) as error:
            raise SucncwError("This analysis has no readable table. Load the table again.") from error

    def source(self) -> bytes | None:
        """The file that the table was read from, where it was kept."""
        return read_bytes(self.folder / "source.bin")

    def choices(self) -> dict[str, Any]:
        return read_json(self.folder / "choices.json", keep_damaged=True) or {}

    def damage(self) -> list[str]:
        """A sentence on each file of choices or results that cannot be read. Each is kept, as a copy."""
        paths = [self.folder / "choices.json", *(self.path("results", name) for name in self.names("results"))]
        return [self.describe_damage(path) for path in paths if path.exists() and read_json(path) is None]

    def describe_damage(self, path: Path) -> str:
        remedy = "Choose the model and its settings again" if path.name == "choices.json" else "Run that step again"
        if path.name == "history.json":
            remedy = "The history starts again from the fit in Results"
        return (
            f"The file {path.relative_to(self.folder).as_posix()} of this analysis is damaged, perhaps by a power cut"
            f" or a full disk. {remedy}; the table and the other files are safe. The damaged one is kept in the data"
            f" folder as {keep_copy(path)}."
        )

    def set_choices(self, **changes: Any) -> None:
        with _choices_lock:
            self.write(self.folder / "choices.json", encode(self.choices() | changes))

    def result(self, name: str) -> dict[str, Any] | None:
        return read_json(self.path("results", name), keep_damaged=True)

    def results(self) -> dict[str, dict[str, Any]]:
        return {name: result for name in self.names("results") if (result := self.result(name)) is not None}

    def save_result(self, name: str, result: dict[str, Any]) -> None:
        self.write(self.path("results", name), encode(result))

    def write(self, path: Path, content: bytes) -> None:
        """Replace one of its files. A folder of an earlier format is marked first, so that its release refuses it."""
        if self._format < FORMAT and self.exists:
            write_json(self.folder / _MANIFEST, {"format": FORMAT, "name": self.name})
            self._format = FORMAT
        write_bytes(path, content)

    def result_stamp(self, name: str) -> tuple[int, int, int] | None:
        """A value that changes whenever the result is saved; None where there is no such result."""
        try:
            status = self.path("results", name).stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_size

    def path(self, part: str, name: str) -> Path:
        """The file of one of the "results" or "jobs"."""
        return _entry(self.folder, part, name)

    def names(self, part: str) -> list[str]:
        """The names of the stored "results" or "jobs"."""
        return sorted(path.stem for path in (self.folder / part).glob("*.json") if _NAME.fullmatch(path.stem))

    @property
    def exists(self) -> bool:
        return (self.folder / _MANIFEST).exists()

    @property
    def last_used(self) -> float:
        return (self.folder / _MANIFEST).stat().st_mtime

    def touch(self) -> None:
        """Note that the analysis is in use, which puts off its expiry."""
        if self.exists:
            with suppress(OSError):
                (self.folder / _MANIFEST).touch()

    def delete(self) -> None:
        with disk_errors():
            (self.folder / _MANIFEST).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)


class Store:
    """The folder that holds a server's analyses. With `keep_days`, one left unused for so long expires."""

    def __init__(self, root: Path, keep_days: float | None = None) -> None:
        self.root = root.resolve()
        self.keep_days = keep_days

    def create(
        self,
        table: "pd.DataFrame | None",
        name: str,
        *,
        choices: dict[str, Any] | None = None,
        results: dict[str, dict[str, Any]] | None = None,
        source: bytes | None = None,
    ) -> Analysis:
        folder = self.root / secrets.token_hex(16)
        try:
            with disk_errors():
                self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
                folder.mkdir(mode=0o700)
                (folder / "results").mkdir()
                (folder / "jobs").mkdir()
            if table is not None:
                write_bytes(folder / "table.parquet", _parquet(table))
            if source is not None:
                write_bytes(folder / "source.bin", source)
            write_json(folder / "choices.json", choices or {})
            for result_name, result in (results or {}).items():
                write_json(_entry(folder, "results", result_name), result)
            # Written last: a folder without it is not an analysis.
            write_json(folder / _MANIFEST, {"format": FORMAT, "name": name})
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return Analysis(folder)

    def open(self, analysis_id: str) -> Analysis:
        """The analysis with this id, which may come straight from an address."""
        if _ID.fullmatch(analysis_id):
            folder = self.root / analysis_id
            if (folder / _MANIFEST).exists() and not self._expired(folder):
                return Analysis(folder)
        raise SucncwError(
            "There is no analysis at this address. It was deleted or has expired, or the address is "
            "incomplete. Check the address, or load a table to start again."
        )

    def recent(self, most: int) -> list[Analysis]:
        """The analyses with a table that were used last, the latest first."""
        found: list[Analysis] = []
        for folder in sorted(self._folders(), key=_last_used, reverse=True):
            with suppress(SucncwError):
                if (analysis := self.open(folder.name)).has_table:
                    found.append(analysis)
            if len(found) == most:
                break
        return found

    def expire(self) -> None:
        """Delete the analyses that are past their time."""
        for folder in filter(self._expired, self._folders()):
            shutil.rmtree(folder, ignore_errors=True)

    def _folders(self) -> list[Path]:
        return [folder for folder in self.root.glob("*") if _ID.fullmatch(folder.name)]

    def _expired(self, folder: Path) -> bool:
        return self.keep_days is not None and time.time() - _last_used(folder) > self.keep_days * _SECONDS_A_DAY


def _last_used(folder: Path) -> float:
    for path in (folder / _MANIFEST, folder):
        with suppress(OSError):
            return path.stat().st_mtime
    return 0.0


def _entry(folder: Path, part: str, name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise SucncwError(f"{name[:80]!r} cannot name a result. Use lower-case letters, digits, '-' and '_'.")
    return folder / part / f"{name}.json"


def _parquet(table: "pd.DataFrame") -> bytes:
    """A table as Parquet, which wants text for names and one type a column."""
    import pyarrow as pa

    table = table.rename(columns=str)
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()][0]
        raise SucncwError(f"The table has more than one column called '{repeated}'. Rename all but one.")
    for name in table.columns:
        try:
            pa.array(table[name])
        except (pa.ArrowException, OverflowError):
            table[name] = table[name].astype("str")
    return table.to_parquet()
