"""The record of a job, which outlives the server."""

import secrets
from dataclasses import dataclass, field
from typing import Any, Literal

from sucncw.jobs.files import encode, read_json
from sucncw.jobs.kinds import KINDS
from sucncw.jobs.store import Analysis

State = Literal["queued", "running", "done", "failed", "cancelled"]

_STORED = ("kind", "params", "token", "state", "error", "partial", "dismissed")


@dataclass(eq=False)
class Job:
    """One run of a kind of job. Its result is stored in the analysis under `name`."""

    analysis: Analysis
    name: str
    kind: str
    params: dict[str, Any]
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    state: State = "queued"
    error: str = ""
    partial: bool = False  # the stored result is this job's own, unfinished
    dismissed: bool = False  # the user has closed the notice of how it ended
    fraction: float = 0.0
    text: str = ""
    started: float = 0.0  # on the monotonic clock, as is the next
    cancel_asked: float | None = None

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    def save(self) -> None:
        record = {key: getattr(self, key) for key in _STORED}
        self.analysis.write(self.analysis.path("jobs", self.name), encode(record))

    @classmethod
    def load(cls, analysis: Analysis, name: str) -> "Job | None":
        stored = read_json(analysis.path("jobs", name)) or {}
        if not stored.keys() >= set(_STORED) or stored["kind"] not in KINDS:
            return None
        return cls(analysis, name, **{key: stored[key] for key in _STORED})
