"""Parquet, Stata, SPSS, SAS and R files, whose columns come with names and types."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.reading.checks import labelled_codes
from sucncw.files.reading.grid import check_shape, flags, trimmed
from sucncw.files.reading.header import usable_names
from sucncw.files.reading.isolation import parse_apart
from sucncw.files.reading.numerals import looks_numeric
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.parsers.workbooks import cell_text
from sucncw.files.reading.report import Report, listed, named, quoted
from sucncw.files.reading.source import (
    PARQUET,
    SAS,
    SAS_TRANSPORT,
    SPSS,
    SPSS_PORTABLE,
    STATA,
    STATES_ENCODING,
    R,
    check_unpacked,
)
from sucncw.files.reading.times import as_dates, as_duration
from sucncw.files.reading.values import Column

_ROW_NAMES = "__index_level_0__"
_READERS = {
    STATA: "read_dta",
    SPSS: "read_sav",
    SPSS_PORTABLE: "read_por",
    SAS: "read_sas7bdat",
    SAS_TRANSPORT: "read_xport",
}


@dataclass
class Stored:
    """What a parser found. The dictionaries go by a column's position."""

    names: list[str]
    columns: list[Any]
    labels: dict[int, str | None] = field(default_factory=dict)
    value_labels: dict[int, dict[Any, str]] = field(default_factory=dict)
    formats: dict[int, str | None] = field(default_factory=dict)
    spoiled: list[str] = field(default_factory=list)  # a text with bytes that its encoding lacks


def typed_columns(data: bytes, options: ReadOptions, report: Report) -> tuple[list[Column], np.ndarray]:
    """The file's columns, and the numbers of its rows."""
    stored = _parse(data, options, report)
    if not stored.columns or not len(stored.columns[0]):
        raise SucncwError("The file has no rows of data. Check that it is the right file.")
    for text in stored.spoiled:
        report.doubt(
            f"Some of the file's text is not in the encoding expected, and was read as in {quoted(text)}. "
            "If that looks wrong, choose another encoding."
        )
    names = usable_names(["row" if name == _ROW_NAMES else name for name in stored.names], report)
    columns, lines = [], np.arange(1, len(stored.columns[0]) + 1)
    for place, name in enumerate(names):
        values = stored.columns.pop(0)  # freed as soon as it is converted
        if stored.names[place] == _ROW_NAMES and pa.types.is_integer(values.type):
            continue  # pandas saves the row numbers of a filtered table
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        if pa.types.is_nested(values.type):
            report.note_column("Left out {}, which holds lists or records.", name)
            continue
        if isinstance(values, pa.ChunkedArray) and not _is_number(values.type):
            values = values.combine_chunks()
        display, labels = stored.formats.get(place) or "", stored.value_labels.get(place)
        values = _timed(name, values, display, options, report)
        if labels:
            values = _labelled(name, values, labels, display == "factor", options, report)
        columns.append(_column(name, values, options, report))
        if (label := " ".join((stored.labels.get(place) or "").split())) and label != name:
            report.labels[name] = label
    if not columns:
        raise SucncwError("The file has no column of plain values. Save it with one value a cell.")
    return columns, lines


def _parse(data: bytes, options: ReadOptions, report: Report) -> Stored:
    kind = report.format
    given: dict[str, Any] = {
        "most_rows": limits.MAX_ROWS,
        "most_cells": limits.MAX_CELLS,
        "most_bytes": limits.MAX_UNPACKED_BYTES,
    }
    if kind == PARQUET:
        parts = parse_apart("parquet", data, kind, **given)
    elif kind == R:
        parts = parse_apart("r", data, kind, sheet=options.sheet, encoding=options.encoding, **given)
    else:
        encoding = None if kind in STATES_ENCODING else options.encoding
        parts = parse_apart("statistical", data, kind, reader=_READERS[kind], encoding=encoding, **given)
    tables, chosen = next(parts)
    if tables is None:
        raise SucncwError(
            "The R file holds an object that cannot be read outside R, such as a fitted model, a plot or a raw "
            'vector. Save the data frame alone, with saveRDS(my_data, "my_data.rds").'
        )
    if kind == R and not tables:
        raise SucncwError("The R file holds no data frame or matrix. Save the table in R with saveRDS or write.csv.")
    if len(tables) > 1 or (tables and chosen is None):
        report.choose_part(tables, chosen, options.sheet, "table")
    rows, columns, size = next(parts)
    check_shape(rows, columns)
    check_unpacked(size)
    return Stored(**next(parts))


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _timed(name: str, values: pa.Array, display: str, options: ReadOptions, report: Report) -> pa.Array:
    """Durations as numbers and dates as timestamps."""
    if not (_is_number(values.type) or pa.types.is_duration(values.type)):
        return values
    if duration := as_duration(values, report.format, display):
        report.note_column(f"Read the times in {{}} as numbers of {duration[1]}.", name)
        return duration[0]
    if name in options.number_columns or (dates := as_dates(values, report.format, display)) is None:
        return values
    if (lost := np.flatnonzero(flags(dates.is_null()) & flags(values.is_valid()))).size:
        report.doubt(
            f"Column {quoted(name)} holds dates, but not in {report.place(*(lost + 1))}, which was read as missing.",
            "Read the stored numbers",
            number_columns=[name],
        )
    return dates


def _labelled(
    name: str, codes: pa.Array, labels: dict[Any, str], factor: bool, options: ReadOptions, report: Report
) -> pa.Array:
    """A column's value labels in place of its codes, if every code has one. They keep the codes' order."""
    if factor and name in options.number_columns and any(map(looks_numeric, labels.values())):
        return pa.array(list(labels.values())).take(pc.index_in(codes, pa.array(list(labels), codes.type)))
    missing = options.missing_in(name)
    used = sorted(pc.unique(codes.drop_null()).to_pylist())
    unwanted = [code for code in used if labels.get(code) in missing or (not factor and cell_text(code) in missing)]
    if unwanted:
        codes = pc.if_else(pc.is_in(codes, pa.array(unwanted, codes.type)), None, codes)
    used = [code for code in used if code not in unwanted and code != ""]
    texts = {code: " ".join(labels[code].split()) for code in used if (labels.get(code) or "").strip()}
    if name in options.number_columns or not (texts or factor):
        return codes
    worded = [code for code, text in texts.items() if text != cell_text(code)]
    # Labels such as None, 1, 2 and 3 only spell out a count.
    counted = _is_number(codes.type) and len(worded) < len(texts) / 2
    if not factor and (len(texts) < len(used) or counted):
        if worded:
            unlabelled = [code for code in used if code not in worded]
            _doubt_labelled(name, {code: texts[code] for code in worded}, unlabelled, list(labels), report)
        return codes
    shared = Counter(texts.values())
    levels = [
        texts[code] if shared[texts.get(code, "")] == 1 else f"{texts.get(code, '')} ({cell_text(code)})".strip()
        for code in used
    ]
    if len(set(levels)) < len(levels):
        levels = [f"{level} ({cell_text(code)})" for level, code in zip(levels, used, strict=True)]
    if not factor:
        report.note_column("Read {} as value labels. Read a column as numbers to get its codes.", name)
    values = pa.DictionaryArray.from_arrays(
        pc.index_in(codes, pa.array(used, codes.type)), pa.array(levels, pa.string())
    )
    return values.dictionary_decode() if not factor and all(map(looks_numeric, levels)) else values


def _doubt_labelled(name: str, texts: dict[Any, str], plain: list[Any], defined: list[Any], report: Report) -> None:
    """Name the labelled values that may mean missing, in a column whose `plain` values have no label in words."""
    suspects = list(texts) if isinstance(plain[0], str) else labelled_codes(list(texts), plain, defined)
    if not suspects:
        report.note_column("Read {} as numbers, without the labels of the scale.", name)
        return
    codes = [cell_text(code) for code in suspects]
    shown = listed([f"{cell_text(code)} has the label {quoted(texts[code])}" for code in suspects])
    report.doubt(
        f"In {named([name])}, {shown}. Other values are not labelled in words, so the codes were read. "
        f"Check that {'it is not a code' if len(codes) == 1 else 'these are not codes'} for a missing value.",
        f"Treat {listed(codes)} as missing",
        missing=[f"{name}={code}" for code in codes],
    )


def _column(name: str, values: pa.Array, options: ReadOptions, report: Report) -> Column:
    if name not in options.text_columns:
        if pa.types.is_dictionary(values.type):
            return Column(name, levels=values)
        if _is_number(values.type):
            # SPSS, SAS, R and often Stata store whole numbers as floats.
            return Column(name, stored=_numbers(values), fractional=report.format == PARQUET)
    return Column(name, cells=_as_text(name, values))


def _numbers(values: pa.Array) -> np.ndarray:
    if pa.types.is_integer(values.type) and not values.null_count and values.type != pa.uint64():
        return np.require(values.cast(pa.int64()).to_numpy(), requirements="W")
    if values.type == pa.float32() or pa.types.is_decimal(values.type):
        values = values.cast(pa.string())  # so that 3.96 does not become 3.9600000381
    return np.require(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), requirements="W")


def _as_text(name: str, values: pa.Array) -> pa.Array:
    try:
        text = values.cast(pa.string())
    except pa.ArrowException:
        raise SucncwError(f"Column {quoted(name)} holds binary data. Save the table without it.") from None
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    if pa.types.is_temporal(values.type):
        text = pc.replace_substring_regex(text, r"\.0+(Z|[+-]\d+)?$", r"\1")
        if pc.all(pc.ends_with(text, " 00:00:00")).as_py():
            text = pc.replace_substring(text, " 00:00:00", "")
    return trimmed(pc.fill_null(text, ""))
