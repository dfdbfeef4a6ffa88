"""Finding what separates the cells of a text file."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from sucncw.errors import SucncwError
from sucncw.files.reading.delimited import lines_of, records
from sucncw.files.reading.numerals import MISSING, looks_numeric
from sucncw.files.reading.options import ONE_COLUMN, SPACES

_DECLARATION = re.compile(rb'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class _Trial:
    """How well a separator does: the share of rows with the usual width, and of their text in numbers."""

    separator: str
    regular: float = 0.0
    numeric: float = 0.0

    @property
    def score(self) -> float:
        return self.regular * (0.25 + self.numeric)


def take_declaration(text: bytes) -> tuple[str | None, bytes]:
    """The separator that a first line such as `sep=;` gives, and the text with that line left blank."""
    match = _DECLARATION.match(text)
    if match is None or match[1] == b"\0":
        return None, text
    return SPACES if match[1] == b" " else match[1].decode(), text[match.end() - 1 :]


def find_separator(text: bytes) -> str:
    """The separator that gives rows of one width, with the most of their text in numbers."""
    lines = _sample(text)
    best = max((_try(lines, separator) for separator in "\t;,|"), key=lambda trial: trial.score)
    spaces = _try(lines, SPACES)
    if spaces.numeric and spaces.score > best.score and _may_yield(best, spaces):
        best = spaces
    if best.regular < 0.25 or _is_one_column(lines, best.separator):
        return ONE_COLUMN
    return best.separator


def _sample(text: bytes) -> list[str]:
    lines, size = [], 0
    for line in islice(lines_of(text), 5000):
        if line.strip():
            lines.append(line)
            size += len(line)
        if len(lines) >= 300 or (size > 2**17 and len(lines) > 10):
            break
    plain = [line for line in lines if not line.startswith("#")]
    return plain if len(plain) > 1 else lines


def _try(lines: list[str], separator: str) -> _Trial:
    rows = []
    with suppress(SucncwError):  # a quote that stays open under this separator, or past the sample's end
        for _, cells in records(lines, separator):
            rows.append([cell.strip() for cell in cells])
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return _Trial(separator)
    width = max(widths, key=lambda count: (widths[count], count))
    usual = [row for row in rows if len(row) == width and not any("\t" in cell for cell in row)]
    # Rows of another width still count for something: trailing empty cells are often left off.
    regular = (len(usual) + 0.4 * (widths.total() - widths[width])) / max(len(rows), 2)
    cells = [cell for row in usual[-40:] for cell in row[:100]]
    in_numbers = sum(len(cell) for cell in cells if looks_numeric(cell))
    return _Trial(separator, regular, in_numbers / max(sum(map(len, cells)), 1))


def _may_yield(marked: _Trial, spaces: _Trial) -> bool:
    """Whether splitting at spaces may replace the best separator among the marks.

    Cells often hold spaces, so this is allowed only where the commas may be decimal marks, where tabs merely align the
    columns, or where the mark splits few rows evenly.
    """
    if marked.separator == ",":
        return spaces.regular >= marked.regular or marked.numeric == 0
    return marked.regular < 0.5 or (marked.separator == "\t" and spaces.regular > max(marked.regular, 0.95))


def _is_one_column(lines: list[str], separator: str) -> bool:
    """Whether lines such as "1,5" or "1 200" stand under a single name, or most lines are one number."""
    cells = [line.strip().strip('"') for line in lines]
    words = [cell for cell in cells if cell not in MISSING and not looks_numeric(cell)]
    mark = " " if separator == SPACES else separator
    if not words or len(words) > len(cells) / 2:
        return False
    bare = sum(mark not in line and looks_numeric(cell) for line, cell in zip(lines, cells, strict=True))
    return bare > len(cells) / 2 or not any(mark in cell for cell in words)
