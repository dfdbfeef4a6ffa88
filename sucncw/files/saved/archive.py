"""The container: a zip archive of a manifest, a table, choices and named results."""

import io
import json
import os
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any

import pandas as pd

from sucncw import __version__, limits
from sucncw.errors import SucncwError
from sucncw.files.saved.frames import read_frame, write_frame
from sucncw.files.writing import encode

VERSION = 2

Source = str | os.PathLike[str] | bytes | IO[bytes]

_MANIFEST = "sucncw.json"
_RESULT = re.compile(r"results/([a-z0-9_-]{1,64})\.json")
_NAME_OFFSET = 30  # of the first member's name in a zip archive
_END = struct.Struct("<4s16x4s8xI6x")  # the zip64 locator's place, and the end record with the directory's size
_MOST_DIRECTORY_BYTES = 2**16
_LARGE_MEMBER = 2**24  # past this, packing quickly matters more than packing well
# Roughly the bytes of memory that parsing JSON takes: for each byte, and for each value, container and key.
_BYTE_COST = 3
_MARK_COSTS = {b",": 32, b"[": 64, b"{": 160, b":": 32, b'"': 16}


@dataclass
class Contents:
    """What a file holds. A saved fit is an analysis with one result, "fit", and no choices."""

    table: pd.DataFrame
    results: dict[str, dict[str, Any]]
    choices: dict[str, Any] = field(default_factory=dict)
    name: str = ""


def is_saved(start: bytes) -> bool:
    """Whether a file that starts with these bytes is ours, whatever it is called."""
    return start.startswith(b"PK\x03\x04") and start.startswith(_MANIFEST.encode(), _NAME_OFFSET)


def pack(contents: Contents) -> bytes:
    """The file's bytes, the same each time. They are read back first, so that no saved file fails to open."""
    manifest = {"format": "sucncw", "version": VERSION, "written_by": __version__, "name": contents.name}
    packed, blocks = io.BytesIO(), io.BytesIO()
    members: dict[str, Any] = {_MANIFEST: encode(manifest), "table.json": encode(write_frame(contents.table, blocks))}
    members |= {"table.bin": blocks.getbuffer(), "choices.json": encode(contents.choices)}
    members |= {f"results/{name}.json": encode(result) for name, result in contents.results.items()}
    _check_size(sum(map(len, members.values())))
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, 1 if len(content) > _LARGE_MEMBER else 6)
    del members, content, blocks
    try:
        _read(packed)
    except SucncwError:
        raise
    except Exception as error:
        raise SucncwError(
            f"The table holds something that cannot be saved ({error}). Convert unusual columns to numbers or text."
        ) from error
    return packed.getvalue()


def unpack(source: Source) -> Contents:
    with _opened(source) as stream, damage():
        return _read(stream)


@contextmanager
def damage() -> Iterator[None]:
    """Report whatever goes wrong in making sense of a file's contents as damage to the file."""
    try:
        yield
    except (SucncwError, MemoryError):
        raise
    except Exception as error:
        raise SucncwError(
            "The file is damaged or cut short, so it cannot be opened. Copy, download or save it again."
        ) from error


@contextmanager
def _opened(source: Source) -> Iterator[IO[bytes]]:
    if isinstance(source, str | os.PathLike):
        try:
            stream = open(os.path.expanduser(source), "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise SucncwError(f"'{source}' cannot be opened ({cause}). Check its name and folder.") from None
        with stream:
            yield stream
    elif isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source)
    elif isinstance(source, io.BufferedIOBase | io.RawIOBase) and not source.closed and source.seekable():
        yield source
    else:
        raise SucncwError(f"A value of type {type(source).__name__} cannot be opened. Pass the path of a .sucncw file.")


def _read(stream: IO[bytes]) -> Contents:
    with _open_archive(stream) as archive:
        reader = _Reader(archive)
        manifest = reader.member(_MANIFEST)
        _check_version(manifest)
        _check_size(sum(entry.file_size for entry in archive.infolist()))
        results = {match[1]: reader.member(match[0]) for match in map(_RESULT.fullmatch, archive.namelist()) if match}
        choices, outline = reader.member("choices.json"), reader.member("table.json")
        with reader.open("table.bin") as blocks:
            return Contents(read_frame(outline, blocks, reader.parse), results, choices, str(manifest["name"])[:200])


def _open_archive(stream: IO[bytes]) -> zipfile.ZipFile:
    """zipfile reads a whole directory into memory before anything can be checked, so its size is checked here."""
    size = stream.seek(0, os.SEEK_END)
    _check_size(size)
    stream.seek(0)
    if stream.read(2) == b"PK":
        stream.seek(size - _END.size)
        locator, mark, directory_bytes = _END.unpack(stream.read(_END.size))
        if mark != b"PK\x05\x06" or locator == b"PK\x06\x07" or directory_bytes > _MOST_DIRECTORY_BYTES:
            raise ValueError("the archive does not end in a short directory")
        archive = zipfile.ZipFile(stream)
        if _MANIFEST in archive.namelist():
            return archive
    raise SucncwError(
        f"The file is {'not a saved fit or analysis, or it is damaged' if size else 'empty'}. Choose a .sucncw file"
        " that sucncw saved. A table of data is read on the Data page or by sucncw.read_table, under its own ending."
    )


def _check_version(manifest: dict[str, Any]) -> None:
    version = manifest["version"]
    if manifest["format"] != "sucncw" or type(version) is not int or version < 1:
        raise ValueError("the manifest names no version")
    if version > VERSION:
        raise SucncwError(
            f"A newer sucncw ({manifest.get('written_by')!s:.20}) saved this file, in format version {version!s:.20}."
            f" This is sucncw {__version__}, which reads up to version {VERSION}. Upgrade sucncw to open it."
        )


def _check_size(size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise _too_large(f"{limits.MAX_UNPACKED_BYTES // 1024**2:,} MB once unpacked")


def _too_large(limit: str) -> SucncwError:
    return SucncwError(
        f"The file is too large: the limit for a .sucncw file is {limit}. Save the fit alone, without a large"
        " search, or with only the columns that you need."
    )


class _Reader:
    """Reads members within an allowance of memory. Parsed, JSON can take thirty times the room of its text."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._allowance = limits.MAX_READ_MEMORY

    def open(self, name: str) -> IO[bytes]:
        # zipfile unpacks its other methods without regard to the size asked for.
        if self._archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("a member is packed by an unknown method")
        return self._archive.open(name)

    def member(self, name: str) -> dict[str, Any]:
        size = self._archive.getinfo(name).file_size
        _check_size(size)
        self._afford(_BYTE_COST * size)
        with self.open(name) as stream:
            content = self.parse(stream.read(size + 1), True)
        if not isinstance(content, dict):
            raise ValueError(f"{name} is not a JSON object")
        return content

    def parse(self, text: bytes, kept: bool) -> Any:
        cost = _BYTE_COST * len(text) + sum(room * text.count(mark) for mark, room in _MARK_COSTS.items())
        self._afford(cost)
        if kept:
            self._allowance -= cost
        return json.loads(text.decode())

    def _afford(self, cost: int) -> None:
        if cost > self._allowance:
            raise _too_large(f"{limits.MAX_READ_MEMORY // 1024**2:,} MB of memory once read")
