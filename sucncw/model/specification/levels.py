"""The levels of a categorical column."""

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.columns import is_numeric


def level_text(value: object) -> str:
    """A level's name. 1 and 1.0 are one level, since a missing value turns whole numbers into floats."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def list_levels(values: pd.Series) -> list[str]:
    """The levels that occur: in a categorical type's own order, and otherwise sorted."""
    distinct = values.dropna().drop_duplicates()
    ordered = isinstance(values.dtype, pd.CategoricalDtype) or is_numeric(values)
    texts = map(level_text, distinct.sort_values()) if ordered else sorted(map(level_text, distinct))
    return list(dict.fromkeys(texts))


def find_levels(values: pd.Series, reference: str | None) -> list[str]:
    """The levels of a regressor, the reference first. Refuses a column that cannot serve as one."""
    name, count = values.name, values.nunique()
    if count > limits.MAX_LEVELS or (count > 2 and 2 * count > len(values)):
        raise SucncwError(
            f"Column '{name}' has {count:,} different values in {len(values):,} rows, so it looks like an id or"
            f" free text. A categorical regressor needs several rows a level and at most {limits.MAX_LEVELS}"
            " levels. Leave it out, or group its values."
        )
    levels = list_levels(values)
    if len(levels) < 2:
        raise SucncwError(f"Column '{name}' is constant: every row holds '{levels[0]}'. Leave it out of the model.")
    if reference is not None and reference not in levels:
        raise SucncwError(
            f"Column '{name}' has no level '{reference}' to use as the reference. Choose one of: {', '.join(levels)}."
        )
    return sorted(levels, key=lambda level: level != reference)


def dummies(values: pd.Series, levels: list[str]) -> np.ndarray:
    """One 0/1 column for each level but the first, with NaN in a missing row. Refuses an unknown level."""
    codes, distinct = pd.factorize(values)
    table = np.full((len(distinct) + 1, len(levels)), np.nan)  # The last row serves the missing code, -1.
    for code, text in enumerate(map(level_text, distinct)):
        if text not in levels:
            raise SucncwError(
                f"Column '{values.name}' holds the level '{text}' in row {np.argmax(codes == code) + 1}, which the"
                f" model has not seen. Remove such rows, or use one of: {', '.join(levels)}."
            )
        table[code] = np.arange(len(levels)) == levels.index(text)
    return table[codes, 1:]
