"""Getting a file's bytes within the size limits, and telling its format from them."""

import gzip
import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from sucncw import limits
from sucncw.errors import SucncwError

Source = str | os.PathLike[str] | bytes | IO[Any]

EXCEL, OPEN_DOCUMENT = "an Excel workbook", "an OpenDocument workbook"
PARQUET, STATA, SPSS, TEXT = "a Parquet file", "a Stata file", "an SPSS file", "text"

_SIGNATURES = {
    EXCEL: rb"\xd0\xcf\x11\xe0",
    PARQUET: rb"PAR1[\x00-\x08\x15]",
    STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    SPSS: rb"\$FL[23]",
}
_NOT_TABLES = {
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a SAS data file": rb"\x00{12}\xc2\xea\x81\x60",
    "a rich-text document": rb"\{\\rtf",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)',
    "an archive other than zip or gzip": rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY",
}
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, OverflowError)
SAVE_AS = "Save the table as CSV or Excel and read that."


def load(source: Source) -> bytes:
    """The bytes of a path, an open file, or text that holds a line break. Text comes back as UTF-8."""
    if isinstance(source, bytes | bytearray | memoryview) or is_pasted(source):
        content: Any = source
    elif isinstance(source, str | os.PathLike):
        content = _read_path(Path(source))
    elif hasattr(source, "read"):
        try:
            content = source.read(limits.MAX_FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            raise SucncwError(f"The open file cannot be read ({error}). Pass its path instead.") from None
    else:
        raise SucncwError(f"A value of type {type(source).__name__} is not a file. Pass a path, bytes or an open file.")
    data = content.encode("utf-8", "replace") if isinstance(content, str) else bytes(content)
    _check_size(len(data), "The file")
    return data


def is_pasted(source: object) -> bool:
    """Whether a source is the text of a table rather than a path to one."""
    return isinstance(source, str) and ("\n" in source or "\r" in source)


def identify(data: bytes) -> tuple[str, bytes]:
    """The format of a file, whatever it is called, and its bytes once out of a zip or gzip archive."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = _unpack(gzip.GzipFile(fileobj=io.BytesIO(data)))
        elif data.startswith(b"PK\x03\x04") and not _workbook_format(data):
            data = _only_member(zipfile.ZipFile(io.BytesIO(data)))
        if data.startswith(b"PK\x03\x04") and (found := _workbook_format(data)):
            return found, data
    except SucncwError:
        raise
    except _ARCHIVE_ERRORS:
        raise SucncwError(
            "The file is damaged, cut short or locked with a password. Save or download it again."
        ) from None
    for name, signature in _SIGNATURES.items():
        if re.match(signature, data[:64]):
            return name, data
    for name, signature in _NOT_TABLES.items():
        if re.match(signature, data[:1024]):
            raise SucncwError(f"The file is {name}, which cannot be read as a table. {SAVE_AS}")
    return TEXT, data


def _read_path(path: Path) -> bytes:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise SucncwError(f"'{path}' is a folder. Name a file in it.")
        _check_size(path.stat().st_size, "The file")
        with path.open("rb") as stream:
            return stream.read(limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise SucncwError(f"There is no file '{path}'. Check its name and folder.") from None
    except SucncwError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SucncwError(f"'{path}' cannot be opened ({cause}). Check its name and permissions.") from None


def _check_size(size: int, subject: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise SucncwError(
            f"{subject} is larger than the limit of {limits.MAX_FILE_BYTES // 1024**2} MB. "
            "Keep only the columns and rows that you need, or save it as Parquet."
        )


def check_unpacked(size: int) -> None:
    """Refuse a compressed format whose contents are too large."""
    if size > limits.MAX_UNPACKED_BYTES:
        raise SucncwError(
            f"The file unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES // 1024**2:,} MB. "
            "Keep only the sheet, columns and rows that you need."
        )


def _workbook_format(data: bytes) -> str | None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if "sucncw.json" in names:
        raise SucncwError("The file is a saved fit or analysis. Open it with sucncw.load, or on the Data page.")
    if any(name.lower().startswith(("xl/", "xl\\")) for name in names):
        return EXCEL
    return OPEN_DOCUMENT if "content.xml" in names else None


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not Path(member.filename).name.startswith(".")
    ]
    if len(members) != 1:
        raise SucncwError(f"The file is an archive of {len(members)} files, not one table. {SAVE_AS}")
    _check_size(members[0].file_size, "Unpacked, the file")
    return _unpack(archive.open(members[0]))


def _unpack(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    data = io.BytesIO()
    with stream:
        while block := stream.read(2**20):
            _check_size(data.tell() + len(block), "Unpacked, the file")
            data.write(block)
    return data.getvalue()
