"""Every fit of an analysis, with the finished results about each. Plain JSON: nothing here opens a fit.

The result "fit" is the one on show. An analysis that has it but no history, such as one of format 1, reads as a
history of one, and is written as such with its next change.
"""

import json
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from sucncw.errors import SucncwError
from sucncw.jobs.files import disk_errors, encode, keep_copy
from sucncw.jobs.store import Analysis

RESULT = "history"
MAX_TITLE = 60

_ABOUT_A_FIT = ("verdict", "inference-", "ratio-test-", "stability")  # how the names of such results start
_lock = threading.RLock()

Result = dict[str, Any]


def stored_key(stored: Mapping[str, Any]) -> str:
    """A digest of a fit's stored form. Names for its clusters do not make another fit."""
    return sha256(encode({part: stored[part] for part in ("spec", "solution")})).hexdigest()[:16]


@dataclass
class Entry:
    """A kept fit. Its number is never given to another."""

    number: int
    fit: Result
    title: str = ""
    time: float | None = None  # in seconds since 1970; unknown for a fit that came without a history
    after: int | None = None  # the fit that was on show when this one was made
    about: dict[str, Result] = field(default_factory=dict)

    def __post_init__(self) -> None:
        kinds = [(self.number, int), (self.title, str), (self.time, float | None), (self.after, int | None)]
        kinds += [(self.fit["spec"], dict), *((result, dict) for result in self.about.values())]
        if not all(isinstance(value, kind) for value, kind in kinds) or not 0 <= (self.time or 0) < 1e10:
            raise ValueError("an entry has a value of the wrong kind")
        if not all(map(_is_about_a_fit, self.about)):
            raise ValueError("an entry holds a result of another kind")
        self.key = stored_key(self.fit)

    @property
    def label(self) -> str:
        return f"Fit {self.number}" + f": {self.title}" * bool(self.title)


@dataclass
class History:
    entries: list[Entry] = field(default_factory=list)  # the oldest first
    count: int = 0  # of fits ever kept
    current: Entry | None = None

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "History":
        entries = [Entry(**entry) for entry in stored["fits"]]
        if len({entry.number for entry in entries}) < len(entries):
            raise ValueError("two fits have one number")
        return cls(entries, max([int(stored["count"]), *(entry.number for entry in entries)]))

    def to_dict(self) -> Result:
        fits = [{name: value for name, value in vars(entry).items() if name != "key"} for entry in self.entries]
        return {"count": self.count, "fits": fits}

    def by_key(self, key: object) -> Entry | None:
        return next((entry for entry in self.entries if entry.key == key), None)

    def by_number(self, number: object) -> Entry | None:
        return next((entry for entry in self.entries if entry.number == number), None)

    def _show(self, fit: Result, made: float | None) -> Entry:
        """Make a fit the current one. The same fit again is the same entry, with the names that it had."""
        entry = self.by_key(stored_key(fit))
        if entry is None:
            self.count += 1
            entry = Entry(self.count, fit, time=made, after=self.current.number if self.current else None)
            self.entries.append(entry)
        self.current = entry
        return entry

    def _attach(self, name: str, result: Result | None) -> None:
        if result and result.get("found") and (entry := self.by_key(result.get("fit"))):
            name = "verdict" if name.startswith("verdict") else name
            entry.about[name] = {"fit": entry.key, "found": result["found"]}

    def _collect(self, analysis: Analysis) -> None:
        for name in filter(_is_about_a_fit, analysis.names("results")):
            self._attach(name, analysis.result(name))


def read(analysis: Analysis) -> History:
    """A damaged history is kept as a copy, and a new one starts from the fit on show."""
    with _lock:
        history = History()
        if (stored := analysis.result(RESULT)) is not None:
            try:
                history = History.from_dict(stored)
            except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
                keep_copy(analysis.path("results", RESULT))
        if _is_fit(fit := analysis.result("fit") or {}):
            history._show(fit, None)
            history._collect(analysis)
        return history


def store(analysis: Analysis, name: str, content: bytes) -> None:
    """Save a result, which is JSON. If it is a fit or about one, the history has it first."""
    with _lock:
        result = json.loads(content) if name == "fit" or _is_about_a_fit(name) else {}
        if name == "fit" and _is_fit(result):
            with _changed(analysis) as history:
                entry = history._show(result, time.time())
                history._collect(analysis)
            _put_on_show(analysis, entry)
            return
        if result.get("found"):
            with _changed(analysis) as history:
                history._attach(name, result)
        analysis.write(analysis.path("results", name), content)


def restore(analysis: Analysis, name: str) -> None:
    """After a job about an earlier fit, give the result's place back to the fit on show."""
    with _lock:
        if _is_about_a_fit(name) and (entry := read(analysis).current) and name in entry.about:
            _restore(analysis, entry, name)


def set_title(analysis: Analysis, number: int, title: str) -> None:
    with _changed(analysis) as history:
        _entry(history, number).title = " ".join(title.split())[:MAX_TITLE]


def set_names(analysis: Analysis, number: int, names: list[str]) -> None:
    """Name a fit's clusters. No names remove them."""
    with _lock:
        with _changed(analysis) as history:
            entry = _entry(history, number)
            entry.fit = {part: value for part, value in entry.fit.items() if part != "names"}
            entry.fit |= {"names": names} if names else {}
        if entry is history.current:
            analysis.save_result("fit", entry.fit)


def delete(analysis: Analysis, number: int) -> Entry | None:
    """Forget a fit. If it was on show, the latest of the others takes its place and is returned."""
    with _changed(analysis) as history:
        entry = _entry(history, number)
        history.entries = [other for other in history.entries if other is not entry]
        if entry is not history.current:
            return None
        if history.entries:
            _put_on_show(analysis, history.entries[-1])
            return history.entries[-1]
        with disk_errors():
            analysis.path("results", "fit").unlink(missing_ok=True)
        return None


@contextmanager
def _changed(analysis: Analysis) -> Iterator[History]:
    with _lock:
        history = read(analysis)
        yield history
        if history.count:
            analysis.save_result(RESULT, history.to_dict())


def _entry(history: History, number: int) -> Entry:
    if (entry := history.by_number(number)) is None:
        raise SucncwError(f"Fit {number} has been deleted, perhaps in another window. Choose another under History.")
    return entry


def _put_on_show(analysis: Analysis, entry: Entry) -> None:
    """The fit comes last, so that no page sees it without its verdict and asks for a new one."""
    for name in entry.about:
        _restore(analysis, entry, name)
    analysis.save_result("fit", entry.fit)


def _restore(analysis: Analysis, entry: Entry, name: str) -> None:
    shown = analysis.result(name) or {}
    if shown.get("fit") != entry.key or not shown.get("found"):
        analysis.save_result(name, entry.about[name])


def _is_fit(result: Result) -> bool:
    return isinstance(result.get("spec"), dict) and "solution" in result


def _is_about_a_fit(name: str) -> bool:
    return name.startswith(_ABOUT_A_FIT)
