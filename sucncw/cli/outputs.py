"""What every command writes: its files, checked before any work, and its text."""

import argparse
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import combinations

from sucncw.errors import SucncwError
from sucncw.files.writing import DISK_FULL, writable_path

FILE_FLAGS = ("save", "report", "output", "checkpoint")


def prepare_streams() -> None:
    """Redirected text is UTF-8, which Windows would not choose. A terminal gets an escape for a sign it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


@contextmanager
def checked_stdout() -> Iterator[None]:
    """Flush what was printed, also before a refusal, and turn a full disk behind `> FILE` into the usual message."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        discard_stdout()
        raise SucncwError("Could not write the output: the disk is full. Free some space, then try again.") from error


def discard_stdout() -> None:
    """Send further output nowhere. Call it after a failed write, so that the flush at exit does not fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail after a long run, or write over the data or over another output."""
    paths = {flag: path for flag in FILE_FLAGS if (path := getattr(args, flag, None)) is not None}
    data = _data_status(args.file) if paths else None
    for flag, path in paths.items():
        if data is not None and (status := _status(path)) is not None and os.path.samestat(data, status):
            raise SucncwError(
                f"'{path}' is named twice: --{flag} would write over the data. Choose another name for the output."
            )
    targets = {flag: str(writable_path(path)).casefold() for flag, path in paths.items()}
    for first, second in combinations(paths, 2):
        if targets[first] == targets[second]:
            raise SucncwError(f"'{paths[second]}' is named twice, by --{first} and --{second}. Choose another name.")


def _data_status(file: str) -> os.stat_result | None:
    """The data file's status, which identifies it under any name: a symbolic link, other capitals or `- < FILE`."""
    if file != "-":
        return _status(file)
    with suppress(OSError, ValueError, AttributeError):
        return os.fstat(sys.stdin.fileno())
    return None


def _status(path: str) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return os.stat(os.path.realpath(os.path.expanduser(path)))
    return None
