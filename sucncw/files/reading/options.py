"""The choices with which a user overrides the reader."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from sucncw.errors import SucncwError

SPACES = "spaces"
ALIGNED = "aligned"
ONE_COLUMN = "none"
DROP, KEEP = "drop", "keep"
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SEPARATOR_WORDS = {name: mark for mark, name in SEPARATOR_NAMES.items()} | {
    "\\t": "\t",
    " ": SPACES,
    "space": SPACES,
}


@dataclass(frozen=True)
class ReadOptions:
    """The overrides that `read_table` documents. `None` leaves a choice to the reader."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    missing: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ()
    number_columns: tuple[str, ...] = ()
    flagged_columns: tuple[str, ...] = ()
    summary_rows: str = DROP
    drop_rows: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name in ("missing", "text_columns", "number_columns", "flagged_columns"):
            object.__setattr__(self, name, _words(getattr(self, name)))
        object.__setattr__(self, "drop_rows", _line_numbers(self.drop_rows))
        object.__setattr__(self, "separator", _separator(self.separator))
        if self.header is False:
            object.__setattr__(self, "header", 0)
        self._check_rows()
        if self.decimal not in (None, ".", ","):
            raise SucncwError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")
        if self.summary_rows not in (DROP, KEEP):
            raise SucncwError(f"summary_rows must be '{DROP}' or '{KEEP}', not {self.summary_rows!r}.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if both := set(self.text_columns) & {*self.number_columns, *self.flagged_columns}:
            raise SucncwError(f"Column '{min(both)}' is set to be both text and numbers. Choose one.")

    def missing_in(self, column: str) -> list[str]:
        """The further values that mean missing in one column: all that were given, with `column=99` as 99."""
        return [word.removeprefix(f"{column}=") for word in self.missing]

    def to_dict(self) -> dict[str, Any]:
        """The choices that were made."""
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}

    def _check_rows(self) -> None:
        previous = 0
        for name, least in [("header", 0), ("first_row", 1), ("last_row", 1)]:
            row = getattr(self, name)
            if row is None:
                continue
            if isinstance(row, bool) or not isinstance(row, Integral) or int(row) < least:
                none = ", or 0 for a file without one" if name == "header" else ""
                raise SucncwError(f"{name} must be a line number, counted from 1{none}, not {row!r}.")
            if int(row) < previous:
                raise SucncwError("Give the header, the first row and the last row in the file's order.")
            previous = int(row) + 1 if name == "header" else int(row)  # The header cannot be a row of data too.


def _words(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(str(word).strip() for word in (given if several else [given]))


def _line_numbers(given: Any) -> tuple[int, ...]:
    words = _words(given)
    for word in words:
        if not (word.isdecimal() and len(word) < 10 and int(word) > 0):
            raise SucncwError(f"A row to leave out must be a line number, counted from 1, not {word!r}.")
    return tuple(sorted(set(map(int, words))))


def _separator(given: Any) -> str | None:
    if given is None or given in (SPACES, ALIGNED, ONE_COLUMN):
        return given
    if isinstance(given, str):
        if given in _SEPARATOR_WORDS:
            return _SEPARATOR_WORDS[given]
        if len(given) == 1 and given not in '"\r\n\0':
            return given
    raise SucncwError(
        f"{given!r} cannot separate cells. Give one character, or comma, semicolon, tab, bar, "
        f"{SPACES}, {ALIGNED} or {ONE_COLUMN}."
    )


def _check_encoding(name: str) -> None:
    try:
        "a".encode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, TypeError, ValueError):
        raise SucncwError(f"There is no encoding called {name!r}. Try utf-8, utf-16 or cp1252.") from None
