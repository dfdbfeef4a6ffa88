"""Tables of other libraries as pandas tables."""

from typing import Any, Protocol

import pandas as pd

from sucncw.errors import SucncwError


class ArrowTable(Protocol):
    """What polars, pyarrow and DuckDB tables have in common."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


AnyTable = pd.DataFrame | ArrowTable


def as_table(data: object) -> pd.DataFrame:
    """A pandas table as it is, and any other on the index 0, 1, ..."""
    if isinstance(data, pd.DataFrame):
        return data
    kind = type(data).__name__
    if not hasattr(data, "__arrow_c_stream__") or kind in ("Series", "ChunkedArray"):
        remedy = "Call its collect() first." if kind == "LazyFrame" else "Read a file with sucncw.read_table."
        raise SucncwError(f"The data must be a pandas DataFrame, or a polars or Arrow table, not {kind}. {remedy}")
    import pyarrow as pa

    try:
        table = pa.table(data)
        if table.schema.pandas_metadata:  # It came from pandas, whose index and types come back.
            return table.to_pandas()
        columns = {place: _series(values) for place, values in enumerate(table.columns)}
    except (pa.ArrowException, ValueError, TypeError) as error:
        raise SucncwError(f"This {kind} cannot be read as a table: {error}. Pass only the model's columns.") from None
    return pd.DataFrame(columns, copy=False).set_axis(table.column_names, axis=1)


def _series(values: Any) -> pd.Series:
    import pyarrow as pa

    if values.null_count and pa.types.is_integer(values.type):  # As floats, long ids would run together.
        whole = pd.UInt64Dtype() if values.type == pa.uint64() else pd.Int64Dtype()
        return values.to_pandas(types_mapper=lambda _: whole)
    if values.null_count and pa.types.is_boolean(values.type):
        return values.to_pandas(types_mapper=lambda _: pd.BooleanDtype())
    series = values.to_pandas()
    if pa.types.is_dictionary(values.type) and not values.type.ordered:
        # The order of such a dictionary is an accident, which must not choose the reference level.
        return series.cat.reorder_categories(series.cat.categories.sort_values())
    return series
