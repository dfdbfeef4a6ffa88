"""Reading binary formats in a child process.

Their parsers are native code. On a damaged file they can abort, and a small workbook with one cell in
its far corner makes them claim gigabytes. In a child, either ends in a message and the server lives on.
"""

import errno
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from sucncw import limits
from sucncw.errors import SucncwError

_PARSERS = Path(__file__).with_name("parsers")


def parse_apart(parser: str, data: bytes, kind: str, **arguments: Any) -> Iterator[Any]:
    """What a script in `parsers` yields for `data`. `kind` names the format in messages."""
    try:
        with tempfile.TemporaryFile() as request, tempfile.TemporaryFile() as answer:
            pickle.dump((str(_PARSERS / f"{parser}.py"), data, arguments), request)
            request.seek(0)
            _run(request, answer, kind)
            answer.seek(0)
            while answer.peek(1):
                yield pickle.load(answer)
    except OSError as error:
        raise _no_room(error.strerror or str(error)) from None


def _run(request: IO[bytes], answer: IO[bytes], kind: str) -> None:
    command = [sys.executable, "-P", str(_PARSERS / "child.py")]
    deadline = time.monotonic() + limits.MAX_READ_SECONDS
    with subprocess.Popen(command, stdin=request, stdout=answer, stderr=subprocess.DEVNULL) as child:
        try:
            while child.poll() is None:
                if _memory(child.pid) > limits.MAX_READ_MEMORY or time.monotonic() > deadline:
                    raise SucncwError(
                        f"Reading the file takes over the limit of {limits.MAX_READ_MEMORY // 1024**2:,} "
                        f"MB of memory or {limits.MAX_READ_SECONDS} seconds. Remove stray cells far from the "
                        "table, or save the table as CSV."
                    )
                time.sleep(0.02)
        finally:
            child.kill()
    if child.returncode == errno.ENOSPC:
        raise _no_room("the disk is full")
    if child.returncode:
        raise SucncwError(
            f"The file looks like {kind} but cannot be read. It may be damaged, locked with a password, or "
            "have stray cells far from the table. Open it and save the table again, as CSV if need be."
        )


def _memory(pid: int) -> int:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # On Windows a virtual environment's Python is a launcher with the real one as its child.
        family = [process, *process.children()] if sys.platform == "win32" else [process]
        return sum(member.memory_info().rss for member in family)
    return 0


def _no_room(cause: str) -> SucncwError:
    return SucncwError(
        f"The file cannot be unpacked in the temporary folder ({cause}). Free some space, or read it as CSV."
    )
