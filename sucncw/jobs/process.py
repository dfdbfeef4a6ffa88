"""The server's handle on one worker process."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from sucncw.jobs.files import encode
from sucncw.limits import ONE_THREAD

_BACKGROUND_NICENESS = 5


class WorkerProcess:
    """Starts a worker. `hear(word, payload)` gets each report on a thread of its own, and "exited" last."""

    def __init__(self, hear: Callable[[str, bytes], None], options: Sequence[str] = ()) -> None:
        self._hear = hear
        self._process = subprocess.Popen(
            # The filter hushes the process pool's note on what it tidied away after a worker was stopped.
            [sys.executable, "-W", "ignore:resource_tracker", "-m", "sucncw.jobs.worker", *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=Path(__file__).parents[2],  # so that it imports this very copy of the package
            env=os.environ | ONE_THREAD,
            # A group of its own: Ctrl-C reaches the server alone, and one signal reaches all its children.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._process.pid
        self._reader = threading.Thread(target=self._read, name="sucncw-worker-reader", daemon=True)
        self._reader.start()

    def send(self, order: dict[str, Any]) -> None:
        """Pass on an order. If the worker has died, its "exited" report follows."""
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):
            self._process.stdin.write(encode(order) + b"\n")
            self._process.stdin.flush()

    def lower_priority(self) -> None:
        """Let fits and pages go first. Child processes inherit this."""
        with suppress(psutil.Error):
            worker = psutil.Process(self.pid)
            if sys.platform == "win32":
                worker.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
            else:
                worker.nice(worker.nice() + _BACKGROUND_NICENESS)

    def kill(self) -> None:
        """End the worker and whatever it started."""
        if self._process.returncode is not None:
            return
        with suppress(OSError, psutil.Error):
            if sys.platform == "win32":
                for child in psutil.Process(self.pid).children(recursive=True):
                    child.kill()
            else:
                os.killpg(self.pid, signal.SIGTERM)
        self._process.kill()

    def join(self, timeout: float) -> None:
        self._reader.join(timeout)

    def _read(self) -> None:
        assert self._process.stdout is not None
        try:
            for line in self._process.stdout:
                if line.endswith(b"\n"):  # else it was killed in mid-sentence
                    word, _, payload = line[:-1].partition(b" ")
                    self._hear(word.decode(), payload)
        finally:
            self.kill()
            with suppress(OSError), self._process:  # closes the pipes and reaps the process
                pass
            self._hear("exited", b"")
