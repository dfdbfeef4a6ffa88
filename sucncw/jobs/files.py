"""Reading and writing the files of the data folder."""

import json
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sucncw.files import writing
from sucncw.files.writing import encode, replace_file


def disk_errors() -> AbstractContextManager[None]:
    """Turn a failed write into a message with its remedy."""
    return writing.disk_errors("the data folder", "start sucncw with another --data-dir")


def write_bytes(path: Path, content: bytes) -> None:
    with disk_errors():
        replace_file(path, content)


def write_json(path: Path, value: dict[str, Any]) -> None:
    write_bytes(path, encode(value))


def read_json(path: Path) -> dict[str, Any] | None:
    """The object in a JSON file, or None where the file is absent or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return value if isinstance(value, dict) else None
