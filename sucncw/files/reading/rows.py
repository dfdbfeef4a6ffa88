"""Telling rows of data from names, titles and notes by what their cells hold."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from sucncw.files.reading.grid import Grid, flags
from sucncw.files.reading.numerals import MISSING_NUMBER, looks_numeric

_MISSING = frozenset(MISSING_NUMBER)
COMMENT = re.compile(r"(#+(?![#\d])|//|%(?=\s|$))\s*")

_MEASURED = re.compile(r"[<>≤≥].*|[-−]?\d[\d.,]* ?(\*+|[a-z]{1,3})|: \w+")  # <0.05, <LOD, 33.1 p
_DIGITS = re.compile(r"\d+")


def label_shape(cell: str) -> str:
    """What the labels of one series share: "Shop 7" and "Shop 12" are both "Shop 0", and any number is "0"."""
    return "0" if looks_numeric(cell) else _DIGITS.sub("0", cell)


@dataclass(frozen=True)
class Row:
    """One row. `numbers` and `words` count its cells in the columns that hold numbers elsewhere."""

    position: int
    line: int
    cells: list[str]
    count: int
    numbers: int
    words: int
    after_gap: bool

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)

    @property
    def is_comment(self) -> bool:
        first = self.cells[0]
        return first not in _MISSING and COMMENT.match(first) is not None


class Survey:
    """The first and last rows of a grid without empty rows, and what its rows of data look like."""

    def __init__(self, grid: Grid, missing: tuple[str, ...]) -> None:
        self._grid = grid
        self._missing = _MISSING | set(missing)
        reach = max(20, min(200, 20_000 // len(grid.columns)))
        comments = int(flags(pc.starts_with(grid.columns[0][:2000], "#")).argmin())
        head = np.arange(min(comments + reach, len(grid)))
        tail = np.arange(max(len(grid) - reach // 2, 0), len(grid))

        spread = np.linspace(0, len(grid) - 1, reach // 2).astype(int)
        sample = np.unique(np.concatenate([head, spread]))
        rows = self._cells(sample)
        rows = [row for row in rows if not COMMENT.match(row[0])] or rows
        widths = [sum(map(bool, row)) for row in rows]
        several = [width for width in widths if width > 1]
        lone_numbers = sum(width == 1 and looks_numeric(max(row)) for row, width in zip(rows, widths, strict=True))
        self.width = int(np.median(several)) if len(several) > lone_numbers else 1
        rows = [row for row, width in zip(rows, widths, strict=True) if width > 1 or self.width == 1]
        self.number_columns = [
            index for index, cells in enumerate(zip(*rows, strict=True)) if self._holds_numbers(cells)
        ]
        self.head, self.tail = self.rows(head), self.rows(tail)
        counts = [row.count for row in self.rows(sample) if row.numbers > row.words] or grid.counts[sample]
        tally = np.bincount(counts)
        self.count = int(np.flatnonzero(tally == tally.max())[-1])

    def rows(self, positions: np.ndarray) -> list[Row]:
        lines, rows = self._grid.lines, []
        for position, cells in zip(positions.tolist(), self._cells(positions), strict=True):
            judged = [cells[index] for index in self.number_columns if cells[index] not in self._missing]
            numbers = sum(map(looks_numeric, judged))
            skipped = int(lines[position] - lines[position - 1]) - 1 if position else 0
            # A quoted cell of the row before may hold line breaks.
            gap = skipped > 0 and skipped > sum(cell.count("\n") for cell in self._grid.row(position - 1))
            count = int(self._grid.counts[position])
            rows.append(Row(position, int(lines[position]), cells, count, numbers, len(judged) - numbers, gap))
        return rows

    def is_data(self, row: Row) -> bool:
        """Whether a row is beyond doubt data: as full as most rows, with numbers where they belong."""
        return row.numbers > row.words and len(row.filled) >= self.width and not row.is_comment

    def marks_missing(self, row: Row) -> bool:
        """Whether a row has a mark such as NA in a column of numbers."""
        return any(row.cells[index] in self._missing and row.cells[index] for index in self.number_columns)

    def below(self, row: Row) -> list[Row]:
        """The next rows with numbers."""
        return [other for other in self.head[row.position + 1 :][:30] if other.numbers]

    def is_observation(self, row: Row) -> bool:
        """Whether a row without numbers is data all the same, by its label ("S0" over "S1") or its cells ("<LOD")."""
        below = self.below(row)
        for index, cell in enumerate(row.cells[:3]):
            shape = label_shape(cell)
            series = index not in self.number_columns and "0" in shape and len(below) > 1
            if series and shape != "0" and all(label_shape(other.cells[index]) == shape for other in below[:3]):
                return True
        values = sum(
            _MEASURED.fullmatch(cell) is not None or any(other.cells[index] == cell for other in below)
            for index in self.number_columns
            if (cell := row.cells[index]) not in self._missing and not looks_numeric(cell)
        )
        return values >= max(row.words / 2, 1)

    def _cells(self, positions: np.ndarray) -> list[list[str]]:
        columns = [column.to_pylist() for column in self._grid.take(positions).columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def _holds_numbers(self, cells: tuple[str, ...]) -> bool:
        numeric = [looks_numeric(cell) for cell in cells if cell not in self._missing]
        if not any(numeric):
            return False
        # Titles and names come first and notes last, so in a short table they must not outvote the data.
        span = numeric[numeric.index(True) : len(numeric) - numeric[::-1].index(True)]
        return sum(span) > len(span) / 2 and sum(span) >= (len(numeric) - 3) / 3
