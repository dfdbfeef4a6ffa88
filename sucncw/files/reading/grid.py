"""A file's cells as text, before anything is known about the table among them."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sucncw import limits
from sucncw.errors import SucncwError

# Room for titles, notes and the empty rows with which a spreadsheet pads a file.
MAX_LINES = 2 * limits.MAX_ROWS + 1000

_INVISIBLE, _FULL_WIDTH = "\u200b\u200e\u200f\u2060", "０１２３４５６７８９．％"
_PLAIN = str.maketrans(_FULL_WIDTH, "0123456789.%", _INVISIBLE)
_IRREGULAR = rf"[\pM{_INVISIBLE}{_FULL_WIDTH}]"


@dataclass(frozen=True)
class Grid:
    """Columns of trimmed text, "" where a cell is empty.

    `lines` holds each row's line or row number in the file, and `counts` how many cells the row had
    before it was padded. `stored` holds the cells that a workbook stores as numbers, NaN elsewhere.
    """

    columns: list[pa.Array]
    lines: np.ndarray
    counts: np.ndarray
    stored: list[np.ndarray] | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, position: int) -> list[str]:
        return [column[position].as_py() for column in self.columns]

    def take(self, positions: np.ndarray) -> "Grid":
        """The rows at increasing `positions`. An unbroken run of rows is not copied."""
        unbroken = len(positions) > 0 and positions[-1] - positions[0] + 1 == len(positions)
        rows = slice(positions[0], positions[-1] + 1) if unbroken else positions
        return Grid(
            [column[rows] if unbroken else column.take(pa.array(rows, pa.int64())) for column in self.columns],
            self.lines[rows],
            self.counts[rows],
            self.stored and [values[rows] for values in self.stored],
        )

    def select(self, indices: Sequence[int]) -> "Grid":
        """The columns at `indices`."""
        stored = self.stored and [self.stored[index] for index in indices]
        return Grid([self.columns[index] for index in indices], self.lines, self.counts, stored)


def flags(values: pa.Array) -> np.ndarray:
    """A boolean Arrow array for NumPy, with nulls as False."""
    return pc.fill_null(values, False).to_numpy(zero_copy_only=False)


def filled(column: pa.Array) -> np.ndarray:
    return pc.binary_length(column).to_numpy() > 0


def holds(column: pa.Array, mark: str) -> bool:
    """Whether any cell holds an ASCII character. Searching the bytes is ten times as quick as searching the cells."""
    if not len(column):
        return False
    offsets = np.frombuffer(column.buffers()[1], np.int32)[column.offset : column.offset + len(column) + 1]
    is_mark = np.frombuffer(column.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]] == ord(mark)
    if not is_mark.any():
        return False
    cell = int(np.searchsorted(offsets, offsets[0] + is_mark.argmax(), side="right")) - 1
    return column[cell].is_valid or bool(pc.any(pc.match_substring(column, mark)).as_py())  # a null may keep bytes


def trimmed(column: pa.Array) -> pa.Array:
    """Cells without the spaces around them or invisible marks, and with each accent spelled one way."""
    content = np.frombuffer(column.buffers()[2] or b"", np.uint8)
    if content.max(initial=0) < 128:
        return column if content.min(initial=255) > ord(" ") else pc.ascii_trim_whitespace(column)
    if pc.any(pc.match_substring_regex(column, _IRREGULAR)).as_py():
        levels = column.dictionary_encode()
        tidy = [unicodedata.normalize("NFC", cell).translate(_PLAIN) for cell in levels.dictionary.to_pylist()]
        column = pa.array(tidy, pa.string()).take(levels.indices)
    return pc.utf8_trim_whitespace(column)


def check_shape(rows: int, columns: int, most_rows: int | None = None) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if rows > (most_rows or limits.MAX_ROWS):
        raise SucncwError(
            f"The file has more than {limits.MAX_ROWS:,} rows, which is the limit. "
            "Take a random sample of its rows, or split it."
        )
    if columns > limits.MAX_FILE_COLUMNS:
        raise SucncwError(
            f"The file has more than {limits.MAX_FILE_COLUMNS:,} columns, which is the limit. "
            "Keep the columns that you need, with one observation a row."
        )
    if rows * columns > limits.MAX_CELLS:
        raise SucncwError(
            f"The file has more than {limits.MAX_CELLS:,} cells, which is the limit. "
            "Keep only the columns that you need."
        )


def from_records(records: Iterable[tuple[int, list[str]]]) -> Grid:
    """A grid from (line number, cells) pairs, gathered in blocks so that few Python strings are alive."""
    blocks: list[pa.Array] = []
    block: list[list[str]] = []
    lines: list[int] = []
    size = width = 0
    for line, cells in records:
        if not any(cells):
            continue
        block.append(cells)
        lines.append(line)
        size, width = size + len(cells), max(width, len(cells))
        if size > 200_000:
            check_shape(len(lines), width, limits.MAX_ROWS + 1000)
            blocks.append(pa.array(block, pa.list_(pa.string())))
            block, size = [], 0
    check_shape(len(lines), width, limits.MAX_ROWS + 1000)
    blocks.append(pa.array(block, pa.list_(pa.string())))
    counts = np.concatenate([rows.value_lengths().to_numpy() for rows in blocks])
    columns = [pa.concat_arrays([_cells_at(rows, index) for rows in blocks]) for index in range(width)]
    return Grid([trimmed(column) for column in columns], np.array(lines, dtype=int), counts)


def _cells_at(rows: pa.ListArray, index: int) -> pa.Array:
    offsets = rows.offsets.to_numpy()
    positions = offsets[:-1] + index
    return pc.fill_null(rows.values.take(pa.array(positions, mask=positions >= offsets[1:])), "")
