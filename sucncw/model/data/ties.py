"""Tied values in a design's columns, and what kind of column they make."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from sucncw.model.data.design import Design

BINARY, COUNT, RATING, HEAPED = "binary", "count", "rating", "heaped"

_SCALE_POINTS = 11  # The longest common rating scale runs from 0 to 10.
_ROWS_A_VALUE = 4  # With fewer, a column's few values may be down to its few rows.
_NEAR_ZERO = 10
_LAST_DIGITS = 1e-11  # of a column's range
_HEAP_SHARE, _HEAP_ROWS = 0.15, 10


@dataclass(frozen=True)
class Ties:
    """One column, in the data's units."""

    values: np.ndarray  # the distinct ones, ascending
    counts: np.ndarray
    codes: np.ndarray  # into `values`, for each of `rows`
    rows: np.ndarray | slice  # those of the design that have a value

    @cached_property
    def step(self) -> float:
        """The unit to which the column seems to be rounded: the median gap between its values, or 0 if most differ."""
        return float(np.median(np.diff(self.values))) if 2 <= len(self.values) <= len(self.codes) / 2 else 0.0

    @cached_property
    def most(self) -> int:
        """The rows that have the commonest value."""
        return int(self.counts.max())

    @property
    def heap(self) -> tuple[float, float]:
        """The commonest value, and its share of the rows."""
        top = self.counts.argmax()
        return float(self.values[top]), float(self.counts[top] / len(self.codes))

    @property
    def kind(self) -> str:
        """BINARY, RATING, HEAPED or COUNT, whichever applies first, or "" for a column that can pass for continuous.

        A normal cluster can collapse onto tied values, so the warnings need to know such columns.

            BINARY  two distinct values
            RATING  at most 11 distinct values, with 4 rows or more to a value on average
            HEAPED  one value holds 15 % of the rows, at least 10 rows, and twice as many as either neighbouring value
            COUNT   whole numbers, with 2 rows or more to a value, whose minimum is from 0 to min(10, their SD)

        The section on warnings in docs/calibration.md gives the rates at which the resulting warnings appear.
        """
        values, counts, top = self.values, self.counts, int(self.counts.argmax())
        if len(values) == 2:
            return BINARY
        repeats = len(self.codes) >= _ROWS_A_VALUE * len(values)
        if repeats and len(values) <= _SCALE_POINTS:
            return RATING
        beside = np.delete(counts[max(top - 1, 0) : top + 2], min(top, 1)).max(initial=0)
        if counts[top] >= max(_HEAP_SHARE * len(self.codes), _HEAP_ROWS, 2 * beside):
            return HEAPED
        # Counts far from their floor of zero behave like measurements.
        whole = 2 * len(values) <= len(self.codes) and (values == values.round()).all()
        return COUNT if whole and 0 <= values[0] <= min(_NEAR_ZERO, values[self.codes].std()) else ""


_CACHE: WeakKeyDictionary[Design, dict[int, Ties | None]] = WeakKeyDictionary()


def evened(values: np.ndarray) -> np.ndarray:
    """The values with those that differ only by rounding error made equal, such as 1.3 - 1.1 and 2.3 - 2.1."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return values
    width = distinct[-1 - len(distinct) // 10] - distinct[len(distinct) // 10]
    firsts = distinct[np.r_[True, np.diff(distinct) > _LAST_DIGITS * width]]
    return values if len(firsts) == len(distinct) else firsts[firsts.searchsorted(values, "right") - 1]


def find_ties(design: Design, column: int) -> Ties | None:
    """The ties of one column, or None if no three rows share a value.

    The result is cached, since a search asks about the same design thousands of times.
    """
    known = _CACHE.setdefault(design, {})
    if column not in known:
        rows = slice(None) if design.study.missing is None else ~design.study.missing[:, column]
        values, codes, counts = np.unique(evened(design.raw[rows, column]), return_inverse=True, return_counts=True)
        known[column] = Ties(values, counts, codes.astype(np.int32), rows) if counts.max() >= 3 else None
    return known[column]
