"""From one E-step to each row's cluster and category."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sucncw.model.backends.interface import RowScores

CATEGORIES = ("typical", "outlier", "good leverage", "bad leverage", "trimmed")


@dataclass(frozen=True)
class Assignment:
    """The used rows' clusters, and where those rows stand in their table."""

    index: pd.Index  # of the whole table
    rows: np.ndarray
    scores: RowScores
    nearest: np.ndarray  # (n,) from 0
    kept: np.ndarray  # (n,)
    codes: np.ndarray  # (n,) into CATEGORIES

    @classmethod
    def of(cls, index: pd.Index, rows: np.ndarray, scores: RowScores, kept: np.ndarray) -> "Assignment":
        nearest = scores.posterior.argmax(axis=0)
        atypical = scores.atypical[:, nearest, np.arange(rows.size)]
        codes = np.where(kept, 2 * atypical[0] + atypical[1], CATEGORIES.index("trimmed"))
        return cls(index, rows, scores, nearest, kept, codes)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One value or row of values for each row of the table, NaN for the unused ones."""
        full = np.full((len(self.index), *values.shape[1:]), np.nan)
        full[self.rows] = values
        return full

    def frame(self, values: np.ndarray, columns: list[str] | pd.Index) -> pd.DataFrame:
        return pd.DataFrame(self.spread(values), index=self.index, columns=columns)

    def labels(self) -> pd.Series:
        return pd.Series(self.spread((self.nearest + 1) * self.kept), self.index, name="cluster").astype("Int64")

    def nearest_labels(self) -> pd.Series:
        return pd.Series(self.spread(self.nearest + 1), self.index, name="nearest_cluster").astype("Int64")

    def categories(self) -> pd.Series:
        names = np.full(len(self.index), None, dtype=object)
        names[self.rows] = np.array(CATEGORIES, dtype=object)[self.codes]
        return pd.Series(names, self.index, name="category", dtype="str")

    def posterior(self) -> pd.DataFrame:
        return self.frame(self.scores.posterior.T, pd.RangeIndex(1, len(self.scores.posterior) + 1, name="cluster"))

    def table(self, with_nearest: bool) -> pd.DataFrame:
        """Cluster, category and the probabilities, as the columns of a download."""
        table = self.posterior().add_prefix("probability_").rename_axis(columns=None)
        leading = [self.labels(), self.categories()]
        if with_nearest:
            leading.append(self.nearest_labels())
        for series in reversed(leading):
            table.insert(0, series.name, series.array)
        return table
