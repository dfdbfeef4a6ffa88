"""Finding the rows that hold totals, means and other statistics of the rows of data.

The arithmetic decides. Where a row stands, and how its label compares with the others, set how much evidence it
takes: the more places in which a match could turn up by chance, the more digits it must have.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa

from sucncw.files.reading.arithmetic import Sums, combined, rows_above
from sucncw.files.reading.numerals import looks_numeric
from sucncw.files.reading.options import KEEP, ReadOptions
from sucncw.files.reading.report import Report, listed, quoted
from sucncw.files.reading.rows import label_shape

# The evidence needed, in decimal digits. A sum needs less, since few real rows are as large as one.
_FOR_SUM, _FOR_OTHERS, _FOR_COMPANION = 2.0, 4.0, 0.5
# What a label adds: one that names the statistic, one unlike the other labels, and one of their series.
_NAMES_IT, _STANDS_OUT, _BLENDS_IN = 3.0, 1.5, {"sum": -2.0, "other": -np.inf}
_WORDS = {
    "sum": re.compile(r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|gesamt):?", re.I),
    "other": re.compile(r"(mean|average|median):?", re.I),
}
_MOST_COLUMNS = 8
_LONGEST_RUN = 10  # of statistics under one another
_LONG = 20_000  # rows, past which a table gets a quick look before it is searched
_ENDS = 1000  # rows searched at each end of a long table, until one of them or of its largest rows is a subtotal
_BUDGET = 20_000_000  # rows times rounds, where each subtotal only shows once the one before it is out


def find_summaries(
    numbers: list[np.ndarray], labels: list[pa.Array], lines: np.ndarray, options: ReadOptions, report: Report
) -> np.ndarray:
    """The positions of the rows to leave out, which the report names. `labels` are columns of cells as written."""
    if options.summary_rows == KEEP or not numbers or len(lines) < 3:
        return np.array([], dtype=int)
    with np.errstate(all="ignore"):
        found = _Search(_telling(numbers), labels).run()
    rows = sorted(row for row in found if lines[row] not in (options.first_row, options.last_row))
    if rows:
        one, kinds = len(rows) == 1, listed(list(dict.fromkeys(found[row] for row in rows)))
        shown = [quoted(text) for row in rows[:5] if (text := next(iter(_words(labels, row)), ""))]
        report.doubt(
            f"Left out {report.place(*lines[rows])}{f' ({listed(list(dict.fromkeys(shown)))})' if shown else ''}, "
            f"which {'holds' if one else 'hold'} the {kinds} of other rows rather than an observation.",
            f"Read {'it' if one else 'them'} as data",
            summary_rows=KEEP,
        )
    return np.array(rows, dtype=int)


def _telling(numbers: list[np.ndarray]) -> np.ndarray:
    """The columns with most different values, in which chance matches are rarest; fewer of a long table."""
    most = _MOST_COLUMNS if len(numbers[0]) < _LONG else _MOST_COLUMNS // 2

    def merit(values: np.ndarray) -> tuple[bool, int]:
        sample = values[:: len(values) // 200 + 1]
        return not np.isnan(values[-1]), len(np.unique(sample[~np.isnan(sample)]))

    chosen: dict[bytes, np.ndarray] = {}
    for column in sorted(numbers, key=merit, reverse=True):
        sample = column[:: len(column) // 200 + 1]
        # A multiple of another column matches whenever that one does, and adds no evidence.
        chosen.setdefault((sample / np.fmax.reduce(np.abs(sample))).round(9).tobytes(), column)
        if len(chosen) == most:
            break
    values = np.array(list(chosen.values()), dtype=float)
    values[np.isinf(values)] = np.nan
    return values


def _words(labels: list[pa.Array], row: int) -> list[str]:
    return [cell for column in labels if (cell := column[row].as_py()) and not looks_numeric(cell)]


class _Search:
    def __init__(self, values: np.ndarray, labels: list[pa.Array]) -> None:
        self._values, self._labels, self._n = values, labels, values.shape[1]
        self._found: dict[int, str] = {}
        self._grouped = False  # whether a summary of a part of the table has been found

    def run(self) -> dict[int, str]:
        """Each summary row's position and statistic. A total of subtotals shows in the round after them."""
        if self._n > _LONG and not self._worth_searching():
            return {}
        for _ in range(max(_BUDGET // max(self._n, _LONG), 5)):
            kept = np.delete(np.arange(self._n), list(self._found))
            if len(kept) < 3:
                break
            values = self._values[:, kept] if self._found else self._values
            # Turned over, a table with summaries above their rows has them below.
            views = [(Sums(values), kept), (Sums(values[:, ::-1]), kept[::-1])]
            for finder in (self._at_end, self._within, self._anywhere, self._named):
                if found := next(filter(None, (dict(finder(*view)) for view in views)), None):
                    self._found |= found
                    break
            if not found or (self._n > _LONG and not self._grouped):
                break
        return self._found

    def _worth_searching(self) -> bool:
        """Whether a long table has a value as large as a sum, a mean or an odd label at an end, or group summaries."""
        ends = np.r_[:_LONGEST_RUN, self._n - _LONGEST_RUN : self._n]
        sample = self._values[:, _LONGEST_RUN : -_LONGEST_RUN : self._n // _ENDS]
        largest = np.maximum(np.fmax.reduce(self._values, axis=1), -np.fmin.reduce(self._values, axis=1))
        if (largest > 10 * np.fmax.reduce(np.abs(sample), axis=1)).any():
            return True
        means = self._values.mean(axis=1, keepdims=True)
        for place in np.flatnonzero(np.isnan(means) & ~np.isnan(largest[:, None])):
            means[place] = np.nanmean(self._values[place])
        spread = np.fmax.reduce(sample, axis=1, keepdims=True) - np.fmin.reduce(sample, axis=1, keepdims=True)
        central = np.abs(self._values[:, ends] - means) <= spread / 200
        if (central.mean(axis=0) > 0.5).any() or any(self._standing(row, "other") > 0 for row in (0, self._n - 1)):
            return True
        return bool(_Search(self._values[:, : 2 * _ENDS], [column[: 2 * _ENDS] for column in self._labels]).run())

    def _at_end(self, sums: Sums, kept: np.ndarray) -> Iterator[tuple[int, str]]:
        """The longest run of last rows that are each a statistic of all the rows above the run."""
        n = sums.n
        stops = np.arange(max(n - _LONGEST_RUN, (n + 1) // 2, 2), n)
        moments = sums.moments(np.zeros_like(stops), stops)
        runs, rows = np.nonzero(stops[:, None] <= stops)
        quick = self._best(sums, stops[rows], 0, stops[runs], {name: each[:, runs] for name, each in moments.items()})
        for run, stop in enumerate(stops.tolist()):
            sortable = n - stop <= 2 and (n < 5000 or self._standing(kept[stop], "other") > 0)
            if quick[0][runs == run].max() < 1 and not sortable:
                continue
            statistics = {name: each[:, [run]] for name, each in moments.items()} | sums.quantiles(0, stop)
            evidence, names = self._best(sums, np.arange(stop, n), 0, np.full(n - stop, stop), statistics)
            if evidence.min() <= 0 or (names == ["count"] and self._standing(kept[stop], "other") <= 0):
                continue
            evidence = evidence + [self._standing(row, name) for row, name in zip(kept[stop:], names, strict=True)]
            needed = (_FOR_SUM if "sum" in names else _FOR_OTHERS) + _for_few(stop) + (n - stop - 1)
            # One row that equals the minimum or maximum is a tie, and two rows of one statistic are data.
            alike = len(set(names)) < len(names) or names in (["minimum"], ["maximum"])
            if evidence.min() >= _FOR_COMPANION and evidence.sum() >= needed and not alike:
                yield from zip(kept[stop:].tolist(), names, strict=True)
                return

    def _within(self, sums: Sums, kept: np.ndarray) -> Iterator[tuple[int, str]]:
        """Rows that hold the sum or mean of a block just above them, and the statistics that follow them."""
        n, rows = sums.n, self._candidates(sums)
        cuts = np.r_[0, np.flatnonzero(np.abs(np.diff(kept)) > 1) + 1]  # where summaries were taken out
        last_cut = np.searchsorted(cuts, rows) - 1
        # A block starts at the top, after one of the last summaries, or wherever its sum comes out right.
        proposals = [(cuts[last_cut], False), (sums.start_of_sum(rows), True)]
        if len(cuts) > 1:
            closing = np.isin(rows, cuts) | np.isin(rows + 1, cuts)
            for back in range(1, min(len(cuts), 30)):
                proposals.append((np.where(closing, cuts[np.maximum(last_cut - back, 0)], rows), False))
            proposals.append((np.where(closing, 0, rows), False))
        matches = {}
        for starts, free in proposals:
            usable = rows - starts >= 2
            at, starts = rows[usable], starts[usable]
            totals, counts = sums.block(starts, at)
            statistics = {"sum": totals} | ({} if free else {"mean": totals / counts})
            evidence, names = self._best(sums, at, starts, at, statistics, least_share=0.5)
            for place in np.flatnonzero(evidence > 1).tolist():
                row, start, name = int(at[place]), int(starts[place]), names[place]
                needed = _FOR_SUM if name == "sum" else _FOR_OTHERS
                needed += np.log10(n * (row - start)) + 2 if free else np.log10(row - start)
                needed += -1.5 if self._grouped else _for_few(row - start)
                lacking = needed - evidence[place]
                if lacking <= _NAMES_IT and lacking <= self._standing(kept[row], name):
                    matches[row] = start, name
        end = 0
        for row, (start, name) in sorted(matches.items()):
            if start >= end:  # a block that holds another summary waits for the next round
                self._grouped = True
                companions = self._companions(sums, kept, start, row, name)
                yield from zip(kept[row : row + len(companions)].tolist(), companions, strict=True)
                end = row + len(companions)

    def _companions(self, sums: Sums, kept: np.ndarray, start: int, row: int, name: str) -> list[str]:
        """The statistic in `row`, and those of the same block in the rows that follow it."""
        rows = np.arange(row + 1, min(row + _LONGEST_RUN, sums.n))
        found = [name]
        if len(rows) and self._standing(kept[row + 1], "other") >= 0:
            statistics = sums.moments(np.array([start]), np.array([row])) | sums.quantiles(start, row)
            evidence, names = self._best(sums, rows, start, np.full(len(rows), row), statistics, least_share=0.6)
            for at, weight, other in zip(rows, evidence, names, strict=True):
                if other in found or weight + self._standing(kept[at], other) < _FOR_SUM:
                    break
                found.append(other)
        return found

    def _anywhere(self, sums: Sums, kept: np.ndarray) -> Iterator[tuple[int, str]]:
        """The sum of all other rows, as where "World" is sorted in among the countries."""
        rows = np.setdiff1d(np.argmax(np.fmax(np.abs(sums.values), 0), axis=1), [0])
        totals, counts = sums.block(np.zeros_like(rows), np.full_like(rows, sums.n))
        cells = sums.weigh(rows, rows_above(np.zeros_like(rows), rows), totals - sums.values[:, rows], counts - 1)
        for row, evidence in zip(kept[rows].tolist(), combined(cells, 0.5), strict=True):
            if evidence > 0 and evidence + self._standing(row, "sum") >= _FOR_SUM + 1 + _for_few(sums.n - 1):
                yield row, "sum"

    def _named(self, sums: Sums, kept: np.ndarray) -> Iterator[tuple[int, str]]:
        """A last row called a total or a mean that is roughly one: it may be weighted, or cover rows not listed."""
        words = _words(self._labels, int(kept[-1]))
        kind = next((kind for kind, pattern in _WORDS.items() if any(map(pattern.fullmatch, words))), None)
        if kind is None or any(word in _words(self._labels, int(row)) for row in kept[-4:-1] for word in words[:1]):
            return
        moments = sums.moments(np.array([0]), np.array([sums.n - 1]))
        cells = sums.values[:, -1:]
        if kind == "sum":
            ratio = cells / moments["sum"]
            large = np.abs(cells) > np.fmax.reduce(np.abs(sums.values[:, :-1]), axis=1, keepdims=True)
            rough = large & (ratio > 0.9) & (ratio < (1.1 if sums.n < 6 else np.inf))
        else:
            rough = np.abs(cells - moments["mean"]) < moments["standard deviation"] / 2
        if rough.sum() >= max((~np.isnan(cells)).sum() * (0.5 if kind == "sum" else 0.75), 1):
            yield int(kept[-1]), "total" if kind == "sum" else "average"

    def _candidates(self, sums: Sums) -> np.ndarray:
        if self._grouped or sums.n <= 2 * _ENDS:
            return np.arange(2, sums.n)
        largest = [np.argmax(np.fmax(np.abs(values[_ENDS:]), 0)) + _ENDS for values in sums.values[:2]]
        return np.unique(np.r_[2:_ENDS, largest, sums.n - _ENDS : sums.n])

    @staticmethod
    def _best(
        sums: Sums,
        rows: np.ndarray,
        starts: np.ndarray | int,
        stops: np.ndarray,
        statistics: dict[str, np.ndarray],
        least_share: float = 0.3,
    ) -> tuple[np.ndarray, list[str]]:
        """For each row, the evidence for the statistic of its block that fits best, and that statistic's name."""
        starts = np.broadcast_to(starts, rows.shape)
        names, width = list(statistics), len(sums.values)
        counts, beside = sums.block(starts, stops)[1], rows_above(starts, stops)
        cells = {"sum": sums.weigh(rows, beside, statistics["sum"], counts)}
        if others := names[1:]:
            joined = np.hstack([np.broadcast_to(statistics[name], (width, len(rows))) for name in others])
            weighed = sums.weigh(
                np.tile(rows, len(others)), np.tile(beside, (len(others), 1)), joined, np.zeros(joined.shape)
            )
            cells |= dict(zip(others, np.split(weighed, len(others), axis=1), strict=True))
        if "mean" in cells:  # a row of totals often has the mean of a price or a rate
            summed = (cells["sum"] > 1).any(axis=0)
            cells["sum"] = np.where(np.isnan(cells["sum"]) & summed, cells["mean"], cells["sum"])
        if "count" in cells:  # the columns share one count, so together they say no more than one
            cells["count"] = cells["count"] / np.maximum((cells["count"] > 0).sum(axis=0), 1)
        evidence = np.array([combined(cells[name], least_share if name == "sum" else 0.6) for name in names])
        return evidence.max(axis=0), [names[best] for best in evidence.argmax(axis=0).tolist()]

    def _standing(self, row: int, statistic: str) -> float:
        """What a row's labels add to the evidence that it holds `statistic`."""
        row, kind = int(row), "sum" if statistic == "sum" else "other"
        if any(map(_WORDS[kind].fullmatch, _words(self._labels, row))):
            return _NAMES_IT
        blends = False
        for column, usual, repeated, always_filled in self._usual_labels:
            cell = column[row].as_py() or ""
            if (usual and label_shape(cell) != usual) or cell in repeated or (always_filled and not cell):
                return _STANDS_OUT
            blends |= "0" in usual and usual != "0"
        for values in self._values:  # an id or a year that counts on
            for near in (values[max(row - 3, 0) : row + 1], values[row : row + 4]):
                blends |= len(near) == 4 and bool((np.diff(near) == 1).all())
        return _BLENDS_IN[kind] if blends else 0.0

    @cached_property
    def _usual_labels(self) -> list[tuple[pa.Array, str, set[str], bool]]:
        """Each column of labels, the shape that most share, repeats among unique names, and whether most are filled."""
        found = []
        for column in self._labels:
            sample = column.take(np.arange(0, self._n, self._n // 100 + 1)).to_pylist()
            shapes = Counter(label_shape(cell or "") for cell in sample)
            usual, count = shapes.most_common(1)[0]
            series = count > (0.6 if "0" in usual else 0.95) * len(sample)
            if usual == "0" and len(set(sample)) < 0.9 * len(sample):
                continue  # measurements, not ids
            tally = Counter(filter(None, sample))
            repeated = {cell for cell, times in tally.items() if times > 1 and len(tally) > 0.7 * len(sample)}
            found.append((column, usual if series else "", repeated, shapes[""] < 0.25 * len(sample)))
        return found


def _for_few(rows: int) -> float:
    """Hand-made and tiny tables are full of sums such as 1 + 2 = 3."""
    return float(np.log10(1 + (10 / rows) ** 3))
