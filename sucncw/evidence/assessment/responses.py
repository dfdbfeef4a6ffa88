"""A response as both sides must explain it: exact values, or the cells that tied values stand for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit, ndtri

OPEN = 1e6  # The end of a cell that has none, in deviations.
_TIED_SHARE = 0.05  # With fewer repeats than this, and no heap, values count as exact.
_HEAP_ROWS, _HEAP_RATIO = 5, 3.0
_FEW_VALUES = 12  # Up to here a response is a rating: any value may be the commonest, and the steps may be uneven.
_SHIFTS = (0.02, 0.1, 0.4, 1.5)  # How far beyond the values a logarithm may start, in deviations.

Function = Callable[[np.ndarray], np.ndarray]


def centre_and_spread(values: np.ndarray) -> tuple[float, float]:
    """The median, and a standard deviation that the outer fifth of the values cannot move."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
    return float(middle), float((high - low) / 2.563 or np.std(values) or 1.0)


def quantiles(values: np.ndarray, weights: np.ndarray, levels: float | list[float]) -> np.ndarray:
    order = values.argsort()
    total = weights[order].cumsum()
    return values[order[total.searchsorted(np.multiply(levels, total[-1]))]]


def find_heaps(values: np.ndarray) -> np.ndarray:
    """The values that are far commoner than those next to them."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= _FEW_VALUES:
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


@dataclass(frozen=True, eq=False)
class Scale:
    """A response on the scale where a regression is linear. Arrays have an entry a row."""

    name: str  # "plain", "log", "sqrt", "shifted log", "logit", "ordinal", or a GLM's family
    values: np.ndarray  # standardised, and spread over their cells
    cells: np.ndarray | None  # (2, n) lower and upper ends
    log_slope: np.ndarray  # of the change of scale
    back: Function  # from `values` to the data's units
    df: int = 0
    observed: np.ndarray | None = None  # the response itself, for a GLM


class Response:
    """One response on the rows that are compared. Tied values have `cells`, and get a probability, not a density."""

    def __init__(self, name: str, values: np.ndarray, rng: np.random.Generator) -> None:
        self.name, self.values = name, values
        distinct, position, counts = np.unique(values, return_inverse=True, return_counts=True)
        self.n_values = len(distinct)
        self.is_rating = self.n_values <= _FEW_VALUES
        self.cells: np.ndarray | None = None
        self.spread_out = values
        gaps = np.diff(distinct)
        self.is_count = bool(distinct[0] >= 0 and (distinct % 1 == 0).all() and 1 in gaps and distinct[-1] < 1e6)
        if gaps.size and (len(distinct) < (1 - _TIED_SHARE) * len(values) or counts.max() >= _HEAP_ROWS):
            steps = gaps / gaps.min()
            halves = (np.full_like(gaps, gaps.min()) if np.allclose(steps, steps.round(), atol=1e-3) else gaps) / 2
            ends = np.array([distinct - np.r_[halves[0], halves], distinct + np.r_[halves, halves[-1]]])
            self.spread_out = rng.uniform(*ends[:, position])
            ends[0, 0] = -np.inf if counts[0] > 1 else ends[0, 0]
            ends[1, -1] = np.inf if counts[-1] > 1 else ends[1, -1]
            self.cells = ends[:, position]

    @cached_property
    def log_stray(self) -> np.ndarray:
        """Each row's log density, or probability, as an outlier: a wide Cauchy that ignores the covariates."""
        centre, spread = centre_and_spread(self.spread_out)
        if self.cells is None:
            return -np.log(2 * np.pi * spread) - 2 * np.log(np.hypot(1, (self.values - centre) / (2 * spread)))
        low, high = np.arctan((self.cells - centre) / (2 * spread))
        return np.log(np.maximum(high - low, 1e-100) / np.pi)

    @cached_property
    def plain(self) -> Scale:
        if self.n_values == 2:
            ones = (self.values == self.values.max()).astype(float)
            low, size = self.values.min(), np.ptp(self.values)
            return Scale("logistic", 4 * ones - 2, None, 0 * ones, lambda t: low + size * expit(t), observed=ones)
        return self._scale("plain", lambda y: y, lambda t: t, np.ones_like)

    def glm_scales(self) -> list[Scale]:
        """Beta regression for proportions or percentages, and Poisson, then negative binomial, for counts."""
        top = 1.0 if self.values.max() <= 1 else 100.0
        if self.cells is None and self.values.min() >= 0 and top / 2 < self.values.max() <= top and not self.is_count:
            shares = (self.values / top).clip(1e-12, 1 - 1e-12)
            log_slope = np.full(len(shares), -np.log(top))
            return [Scale("beta", logit(shares), None, log_slope, lambda t: top * expit(t), 1, shares)]
        if not self.is_count or self.n_values <= 2:
            return []
        logs = np.log(np.maximum(self.spread_out, -0.25) + 0.5)
        return [
            Scale(name, logs, None, 0 * logs, np.exp, observed=self.values) for name in ("Poisson", "negative binomial")
        ]

    def ordinal_scales(self) -> list[Scale]:
        """For a rating, the scale on which its steps are as wide as a normal variable would make them."""
        if self.cells is None or not 2 < self.n_values <= _FEW_VALUES:
            return []
        distinct, counts = np.unique(self.values, return_counts=True)
        cuts, scores = (distinct[1:] + distinct[:-1]) / 2, ndtri(counts.cumsum()[:-1] / counts.sum())
        cuts = np.r_[2 * distinct[0] - cuts[0], cuts, 2 * distinct[-1] - cuts[-1]]
        scores = np.r_[scores[0] - 1, scores, scores[-1] + 1]
        there, back = (lambda y: np.interp(y, cuts, scores)), (lambda t: np.interp(t, scores, cuts))
        return [self._scale("ordinal", there, back, np.ones_like, df=self.n_values - 3)]

    def bent_scales(self, typical: np.ndarray) -> list[Scale]:
        """Logarithms and their like, each defined on all the `typical` rows."""
        if self.n_values <= _FEW_VALUES // 2:
            return []
        inside = self.spread_out[typical]
        low, high, spread = inside.min(), inside.max(), centre_and_spread(inside)[1]
        found = [self._log("shifted log", low - shift * spread, 1) for shift in _SHIFTS]
        found += [self._log("shifted log", high + shift * spread, -1) for shift in _SHIFTS]
        found += [self._logit(low - shift * spread, high + shift * spread, 3) for shift in _SHIFTS[:2]]
        if low > 0:
            found += [self._log("log", 0.0, 1), self._scale("sqrt", np.sqrt, np.square, lambda y: 0.5 / np.sqrt(y), 1)]
            found += [self._logit(0.0, top, 1) for top in (1.0, 100.0) if top / 2 < high < top]
        return found

    def _log(self, name: str, start: float, sign: int) -> Scale:
        return self._scale(
            name,
            lambda y: sign * np.log(sign * (y - start)),
            lambda t: start + sign * np.exp(sign * t),
            lambda y: sign / (y - start),
            df=1 if name == "log" else 2,
        )

    def _logit(self, low: float, high: float, df: int) -> Scale:
        return self._scale(
            "logit",
            lambda y: logit((y - low) / (high - low)),
            lambda t: low + (high - low) * expit(t),
            lambda y: (high - low) / (y - low) / (high - y),
            df,
        )

    def _scale(self, name: str, there: Function, back: Function, slope: Function, df: int = 0) -> Scale:
        """A row outside the function's domain can only be an outlier."""
        middle = np.median(self.spread_out)
        with np.errstate(all="ignore"):
            values = there(self.spread_out)
            inside = np.isfinite(values)
            centre, spread = centre_and_spread(values[inside])
            log_slope = np.where(inside, np.log(slope(self.spread_out) / spread), -OPEN)
            cells = None
            if self.cells is not None:
                cells = (there(self.cells) - centre) / spread
                beyond = np.where(self.cells > middle, OPEN, -OPEN)
                cells = np.where(np.isfinite(cells) & np.isfinite(self.cells), cells, beyond).clip(-OPEN, OPEN)
        values = np.where(inside, (values - centre) / spread, 0.0).clip(-OPEN, OPEN)
        return Scale(name, values, cells, log_slope, lambda t: back(centre + spread * t), df)
