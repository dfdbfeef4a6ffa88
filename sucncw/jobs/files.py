"""Reading and writing stored files, so that a failed write spoils nothing."""

import errno
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sucncw.errors import SucncwError


@contextmanager
def disk_errors() -> Iterator[None]:
    """Turn a failed write into a message with its remedy."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause, remedy = "the disk is full", "Free some space"
        elif error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            cause = "the data folder is read-only"
            remedy = "Make it writable or start sucncw with another --data-dir"
        else:
            cause, remedy = f"the system answered '{error.strerror or error}'", "Check the data folder"
        raise SucncwError(
            f"Could not save: {cause}. {remedy}, then try again. What was stored before is unchanged."
        ) from error


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a file in one step: a reader finds the old content or the new, never a part."""
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    with disk_errors():
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def encode(value: Any) -> bytes:
    """One line of JSON. NumPy numbers and arrays become plain ones."""
    return json.dumps(value, separators=(",", ":"), default=_plain).encode()


def _plain(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"A {type(value).__name__} cannot be stored as JSON.")
    return value.tolist()


def write_json(path: Path, value: dict[str, Any]) -> None:
    write_bytes(path, encode(value))


def read_json(path: Path) -> dict[str, Any] | None:
    """The object in a JSON file, or None where the file is absent or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return value if isinstance(value, dict) else None
