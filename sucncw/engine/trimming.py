"""Leaving out the rows of lowest density."""

import numpy as np

from sucncw.engine.jit import kernel


@kernel
def _select(values: np.ndarray, rank: int) -> float:
    """The value of the given rank, counted from 0, by Hoare's selection. Reorders `values`."""
    low, high = 0, values.size - 1
    while low < high:
        pivot, i, j = values[(low + high) // 2], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if rank <= j:
            high = j
        elif rank >= i:
            low = i
        else:
            break
    return values[rank]


@kernel
def trim(n_trimmed: int, density: np.ndarray, ranking: np.ndarray, kept: np.ndarray) -> None:
    """Mark the rows of lowest density as not kept. Among equal rows the earlier ones go."""
    for i in range(ranking.size):
        ranking[i] = density[i]
    cut = _select(ranking, n_trimmed)
    left = n_trimmed
    for i in range(ranking.size):
        kept[i] = 0.0 if density[i] < cut else 1.0
        left -= 1 if density[i] < cut else 0
    for i in range(ranking.size):
        if left > 0 and density[i] == cut:
            kept[i] = 0.0
            left -= 1
