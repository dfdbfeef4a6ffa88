"""How strongly a row's numbers say that they are a statistic of other rows.

Evidence is a likelihood ratio in decimal digits. A cell that matches the statistic to its last written digit counts
for as much as such a match is rare: its distance from the rows beside it, over the width of the match. So 1059.9 among
values near 40 says much, and a 3 among ratings of 1 to 5 next to nothing. A cell that does not match counts against.
"""

import numpy as np

_MATCH, _ROUNDED, _MISMATCH = np.log10([0.7, 0.1, 0.3])  # how often a cell of a true summary row does each
_NEIGHBOURS = np.arange(1, 5)


class Sums:
    """Number columns, shape (columns, rows), with running sums, so that any block of rows is summed at once."""

    def __init__(self, values: np.ndarray) -> None:
        self.values, self.n = values, values.shape[1]
        absent = np.isnan(values)
        self._running = _running(np.where(absent, 0, values) if absent.any() else values)
        self._absent = _running(absent) if absent.any() else None
        self._noise = 1e-13 * np.abs(self._running[:, :: self.n // 100 + 1]).max(axis=1, keepdims=True)
        # The step in which each column is written, to which the terms of a sum may have been rounded.
        sample = values[:, :: self.n // 200 + 1]
        steps = np.sort(np.where(np.isnan(sample), np.inf, _steps(sample)), axis=1)
        self._step = np.take_along_axis(steps, np.isfinite(steps).sum(axis=1, keepdims=True) // 3, axis=1)

    def block(self, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sums and the counts of the values in each block, shape (columns, blocks)."""
        counts = np.broadcast_to(stops - starts, (len(self.values), len(starts)))
        if self._absent is not None:
            counts = counts - (self._absent[:, stops] - self._absent[:, starts])
        return self._running[:, stops] - self._running[:, starts], counts

    def start_of_sum(self, rows: np.ndarray) -> np.ndarray:
        """For each row, the start of the block above it that comes nearest to adding up to it."""
        sample = self.values[:, :: self.n // 200 + 1]
        typical = np.nan_to_num(np.sort(sample, axis=1)[:, sample.shape[1] // 2] / self._step[:, 0])
        lead = int(np.argmax(np.where((sample < 0).any(axis=1), 0, typical)))
        running = self._running[lead]
        wanted = running[rows] - self.values[lead, rows]
        after = np.clip(np.searchsorted(running, wanted), 1, self.n)
        return np.minimum(after - (wanted - running[after - 1] < running[after] - wanted), rows)

    def weigh(self, rows: np.ndarray, beside: np.ndarray, statistic: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """Each cell's evidence, shape (columns, rows); NaN for a mismatch and 0 for an empty cell.

        `beside` holds the rows next to each row, shape (rows, neighbours). `terms` counts the roundings in a sum.
        """
        cells = self.values[:, rows]
        error = np.abs(cells - statistic)
        slack = np.where(terms > 0, 0.9 * np.sqrt(terms) * self._step, 0)
        evidence = np.where(np.isnan(cells) | np.isnan(statistic), 0.0, np.nan)
        columns, places = np.nonzero(error <= 0.5001 + 1e-9 * np.abs(cells) + slack + self._noise)
        cell, error = cells[columns, places], error[columns, places]
        exact = 0.5001 * _steps(cell) + 1e-9 * np.abs(cell) + self._noise[columns, 0]
        near = self.values[columns[:, None], beside[places]]
        rarity = np.log10(np.fmax(np.abs(near - cell[:, None]) / np.maximum(error, exact)[:, None], 1))
        rarity = rarity.sum(axis=1) / np.maximum((~np.isnan(near)).sum(axis=1), 1)
        weight = np.maximum(rarity + np.where(error <= exact, _MATCH, _ROUNDED), 1e-9)
        # In a series that doubles, each value is about the sum of those before it.
        doubling = (terms[columns, places] > 2) & (np.abs(cell - 2 * near[:, 0]) <= exact + slack[columns, places])
        # Nor does it take a summary to repeat one row's value among zeros, or in the row before.
        repeated = (np.abs(near - cell[:, None]) <= exact[:, None])[:, : 1 + 3 * bool(terms.any())].any(axis=1)
        weight[doubling | repeated] = 1e-9
        evidence[columns, places] = np.where(error <= exact + slack[columns, places], weight, np.nan)
        return evidence

    def moments(self, starts: np.ndarray, stops: np.ndarray) -> dict[str, np.ndarray]:
        """The statistics of overlapping blocks that need no sorting, each of shape (columns, blocks)."""
        totals, counts = self.block(starts, stops)
        means = totals / counts
        # The rows that all blocks share are squared once.
        inner, outer = (starts.max(), stops.min()), (starts.min(), stops.max())
        centre = np.nan_to_num(means[:, :1])
        shared = [_squares(row[inner[0] : inner[1]], at) for row, at in zip(self.values, centre[:, 0], strict=True)]
        above = _running(np.nan_to_num((self.values[:, outer[0] : inner[0]] - centre)[:, ::-1] ** 2))
        below = _running(np.nan_to_num((self.values[:, inner[1] : outer[1]] - centre) ** 2))
        squares = np.array(shared)[:, None] + above[:, inner[0] - starts] + below[:, stops - inner[1]]
        squares = squares - counts * (means - centre) ** 2
        variances = squares / (counts - 1)
        return {
            "sum": totals,
            "mean": means,
            "count": counts.astype(float),
            "variance": variances,
            "standard deviation": np.sqrt(variances),
            "population standard deviation": np.sqrt(squares / counts),
            "standard error": np.sqrt(variances / counts),
        }

    def quantiles(self, start: int, stop: int) -> dict[str, np.ndarray]:
        """The order statistics of one block, each of shape (columns, 1)."""
        ordered = np.sort(self.values[:, start:stop], axis=1)
        last = np.maximum((~np.isnan(ordered)).sum(axis=1, keepdims=True) - 1, 0)
        found = {}
        shares = {"minimum": 0, "lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75, "maximum": 1}
        for name, share in shares.items():
            low, high = (np.take_along_axis(ordered, to(share * last).astype(int), 1) for to in (np.floor, np.ceil))
            found[name] = low + (high - low) * (share * last % 1)
        return found | {"range": found["maximum"] - found["minimum"]}


def rows_above(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The last few rows of each block, nearest first. A short block repeats its first."""
    return np.maximum(stops[:, None] - _NEIGHBOURS, starts[:, None])


def combined(evidence: np.ndarray, least_share: float) -> np.ndarray:
    """The evidence of whole rows, minus infinity where less than `least_share` of the filled cells match."""
    matches, mismatches = (evidence > 0).sum(axis=0), np.isnan(evidence).sum(axis=0)
    enough = (matches > 0) & (matches >= least_share * (matches + mismatches))
    return np.where(enough, np.nansum(evidence, axis=0) + _MISMATCH * mismatches, -np.inf)


def _running(values: np.ndarray) -> np.ndarray:
    running = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=running[:, 1:])
    return running


def _squares(values: np.ndarray, centre: float) -> float:
    deviations = values - centre
    total = deviations @ deviations
    return float(np.nansum(deviations**2) if np.isnan(total) else total)


def _steps(values: np.ndarray) -> np.ndarray:
    """The place of each value's last digit: 1 for 12 and 0.01 for 12.25."""
    scaled = np.abs(values)[..., None] * 10.0 ** np.arange(16)
    whole = np.abs(scaled - np.rint(scaled)) <= 1e-13 * scaled
    return np.where(whole.any(axis=-1), 10.0 ** -whole.argmax(axis=-1), 1e-13 * np.abs(values))
