"""A job as its own code sees it, inside a worker."""

import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sucncw.errors import Cancelled
from sucncw.jobs.store import Analysis

if TYPE_CHECKING:
    import pandas as pd

Result = dict[str, Any]

_PROGRESS_SECONDS = 0.1
_CHECKPOINT_SECONDS = 2.0
_CHECKPOINT_SHARE = 0.05  # of the running time, at most, so that a large partial result is saved less often


class Task:
    """The input of a job, and its way to report. `previous` is the partial result to resume from, if any."""

    def __init__(
        self,
        analysis: Analysis,
        params: dict[str, Any],
        previous: Result | None,
        report: Callable[[float, str], None],
        save: Callable[[Result], None],
        cancelled: threading.Event,
    ) -> None:
        self.analysis = analysis
        self.params = params
        self.previous = previous
        self._report = report
        self._save = save
        self._cancelled = cancelled
        self._unsaved: Callable[[], Result] | None = None
        self._next_report = 0.0
        self._next_save = time.monotonic() + _CHECKPOINT_SECONDS

    @property
    def table(self) -> "pd.DataFrame":
        return self.analysis.table

    def progress(self, fraction: float, text: str = "") -> None:
        """Say how far the work is. Raises `Cancelled` once the user has asked for that."""
        if self._cancelled.is_set():
            raise Cancelled
        if (now := time.monotonic()) >= self._next_report:
            self._next_report = now + _PROGRESS_SECONDS
            self._report(fraction, text)

    def checkpoint(self, partial: Callable[[], Result]) -> None:
        """Offer the result so far. It is asked for now and then, and once more if the job stops early."""
        self._unsaved = partial
        if time.monotonic() >= self._next_save:
            self.flush()

    def flush(self) -> None:
        """Save the last partial result offered, if it is not saved yet."""
        partial, self._unsaved = self._unsaved, None
        if partial is not None:
            began = time.monotonic()
            self._save(partial())
            ended = time.monotonic()
            self._next_save = ended + max(_CHECKPOINT_SECONDS, (ended - began) / _CHECKPOINT_SHARE)
