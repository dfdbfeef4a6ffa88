"""Writing files, so that a failed write spoils nothing."""

import errno
import json
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from sucncw.errors import SucncwError


@contextmanager
def disk_errors(place: str, alternative: str) -> Iterator[None]:
    """Turn a failed write to `place` into a message. `alternative` says how to write somewhere else."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause, remedy = "the disk is full", "Free some space"
        elif error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            cause, remedy = f"{place} is read-only", f"Make it writable or {alternative}"
        else:
            cause, remedy = f"the system answered '{error.strerror or error}'", f"Check {place}"
        raise SucncwError(
            f"Could not save: {cause}. {remedy}, then try again. What was stored before is unchanged."
        ) from error


def replace_file(path: Path, content: bytes) -> None:
    """Replace a file in one step: a reader finds the old content or the new, never a part."""
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("wb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _move(draft: Path, path: Path) -> None:
    """Windows refuses to replace a file for as long as another process is reading it."""
    for _ in range(20 if os.name == "nt" else 0):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.05)
    draft.replace(path)


def save_as(path: str | os.PathLike[str], content: bytes) -> None:
    """Write to a path that a user named."""
    target = writable_path(path)
    with _folder_errors(target):
        replace_file(target, content)


def writable_path(path: str | os.PathLike[str]) -> Path:
    """The file that a user's path leads to, unless writing it is bound to fail or would replace something else."""
    try:
        target = Path(os.path.realpath(os.path.expanduser(path)))
    except (TypeError, ValueError):
        raise SucncwError(f"{path!r:.80} is not a path. Give the name of the file to write.") from None
    with _folder_errors(target):
        if not target.parent.is_dir():
            raise SucncwError(f"There is no folder '{target.parent}' to save in. Make it first, or choose another.")
        if (target.exists() or os.path.exists(path)) and not target.is_file():
            raise SucncwError(f"'{path}' is a folder or a device. Give the name of the file to write.")
        if target.exists() and not os.access(target, os.W_OK):
            raise SucncwError(f"Could not save: '{path}' is read-only. Make it writable, or choose another name.")
    return target


def _folder_errors(target: Path) -> AbstractContextManager[None]:
    return disk_errors(f"the folder '{target.parent}'", "choose another")


def encode(value: Any) -> bytes:
    """One line of JSON. NumPy numbers and arrays become plain ones."""
    return json.dumps(value, separators=(",", ":"), default=_plain).encode()


def _plain(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"A {type(value).__name__} cannot be stored as JSON.")
    return value.tolist()
