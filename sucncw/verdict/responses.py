"""A response as every model must explain it: exact values, or the intervals that tied values stand for.

A density at a repeated value can be made as high as one likes, by a cluster that shrinks onto it. The probability of
an interval cannot, so ties make no clusters.
"""

from functools import cached_property

import numpy as np

from sucncw.conditional.robust import centre_and_spread

FEW_VALUES = 12  # Up to here a response is a rating: any value may be the commonest, and the steps may be uneven.
_TIED_SHARE = 0.05  # With fewer repeats than this, and no heap, values count as exact.
_HEAP_ROWS, _HEAP_RATIO = 5, 3.0


def find_heaps(values: np.ndarray) -> np.ndarray:
    """The values that occur at least 3 m + 2 sqrt(m) times, and 5 times, where m is the median count among the seven
    distinct values around them. The second term allows for the Poisson noise of a count.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= FEW_VALUES:
        return distinct[:0]
    around = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(counts, 3, "reflect"), 7), axis=1)
    return distinct[counts >= np.maximum(_HEAP_ROWS, _HEAP_RATIO * around + 2 * np.sqrt(around))]


def censor(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values with a floor or ceiling where a heap outnumbers the rows beyond it, and which lie on other heaps."""
    inner = []
    low, high = values.min(), values.max()
    for heap in find_heaps(values):
        count = (values == heap).sum()
        if (values < heap).sum() < count and (values <= heap).mean() < 0.9 and heap <= np.median(values):
            low = heap
        elif (values > heap).sum() < count and heap >= np.median(values):
            high = min(high, heap)
        else:
            inner.append(heap)
    return np.clip(values, low, high), np.isin(values, [heap for heap in inner if low < heap < high])


class Response:
    """One response on the rows that are compared.

    Attributes:
        intervals: (2, n) each row's lower and upper end, if values are tied. An end is infinite at a repeated lowest
            or highest value, which may be a floor or a ceiling.
        jittered: the values, each drawn uniformly from its interval, for whatever needs distinct numbers.
    """

    def __init__(self, name: str, values: np.ndarray, rng: np.random.Generator) -> None:
        self.name, self.values, self.jittered = name, values, values
        self.intervals: np.ndarray | None = None
        distinct, position, counts = np.unique(values, return_inverse=True, return_counts=True)
        self.n_values = len(distinct)
        self.is_rating = self.n_values <= FEW_VALUES
        gaps = np.diff(distinct)
        self.is_count = bool(distinct[0] >= 0 and (distinct % 1 == 0).all() and 1 in gaps and distinct[-1] < 1e6)
        if gaps.size and (len(distinct) < (1 - _TIED_SHARE) * len(values) or counts.max() >= _HEAP_ROWS):
            ends = _rounding_intervals(distinct)
            self.jittered = rng.uniform(*ends[:, position])
            if counts[0] > 1:
                ends[0, 0] = -np.inf
            if counts[-1] > 1:
                ends[1, -1] = np.inf
            self.intervals = ends[:, position]

    @cached_property
    def noise_log_density(self) -> np.ndarray:
        """Each row's log density, or probability, as noise: a Cauchy distribution that ignores the covariates. It lies
        at the median, and its scale is twice the robust deviation.
        """
        centre, spread = centre_and_spread(self.jittered)
        if self.intervals is None:
            return -np.log(2 * np.pi * spread) - 2 * np.log(np.hypot(1, (self.values - centre) / (2 * spread)))
        low, high = np.arctan((self.intervals - centre) / (2 * spread))
        return np.log(np.maximum(high - low, 1e-100) / np.pi)


def _rounding_intervals(distinct: np.ndarray) -> np.ndarray:
    """(2, values): half a step to each side where the values lie on a lattice, and else half-way to each neighbour."""
    gaps = np.diff(distinct)
    steps = gaps / gaps.min()
    halves = (np.full_like(gaps, gaps.min()) if np.allclose(steps, steps.round(), atol=1e-3) else gaps) / 2
    return np.array([distinct - np.r_[halves[0], halves], distinct + np.r_[halves, halves[-1]]])
