"""A first look at a table: what each column holds, and how number columns go together."""

from collections.abc import Iterable, Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import betainc

from sucncw.files.columns import is_numeric, numbers
from sucncw.model.words import counted

FIGURES = ["mean", "sd", "min", "median", "max"]
_SQUASHED = 0.25  # the share of an axis below which the bulk of the rows cannot be read
_FAR = 50  # interquartile ranges from the median: past any mild outlier


def describe_columns(table: pd.DataFrame) -> pd.DataFrame:
    """A row a column: kind, missing, distinct, the `FIGURES` of its finite values, positive, and a remark."""
    rows = [_describe(table.iloc[:, position]) for position in range(table.shape[1])]
    columns = ["kind", "missing", "distinct", *FIGURES, "positive", "remark"]
    return pd.DataFrame(rows, index=[str(name) for name in table.columns], columns=columns)


def _describe(values: pd.Series) -> dict[str, object]:
    missing, distinct = int(values.isna().sum()), values.nunique()
    row: dict[str, object] = {"missing": missing, "distinct": distinct, "positive": False}
    remark = {0: "No values", 1: "Constant"}.get(distinct, "")
    if not is_numeric(values):
        if not remark and distinct == len(values) - missing:
            remark = "Every value differs: a label"
        elif not remark:
            counts = values.value_counts().head(3)
            remark = ", ".join(f"{str(level)[:20]} ({count:,})" for level, count in counts.items())
            if distinct > 3:
                remark += ", ..."
        kind = "true or false" if pd.api.types.is_bool_dtype(values) else "text"
        return row | {"kind": kind, "remark": remark}

    floats = numbers(values)
    finite = floats[np.isfinite(floats)]
    if finite.size:
        scale = _scale(finite)
        low, lower, median, upper, high = np.quantile(finite / scale, [0, 0.25, 0.5, 0.75, 1])
        sd = (finite / scale).std(ddof=1) if finite.size > 1 else np.nan
        figures = [(finite / scale).mean(), sd, low, median, high]
        row |= {name: float(value) * scale for name, value in zip(FIGURES, figures, strict=True)}
        row["positive"] = bool(low > 0 and not np.isneginf(floats).any())
        if upper > lower and max(high - median, median - low) > _FAR * (upper - lower):
            remark = "Has extreme values: check them, take the log, or trim"
        elif distinct == 2:
            remark = "Two values: can be categorical"
    if infinite := int(np.isinf(floats).sum()):
        remark = counted(infinite, "infinite value")
    return row | {"kind": "number", "remark": remark}


def bulk_rows(columns: Iterable[np.ndarray]) -> np.ndarray | None:
    """True for the rows to fit a plot's axes to, where a few far values would squash the rest. None if none would."""
    far = []
    for values in columns:
        finite = np.where(np.isfinite(values), values, np.nan)
        if np.isnan(finite).all():
            continue
        finite /= _scale(finite[~np.isnan(finite)])
        # Deciles, since quartiles would take a small cluster for outliers.
        low, high = np.nanquantile(finite, [0.1, 0.9], method="nearest")
        beyond = (finite < low - 2 * (high - low)) | (finite > high + 2 * (high - low))
        spans = [np.nanmax(part) - np.nanmin(part) for part in (finite[~beyond], finite)]
        if 0 < spans[0] < _SQUASHED * spans[1]:
            far.append(beyond)
    return ~np.any(far, axis=0) if far else None


def correlations(columns: Mapping[str, np.ndarray], ranks: bool = False) -> pd.DataFrame:
    """Pearson's correlation of each pair of columns, or Spearman's with `ranks`.

    A row a pair: first, second, r, p_value (two-sided, by the t test) and rows, those with both values
    finite. Where r does not exist, as for a constant column, it is NaN.
    """
    finite = {name: np.isfinite(values) for name, values in columns.items()}
    if ranks:  # sorted once, after which any subset of a column is ranked by counting
        columns = {name: np.unique(values, return_inverse=True)[1] for name, values in columns.items()}
    whole = {name: _unit_scores(columns[name], ranks) for name in columns if finite[name].all()}
    rows = []
    for pair in combinations(columns, 2):
        both = finite[pair[0]] & finite[pair[1]]
        n = int(both.sum())
        x, y = (whole[name] if n == len(both) else _unit_scores(columns[name][both], ranks) for name in pair)
        r = float(np.clip(x @ y, -1, 1)) if n > 1 else np.nan
        p_value = float(betainc((n - 2) / 2, 0.5, 1 - r * r)) if n > 2 else np.nan
        rows.append((*pair, r, p_value, n))
    return pd.DataFrame(rows, columns=["first", "second", "r", "p_value", "rows"])


def _unit_scores(values: np.ndarray, ranks: bool) -> np.ndarray:
    """Values centred and scaled to length 1, so that a dot product is a correlation.

    With `ranks`, the values are each row's place among the column's distinct values.
    """
    if not values.size or values.min() == values.max():
        return np.full(values.size, np.nan)
    if ranks:
        ties = np.bincount(values)
        scores = (np.cumsum(ties) - ties / 2)[values]
    else:
        scores = values / _scale(values)
    centred = scores - scores.mean()
    return centred / np.sqrt(centred @ centred)


def _scale(values: np.ndarray) -> float:
    """A power of two to divide by, exactly, so that squares neither overflow nor vanish."""
    return float(np.ldexp(1.0, np.frexp(np.abs(values).max())[1] - 1))
