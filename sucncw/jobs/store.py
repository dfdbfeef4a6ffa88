"""Analyses on disk: one folder each, laid out as docs/serving.md describes."""

import io
import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError
from sucncw.files.writing import encode, patiently
from sucncw.jobs.files import disk_errors, keep_copy, read_bytes, read_json, write_bytes, write_json

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 2
MAX_NAME = 80

_ID = re.compile(r"[0-9a-f]{32}")
_NAME = re.compile(r"[a-z0-9_-]{1,64}")
_MANIFEST = "analysis.json"
_SECONDS_A_DAY = 86_400
_choices_lock = threading.Lock()
_manifest_lock = threading.Lock()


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
        self._name = str(manifest.get("name", ""))
        self.file_name = str(manifest.get("file", self._name))  # its first name, which for an upload is the file's
        # The readings of one upload share this id. Two uploads of the same file do not: they may be two visitors'.
        self.upload = str(manifest.get("upload", self.id))
        self.has_table = (folder / "table.parquet").exists()
        self.has_source = (folder / "source.bin").exists()  # the uploaded file or the pasted text

    @property
    def name(self) -> str:
        """Read anew each time, since another window may have renamed the analysis."""
        if (manifest := read_json(self.folder / _MANIFEST)) is not None:
            self._name = str(manifest.get("name", ""))
        return self._name

    def rename(self, name: str) -> None:
        """A new name does not count as a use, so the analysis keeps its place in a list."""
        name = " ".join(name.split())
        if not 1 <= len(name) <= MAX_NAME:
            raise SucncwError(f"Give the analysis a name of 1 to {MAX_NAME} characters.")
        last_used = _last_used(self.folder)
        if not self._change_manifest(name=name, file=self.file_name):
            raise SucncwError("This analysis cannot be renamed: it has been deleted, perhaps in another window.")
        with suppress(OSError):
            os.utime(self.folder / _MANIFEST, (last_used, last_used))

    def _change_manifest(self, **changes: Any) -> bool:
        """Change some entries and keep the others as they are on disk. False where the manifest is gone."""
        with _manifest_lock:
            manifest = read_json(self.folder / _MANIFEST)
            if manifest is None:
                return False
            write_json(self.folder / _MANIFEST, manifest | changes)
            return True

    @cached_property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        try:
            return patiently(lambda: pd.read_parquet(self.folder / "table.parquet"))
        except (OSError, ValueError) as error:
            raise SucncwError("This analysis has no readable table. Load the table again.") from error

    def count_rows(self) -> int | None:
        """The table's length, without loading it. None where there is no readable table."""
        import pyarrow.parquet as pq

        try:
            return pq.read_metadata(self.folder / "table.parquet").num_rows
        except (OSError, ValueError):
            return None

    def holds(self, table: "pd.DataFrame") -> bool:
        """Whether its table is this one, in every name, type and value."""
        import pandas as pd

        return self.count_rows() == len(table) and self.table.equals(pd.read_parquet(io.BytesIO(_parquet(table))))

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
        if self._format < FORMAT and self._change_manifest(format=FORMAT):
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
        return _last_used(self.folder)

    def touch(self) -> None:
        """Note that the analysis is in use, which puts off its expiry."""
        if self.exists:
            with suppress(OSError):
                (self.folder / _MANIFEST).touch()

    def delete(self) -> None:
        with _manifest_lock, disk_errors():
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
        like: Analysis | None = None,
    ) -> Analysis:
        """Store a new analysis. With `like`, it is another reading of the upload behind that analysis."""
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
            manifest = {"format": FORMAT, "name": name}
            if like is not None:
                manifest |= {"upload": like.upload, "file": like.file_name}
            write_json(folder / _MANIFEST, manifest)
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

    def analyses(self) -> Iterator[Analysis]:
        """Every analysis that can be opened, the one used last first. On a shared server they are every visitor's."""
        for folder in sorted(self._folders(), key=_last_used, reverse=True):
            try:
                analysis = self.open(folder.name)
            except SucncwError:
                continue
            yield analysis

    def recent(self, most: int) -> list[Analysis]:
        """The analyses with a table that were used last, the latest first."""
        return list(islice((analysis for analysis in self.analyses() if analysis.has_table), most))

    def other_readings(self, analysis: Analysis) -> list[Analysis]:
        """The analyses that read the same upload in other ways, the one used last first."""
        if not analysis.has_source:
            return []
        return [other for other in self.analyses() if other.upload == analysis.upload and other.id != analysis.id]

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
