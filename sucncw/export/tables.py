"""Tables as files that a spreadsheet opens safely."""

import codecs

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sucncw.files.columns import is_numeric

# A spreadsheet runs a cell that starts with one of these, unless the whole cell is a number.
_FORMULA = r"^([\s\p{Z}]*[=+\-@]|[\t\r])"
_NUMBER = r"^\s*[+\-]?(\d+\.?\d*|\.\d+)([eE][+\-]?\d+)?\s*$"
_CELLS_AT_ONCE = 200_000  # Small parts stay in the processor's cache.


def to_csv(table: pd.DataFrame) -> bytes:
    """The table without its index, as UTF-8 with the mark by which Excel recognises it.

    Text that a spreadsheet would run as a formula, such as `=1+1`, gets a leading apostrophe.
    Arrow formats and joins the cells, many times as fast as pandas would.
    """
    header = _cells(pd.Series([str(name) for name in table.columns], dtype=object)).to_pylist()
    parts = [codecs.BOM_UTF8, ",".join(header).encode(), b"\r\n"]
    # pandas picks one format of dates for all that it is given, so they cannot be done in parts.
    columns = [values.astype("string") if values.dtype.kind == "M" else values for _, values in table.items()]
    step = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
    for first in range(0, len(table) if columns else 0, step):
        cells = [_cells(values.iloc[first : first + step]) for values in columns]
        # In a table of one column, a missing value would leave a blank line, which readers skip.
        empty = '""' if len(cells) == 1 else ""
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace", null_replacement=empty)
        joined = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\r\n")
        parts += [joined[0].as_buffer().to_pybytes(), b"\r\n"]
    return b"".join(parts)


def _cells(values: pd.Series) -> pa.Array:
    """Each value as it stands in the file, and null for a missing one."""
    if isinstance(values.dtype, np.dtype) and values.dtype.name in ("float32", "float64"):
        floats = values.to_numpy()
        text = pa.array(floats, from_pandas=True).cast(pa.string())
        # Arrow writes 2.0 as 2, which would come back as a whole number.
        whole = pa.array(floats == np.trunc(floats))
        short = text.filter(whole)
        point = pc.if_else(pc.ascii_is_decimal(pc.ascii_ltrim(short, "-")), ".0", "")
        return pc.replace_with_mask(text, whole, pc.binary_join_element_wise(short, point, ""))
    if pd.api.types.is_integer_dtype(values.dtype):
        return _as_strings(values)
    text = _as_strings(values.astype("string"))
    if not (is_numeric(values) or values.dtype.kind in "bm"):
        runs = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _NUMBER))
        text = pc.binary_join_element_wise(pc.if_else(runs, "'", ""), text, "")
    quote = pc.if_else(pc.match_substring_regex(text, r'[",\r\n]'), '"', "")
    return pc.binary_join_element_wise(quote, pc.replace_substring(text, '"', '""'), quote, "")


def _as_strings(values: pd.Series) -> pa.Array:
    array = pa.array(values)
    return (array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array).cast(pa.string())
