"""Writing files, so that a failed write spoils nothing."""

import errno
import json
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from sucncw.errors import SucncwError

T = TypeVar("T")

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def disk_errors(place: str, alternative: str) -> Iterator[None]:
    """Turn a failed write to `place` into a message. `alternative` says how to write somewhere else."""
    try:
        yield
    except OSError as error:
        if error.errno in DISK_FULL:
            cause, remedy = "the disk is full", "Free some space"
        elif isinstance(error, PermissionError):
            cause = f"{place} is read-only, or the file is open in another program, such as Excel"
            remedy = f"Close the file, make the folder writable or {alternative}"
        elif error.errno == errno.EROFS:
            cause, remedy = f"{place} is read-only", f"Make it writable or {alternative}"
        else:
            cause, remedy = f"the system answered '{error.strerror or error}'", f"Check {place}"
        raise SucncwError(
            f"Could not save: {cause}. {remedy}, then try again. What was stored before is unchanged."
        ) from error


def replace_file(path: Path, content: bytes) -> None:
    """Replace a file in one step: a reader finds the old content or the new, never a part."""
    draft = _draft(path)
    try:
        with draft.open("wb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: draft.replace(path))
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.tmp")


def patiently(action: Callable[[], T]) -> T:
    """Try for a second. Windows refuses to replace a file that is being read, and to read one being replaced."""
    for _ in range(20):
        with suppress(PermissionError):
            return action()
        time.sleep(0.05)
    return action()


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
        # Only trying tells: Windows locks a file that Excel has open, and its folders' rights are not in their mode.
        probe = _draft(target)
        probe.touch()
        probe.unlink()
        if target.exists():
            patiently(lambda: target.open("r+b").close())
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
