"""Whether a row's numbers are a statistic of a block of other rows, and how unlikely that is by chance.

A cell agrees with a statistic if they are equal to the cell's last written digit. Its evidence is log10(d / w), where
d is its median distance from the block's values and w is the width of the match. So 1059.9 among values near 40 gives
4 digits, and a 3 among ratings of 1 to 5 gives none. A row's evidence is the sum over its cells, less half a digit
for each cell that disagrees.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

SUM, MEAN = "sum", "mean"
FEWEST_ROWS = 5  # in a block that is not full of chance matches such as 10 + 20 = 30
STATISTICS: dict[str, Callable[["Block"], np.ndarray]] = {
    SUM: lambda block: np.where(block.count > 0, block.total, np.nan),
    MEAN: lambda block: block.total / block.count,
    "count": lambda block: block.count,
    "standard deviation": lambda block: np.nanstd(block.values, axis=1, ddof=1),
    "population standard deviation": lambda block: np.nanstd(block.values, axis=1),
    "standard error": lambda block: np.nanstd(block.values, axis=1, ddof=1) / np.sqrt(block.count),
    "variance": lambda block: np.nanvar(block.values, axis=1, ddof=1),
    "minimum": lambda block: np.fmin.reduce(block.values, axis=1),
    "maximum": lambda block: np.fmax.reduce(block.values, axis=1),
    "median": lambda block: np.nanmedian(block.values, axis=1),
    "lower quartile": lambda block: np.nanquantile(block.values, 0.25, axis=1),
    "upper quartile": lambda block: np.nanquantile(block.values, 0.75, axis=1),
}


@dataclass(frozen=True)
class Match:
    """How a row compares with one statistic of `rows` other rows."""

    statistic: str
    rows: int
    evidence: float
    agrees: bool  # in every number, given that the terms of a sum may have been rounded after it was taken
    exact: bool  # in every number, to its last digit


class Block:
    """Rows of numbers, shape (columns, rows), with NaN for an empty cell."""

    def __init__(self, values: np.ndarray) -> None:
        self.values: np.ndarray = values
        self.total: np.ndarray = values.sum(axis=1)
        self.count: np.ndarray = np.full(len(values), values.shape[1])
        if (gaps := np.isnan(self.total)).any():
            self.total[gaps] = np.nansum(values[gaps], axis=1)
            self.count[gaps] -= np.isnan(values[gaps]).sum(axis=1)

    def remove_last(self) -> None:
        last, self.values = self.values[:, -1], self.values[:, :-1]
        self.total, self.count = self.total - np.nan_to_num(last), self.count - ~np.isnan(last)

    def compare(self, cells: np.ndarray, statistic: str) -> Match | None:
        """How well a row's cells agree with a statistic of the block, or None if none of them does.

        A cell of a row of sums does not count as disagreeing if it holds the column's mean, as it may for a price.
        """
        filled, step = ~np.isnan(cells), _last_digit(cells)
        tolerance = 0.5001 * step + 1e-9 * np.abs(cells)
        error = np.abs(cells - STATISTICS[statistic](self))
        exact = close = error <= tolerance
        averaged = np.zeros_like(filled)
        if statistic == SUM and not exact[filled].all():
            # Three standard deviations of a sum of rounding errors, each uniform over one step.
            rounding = 0.9 * np.sqrt(self.count) * np.fmin.reduce(_last_digit(self.values[:, -20:]), axis=1)
            close = error <= tolerance + rounding
            averaged = (np.abs(cells - STATISTICS[MEAN](self)) <= tolerance) & (self.count >= FEWEST_ROWS)
        if not close.any():
            return None
        digits = self._digits(close, cells[close], np.maximum(step, 2 * error)[close], statistic)
        disagreeing = int((filled & ~close & ~averaged).sum())
        evidence = float(digits.sum()) - 0.5 * disagreeing
        return Match(statistic, self.values.shape[1], evidence, not disagreeing, (exact | averaged)[filled].all())

    def _digits(self, columns: np.ndarray, cells: np.ndarray, width: np.ndarray, statistic: str) -> np.ndarray:
        """The evidence of each matching cell, in digits: log10(min(d / w, n / t)), and at least 0.

        Here d is the cell's median distance from the block's n values, w is the width of the match, and t is the number
        of those values that match the cell too. A value that an ordinary row could be expected to have gets no
        evidence.
        """
        values = self.values[columns]
        distances = np.abs(values - cells[:, None])
        typical = np.sort(distances, axis=1)[np.arange(len(cells)), (self.count[columns] - 1) // 2]
        ties = (distances < width[:, None] / 2).sum(axis=1)
        digits = np.log10(np.fmax(np.fmin(typical / width, self.count[columns] / ties), 1))
        # Real rows lie at the centre of a design, and continue a series of even steps or of doublings.
        expected = [(np.fmin.reduce(values, axis=1) + np.fmax.reduce(values, axis=1)) / 2]
        if statistic == SUM and values.shape[1] > 1:
            expected += [2 * values[:, -1] - values[:, -2], 2 * values[:, -1], np.where(ties > 0, cells, np.nan)]
        return np.where((np.abs(cells - np.array(expected)) <= width / 2 + 1e-9 * np.abs(cells)).any(axis=0), 0, digits)


def starts_of_sums(values: np.ndarray) -> np.ndarray:
    """For each row, the start of the rows just above it that add up to it in one column, or the row itself if none do.

    That column is the largest without negative values, since its running sum can be searched.
    """
    rows = np.arange(values.shape[1])
    sample = values[:, :: len(rows) // 1000 + 1]
    sizes = np.where((sample < 0).any(axis=1), 0, np.nansum(sample, axis=1))
    if not sizes.max() > 0:
        return rows
    column = values[sizes.argmax()]
    running = np.r_[0, np.nancumsum(column)]
    wanted = running[:-1] - column
    after = np.clip(np.searchsorted(running, wanted), 1, len(rows))
    before_is_nearer = wanted - running[after - 1] < running[after] - wanted
    starts = np.where(before_is_nearer, after - 1, after)
    step = np.fmin.reduce(_last_digit(column[:200]))
    near = np.abs(running[starts] - wanted) <= step * np.sqrt(np.abs(rows - starts)) + 1e-12 * running[:-1]
    return np.where(near & (starts < rows - 1), starts, rows)


def likely_sums(values: np.ndarray, evidence: float) -> list[tuple[int, int]]:
    """The (start, row) of each row that is near the sum from `start` in every column, with digits for `evidence`."""
    starts = starts_of_sums(values)
    rows = np.flatnonzero(starts < np.arange(len(starts)))
    digits = np.zeros(len(rows))
    for column in values:
        if not len(rows):
            break
        running = np.r_[0, np.nancumsum(column)]
        near = ~(np.abs(running[rows] - running[starts[rows]] - column[rows]) > 0.51)
        rows, digits = rows[near], digits[near]
        # The values of a grid recur, and add up to one another.
        distinct, times = np.unique(column, return_counts=True)
        once = np.isin(column[rows], distinct[times == 1])
        digits += np.where(once, np.log10(np.fmax(np.abs(column[rows]) / _last_digit(column[rows]), 1)), 0)
    return [(int(starts[row]), int(row)) for row in rows[digits >= evidence]]


def _last_digit(values: np.ndarray) -> np.ndarray:
    """The place of each value's last digit: 1 for 12 and 0.01 for 12.25."""
    scaled = np.abs(values)[..., None] * 10.0 ** np.arange(16)
    whole = np.abs(scaled - np.rint(scaled)) <= 1e-13 * scaled
    return np.where(whole.any(axis=-1), 10.0 ** -whole.argmax(axis=-1), 1e-13 * np.abs(values))
