"""Compiling the kernels for study designs in a process of their own, when a page needs them before any job has."""

from sucncw.jobs.process import WorkerProcess


class StudyCompiler:
    """Starts at once, and ends by itself or with the server."""

    def __init__(self) -> None:
        self.is_over = False  # whether or not it succeeded
        try:
            self._process = WorkerProcess(self._hear, ["--compile-study"])
        except OSError:
            self.is_over = True

    def _hear(self, word: str, _payload: bytes) -> None:
        if word == "exited":
            self.is_over = True
