"""Which columns a model reads, and how they become numbers. New rows go through the same layout."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.columns import column, is_numeric, numbers
from sucncw.model.levels import dummies, find_levels
from sucncw.model.spec import Spec


@dataclass(frozen=True)
class Layout:
    """The numeric covariates, then the dummies, then the responses."""

    covariates: list[str]
    levels: dict[str, list[str]]  # of each categorical column, the reference first
    responses: list[str]

    @cached_property
    def terms(self) -> list[str]:
        """The names of the Q columns that a response may be regressed on."""
        return self.covariates + [f"{name}[{level}]" for name, levels in self.levels.items() for level in levels[1:]]

    @cached_property
    def owners(self) -> list[str]:
        """The column that each term comes from."""
        return self.covariates + [name for name, levels in self.levels.items() for _ in levels[1:]]

    def encode(self, table: pd.DataFrame, rows: np.ndarray | slice, with_responses: bool = True) -> np.ndarray:
        """Those rows as (n, Q + M) numbers, with NaN where a value is missing. Unread responses are 0."""
        parts = [read_numbers(table, name)[rows] for name in self.covariates]
        parts += [dummies(column(table, name).iloc[rows], levels) for name, levels in self.levels.items()]
        for name in self.responses:
            parts.append((read_numbers(table, name) if with_responses else np.zeros(len(table)))[rows])
        return np.column_stack(parts)


def find_layout(table: pd.DataFrame, spec: Spec) -> tuple[Layout, np.ndarray]:
    """The layout of a model's columns, and the positions of the rows that have a value in all of them."""
    for name in spec.categorical:
        column(table, name)
    series = {name: column(table, name) for name in spec.columns + spec.responses}
    present = {name: values.notna().to_numpy() for name, values in series.items()}
    rows = np.flatnonzero(np.logical_and.reduce(list(present.values())))
    if rows.size < 2:
        emptiest = min(present, key=lambda name: present[name].sum())
        gaps = len(table) - present[emptiest].sum()
        cause = f": column '{emptiest}' is missing in {gaps:,} of {len(table):,} rows" if gaps else ""
        raise SucncwError(
            f"Too few rows ({rows.size}) have all the model's values{cause}. Add rows or use other columns."
        )
    levels = {
        name: find_levels(series[name].iloc[rows], spec.categorical.get(name))
        for name in spec.columns
        if name in spec.categorical or is_categorical(series[name])
    }
    return Layout([name for name in spec.columns if name not in levels], levels, spec.responses), rows


def is_categorical(values: pd.Series) -> bool:
    """Whether a regressor is categorical without being declared so. Numbers with a stray word are not."""
    if isinstance(values.dtype, pd.CategoricalDtype) or pd.api.types.is_bool_dtype(values):
        return True
    if is_numeric(values) or not pd.api.types.is_string_dtype(values.dtype):
        return False
    distinct = values.dropna().drop_duplicates().astype(str)
    # A few codes such as 1, 2 and 3+ are levels; many different numbers are measurements.
    n_numbers = pd.to_numeric(distinct, errors="coerce").notna().sum()
    return not (n_numbers > 6 and 2 * n_numbers > len(distinct))


def read_numbers(table: pd.DataFrame, name: str) -> np.ndarray:
    """A numeric column as floats. Refuses text and infinities, naming the first such cell."""
    values = column(table, name)
    if not is_numeric(values) and values.notna().any():
        raise SucncwError(_why_not_numeric(values))
    floats = numbers(values) if is_numeric(values) else np.full(len(values), np.nan)
    infinite = np.flatnonzero(np.isinf(floats))
    if infinite.size:
        raise SucncwError(
            f"Column '{name}' is infinite in row {infinite[0] + 1} ({infinite.size:,} such in all), often from a"
            " division by zero or the log of zero. Correct these values, or make them missing."
        )
    return floats


def _why_not_numeric(values: pd.Series) -> str:
    start = f"Column '{values.name}' must be numeric"
    if not pd.api.types.is_string_dtype(values.dtype):
        return f"{start}, but its type is {values.dtype}. Convert it to numbers, or choose another column."
    words = np.flatnonzero(values.notna() & pd.to_numeric(values.astype(str), errors="coerce").isna())
    if not words.size:
        return f"{start}, but its numbers are stored as text. Convert it to numbers, or leave it out if it is an id."
    return (
        f"{start}, but it holds text: '{str(values.iloc[words[0]])[:40]}' in row {words[0] + 1}"
        f" ({words.size:,} such in all). Correct these cells, make them missing, or choose another column."
    )
