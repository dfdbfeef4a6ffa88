"""Every fit of an analysis, with the finished results about each. Plain JSON: nothing here opens a fit.

The result "fit" is the one on show, and the results "verdict", "stability" and so on are copies of its own. An
analysis that has these but no history, such as one of format 1, reads as a history of one, and is written as such
with its next change.
"""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from sucncw.errors import SucncwError
from sucncw.jobs import about_fit
from sucncw.jobs.files import disk_errors, encode, keep_copy
from sucncw.jobs.store import Analysis

RESULT = "history"
MAX_TITLE = 60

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
    after: int | None = None  # the fit that was on show when this one was first made
    about: dict[str, Result] = field(default_factory=dict)

    def __post_init__(self) -> None:
        kinds = [(self.number, int), (self.title, str), (self.time, float | None), (self.after, int | None)]
        kinds += [(self.fit["spec"], dict), *((result, dict) for result in self.about.values())]
        if not all(isinstance(value, kind) for value, kind in kinds) or not 0 <= (self.time or 0) < 1e10:
            raise ValueError("an entry has a value of the wrong kind")
        if not all(map(about_fit.result_of, self.about)):
            raise ValueError("an entry holds a result of another kind")
        self.key = stored_key(self.fit)

    @property
    def label(self) -> str:
        return f"Fit {self.number}: {self.title}" if self.title else f"Fit {self.number}"


@dataclass
class History:
    entries: list[Entry] = field(default_factory=list)  # the oldest first
    count: int = 0  # of fits ever kept
    current: Entry | None = None
    # Each time that a kept fit was made again: its number, and that of the fit which was on show then.
    repeats: list[tuple[int, int]] = field(default_factory=list)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "History":
        entries = [Entry(**entry) for entry in stored["fits"]]
        if len({entry.number for entry in entries}) < len(entries):
            raise ValueError("two fits have one number")
        count = max([int(stored["count"]), *(entry.number for entry in entries)])
        return cls(entries, count, repeats=[(int(made), int(after)) for made, after in stored.get("repeats", [])])

    def to_dict(self) -> Result:
        fits = [{name: value for name, value in vars(entry).items() if name != "key"} for entry in self.entries]
        return {"count": self.count, "fits": fits, "repeats": self.repeats}

    def by_key(self, key: object) -> Entry | None:
        return next((entry for entry in self.entries if entry.key == key), None)

    def by_number(self, number: object) -> Entry | None:
        return next((entry for entry in self.entries if entry.number == number), None)

    def before(self, entry: Entry) -> Entry | None:
        """The fit that the user came from when last making this one, unless it has been deleted."""
        origins = [entry.after, *(after for made, after in self.repeats if made == entry.number)]
        return self.by_number(origins[-1])

    def _keep(self, fit: Result, made: float | None) -> Entry:
        """The entry for a fit, added if it is new. A fit that is made again keeps its entry and its clusters' names."""
        entry = self.by_key(stored_key(fit))
        if entry is None:
            self.count += 1
            entry = Entry(self.count, fit, time=made, after=self.current.number if self.current else None)
            self.entries.append(entry)
        return entry

    def _attach(self, name: str, result: Result) -> Entry | None:
        """Give a finished result to the fit that it is about, if that is kept."""
        entry = self.by_key(result.get("fit"))
        if entry is not None and result.get("found"):
            entry.about[name] = _finished_part(result)
        return entry

    def _collect(self, analysis: Analysis) -> None:
        """Take in the results that lie beside the fit on show."""
        for name in names_on_show(analysis):
            self._attach(name, analysis.result(name) or {})


def names_on_show(analysis: Analysis) -> list[str]:
    """The stored results about the fit on show."""
    return [name for name in analysis.names("results") if about_fit.result_of(name) == name]


def read(analysis: Analysis) -> History:
    """The stored history. If it is damaged, a copy is kept and a new history starts from the fit on show."""
    with _lock:
        history = History()
        if (stored := analysis.result(RESULT)) is not None:
            try:
                history = History.from_dict(stored)
            except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
                keep_copy(analysis.path("results", RESULT))
        if _is_fit(fit := analysis.result("fit") or {}):
            history.current = history._keep(fit, None)
            history._collect(analysis)
        return history


def add_fit(analysis: Analysis, fit: Result) -> None:
    """Keep a fit that has just been made, and put it on show."""
    if not _is_fit(fit):
        analysis.save_result("fit", fit)
        return
    with _lock:
        with _changed(analysis) as history:
            origin, is_repeat = history.current, history.by_key(stored_key(fit)) is not None
            entry = history._keep(fit, time.time())
            if is_repeat and origin is not None and origin is not entry:
                history.repeats.append((entry.number, origin.number))
            history._collect(analysis)
        _put_on_show(analysis, entry)


def add_unshown_fit(analysis: Analysis, fit: Result) -> None:
    """Keep a fit that has ended after the user went on to another. It did not come from the one on show."""
    with _changed(analysis) as history:
        if history.by_key(stored_key(fit)) is None:
            history._keep(fit, time.time()).after = None


def add_result(analysis: Analysis, name: str, result: Result) -> None:
    """Keep a finished result about a fit, from the job with this name. The fit need not be on show."""
    kind = about_fit.result_of(name) or name
    with _lock:
        with _changed(analysis) as history:
            entry = history._attach(kind, result)
        if entry is None:  # It is about a search's winner, or a fit that is just being opened.
            analysis.save_result(kind if about_fit.key_in(name) else name, result)
        elif entry is history.current:
            analysis.save_result(kind, result)
        with disk_errors():
            analysis.path("results", about_fit.job_name(kind, result["fit"])).unlink(missing_ok=True)


def reopen(analysis: Analysis, number: int) -> Entry:
    """Put a kept fit on show. Where it came from stays as it is."""
    with _lock:
        with _changed(analysis) as history:
            entry = _entry(history, number)
        _put_on_show(analysis, entry)
        return entry


def undo(analysis: Analysis, number: int) -> Entry:
    """Go back from a fit to the one before it. That step is then forgotten, so that undoing never goes in a circle."""
    with _lock:
        with _changed(analysis) as history:
            origin = history.before(_entry(history, number))
            if origin is None:
                raise SucncwError(f"The fit before fit {number} has been deleted. Choose another under History.")
            places = [place for place, (made, _) in enumerate(history.repeats) if made == number]
            if places:
                del history.repeats[places[-1]]
        _put_on_show(analysis, origin)
        return origin


def set_title(analysis: Analysis, number: int, title: str) -> None:
    with _changed(analysis) as history:
        _entry(history, number).title = " ".join(title.split())[:MAX_TITLE]


def set_names(analysis: Analysis, number: int, names: list[str]) -> None:
    """Name a fit's clusters. No names remove them."""
    with _lock:
        with _changed(analysis) as history:
            entry = _entry(history, number)
            entry.fit = {part: value for part, value in entry.fit.items() if part != "names"}
            if names:
                entry.fit["names"] = names
        if entry is history.current:
            analysis.save_result("fit", entry.fit)


def delete(analysis: Analysis, number: int) -> Entry | None:
    """Forget a fit. If it was on show, the latest of the others takes its place and is returned."""
    with _changed(analysis) as history:
        entry = _entry(history, number)
        history.entries = [other for other in history.entries if other is not entry]
        with disk_errors():
            for name in analysis.names("results"):
                if about_fit.key_in(name) == entry.key:
                    analysis.path("results", name).unlink(missing_ok=True)
        if entry is not history.current:
            return None
        if history.entries:
            _put_on_show(analysis, history.entries[-1])
            return history.entries[-1]
        with disk_errors():
            for name in ["fit", *names_on_show(analysis)]:
                analysis.path("results", name).unlink(missing_ok=True)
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
    """Copy a kept fit and its results to the plain names that pages read.

    The results are written first, so that no page sees the fit without its verdict and asks for a new one.
    """
    for name, result in entry.about.items():
        if _finished_part(analysis.result(name) or {}) != result:
            analysis.save_result(name, result)
    analysis.save_result("fit", entry.fit)
    with disk_errors():
        for name in names_on_show(analysis):
            if (analysis.result(name) or {}).get("fit") != entry.key:
                analysis.path("results", name).unlink(missing_ok=True)


def _finished_part(result: Result) -> Result:
    """A result without its draws. Format 2 may store those of an unfinished job beside a finished result."""
    return {part: value for part, value in result.items() if part != "draws"}


def _is_fit(result: Result) -> bool:
    return isinstance(result.get("spec"), dict) and "solution" in result
