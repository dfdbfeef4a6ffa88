"""Which rows their labels set apart from the others."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sucncw.files.reading.grid import flags

# The words that name a statistic, in a label or as a spreadsheet's function.
_WORDS = {
    "sum": "(sub)?(totals?|totale|totaal)|sum|summe|gesamt",
    "mean": "mean|average",
    "median": "median",
    "standard deviation": "sd|std|stdev|standard deviation",
}
_PATTERNS = {statistic: rf"(?i)(^|[\W_])({words})($|[\W_])" for statistic, words in _WORDS.items()}
_FEW = 0.45  # a trait of more rows than this share sets none of them apart


class RowLabels:
    """`columns` hold the labels, "" where blank. `formulas` maps a row to the function that sums up its column."""

    def __init__(self, columns: list[pa.Array], formulas: dict[int, str], n: int) -> None:
        self._columns, self._formulas = columns, formulas
        self._free: list[pa.Array] = []  # the columns whose labels are no series
        self.apart = np.zeros(n, dtype=bool)
        for column in columns:
            self._mark(column)
        if len(formulas) <= _FEW * n:
            self.apart[list(formulas)] = True

    def text(self, row: int) -> str:
        """A row's first label that holds a letter."""
        cells = (column[row].as_py() for column in self._columns)
        return next((cell for cell in cells if any(map(str.isalpha, cell))), "")

    def names(self, row: int, statistic: str | None = None) -> bool:
        """Whether a row's label or formula names `statistic`, or any statistic."""
        if not self.apart[row]:
            return False
        cells = [self._formulas.get(row, ""), *(column[row].as_py() for column in self._columns)]
        patterns = [pattern for name, pattern in _PATTERNS.items() if statistic in (name, None)]
        return any(re.search(pattern, cell) for pattern in patterns for cell in cells)

    def is_distinct(self, row: int) -> bool:
        """Whether a row is set apart, or has a name of its own that is not one of a series such as "Shop 7"."""
        if self.apart[row]:
            return True
        return any(column[row].as_py() and pc.equal(column, column[row]).true_count == 1 for column in self._free)

    def _mark(self, column: pa.Array) -> None:
        """Set apart a blank, a statistic's name, a break in a series, and a repeat among unique names."""
        sample = column.take(np.linspace(0, len(column) - 1, min(len(column), 200)).astype(int)).to_pylist()
        traits = [pc.equal(column, "")]
        shape, count = Counter(re.sub(r"\d+", r"\\d+", re.escape(cell)) for cell in sample).most_common(1)[0]
        if r"\d" in shape and count > len(sample) / 2:
            traits.append(pc.invert(pc.match_substring_regex(column, f"^{shape}$")))
        else:
            self._free.append(column)
            if len(set(sample)) > len(sample) / 2:
                codes = column.dictionary_encode().indices.to_numpy()
                traits.append(pa.array(np.bincount(codes)[codes] > 1))
        traits.append(pc.match_substring_regex(column, "|".join(_PATTERNS.values())))
        for trait in traits:
            if 0 < trait.true_count <= _FEW * len(column):
                self.apart |= flags(trait)
