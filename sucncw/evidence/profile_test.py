"""A test of the clusters against an outside column, which allows for uncertain assignment.

If the column depends on a row only through its cluster, its expectation is the posterior times the clusters' means.
Regressing it on the posteriors thus undoes the blur of misplaced rows: the correction of Bolck, Croon and Hagenaars,
with proportional assignment.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from sucncw.errors import SucncwError
from sucncw.evidence.profiles import has_levels
from sucncw.files.columns import column, is_numeric, numbers
from sucncw.model.data.layout import table_columns
from sucncw.model.results.fitted import Fitted
from sucncw.model.specification.levels import level_text

_MOST_LEVELS = 12
_UNITS_A_CELL = 5


@dataclass(frozen=True, eq=False)
class ProfileTest:
    """`table` has a row a cluster: the column's corrected `mean` and its `std_error`, or each level's share."""

    column: str
    table: pd.DataFrame
    statistic: float
    df: int
    p_value: float

    def summary(self) -> str:
        finding = "differ" if self.p_value <= 0.05 else "show no clear difference"
        chance = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.2g}"
        return (
            f"The clusters {finding} in '{self.column}': chi-square {self.statistic:,.1f} with {self.df} df, {chance},"
            " allowing for uncertain assignment."
        )


def find_profile_test(core: Fitted, name: str, categorical: bool | None) -> ProfileTest:
    """Test that the column's mean, or each level's share, is the same in all clusters.

    With the posteriors P (K, n), the rows' weights W and the column z, the corrected means are (P W P')^-1 P W z.
    Their differences g from cluster 1 have the sandwich variance V, over N rows or groups. As for Hotelling's
    T-squared:

        T = g' V^-1 g, on df = rank V
        (T / (N - T)) (N - df) / df is referred to F(df, N - df)
    """
    design, k = core.design, core.spec.k
    values = column(core.table, name).iloc[design.rows]
    if k == 1:
        raise SucncwError("One cluster has nothing to differ from. Fit K = 2 or more.")
    if name in (*table_columns(core.table, core.spec.replace(weights=None, counts=None)), core.spec.group):
        raise SucncwError(
            f"'{name}' helped to form the clusters, so a test of it would be circular. Choose another column."
        )
    by_level = has_levels(values) if categorical is None else categorical
    if not by_level and not is_numeric(values):
        raise SucncwError(f"Column '{name}' is not numeric, so it has no mean. Count its levels instead.")
    used = np.flatnonzero(core.scores.kept & (values.notna().to_numpy() if by_level else np.isfinite(numbers(values))))
    study, posterior, weights = design.study.take(used), core.scores.posterior[:, used], core.scores.weights[used]
    too_few = SucncwError(f"Column '{name}' has too few rows or values in some cluster for a test. Choose another.")
    if not used.size or values.iloc[used].nunique() < 2:
        raise too_few
    units = (posterior[:, study.leaders] * study.copies).sum(axis=1) / study.design_effect
    if by_level:
        outcomes = _indicators(values.iloc[used], weights, _UNITS_A_CELL / max(units.min(), 1e-9))
    else:
        outcomes = pd.DataFrame({"mean": numbers(values)[used]})
    gram = (posterior * weights) @ posterior.T
    # The shares of the levels add up to 1, so the first level adds nothing to the test.
    tested = slice(1, None) if by_level else slice(None)
    if units.min() < 2 or not outcomes.columns[tested].size or np.linalg.cond(gram) > 1e10:
        raise too_few
    row_coefficients, z = np.linalg.solve(gram, posterior * weights), outcomes.to_numpy(float)
    means, middle = row_coefficients @ z, np.average(z, axis=0, weights=weights)
    size = np.abs(z - middle).max()
    table = pd.DataFrame(means.clip(0, 1) if by_level else means, pd.RangeIndex(1, k + 1, name="cluster"))
    table.columns = outcomes.columns
    if not by_level:
        parts = study.by_unit(row_coefficients * (z - posterior.T @ means).T / size)
        table["std_error"] = size * np.sqrt((parts**2 / study.copies).sum(axis=1) * units / (units - 1))
    # The variance is taken about the common mean, which keeps the test's size in small clusters and for rare levels.
    offsets = ((z - middle) / size).T[tested]
    parts = study.by_unit((row_coefficients[1:] - row_coefficients[0])[:, None] * offsets).reshape(
        (k - 1) * len(offsets), -1
    )
    gaps = parts.sum(axis=1)
    solved, _, df, _ = np.linalg.lstsq((parts / study.copies) @ parts.T, gaps, rcond=1e-10)
    statistic, spare = float(gaps @ solved), max(units.sum() - df, 1.0)
    ratio = statistic / max(units.sum() - statistic, 1e-9) * spare / df  # Hotelling's
    return ProfileTest(name, table, statistic, int(df), float(fdtrc(df, spare, ratio)))


def _indicators(values: pd.Series, weights: np.ndarray, rarest: float) -> pd.DataFrame:
    """A column a level. Those with a smaller share than `rarest` are pooled, but the commonest stays."""
    codes, levels = pd.factorize(values, sort=is_numeric(values) or isinstance(values.dtype, pd.CategoricalDtype))
    shares = np.bincount(codes, weights) / weights.sum()
    order = np.argsort(-shares, kind="stable")
    count = int(np.clip((shares >= rarest).sum(), 1, _MOST_LEVELS))
    kept = np.sort(order if count + 1 >= len(levels) else order[:count])
    table = pd.DataFrame(codes[:, None] == kept, columns=[level_text(levels[code]) for code in kept])
    if len(kept) < len(levels):
        table.insert(len(kept), f"{len(levels) - len(kept)} others", ~np.isin(codes, kept), allow_duplicates=True)
    return table
