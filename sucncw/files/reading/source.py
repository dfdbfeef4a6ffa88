"""Getting a file's bytes within the size limits, and telling its format from them."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.reading.report import Report

Source = str | os.PathLike[str] | bytes | IO[Any]

EXCEL, OPEN_DOCUMENT = "an Excel workbook", "an OpenDocument workbook"
PARQUET, STATA, SPSS, TEXT = "a Parquet file", "a Stata file", "an SPSS file", "text"
SPSS_PORTABLE, SAS, SAS_TRANSPORT, R = "an SPSS portable file", "a SAS file", "a SAS transport file", "an R file"
STATES_ENCODING = (EXCEL, OPEN_DOCUMENT, PARQUET, SPSS_PORTABLE)  # so that no other can be chosen

_SIGNATURES = {
    EXCEL: rb"\xd0\xcf\x11\xe0",
    PARQUET: rb"PAR1[\x00-\x08\x15]",
    STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    SPSS: rb"\$FL[23]",
    SPSS_PORTABLE: rb"(?s).{40}ASCII SPSS PORT FILE|.{456,480}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T",
    SAS: rb"\x00{12}\xc2\xea\x81\x60",
    SAS_TRANSPORT: rb"HEADER RECORD\*{7}LIB",
    R: rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\x00\x00\x00|B\n[\x02\x03]\x00{3}|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)",
}
_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_NO_TABLE_ENDINGS = {".pdf", ".doc", ".docx", ".rtf", ".md", ".html", ".xml", ".json", ".png", ".jpg", ".do", ".sps"}
_NOT_TABLES = {
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "a rich-text document": rb"\{\\rtf",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)',
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
}
_PACKING_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_ARCHIVE_ERRORS = (*_PACKING_ERRORS, OSError, EOFError, RuntimeError, ValueError, OverflowError, MemoryError)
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


def identify(data: bytes, sheet: str | int | None, archive: Report) -> tuple[str, bytes]:
    """The format of a file, whatever it is called, and its bytes once unpacked.

    Of a zip archive with several files, `sheet` chooses one, and `archive` records the choice.
    """
    try:
        if data.startswith(b"PK\x03\x04") and not _workbook_format(data):
            data = _member(zipfile.ZipFile(io.BytesIO(data)), sheet, archive)
        for signature, opener in _COMPRESSED.items():
            if re.match(signature, data[:8]):
                data = _unpack(opener(io.BytesIO(data)))
        if data.startswith(b"PK\x03\x04") and (workbook_format := _workbook_format(data)):
            return workbook_format, data
    except SucncwError:
        raise
    except _ARCHIVE_ERRORS:
        raise SucncwError(
            "The file is damaged, cut short or locked with a password. Save or download it again."
        ) from None
    for name, signature in _SIGNATURES.items():
        if re.match(signature, data[:1024]):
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
    except PermissionError:
        raise SucncwError(
            f"'{path}' cannot be opened. It may be open in Excel or another program: close it there and try again. "
            "Otherwise check that you may read it."
        ) from None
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


def _member(archive: zipfile.ZipFile, sheet: str | int | None, report: Report) -> bytes:
    """The file that `sheet` names or numbers, or else the largest that may be a table."""
    members = {
        member.filename: member
        for member in archive.infolist()
        if not member.is_dir() and not Path(member.filename).name.startswith(".")
    }
    if not members:
        raise SucncwError("The file is an archive with no files in it. Check that it is the right file.")
    chosen: str | None = max(
        members, key=lambda name: (Path(name).suffix.lower() not in _NO_TABLE_ENDINGS, members[name].file_size)
    )
    if len(members) > 1:
        if sheet is not None:
            numbered = {str(number): name for number, name in enumerate(members, 1)}
            chosen = next((name for name in members if f"{sheet}/".startswith(f"{name}/")), numbered.get(str(sheet)))
        report.choose_part(list(members), chosen, sheet, "member")
    _check_size(members[str(chosen)].file_size, "Unpacked, the file")
    return _unpack(archive.open(members[str(chosen)]))


def _unpack(stream: IO[bytes]) -> bytes:
    data = io.BytesIO()
    with stream:
        while block := stream.read(2**20):
            _check_size(data.tell() + len(block), "Unpacked, the file")
            data.write(block)
    return data.getvalue()
