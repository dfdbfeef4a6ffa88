"""Parquet, Stata and SPSS files, whose columns come with names and types."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.reading.grid import Grid, check_shape, trimmed
from sucncw.files.reading.header import usable_names
from sucncw.files.reading.isolation import parse_apart
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.parsers import cell_text
from sucncw.files.reading.report import Report, named, quoted
from sucncw.files.reading.source import PARQUET, STATA, check_unpacked
from sucncw.files.reading.values import Typer, check_columns, whole_if_possible

_ROW_NAMES = "__index_level_0__"


def typed_table(data: bytes, options: ReadOptions, report: Report) -> pd.DataFrame:
    """The file's table, with the same few types that a text file gives."""
    table, labels = _parse(data, report.format)
    if _ROW_NAMES in table.column_names and pa.types.is_integer(table[_ROW_NAMES].type):
        table = table.drop_columns(_ROW_NAMES)  # pandas saves the row numbers of a filtered table
    if not table.num_rows or not table.num_columns:
        raise SucncwError("The file has no rows of data. Check that it is the right file.")
    names = usable_names(["row" if name == _ROW_NAMES else name for name in table.column_names], report)
    check_columns(names, options)

    columns: dict[str, Any] = {}
    texts: dict[str, pa.Array] = {}
    for name, stored_name, values in zip(names, table.column_names, table.columns, strict=True):
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        values = values.combine_chunks()
        if stored_name in labels and name not in options.number_columns:
            values = _labelled(name, values, labels[stored_name], report)
        if pa.types.is_nested(values.type):
            report.note(f"Left out {named([name])}, which holds lists or records.")
        elif _is_number(values.type) and name not in options.text_columns:
            columns[name] = _numbers(values, options, keep_type=report.format == PARQUET)
        else:
            columns[name], texts[name] = None, _as_text(name, values)
    if not columns:
        raise SucncwError("The file has no column of plain values. Save it with one value a cell.")

    rows = np.arange(1, table.num_rows + 1)
    grid = Grid(list(texts.values()), rows, np.full(len(rows), len(texts)))
    columns |= Typer(grid, options, report).columns(list(texts))
    return pd.DataFrame(columns, copy=False)


def _parse(data: bytes, kind: str) -> tuple[pa.Table, dict[str, dict[Any, str]]]:
    most = {
        "most_rows": limits.MAX_ROWS,
        "most_cells": limits.MAX_CELLS,
        "most_bytes": limits.MAX_UNPACKED_BYTES,
    }
    if kind == PARQUET:
        parts = parse_apart("parquet", data, kind, **most)
    else:
        parts = parse_apart("statistical", data, kind, reader="read_dta" if kind == STATA else "read_sav", **most)
    rows, columns, size = next(parts)
    check_shape(rows, columns)
    check_unpacked(size)
    return next(parts)


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _numbers(values: pa.Array, options: ReadOptions, keep_type: bool) -> np.ndarray:
    if options.missing:
        values = pc.if_else(pc.is_in(values.cast(pa.string()), pa.array(options.missing)), None, values)
    if pa.types.is_integer(values.type) and not values.null_count and values.type != pa.uint64():
        return values.cast(pa.int64()).to_numpy().copy()
    if values.type == pa.float32() or pa.types.is_decimal(values.type):
        values = values.cast(pa.string())  # so that 3.96 does not become 3.9600000381
    floats = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)
    # SPSS, and often Stata, store whole numbers as floats.
    return floats if keep_type else whole_if_possible(floats)


def _labelled(name: str, codes: pa.Array, labels: dict[Any, str], report: Report) -> pa.Array:
    """A column's value labels in place of its codes, if every code has one."""
    used = pc.unique(codes.drop_null())
    labelled = [code for code in used.to_pylist() if code in labels]
    if labelled and len(labelled) == len(used):
        report.note(f"Read {named([name])} as its value labels. Read it as numbers to get the codes.")
        return pa.array([labels[code] for code in labelled]).take(pc.index_in(codes, used))
    if labelled:
        code = cell_text(max(labelled))
        report.doubt(
            f"In {named([name])}, {code} has the label {quoted(labels[max(labelled)])} and other values have "
            "none, so all were read as numbers. Check that it is not a code for a missing value."
        )
    return codes


def _as_text(name: str, values: pa.Array) -> pa.Array:
    try:
        text = values.cast(pa.string())
    except pa.ArrowException:
        raise SucncwError(f"Column {quoted(name)} holds binary data. Save the table without it.") from None
    if pa.types.is_temporal(values.type):
        text = pc.replace_substring_regex(text, r"\.0+(Z|[+-]\d+)?$", r"\1")
        if pc.all(pc.ends_with(text, " 00:00:00")).as_py():
            text = pc.replace_substring(text, " 00:00:00", "")
    return trimmed(pc.fill_null(text, ""))
