"""From one E-step to each row's cluster and category."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sucncw.engine.runner import Scores

CATEGORIES = ("typical", "outlier", "good leverage", "bad leverage", "trimmed")


@dataclass(frozen=True)
class Assignment:
    """The used rows' clusters, and where those rows stand in their table."""

    index: pd.Index  # of the whole table
    rows: np.ndarray
    scores: Scores
    nearest: np.ndarray  # (n,) from 0
    kept: np.ndarray  # (n,)
    codes: np.ndarray  # (n,) into CATEGORIES

    @classmethod
    def of(
        cls, index: pd.Index, rows: np.ndarray, scores: Scores, limits: np.ndarray, kept: np.ndarray
    ) -> "Assignment":
        """`limits` (K, 2) are the squared distances in X and Y beyond which a cluster flags a row."""
        nearest = scores.posterior.argmax(axis=0)
        atypical = scores.distances[:, nearest, np.arange(rows.size)] > limits[nearest].T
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
        for series in [self.nearest_labels()] * with_nearest + [self.categories(), self.labels()]:
            table.insert(0, series.name, series.array)
        return table
