"""Leaving out the rows of lowest density."""

import numpy as np

from sucncw.engine.jit import kernel, reduction
from sucncw.engine.vector import copy


@kernel
def _move_forward(values: np.ndarray, low: int, high: int, limit: float) -> int:
    """Bring the values from `low` to `high` that are below `limit` to the front, and return where the rest begin.

    It has no branch, since the processor would guess half of them wrong.
    """
    rest = np.uint64(low)
    for i in range(np.uint64(low), np.uint64(high + 1)):
        value = values[i]
        values[i], values[rest] = values[rest], value
        rest += np.uint64(value < limit)  # The truth value is added in place of a branch.
    return np.int64(rest)  # type: ignore[return-value]


@kernel
def select(values: np.ndarray, rank: int) -> float:
    """The value of the given rank, counted from 0, by quickselect. Reorders `values` about it."""
    low, high = 0, values.size - 1
    while low < high:
        a, b, c = values[low], values[(low + high) // 2], values[high]
        pivot = max(min(a, b), min(max(a, b), c))
        rest = _move_forward(values, low, high, pivot)
        if rank < rest:
            high = rest - 1
        elif rest > low:
            low = rest
        else:  # The pivot is the least. Without this, its equals would never be passed.
            low = _move_forward(values, low, high, np.nextafter(pivot, np.inf))
            if rank < low or low == rest:
                break
    return values[rank]


@reduction
def _weight_below(cut: float, density: np.ndarray, weights: np.ndarray) -> float:
    weight = 0.0
    for i in range(density.size):
        weight += weights[i] * (density[i] < cut)  # Multiplying by the truth value avoids a branch.
    return weight


@kernel
def trim(
    amount: float, weighted: bool, weights: np.ndarray, density: np.ndarray, ranking: np.ndarray, kept: np.ndarray
) -> None:
    """Write `weights` to `kept`, after taking a total weight of `amount` away from the rows of lowest density.

    This is the concentration step of the trimmed likelihood (García-Escudero et al. 2017). Among rows of equal density
    the earlier ones are trimmed first, and the last row that is trimmed may lose only part of its weight.
    """
    copy(density, ranking)
    # The cut is the highest density with no more than `amount` below it. With weights its rank is found by halving.
    low, high = 0, ranking.size - 1
    while low < high:
        rank = (low + high + 1) // 2 if weighted else int(amount)
        value = select(ranking[low : high + 1], rank - low)
        if not weighted:
            low = high = rank
        elif _weight_below(value, density, weights) <= amount:
            low = rank
        else:
            high = rank - 1
    cut = ranking[low]
    left = amount - _weight_below(cut, density, weights)
    for i in range(ranking.size):
        kept[i] = 0.0 if density[i] < cut else weights[i]
    for i in range(ranking.size):
        if left > 0.0 and density[i] == cut:
            kept[i] = max(weights[i] - left, 0.0)
            left -= weights[i]
