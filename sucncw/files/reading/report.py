"""What the reader decided, and where it was unsure."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from sucncw.errors import SucncwError
from sucncw.files.reading.options import ALIGNED, ONE_COLUMN, SEPARATOR_NAMES, SPACES


@dataclass(frozen=True)
class Doubt:
    """A reading that may be wrong. `fix` holds the options for the other reading, and `offer` names it."""

    text: str
    offer: str = ""
    fix: dict[str, Any] = field(default_factory=dict)


@dataclass
class Report:
    """How a file was read. `header` is a line number, 0 for none, or None where the format has names."""

    format: str = "text"
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    opening: list[str] = field(default_factory=list)  # a text file's first lines
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # what the file says that each column is

    def __post_init__(self) -> None:
        self._column_notes: dict[str, tuple[int, list[str]]] = {}
        # For each row of the table, its line in the file or its row in the sheet; in other formats its record, from 1.
        # It is no field, so it is neither stored nor compared.
        self.row_lines: np.ndarray = np.empty(0, dtype=int)

    def note(self, text: str) -> None:
        """Record something that was left out or converted."""
        self.notes.append(text)

    def note_column(self, text: str, name: str) -> None:
        """Add a column to the note `text`, in which {} stands for the columns."""
        if text not in self._column_notes:
            self._column_notes[text] = len(self.notes), []
            self.notes.append(text)
        place, names = self._column_notes[text]
        names.append(name)
        self.notes[place] = text.replace("{}", named(names), 1)

    def choose_part(self, names: list[str], chosen: str | None, asked: str | int | None, noun: str = "sheet") -> None:
        """Record which of a file's sheets, tables or members is read.

        `chosen` is None if no part matches what the user `asked` for, and the file is then refused.
        """
        if chosen is None:
            choices = listed([quoted(name) for name in names], most=20)
            raise SucncwError(f"The file has no {noun} {quoted(str(asked))}. Choose among its {noun}s: {choices}.")
        self.sheets, self.sheet = names, chosen
        if asked is None and len(names) > 1:
            others = listed([quoted(name) for name in names if name != chosen])
            self.note(f"Only {noun} {quoted(chosen)} was read. The file also has {others}.")

    def doubt(self, text: str, offer: str = "", **fix: Any) -> None:
        """Record a guess, with the options that would reverse it."""
        self.doubts.append(Doubt(text, offer, fix))

    def place(self, *numbers: int) -> str:
        """Lines of a text file or rows of a sheet, as in "line 3" or "rows 4, 7 and 9"."""
        unit = "line" if self.format == "text" else "row"
        noun = f"{unit}s" if len(numbers) > 1 else unit
        return f"{noun} {listed([str(number) for number in numbers])}"

    def describe(self) -> str:
        """The main decisions in one sentence."""
        parts = [f"{self.encoding} text" if self.format == "text" else self.format]
        if self.sheet is not None:
            parts.append(f"{'sheet' if 'workbook' in self.format else 'from'} {quoted(self.sheet)}")
        if self.separator is not None:
            parts.append(_describe_separator(self.separator))
        if self.decimal is not None:
            parts.append("decimal point" if self.decimal == "." else "decimal comma")
        if self.header is not None:
            parts.append(f"names in {self.place(self.header)}" if self.header else "no header")
        return f"Read as {', '.join(parts)}."

    def to_dict(self) -> dict[str, Any]:
        """All but the labels, which belong to the table and outlive the file."""
        return {name: value for name, value in asdict(self).items() if name != "labels"}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Report":
        return cls(**{**stored, "doubts": [Doubt(**doubt) for doubt in stored["doubts"]]})


def quoted(text: str) -> str:
    """A cell or a name for a message: in quotes, on one line, and cut short if long."""
    text = "".join(char if char.isprintable() else " " for char in text[:61])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(items: Sequence[str], most: int = 5) -> str:
    """Items as in "a, b and c", with a count in place of those past `most`."""
    shown = list(items[:most]) + ([f"{len(items) - most:,} more"] if len(items) > most else [])
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def named(columns: Sequence[str]) -> str:
    """Columns as in "column 'a'" or "columns 'a' and 'b'"."""
    noun = "columns" if len(columns) > 1 else "column"
    return f"{noun} {listed([*map(quoted, columns[:5]), *columns[5:]])}"


def _describe_separator(separator: str) -> str:
    words = {SPACES: "separated by spaces", ALIGNED: "in aligned columns", ONE_COLUMN: "one column"}
    words |= {mark: f"separated by {name}s" for mark, name in SEPARATOR_NAMES.items()}
    return words.get(separator, f"separated by {quoted(separator)}")
