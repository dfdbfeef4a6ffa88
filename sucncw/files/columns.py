"""Finding a model's columns in a table."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError

ALL_ROWS = slice(None)


def log_name(name: str) -> str:
    """The name under which a model asks for the natural logarithm of a column."""
    return f"log({name})"


def source_name(table: pd.DataFrame, name: str) -> str:
    """The column that `name` is read from: itself, or `c` for a `log(c)` that the table does not hold."""
    if name.startswith("log(") and name.endswith(")") and name not in _names(table):
        return name[4:-1]
    return name


def column(table: pd.DataFrame, name: str, rows: np.ndarray | slice = ALL_ROWS) -> pd.Series:
    """The column called `name`, at the positions `rows`. Names match as text.

    `log(c)` is worked out from column `c`, which must be positive in those rows only.
    """
    source = source_name(table, name)
    names = _names(table)
    if source not in names:
        close = get_close_matches(source, names, n=1)
        shown = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        remedy = f"Did you mean '{close[0]}'?" if close else f"Choose among its columns: {shown}."
        raise SucncwError(f"The table has no column '{source}'. {remedy}")
    if names.count(source) > 1:
        raise SucncwError(f"The table has {names.count(source)} columns called '{source}'. Rename all but one.")
    values = table.iloc[:, names.index(source)].iloc[rows]
    if source != name:
        values = _logarithm(values, source, np.arange(len(table))[rows])
    values.name = name  # This Series is our own: the table keeps its label.
    return values


def _names(table: pd.DataFrame) -> list[str]:
    return [str(label) for label in table.columns.tolist()]


def is_numeric(values: pd.Series) -> bool:
    """Whether a column holds real numbers, as opposed to text, truth values, dates or levels."""
    if values.dtype == object:
        kinds = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
        return pd.api.types.infer_dtype(values, skipna=True) in kinds
    return pd.api.types.is_float_dtype(values) or pd.api.types.is_integer_dtype(values)


def numbers(values: pd.Series) -> np.ndarray:
    """A numeric column as floats, with NaN where a value is missing."""
    return values.to_numpy(dtype=float, na_value=np.nan)


def _logarithm(values: pd.Series, name: str, positions: np.ndarray) -> pd.Series:
    if not is_numeric(values):
        raise SucncwError(f"Column '{name}' is not numeric, so it has no logarithm. Choose a number column.")
    floats = numbers(values)
    bad = np.flatnonzero(floats <= 0)
    if bad.size:
        raise SucncwError(
            f"Column '{name}' has no logarithm: row {positions[bad[0]] + 1} holds {floats[bad[0]]:g}"
            f" ({bad.size} of its values are zero or negative). Use the column as it is, or correct those rows"
            " or leave them out."
        )
    return pd.Series(np.log(floats), index=values.index)
