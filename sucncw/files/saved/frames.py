"""A DataFrame as a JSON outline and one stream of blocks, which keeps its index, labels and types.

Blocks are read in the order in which they were written. None is addressed, so none can be read twice,
and a table is never much larger than its stream.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sucncw import limits
from sucncw.files.reading.grid import check_shape
from sucncw.files.saved.cells import read_cell, write_cell
from sucncw.files.writing import encode

Outline = dict[str, Any]

_NULLABLE = {"b": pd.arrays.BooleanArray, "i": pd.arrays.IntegerArray, "f": pd.arrays.FloatingArray}
_NULLABLE["u"] = _NULLABLE["i"]
_NUMPY_KINDS = "biufcmM"
_MOST_LEVELS = 32  # of an index
_READ_STEP = 2**22


def write_frame(table: pd.DataFrame, stream: IO[bytes]) -> Outline:
    check_shape(*table.shape)
    writer = _Writer(stream)
    return {
        "shape": list(table.shape),
        "index": writer.axis(table.index),
        "labels": writer.axis(table.columns),
        "columns": [writer.values(values) for _, values in table.items()],
    }


def read_frame(outline: Outline, stream: IO[bytes], parse: Callable[[bytes, bool], Any]) -> pd.DataFrame:
    """`parse(json, kept)` is told whether the Python objects that it makes will stay in memory."""
    rows, width = (_count(size) for size in outline["shape"])
    check_shape(rows, width)
    if len(outline["columns"]) != width:
        raise ValueError("the table has another number of columns than it states")
    reader = _Reader(stream, parse)
    index, labels = reader.axis(outline["index"], rows), reader.axis(outline["labels"], width)
    columns = {place: reader.values(column, rows) for place, column in enumerate(outline["columns"])}
    if stream.read(1):
        raise ValueError("the table is longer than its outline")
    table = pd.DataFrame(columns, index=pd.RangeIndex(rows), copy=False)
    table.index, table.columns = index, labels
    return table


class _Writer:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def axis(self, index: pd.Index) -> Outline:
        names = {"names": [write_cell(name) for name in index.names]}
        if isinstance(index, pd.RangeIndex):
            return names | {"range": [index.start, index.stop, index.step]}
        nameless = index.set_names([None] * index.nlevels)  # A level called 0 would be taken for the first.
        levels = [self.values(nameless.get_level_values(level)) for level in range(index.nlevels)]
        frequency = index.freqstr if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) else None
        return names | {"levels": levels, "multiple": isinstance(index, pd.MultiIndex), "frequency": frequency}

    def values(self, values: pd.Series | pd.Index) -> Outline:
        dtype, array = values.dtype, values.array
        if isinstance(dtype, np.dtype) and dtype.kind in _NUMPY_KINDS:
            return self._array(values.to_numpy())
        if type(array) in _NULLABLE.values():
            filled = array.to_numpy(dtype.numpy_dtype, na_value=0)
            return {"type": "nullable", "values": self._array(filled), "missing": self._array(array.isna())}
        if isinstance(dtype, pd.StringDtype):
            cells = array.to_numpy(object, na_value=None).tolist()
            return {"type": "text", "dtype": dtype.name, "storage": dtype.storage, "bytes": self._json(cells)}
        if isinstance(dtype, pd.CategoricalDtype):
            parts = {"categories": self.values(dtype.categories), "codes": self._array(array.codes)}
            return {"type": "categorical", "count": len(dtype.categories), "ordered": bool(dtype.ordered), **parts}
        if isinstance(dtype, pd.DatetimeTZDtype):
            return {"type": "zoned", "zone": str(dtype.tz), "utc": self._array(array.tz_convert(None).to_numpy())}
        if isinstance(dtype, pd.PeriodDtype):
            return {"type": "period", "dtype": dtype.name, "ordinals": self._array(array.asi8)}
        if isinstance(dtype, pd.IntervalDtype):
            ends = {"left": self.values(array.left), "right": self.values(array.right)}
            return {"type": "interval", "closed": array.closed, **ends}
        arrow = {"arrow": str(dtype.pyarrow_dtype)} if isinstance(dtype, pd.ArrowDtype) else {}
        return {"type": "cells", "bytes": self._json([write_cell(cell) for cell in array.astype(object)]), **arrow}

    def _array(self, array: np.ndarray) -> Outline:
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        self._stream.write(array.view(np.uint8).data)
        return {"type": "array", "dtype": array.dtype.str}

    def _json(self, cells: list[Any]) -> int:
        return self._stream.write(encode(cells))


class _Reader:
    def __init__(self, stream: IO[bytes], parse: Callable[[bytes, bool], Any]) -> None:
        self._stream, self._parse = stream, parse

    def axis(self, outline: Outline, count: int) -> pd.Index:
        if "range" in outline:
            index = pd.RangeIndex(*outline["range"])
        elif len(outline["levels"]) > _MOST_LEVELS:
            raise ValueError("an index has too many levels")
        elif outline["multiple"]:
            index = pd.MultiIndex.from_arrays([self._index(level, count) for level in outline["levels"]])
        else:
            (index,) = (self._index(level, count) for level in outline["levels"])
            with suppress(ValueError):  # A calendar of the user's own has no name to be rebuilt from.
                index = type(index)(index, freq=outline["frequency"]) if outline["frequency"] else index
        if len(index) != count:
            raise ValueError("an index has another length than the table")
        return index.set_names([read_cell(name) for name in outline["names"]])

    def values(self, outline: Outline, count: int) -> pd.Series:
        array = self._decode(outline, count)
        if len(array) != count:
            raise ValueError("a column has another length than the table")
        # Naming the type stops pandas from guessing a narrower one for a column of objects.
        return pd.Series(array, dtype=array.dtype, copy=False)

    def _index(self, outline: Outline, count: int) -> pd.Index:
        values = self.values(outline, count)
        return pd.Index(values, dtype=values.dtype, tupleize_cols=False)

    def _decode(self, outline: Outline, count: int) -> Any:
        match outline["type"]:
            case "array":
                return self._array(outline, count)
            case "nullable":
                values = self._array(outline["values"], count)
                return _NULLABLE[values.dtype.kind](values, self._array(outline["missing"], count))
            case "text":
                dtype = pd.StringDtype(outline["storage"], {"str": math.nan, "string": pd.NA}[outline["dtype"]])
                return pd.array(self._cells(outline, count, kept=dtype.storage == "python"), dtype)
            case "categorical":
                categories = self._index(outline["categories"], _count(outline["count"], limits.MAX_ROWS))
                return pd.Categorical.from_codes(self._array(outline["codes"], count), categories, outline["ordered"])
            case "zoned":
                utc = pd.DatetimeIndex(self._array(outline["utc"], count), tz="UTC")
                return utc.tz_convert(_zone(outline["zone"])).array
            case "period":
                dtype = pd.PeriodDtype(str(outline["dtype"]))
                return pd.arrays.PeriodArray(self._array(outline["ordinals"], count), dtype=dtype)
            case "interval":
                left, right = self._index(outline["left"], count), self._index(outline["right"], count)
                return pd.arrays.IntervalArray.from_arrays(left, right, outline["closed"])
            case "cells":
                cells = np.fromiter(map(read_cell, self._cells(outline, count, kept=True)), object, count)
                with suppress(KeyError, ValueError):  # Only Arrow's plain types have a name to be rebuilt from.
                    return pd.array(cells, pd.ArrowDtype(pa.type_for_alias(outline["arrow"])))
                return cells
        raise ValueError("a column has an unknown type")

    def _array(self, outline: Outline, count: int) -> np.ndarray:
        dtype = np.dtype(str(outline["dtype"]))
        if dtype.kind not in _NUMPY_KINDS:
            raise ValueError("an array holds something other than numbers")
        return np.frombuffer(self._take(count * dtype.itemsize), dtype)

    def _cells(self, outline: Outline, count: int, kept: bool) -> list[Any]:
        cells = self._parse(self._take(_count(outline["bytes"])), kept)  # type: ignore[arg-type]
        if not isinstance(cells, list) or len(cells) != count:
            raise ValueError("a column has another length than the table")
        return cells

    def _take(self, size: int) -> bytearray:
        block = bytearray()
        while len(block) < size:
            part = self._stream.read(min(size - len(block), _READ_STEP))
            if not part:
                raise ValueError("the table is shorter than its outline")
            block += part
        return block


def _count(value: Any, most: float = math.inf) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise ValueError("a size is not a whole number in range")
    return value


def _zone(name: str) -> Any:
    """The time zone of that name, or UTC where this computer knows none. The instants stay the same."""
    with suppress(KeyError, ValueError, OSError):
        if not name.startswith("dateutil/"):  # pandas would take the rest for the path of a file
            return pd.DatetimeTZDtype(tz=name).tz
    return "UTC"
