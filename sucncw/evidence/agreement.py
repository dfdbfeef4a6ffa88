"""How far two partitions of the same rows agree."""

import numpy as np
import pandas as pd


def contingency(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Counts of rows by two small non-negative integer labels: `counts[a, b]`."""
    first, second = np.asarray(first, dtype=np.intp), np.asarray(second, dtype=np.intp)
    height, width = first.max(initial=0) + 1, second.max(initial=0) + 1
    return np.bincount(first * width + second, minlength=height * width).reshape(height, width)


def ari(first: np.ndarray, second: np.ndarray) -> float:
    """The adjusted Rand index of two arrays of small non-negative integers. Label 0 is a class like any."""
    return table_ari(contingency(first, second))


def table_ari(counts: np.ndarray | pd.DataFrame) -> float:
    """The adjusted Rand index from a cross-table: 1 for equal partitions, near 0 for unrelated ones.

    Of N pairs of rows, let a share a class in the first partition, b in the second, and c in both. Then

        ARI = (c - a b / N) / ((a + b) / 2 - a b / N)
    """
    cells = np.asarray(counts, dtype=np.int64)
    rows, columns = cells.sum(axis=1), cells.sum(axis=0)
    n = int(rows.sum())
    # Ordered pairs, in Python's integers: their products overflow 64 bits on large tables.
    both, in_first, in_second = (int(part @ part) - n for part in (cells.ravel(), rows, columns))
    pairs = n * (n - 1)
    room = pairs * (in_first + in_second) - 2 * in_first * in_second
    return 2 * (pairs * both - in_first * in_second) / room if room else 1.0


def cross_table(first: pd.Series, second: pd.Series) -> pd.DataFrame:
    """Counts of rows by two labellings of any type, paired by position, without rows missing in either."""
    known = first.notna().to_numpy() & second.notna().to_numpy()
    row_codes, row_levels = pd.factorize(first[known], sort=True)
    column_codes, column_levels = pd.factorize(second[known], sort=True)
    return pd.DataFrame(
        contingency(row_codes, column_codes)[: len(row_levels), : len(column_levels)],
        index=pd.Index(list(row_levels), name=first.name),
        columns=pd.Index(list(column_levels), name=second.name),
    )


def best_assignment(gain: np.ndarray) -> np.ndarray:
    """For each row of `gain` its own column, so that the total is greatest; -1 for a row left over."""
    # Imported here because it takes longer than drawing a page of results does.
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(gain, maximize=True)
    partner = np.full(len(gain), -1)
    partner[rows] = columns
    return partner


def match_labels(labels: np.ndarray, reference: np.ndarray, k: int | None = None) -> np.ndarray:
    """The renumbering of clusters 1..k that agrees best with `reference`: use it as `mapping[labels]`.

    0 (trimmed) stays 0, and clusters beyond the reference's number get the next free numbers.
    """
    counts = contingency(labels, reference)[1:, 1:]
    size = len(counts) if k is None else k
    gain = np.zeros((size, max(size, counts.shape[1])))
    gain[: len(counts), : counts.shape[1]] = counts
    return np.concatenate([[0], best_assignment(gain) + 1])


def misplaced(counts: np.ndarray | pd.DataFrame) -> int:
    """The rows of a cross-table that lie off the best one-to-one pairing of its rows and columns."""
    cells = np.asarray(counts)
    partner = best_assignment(cells)
    return int(cells.sum() - cells[partner >= 0, partner[partner >= 0]].sum())
