"""Reading and writing the files of the data folder."""

import json
from contextlib import AbstractContextManager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from sucncw.errors import SucncwError
from sucncw.files import writing
from sucncw.files.writing import encode, patiently, replace_file


def disk_errors() -> AbstractContextManager[None]:
    """Turn a failed write into a message with its remedy."""
    return writing.disk_errors("the data folder", "start sucncw with another --data-dir")


def write_bytes(path: Path, content: bytes) -> None:
    with disk_errors():
        replace_file(path, content)


def write_json(path: Path, value: dict[str, Any]) -> None:
    write_bytes(path, encode(value))


def read_bytes(path: Path) -> bytes | None:
    """None where the file is absent."""
    try:
        return patiently(path.read_bytes)
    except FileNotFoundError:
        return None
    except PermissionError as error:
        raise SucncwError(
            f"Could not read '{path.name}' in the data folder: it is open in another program, or not yours to read."
            " Close that program or check the folder's permissions, then reload the page."
        ) from error


def read_json(path: Path, keep_damaged: bool = False) -> dict[str, Any] | None:
    """The object in a JSON file, or None where the file is absent or damaged."""
    if (content := read_bytes(path)) is None:
        return None
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(content), dict):
            return value
    if keep_damaged:
        keep_copy(path)
    return None


def keep_copy(path: Path) -> str:
    """Copy a damaged file to a name that no later result replaces, and return that name."""
    content = read_bytes(path) or b""
    copy = path.with_name(f"{path.name}.{sha256(content).hexdigest()[:8]}.damaged")
    if not copy.exists():
        with suppress(OSError):
            replace_file(copy, content)
    return copy.name
