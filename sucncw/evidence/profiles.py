"""Clusters set against something that the model need not have seen: another column, or the order of rows."""

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.agreement import cross_table
from sucncw.files.columns import is_numeric, numbers
from sucncw.model.specification.levels import level_text

_FEW_VALUES = 12
_MOST_LEVELS = 1000
_FIGURES = {"count": "rows", "std": "sd", "25%": "q1", "50%": "median", "75%": "q3"}


def has_levels(values: pd.Series) -> bool:
    """Whether a column is better counted by level than averaged."""
    return not is_numeric(values) or values.nunique() <= _FEW_VALUES


def profile(labels: pd.Series, values: pd.Series, categorical: bool | None = None) -> pd.DataFrame:
    """A row a cluster: the counts of a column's levels, or a summary of its amounts."""
    if not (labels.notna().to_numpy() & values.notna().to_numpy()).any():
        raise SucncwError(f"Column '{values.name}' has no value in the fitted rows. Choose another column.")
    if has_levels(values) if categorical is None else categorical:
        return level_counts(labels, values)
    if not is_numeric(values):
        raise SucncwError(f"Column '{values.name}' is not numeric, so it has no mean. Count its levels instead.")
    floats = numbers(values)
    usable = np.isfinite(floats) & labels.notna().to_numpy()
    if not usable.any():
        raise SucncwError(f"Column '{values.name}' has no finite value. Choose another column.")
    summary = pd.Series(floats[usable]).groupby(labels[usable].to_numpy(dtype=int)).describe()
    return _trimmed_last(summary.rename(columns=_FIGURES).astype({"rows": int}).rename_axis(labels.name))


def level_counts(labels: pd.Series, values: pd.Series) -> pd.DataFrame:
    """Rows by cluster and level. Text levels keep the order they first appear in, as months should."""
    ordered = is_numeric(values) or isinstance(values.dtype, pd.CategoricalDtype)
    codes, levels = pd.factorize(values, sort=ordered)
    if len(levels) > _MOST_LEVELS:
        raise SucncwError(
            f"Column '{values.name}' has {len(levels):,} different values, too many to count by cluster."
            " Choose a column of groups."
        )
    counts = cross_table(labels, pd.Series(codes, name=values.name).astype("Int64").mask(codes < 0))
    return _trimmed_last(counts.rename(columns=lambda code: level_text(levels[code])))


def _trimmed_last(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_index(key=lambda labels: labels == 0, kind="stable")


def commonest(counts: pd.DataFrame, limit: int) -> pd.DataFrame:
    """A table of `level_counts` in at most `limit` columns, the rarest levels pooled in the last."""
    if counts.shape[1] <= limit:
        return counts
    order = np.argsort(-counts.sum().to_numpy(), kind="stable")
    rare = counts.iloc[:, order[limit - 1 :]]
    return counts.iloc[:, np.sort(order[: limit - 1])].assign(**{f"{rare.shape[1]} others": rare.sum(axis=1)})


def runs(labels: np.ndarray, rows: np.ndarray) -> pd.DataFrame:
    """The unbroken runs in the labels of the rows at these positions."""
    starts = np.flatnonzero(np.diff(labels, prepend=-1))
    ends = np.append(starts[1:], len(labels))
    columns = {"first_row": rows[starts] + 1, "last_row": rows[ends - 1] + 1, "rows": ends - starts}
    return pd.DataFrame({"cluster": labels[starts], **columns})


def expected_runs(sizes: np.ndarray) -> float:
    """The mean number of runs when clusters of these sizes are shuffled."""
    n = float(sizes.sum())
    return n + 1 - float(np.sum(sizes.astype(float) ** 2)) / n
