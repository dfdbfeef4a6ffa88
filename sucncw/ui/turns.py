"""Pages take turns to be drawn. Dozens of threads at once in one interpreter would all finish late."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """A lock that lets one page be drawn at a time. After `seconds`, the next page goes ahead regardless."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._ends = seconds, 0.0
        self._free = threading.Condition()

    @contextmanager
    def take(self) -> Iterator[None]:
        with self._free:
            while (left := self._ends - time.monotonic()) > 0:
                self._free.wait(left)
            self._ends = own = time.monotonic() + self._seconds
        try:
            yield
        finally:
            with self._free:
                if self._ends == own:
                    self._ends = 0.0
                    self._free.notify()
