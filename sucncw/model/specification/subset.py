"""The rows that a user chose for a model: `where` keeps some by their values, and `exclude` sets some aside."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.columns import column, is_numeric, numbers
from sucncw.model.specification.levels import level_text
from sucncw.model.words import counted, listed

Condition = list[str] | dict[str, float]  # the levels to keep, or the ends "min" and "max", which are kept too
Where = dict[str, Condition]

_MOST_NAMED = 6
_FORMS = "Give a list of levels, such as {'site': ['A', 'B']}, or a range, such as {'age': {'min': 18, 'max': 65}}."


def checked_where(where: Any) -> Where:
    if not isinstance(where, Mapping | None):
        raise SucncwError(f"where must map columns to what is kept of them. {_FORMS}")
    return {str(name): _condition(str(name), kept) for name, kept in (where or {}).items()}


def _condition(name: str, kept: Any) -> Condition:
    if isinstance(kept, Mapping):
        ends = {end: kept[end] for end in ("min", "max") if kept.get(end) is not None}
        are_numbers = all(isinstance(value, Real) and math.isfinite(value) for value in ends.values())
        if not ends or not are_numbers or set(kept) - {"min", "max"}:
            raise SucncwError(f"The range for '{name}' needs a finite number as its min, its max or both. {_FORMS}")
        if ends.get("min", -math.inf) > ends.get("max", math.inf):
            raise SucncwError(f"The range for '{name}' starts above its end. Swap the two.")
        return {end: float(value) for end, value in ends.items()}
    if isinstance(kept, tuple):
        raise SucncwError(f"A tuple for '{name}' could mean levels or a range. {_FORMS}")
    levels = list(kept) if isinstance(kept, Iterable) and not isinstance(kept, str) else [kept]
    if not levels:
        raise SucncwError(f"No level of '{name}' is kept, which leaves no row. {_FORMS}")
    return sorted(set(map(level_text, levels)))


def checked_exclude(exclude: Any) -> list[int]:
    rows = [] if exclude is None else list(exclude) if isinstance(exclude, Iterable) else [exclude]
    for row in rows:
        if isinstance(row, bool) or not isinstance(row, Integral) or int(row) < 1:
            raise SucncwError(
                f"exclude holds {row!r}. Give whole row numbers that count from 1, as warnings and plots do."
            )
    return sorted(set(map(int, rows)))


def chosen_rows(table: pd.DataFrame, where: Where, exclude: Sequence[int]) -> np.ndarray:
    """True for each row of the table that meets every condition and is not set aside. A gap meets no condition."""
    chosen = np.ones(len(table), bool)
    for name, kept in where.items():
        chosen &= _meets(column(table, name), kept)
    if exclude and exclude[-1] > len(table):
        raise SucncwError(f"Row {exclude[-1]:,} cannot be set aside: the table has {counted(len(table), 'row')}.")
    chosen[np.array(exclude, dtype=int) - 1] = False
    if (where or exclude) and chosen.sum() < 2:
        raise SucncwError(
            f"Too few rows ({chosen.sum()}) are chosen: {listed(short_words(where, exclude))}. Choose more of them."
        )
    return chosen


def _meets(values: pd.Series, kept: Condition) -> np.ndarray:
    if isinstance(kept, dict):
        if not is_numeric(values):
            raise SucncwError(f"Column '{values.name}' is not numeric, so it has no range. List its levels to keep.")
        floats = numbers(values)
        return (floats >= kept.get("min", -math.inf)) & (floats <= kept.get("max", math.inf))
    codes, distinct = pd.factorize(values)
    levels = list(map(level_text, distinct))
    if unknown := sorted(set(kept) - set(levels)):
        raise SucncwError(
            f"Column '{values.name}' has no level '{unknown[0]}' to keep. It has {_some(sorted(levels), 'and')}."
        )
    return np.append(np.isin(levels, kept), False)[codes]


def condition_words(name: str, kept: Condition, whole: bool = False) -> str:
    """A condition as a phrase, such as "site is A or B". A long list of levels is cut short unless `whole` is set."""
    if isinstance(kept, list):
        return f"{name} is {(listed if whole else _some)(kept, 'or')}"
    ends = [f"{value:.15g}" for value in kept.values()]
    if len(ends) == 2:
        return f"{name} is from {ends[0]} to {ends[1]}"
    return f"{name} is at {'least' if 'min' in kept else 'most'} {ends[0]}"


def row_words(rows: Sequence[int]) -> str:
    """Rows by their number from 1; of many, the first few."""
    noun = "rows" if len(rows) > 1 else "row"
    return f"{noun} {_some(list(map(str, rows)), 'and')}"


def short_words(where: Where, exclude: Sequence[int]) -> list[str]:
    """Phrases for the description of a model."""
    phrases = [f"only rows where {_conditions(where)}"] if where else []
    if exclude:
        phrases.append(f"{row_words(exclude) if len(exclude) <= 3 else counted(len(exclude), 'row')} set aside")
    return phrases


def subset_sentences(table: pd.DataFrame, where: Where, exclude: Sequence[int]) -> list[str]:
    sentences = []
    if where:
        count = chosen_rows(table, where, []).sum()
        sentences.append(f"The filter keeps {count:,} of {len(table):,} rows: those where {_conditions(where)}.")
    if exclude:
        sentences.append(f"Set aside by hand: {row_words(exclude)}.")
    return sentences


def _conditions(where: Where) -> str:
    return ", and ".join(condition_words(name, kept) for name, kept in where.items())


def _some(items: list[str], last: str) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1:,} more"]
    return listed(items, last)
