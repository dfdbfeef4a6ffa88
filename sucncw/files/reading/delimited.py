"""Splitting text into cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from sucncw.errors import SucncwError
from sucncw.files.reading.grid import MAX_LINES, Grid, check_shape, from_records, trimmed
from sucncw.files.reading.options import ALIGNED, ONE_COLUMN, SPACES

_LONGEST_LINE = 2**20
_SHEET_ROWS = 2**20  # a spreadsheet may pad a file with separators down to its last row
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?=[ \t]|$)|([^ \t]+)')


def split_text(text: bytes, separator: str) -> Grid:
    """The cells of UTF-8 text with "\\n" line ends."""
    n_lines = text.count(b"\n")
    if not text.endswith(b"\n"):
        n_lines += 1
    check_shape(n_lines, 1, MAX_LINES)
    if n_lines > _SHEET_ROWS and b'"' not in text and b"\n\n" not in text:
        check_shape(n_lines, 1)  # no cell spans lines and none is blank, so there is no need to parse
    if separator == ALIGNED:
        return from_records(_aligned_records(text))
    if len(separator.encode()) == 1 and (grid := _split_regular(text, separator, n_lines)):
        return grid
    return from_records(records(lines_of(text), separator))


def lines_of(text: bytes) -> Iterator[str]:
    stream = io.BytesIO(text)
    while line := stream.readline(_LONGEST_LINE + 1):
        if len(line) > _LONGEST_LINE:
            raise SucncwError(
                "The file has a line of more than a million characters. Save it with one observation a line."
            )
        yield line.decode()


def records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line number and its cells."""
    if separator == SPACES:
        return enumerate(map(_words, lines), 1)
    return _quoted_records(lines, "\0" if separator == ONE_COLUMN else separator)


def _words(line: str) -> list[str]:
    line = line.strip()
    if '"' not in line and line.isascii():
        return line.split()
    return [bare or re.sub(r'\\"|""', '"', inside) for inside, bare in _WORD.findall(line)]


def _quoted_records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    taken: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            # A quote in a comment opens nothing.
            loose = not taken and line.startswith("# ") and line.count('"') % 2
            taken.append(line.replace('"', "'") if loose else line)
            yield taken[-1]
        taken.append("")  # so that a quote left open on the last line is checked too

    number = 1
    try:
        for cells in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            if len(taken) > 1:
                _check_wrapped(taken, cells, separator)
            yield number, cells
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise SucncwError(
            f'Line {number} opens a quote (") that is not closed where its cell ends, or holds a very long '
            "cell. Close or remove the quote."
        ) from None


def _check_wrapped(lines: list[str], cells: list[str], separator: str) -> None:
    """A quoted cell may hold line breaks, but a stray quote must not swallow the rows below it."""
    list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    if len(cells) > 2 and all(line.count(separator) == len(cells) - 1 for line in lines):
        raise csv.Error


def _split_regular(text: bytes, separator: str, n_lines: int) -> Grid | None:
    """The quick way, for a file with one row a line and the same number of cells in each."""
    first = next(records(lines_of(text), separator), (1, []))[1]
    check_shape(0, len(first))
    # Arrow takes a quote after a space literally, and knows nothing of comments.
    if not first or (b'"' in text and (b"\n# " in text or _has_padded_quote(text, separator))):
        return None
    check_shape(min(n_lines, text.count(separator.encode()) // max(len(first) - 1, 1)), len(first), MAX_LINES)
    names = [str(index) for index in range(len(first))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * _LONGEST_LINE),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    body = len(text)
    while body > 1 and text[body - 2 : body] == b"\n\n":
        body -= 1
    n_rows = table.num_rows
    if n_rows != n_lines - (len(text) - body):
        return None
    try:  # Arrow accepts a quote that is left open on the last line
        list(records([text[text.rfind(b"\n", 0, body - 1) + 1 : body].decode()], separator))
    except SucncwError:
        return None
    pieces = table.columns
    del table  # each column's pieces are freed as soon as they are joined
    columns = [trimmed(pieces.pop(0).combine_chunks()) for _ in names]
    return Grid(columns, np.arange(1, n_rows + 1), np.full(n_rows, len(names)))


def _has_padded_quote(text: bytes, separator: str) -> bool:
    pattern = b'(?:^|[\n%s]) +"' % re.escape(separator.encode())
    return b' "' in text and re.search(pattern, text) is not None


def _aligned_records(text: bytes) -> Iterator[tuple[int, list[str]]]:
    """Cut lines where every line of the table has a space, so that a cell may be blank or hold spaces."""

    def lines() -> Iterator[str]:
        return (line.rstrip().expandtabs() for line in lines_of(text))

    # A title or a note has single spaces only, and must not close the gaps between columns.
    used = np.zeros(max(map(len, lines()), default=0), dtype=int)
    for line in lines():
        if "  " in line and not line.startswith("#"):
            used[: len(line)] += np.frombuffer(line.encode("utf-32-le"), np.uint32) != ord(" ")
    starts = _column_starts(used)
    check_shape(0, len(starts))
    for number, line in enumerate(lines(), 1):
        if any(line[start - 1 : start].strip() for start in starts[1:]):
            yield number, [line]
        else:
            yield number, [line[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _column_starts(used: np.ndarray) -> list[int]:
    """Where columns begin, given how many lines have a character at each place."""
    edges = np.flatnonzero(np.diff(used > 0, prepend=False, append=False)).reshape(-1, 2)
    # A word over no values, one space from its neighbour, is part of a name such as "body weight".
    with_values = [index for index, (start, end) in enumerate(edges) if used[start:end].max() > 1]
    starts = {0, *(int(start) for (_, end), (start, _) in pairwise(edges) if start - end > 1)}
    for left, right in pairwise(with_values):
        between = edges[left + 1 : right + 1, 0].tolist()
        if starts.isdisjoint(between):
            flush_left = all(used[start] == used[start:end].max() for start, end in edges[[left, right]])
            starts.add(between[-1] if flush_left else between[0])
    return sorted(starts)
