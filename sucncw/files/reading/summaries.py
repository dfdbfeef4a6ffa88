"""Finding the rows that hold totals, means and other statistics of the rows of data.

Arithmetic alone proves nothing, since even steps, designs and small counts are full of sums and means. A row is
certainly a summary only if its label or formula sets it apart too, or if it is a first or last row with a name of its
own and every number is exact. Any other row that looks like a summary is only suspected, and stays.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sucncw.files.reading.arithmetic import (
    FEWEST_ROWS,
    MEAN,
    STATISTICS,
    SUM,
    Block,
    Match,
    likely_sums,
    starts_of_sums,
)
from sucncw.files.reading.row_labels import RowLabels

# The evidence, in digits, that a sum and a mean need, by what else speaks for the row.
_IF_NAMED = 0.5
_IF_PARTLY = 2.0  # where the row is set apart, and a number disagrees as a ratio would
_IF_APART = {SUM: 1.5, MEAN: 2.5}
_IF_UNIQUE = {SUM: 3.0, MEAN: 5.0}
_STRONG = 3.0  # to suspect any row, and for the subtotals of a table together
_LONGEST_RUN = 10  # of statistics under one another
_LEVELS = 6  # of totals, subtotals and their subtotals
_LONG = 50_000  # rows, past which only rows that are set apart are tried as subtotals


@dataclass(frozen=True)
class Summary:
    """A row that is, or if not `certain` may be, a summary. `statistic` is None where only its label says so."""

    statistic: str | None
    certain: bool
    label: str


_Candidates = Iterator[tuple[int, str | None, bool]]  # a row's position, its statistic, and whether it is certain


def find_summaries(values: np.ndarray, labels: RowLabels) -> dict[int, Summary]:
    """The summaries by position, among number columns of shape (columns, rows)."""
    summaries: dict[int, Summary] = {}
    rows = np.arange(values.shape[1])
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for _ in range(_LEVELS):
            if len(rows) < 3 or not len(values):
                break
            # Turned over, a table with summaries above their rows has them below.
            views = [(values, rows, labels), (values[:, ::-1], rows[::-1], labels)]
            finders = _at_end, _after_groups, _unmarked_subtotals, _sum_of_all, _doubtful_end
            attempts = (list(find(*view)) for find in finders for view in views)
            if not (new := next(filter(None, attempts), None)):
                break
            summaries |= {int(row): Summary(name, bool(certain), labels.text(row)) for row, name, certain in new}
            others = ~np.isin(rows, list(summaries))
            values, rows = values[:, others], rows[others]
    return summaries


def _at_end(values: np.ndarray, rows: np.ndarray, labels: RowLabels) -> _Candidates:
    """The longest run of last rows that each hold another statistic of all the rows above the run."""
    if not labels.is_distinct(rows[-1]):
        return
    block, n = Block(values), len(rows)
    longest: list[Match] = []
    for start in range(n - 1, max(n - _LONGEST_RUN, n // 2, 2) - 1, -1):
        block.remove_last()
        if not labels.is_distinct(rows[start]):
            break
        # A row of zeros changes no sum, so it would pass for the minimum of the others.
        if not labels.apart[rows[start]] and not np.nan_to_num(values[:, start]).any():
            continue
        # A label says less where other rows have one like it, as where "Average" is a grade.
        others = labels.apart[rows[:start]].sum()
        discount = 1.5 + np.log10(others) if others else 0
        proven = {place: _proven(block, values[:, place], rows[place], labels, discount) for place in range(start, n)}
        if any(proven.values()):
            run = [match or _any_statistic(block, values[:, place]) for place, match in proven.items()]
            matches = [match for match in run if match]
            if len({match.statistic for match in matches}) == len(run):
                longest = matches
    for row, match in zip(rows[n - len(longest) :], longest, strict=True):
        yield row, match.statistic, True


def _proven(block: Block, cells: np.ndarray, row: int, labels: RowLabels, discount: float = 0) -> Match | None:
    """The statistic of `block` that a row holds, if the evidence less `discount` is enough for its label."""
    for statistic in STATISTICS:
        named = labels.names(row, statistic)
        if not (named or statistic in (SUM, MEAN)) or not (match := block.compare(cells, statistic)):
            continue
        many = match.rows >= FEWEST_ROWS
        if not labels.apart[row]:
            needed = _IF_UNIQUE[statistic] if match.exact and many else np.inf
        elif match.agrees and named:
            needed = 0 if match.exact else _IF_NAMED
        elif match.agrees:
            needed = _IF_APART[statistic]
        else:
            needed = _IF_PARTLY if named or (statistic == SUM and many) else np.inf
        if match.evidence - discount >= needed:
            return match
    return None


def _any_statistic(block: Block, cells: np.ndarray, among: Iterable[str] = STATISTICS) -> Match | None:
    """The first statistic of `block` that equals every number of a row."""
    matches = (block.compare(cells, statistic) for statistic in among)
    return next((match for match in matches if match and match.exact), None)


def _after_groups(values: np.ndarray, rows: np.ndarray, labels: RowLabels) -> _Candidates:
    """Rows that are set apart and hold a statistic of the group of rows just above them."""
    runs = np.flatnonzero(np.diff(labels.apart[rows], prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return
    starts = starts_of_sums(values)
    matches: dict[str, dict[int, Match]] = defaultdict(dict)
    for number, ((start, stop), top) in enumerate(zip(runs, [0, *runs[:-1, 1]], strict=True)):
        if number >= 100 and len(matches[SUM]) + len(matches[MEAN]) < number / 10:
            break  # these labels do not mark summaries
        if start == top:
            continue
        group = Block(values[:, top:start])
        among = STATISTICS if stop - start > 1 else (SUM, MEAN)  # the others count only beside one of these
        for place in range(start, min(stop, start + _LONGEST_RUN)):
            cells, row = values[:, place], rows[place]
            match = _proven(group, cells, row, labels) or _any_statistic(group, cells, among)
            if not match and starts[place] < place:  # the group above may have no subtotal
                match = _proven(Block(values[:, starts[place] : place]), cells, row, labels)
                match = match if match and match.evidence >= _STRONG else None
            if match:
                matches[match.statistic][row] = match
    # A statistic that closes most groups is no accident, even where one group alone could be.
    regular = {name for name, each in matches.items() if len(each) > len(runs) / 2}
    proven = any(sum(match.evidence for match in matches[name].values()) >= _STRONG for name in regular & {SUM, MEAN})
    for name, each in matches.items():
        for row, match in each.items():
            if proven and name in regular:
                yield row, name, True
            elif name in _IF_UNIQUE and match.evidence >= _IF_UNIQUE[name] + np.log10(len(runs)):
                yield row, name, name == SUM and labels.names(row, SUM)


def _unmarked_subtotals(values: np.ndarray, rows: np.ndarray, _: RowLabels) -> _Candidates:
    """Rows that are exactly the sum of some rows just above them, as a region may be among countries."""
    if len(rows) > _LONG:
        return
    for start, place in likely_sums(values, _STRONG + np.log10(len(rows))):
        match = Block(values[:, start:place]).compare(values[:, place], SUM)
        # Each row and each length of group is one more chance of a match.
        if match and match.exact and match.evidence >= _STRONG + np.log10(len(rows) * match.rows):
            yield rows[place], SUM, False


def _sum_of_all(values: np.ndarray, rows: np.ndarray, labels: RowLabels) -> _Candidates:
    """A row that is the sum of all others, as where "World" is sorted in. It holds half of a column's sum."""
    columns = values[:8]
    halves = Block(columns).total / 2
    near = [
        (column > min(ends)) & (column < max(ends))
        for column, *ends in zip(columns, 0.99 * halves, 1.01 * halves, strict=True)
    ]
    for place in {int(each.argmax()) for each in near if each.any()}:
        match = Block(np.delete(values, place, axis=1)).compare(values[:, place], SUM)
        if match and match.evidence >= _STRONG and match.rows >= (3 if match.agrees else FEWEST_ROWS):
            yield rows[place], SUM, match.agrees and labels.names(rows[place], SUM)


def _doubtful_end(values: np.ndarray, rows: np.ndarray, labels: RowLabels) -> _Candidates:
    """Last rows that may be summaries, although their labels or their numbers leave room for doubt."""
    last, block = rows[-1], Block(values[:, :-1])
    own_label = labels.is_distinct(last)
    for statistic in (MEAN, "median") if own_label and len(rows) <= _LONG else (MEAN,):
        if _is_strong([block.compare(values[:, -1], statistic)]):
            yield last, statistic, False
            return
    block.remove_last()
    for pair in [("minimum", "maximum"), ("maximum", "minimum")] if own_label else []:
        if _is_strong([block.compare(values[:, -2], pair[0]), block.compare(values[:, -1], pair[1])]):
            yield from [(rows[-2], pair[0], False), (last, pair[1], False)]
            return
    # A total may be out of date or cover rows that are not listed, and a mean may be weighted.
    if labels.names(last) and labels.text(last) not in filter(None, map(labels.text, rows[-200:-1])):
        yield last, None, False


def _is_strong(matches: list[Match | None]) -> bool:
    exact = [match for match in matches if match and match.exact and match.rows >= FEWEST_ROWS]
    return len(exact) == len(matches) and sum(match.evidence for match in exact) >= _STRONG
